"""Where an arc runs. A point is a complex number."""

import cmath
import math
from typing import NamedTuple

_QUARTER = math.pi / 2


class Arc(NamedTuple):
    center: complex
    start: complex
    end: complex
    sweep: float  # radians, counterclockwise

    @property
    def deviation(self) -> float:
        """How much nearer to the center one end is than the other."""
        return abs(abs(self.start - self.center) - abs(self.end - self.center))

    def points(self) -> list[complex]:
        """Where it crosses the axes through its center, and then its end. They have the box of the whole arc.

        The radius changes evenly from that of the start to that of the end.
        """
        radius, first = cmath.polar(self.start - self.center)
        growth, turn = abs(self.end - self.center) - radius, math.copysign(1, self.sweep)
        crossings = []
        angle = -turn * first % _QUARTER
        while angle < abs(self.sweep) - 1e-6:
            if angle > 1e-6:
                reach = radius + growth * angle / abs(self.sweep)
                crossings.append(self.center + cmath.rect(reach, first + turn * angle))
            angle += _QUARTER
        return [*crossings, self.end]


def arc_around(center: complex, start: complex, end: complex, turn: int) -> Arc:
    """`turn` is 1 for counterclockwise, else -1. An arc that ends where it starts is a whole circle."""
    angle = turn * (cmath.phase(end - center) - cmath.phase(start - center)) % math.tau
    return Arc(center, start, end, turn * (math.tau if start == end else angle))


def arc_in_quadrant(offset: complex, start: complex, end: complex, turn: int) -> Arc:
    """The offset has no signs: of its four centers the one counts that fits best with a short arc."""
    if start == end:
        return Arc(start + offset, start, end, 0)
    offsets = offset, -offset, offset.conjugate(), -offset.conjugate()
    arcs = [arc_around(start + each, start, end, turn) for each in offsets]
    return min(arcs, key=lambda arc: (abs(arc.sweep) > math.pi, arc.deviation))
