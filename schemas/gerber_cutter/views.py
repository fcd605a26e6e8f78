"""What a marker holds."""

from dataclasses import dataclass, field
from typing import Any

import formatkit as fk
from formatkit.schemas.common import table_of_rows

from .drawing import draw
from .path import Point, bounds, steps


@fk.view(
    "table",
    {
        "x": "As stored, or the last one where it is left out.",
        "y": "The same.",
        "knife": "1 when it is down.",
        "pen": "1 when it is down.",
        "piece": "The number of the piece; null before the first.",
        "x_mm": "In millimetres.",
        "y_mm": "In millimetres.",
    },
)
def moves(root: Any) -> Any:
    """A row for each block with a coordinate, the positions of labels too."""
    rows = []
    for block, machine, move in steps(root):
        for place in [move, block.angle if block.kind == "label" else None]:
            if place is not None:
                millimetres = (round(value * machine.unit, 4) for value in (place.x, place.y))
                rows.append(
                    (place.x, place.y, int(machine.knife), int(machine.pen), machine.piece, *millimetres)
                )
    return table_of_rows(
        rows, x="int64", y="int64", knife="int64", pen="int64", piece="int64", x_mm="double", y_mm="double"
    )


@dataclass
class _Piece:
    number: int | None
    length: float = 0.0
    points: list[Point] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)

    def row(self) -> tuple[Any, ...]:
        box = [round(edge, 4) for edge in bounds(self.points)] if self.points else [None] * 4
        return self.number, round(self.length, 4), *box, "\n".join(self.labels) or None


@fk.view(
    "table",
    {
        "piece": "Its number; null for what is cut before the first N.",
        "cut_length_mm": "The way that the knife goes while it is down, along arcs too.",
        **{
            f"{edge}_mm": "An edge of the box around its cuts."
            for edge in ("min_x", "min_y", "max_x", "max_y")
        },
        "label": "Its labels, a line each.",
    },
)
def pieces(root: Any) -> Any:
    """A row for each N code."""
    found = [_Piece(None)]
    for block, machine, move in steps(root):
        if block.kind == "label":
            found[-1].labels.append(block.text)
        elif block.kind == "command" and block.piece is not None:
            found.append(_Piece(block.piece))
        if move and machine.knife:
            found[-1].length += move.length
            found[-1].points += move.extremes()
    rows = [piece.row() for piece in found if piece.number is not None or piece.points or piece.labels]
    lengths = dict.fromkeys(["cut_length_mm", "min_x_mm", "min_y_mm", "max_x_mm", "max_y_mm"], "double")
    return table_of_rows(rows, piece="int64", **lengths, label="string")


@fk.view("svg")
def svg(root: Any) -> str:
    """The marker at its true size: cuts in a colour for each piece, pen lines dashed, drill holes and labels."""
    return draw(root)


VIEWS = [moves, pieces, svg]
