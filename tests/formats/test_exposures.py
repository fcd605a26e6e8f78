"""The images of detectors as CBF and imgCIF, held against fabio, CBFlib and gemmi."""

import fabio
import gemmi
import numpy as np
import pycbf
import pytest
from checks import rows
from damage import reported, sample_of
from guides import run_examples
from validating import formatkit

import formatkit as fk


def converted(document, name="cbf", **options):
    return fk.convert(document, name, **options)


def items_of(document):
    block = gemmi.cif.read_string(converted(document, "imgcif"))[0]
    return lambda tag: [gemmi.cif.as_string(value) for value in block.find_values(tag)]


@pytest.mark.parametrize("name", ["mar345", "mar300", "smv"])
def test_the_pixels_and_the_whole_header_are_carried_over(name, tmp_path):
    document = fk.parse(sample_of(name))
    (tmp_path / "frame.cbf").write_bytes(converted(document))
    assert np.array_equal(fabio.open(tmp_path / "frame.cbf").data, document.view("image"))
    for data in converted(document), converted(document, "imgcif", compression="packed", encoding="base16"):
        assert reported(data, "cbf") == []
        assert np.array_equal(fk.parse(data).view("image"), document.view("image"))
        header = [
            (name, " ".join(text.split())) for name, text in rows(document, "settings", "name", "value")
        ]
        assert rows(fk.parse(data), "settings", "name", "text") == header


@pytest.mark.parametrize(("name", "expected"), [("mar345", (1.08, 20, 0.15)), ("smv", (0.9795, 0.5, 0.1024))])
def test_cbflib_finds_the_settings(name, expected, tmp_path):
    document = fk.parse(sample_of(name))
    (tmp_path / "frame.cbf").write_bytes(converted(document))
    handle = pycbf.cbf_handle_struct()
    handle.read_file(bytes(tmp_path / "frame.cbf"), pycbf.MSG_DIGEST)
    found = handle.get_wavelength(), handle.get_integration_time(), handle.get_pixel_size(0, 1)
    assert found == pytest.approx(expected)
    assert tuple(handle.get_image_size(0)) == document.view("image").shape


def test_the_items_of_a_plate_follow_its_edits():
    document = fk.parse(sample_of("mar345"))
    document.root.phi_end, document.root.omega_start, document.root.omega_end = 10, 30, 30.5
    item = items_of(document)
    assert item("_diffrn_measurement.sample_detector_distance") == ["240"]
    assert item("_diffrn_scan_frame.date") == ["2024-03-05T09:30:00"]
    assert item("_diffrn_detector_element.reference_center_slow") == ["4.5"]
    scan = [item(f"_diffrn_scan_axis.{name}") for name in ("axis_id", "angle_start", "angle_range")]
    assert scan == [["OMEGA"], ["30"], ["0.5"]]
    assert "# OMEGA START 30.000 END 30.500" in item("_array_data.header_contents")[0]


def test_the_settings_of_dtrek():
    given = {
        "DETECTOR_NAMES": "CCD_",
        "CCD_SPATIAL_DISTORTION_INFO": "512 512 0.09 0.08",
        "SOURCE_WAVELENGTH": "1.0000 1.54178",
        "ROTATION": "15.0 15.5 0.5 30.0 1 0 0 100 0 0",
        "ROTATION_AXIS_NAME": "Omega",
        "RAXIS_COMPRESSION_RATIO": "8",
    }
    settings = [{"name": name, "value": value} for name, value in given.items()]
    with pytest.warns(UserWarning, match="above 32767"):
        item = items_of(fk.parse(fk.build({"settings": settings, "pixels": [[1, 2]]}, "smv")))
    assert item("_array_element_size.size") == ["9e-05", "8e-05"]
    assert item("_diffrn_radiation_wavelength.wavelength") == ["1.54178"]
    assert item("_diffrn_scan_frame.integration_time") == ["30"]
    assert (item("_diffrn_scan_axis.axis_id"), item("_diffrn_scan_axis.angle_start")) == (["OMEGA"], ["15"])
    assert item("_diffrn_measurement.sample_detector_distance") == []


def test_many_frames_are_stacked_as_fabio_reads_them(tmp_path):
    frames = np.random.default_rng(0).integers(0, 30_000, (3, 6, 6))
    makers = {"a.mar2300": "mar345", "b.img": "smv", "c.img": "smv"}
    for (name, format), frame in zip(makers.items(), frames, strict=True):
        (tmp_path / name).write_bytes(fk.build({"pixels": frame.astype("u4")}, format))
    result = formatkit("export", *(tmp_path / name for name in makers), "-o", tmp_path / "all.npy")
    assert result.exit_code == 0, result.output
    assert np.array_equal(
        np.load(tmp_path / "all.npy"), [fabio.open(tmp_path / name).data for name in makers]
    )


def test_the_guide(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    counts = run_examples("detectors")["counts"]
    assert fabio.open("plate.mar345").header["DISTANCE"] == "180.500"
    for name, expected in (
        ("plate.mar345", counts * 2),
        ("plate.cbf", counts * 2),
        ("again.img", counts // 100),
    ):
        assert np.array_equal(fabio.open(name).data, expected)
    assert np.array_equal(fk.parse("ccd.icf").view("image"), counts // 100)
