"""What each entity looks like from above: outlines and labels, as yet without colour."""

import math
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

from formatkit.schemas.common import text_width

from .geometry import Frame, Segment, arc, bulged, flat, turn
from .lettering import plain_text

_CLOSED, SPLINE_FIT, _IN_SPACE, MESH, _CLOSED_ALONG_N, POLYFACE = 1, 4, 8, 16, 32, 64
FACE_CORNERS = ("first_vertex", "second_vertex", "third_vertex", "fourth_vertex")
_ON_SPLINE_FRAME = 16
_BACKWARD, _UPSIDE_DOWN = 2, 4
_ANCHORS = {"center": "middle", "middle": "middle", "right": "end"}
_SHARES = {"start": 0, "middle": 0.5, "end": 1}  # of the text that lies before its anchor
_BASELINES = {"bottom": 1 / 3, "middle": -1 / 2, "top": -1.0}  # above the alignment point, in text heights
CAPITAL_HEIGHT = 0.72  # in font sizes, of the font that stands in for those of the drawing


class Outline(NamedTuple):
    """It starts at its first segment. With a `width` of 0 it is a hairline."""

    segments: list[Segment]
    is_filled: bool = False
    width: float = 0

    def points(self) -> list[complex]:
        corners = [0j] if not self.width else [self.width * (0.5 + 0.5j), self.width * (-0.5 - 0.5j)]
        return [point + corner for segment in self.segments for point in segment for corner in corners]


class Label(NamedTuple):
    """In its `frame`, capitals are 1 high. It is stretched to `length`, if that is given."""

    text: str
    frame: Frame
    anchor: str
    length: float | None

    def points(self) -> list[complex]:
        length = self.length or text_width(self.text) / CAPITAL_HEIGHT
        left = -length * _SHARES[self.anchor]
        return [self.frame.at(complex(x, y)) for x in (left, left + length) for y in (-0.3, 1)]


Figure = Outline | Label


def _chain(points: Iterable[complex], *, is_filled: bool = False) -> Outline:
    return Outline([(point,) for point in points], is_filled)


def _curve(frame: Frame, start: complex, segments: list[Segment], width: float = 0) -> Outline:
    placed = [tuple(map(frame.at, segment)) for segment in [(start,), *segments]]
    return Outline(placed, width=width * frame.scale)


def _in_space(frame: Frame, point: Any) -> complex:
    return frame.at(flat(point), point.z if "z" in point else 0)


def _line(entity: Any, frame: Frame) -> Iterator[Figure]:
    yield _chain(_in_space(frame, end) for end in (entity.start, entity.end))


def _point(entity: Any, frame: Frame) -> Iterator[Figure]:
    yield _chain([_in_space(frame, entity.location)] * 2)


def _arc(entity: Any, frame: Frame) -> Iterator[Figure]:
    first, last = (entity.start_angle, entity.end_angle) if entity.kind == "arc" else (0, 0)
    center = flat(entity.center)
    start = center + entity.radius * turn(first)
    yield _curve(frame.plane_of(entity), start, arc(center, start, (last - first) % math.tau or math.tau))


def _solid(entity: Any, frame: Frame) -> Iterator[Figure]:
    plane = frame.plane_of(entity)
    corners = entity.first, entity.second, entity.fourth, entity.third, entity.first
    yield _chain((plane.at(flat(corner)) for corner in corners), is_filled=True)


def _face(entity: Any, frame: Frame) -> Iterator[Figure]:
    corners = [_in_space(frame, entity[name]) for name in ("first", "second", "third", "fourth", "first")]
    for place, edge in enumerate(pairwise(corners)):
        if not (entity.invisible_edges or 0) >> place & 1:
            yield _chain(edge)


def _viewport(entity: Any, frame: Frame) -> Iterator[Figure]:
    if entity.id != 1:
        signs = (-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)
        yield _chain(
            frame.at(flat(entity.center) + complex(x * entity.width, y * entity.height) / 2) for x, y in signs
        )


def _stored_length(entity: Any, text: str, anchor: str, stretch: float) -> float | None:
    """The length that the way from its start to its alignment point gives text, unless that start is out of date."""
    way = (flat(entity.alignment_point) - flat(entity.insertion)) * turn(entity.rotation).conjugate()
    length = abs(way.real / stretch) / _SHARES[anchor] if stretch and anchor != "start" else 0
    guess = text_width(text) / CAPITAL_HEIGHT
    return length if guess / 2 < length < guess * 2 else None


def lettered(entity: Any, frame: Frame, text: str | None = None) -> Iterator[Figure]:
    """The entity's text, or other text in its place."""
    text = plain_text(entity.text if text is None else text)
    origin, stretch = flat(entity.insertion), (entity.width_factor or 1) * entity.height
    anchor, rise, length = "start", 0.0, None
    across = entity.horizontal_alignment
    if entity.alignment_point is not None and across in ("aligned", "fit"):
        reach = flat(entity.alignment_point) - origin
        length = math.hypot(reach.real, reach.imag) / abs(stretch) if stretch else None
    elif entity.alignment_point is not None:
        rise = _BASELINES.get("middle" if across == "middle" else entity.vertical_alignment, 0)
        if rise or across in _ANCHORS:
            origin, anchor = flat(entity.alignment_point), _ANCHORS.get(across, "start")
            length = _stored_length(entity, text, anchor, stretch)
    generation = entity.generation or 0
    scales = (
        -stretch if generation & _BACKWARD else stretch,
        entity.height * (-1 if generation & _UPSIDE_DOWN else 1),
    )
    own = frame.plane_of(entity).placed(origin, entity.rotation, (*scales, 1))
    slant = turn(entity.oblique)
    lean = own.x * slant.imag / slant.real / (entity.width_factor or 1)
    if text.strip():
        yield Label(text, Frame(own.at(rise * 1j), own.x, own.y + lean), anchor, length)


def polyline(entity: Any, vertices: list[Any], frame: Frame, with_spline_frame: bool) -> Iterator[Figure]:
    flags = entity.polyline_flags or 0
    located = [vertex for vertex in vertices if vertex.location is not None]
    shown = [vertex for vertex in located if not (vertex.vertex_flags or 0) & _ON_SPLINE_FRAME]
    shown = located if with_spline_frame or not shown else shown
    if not flags & (_IN_SPACE | MESH | POLYFACE):
        yield from _plane_polyline(
            entity, shown + shown[:1] if flags & _CLOSED else shown, frame.plane_of(entity)
        )
        return
    points = [frame.at(flat(vertex.location), vertex.elevation) for vertex in shown]
    if flags & POLYFACE:
        yield from _polyface(vertices, points)
    elif flags & MESH:
        across = (entity.n_density if flags & SPLINE_FIT else entity.n_count) or 1
        for start in range(0, len(points), across):
            yield _ring(points[start : start + across], flags & _CLOSED_ALONG_N)
        for start in range(min(across, len(points))):
            yield _ring(points[start::across], flags & _CLOSED)
    elif points:
        yield _ring(points, flags & _CLOSED)


def _ring(points: list[complex], is_closed: int) -> Outline:
    return _chain(points + points[:1] if is_closed else points)


def _polyface(vertices: list[Any], points: list[complex]) -> Iterator[Figure]:
    for face in vertices:
        numbers = [face[name] for name in FACE_CORNERS]
        corners = [number for number in numbers if number and abs(number) <= len(points)]
        for start, end in pairwise(corners + corners[:1]):
            if start > 0:
                yield _chain([points[start - 1], points[abs(end) - 1]])


def _plane_polyline(entity: Any, vertices: list[Any], plane: Frame) -> Iterator[Figure]:
    """Segments of one width make one outline, so that they join. A straight one that tapers is an area."""
    run: list[Segment] = []
    run_start, run_width = 0j, 0.0
    for vertex, following in pairwise(vertices):
        start, end = flat(vertex.location), flat(following.location)
        first, last = (
            abs((entity[name] if vertex[name] is None else vertex[name]) or 0)
            for name in ("start_width", "end_width")
        )
        tapers = first != last and not vertex.bulge and start != end
        if run and (tapers or (first + last) / 2 != run_width):
            yield _curve(plane, run_start, run, run_width)
            run = []
        if tapers:
            side = 0.5j * turn(math.atan2(end.imag - start.imag, end.real - start.real))
            corners = [start + side * first, end + side * last, end - side * last, start - side * first]
            yield _chain(map(plane.at, corners + corners[:1]), is_filled=True)
            continue
        if not run:
            run_start, run_width = start, (first + last) / 2
        run += bulged(start, end, vertex.bulge)
    if run:
        yield _curve(plane, run_start, run, run_width)


FIGURES: dict[str, Callable[[Any, Frame], Iterator[Figure]]] = {
    "line": _line,
    "point": _point,
    "circle": _arc,
    "arc": _arc,
    "solid": _solid,
    "trace": _solid,
    "3dface": _face,
    "text": lettered,
    "viewport": _viewport,
}
