"""The marker as SVG."""

import cmath
import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from formatkit.schemas.common import text_width, xml_text

from .path import Move, Point, bounds, steps

_LINE_HEIGHT = 1.2
_COLOURS = ("#1f5fa8", "#b3451e", "#1d7a4b", "#7a3fa0", "#8a6d00", "#0f7b8a")


def _pair(point: Point) -> str:
    """The table's y runs up, and that of SVG down."""
    return f"{point[0]:.2f} {0.0 - point[1]:.2f}"


class _Outline:
    def __init__(self) -> None:
        self.commands: list[str] = []
        self.end: Point | None = None

    def add(self, move: Move) -> None:
        if move.start != self.end:
            self.commands.append(f"M{_pair(move.start)}")
        if arc := move.arc:  # in halves, since SVG cannot draw a full circle as one arc
            shape = f"A{arc.radius:.2f} {arc.radius:.2f} 0 0 {int(arc.sweep < 0)} "
            self.commands += [shape + _pair(arc.at(arc.start + arc.sweep / 2)), shape + _pair(move.end)]
        else:
            self.commands.append(f"L{_pair(move.end)}")
        self.end = move.end

    def __str__(self) -> str:
        return "".join(self.commands)


def _angle(label: Any) -> float:
    return math.atan2(label.angle.y - label.y, label.angle.x - label.x) if label.angle else 0.0


def _corners(label: Any, place: Point, line: int, size: float) -> Iterator[Point]:
    for x in (0, text_width(label.text)):
        for y in (1, -0.3):
            corner = complex(x, y - line * _LINE_HEIGHT) * cmath.rect(size, _angle(label))
            yield place[0] + corner.real, place[1] + corner.imag


def _label(block: Any, place: Point, line: int, size: float) -> str:
    angle = math.degrees(_angle(block))
    text = xml_text(block.text, " ")
    transform = f"translate({_pair(place)}) rotate({0.0 - angle:.1f})"
    return f'<text transform="{transform}" y="{line * size * _LINE_HEIGHT:.2f}">{text}</text>'


def draw(root: Any) -> str:
    cuts: defaultdict[int | None, _Outline] = defaultdict(_Outline)
    pen = _Outline()
    points: list[Point] = []
    holes: list[Point] = []
    labels: defaultdict[Point, list[Any]] = defaultdict(list)
    for block, machine, move in steps(root):
        if block.kind == "label":
            labels[machine.point].append(block)
        elif block.kind == "command" and {"drill", "auxiliary_drill"} & set(block.codes):
            holes.append(machine.point)
        if move and (machine.knife or machine.pen):
            (cuts[machine.piece] if machine.knife else pen).add(move)
            points += move.extremes()

    left, bottom, right, top = bounds([*points, *holes, *labels] or [(0.0, 0.0)])
    # A marker can be many times as long as it is wide, so marks are sized by its area.
    extent = max(math.sqrt((right - left) * (top - bottom)), (right - left + top - bottom) / 20, 10)
    margin, stroke, size = extent / 50, min(extent / 700, 2), min(extent / 40, 14)
    texts = [
        (block, place, line, size) for place, blocks in labels.items() for line, block in enumerate(blocks)
    ]
    reach = [corner for text in texts for corner in _corners(*text)]
    left, bottom, right, top = bounds([(left, bottom), (right, top), *reach])
    width, height = right - left + 2 * margin, top - bottom + 2 * margin
    corner = (left - margin, top + margin)
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.2f}mm" height="{height:.2f}mm" '
        f'viewBox="{_pair(corner)} {width:.2f} {height:.2f}">',
        f'<path fill="white" d="M{_pair(corner)}h{width:.2f}v{height:.2f}h-{width:.2f}z"/>',
        f'<g fill="none" stroke-width="{stroke:.3f}" stroke-linejoin="round" stroke-linecap="round">',
    ]
    for count, (piece, outline) in enumerate(cuts.items()):
        title = "" if piece is None else f"<title>Piece {piece}</title>"
        lines.append(
            f'<path class="cut" stroke="{_COLOURS[count % len(_COLOURS)]}" d="{outline}">{title}</path>'
        )
    if pen.commands:
        lines.append(f'<path class="pen" stroke="gray" stroke-dasharray="{4 * stroke:.3f}" d="{pen}"/>')
    lines += [
        f'<circle stroke="black" cx="{x:.2f}" cy="{0.0 - y:.2f}" r="{4 * stroke:.3f}"/>' for x, y in holes
    ]
    lines += ["</g>", f'<g font-family="sans-serif" font-size="{size:.2f}">']
    lines += [_label(*text) for text in texts]
    return "\n".join([*lines, "</g>", "</svg>", ""])
