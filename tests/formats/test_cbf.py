"""Binary sections: their framing, headers, rules, views and conversions, held against CBFlib and fabio."""

import io
import re
from pathlib import Path

import fabio
import numpy as np
import pycbf
import pytest
from click.testing import CliRunner
from guides import run_examples
from PIL import Image

import formatkit as fk
from formatkit.cli import main
from formatkit.schemas.cif import File

PIXELS = np.random.default_rng(0).poisson(9, (6, 7)).astype("int32") ** 3 - 200
CBF = File.from_array(PIXELS).build()
IMGCIF = File.from_array(PIXELS).build(encoding="base64")
PACKED_FLAT = File.from_array(PIXELS).build(compression="packed", prediction="flat")
COMPRESSIONS = ["none", "byte_offset", "nibble_offset", "packed", "packed_v2", "canonical"]
ENCODINGS = ["base64", "quoted_printable", "base8", "base10", "base16"]
CLOSING = b"\r\n--CIF-BINARY-FORMAT-SECTION----\r\n;\r\n"
LISTED = (
    b"loop_ _array_structure_list.array_id _array_structure_list.dimension _array_structure_list.precedence "
)


def changed(data, old, new):
    result, count = re.subn(old, lambda match: new, data, count=1)
    assert count
    return result


def with_items(data, items):
    return changed(data, rb"_array_data.array_id", items + b" _array_data.array_id")


def without(data, *headers):
    for header in headers:
        data = changed(data, header + rb": .*\n", b"")
    return data


def image_of(data):
    """The image, once the file is seen to rebuild exactly and to keep its image without its spelling."""
    document = fk.parse(data, "cbf")
    assert fk.from_json(document.to_json()).build() == data
    assert np.array_equal(fk.from_json(document.to_json(plain=True)).view("image"), document.view("image"))
    return document.view("image")


def section_of(document):
    return document.root.blocks[0].entries[-1].value


@pytest.fixture
def cbflib_reads(tmp_path):
    def read(data, dtype):
        (tmp_path / "peer.cbf").write_bytes(data)
        handle = pycbf.cbf_handle_struct()
        handle.read_file(bytes(tmp_path / "peer.cbf"), pycbf.MSG_DIGESTNOW)
        handle.find_category(b"array_data")
        handle.find_column(b"data")
        is_real = np.dtype(dtype).kind == "f"
        return handle.get_realarray_as_string() if is_real else handle.get_integerarray_as_string()

    return read


@pytest.mark.parametrize("compression", COMPRESSIONS)
def test_cbflib_reads_every_compression_of_every_type(compression, cbflib_reads):
    wide = ["i8", "u8"] if compression in ("none", "byte_offset") else []
    for dtype in ["i1", "u1", "i2", "u2", "i4", "u4", "f4", "f8", *wide]:
        array = np.stack([PIXELS, PIXELS // 50, PIXELS * 100_003]).astype(dtype)
        data = File.from_array(array, compression).build()
        assert cbflib_reads(data, dtype) == array.tobytes()
        read = fk.parse(data).view("image")
        assert (read.dtype, read.tolist()) == (array.dtype, array.tolist())


@pytest.mark.parametrize("compression", ["packed", "packed_v2"])
@pytest.mark.parametrize("prediction", ["neighbors", "flat", "uncorrelated_sections"])
@pytest.mark.parametrize("shape", [(42,), (42, 1), (1, 42), (3, 7, 2)])
def test_cbflib_reads_every_prediction(compression, prediction, shape, cbflib_reads):
    data = File.from_array(PIXELS.reshape(shape)).build(compression=compression, prediction=prediction)
    assert cbflib_reads(data, "i4") == PIXELS.tobytes()
    assert np.array_equal(fk.parse(data).view("image"), PIXELS.reshape(shape))


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("direction", ["forward", "backward"])
def test_cbflib_reads_every_encoding(encoding, direction, cbflib_reads):
    array = PIXELS[:1, :5] if encoding == "quoted_printable" else PIXELS  # it reads only one line of that
    data = File.from_array(array).build(encoding=encoding, direction=direction)
    assert data.isascii() and fk.validate(data).findings == []
    assert cbflib_reads(data, "i4") == image_of(data).tobytes() == array.tobytes()
    assert section_of(fk.parse(data)).direction == (direction if encoding in ENCODINGS[2:] else None)


@pytest.mark.parametrize("compression", [None, "none", "byte_offset", "packed", "packed_v2"])
def test_the_deprecated_form(compression, cbflib_reads):
    data = File.from_array(abs(PIXELS)).build(headers=False, compression=compression)
    assert b"Content-Type" not in data
    if compression is None:  # canonical, the only one that pycbf reads in this form
        assert cbflib_reads(data, "i4") == abs(PIXELS).tobytes()
    assert np.array_equal(image_of(data), abs(PIXELS))


@pytest.mark.parametrize(
    ("array", "options", "message"),
    [
        (PIXELS / 3, {}, "cannot hold"),
        (PIXELS, {"compression": "nibble_offset"}, "number of elements"),
        (PIXELS, {"encoding": "base64"}, "only be binary"),
    ],
)
def test_what_the_deprecated_form_cannot_hold_is_refused(array, options, message):
    with pytest.raises(fk.BuildError, match=message):
        File.from_array(array).build(headers=False, **options)


@pytest.mark.parametrize("dtype", ["i1", "u1", "i2", "u2", "i4", "u4", "i8"])
def test_fabio_reads_ours_and_we_read_its(dtype, tmp_path):
    array, path = PIXELS.astype(dtype), tmp_path / "a.cbf"
    File.from_array(array).save(path)
    assert np.array_equal(fabio.open(path).data, array)
    fabio.cbfimage.CbfImage(data=array).write(str(path))
    assert np.array_equal(image_of(path.read_bytes()), array)
    assert fk.validate(path).ok


@pytest.mark.parametrize(
    "data",
    [
        changed(CBF, rb"X-Binary-Size: ", b"x-binary-size:    "),
        changed(CBF, rb';\r\n +conversions="x-CBF_BYTE_OFFSET"', b" ; CONVERSIONS=X-CBF_byte_offset; a=b;"),
        changed(
            without(CBF, b"X-Binary-ID"),
            rb"Content-Type",
            b"X-Binary-ID: 1\r\nX-Note: a\r\n b\r\nContent-Type",
        ),
        without(CBF, b"Content-MD5", b"X-Binary-Number-of-Elements", b"X-Binary-Element-Byte-Order"),
        changed(CBF, rb"\r\n\r\n\x0c", b"\r\nX-Binary-Size-Third-Dimension: 0\r\n\r\n\x0c"),
        changed(CBF, rb"\r\n\r\n\x0c", b"\r\nX-Binary-Size-Padding: 3\r\n\r\n\x0c").replace(
            CLOSING, b"x\n;" + CLOSING
        ),
        CBF.replace(CLOSING, CLOSING[2:]),
        changed(CBF, rb"(?<=Size: )\d+", b"0"),
        changed(IMGCIF, rb"(?<=Size: )\d+", b"0"),
        changed(CBF, rb"\x0c", b"     \r\n\r\n\x0c"),
        changed(IMGCIF, rb";\n--", b"; \n\n--"),
        changed(CBF, rb";\r\n--", b"; one\r\ntwo\r\n--"),
        IMGCIF.replace(b"CIF-BINARY-FORMAT", b"cif-binary-format"),
        changed(CBF, rb";\s+conversions=", b"\r\n conversions = "),
        changed(CBF, rb"Elements: 42", b"Elements: +42 (all)"),
        changed(CBF, rb"ID: 1", b"ID: image_1"),
        changed(CBF, rb"ID: 1", b"ID: 1\r\nX-Binary-ID: 1"),
        changed(CBF, rb"MD5: \S+", b"MD5: "),
        changed(CBF, rb"stream;", b'stream; charset=us-ascii; name="a; b";'),
        changed(PACKED_FLAT, rb'(?s);\s+conversions.*?"flat"', b'; "flat"; conversions="x-CBF_PACKED"'),
        IMGCIF.replace(b"\n", b"\r"),
        File.from_array(PIXELS).build(encoding="quoted_printable").replace(b"\n", b" \n"),
        IMGCIF.replace(b"\n", b"\r\n"),
        with_items(
            without(CBF, b".*Fastest-Dimension", b".*Second-Dimension"), LISTED + b"image_1 6 2 image_1 7 1"
        ),
    ],
    ids=range(24),
)
def test_other_spellings_of_a_section(data):
    assert np.array_equal(image_of(data), PIXELS)
    assert fk.validate(data).findings == []


def test_binary_data_end_by_their_size():
    array = np.frombuffer(CLOSING + b"\xff" * 3000, "uint8")
    data = File.from_array(array, "none").build()
    assert np.array_equal(image_of(data), array)
    assert fk.validate(data).findings == []


@pytest.mark.parametrize(
    "array", [PIXELS.astype("complex64") * 1j, np.zeros((0, 3), "int16"), PIXELS.astype(">u2")]
)
def test_unusual_arrays(array):
    assert np.array_equal(image_of(File.from_array(array).build()), array)


@pytest.mark.parametrize(
    "edit",
    [
        {"data": np.ones((2, 9), "uint16")},
        {"compression": "packed"},
        {"encoding": "base10"},
        {"compression": None, "byte_order": "big"},
        {"md5": False},
    ],
    ids=str,
)
@pytest.mark.parametrize("data", [CBF, IMGCIF], ids=["cbf", "imgcif"])
def test_headers_follow_an_edit(data, edit):
    document = fk.parse(data)
    section_of(document).update(edit)
    built, expected = document.build(), edit.get("data", PIXELS)
    assert built != data and fk.validate(built).findings == []
    assert (image_of(built).dtype, image_of(built).tolist()) == (expected.dtype, expected.tolist())


def test_an_edit_in_place_is_written():
    document = fk.parse(CBF)
    section_of(document).data[2, 3] = 77
    assert fk.parse(document.build()).view("image")[2, 3] == 77


def test_an_edit_elsewhere_keeps_the_compressed_stream():
    wasteful = changed(without(CBF, b"Content-MD5"), rb"(?<=Size: )\d+", b"126")
    wasteful = changed(wasteful, rb"(?s)(?<=\xd5).*(?=\r\n--)", b"\x80\1\0" * 42)
    document = fk.parse(wasteful)
    document.root.blocks[0].name = "image_2"
    assert document.build() == wasteful.replace(b"data_image_1", b"data_image_2")


def test_a_shape_that_the_headers_cannot_say_is_refused():
    document = fk.parse(CBF)
    section_of(document).data = PIXELS.reshape(2, 3, 7)
    with pytest.raises(fk.BuildError, match="lacks a dimension header"):
        document.build()


def test_when_the_digest_is_checked():
    data = changed(CBF, rb"(?<=MD5: )....", b"AAAA")
    with pytest.raises(fk.FormatError, match="AAAA"):
        fk.parse(data, digest="immediate")
    deferred = fk.parse(data)
    assert deferred.view("sections").num_rows == 1
    assert deferred.build() == data
    with pytest.raises(fk.FormatError, match="digest") as caught:
        deferred.view("image")
    assert caught.value.path.endswith("value.data")
    unchecked = fk.parse(data, digest="off")
    assert np.array_equal(unchecked.view("image"), PIXELS) and unchecked.build() == data
    assert [finding.code for finding in fk.validate(data, digest="off").findings] == ["cbf.digest"]
    with pytest.raises(fk.Error, match="one of immediate, deferred, off"):
        fk.parse(data, digest="later")


def twice():
    file = File.from_array(PIXELS)
    file["image_1"]["array_data"].add_row(array_id="image_1", binary_id=1, data=PIXELS)
    return file.build()


FLAT = without(CBF, b".*Fastest-Dimension", b".*Second-Dimension")
COMPRESSED = b"_array_structure.id image_1 _array_structure.compression_type packed"
TYPED = b"_array_structure.id image_1 _array_structure.encoding_type 'unsigned 16-bit integer'"


@pytest.mark.parametrize(
    ("data", "code", "severity", "field"),
    [
        (changed(CBF, rb"VERSION 1.5", b"Version July 2008"), "cbf.magic", "warning", "magic"),
        (changed(CBF, rb"###.*\n", b""), "cbf.magic", "warning", "magic"),
        (changed(CBF, rb"data_image_1", b""), "cbf.no-data-block", "warning", "blocks[0]"),
        (CBF.removesuffix(CLOSING), "cbf.unclosed-section", "warning", "value"),
        (CBF.replace(CLOSING, b"junk" + CLOSING), "cbf.stray-bytes", "warning", "value"),
        (IMGCIF.replace(b"----\n", b"----\nthe end\n"), "cbf.stray-bytes", "warning", "value"),
        (CBF + bytes(4000), "cif.trailing-bytes", "warning", ""),
        (
            changed(CBF, rb"X-Binary-ID", b"X-Binary-Size-Padding: 4095\r\nX-Binary-ID"),
            "cbf.padding",
            "warning",
            "value",
        ),
        (changed(IMGCIF, rb"(?<=MD5: )....", b"AAAA"), "cbf.digest", "error", "md5"),
        (changed(IMGCIF, rb"(?<=Size: )\d+", b"5"), "cbf.size", "error", "size"),
        (without(CBF, b".*Fastest-Dimension"), "cbf.no-header", "error", "value"),
        (without(CBF, b"X-Binary-Size"), "cbf.no-header", "error", "value"),
        (changed(CBF, rb"(?<=Size: )\d+", b"9999"), "cbf.truncated", "error", "data"),
        (changed(CBF, rb"(?<=Elements: )42", b"43"), "cbf.element-count", "error", "data"),
        (changed(FLAT, rb"(?<=Elements: )42", b"43"), "cbf.compressed-data", "error", "data"),
        (
            changed(File.from_array(PIXELS, "none").build(), rb"32-bit", b"16-bit"),
            "cbf.unused-data",
            "warning",
            "size",
        ),
        (with_items(FLAT, LISTED + b"image_1 6 1 image_1 6 2"), "cbf.dimensions", "error", "data"),
        (
            with_items(CBF, LISTED + b"image_1 6 1 image_1 7 2"),
            "cbf.listed-dimensions",
            "warning",
            "fastest_dimension",
        ),
        (with_items(CBF, TYPED), "cbf.listed-type", "warning", "element_type"),
        (with_items(CBF, COMPRESSED), "cbf.listed-compression", "warning", "compression"),
        (FLAT + LISTED + b"image_1 7 1 image_1 6 2", "cbf.late-description", "warning", "entries[3]"),
        (
            changed(CBF, rb"(?<=Size: )\d+", b"0") + CBF.replace(b"a_image_1", b"a_2"),
            "cbf.unknown-size",
            "warning",
            "size",
        ),
        (changed(CBF, rb"binary_id 1", b"binary_id 2"), "cbf.binary-id", "warning", "id"),
        (twice(), "cbf.duplicate-binary-id", "warning", "rows[1].values[2].id"),
        (with_items(CBF, b"_a 1 _a 2"), "cif.duplicate-tag", "error", "tag"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_findings(data, code, severity, field):
    (finding,) = fk.validate(data, "cbf").findings
    assert (finding.code, finding.severity) == (code, severity)
    assert finding.path.endswith(field) and finding.span.offset <= len(data)
    if severity == "warning":
        image_of(data)


@pytest.mark.parametrize("data", [CBF, IMGCIF], ids=["cbf", "imgcif"])
def test_a_file_cut_within_its_section_is_an_error(data):
    for size in range(data.index(b"Content-Type"), len(data) - len(CLOSING), 13):
        with pytest.raises(fk.FormatError):
            fk.parse(data[:size], "cbf")


def test_the_items_of_a_file_with_damaged_data_can_be_edited():
    data = changed(CBF, rb"(?<=Elements: )42", b"43")
    document = fk.parse(data)
    document.root.blocks[0].name = "image_2"
    assert document.build() == data.replace(b"data_image_1", b"data_image_2")


def test_views_of_several_sections():
    file = File.from_array(PIXELS)
    arrays = file.add_block("b").add_category("array_data")
    arrays["data"] = [PIXELS.reshape(2, 3, 7) / 2, PIXELS[0]]
    arrays["note"] = ["x", "y"]
    document = fk.parse(file.build())
    columns = ["block", "row", "compression", "element_type", "third_dimension"]
    assert [tuple(row.values()) for row in document.view("sections").select(columns).to_pylist()] == [
        ("image_1", 0, "byte_offset", "int32", None),
        ("b", 0, "none", "float64", 2),
        ("b", 1, "byte_offset", "int32", None),
    ]
    assert document.view("items")["value"].to_pylist() == ["image_1", "1", "x", "y"]
    assert document.view("image", section=2).tolist() == PIXELS[0].tolist()
    assert document.view("picture", section=1, plane=1).shape == (3, 7)
    with pytest.raises(fk.FormatError, match="0 to 2"):
        document.view("image", section=3)


def test_a_strong_spot_does_not_hide_the_picture():
    array = np.tile(np.arange(100, dtype="int32"), (100, 1))
    array[5, 5] = 10**6
    picture = File.from_array(array).document.view("picture")
    assert picture[0, [0, 33, 99]].tolist() == [255, 170, 0]


def test_gaps_between_modules_do_not_darken_a_weak_picture():
    array = np.zeros((100, 100), "int32")
    array[10:20], array[0, 1] = -1, 1
    picture = File.from_array(array).document.view("picture")
    assert (picture[0, 0], picture[0, 1], picture[10, 0]) == (255, 0, 255)


def test_pilatus_settings():
    lines = {
        "Detector: PILATUS 6M, S/N 1": ("Detector", None, None, None),
        "2020-01-02T03:04:05.678": ("Time", None, None, None),
        "Pixel_size 172e-6 m x 75e-6 m": ("Pixel_size", 172e-6, 75e-6, "m"),
        "Tau = 2e-07 s": ("Tau", 2e-7, None, "s"),
        "Beam_xy ( 12.5, -3) pixels": ("Beam_xy", 12.5, -3, "pixels"),
        "Start_angle 9.5 deg.": ("Start_angle", 9.5, None, "deg"),
        "CdTe sensor, thickness 0.001 m": ("Sensor_material", None, None, None),
    }
    file = File.from_array(PIXELS)
    file["image_1"]["array_data"]["header_contents"] = "".join(f"\n# {line}" for line in lines)
    table = file.document.view("settings").select(["name", "value", "second_value", "unit"])
    assert [tuple(row.values()) for row in table.to_pylist()] == [
        *lines.values(),
        ("Sensor_thickness", 0.001, None, "m"),
    ]


def test_a_conversion_keeps_comments_and_mends_what_cbflib_refuses(cbflib_reads):
    data = changed(CBF, rb"###.*\s+data_image_1", b"# note").removesuffix(CLOSING)
    text = File.read(data).build(encoding="base64", digest=False)
    binary = File.read(text).build(compression="packed")
    assert b"# note\n" in text and b"MD5" not in text and b"# note\r\n" in binary
    assert fk.validate(text).findings == fk.validate(binary).findings == []
    assert cbflib_reads(binary, "i4") == PIXELS.tobytes()


def test_the_guide_s_examples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run_examples("cbf")["block"]["array_data"]["data"][0][2, 3] == 22
    for name in "small.cbf", "frame.icf", "again.cbf":
        assert fk.parse(name).view("image").tolist() == np.arange(12).reshape(3, 4).tolist()
    assert b"x-CBF_CANONICAL" in Path("small.cbf").read_bytes() and b"H4< " in Path("frame.icf").read_bytes()
    assert np.array_equal(np.load("stack.npy"), [fabio.open("frame.cbf").data] * 3)
    assert Image.open("frame.png").size == (4, 3)
    assert Path("array_data.csv").read_text().splitlines() == ["array_id,binary_id,data", "image_1,1,"]


@pytest.mark.parametrize("content", [b"", b"\x93NUMPY\1\0\x08\0{'a': (\n", b"text"])
def test_a_bad_numpy_file_is_refused(content, tmp_path):
    (tmp_path / "a.npy").write_bytes(content)
    result = CliRunner().invoke(main, ["convert", str(tmp_path / "a.npy"), "-o", str(tmp_path / "a.cbf")])
    assert (result.exit_code, "expected a .npy file" in result.output) == (1, True)
    assert not (tmp_path / "a.cbf").exists()


def raw(data, *headers, media_type="application/octet-stream"):
    lines = ["###CBF: VERSION 1.5", "data_a", "_array_data.data", ";", "--CIF-BINARY-FORMAT-SECTION--"]
    lines += [
        f"Content-Type: {media_type}",
        "Content-Transfer-Encoding: BINARY",
        f"X-Binary-Size: {len(data)}",
    ]
    return "\r\n".join([*lines, *headers, "", "\f\x1a\4"]).encode() + b"\xd5" + data + CLOSING


def test_a_mask_has_eight_elements_to_a_byte():
    data = raw(b"\5\2", 'X-Binary-Element-Type: "unsigned 1-bit integer"', "X-Binary-Number-of-Elements: 10")
    mask = [1, 0, 1, 0, 0, 0, 0, 0, 0, 1]
    for each in data, File.read(data).build(encoding="base64"), File.read(data).build(compression="packed"):
        assert (image_of(each).dtype, image_of(each).tolist()) == (bool, mask)
    file = File.read(data)
    column = file["a"]["array_data"]["data"]
    column[0] = ~column[0]
    assert b"\xd5\xfa\1\r\n" in file.build()


@pytest.mark.parametrize("spare", range(4))
def test_a_section_may_hold_a_file_of_another_format(spare):
    picture, grey = io.BytesIO(), abs(PIXELS).astype("uint8")
    Image.fromarray(grey).save(picture, "PNG")
    content = picture.getvalue() + bytes(spare)
    data = raw(content, media_type="image/png")
    for each in data, File.read(data).build(encoding="base64", compression="packed"):
        assert fk.validate(each).findings == []
        assert np.array_equal(image_of(each), grey)
        assert File.read(each)["a"]["array_data"]["data"][0].tobytes() == content
    assert image_of(raw(b"abc", media_type="text/plain")).tobytes() == b"abc"
    with pytest.raises(fk.FormatError, match="expected a picture"):
        fk.parse(raw(b"abc", media_type="image/png")).view("image")


@pytest.mark.parametrize("before", [b"", b"data_0 _x 1\r\n"])
def test_a_fault_in_a_section_lies_in_its_own_block(before):
    with pytest.raises(fk.FormatError) as caught:
        fk.parse(changed(CBF, rb"signed 32", b"odd 32").replace(b"data_i", before + b"data_i"))
    assert caught.value.path == f"blocks[{int(bool(before))}].entries[2].value.element_type"


def test_a_wrong_digest_that_is_not_checked_does_not_stop_a_conversion():
    data = changed(CBF, rb"(?<=MD5: )....", b"AAAA")
    assert np.array_equal(image_of(File.read(data, digest="off").build(compression="packed")), PIXELS)
    with pytest.raises(fk.FormatError, match="digest"):
        File.read(data).build(compression="packed")


def test_a_section_in_a_save_frame_is_converted_and_seen():
    data = changed(CBF, rb"_array_data.array_id", b"save_f _array_data.array_id") + b"save_\r\n"
    text = File.read(data).build(encoding="base64")
    assert text.isascii() and np.array_equal(image_of(text), PIXELS)


def test_a_column_gives_the_shape_of_the_image_view():
    column = File.read(with_items(FLAT, LISTED + b"image_1 7 1 image_1 6 2"))["image_1"]["array_data"]["data"]
    arrays = column[0], column[-1], column.array(0), next(iter(column)), column.array_parameters(0)
    assert [array.shape for array in arrays] == [(6, 7)] * 5


def test_a_replaced_array_keeps_its_form_and_brings_its_description_along():
    described = LISTED + b"image_1 7 1 image_1 6 2 " + COMPRESSED + b" _array_structure.encoding_type x"
    file = File.read(File.read(with_items(CBF, described)).build(encoding="base64", compression="canonical"))
    arrays = file["image_1"]["array_data"]
    arrays["binary_id"][0] = 4
    arrays["data"][0] = np.ones((2, 5), "uint16")
    arrays.add_row(array_id="other", binary_id=9, data=PIXELS)
    assert fk.validate(file.build()).findings == []
    found = file.document.view("sections").select(["id", "compression", "encoding"]).to_pylist()
    assert [tuple(row.values()) for row in found] == [
        (4, "canonical", "base64"),
        (9, "byte_offset", "base64"),
    ]
    assert list(file["image_1"]["array_structure"].row(0).values())[1:] == [
        "canonical",
        "unsigned 16-bit integer",
    ]
    assert list(file["image_1"]["array_structure_list"]["dimension"]) == ["5", "2"]


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        ({"data": PIXELS[:5]}, "dimension says '6', but the binary data have 5"),
        ({"compression": "packed"}, "compression_type says 'byte_offsets'"),
        ({"id": 3}, "its section has the id 3"),
    ],
)
def test_an_edit_of_the_tree_that_leaves_an_item_stale_is_warned_of(edit, words):
    document = fk.parse(
        with_items(CBF, LISTED + b"image_1 7 1 image_1 6 2 " + COMPRESSED.replace(b"packed", b"byte_offsets"))
    )
    section_of(document).data = PIXELS * 2
    document.build(strict=True)
    section_of(document).update(edit)
    with pytest.warns(fk.BuildWarning, match=words):
        document.build()
    with pytest.raises(fk.BuildError, match=words):
        document.build(strict=True)


@pytest.mark.parametrize("name", ["element_type", "md5"])
def test_an_assignment_to_a_header_that_follows_the_array_is_refused(name):
    document = fk.parse(CBF)
    section_of(document)[name] = "int64"
    with pytest.raises(fk.BuildError, match="follows from other fields"):
        document.build()
