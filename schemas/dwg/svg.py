"""A drawing as SVG."""

import colorsys
from typing import Any

import formatkit as fk
from formatkit.schemas.common import xml_text

from .drawing import Drawing, live_record
from .figures import CAPITAL_HEIGHT, Label, Outline
from .geometry import FARTHEST, Frame
from .scene import WHITE, Scene

_SIZE, _MARGIN = 1200, 20  # pixels
_FONT_SIZE = 100
_CAPITAL_HEIGHT = _FONT_SIZE * CAPITAL_HEIGHT
_FIRST_COLORS = (
    "ffffff",
    "ff0000",
    "ffff00",
    "00ff00",
    "00ffff",
    "0000ff",
    "ff00ff",
    "ffffff",
    "808080",
    "c0c0c0",
)


def _color(number: int, light: bool) -> str:
    """AutoCAD's colours: nine by name, 24 hues in five shades and two saturations, and six greys."""
    if number in (0, WHITE) or number >= 255:
        return "#000000" if light else "#ffffff"
    if number < len(_FIRST_COLORS):
        return f"#{_FIRST_COLORS[number]}"
    if number >= 250:
        return "#" + f"{51 + (number - 250) * 41:02x}" * 3
    hue, shade = divmod(number - 10, 10)
    parts = colorsys.hsv_to_rgb(hue / 24, 0.5 if shade % 2 else 1, (1, 0.8, 0.6, 0.5, 0.3)[shade // 2])
    return "#" + "".join(f"{int(255 * part):02x}" for part in parts)


def _number(value: float) -> str:
    return f"{round(value, 3) + 0.0:.7g}"


class _Page:
    """Pixels, with y downward. Viewers compute in single precision, which a drawing's own units may exceed."""

    def __init__(self, points: list[complex]) -> None:
        xs, ys = [point.real for point in points] or [0], [point.imag for point in points] or [0]
        self.corner = complex(min(xs), max(ys))
        width, height = max(xs) - min(xs), max(ys) - min(ys)
        self.scale = (_SIZE - 2 * _MARGIN) / max(width, height) if max(width, height) > 1 / FARTHEST else 1
        self.width, self.height = (round(side * self.scale) + 2 * _MARGIN for side in (width, height))

    def at(self, point: complex) -> str:
        pixel = (point - self.corner).conjugate() * self.scale + _MARGIN * (1 + 1j)
        return f"{_number(pixel.real)} {_number(pixel.imag)}"

    def path(self, outline: Outline, color: str, dashes: str) -> str:
        (start,), *segments = outline.segments
        steps = "".join("LC"[len(segment) > 1] + " ".join(map(self.at, segment)) for segment in segments)
        is_closed = len(segments) > 1 and self.at(start) == self.at(segments[-1][-1])
        style = f' fill="{color}"' if outline.is_filled else dashes
        if outline.width * self.scale > 1:
            style += f' stroke-width="{_number(outline.width * self.scale)}" stroke-linecap="butt"'
        return f'<path d="M{self.at(start)}{steps}{"Z" if is_closed else ""}" stroke="{color}"{style}/>'

    def text(self, label: Label, color: str) -> str:
        axes = [axis.conjugate() * self.scale / _CAPITAL_HEIGHT for axis in (label.frame.x, -label.frame.y)]
        matrix = " ".join(f"{part + 0.0:.5g}" for axis in axes for part in (axis.real, axis.imag))
        style = "" if label.anchor == "start" else f' text-anchor="{label.anchor}"'
        if label.length:
            style += (
                f' textLength="{_number(label.length * _CAPITAL_HEIGHT)}" lengthAdjust="spacingAndGlyphs"'
            )
        text = xml_text(label.text)
        place = f"matrix({matrix} {self.at(label.frame.origin)})"
        return f'<text transform="{place}" fill="{color}"{style} xml:space="preserve">{text}</text>'

    def dashes(self, ltype: Any, scale: float) -> str:
        pattern = ltype.dashes[: ltype.dash_count] if ltype else []
        lengths = [abs(dash * scale) * self.scale for dash in pattern]
        if not 2 < sum(lengths) < FARTHEST or min(pattern) >= 0:  # finer dashes would only blur
            return ""
        pairs = (
            f"{_number(size)} 0" if dash >= 0 else f"0 {_number(size)}"
            for dash, size in zip(pattern, lengths, strict=True)
        )
        return f' stroke-dasharray="{" ".join(pairs)}"'


def _is_finite(points: list[complex]) -> bool:
    return all(abs(point.real) < FARTHEST and abs(point.imag) < FARTHEST for point in points)


@fk.view("svg")
def svg(root: Any, *, paper_space: bool = False, light: bool = False) -> str:
    """The drawing from above, in AutoCAD's colours on black or, if `light`, on white.

    It shows paper space if that is asked for or if model space is empty. Shapes are not drawn, since they lie in
    other files; the picture's description counts what was left out.
    """
    drawing = Drawing(root)
    model, paper = drawing.spaces()
    scene = Scene(drawing, paper if paper_space or not model else model, Frame())
    shown, points = [], []
    for figure, pen in scene.figures:
        if _is_finite(reach := figure.points()):
            shown.append((figure, pen))
            points += reach
        else:
            scene.left_out["with coordinates out of range"] += 1
    page = _Page(points)
    pens = {pen for _, pen in shown}
    colors = {pen: _color(pen.color, light) for pen in pens}
    dashes = {
        pen: page.dashes(live_record(root, "ltype", pen.ltype_index), root.header.ltscale) for pen in pens
    }
    left_out = ", ".join(f"{count} {what}" for what, count in scene.left_out.items())
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{page.width}" height="{page.height}" '
        f'viewBox="0 0 {page.width} {page.height}">',
        *([f"<desc>Not drawn: {left_out}</desc>"] if left_out else []),
        f'<rect width="100%" height="100%" fill="{"#ffffff" if light else "#000000"}"/>',
        '<g fill="none" stroke-linecap="round" stroke-linejoin="round" '
        f'font-family="Arial, Helvetica, sans-serif" font-size="{_FONT_SIZE}">',
        *(
            page.text(figure, colors[pen])
            if isinstance(figure, Label)
            else page.path(figure, colors[pen], dashes[pen])
            for figure, pen in shown
        ),
        "</g></svg>\n",
    ]
    return "\n".join(lines)
