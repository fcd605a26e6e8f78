"""What a GIF shows."""

import warnings
from typing import Any

import numpy as np

import formatkit as fk

from .drawing import Shown, controlled_images, draw, needed_for


def _whole_images(root: Any) -> list[Shown]:
    """Without the last, if its data end too early and others come before it."""
    shown = list(controlled_images(root))
    if len(shown) > 1 and shown[-1].image is root.blocks[-1]:
        try:
            _ = shown[-1].image.pixels
        except fk.FormatError as error:
            if error.code != "gif.pixels-missing":
                raise
            warnings.warn(f"the last image is left out: {error.message}", stacklevel=2)
            shown.pop()
    return shown


@fk.view("array")
def frames(root: Any) -> Any:
    """The RGBA canvas after each image: uint8 of shape (images, height, width, 4). It starts transparent."""
    shown, height, width = _whole_images(root), root.screen.height, root.screen.width
    fk.check_size(len(shown) * height * width * 4, f"{len(shown)} frames of {width} x {height} pixels")
    canvases = np.zeros((len(shown), height, width), np.uint32)
    for index, each in enumerate(shown):
        restored = draw(canvases[index], each, root)
        if index + 1 < len(shown):
            canvases[index + 1] = canvases[index]
            if restored is not None:
                canvases[index + 1][each.area] = restored
    return canvases.view(np.uint8).reshape(len(shown), height, width, 4)


@fk.view("array")
def frame(root: Any, *, index: int = 0) -> Any:
    """One of `frames`, of shape (height, width, 4). Only the images that can show in it are decoded.

    A negative `index` counts from the end.
    """
    shown, height, width = list(controlled_images(root)), root.screen.height, root.screen.width
    if not -len(shown) <= index < len(shown):
        have = f"its frames are 0 to {len(shown) - 1}" if shown else "it has none"
        raise fk.FormatError(f"the file has no frame {index}: {have}")
    fk.check_size(height * width * 4, f"a frame of {width} x {height} pixels")
    canvas = np.zeros((height, width), np.uint32)
    *before, last = needed_for(shown[: index % len(shown) + 1], width, height)
    for each in before:
        if (restored := draw(canvas, each, root)) is not None:
            canvas[each.area] = restored
    draw(canvas, last, root)
    return canvas.view(np.uint8).reshape(height, width, 4)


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


VIEWS = [frames, frame, images, comments]
