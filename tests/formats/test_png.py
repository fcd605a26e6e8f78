"""PNG beside Pillow and pypng, and each rule with a file that is put together from bytes."""

import io
import zlib
from struct import pack

import numpy as np
import png as pypng
import pytest
from checks import lossless, rows
from guides import run_examples
from PIL import Image, PngImagePlugin

import formatkit as fk

FORMS = [(0, depth) for depth in (1, 2, 4, 8, 16)] + [(3, depth) for depth in (1, 2, 4, 8)]
FORMS += [(kind, depth) for kind in (2, 4, 6) for depth in (8, 16)]
CHANNELS = {0: 1, 2: 3, 3: 1, 4: 2, 6: 4}


def saved(image, **options):
    file = io.BytesIO()
    image.save(file, "PNG", **options)
    return file.getvalue()


def noise(*shape, top=256):
    return np.random.default_rng(1).integers(0, top, shape, np.uint16 if top > 256 else np.uint8)


def chunk(type, data=b""):
    return pack(">I", len(data)) + type + data + pack(">I", zlib.crc32(type + data))


IDAT, PLTE = chunk(b"IDAT", zlib.compress(b"\0\1")), chunk(b"PLTE", bytes(6))


def file(*chunks, width=1, depth=8, kind=0, interlace=0, end=b""):
    header = chunk(b"IHDR", pack(">IIBBBBB", width, 1, depth, kind, 0, 0, interlace))
    return b"\x89PNG\r\n\x1a\n" + header + b"".join(chunks) + chunk(b"IEND", end)


@pytest.mark.parametrize("interlace", [0, 1])
@pytest.mark.parametrize(("kind", "depth"), FORMS)
def test_every_form_of_pixels_agrees_with_pypng_both_ways(kind, depth, interlace):
    samples, palette = (
        noise(5, 11, CHANNELS[kind], top=1 << depth),
        noise(1 << depth, 3) if kind == 3 else None,
    )
    colors = None if palette is None else [tuple(color) for color in palette.tolist()]
    options = {"greyscale": kind in (0, 4), "alpha": kind > 3, "bitdepth": depth, "interlace": interlace}
    written = io.BytesIO()
    pypng.Writer(11, 5, palette=colors, **options).write(written, samples.reshape(5, -1).tolist())
    assert np.array_equal(lossless(written.getvalue(), "png").root.chunks[-1].pixels, samples)

    header = {"width": 11, "height": 5, "bit_depth": depth, "color_type": kind, "interlace": interlace}
    chunks = [{"type": "PLTE", "data": palette}] * (kind == 3) + [{"pixels": samples}]
    built = fk.build({"header": {"data": header}, "chunks": chunks}, "png")
    assert [list(row) for row in pypng.Reader(bytes=built).read()[2]] == samples.reshape(5, -1).tolist()


@pytest.mark.parametrize(
    ("mode", "options"),
    [
        *((mode, {}) for mode in ("1", "L", "LA", "RGB", "RGBA")),
        ("P", {"transparency": bytes([0, 128])}),
        ("L", {"transparency": 9}),
        ("RGB", {"transparency": tuple(noise(20, 20, 4)[0, 0, :3].tolist())}),
    ],
)
def test_the_image_is_what_pillow_shows(mode, options):
    data = saved(
        Image.fromarray(noise(20, 20, 4)).convert("RGB" if mode == "P" else mode).convert(mode), **options
    )
    assert np.array_equal(fk.parse(data).view("image"), Image.open(io.BytesIO(data)).convert("RGBA"))


@pytest.mark.parametrize("filter", range(5))
def test_each_filter_is_undone_as_pillow_does(filter):
    lines = noise(6, 1 + 3 * 7)
    lines[:, 0] = filter
    data = b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", pack(">IIBBBBB", 7, 6, 8, 2, 0, 0, 0))
    data += chunk(b"IDAT", zlib.compress(lines.tobytes())) + chunk(b"IEND")
    assert np.array_equal(fk.parse(data).root.chunks[0].pixels, Image.open(io.BytesIO(data)))


def test_the_stream_runs_through_all_its_chunks():
    stream = zlib.compress(b"\0\7")
    document = lossless(file(chunk(b"IDAT", stream[:4]), chunk(b"IDAT"), chunk(b"IDAT", stream[4:])), "png")
    assert rows(document, "chunks") == [("IHDR", 13), ("IDAT", 4), ("IDAT", 0), ("IDAT", 6), ("IEND", 0)]
    document.root.chunks[0].pixels[0, 0, 0] = 9
    assert Image.open(io.BytesIO(document.build())).getpixel((0, 0)) == 9


def test_pillow_reads_longer_texts():
    info = PngImagePlugin.PngInfo()
    info.add_text("a", "plain")
    info.add_text("b", "packed", zip=True)
    info.add_itxt("c", "東", "ja", zip=True)
    document = lossless(
        saved(Image.new("L", (2, 2)), pnginfo=info, dpi=(254, 254), icc_profile=b"icc"), "png"
    )
    assert rows(document, "texts") == [("a", "plain", None), ("b", "packed", None), ("c", "東", "ja")]
    for each in document.root.chunks:
        if each.type.endswith("Xt"):
            each.data.text += " and more"
    image = Image.open(io.BytesIO(document.build()))
    assert image.text == {"a": "plain and more", "b": "packed and more", "c": "東 and more"}
    assert (image.info["icc_profile"], image.info["dpi"]) == (b"icc", (254, 254))


def test_the_chunks_of_an_animation_are_fields():
    frames = [Image.new("L", (3, 2), gray) for gray in (1, 2)]
    document = lossless(saved(frames[0], save_all=True, append_images=frames[1:], duration=50), "png")
    assert fk.column(document.root.chunks, "type") == ["acTL", "fcTL", "IDAT", "fcTL", "fdAT"]
    document.root.chunks[0].data.play_count = 3
    assert Image.open(io.BytesIO(document.build())).info["loop"] == 3
    assert not fk.validate(document.build()).findings


@pytest.mark.parametrize(
    ("pixels", "message"), [([[[1], [2]]], "in the shape"), ([[[256]]], "from 0 to 255")]
)
def test_pixels_that_do_not_fit_the_header_are_refused(pixels, message):
    document = fk.parse(file(IDAT))
    document.root.chunks[0].pixels = pixels
    with pytest.raises(fk.BuildError, match=message):
        document.build()


@pytest.mark.parametrize(
    ("code", "data"),
    [
        ("crc", file(IDAT[:-1] + b"?")),
        ("crc", file(chunk(b"teSt")[:-1] + b"?", IDAT)),
        ("bit-depth", file(IDAT, depth=3)),
        ("dimensions", file(IDAT, width=0)),
        ("interlace", file(IDAT, interlace=2)),
        ("deflate", file(chunk(b"IDAT", b"no zlib"))),
        ("filter", file(chunk(b"IDAT", zlib.compress(b"\5\1")))),
        ("image-size", file(IDAT, width=2)),
        ("no-image", file()),
        ("chunk-type", file(chunk(b"NEWs"), IDAT)),
        ("chunk-type", file(chunk(b"a1b2"), IDAT)),
        ("chunk-content", file(chunk(b"gAMA", b"\1"), IDAT)),
        ("chunk-order", file(IDAT, chunk(b"sRGB", b"\0"))),
        ("duplicate-chunk", file(IDAT, chunk(b"teSt"), IDAT)),
        ("no-palette", file(IDAT, kind=3)),
        ("palette", file(PLTE, IDAT)),
        ("palette", file(chunk(b"PLTE", bytes(3)), IDAT, kind=3)),
        ("entry-count", file(PLTE, chunk(b"tRNS", bytes(3)), IDAT, kind=3)),
        ("keyword", file(chunk(b"tEXt", b" a\0b"), IDAT)),
        ("gamma", file(chunk(b"gAMA", bytes(4)), IDAT)),
        ("time", file(IDAT, chunk(b"tIME", bytes(7)))),
        ("animation", file(chunk(b"acTL", pack(">II", 1, 0)), IDAT)),
        ("end-size", file(IDAT, end=b"x")),
    ],
)
def test_a_breach_is_found(code, data):
    assert {finding.code for finding in fk.validate(data, "png").findings} == {f"png.{code}"}


def test_the_guide(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "photo.png").write_bytes(file(IDAT))
    run_examples("png")
    assert Image.open("night.png").getpixel((0, 0)) == (255, 0, 0)
