"""The areas that apertures are made of, as SVG paths. A point is a complex number."""

import cmath
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

_CIRCLE = [cmath.rect(1, step * math.tau / 32) for step in range(32)]


class Shape(NamedTuple):
    """`path` is filled by the even-odd rule. `points` lie on its outside, and have about the same hull."""

    path: str
    points: list[complex]
    is_exposed: bool = True


def number(value: float) -> str:
    return f"{round(value, 6) + 0.0:.12g}"


def pair(point: complex) -> str:
    return f"{number(point.real)} {number(point.imag)}"


def turned(degrees: float) -> complex:
    return cmath.rect(1, math.radians(degrees % 360))


def arc_to(end: complex, radius: float, sweep: float) -> str:
    """Half a circle at most, counterclockwise if `sweep` is positive."""
    return f"A{number(radius)} {number(radius)} 0 0 {int(sweep > 0)} {pair(end)}"


def polygon(corners: Sequence[complex]) -> Shape:
    return Shape(f"M{'L'.join(map(pair, corners))}Z" if corners else "", list(corners))


def circle(center: complex, diameter: float) -> Shape:
    radius = abs(diameter) / 2
    quarters = "".join(arc_to(center + radius * side, radius, 1) for side in (1j, -1, -1j, 1))
    return Shape(f"M{pair(center + radius)}{quarters}Z", [center + radius * each for each in _CIRCLE])


def rectangle(center: complex, width: float, height: float, turn: complex = 1) -> Shape:
    corners = (complex(x * width, y * height) / 2 for x, y in ((1, 1), (-1, 1), (-1, -1), (1, -1)))
    return polygon([center + corner * turn for corner in corners])


def regular_polygon(center: complex, diameter: float, count: float, turn: complex) -> Shape:
    """One with more corners than could be told apart is a circle."""
    if count > 360:
        return circle(center, diameter)
    return polygon([center + turn * turned(360 * k / int(count)) * diameter / 2 for k in range(int(count))])


def obround(width: float, height: float) -> Shape:
    radius, along = min(width, height) / 2, 1 if width > height else 1j
    path, points = "", []
    for side in (along, -along):
        center = side * abs(width - height) / 2
        path += f"{'L' if path else 'M'}{pair(center - 1j * side * radius)}"
        path += "".join(arc_to(center + side * radius * each, radius, 1) for each in (1, 1j))
        points += circle(center, 2 * radius).points
    return Shape(f"{path}Z", points)


def pierced(shape: Shape, hole: Shape) -> Shape:
    return shape._replace(path=shape.path + hole.path)


def standard(template: str, sizes: Sequence[float]) -> Shape:
    """C, R, O or P. What follows its own sizes is the diameter of a hole or, as of old, its width and height."""
    first, second, third = [*sizes, 0, 0, 0][:3]
    if template == "C":
        shape, hole = circle(0, first), sizes[1:]
    elif template == "P":
        shape, hole = regular_polygon(0, first, second, turned(third)), sizes[3:]
    else:
        height = second if len(sizes) > 1 else first
        shape, hole = rectangle(0, first, height) if template == "R" else obround(first, height), sizes[2:]
    if len(hole) > 1 and hole[1]:
        return pierced(shape, rectangle(0, hole[0], hole[1]))
    return pierced(shape, circle(0, hole[0])) if hole and hole[0] else shape


def box(points: Iterable[complex]) -> list[complex]:
    """The lower left and upper right corners around the points; none if there are no points."""
    points = list(points)
    xs, ys = [point.real for point in points], [point.imag for point in points]
    return [complex(min(xs), min(ys)), complex(max(xs), max(ys))] if points else []


def hull(points: Iterable[complex]) -> list[complex]:
    """The corners of the convex hull, by Andrew's monotone chain."""
    ordered = sorted(set(points), key=lambda point: (point.real, point.imag))
    corners: list[complex] = []
    for half in (ordered, ordered[::-1]):
        chain: list[complex] = []
        for point in half:
            while len(chain) > 1 and ((chain[-1] - chain[-2]).conjugate() * (point - chain[-1])).imag <= 0:
                chain.pop()
            chain.append(point)
        corners += chain[:-1]
    return corners or ordered
