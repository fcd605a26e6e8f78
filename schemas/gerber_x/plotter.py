"""Following the commands as a plotter would."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import compress
from typing import Any

import formatkit as fk

from .arcs import Arc, arc_around, arc_in_quadrant

DRAW, MOVE, FLASH = 1, 2, 3
FIRST_APERTURE = 10
BEGIN_REGION, END_REGION = 36, 37
AXES = {"x": "x_format", "y": "y_format", "i": "x_format", "j": "y_format"}
MILLIMETERS = {"millimeter": 1.0, "inch": 25.4, None: 25.4}
_INTERPOLATIONS = {1: "linear", 2: "clockwise", 3: "counterclockwise"}
_UNITS = {70: "inch", 71: "millimeter"}


def flattened(root: Any) -> Iterator[Any]:
    """The commands, with those of a group in its place."""
    for command in root.commands:
        if command.kind == "group":
            yield from command.commands
        else:
            yield command


def of_kind(root: Any, *kinds: str) -> Iterator[Any]:
    found = fk.column(root.commands, "kind")
    for command in compress(root.commands, map({*kinds, "group"}.__contains__, found)):
        members = command.commands if command.kind == "group" else [command]
        yield from (member for member in members if member.kind in kinds)


def has_coordinates(operation: Any) -> bool:
    return not (operation.x is None and operation.y is None and operation.i is None and operation.j is None)


@dataclass
class Plotter:
    """The state after a command. Lengths are in the file's unit, and 0 while there is no format to read them by."""

    format: Any = None
    unit: str | None = None
    aperture: int | None = None
    interpolation: str = "linear"
    polarity: str = "dark"
    is_incremental: bool = False
    is_single_quadrant: bool = False
    has_quadrant_mode: bool = False
    region: Any = None  # the command that began the open region
    action: int | None = None  # the last of D01, D02 and D03
    x: float = 0.0
    y: float = 0.0

    def run(self, command: Any) -> int | None:
        """Returns DRAW, MOVE or FLASH, if the command is one."""
        kind = command.kind
        if kind == "operation":
            return self._operate(command)
        if kind == "format":
            self.format, self.is_incremental = command, command.notation == "incremental"
        elif kind == "unit":
            self.unit = command.name
        elif kind == "polarity":
            self.polarity = command.value
        return None

    def length(self, stored: int | str | None, axis: str) -> float:
        if stored is None or self.format is None:
            return 0.0
        digits = self.format[f"{axis}_format"]
        decimals = digits.decimal_digits
        if isinstance(stored, str) and self.format.omitted_zeros == "trailing":
            decimals = min(decimals, len(stored.lstrip("+-")) - digits.integer_digits)
        number = int(stored)
        return float(number / 10**decimals if decimals >= 0 else number * 10**-decimals)

    @property
    def point(self) -> complex:
        return complex(self.x, self.y)

    def arc(self, start: complex, operation: Any) -> Arc | None:
        """The arc that the operation has just drawn from `start`; None if it is a straight line."""
        if self.interpolation == "linear":
            return None
        offset = complex(self.length(operation.i, "x"), self.length(operation.j, "y"))
        if not offset:
            return None
        turn = -1 if self.interpolation == "clockwise" else 1
        signed = arc_around(start + offset, start, self.point, turn)
        if self.has_quadrant_mode and not self.is_single_quadrant:
            return signed
        # Writers that state no mode mean either, so a center that fits is taken as it stands.
        if not self.has_quadrant_mode and signed.deviation <= self.tolerance:
            return signed
        return arc_in_quadrant(offset, start, self.point, turn)

    @property
    def tolerance(self) -> float:
        """How far an arc's two radii may differ: by the rounding of three points, or by 0.01 mm."""
        step = max(self.length(1, "x"), self.length(1, "y"))
        return max(3 * step, 0.01 / MILLIMETERS[self.unit])

    def _operate(self, operation: Any) -> int | None:
        for code in operation.g_codes:
            self._set_mode(code, operation)
        code = operation.d_code
        if code is not None and code >= FIRST_APERTURE:
            self.aperture = code
        if code in (DRAW, MOVE, FLASH):
            self.action = code
        elif not has_coordinates(operation):
            return None
        if operation.x is not None:
            self.x = self.length(operation.x, "x") + (self.x if self.is_incremental else 0)
        if operation.y is not None:
            self.y = self.length(operation.y, "y") + (self.y if self.is_incremental else 0)
        return self.action or MOVE

    def _set_mode(self, code: int, operation: Any) -> None:
        self.interpolation = _INTERPOLATIONS.get(code, self.interpolation)
        self.unit = _UNITS.get(code, self.unit)
        if code in (BEGIN_REGION, END_REGION):
            self.region = operation if code == BEGIN_REGION else None
        elif code in (74, 75):
            self.is_single_quadrant, self.has_quadrant_mode = code == 74, True
        elif code in (90, 91):
            self.is_incremental = code == 91


def steps(root: Any) -> Iterator[tuple[Any, Plotter, int | None]]:
    """Each command, the plotter after it, and what it does."""
    plotter = Plotter()
    for command in flattened(root):
        yield command, plotter, plotter.run(command)


def measured_steps(root: Any) -> Iterator[tuple[Any, Plotter, int | None]]:
    """The same, but a coordinate that has no format to be read by is an error."""
    for command, plotter, action in steps(root):
        if action and plotter.format is None and any((command.x, command.y, command.i, command.j)):
            message = "expected an FS command before the first coordinate, found none"
            raise fk.FormatError(message, path="commands", code="gerber-x.no-format")
        yield command, plotter, action
