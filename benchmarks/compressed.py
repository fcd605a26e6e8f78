"""GIF and gzip beside Pillow and the standard library."""

import gzip
import io
import random
from collections.abc import Iterator

import numpy as np
from PIL import Image

import formatkit as fk
from benchmarks.measuring import Result, race


def picture() -> bytes:
    """Smooth shapes with some noise, in 256 colours: it compresses as a dithered photograph does."""
    rng = np.random.default_rng(0)
    rows, columns = np.mgrid[:1500, :2000]
    pixels = 120 + 60 * np.sin(rows / 90) + 60 * np.cos(columns / 130) + rng.integers(0, 4, rows.shape)
    image, file = Image.fromarray(pixels.astype(np.uint8)), io.BytesIO()
    image.putpalette(rng.bytes(768))
    image.save(file, "GIF", interlace=False)
    return file.getvalue()


def prose() -> bytes:
    rng = random.Random(0)
    words = [bytes(rng.choices(b"etaoinshrdlucmfwyp", k=rng.randint(2, 9))) for _ in range(5000)]
    return b" ".join(rng.choices(words, [1 / rank for rank in range(1, 5001)], k=4_500_000))[:25_000_000]


def run() -> Iterator[Result]:
    gif, content = picture(), prose()
    packed = gzip.compress(content, 6)

    def frames() -> object:
        return fk.parse(gif).view("frames")

    def pillow() -> object:
        return Image.open(io.BytesIO(gif)).convert("RGBA")

    def inflated() -> object:
        return fk.parse(packed).view("data")

    assert np.array_equal(np.asarray(frames())[0], np.asarray(pillow())) and inflated() == content
    yield race("3-megapixel GIF to RGBA", frames, "Pillow", pillow, 1, 15)
    yield race("25 MB of gzip content", inflated, "gzip module", lambda: gzip.decompress(packed), 1.5, 15)
