"""The box around what a drawing shows."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

from .drawing import Drawing
from .figures import Figure, Outline
from .geometry import FARTHEST, Frame, Segment, Vector
from .scene import Pen, Scene

_FROM_ABOVE, _FROM_THE_FRONT = Frame(), Frame(y=0j, z=1j)


class Extents(NamedTuple):
    """`corners` are the lower and the upper one, or none. `unmeasured` names the kinds that they lack."""

    corners: list[Vector]
    unmeasured: list[str]


class _Survey(Scene):
    """As in AutoCAD, what is hidden counts and a frozen layer does not."""

    draws_what_is_hidden = True

    def __init__(self, drawing: Drawing, entities: list[Any], frame: Frame) -> None:
        self.points: list[complex] = []
        super().__init__(drawing, entities, frame)

    def add(self, figure: Figure, pen: Pen, entity: Any, frame: Frame) -> None:
        points = list(_outermost(figure)) if isinstance(figure, Outline) else figure.points()
        if entity.thickness:
            lift = frame.plane_of(entity).z * entity.thickness
            points += [point + lift for point in points]
        self.points += [
            point for point in points if abs(point.real) < FARTHEST and abs(point.imag) < FARTHEST
        ]


def _outermost(outline: Outline) -> Iterator[complex]:
    """A curve's control points lie outside it, so the places where it turns stand for them."""
    ends = [segment[-1:] for segment in outline.segments]
    for before, segment in pairwise(outline.segments):
        if len(segment) > 1:
            ends.append(tuple(_turning_points((before[-1], *segment))))
    yield from outline._replace(segments=ends).points()


def _turning_points(curve: Segment) -> Iterator[complex]:
    """Where a cubic curve runs parallel to an axis."""
    a, b, c, d = curve
    square, linear, constant = d - a + 3 * (b - c), 2 * (a - 2 * b + c), b - a
    for p, q, r in ((square.real, linear.real, constant.real), (square.imag, linear.imag, constant.imag)):
        if (discriminant := q * q - 4 * p * r) >= 0:
            half = -(q + math.copysign(math.sqrt(discriminant), q)) / 2
            for t in (half / p if p else 0, r / half if half else 0):
                if 0 < t < 1:
                    yield a + t * (3 * constant + t * (1.5 * linear + t * square))


def extents_of(drawing: Drawing, entities: list[Any]) -> Extents:
    above, front = (_Survey(drawing, entities, frame) for frame in (_FROM_ABOVE, _FROM_THE_FRONT))
    xs, ys = [point.real for point in above.points], [point.imag for point in above.points]
    zs = [point.imag for point in front.points] or [0.0]
    corners = [(pick(xs), pick(ys), pick(zs)) for pick in (min, max)] if xs else []
    return Extents(corners, list(above.left_out))
