"""The plan view of a drawing's coordinates. A point of the view is a complex number."""

import cmath
import math
from typing import Any, NamedTuple

FARTHEST = 1e100  # beyond it a coordinate is junk, and sums of them may overflow

Vector = tuple[float, float, float]
Segment = tuple[complex, ...]  # a line's end, or a cubic curve's two control points and end


def _unit(v: Vector) -> Vector:
    length = math.hypot(*v)
    return v[0] / length, v[1] / length, v[2] / length


def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


def flat(point: Any) -> complex:
    return complex(point.x, point.y)


def turn(angle: float | None) -> complex:
    """The direction of the angle; one that is no number gives a direction that is none."""
    return cmath.rect(1, angle or 0) if math.isfinite(angle or 0) else complex(math.nan)


class Frame(NamedTuple):
    """Where the origin and the three axes of some coordinates lie in the view."""

    origin: complex = 0j
    x: complex = 1 + 0j
    y: complex = 1j
    z: complex = 0j

    def along(self, x: float, y: float, z: float = 0) -> complex:
        return x * self.x + y * self.y + z * self.z

    def at(self, point: complex, z: float | None = 0) -> complex:
        return self.origin + self.along(point.real, point.imag, z or 0)

    @property
    def scale(self) -> float:
        return math.sqrt(abs(self.x.real * self.y.imag - self.x.imag * self.y.real))

    def plane_of(self, entity: Any) -> "Frame":
        """The entity's own coordinates, by DXF's arbitrary axis algorithm, raised to its elevation."""
        frame, given = self, entity.extrusion if "extrusion" in entity else None
        if given is not None and (given.x or given.y or given.z):
            normal = _unit((given.x, given.y, given.z))
            if math.hypot(*normal) > 0:  # not so if its length overflowed
                is_near_z = abs(normal[0]) < 1 / 64 and abs(normal[1]) < 1 / 64
                x_axis = _unit(_cross((0, 1, 0) if is_near_z else (0, 0, 1), normal))
                axes = x_axis, _cross(normal, x_axis), normal
                frame = Frame(self.origin, *(self.along(*axis) for axis in axes))
        return frame._replace(origin=frame.at(0, entity.elevation)) if entity.elevation else frame

    def placed(self, origin: complex, angle: float | None, scales: Vector = (1, 1, 1)) -> "Frame":
        """Coordinates that are scaled, then rotated, then moved to `origin` within these."""
        direction = turn(angle)
        x, y = self.along(direction.real, direction.imag), self.along(-direction.imag, direction.real)
        return Frame(self.at(origin), x * scales[0], y * scales[1], self.z * scales[2])


def arc(center: complex, start: complex, sweep: float) -> list[Segment]:
    """Cubic curves that go round by `sweep` from `start`. Unlike an arc, they stay what they are in any frame."""
    count = max(math.ceil(abs(sweep) / (math.pi / 4)), 1) if math.isfinite(sweep) else 1
    step = turn(sweep / count)
    handle = 4j / 3 * math.tan(cmath.phase(step) / 4)
    segments: list[Segment] = []
    radius = start - center
    for _ in range(count):
        following = radius * step
        segments.append(
            (center + radius * (1 + handle), center + following * (1 - handle), center + following)
        )
        radius = following
    return segments


def bulged(start: complex, end: complex, bulge: float | None) -> list[Segment]:
    """A polyline's way from one vertex to the next."""
    if not bulge or abs(bulge) < 1e-9 or start == end:
        return [(end,)]
    center = (start + end) / 2 + (end - start) * 1j * (1 / bulge - bulge) / 4
    return arc(center, start, 4 * math.atan(bulge))
