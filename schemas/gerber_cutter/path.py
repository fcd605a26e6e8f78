"""Following the blocks as the machine would."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

MILLIMETRES = {"hundredth_inch": 0.254, "thousandth_inch": 0.0254, "tenth_millimeter": 0.1}
_TURNS = {"clockwise_arc": -1, "counterclockwise_arc": 1, "straight": 0}

Point = tuple[float, float]


class Arc(NamedTuple):
    centre: Point
    radius: float
    start: float  # radians
    sweep: float  # radians, anticlockwise

    def at(self, angle: float) -> Point:
        return self.centre[0] + self.radius * math.cos(angle), self.centre[1] + self.radius * math.sin(angle)


class Move(NamedTuple):
    """`x` and `y` are as stored; points and lengths are in millimetres."""

    x: int
    y: int
    start: Point
    end: Point
    arc: Arc | None

    @property
    def length(self) -> float:
        return abs(self.arc.sweep) * self.arc.radius if self.arc else math.dist(self.start, self.end)

    def extremes(self) -> Iterator[Point]:
        """Points that have the bounding box of the whole move."""
        yield from (self.start, self.end)
        if arc := self.arc:
            for angle in (quarter * math.pi / 2 for quarter in range(4)):
                if math.copysign(1, arc.sweep) * (angle - arc.start) % math.tau <= abs(arc.sweep):
                    yield arc.at(angle)


@dataclass
class Machine:
    """The state after a block. A block's codes act before its coordinates."""

    unit: float = MILLIMETRES["hundredth_inch"]
    x: int = 0
    y: int = 0
    point: Point = (0.0, 0.0)
    knife: bool = False
    pen: bool = False
    turn: int = 0
    piece: int | None = None

    def run(self, block: Any) -> Move | None:
        if block.kind == "message":
            return None
        if block.kind == "label":
            return self._move(block.x, block.y, None)
        self.piece = self.piece if block.piece is None else block.piece
        for code in block.codes:
            if code in ("knife_up", "knife_down"):
                self.knife = code == "knife_down"
            elif code in ("pen_up", "pen_down"):
                self.pen = code == "pen_down"
            self.unit = MILLIMETRES.get(code, self.unit)
            self.turn = _TURNS.get(code, self.turn)
        if block.x is None and block.y is None:
            return None
        # Writers go back to straight cuts with no G01, so only a block with a centre is an arc.
        is_arc = self.turn and block.i is not None and block.j is not None
        return self._move(block.x, block.y, (block.i * self.unit, block.j * self.unit) if is_arc else None)

    def _move(self, x: int | None, y: int | None, centre: Point | None) -> Move:
        self.x, self.y = self.x if x is None else x, self.y if y is None else y
        start, self.point = self.point, (self.x * self.unit, self.y * self.unit)
        return Move(self.x, self.y, start, self.point, centre and _arc(start, self.point, centre, self.turn))


def _arc(start: Point, end: Point, centre: Point, turn: int) -> Arc:
    first, last = (math.atan2(y - centre[1], x - centre[0]) for x, y in (start, end))
    return Arc(centre, math.dist(start, centre), first, turn * (turn * (last - first) % math.tau or math.tau))


def steps(root: Any) -> Iterator[tuple[Any, Machine, Move | None]]:
    """Each block, the machine after it, and the move that it makes."""
    machine = Machine()
    for block in root.blocks:
        yield block, machine, machine.run(block)


def bounds(points: list[Point]) -> tuple[float, float, float, float]:
    """The least x and y, and the greatest."""
    xs, ys = zip(*points, strict=True)
    return min(xs), min(ys), max(xs), max(ys)
