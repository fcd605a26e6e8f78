import io

import numpy as np
import pytest
from checks import lossless, through_json
from guides import run_examples
from PIL import Image, ImageSequence

import formatkit as fk
from formatkit.schemas.gif import from_frames

RNG = np.random.default_rng(1)
PALETTE = RNG.integers(0, 256, (256, 3), np.uint8)
FOUR = [[255, 0, 0], [0, 255, 0], [0, 0, 255], [9, 9, 9]]


def gif(*blocks, **fields):
    return fk.build({"color_table": FOUR, "blocks": list(blocks), **fields}, "gif")


def pillow_frames(data):
    return np.stack(
        [np.array(each.convert("RGBA")) for each in ImageSequence.Iterator(Image.open(io.BytesIO(data)))]
    )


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


@pytest.mark.parametrize("count", [1, 3, 5, 129, 256])
def test_a_palette_may_have_any_length(count):
    pixels = np.arange(count).reshape(1, -1)
    local = gif({"pixels": pixels, "color_table": PALETTE[:count].tolist()}, color_table=None)
    for data in gif({"pixels": pixels}, color_table=PALETTE[:count]), local:
        assert np.array_equal(pillow_frames(data)[0, ..., :3], PALETTE[pixels])
        assert fk.validate(data).findings == []


@pytest.mark.parametrize("count", [0, 257])
def test_a_palette_that_no_table_holds_is_refused(count):
    with pytest.raises(fk.BuildError, match=f"color_table: expected 1 to 256 colours, found {count}"):
        gif({"pixels": [[0]]}, color_table=np.zeros((count, 3), np.uint8))


def test_missing_pixels_are_an_error_with_a_place_on_first_use():
    data = bytearray(gif({"pixels": [[1]]}))
    data[fk.parse(data).span("blocks[0].height").offset] = 2
    with pytest.raises(fk.FormatError, match=r"blocks\[0\].pixels at offset 36.*expected 2 pixels"):
        fk.parse(data).view("frames")
    assert fk.parse(data).build() == data


def noise(count, side=16):
    return [{"pixels": RNG.integers(0, 4, (side, side), np.uint8)} for _ in range(count)]


def around_images(data, before=b"", after=b""):
    document = fk.parse(data)
    spans = [document.span(f"blocks[{index}]") for index in range(len(document.root.blocks))]
    images = (before + data[span.offset :][: span.length] + after for span in spans)
    return data[: spans[0].offset] + b"".join(images) + b";"


def test_one_frame_is_that_of_all_frames():
    for _ in range(40):
        blocks = []
        for image in noise(6, 4):
            flags = {"disposal": int(RNG.integers(4)), "has_transparency": RNG.random() < 0.5}
            corner = {"pixels": image["pixels"][:2, :3], "left": 1} if RNG.random() < 0.5 else image
            blocks += [{"flags": flags, "transparent_index": 1}, corner]
        document = fk.parse(gif(*blocks, screen={"width": 4, "height": 4}))
        assert np.array_equal(
            [document.view("frame", index=index) for index in range(6)], document.view("frames")
        )
    with pytest.raises(fk.FormatError, match="no frame 6: its frames are 0 to 5"):
        document.view("frame", index=6)


def test_one_frame_needs_neither_the_room_nor_the_pixels_of_the_others():
    data = bytearray(gif(*noise(30)))
    expected = pillow_frames(data)[-1]
    data[fk.parse(data).span("blocks[3].code_size").offset] = 99
    document = fk.parse(data, limits=fk.Limits(decoded=5000))
    assert np.array_equal(document.view("frame", index=-1), expected)
    with pytest.raises(fk.LimitError):
        document.view("frames")


@pytest.mark.parametrize("colors", [1, 200, 256, 700])
def test_frames_of_few_colours_are_kept_exactly(colors):
    palette = RNG.integers(0, 256, (colors, 3), np.uint8)
    frames = palette[np.arange(3 * 256).reshape(3, 16, 16) % colors]
    data = from_frames(frames, delay=7, loop=2)
    assert np.array_equal(pillow_frames(data)[..., :3], frames)
    assert (fk.parse(data).root.color_table is None) == (colors > 256)
    assert [Image.open(io.BytesIO(data)).info[name] for name in ("duration", "loop")] == [70, 2]
    assert fk.validate(data).findings == []


@pytest.mark.parametrize("shape", [(5, 6), (2, 5, 6), (5, 6, 3), (2, 5, 6, 1)])
def test_grey_frames_and_single_pictures(shape):
    levels = RNG.integers(0, 256, shape)
    rgb = levels if shape[-1] == 3 else np.stack([levels] * 3, axis=-1)
    data = from_frames(levels, loop=None)
    assert np.array_equal(pillow_frames(data)[..., :3], rgb.reshape(-1, 5, 6, 3))
    assert b"NETSCAPE" not in data


def test_a_transparent_pixel_shows_no_earlier_frame():
    frames = RNG.integers(1, 256, (3, 12, 12, 4), np.uint8)
    frames[..., 3] = 255
    frames[RNG.random((3, 12, 12)) < 0.3] = 0
    data = from_frames(frames)
    assert np.array_equal(fk.parse(data).view("frames"), frames)
    assert np.array_equal(pillow_frames(data)[..., 3], frames[..., 3])


def test_what_a_gif_cannot_hold_is_lost_with_a_warning():
    rows, columns = np.mgrid[:64, :64] * 4
    picture = np.stack([rows, columns, rows // 2, np.where(rows, 200, 10)], axis=-1)
    with pytest.warns(UserWarning) as said:
        shown = pillow_frames(from_frames(picture))[0].astype(int)
    assert ["partial transparency" in str(said[0].message), "1 of 1 frames" in str(said[1].message)] == [
        True
    ] * 2
    assert np.abs(shown - picture)[1:, :, :3].max() < 24
    assert shown[:2, 0, 3].tolist() == [0, 255]


@pytest.mark.parametrize("frames", [np.zeros((2, 2)), [[256, 0]], [1], np.zeros((1, 2, 2, 2), int), [[]]])
def test_other_arrays_are_refused(frames):
    with pytest.raises(fk.BuildError, match="expected"):
        from_frames(frames)


def test_xmp_in_ordinary_sub_blocks_is_not_searched_to_the_end_of_the_file():
    real = gif({"packet": "<b/>"}, *noise(1, 48))
    data = around_images(gif(*noise(60, 48)), before=b"!\xff\x0bXMP DataXMP\4<a/>\0" * 3)[:-1] + real[25:]
    document = fk.parse(data)
    assert np.array_equal(document.view("frames"), pillow_frames(data))
    assert [block.packet for block in fk.find(document.root, "xmp")] == ["<b/>"]


@pytest.mark.parametrize(("version", "stray"), [("87a", b"\0"), ("87a", b"text\r\n"), ("89a", b"\0\0")])
def test_bytes_between_images_are_passed_over(version, stray):
    data = around_images(gif(*noise(3), version=version), after=stray)
    document = lossless(data, "gif")
    assert len(document.view("frames")) == 3
    assert np.array_equal(document.view("frames"), pillow_frames(data))
    assert np.array_equal(through_json(document, plain=True).view("frames"), pillow_frames(data))


@pytest.mark.parametrize("control", [b"\5\1\7\0\2x\0", b"\4\1\7\0\2\1x\0"])
def test_a_graphic_control_with_surplus_bytes_still_applies(control):
    data = around_images(gif({"pixels": [[1, 2]]}), before=b"!\xf9" + control)
    document = lossless(data, "gif")
    assert (
        document.view("frames")[0, 0, :, 3].tolist() == pillow_frames(data)[0, 0, :, 3].tolist() == [255, 0]
    )
    assert document.view("images")["delay"].to_pylist() == [7]


@pytest.mark.filterwarnings("ignore:the last image is left out")
def test_a_file_that_is_cut_anywhere_gives_its_whole_frames():
    control, comment = {"delay": 1}, {"label": "comment", "text": "hi"}
    data = gif(*noise(1, 32), control, *noise(1, 32), comment, control, *noise(1, 4))
    whole, expected = fk.parse(data), pillow_frames(data)
    ends = [sum(whole.span(f"blocks[{index}].pixels").ranges[-1]) for index in (0, 2, 5)]
    for size in range(ends[0], len(data)):
        try:
            document = fk.parse(data[:size])
        except fk.FormatError as error:
            document = error.partial
        count = sum(end - 1 <= size for end in ends)  # an image needs no terminator
        assert np.array_equal(document.view("frames"), expected[:count]), size


def test_the_guide(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    given = run_examples("gif")
    for name, duration in ("faster.gif", 200), ("a.gif", 50):
        assert np.array_equal(pillow_frames((tmp_path / name).read_bytes())[..., :3], given["frames"])
        assert Image.open(name).info["duration"] == duration
    assert np.array_equal(np.array(Image.open("second.png")), np.load("rgba.npy")[1])
    assert np.array_equal(given["last"][..., :3], given["frames"][2])
    assert pillow_frames(given["flag"])[0, 0, 2].tolist() == [239, 65, 53, 255]
