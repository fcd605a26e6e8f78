"""What a PNG file holds."""

from typing import Any

import numpy as np

import formatkit as fk
from formatkit.schemas.common import table_of_rows


def content_of(root: Any, type: str) -> Any:
    """That of the first sound chunk of a type, or None."""
    found = (chunk.data for chunk in root.chunks if chunk.type == type and not isinstance(chunk.data, bytes))
    return next(found, None)


def _looked_up(indexes: Any, palette: Any, alphas: Any) -> Any:
    if palette is None:
        raise fk.FormatError("expected a PLTE chunk, since the image is indexed", code="png.no-palette")
    colors, alphas = np.tile(np.array([0, 0, 0, 255], np.uint8), (256, 1)), (alphas or [])[:256]
    colors[: len(palette), :3], colors[: len(alphas), 3] = palette[:256], alphas
    return colors[indexes]


@fk.view("array")
def image(root: Any) -> Any:
    """(height, width, 4) RGBA with the palette and tRNS applied: uint8, or uint16 at 16 bits.

    Grays of fewer than 8 bits are scaled to 255. Of an animation this is the image that other readers show.
    """
    header, key = root.header.data, content_of(root, "tRNS")
    samples = next((chunk.pixels for chunk in root.chunks if chunk.type == "IDAT"), None)
    if samples is None:
        raise fk.FormatError("expected an IDAT chunk, found none", code="png.no-image")
    fk.check_size(4 * header.width * header.height * samples.itemsize, "the image")
    if header.color_type == "indexed":
        return _looked_up(samples[..., 0], content_of(root, "PLTE"), key)
    full, highest = np.iinfo(samples.dtype).max, (1 << header.bit_depth) - 1
    has_alpha = header.color_type.endswith("_alpha")
    rgba = np.empty((*samples.shape[:2], 4), samples.dtype)
    rgba[..., :3] = (samples[..., :-1] if has_alpha else samples) * (full // highest)
    rgba[..., 3] = samples[..., -1] if has_alpha else full
    if key is not None and not has_alpha:
        key = np.array([key] if isinstance(key, int) else [key.red, key.green, key.blue])
        rgba[(samples == key & highest).all(axis=2), 3] = 0
    return rgba


@fk.view("table", {"type": "Four letters.", "size": "Bytes of data."})
def chunks(root: Any) -> Any:
    """A row for each chunk, from IHDR to IEND."""
    rows = (
        (chunk.type, size)
        for chunk in [root.header, *root.chunks, root.end]
        for size in (chunk.sizes if chunk.type == "IDAT" else [chunk.size])
    )
    return table_of_rows(rows, type="string", size="int64")


@fk.view("table", {"keyword": "What the text is.", "text": "The text.", "language": "That of an iTXt chunk."})
def texts(root: Any) -> Any:
    """A row for each sound tEXt, zTXt and iTXt chunk."""
    rows = (
        (chunk.data.keyword, chunk.data.text, chunk.data.language if chunk.type == "iTXt" else None)
        for chunk in root.chunks
        if chunk.type in ("tEXt", "zTXt", "iTXt") and not isinstance(chunk.data, bytes)
    )
    return table_of_rows(rows, keyword="string", text="string", language="string")


VIEWS = [image, chunks, texts]
