"""Drawing the images of a GIF on its canvas, as browsers do. A canvas has each RGBA pixel as one 32-bit number."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import formatkit as fk

Canvas = NDArray[np.uint32]
_RESTORE_BACKGROUND, _RESTORE_PREVIOUS = 2, 3


class Shown(NamedTuple):
    """An image, with the graphic control that applies to it or None."""

    image: Any
    control: Any

    @property
    def disposal(self) -> int:
        return int(self.control.flags.disposal) if self.control else 0

    @property
    def transparent_index(self) -> int:
        """-1 if there is none."""
        return (
            int(self.control.transparent_index)
            if self.control and self.control.flags.has_transparency
            else -1
        )

    @property
    def area(self) -> tuple[slice, slice]:
        image = self.image
        return np.s_[image.top : image.top + image.height, image.left : image.left + image.width]


def kind_of(block: Any) -> str:
    return (fk.structure_name(block) or "").removeprefix("long_")


def controlled_images(root: Any) -> Iterator[Shown]:
    control = None
    for block in root.blocks:
        kind = kind_of(block)
        if kind == "image":
            yield Shown(block, control)
        if kind in ("image", "plain_text", "graphic_control"):
            control = block if kind == "graphic_control" else None


def color_table_of(image: Any, root: Any) -> Any:
    return root.color_table if image.color_table is None else image.color_table


def _rgba(table: Any, size: int) -> Any:
    """Each colour as one 32-bit number. Indexes beyond the table are opaque black."""
    colors = np.zeros((size, 4), np.uint8)
    colors[:, 3] = 255
    if table is not None:
        colors[: len(table), :3] = table
    return colors.view(np.uint32).ravel()


def _paint(target: Canvas, pixels: Any, colors: Any, transparent: int) -> None:
    rows = max(1, (1 << 15) // max(pixels.shape[1], 1))  # bands that fit the processor's cache
    for top in range(0, len(pixels), rows):
        band = pixels[top : top + rows]
        where = band != transparent if transparent >= 0 else True
        np.copyto(target[top : top + rows], colors.take(band, mode="wrap"), where=where)


def draw(canvas: Canvas, shown: Shown, root: Any) -> Canvas | int | None:
    """Draw the image. Returns what its disposal then puts in its area, or None if it stays."""
    target = canvas[shown.area]
    under = target.copy() if shown.disposal == _RESTORE_PREVIOUS else None
    pixels = shown.image.pixels[: target.shape[0], : target.shape[1]]
    colors = _rgba(color_table_of(shown.image, root), 256 if pixels.dtype == np.uint8 else 4096)
    _paint(target, pixels, colors, shown.transparent_index)
    return 0 if shown.disposal == _RESTORE_BACKGROUND else under


def needed_for(images: list[Shown], width: int, height: int) -> list[Shown]:
    """Those images before the last that can show in its frame, and the last."""
    needed: list[Shown] = []
    for shown in reversed(images):
        if needed and shown.disposal == _RESTORE_PREVIOUS:
            continue
        image = shown.image
        fills_screen = image.left == image.top == 0 and image.width >= width and image.height >= height
        if fills_screen and needed and shown.disposal == _RESTORE_BACKGROUND:
            break
        needed.append(shown)
        if fills_screen and shown.transparent_index < 0:
            break
    return needed[::-1]
