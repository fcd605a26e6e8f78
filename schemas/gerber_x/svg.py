"""A layer as SVG."""

import cmath
from typing import Any

import formatkit as fk
from formatkit.schemas.common import xml_text

from .canvas import Painter, Transform
from .image import Image
from .shapes import box, number, pair, turned

_MARGIN, _HAIRLINE = 0.02, 0.0005  # of the longer side


def _factors(settings: dict[str, Any], code: str, neutral: float) -> list[float]:
    command = settings.get(code)
    return [neutral if command is None or command[axis] is None else command[axis] for axis in "ab"]


def _page(image: Image) -> tuple[Transform, complex]:
    """The axes and the origin after MI, SF, OF and IR, in this order, and with y running down as SVG has it."""
    settings = image.settings
    rotation = settings["IR"].value.strip() if "IR" in settings else ""
    turn = turned(int(rotation)) if rotation in ("90", "180", "270") else 1
    mirrors, scales = _factors(settings, "MI", 0), _factors(settings, "SF", 1)
    x, y = (-scale if is_mirrored else scale for is_mirrored, scale in zip(mirrors, scales, strict=True))
    offset = complex(*_factors(settings, "OF", 0)) * image.unit
    x_axis, y_axis, origin = (complex(each * turn).conjugate() for each in (x, y * 1j, offset))
    return Transform(x_axis, y_axis), origin


@fk.view("svg")
def svg(root: Any, *, color: str = "black", background: str = "white") -> str:
    """The layer at its true size, with its macros, regions, blocks and repeats. What is dark gets `color`.

    A line of up to 5 micrometers is shown as a hairline. The picture's description counts what was left out.
    """
    image = Image(root)
    transform, origin = _page(image)
    low, high = box(origin + transform.of(corner) for corner in image.canvas.corners()) or (0j, 0j)
    if not cmath.isfinite(high - low):
        raise fk.FormatError("expected sizes that can be drawn, found one out of range", path="commands")
    extent = max((high - low).real, (high - low).imag) or 1
    margin = extent * _MARGIN * (1 + 1j)
    corner, size = low - margin, high - low + 2 * margin
    width, height = number(size.real), number(size.imag)
    is_positive = "IP" not in image.settings or image.settings["IP"].value.strip() != "NEG"
    painter = Painter(xml_text(color), xml_text(background))
    body = list(painter.lines(image.canvas, is_positive))
    left_out = ", ".join(f"{what} ({count})" for what, count in image.left_out.items())
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}mm" height="{height}mm" '
        f'viewBox="{pair(corner)} {width} {height}" fill-rule="evenodd" '
        f'stroke-width="{number(extent * _HAIRLINE)}" stroke-linecap="round" stroke-linejoin="round">',
        *([f"<desc>Not drawn: {left_out}</desc>"] if left_out else []),
        *("<defs>", *image.apertures.definitions, *painter.definitions(), "</defs>"),
        f'<path fill="{xml_text(background if is_positive else color)}" '
        f'd="M{pair(corner)}h{width}v{height}h-{width}z"/>',
        f'<g transform="{transform.matrix(origin)}">',
        *body,
        "</g></svg>\n",
    ]
    return "\n".join(lines)
