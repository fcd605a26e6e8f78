"""The job of CBFlib's img2cif: a detector's own image as a CBF, with its settings in imgCIF's categories."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np

import formatkit as fk

from .arrays import Compression
from .codecs.elements import Array
from .conversions import Direction, Encoding, Prediction, TextEncoding
from .editing import Block, File

_IMAGE = "image_1"
_CTIME = re.compile(r"(\w{3})[ -]+(\d\d?)[ -]+(\d\d):(\d\d):(\d\d)[ -]+(\d{4})")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


@dataclass(frozen=True)
class Exposure:
    """An image and how it was taken, in mm, ångströms, degrees and seconds. None is what the file does not say.

    `settings` has the name and text of everything in the header, and `convention` names that kind of header.
    """

    pixels: Array
    convention: str
    settings: Sequence[tuple[str, str]]
    detector: str | None = None
    serial_number: str | None = None
    date: str | None = None
    wavelength: float | None = None
    distance: float | None = None
    time: float | None = None
    gain: float | None = None  # counts for each photon
    overload: float | None = None
    pixel_size: tuple[float | None, float | None] = (None, None)  # along a row, then along a column
    beam_center: tuple[float | None, float | None] = (None, None)  # likewise, in pixels
    axis: str = "phi"
    angle_start: float | None = None
    angle_range: float | None = None


def real(text: str | None) -> float | None:
    """The finite number that a setting's text is, if it is one."""
    try:
        number = float(text or "")
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def _iso_date(text: str | None) -> str | None:
    """Detectors write dates as C's `ctime` does, in English whatever the locale."""
    try:
        if found := _CTIME.search(text or ""):
            day, hour, minute, second, year = map(int, found.groups()[1:])
            return datetime(year, _MONTHS.index(found[1].lower()) + 1, day, hour, minute, second).isoformat()
        return datetime.fromisoformat(text or "").isoformat()
    except ValueError:
        return None


def _printable(text: str) -> str:
    return re.sub(r"[^ -~]", "?", " ".join(text.split()))


def _add(block: Block, category: str, **values: Any) -> None:
    """Add a row with the values that are known."""
    texts = {
        name: f"{value:.10g}" if isinstance(value, float) else _printable(str(value))
        for name, value in values.items()
        if value is not None
    }
    block.add_category(category).add_row(texts)


def _add_experiment(block: Block, taken: Exposure) -> None:
    _add(block, "diffrn", id="DS1")
    if taken.wavelength:
        _add(block, "diffrn_radiation", diffrn_id="DS1", wavelength_id="L1")
        _add(block, "diffrn_radiation_wavelength", id="L1", wavelength=taken.wavelength, wt=1.0)
    distance = abs(taken.distance or 0) or None
    _add(block, "diffrn_measurement", diffrn_id="DS1", id="M1", sample_detector_distance=distance)
    serial = taken.serial_number and f"S/N {taken.serial_number}"
    _add(block, "diffrn_detector", diffrn_id="DS1", id="D1", type=taken.detector, details=serial)
    fast, slow = taken.beam_center
    center = {
        "reference_center_fast": fast,
        "reference_center_slow": slow,
        "reference_center_units": "pixels",
    }
    _add(
        block,
        "diffrn_detector_element",
        id="E1",
        detector_id="D1",
        **({} if None in (fast, slow) else center),
    )


def _add_scan(block: Block, taken: Exposure) -> None:
    frame, scan = "frame_1", "scan_1"
    _add(block, "diffrn_data_frame", id=frame, detector_element_id="E1", array_id=_IMAGE, binary_id=1)
    _add(block, "diffrn_scan", id=scan, frame_id_start=frame, frame_id_end=frame, frames=1)
    timing = {"integration_time": taken.time, "date": _iso_date(taken.date)}
    _add(block, "diffrn_scan_frame", frame_id=frame, scan_id=scan, frame_number=1, **timing)
    if taken.angle_start is not None:
        axis, start, step = taken.axis.upper(), taken.angle_start, taken.angle_range
        _add(block, "axis", id=axis, type="rotation", equipment="goniometer")
        angles = {"angle_start": start, "angle_range": step, "angle_increment": step}
        _add(block, "diffrn_scan_axis", scan_id=scan, axis_id=axis, **angles)
        _add(block, "diffrn_scan_frame_axis", frame_id=frame, axis_id=axis, angle=start)


def _add_array(block: Block, taken: Exposure) -> None:
    for index, size in enumerate(reversed(taken.pixels.shape), 1):
        order = {"precedence": index, "direction": "increasing"}
        _add(block, "array_structure_list", array_id=_IMAGE, index=index, dimension=size, **order)
    for index, millimeters in enumerate(taken.pixel_size, 1):
        if millimeters:
            _add(block, "array_element_size", array_id=_IMAGE, index=index, size=millimeters / 1000)
    scale = {"linearity": "linear", "gain": taken.gain, "overload": taken.overload}
    _add(block, "array_intensities", array_id=_IMAGE, binary_id=1, **scale)
    _add(block, "array_data", array_id=_IMAGE, binary_id=1, header_convention=taken.convention)
    lines = [f"\n# {_printable(f'{name} {text}')}" for name, text in taken.settings]
    block["array_data"]["header_contents"] = "".join(lines)


def _file_of(taken: Exposure, compression: Compression | None) -> File:
    file = File.new()
    block = file.add_block(_IMAGE)
    _add_experiment(block, taken)
    _add_scan(block, taken)
    _add_array(block, taken)
    pixels = taken.pixels
    if pixels.dtype.kind in "iu" and pixels.max(initial=0) <= np.iinfo(np.int32).max:
        pixels = pixels.astype(np.int32)  # the one type that every reader of CBF takes
    block["array_data"].add_column("data").set_array(0, pixels, compression)
    return file


def conversions_to_cbf(exposure_of: Callable[[Any], Exposure]) -> list[fk.Conversion]:
    """The conversions `cbf` and `imgcif` of a format, from a function of its root."""

    @fk.conversion(gives=(".cbf",))
    def cbf(
        document: fk.Document,
        *,
        compression: Compression | None = None,
        prediction: Prediction | None = None,
        encoding: Encoding = "binary",
        direction: Direction = "forward",
        digest: bool = True,
        headers: bool = True,
    ) -> bytes:
        """A CBF with the header's settings. By default its integers are byte-offset compressed."""
        current = fk.parse(document.build(), document.format) if document.edit_count else document
        file = _file_of(exposure_of(current.root), compression)
        return file.build(
            compression=compression,
            prediction=prediction,
            encoding=encoding,
            direction=direction,
            digest=digest,
            headers=headers,
        )

    @fk.conversion(gives=(".icf", ".cif"))
    def imgcif(
        document: fk.Document,
        *,
        compression: Compression | None = None,
        prediction: Prediction | None = None,
        encoding: TextEncoding = "base64",
        direction: Direction = "forward",
        digest: bool = True,
    ) -> bytes:
        """The same as an imgCIF, in which all is text."""
        text = {"encoding": encoding, "direction": direction}
        return cbf(document, compression=compression, prediction=prediction, digest=digest, **text)

    return [cbf, imgcif]
