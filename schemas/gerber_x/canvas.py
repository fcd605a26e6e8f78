"""SVG elements in the order in which they are painted, each dark or clear. Lengths are in millimeters."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import NamedTuple

from .shapes import box, number, pair

_THINNEST = 0.005  # a line that is no wider only marks a place, and takes the page's hairline
_MOST_POINTS = 4096  # that are kept before they are reduced to their box


class Transform(NamedTuple):
    """Where the two axes point."""

    x: complex = 1
    y: complex = 1j

    def of(self, point: complex) -> complex:
        return point.real * self.x + point.imag * self.y

    def matrix(self, origin: complex) -> str:
        return f"matrix({pair(self.x)} {pair(self.y)} {pair(origin)})"


IDENTITY = Transform()


class Reuse(NamedTuple):
    """A canvas that is painted again elsewhere. Its dark and clear change places if it is painted clear."""

    canvas: "Canvas"
    placement: str


class Track(NamedTuple):
    """Lines of one width, which become one path."""

    width: float
    steps: list[str]

    def __str__(self) -> str:
        width = f' stroke-width="{number(self.width)}"' if self.width > _THINNEST else ""
        return f'<path fill="none"{width} d="{"".join(self.steps)}"/>'


def placement(origin: complex, transform: Transform = IDENTITY) -> str:
    """The attributes of a `use` element."""
    if transform == IDENTITY:
        return f'x="{number(origin.real)}" y="{number(origin.imag)}"'
    return f'transform="{transform.matrix(origin)}"'


class Canvas:
    """The layer, a block aperture, or what a step and repeat copies. `points` have the box of all that is on it."""

    def __init__(self) -> None:
        self.elements: list[tuple[bool, str | Track | Reuse]] = []
        self.points: list[complex] = []
        self._pen: complex | None = None  # where the last track ends

    def add(self, element: str | Track | Reuse, points: Iterable[complex], is_dark: bool = True) -> None:
        self.elements.append((is_dark, element))
        self._cover(points)

    def stroke(self, steps: str, points: list[complex], width: float, is_dark: bool) -> None:
        """A line with round ends, whose `steps` lead from the first of the points to the last."""
        was_dark, track = self.elements[-1] if self.elements else (None, None)
        if not (isinstance(track, Track) and track.width == width and was_dark == is_dark):
            track, self._pen = Track(width, []), None
            self.elements.append((is_dark, track))
        track.steps.append(steps if points[0] == self._pen else f"M{pair(points[0])}{steps}")
        self._pen, reach = points[-1], width * (0.5 + 0.5j)
        self._cover([point + side for point in points for side in (reach, -reach)])

    def _cover(self, points: Iterable[complex]) -> None:
        self.points += points
        if len(self.points) > _MOST_POINTS:
            self.points = box(self.points)

    def corners(self) -> list[complex]:
        self.points = box(self.points)
        return [complex(one.real, other.imag) for one in self.points for other in self.points]


class Painter:
    """Writes canvases. One that is reused is defined once for each polarity that it is painted in."""

    def __init__(self, dark: str, clear: str) -> None:
        self._colors = {True: dark, False: clear}
        self._names: dict[tuple[Canvas, bool], str] = {}
        self._waiting: list[tuple[Canvas, bool]] = []

    def lines(self, canvas: Canvas, is_positive: bool) -> Iterator[str]:
        for is_dark, run in groupby(canvas.elements, lambda entry: entry[0] == is_positive):
            yield f'<g fill="{self._colors[is_dark]}" stroke="{self._colors[is_dark]}">'
            for _, element in run:
                if isinstance(element, Reuse):
                    yield f'<use href="#{self._name(element.canvas, is_dark)}" {element.placement}/>'
                else:
                    yield str(element)
            yield "</g>"

    def definitions(self) -> Iterator[str]:
        """Of all that `lines` has reused so far."""
        while self._waiting:
            key = self._waiting.pop()
            yield from (f'<g id="{self._names[key]}">', *self.lines(*key), "</g>")

    def _name(self, canvas: Canvas, is_positive: bool) -> str:
        key = canvas, is_positive
        if key not in self._names:
            self._names[key] = f"block{len(self._names)}"
            self._waiting.append(key)
        return self._names[key]
