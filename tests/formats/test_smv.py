"""SMV images, held against fabio."""

import fabio
import numpy as np
import pytest
from checks import lossless, rows, through_json
from damage import assert_survives_damage, reported, sample_of
from fabio.dtrekimage import DtrekImage

import formatkit as fk

TYPES = ["uint8", "int8", "uint16", "int16", "uint32", "int32", "float32"]
PIXELS = np.arange(-6, 6).reshape(3, 4) * 20
PLAIN = "DIM=2;\nBYTE_ORDER=little_endian;\nTYPE=unsigned_short;\nSIZE1=2;\nSIZE2=1;\n"


def smv(lines=PLAIN, size=512, pixels=b"\1\0\2\0"):
    return f"{{\nHEADER_BYTES={size:5};\n{lines}}}".encode().ljust(size, b"\0") + pixels


@pytest.fixture
def fabio_opens(tmp_path):
    def opens(data):
        (tmp_path / "ccd.img").write_bytes(data)
        return fabio.open(tmp_path / "ccd.img")

    return opens


@pytest.mark.parametrize("order", ["little_endian", "big_endian"])
@pytest.mark.parametrize("dtype", TYPES)
def test_both_ways_with_fabio(dtype, order, tmp_path, fabio_opens):
    pixels = PIXELS.astype(dtype)
    DtrekImage(pixels, {"BYTE_ORDER": order, "DISTANCE": "120"}).write(tmp_path / "theirs")
    document = lossless((tmp_path / "theirs").read_bytes(), "smv")
    assert rows(document, "settings", "name", "value") == list(fabio.open(tmp_path / "theirs").header.items())
    ours = fk.build({"settings": [{"name": "BYTE_ORDER", "value": order}], "pixels": pixels}, "smv")
    for image in (
        document.view("image"),
        through_json(document, plain=True).view("image"),
        fabio_opens(ours).data,
    ):
        assert (image.dtype, image.tolist()) == (pixels.dtype, pixels.tolist())


@pytest.mark.parametrize(
    ("pixels", "dtype"),
    [([[1, 2, 3]], "uint16"), ([[-1], [2]], "int32"), ([[2**31]], "uint32"), ([[[0.5]], [[2]]], "float32")],
)
def test_the_header_follows_the_pixels(pixels, dtype, fabio_opens):
    document = fk.parse(smv())
    document.root.pixels = pixels
    image = fabio_opens(document.build()).data
    assert (image.dtype.name, image.tolist()) == (dtype, pixels)


@pytest.mark.parametrize("pixels", [[[0.1]], [[2**40]], [["a"]], 5])
def test_pixels_that_no_type_holds_are_refused(pixels):
    with pytest.raises(fk.BuildError, match="expected"):
        fk.build({"pixels": pixels}, "smv")


def test_the_header_grows_only_when_it_is_full(fabio_opens):
    document = fk.parse(smv(size=1024))
    for length, size in (10, 1024), (600, 1024), (600, 1536):
        document.root.settings.append({"name": "COMMENT", "value": "x" * length})
        opened = fabio_opens(document.build())
        assert (opened.header["HEADER_BYTES"], opened.data.tolist()) == (str(size), [[1, 2]])


def test_a_size_that_contradicts_the_pixels_is_refused():
    document = fk.parse(smv())
    document.root.settings[3].value = "7"
    with pytest.raises(fk.BuildError, match="follows from other fields"):
        document.build()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("A = 1 2 ;\r\nB=;\r\n", [("A", "1 2"), ("B", "")]),
        ("A=1,2\nB=3;\n", [("A", "1,2"), ("B", "3")]),
        ("A=one; two;\n", [("A", "one; two")]),
        ("A=x=y;\n\n# a remark\n  B C={1};", [("A", "x=y"), ("B C", "{1}")]),
        ("A=1 2\n 3 4;\n", [("A", "1 2\n 3 4")]),
        ("A=Å;\n", [("A", "Å")]),
    ],
)
def test_lines_as_programs_write_them(text, expected):
    document = lossless(smv(PLAIN + text), "smv")
    assert rows(document, "settings", "name", "value")[6:] == expected
    assert rows(through_json(document, plain=True), "settings", "name", "value")[6:] == expected


@pytest.mark.parametrize(
    ("data", "code", "severity"),
    [
        (smv(size=300), "header-size", "warning"),
        (smv(size=20), "size", "error"),
        (smv(PLAIN.replace("DIM=2;\n", "")), "no-setting", "warning"),
        (smv("SIZE1=9;\n" + PLAIN), "duplicate-setting", "info"),
        (smv(PLAIN + "DISTANCE=far;\n"), "number", "warning"),
        (smv(PLAIN + "RAXIS_COMPRESSION_RATIO=8;\n"), "scaled-pixels", "warning"),
        (smv(PLAIN.replace("SIZE2=1;", "")), "size", "error"),
        (smv(f"DIM=3;\nSIZE1=0;\nSIZE2={10**10};\nSIZE3={10**10};\n", pixels=b""), "size", "error"),
        (smv(PLAIN.replace("unsigned_short", "bit")), "type", "error"),
        (smv(PLAIN.replace("little", "middle")), "byte-order", "error"),
        (smv(pixels=b"\1\0\2"), "truncated", "error"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_rules(data, code, severity):
    assert [finding[:2] for finding in reported(data, "smv")] == [(f"smv.{code}", severity)]
    if severity != "error":
        assert lossless(data, "smv").view("image").tolist() == [[1, 2]]


def test_a_header_that_fabio_would_misread_is_still_kept():
    data = smv(PLAIN.replace("unsigned_short", "float"), pixels=np.array([0.5, np.nan], "<f4").tobytes())
    assert lossless(data, "smv").view("image")[0, 0] == 0.5


def test_damage():
    assert_survives_damage(sample_of("smv"), "smv")
