"""The codec of the image data."""

from collections.abc import Iterator
from random import Random
from typing import Any, NamedTuple

import numpy as np

import formatkit as fk

from .filters import filtered, unfiltered

CHANNELS = {"grayscale": 1, "truecolor": 3, "indexed": 1, "grayscale_alpha": 2, "truecolor_alpha": 4}
_DEPTHS = dict.fromkeys(CHANNELS, (8, 16)) | {"grayscale": (1, 2, 4, 8, 16), "indexed": (1, 2, 4, 8)}
# The first row and column of each pass, and the steps from there.
_ADAM7 = [(0, 0, 8, 8), (0, 4, 8, 8), (4, 0, 8, 4), (0, 2, 4, 4), (2, 0, 4, 2), (0, 1, 2, 2), (1, 0, 2, 1)]
_ZLIB = fk.Zlib(code="png.deflate")


def suits(bit_depth: int, color_type: str) -> bool:
    """Whether there is such a color type, and it can have that depth."""
    return bit_depth in _DEPTHS.get(color_type, ())


class _Raster(NamedTuple):
    width: int
    height: int
    bit_depth: int
    color_type: str
    interlace: str

    @property
    def shape(self) -> tuple[int, int, int]:
        if not suits(self.bit_depth, self.color_type):
            message = f"there are no pixels of the color type {self.color_type} with {self.bit_depth} bits"
            raise fk.FormatError(message, code="png.bit-depth")
        fk.check_size(self.height * self.width * CHANNELS[self.color_type] * self.dtype.itemsize, "the image")
        return self.height, self.width, CHANNELS[self.color_type]

    @property
    def dtype(self) -> Any:
        return np.dtype(np.uint16 if self.bit_depth == 16 else np.uint8)

    @property
    def step(self) -> int:
        return max(CHANNELS[self.color_type] * self.bit_depth // 8, 1)

    @property
    def shifts(self) -> Any:
        """Of the samples that share a byte."""
        return np.arange(8 - self.bit_depth, -1, -self.bit_depth, dtype=np.uint8)

    def passes(self, pixels: Any) -> Iterator[Any]:
        for top, left, down, across in _ADAM7 if self.interlace == "adam7" else [(0, 0, 1, 1)]:
            if (part := pixels[top::down, left::across]).size:
                yield part

    def line_size(self, part: Any) -> int:
        return 1 + (int(part[0].size) * self.bit_depth + 7) // 8

    def unpacked(self, rows: Any, count: int) -> Any:
        if self.bit_depth >= 8:
            return np.ascontiguousarray(rows).view(">u2") if self.bit_depth == 16 else rows
        return (rows[..., None] >> self.shifts & (1 << self.bit_depth) - 1).reshape(len(rows), -1)[:, :count]

    def packed(self, samples: Any) -> Any:
        if self.bit_depth >= 8:
            return samples.astype(self.dtype.newbyteorder(">"), order="C").view(np.uint8)
        samples = np.pad(samples.astype(np.uint8), [(0, 0), (0, -samples.shape[1] % len(self.shifts))])
        return (samples.reshape(len(samples), -1, len(self.shifts)) << self.shifts).sum(
            axis=2, dtype=np.uint8
        )


class Pixels(fk.Codec):
    """An array of (height, width, channels) samples, as uint8 or with 16 bits as uint16. They are not scaled.

    They are stored as a zlib stream of rows, each after the number of its filter. With Adam7, the rows are those of
    seven smaller images.
    """

    def decode(self, stored: bytes, **header: Any) -> Any:
        raster = _Raster(**header)
        pixels, data, start = np.empty(raster.shape, raster.dtype), _ZLIB.decode(stored), 0
        size = sum(len(part) * raster.line_size(part) for part in raster.passes(pixels))
        if len(data) < size:
            raise fk.FormatError(f"expected {size} bytes of rows, found {len(data)}", code="png.image-size")
        for part in raster.passes(pixels):
            lines = np.frombuffer(data, np.uint8, len(part) * raster.line_size(part), start)
            rows = unfiltered(lines.reshape(len(part), -1), raster.step)
            part[...] = raster.unpacked(rows, part[0].size).reshape(part.shape)
            start += lines.size
        return pixels

    def encode(self, value: Any, **header: Any) -> bytes:
        raster, pixels = _Raster(**header), np.asarray(value)
        if pixels.shape != raster.shape or pixels.dtype.kind not in "iu":
            found = f"{pixels.dtype} in {pixels.shape}"
            raise fk.BuildError(f"expected integers in the shape {raster.shape}, found {found}")
        if pixels.size and not 0 <= pixels.min() <= pixels.max() < 1 << raster.bit_depth:
            found = f"{pixels.min()} to {pixels.max()}"
            raise fk.BuildError(f"expected samples from 0 to {(1 << raster.bit_depth) - 1}, found {found}")
        adapts = raster.bit_depth >= 8 and raster.color_type != "indexed"
        rows = (raster.packed(part.reshape(len(part), -1)) for part in raster.passes(pixels))
        return _ZLIB.encode(b"".join(filtered(each, raster.step, adapts) for each in rows))

    def sample(self, random: Random, **header: Any) -> Any:
        raster = _Raster(**header)
        return np.random.default_rng(random.getrandbits(32)).integers(0, 2, raster.shape, raster.dtype)
