"""The header, the overflows and the packed pixels of a mar345 file."""

from pathlib import Path

from construct import (
    Aligned,
    Bytes,
    Const,
    Construct,
    Default,
    Enum,
    FocusedSeq,
    GreedyBytes,
    Int32sn,
    Int32ub,
    Mapping,
    Padded,
    Pass,
    Rebuild,
    Select,
    Struct,
    Terminated,
    this,
)

import formatkit as fk

from .lines import REPEATED_FIELDS, restated
from .numbers import Scaled, either_order
from .pixels import Packed, extent, overflows_of

GRAMMAR = Path(__file__).with_name("lines.lark")
_TITLE, _END = b"mar research", b"END OF HEADER"

_integer = either_order(Int32sn)


def _scaled(scale: int) -> Construct:
    return Default(fk.Coded(Scaled(), _integer, scale=scale), 0.0)


def _whole_line(text: bytes) -> Construct:
    return Const(text.ljust(63) + b"\n")


_byte_order = Default(Enum(Int32ub, little=0xD2040000, big=1234), "little")
_is_marked = fk.one_of(this.byte_order, "little", "big")
_size = fk.Verified(_integer, this.width, "mar345.size", "warning")
_pixel_count = fk.Verified(_integer, this.width * this.height, "mar345.pixel-count", "warning")
_number = Default(_integer, 0)
_storage = Default(Enum(_integer, packed=1, spiral=2), "packed")
_mode = Default(Enum(_integer, dose=0, time=1), "time")
_thousandths, _millionths = _scaled(1000), _scaled(1_000_000)

title = "The first line of text, which early programs put after 64 zeros." * Select(
    _whole_line(_TITLE),
    Padded(64, Const(_TITLE)),
    Padded(128, Const(bytes(64) + _TITLE)),
    fk.Quirk(Pass, "mar345.no-title", "expected the line 'mar research' after the integers"),
)
ending = "The last line." * Select(
    _whole_line(_END),
    Const(_END),
    fk.Quirk(Terminated, "mar345.no-end-of-header", "expected the line 'END OF HEADER'"),
)
_text = Rebuild(
    fk.Grammar(GRAMMAR, "text"),
    fk.call(restated, fk.outer.keyword, fk.outer.text, *(fk.outer[name] for name in REPEATED_FIELDS)),
)
_line = fk.Sized(63, fk.Grammar(GRAMMAR, "line", embed={"text": _text}), pad=b" ")
_lines = fk.Sized(
    4096 - fk.here,
    fk.Repeat(FocusedSeq("line", "line" / _line, Default(Bytes(1), b"\n")), end=ending),
    pad=b" ",
)

_pairs = either_order(fk.Numbers("=u4", this.overflow_count, row=(2,)))
_overflows = fk.Delimited(
    b"\nCCP4 packed image", Rebuild(Aligned(64, _pairs), fk.call(overflows_of, this.pixels, True))
)
_version = Default(Select(Mapping(Const(b" V2,"), {2: b" V2,"}), Mapping(Const(b","), {1: b","})), 1)
_width, _height = (Rebuild(fk.Digits(4), fk.call(extent, this.pixels, axis)) for axis in (1, 0))
_pixels = fk.Coded(
    Packed(),
    GreedyBytes,
    lazy=True,
    width=this.width,
    height=this.height,
    version=this.version,
    overflows=this.overflows,
)

# fmt: off
mar345 = "A scanned plate." * Struct(
    "byte_order"     / _byte_order  * "That in which the first integer is 1234.",
    fk.Require(_is_marked, "expected the number 1234 in either byte order", "mar345.byte-order"),
    "size"           / _size        * "The number of pixels in a row.",
    "overflow_count" / _number      * "The number of pixels in the table of overflows.",
    "storage"        / _storage     * "Packed rows, or the spiral that the scanner's head follows.",
    fk.Require(this.storage != "spiral", "expected a packed image, found a raw spiral scan", "mar345.spiral"),
    "mode"           / _mode        * "Whether the exposure ended after a time or after a dose.",
    "pixel_count"    / _pixel_count * "The number of pixels in all.",
    "pixel_length"   / _number      * "The size of a pixel along a row, in micrometers.",
    "pixel_height"   / _number      * "Its size along a column, in micrometers.",
    "wavelength"     / _millionths  * "In ångströms.",
    "distance"       / _thousandths * "From the crystal to the plate, in millimeters.",
    "phi_start"      / _thousandths * "The angle phi at the start of the exposure, in degrees.",
    "phi_end"        / _thousandths * "The same at its end.",
    "omega_start"    / _thousandths * "The angle omega at the start of the exposure, in degrees.",
    "omega_end"      / _thousandths * "The same at its end.",
    "chi"            / _thousandths * "The angle chi, in degrees.",
    "two_theta"      / _thousandths * "The swing of the detector, in degrees.",
    title,
    "lines"          / _lines       * "Settings as text, 64 bytes each. Those that repeat the integers follow them.",
    "overflows"      / _overflows   * "The address, from 1, and the count of each pixel that needs over 16 bits.",
    "version"        / _version     * "Of the packing: 1 or 2. Scanners write 1.",
    Const(b" X: "),
    "width"          / _width       * "The number of columns.",
    Const(b", Y: "),
    "height"         / _height      * "The number of rows.",
    Const(b"\n"),
    "pixels"         / _pixels      * "The counts, overflows included, by rows from the upper left corner.",
)
# fmt: on
