"""What a GIF shows, drawn as browsers draw it."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import formatkit as fk

_RESTORE_BACKGROUND, _RESTORE_PREVIOUS = 2, 3


def controlled_images(root: Any) -> Iterator[tuple[Any, Any]]:
    """Each image with the graphic control that applies to it, or None."""
    control = None
    for block in root.blocks:
        kind = fk.structure_name(block)
        if kind == "image":
            yield block, control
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


@fk.view("array")
def frames(root: Any) -> Any:
    """The RGBA canvas after each image: uint8 of shape (images, height, width, 4). It starts transparent."""
    shown, height, width = list(controlled_images(root)), root.screen.height, root.screen.width
    fk.check_size(len(shown) * height * width * 4, f"{len(shown)} frames of {width} x {height} pixels")
    canvases = np.zeros((len(shown), height, width), np.uint32)
    for index, (image, control) in enumerate(shown):
        area = np.s_[image.top : image.top + image.height, image.left : image.left + image.width]
        target = canvases[index][area]
        disposal = int(control.flags.disposal) if control else 0
        under = target.copy() if disposal == _RESTORE_PREVIOUS else 0
        pixels = image.pixels[: target.shape[0], : target.shape[1]]
        colors = _rgba(color_table_of(image, root), 256 if pixels.dtype == np.uint8 else 4096)
        transparent = control.transparent_index if control and control.flags.has_transparency else -1
        paint(target, pixels, colors, transparent)
        if index + 1 < len(shown):
            canvases[index + 1] = canvases[index]
            if disposal in (_RESTORE_BACKGROUND, _RESTORE_PREVIOUS):
                canvases[index + 1][area] = under
    return canvases.view(np.uint8).reshape(len(shown), height, width, 4)


def paint(target: Any, pixels: Any, colors: Any, transparent: int) -> None:
    rows = max(1, (1 << 15) // max(pixels.shape[1], 1))  # bands that fit the processor's cache
    for top in range(0, len(pixels), rows):
        band = pixels[top : top + rows]
        where = band != transparent if transparent >= 0 else True
        np.copyto(target[top : top + rows], colors.take(band, mode="wrap"), where=where)


@fk.view(
    "table",
    {
        "left": "The column of the screen where the image starts.",
        "top": "The row of the screen where the image starts.",
        "width": "Width in pixels.",
        "height": "Height in pixels.",
        "delay": "Hundredths of a second; 0 without a graphic control.",
        "disposal": "The stored disposal method; 0 without a graphic control.",
    },
)
def images(root: Any) -> Any:
    """A row for each image."""
    import pyarrow as pa

    shown = list(controlled_images(root))
    blocks, controls = [image for image, _ in shown], [control for _, control in shown]
    columns = {name: fk.column(blocks, name, "i4") for name in ("left", "top", "width", "height")}
    timing = {
        "delay": fk.column(controls, "delay", "i4"),
        "disposal": fk.column(controls, "flags.disposal", "i4"),
    }
    return pa.table(columns | timing)


@fk.view("text")
def comments(root: Any) -> str:
    """The comments, one after another."""
    return "".join(f"{block.text}\n" for block in fk.find(root, "comment"))


VIEWS = [frames, images, comments]
