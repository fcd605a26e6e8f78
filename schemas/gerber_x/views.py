"""What a layer holds. Rows are the commands as written: repeats, blocks and image transforms are not applied."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import formatkit as fk
from formatkit.schemas.common import table_of_rows

from .plotter import DRAW, FLASH, Plotter, flattened, measured_steps


def _operations(root: Any) -> Iterator[tuple[Any, Plotter, int]]:
    return ((command, plotter, action) for command, plotter, action in measured_steps(root) if action)


_STATE = {
    "aperture": "The code of the aperture; null if none is selected.",
    "polarity": "`dark` or `clear`.",
    "unit": "`inch` or `millimeter`; null if the file names none.",
}
_STATE_TYPES = {"aperture": "int64", "polarity": "string", "unit": "string"}


@fk.view("table", {"x": "In the file's unit.", "y": "In the file's unit.", **_STATE})
def flashes(root: Any) -> Any:
    """A row for each D03, and for each coordinate to which one is carried over."""
    rows = [
        (p.x, p.y, p.aperture, p.polarity, p.unit) for _, p, action in _operations(root) if action == FLASH
    ]
    return table_of_rows(rows, x="double", y="double", **_STATE_TYPES)


def _decimal(number: float) -> str:
    return f"{Decimal(repr(number)):f}"


@fk.view(
    "table",
    {
        "code": "The D code that selects it.",
        "template": "C, R, O, P or the name of a macro.",
        "parameters": "Its sizes, as plain decimals parted by X.",
    },
)
def apertures(root: Any) -> Any:
    """A row for each AD command."""
    rows = [
        (command.code, command.template, "X".join(map(_decimal, command.parameters or ())))
        for command in flattened(root)
        if command.kind == "aperture"
    ]
    return table_of_rows(rows, code="int64", template="string", parameters="string")


_LENGTHS = {
    "x1": "Where it starts, in the file's unit.",
    "y1": "The same for y.",
    "x2": "Where it ends.",
    "y2": "The same for y.",
    "i": "From the start to an arc's centre; without its sign if `is_single_quadrant`.",
    "j": "The same for y.",
}


@fk.view(
    "table",
    {
        **_LENGTHS,
        "interpolation": "`linear`, `clockwise` or `counterclockwise`.",
        "is_single_quadrant": "Whether G74 is in force.",
        "is_region": "Whether it is an edge of a region, which no aperture draws.",
        **_STATE,
    },
)
def draws(root: Any) -> Any:
    """A row for each D01, and for each coordinate to which one is carried over."""
    rows, start = [], (0.0, 0.0)
    for command, p, action in _operations(root):
        if action == DRAW:
            centre = p.length(command.i, "x"), p.length(command.j, "y")
            modes = p.interpolation, p.is_single_quadrant, p.region is not None
            rows.append((*start, p.x, p.y, *centre, *modes, p.aperture, p.polarity, p.unit))
        start = p.x, p.y
    kinds = {"interpolation": "string", "is_single_quadrant": "bool", "is_region": "bool"}
    return table_of_rows(rows, **dict.fromkeys(_LENGTHS, "double"), **kinds, **_STATE_TYPES)


@fk.view(
    "table",
    {
        "scope": "`file`, `aperture`, `object` or `delete`.",
        "name": "Null where all are deleted.",
        "value": "Its fields as written, parted by commas.",
    },
)
def attributes(root: Any) -> Any:
    """A row for each attribute command, those in comments too."""
    rows = [
        (command.scope, command.name, ",".join(command.fields))
        for command in flattened(root)
        if command.kind in ("attribute", "comment_attribute")
    ]
    return table_of_rows(rows, scope="string", name="string", value="string")


VIEWS = [flashes, apertures, draws, attributes]
