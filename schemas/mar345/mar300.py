"""Images from the mar300 and mar180 plates, which came before the mar345. A file is a series of records that
each have the size of a row: the header, the rows of 16-bit pixels, and a table of the pixels that need more.
"""

import math
import struct
from dataclasses import replace

import numpy as np
from construct import (
    Aligned,
    Bytes,
    Computed,
    Const,
    Default,
    FixedSized,
    Float32n,
    GreedyBytes,
    Int32sn,
    Mapping,
    NullStripped,
    Padding,
    Peek,
    Rebuild,
    Select,
    Struct,
    this,
)
from numpy.typing import ArrayLike

import formatkit as fk
from formatkit.schemas.cif.codecs.elements import Array
from formatkit.schemas.cif.detector_views import detector_views
from formatkit.schemas.cif.exposures import Exposure, conversions_to_cbf, real

from .numbers import either_order
from .pixels import extent, narrowed, overflows_of, widened
from .rules import overflow_rules

HEADER_SIZE = 124


def is_mar300(data: bytes) -> bool:
    """The image is square, and a record has two bytes for each pixel of a row."""
    if len(data) < HEADER_SIZE:
        return False
    width, _, record_size = struct.unpack_from(">3l" if data[:2] == b"\0\0" else "<3l", data)
    return bool(record_size == 2 * width >= HEADER_SIZE and len(data) > record_size)


class Rows(fk.Codec):
    """Unsigned 16-bit numbers. The table of overflows then replaces the pixels that it lists."""

    def decode(self, stored: bytes, /, width: int, is_big: bool, overflows: Array) -> Array:
        if len(stored) != 2 * width * width:
            raise fk.FormatError(f"expected {width} rows of {width} pixels, found {len(stored)} bytes")
        return widened(np.frombuffer(stored, ">u2" if is_big else "<u2").reshape(-1, width), overflows)

    def encode(self, pixels: ArrayLike, /, width: int, is_big: bool, overflows: Array) -> bytes:
        return bytes(narrowed(pixels).astype(">u2" if is_big else "<u2").data)


def record_count(pair_count: int, record_size: int) -> int:
    """The records that so many overflows take."""
    return math.ceil(8 * pair_count / record_size)


_integer = either_order(Int32sn)
_number = Default(_integer, 0)
_real = Default(either_order(Float32n), 0.0)
_byte_order = Peek(Select(Mapping(Const(b"\0\0"), {"big": b"\0\0"}), Computed("little")))
_width, _height = (Rebuild(_integer, fk.call(extent, this.pixels, axis)) for axis in (1, 0))
_row_size = 2 * this.width
_record_size = fk.Verified(_integer, _row_size, "mar300.record-size")
_overflow_records = Rebuild(_integer, fk.call(record_count, this.overflow_count, _row_size))
_rows = Rebuild(_integer, this.height)
_date = Default(fk.Text(FixedSized(24, NullStripped(GreedyBytes)), "latin-1"), "")
_pixels = fk.Coded(
    Rows(),
    Bytes(_row_size * this.height),
    lazy=True,
    width=this.width,
    is_big=this.byte_order == "big",
    overflows=this.overflows,
)
_pairs = either_order(fk.Numbers("=u4", this.overflow_count, row=(2,)))
_table = Rebuild(_pairs, fk.call(overflows_of, this.pixels, False))
_last_record = Select(Aligned(_row_size, _table), _table)
_overflows = fk.Placed(_row_size * (1 + this.height), _last_record)
_is_square = (this.width == this.height) & (_row_size >= HEADER_SIZE)

# fmt: off
mar300 = "A scanned plate." * Struct(
    "byte_order"            / _byte_order       * "`big` if the file starts with two zeros, else `little`.",
    "width"                 / _width            * "The number of columns: 1200 on a mar180, 2000 on a mar300.",
    "height"                / _height           * "The number of rows.",
    fk.Require(_is_square, "expected a square of 62 or more rows, found {width} x {height}", "mar300.size"),
    "record_size"           / _record_size      * "The bytes of a record.",
    "record_count"          / _rows             * "The records that hold rows.",
    "overflow_count"        / _number           * "The number of pixels in the table of overflows.",
    "overflow_record_count" / _overflow_records * "The records that hold that table.",
    "counts_start"          / _number           * "The reading of the ionization chamber at the start.",
    "counts_end"            / _number           * "The same at the end.",
    "exposure_seconds"      / _number           * "The time of the exposure.",
    "exposure_units"        / _number           * "Its dose.",
    "programmed_time"       / _real             * "The time or dose that was asked for.",
    "outer_radius"          / _real             * "Where the scan starts, in millimeters.",
    "inner_radius"          / _real             * "Where it ends.",
    "spiral_pixel_height"   / _real             * "The size of a scanned pixel along the radius, in millimeters.",
    "spiral_pixel_length"   / _real             * "Its size along the spiral.",
    "pixel_length"          / _real             * "The size of a pixel along a row, in millimeters.",
    "pixel_height"          / _real             * "Its size along a column.",
    "center_x"              / _real             * "The column of the direct beam.",
    "center_y"              / _real             * "Its row.",
    "wavelength"            / _real             * "In ångströms.",
    "distance"              / _real             * "From the crystal to the plate, in millimeters.",
    "phi_start"             / _real             * "The angle phi at the start of the exposure, in degrees.",
    "phi_end"               / _real             * "The same at its end.",
    "omega"                 / _real             * "The angle omega, in degrees.",
    "multiplier"            / _real             * "The factor that was applied to high intensities.",
    "date"                  / _date             * "When the plate was scanned.",
    Padding(_row_size - HEADER_SIZE),
    "overflows"             / _overflows        * "The address, from 1, and the count of each pixel above 65535.",
    "pixels"                / _pixels           * "The counts, overflows included, in stored order.",
)
# fmt: on

_SETTINGS = [field.name for field in mar300.subcon.subcons if field.name not in (None, "overflows", "pixels")]


def named_texts(root: fk.Record) -> list[tuple[str, str]]:
    found = ((name, root[name]) for name in _SETTINGS if root[name] is not None)
    return [(name, str(np.float32(value) if isinstance(value, float) else value)) for name, value in found]


def has_plausible_wavelength(wavelength: float) -> bool:
    """Whether it lies between 0.25 and 4 ångströms."""
    return 0.25 < wavelength < 4


def exposure_of(root: fk.Record) -> Exposure:
    settings = named_texts(root)
    known = Exposure(root.pixels, "MAR300", settings, date=root.date, time=root.exposure_seconds or None)
    if not has_plausible_wavelength(root.wavelength):
        return known
    number = {name: real(text) or 0.0 for name, text in settings}
    size = 2 * number["outer_radius"] / root.width
    return replace(
        known,
        detector=f"MAR {2 * number['outer_radius']:.0f}" if size else None,
        wavelength=number["wavelength"],
        distance=number["distance"],
        pixel_size=(size, size),
        angle_start=number["phi_start"],
        angle_range=number["phi_end"] - number["phi_start"],
    )


_WAVELENGTH = fk.Rule(
    "mar300.wavelength",
    "warning",
    holds=fk.call(has_plausible_wavelength, this.wavelength),
    message="expected 0.25 to 4 ångströms, found {wavelength}; the floats may be unset, or those of a VAX",
    at="wavelength",
)

FORMAT = fk.Format(
    "mar300",
    mar300,
    doc=__doc__,
    sources={"CBFlib's reader": "https://github.com/dials/cbflib/blob/main/src/img.c"},
    rules=[_WAVELENGTH, *overflow_rules("mar300")],
    views=detector_views(named_texts),
    conversions=conversions_to_cbf(exposure_of),
)
