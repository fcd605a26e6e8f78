"""A GIF from frames of true colours."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

import formatkit as fk
from formatkit.schemas.common import read_npy

Bytes = NDArray[np.uint8]
Keys = NDArray[np.uint32]  # each colour as one number
_CLEAR = 1 << 24  # the key of a transparent pixel, which sorts last


def _checked(frames: ArrayLike) -> Bytes:
    """Of the shape (frames, height, width, 1, 3 or 4)."""
    array = np.asarray(frames)
    if array.dtype.kind not in "biu" or not 2 <= array.ndim <= 4 or not array.size:
        raise fk.BuildError(
            f"expected frames of whole numbers, found {array.dtype.name} of shape {array.shape}"
        )
    if array.dtype != np.uint8 and not 0 <= array.min() <= array.max() <= 255:
        raise fk.BuildError(f"expected levels from 0 to 255, found {array.min()} to {array.max()}")
    if array.ndim == 2 or (array.ndim == 3 and array.shape[-1] not in (3, 4)):
        array = array[..., np.newaxis]
    if array.shape[-1] not in (1, 3, 4):
        raise fk.BuildError(f"expected grey, RGB or RGBA, found {array.shape[-1]} channels")
    levels = array * np.uint8(255) if array.dtype.kind == "b" else array.astype(np.uint8, copy=False)
    return levels.reshape(-1, *array.shape[-3:])


def _keys(frame: Bytes) -> Keys:
    red, green, blue = (frame[..., channel % frame.shape[-1]].astype(np.uint32) for channel in range(3))
    keys = (red << 16 | green << 8 | blue).astype(np.uint32, copy=False)
    if frame.shape[-1] == 4:
        keys[frame[..., 3] < 128] = _CLEAR
    return keys


def _rgb(keys: Keys) -> Bytes:
    return np.stack([keys >> 16, keys >> 8, keys], axis=-1).astype(np.uint8)


def _reduced(keys: Keys) -> Keys:
    """The frame with at most 256 keys. Transparent pixels stay, and have no say in the colours."""
    from PIL import Image

    is_opaque = keys != _CLEAR
    picture = Image.fromarray(_rgb(keys[is_opaque])[np.newaxis]).quantize(255 + bool(is_opaque.all()))
    keys = keys.copy()
    keys[is_opaque] = _keys(np.asarray(picture.convert("RGB")))[0]
    return keys


def from_frames(frames: ArrayLike, *, delay: int = 10, loop: int | None = 0) -> bytes:
    """A GIF of grey, RGB or RGBA levels from 0 to 255, in the shape ([frames,] height, width[, channels]).

    `delay` is in hundredths of a second. `loop` is the number of repeats: 0 for ever, and None for no repeat.
    A frame of more than 256 colours is reduced to so many, and alpha is rounded to 0 or 255; both warn.
    """
    array = _checked(frames)
    if array.shape[-1] == 4 and any((frame[..., 3] % 255).any() for frame in array):
        warnings.warn("a GIF has no partial transparency: alpha is rounded to 0 or 255", stacklevel=2)
    palettes = [np.unique(_keys(frame)) for frame in array]
    if crowded := sum(len(palette) > 256 for palette in palettes):
        warnings.warn(f"{crowded} of {len(array)} frames have over 256 colours, and lose some", stacklevel=2)
    shared = np.unique(np.concatenate([palette[:257] for palette in palettes]))
    is_shared, has_gaps = len(shared) <= 256, any(palette[-1] == _CLEAR for palette in palettes)
    blocks: list[dict[str, Any]] = []
    if len(array) > 1 and loop is not None:
        blocks.append({"settings": [{"loop_count": loop}]})
    for frame, palette in zip(array, palettes, strict=True):
        keys = _keys(frame)
        keys = _reduced(keys) if len(palette) > 256 else keys
        table = shared if is_shared else np.unique(keys)
        is_transparent = bool(table[-1] == _CLEAR)
        if len(array) > 1 or is_transparent:
            flags = {
                "disposal": "restore_background" if has_gaps else "keep",
                "has_transparency": is_transparent,
            }
            blocks.append(
                {"flags": flags, "delay": delay, "transparent_index": (len(table) - 1) * is_transparent}
            )
        pixels = np.searchsorted(table, keys).astype(np.uint8)
        blocks.append({"color_table": None if is_shared else _rgb(table), "pixels": pixels})
    return fk.build({"color_table": _rgb(shared) if is_shared else None, "blocks": blocks}, "gif")


@fk.conversion(takes=(".npy",))
def from_npy(path: Path, *, delay: int = 10, loop: int = 0, once: bool = False) -> bytes:
    """An animation of an array of grey, RGB or RGBA frames, or a picture of one frame.

    `delay` is in hundredths of a second. It repeats `loop` times, by default for ever, unless it plays `once`.
    """
    return from_frames(read_npy(path), delay=delay, loop=None if once else loop)
