"""The shapes that a macro gives for an aperture's parameters."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import formatkit as fk

from .shapes import Shape, arc_to, circle, pair, pierced, polygon, rectangle, regular_polygon, turned

OUTLINE, POLYGON = 4, 5
_TOGGLE = 2  # an exposure of the first revisions
_BYTES_PER_RING = 5000


def evaluated(term: Any, variables: dict[int, float]) -> float:
    if isinstance(term, int | float):
        return float(term)
    if "number" in term:
        return variables.get(term.number, 0.0)
    if "operator" in term:
        return evaluated(term.value, variables) * (-1 if term.operator == "-" else 1)
    result = evaluated(term.first, variables)
    if "addends" in term:
        return result + sum(evaluated(addend, variables) for addend in term.addends)
    for factor in term.factors:
        value = evaluated(factor.value, variables)
        result = result * value if factor.operator == "times" else result / value if value else math.nan
    return result


def primitives(macro: Any, parameters: Sequence[float]) -> Iterator[tuple[Any, list[float]]]:
    """Each primitive with the values of its arguments. A division by zero gives NaN."""
    variables = dict(enumerate(map(float, parameters), 1))
    for statement in macro.statements:
        if statement.kind == "assignment":
            variables[statement.variable] = evaluated(statement.value, variables)
        elif statement.kind == "primitive":
            yield statement, [evaluated(argument, variables) for argument in statement.arguments]


# Each function takes the primitive's rotation, which is around the macro's origin, and its other arguments.


def _circle(turn: complex, diameter: float, x: float, y: float) -> Iterator[Shape]:
    yield circle(complex(x, y) * turn, diameter)


def _line_by_ends(turn: complex, width: float, x1: float, y1: float, x2: float, y2: float) -> Iterator[Shape]:
    start, end = complex(x1, y1) * turn, complex(x2, y2) * turn
    if length := abs(end - start):
        yield rectangle((start + end) / 2, length, width, (end - start) / length)


def _line_by_center(turn: complex, width: float, height: float, x: float, y: float) -> Iterator[Shape]:
    yield rectangle(complex(x, y) * turn, width, height, turn)


def _line_by_corner(turn: complex, width: float, height: float, x: float, y: float) -> Iterator[Shape]:
    return _line_by_center(turn, width, height, x + width / 2, y + height / 2)


def _outline(turn: complex, count: float, *places: float) -> Iterator[Shape]:
    yield polygon([complex(x, y) * turn for x, y in zip(places[::2], places[1::2], strict=False)])


def _polygon(turn: complex, count: float, x: float, y: float, diameter: float) -> Iterator[Shape]:
    yield regular_polygon(complex(x, y) * turn, diameter, count, turn)


def _moire(turn: complex, x: float, y: float, diameter: float, *sizes: float) -> Iterator[Shape]:
    thickness, gap, count, hair_width, hair_length = sizes
    center, step = complex(x, y) * turn, 2 * (thickness + gap)
    rings = int(min(count, math.ceil(diameter / step) if step > 0 else 1))
    fk.check_size(rings * _BYTES_PER_RING, "the rings of a moire")
    for ring in range(rings):
        outer = diameter - ring * step
        yield pierced(circle(center, outer), circle(center, max(outer - 2 * thickness, 0)))
    yield rectangle(center, hair_length, hair_width, turn)
    yield rectangle(center, hair_width, hair_length, turn)


def _thermal(turn: complex, x: float, y: float, *diameters: float) -> Iterator[Shape]:
    center, (outer, inner, gap) = complex(x, y) * turn, (abs(size) / 2 for size in diameters)
    if outer <= max(gap * math.sqrt(2), inner):
        return
    far = math.sqrt(outer**2 - gap**2)
    near = math.sqrt(max(inner**2 - gap**2, gap**2))  # a wide gap leaves a corner in place of the inner arc
    corners = complex(far, gap), complex(gap, far), complex(gap, near), complex(near, gap)
    path = ""
    for quadrant in (1, 1j, -1, -1j):
        a, b, c, d = (center + corner * quadrant * turn for corner in corners)
        path += f"M{pair(a)}{arc_to(b, outer, 1)}L{pair(c)}{arc_to(d, inner, -1)}Z"
    yield Shape(path, circle(center, 2 * outer).points)


class Primitive(NamedTuple):
    draw: Callable[..., Iterator[Shape]]
    argument_count: int  # with the rotation, which is the last
    has_exposure: bool = True


PRIMITIVES = {
    1: Primitive(_circle, 5),
    2: Primitive(_line_by_ends, 7),
    20: Primitive(_line_by_ends, 7),
    21: Primitive(_line_by_center, 6),
    22: Primitive(_line_by_corner, 6),
    OUTLINE: Primitive(_outline, 5),  # and two for each corner
    POLYGON: Primitive(_polygon, 6),
    6: Primitive(_moire, 9, has_exposure=False),
    7: Primitive(_thermal, 6, has_exposure=False),
}


def shapes_of(macro: Any, parameters: Sequence[float]) -> Iterator[Shape | None]:
    """None stands for a primitive of an unknown code. Arguments that are left out are 0."""
    is_exposed = True
    for statement, values in primitives(macro, parameters):
        if not all(map(math.isfinite, values)):
            message = f"expected numbers from the macro {fk.quoted(macro.name)}, found a division by zero"
            raise fk.FormatError(message, path="commands", code="gerber-x.macro-value")
        if statement.code not in PRIMITIVES:
            yield None
            continue
        draw, count, has_exposure = PRIMITIVES[statement.code]
        if statement.code == OUTLINE and len(values) > 1:
            count += 2 * max(min(int(values[1]), (len(values) - 4) // 2), 0)
        *values, degrees = (values + [0.0] * count)[:count]
        if has_exposure:
            exposure = values.pop(0)
            is_exposed = not is_exposed if exposure == _TOGGLE else exposure != 0
        for shape in draw(turned(degrees), *values):
            yield shape._replace(is_exposed=is_exposed or not has_exposure)
