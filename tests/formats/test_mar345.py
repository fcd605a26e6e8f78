"""Image plates, held against fabio and CBFlib's img2cif."""

import shutil
import subprocess

import fabio
import numpy as np
import pytest
from checks import lossless, rows, through_json
from damage import assert_survives_damage, patched, reported, sample_of
from fabio.ext.mar345_IO import uncompress_pck
from fabio.mar345image import Mar345Image

import formatkit as fk

SAMPLE = sample_of("mar345")
needs_img2cif = pytest.mark.skipif(not shutil.which("img2cif"), reason="CBFlib's img2cif is not installed")


def plate(shape=(20, 20), seed=0, most=200_000):
    """A quiet background, with spots up to `most`."""
    random = np.random.default_rng(seed)
    spots = random.integers(0, most, shape) >> random.integers(0, 12, shape)
    return np.where(random.random(shape) < 0.3, spots, random.poisson(40, shape)).astype("u4")


def lines_of(data):
    return {line.keyword: line.text for line in fk.parse(data).root.lines}


@pytest.fixture
def fabio_opens(tmp_path):
    def opens(data):
        (tmp_path / "plate.mar2300").write_bytes(data)
        return fabio.open(tmp_path / "plate.mar2300")

    return opens


@pytest.fixture
def img2cif(tmp_path):
    def convert(data):
        (tmp_path / "plate").write_bytes(data)
        command = ["img2cif", "-c", "b", "-e", "n", "-m", "h", "-i", "plate", "-o", "plate.cbf"]
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
        return fk.parse(tmp_path / "plate.cbf")

    return convert


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("shape", [(20, 20), (7, 31), (40, 3)])
def test_what_fabio_writes_is_read(shape, order, tmp_path):
    pixels = plate(shape)
    theirs = Mar345Image(pixels, {"WAVELENGTH": "0.75", "DISTANCE": "120.5"})
    theirs.byteorder = order
    theirs.write(tmp_path / "plate")
    document = lossless((tmp_path / "plate").read_bytes(), "mar345")
    assert np.array_equal(document.view("image"), pixels)
    assert (document.root.wavelength, document.root.distance) == (0.75, 120.5)
    assert ("DISTANCE", "120.5", 120.5) in rows(document, "settings")
    assert np.array_equal(through_json(document, plain=True).view("image"), pixels)


@pytest.mark.parametrize("most", [100, 65_536, 2**31])
def test_fabio_reads_what_is_written(most, fabio_opens):
    for seed in range(10):
        pixels = plate((9, 14), seed, most)
        assert np.array_equal(fabio_opens(fk.build({"pixels": pixels}, "mar345")).data, pixels)


def test_fabio_reads_small_differences_at_the_start_and_a_bright_first_row(fabio_opens):
    for pixels in np.tile([0, 1, 2, 3], (4, 2)), np.full((4, 8), 50_000):
        assert np.array_equal(fabio_opens(fk.build({"pixels": pixels}, "mar345")).data, pixels)


def test_version_2_is_that_of_ccp4():
    pixels = plate(most=30_000)
    data = fk.build({"pixels": pixels, "version": 2}, "mar345")
    assert b"\nCCP4 packed image V2, X: 0020, Y: 0020\n" in data
    assert np.array_equal(uncompress_pck(data, overflowPix=0, use_CCP4=True), pixels)
    assert np.array_equal(lossless(data, "mar345").view("image"), pixels)


def test_the_other_byte_order_swaps_the_integers_and_the_overflows_alone():
    document = fk.parse(SAMPLE)
    document.root.byte_order = "big"
    data, end = document.build(), SAMPLE.index(b"\nCCP4")
    swapped = np.frombuffer(SAMPLE[:end], "u4").byteswap().tobytes()
    assert end > 4096
    assert data == swapped[:64] + SAMPLE[64:4096] + swapped[4096:] + SAMPLE[end:]
    assert fk.detect(data).name == "mar345"
    assert np.array_equal(lossless(data, "mar345").view("image"), fk.parse(SAMPLE).view("image"))


@needs_img2cif
@pytest.mark.parametrize("byte_order", ["little", "big"])
def test_cbflib_reads_either_byte_order(byte_order, img2cif):
    pixels = plate(most=65_536)
    pixels[:2] = 9
    pixels[5, 5] = 70_000  # with no overflow CBFlib does not pass over the header
    theirs = img2cif(fk.build({"pixels": pixels, "byte_order": byte_order}, "mar345")).view("image")
    pixels[5, 5:7] = 65_535, 70_000  # it counts the addresses from 0
    assert np.array_equal(theirs, pixels)


def test_the_lines_follow_the_fields_and_the_pixels(fabio_opens):
    document = fk.parse(SAMPLE)
    document.root.wavelength, document.root.phi_end, document.root.mode = 0.979512, 12.25, "dose"
    document.root.pixels = np.full((3, 5), 70_000)
    data = document.build()
    header = fabio_opens(data).header
    names = "Wavelength WAVELENGTH EndPhi PHI_END Mode MODE NumHigh HIGH DIM NO_PIXELS"
    expected = [0.979512, "0.979512", 12.25, "12.250", "Dose", "DOSE", 15, "15", "5", "15"]
    assert [header[name] for name in names.split()] == expected
    assert reported(data, "mar345") == []


def test_a_line_that_contradicts_its_field_is_refused_and_its_other_words_are_free():
    document = fk.parse(SAMPLE)
    phi = next(line for line in document.root.lines if line.keyword == "PHI")
    phi.text += "  OSC 3"
    assert lines_of(document.build())["PHI"] == "START 10.000  END 11.000  OSC 3"
    phi.text = "START 5.000  END 11.000"
    with pytest.raises(fk.BuildError, match="follows from other fields"):
        document.build()


def test_the_header_of_an_early_scanner():
    lines = [b"mar research", b"DATE           Thu Dec  4 10:23:48 1997\xb4#\5", b"SCANNER        26\n"]
    lines += [b"REMARK a short keyword", b"END OF HEADER\n"]
    text = bytes(64) + b"".join(line.ljust(63) + b"\n" for line in lines)
    data = SAMPLE[:64] + text.ljust(4032, b"\0") + SAMPLE[4096:]
    lossless(data, "mar345")
    assert lines_of(data) == {
        "DATE": "Thu Dec  4 10:23:48 1997",
        "SCANNER": "26",
        "REMARK": "a short keyword",
    }
    assert reported(data, "mar345") == []


@pytest.mark.parametrize(
    ("pixels", "words"),
    [
        ([[1, -1]], "without a sign"),
        ([[0.5, 1]], "whole numbers"),
        ([1, 2], "rows"),
        ([[1], [2]], "two or more"),
    ],
)
def test_pixels_that_a_plate_cannot_hold_are_refused(pixels, words):
    with pytest.raises(fk.BuildError, match=words):
        fk.build({"pixels": pixels}, "mar345")


@pytest.mark.parametrize(
    ("path", "stored", "codes"),
    [
        ("size", b"\x09", ["size", "line-text"]),
        ("pixel_count", b"\x09", ["pixel-count", "line-text"]),
        ("byte_order", b"\0", ["byte-order"]),
        ("storage", b"\0", ["storage"]),
        ("storage", b"\2", ["spiral"]),
        ("mode", b"\7", ["mode", "line-text"]),
        ("distance", b"\0\0", ["line-text"]),
        ("overflows", b"\0\0\1", ["overflow-address"]),
        ("overflows", b"\1\0\0\0\0\0\1\0\1\0", ["duplicate-overflow"]),
        ("height", b"0900", ["pixel-count", "packed-data"]),
    ],
)
def test_rules(path, stored, codes):
    found = reported(patched(SAMPLE, "mar345", path, stored), "mar345")
    assert {code for code, _, _ in found} == {f"mar345.{code}" for code in codes}


@pytest.mark.parametrize(
    ("line", "code"), [(b"mar research", "no-title"), (b"END OF HEADER", "no-end-of-header")]
)
def test_a_header_may_lack_its_first_or_last_line(line, code):
    data = SAMPLE.replace(line, b" " * len(line))
    assert [found for found, _, _ in reported(data, "mar345")] == [f"mar345.{code}"]
    assert np.array_equal(lossless(data, "mar345").view("image"), fk.parse(SAMPLE).view("image"))


@needs_img2cif
@pytest.mark.parametrize("byte_order", ["little", "big"])
def test_cbflib_reads_a_mar300(byte_order, img2cif):
    pixels = np.tile(plate(), (60, 60))
    values = {"byte_order": byte_order, "wavelength": 1.5418, "outer_radius": 90, "pixels": pixels}
    data = fk.build(values, "mar300")
    assert len(data) % 2400 == 0
    assert (fk.detect(data).name, reported(data, "mar300")) == ("mar300", [])
    document = fk.parse(data)
    for converted in img2cif(data), fk.parse(document.format.conversions["cbf"](document)):
        items = dict(rows(converted, "items", "tag", "value"))
        assert np.array_equal(converted.view("image"), pixels)
        assert items["_diffrn_detector.type"] == "MAR 180"
        assert float(items["_diffrn_radiation_wavelength.wavelength"]) == 1.5418
        assert float(items["_array_element_size.size"]) == 150e-6


def test_a_mar300_is_edited():
    document = lossless(sample_of("mar300"), "mar300")
    document.root.pixels = plate((70, 70))
    assert np.array_equal(fk.parse(document.build()).view("image"), plate((70, 70)))
    document.root.wavelength = 0
    assert reported(document.build(), "mar300") == [("mar300.wavelength", "warning", "wavelength")]
    document.root.pixels = plate((70, 80))
    with pytest.raises(fk.BuildError, match="square"):
        document.build()


@pytest.mark.parametrize("name", ["mar345", "mar300"])
def test_damage(name):
    assert_survives_damage(sample_of(name), name, 60)
