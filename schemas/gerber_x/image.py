"""The image that a layer's commands make: flashes, tracks and regions, within blocks and repeats."""

from collections import Counter
from typing import Any

import formatkit as fk

from .apertures import Aperture, Apertures
from .canvas import IDENTITY, Canvas, Reuse, Transform, placement
from .plotter import DRAW, FLASH, MILLIMETERS, MOVE, Plotter, measured_steps, of_kind
from .shapes import arc_to, box, hull, pair, polygon, turned

_BYTES_PER_COPY = 200


class Image:
    """`canvas` has all that is drawn, `settings` the last of each deprecated image command, by its code."""

    def __init__(self, root: Any) -> None:
        self.canvas = Canvas()
        self.left_out = Counter[str]()
        self.settings: dict[str, Any] = {}
        self.unit = MILLIMETERS[None]
        self.apertures = Apertures(list(of_kind(root, "macro")), self.left_out)
        self._open: list[tuple[Any, float, Canvas]] = []  # each AB or SR, its unit, and the canvas around it
        self._mirror, self._degrees, self._scale = "none", 0.0, 1.0
        self._transform = IDENTITY
        self._outlines: dict[
            int, tuple[list[complex], list[complex]]
        ] = {}  # by code, as transformed; and boxed
        self._contour: list[str] = []
        self._contour_points: list[complex] = []
        self._is_dark, self._copy_count = True, 0
        self._follow(root)

    def _follow(self, root: Any) -> None:
        start = 0j
        for command, plotter, action in measured_steps(root):
            self.unit = MILLIMETERS[plotter.unit]
            if self._contour and (action == MOVE or plotter.region is None):
                self._fill()
            if command.kind != "operation":
                self._set(command, plotter)
            elif action == DRAW:
                self._draw(start, command, plotter)
            elif action == FLASH:
                self._flash(plotter)
            start = plotter.point
        self._fill()
        while self._open:
            self._close()

    def _set(self, command: Any, plotter: Plotter) -> None:
        kind, unit = command.kind, self.unit
        if kind == "polarity":
            self._is_dark = command.value == "dark"
        elif kind == "macro":
            self.apertures.add_macro(command)
        elif kind == "aperture":
            self.apertures.add(command, unit if plotter.unit else None)
            self._outlines.pop(command.code, None)
        elif kind in ("mirroring", "rotation", "scaling"):
            self._load_transform(command)
        elif kind == "step_repeat":
            self._close_repeat()
            if (command.x_count or 1) * (command.y_count or 1) > 1:
                self._begin(command, unit)
        elif kind == "block" and command.code is not None:
            self._begin(command, unit)
        elif kind == "block":
            self._close_repeat()
            if self._open:
                self._close()
        elif kind == "unknown_command" or (kind == "image_setting" and command.code == "IF"):
            self.left_out[f"the command {command.code}"] += 1
        elif kind in ("image_pair", "image_setting"):
            self.settings[command.code] = command

    def _load_transform(self, command: Any) -> None:
        """An aperture is mirrored, then turned and scaled."""
        self._mirror = command.get("axes", self._mirror)
        self._degrees = command.get("degrees", self._degrees)
        self._scale = command.get("factor", self._scale)
        turn = turned(self._degrees) * self._scale
        x, y = (-1 if axis in self._mirror else 1 for axis in "xy")
        self._transform, self._outlines = Transform(x * turn, y * 1j * turn), {}

    def _begin(self, command: Any, unit: float) -> None:
        self._open.append((command, unit, self.canvas))
        self.canvas = Canvas()

    def _close_repeat(self) -> None:
        if self._open and self._open[-1][0].kind == "step_repeat":
            self._close()

    def _close(self) -> None:
        content, (command, unit, self.canvas) = self.canvas, self._open.pop()
        if command.kind == "block":
            self.apertures.add_block(command.code, content)
            self._outlines.pop(command.code, None)
            return
        column = Canvas()
        self._repeat(content, column, command.y_count or 1, (command.y_step or 0) * unit * 1j)
        self._repeat(column, self.canvas, command.x_count or 1, (command.x_step or 0) * unit)

    def _repeat(self, content: Canvas, target: Canvas, count: int, step: complex) -> None:
        self._copy_count += count
        fk.check_size(self._copy_count * _BYTES_PER_COPY, "the picture of the repeats")
        bounds = box(content.points)
        for origin in (step * copy for copy in range(count)):
            target.add(Reuse(content, placement(origin)), [origin + point for point in bounds])

    def _selected(self, plotter: Plotter) -> tuple[Aperture, list[complex], list[complex]] | None:
        """The aperture, with its outline and box as it is transformed."""
        code = plotter.aperture
        if code is None:
            self.left_out["an operation with no aperture"] += 1
            return None
        aperture = self.apertures.get(code, self.unit)
        if code not in self._outlines:
            outline = list(map(self._transform.of, aperture.outline))
            self._outlines[code] = outline, box(outline)
        return aperture, *self._outlines[code]

    def _flash(self, plotter: Plotter) -> None:
        if selected := self._selected(plotter):
            (figure, *_), _, bounds = selected
            origin = plotter.point * self.unit
            place = placement(origin, self._transform)
            element = (
                Reuse(figure, place) if isinstance(figure, Canvas) else f'<use href="#{figure}" {place}/>'
            )
            self.canvas.add(element, [origin + point for point in bounds], self._is_dark)

    def _draw(self, start: complex, command: Any, plotter: Plotter) -> None:
        unit, arc = self.unit, plotter.arc(start, command)
        points = [point * unit for point in (start, *(arc.points() if arc else [plotter.point]))]
        if arc and arc.sweep:
            steps = "".join(arc_to(point, abs(point - arc.center * unit), arc.sweep) for point in points[1:])
        else:
            steps = f"L{pair(points[-1])}"
        if plotter.region is not None:
            self._contour.append(steps if self._contour else f"M{pair(points[0])}{steps}")
            self._contour_points += points
        elif selected := self._selected(plotter):
            aperture, outline, bounds = selected
            if aperture.diameter is not None:
                self.canvas.stroke(steps, points, aperture.diameter * abs(self._scale), self._is_dark)
            elif arc and bounds:
                size = bounds[1] - bounds[0]
                self.canvas.stroke(steps, points, min(size.real, size.imag), self._is_dark)
            elif outline:
                swept = polygon(hull(end + point for end in points for point in outline))
                self._add_area(swept.path, swept.points)

    def _fill(self) -> None:
        if self._contour:
            self._add_area(f"{''.join(self._contour)}Z", self._contour_points)
            self._contour, self._contour_points = [], []

    def _add_area(self, path: str, points: list[complex]) -> None:
        self.canvas.add(f'<path stroke="none" d="{path}"/>', points, self._is_dark)
