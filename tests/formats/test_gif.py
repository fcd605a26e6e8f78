import io

import numpy as np
import pytest
from checks import lossless, through_json
from PIL import Image

import formatkit as fk

RNG = np.random.default_rng(1)
PALETTE = RNG.integers(0, 256, (256, 3), np.uint8)
FOUR = [[255, 0, 0], [0, 255, 0], [0, 0, 255], [9, 9, 9]]


def gif(*blocks, **fields):
    return fk.build({"color_table": FOUR, "blocks": list(blocks), **fields}, "gif")


@pytest.mark.parametrize("interlaced", [False, True])
@pytest.mark.parametrize(("shape", "colors"), [((1, 1), 2), ((3, 7), 4), ((90, 110), 256), ((200, 150), 3)])
def test_pillow_opens_a_gif_built_from_an_array(shape, colors, interlaced):
    pixels = RNG.integers(0, colors, shape, np.uint8)
    data = gif({"pixels": pixels, "flags": {"is_interlaced": interlaced}}, color_table=PALETTE)
    assert np.array_equal(np.array(Image.open(io.BytesIO(data)).convert("RGB")), PALETTE[pixels])
    assert np.array_equal(fk.parse(data).root.blocks[0].pixels, pixels)


def test_an_animation_by_pillow_reads_as_pillow_reads_it():
    pictures = [Image.fromarray(PALETTE[RNG.integers(0, 40, (70, 60))]).quantize(64) for _ in range(3)]
    file = io.BytesIO()
    pictures[0].save(
        file, "GIF", save_all=True, append_images=pictures[1:], loop=3, duration=70, comment=b"hi"
    )
    document = lossless(file.getvalue(), "gif")
    expected = np.stack([np.array(picture.convert("RGBA")) for picture in pictures])
    assert np.array_equal(document.view("frames"), expected)
    assert np.array_equal(through_json(document, plain=True).view("frames"), expected)
    assert document.view("images")["delay"].to_pylist() == [7, 7, 7]
    assert fk.find(document.root, "loop_count")[0].loop_count == 3
    assert document.view("comments") == "hi\n"


def test_a_full_table_without_a_clear_goes_on_at_twelve_bits():
    pixels, bits, held, width = RNG.integers(0, 256, 5000).tolist(), 256, 9, 9
    for count, pixel in enumerate(pixels):
        bits, held = bits | pixel << held, held + width
        width += 258 + count == 1 << width and width < 12
    stream = bits.to_bytes(-(-held // 8), "little")
    pieces = b"".join(
        bytes([len(stream[at : at + 200])]) + stream[at : at + 200] for at in range(0, len(stream), 200)
    )
    data = b"GIF89a\x64\0\x32\0\0\0\0,\0\0\0\0\x64\0\x32\0\0\x08" + pieces + b"\0;"
    assert lossless(data, "gif").root.blocks[0].pixels.ravel().tolist() == pixels


@pytest.mark.parametrize(
    ("disposal", "left_pixel"),
    [
        ("keep", [0, 255, 0, 255]),
        ("restore_background", [0, 0, 0, 0]),
        ("restore_previous", [255, 0, 0, 255]),
    ],
)
def test_disposal_and_transparency(disposal, left_pixel):
    data = gif(
        {"pixels": [[0, 0]]},
        {"label": "graphic_control", "flags": {"disposal": disposal}},
        {"pixels": [[1]]},
        {"flags": {"has_transparency": True}, "transparent_index": 3},
        {"pixels": [[3, 2]]},
    )
    assert fk.parse(data).view("frames")[2, 0].tolist() == [left_pixel, [0, 0, 255, 255]]


def test_pillow_reads_our_metadata():
    xmp, profile = "<x:xmpmeta>é</x:xmpmeta>", bytes(range(256)) * 2
    data = gif({"packet": xmp}, {"profile": profile}, {"settings": [{"loop_count": 5}]}, {"pixels": [[1]]})
    assert Image.open(io.BytesIO(data)).info["loop"] == 5
    blocks = lossless(data, "gif").root.blocks
    assert (blocks[0].packet, blocks[1].profile) == (xmp, profile)


def test_an_edit_of_pixels_brings_size_and_code_size_along():
    document = fk.parse(gif({"pixels": [[1]]}, screen={"width": 9, "height": 9}))
    document.root.color_table = PALETTE
    document.root.blocks[0].pixels = np.full((2, 3), 200)
    image = fk.parse(document.build()).root.blocks[0]
    assert (image.width, image.height, image.code_size, image.pixels[1, 2]) == (3, 2, 8, 200)


def test_a_table_that_is_no_power_of_two_is_refused():
    with pytest.raises(fk.BuildError, match="color_table: found 3 rows"):
        gif({"pixels": [[1]]}, color_table=FOUR[:3])


def test_missing_pixels_are_an_error_with_a_place_on_first_use():
    data = bytearray(gif({"pixels": [[1]]}))
    data[fk.parse(data).span("blocks[0].height").offset] = 2
    with pytest.raises(fk.FormatError, match=r"blocks\[0\].pixels at offset 36.*expected 2 pixels"):
        fk.parse(data).view("frames")
    assert fk.parse(data).build() == data
