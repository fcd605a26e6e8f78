"""The chunks of a PNG file. Numbers in brackets are sections of the specification's third edition."""

from typing import Any

from construct import (
    Byte,
    Bytes,
    Computed,
    Const,
    Default,
    Enum,
    Flag,
    FocusedSeq,
    GreedyBytes,
    IfThenElse,
    Int16ub,
    Int32sb,
    Int32ub,
    Peek,
    Select,
    Struct,
    Switch,
    Terminated,
    this,
)  # fmt: skip
from zlib_ng import zlib_ng

import formatkit as fk

from .pixels import Pixels, suits


def crc32(data: bytes) -> int:
    """The CRC-32 of ISO 3309."""
    return zlib_ng.crc32(data)


def _latin1(stored: Any) -> Any:
    return fk.Text(stored, "latin-1")


def _chunk(type: Any, content: Any) -> tuple[Any, ...]:
    # fmt: off
    return (
        "size" / Int32ub                      * "Bytes in the data.",
        "type" / type                         * "Four letters. If the first is a capital, a reader must know it.",
        "data" / fk.Sized(this.size, content) * "The content.",
        "crc"  / _crc                         * "The CRC-32 of type and data.",
    )
    # fmt: on


_crc = fk.Checksum(Int32ub, crc32, this.type, this.data, code="png.crc")
_type = _latin1(Bytes(4))
_keyword = _latin1(fk.Delimited(b"\0"))
_utf8 = fk.Text(fk.Delimited(b"\0"), "utf-8")
_method = Const(0, Byte)
_inflated = fk.Coded(fk.Zlib(), GreedyBytes)
_header = this._root.header.data
_color_types = Enum(Byte, grayscale=0, truecolor=2, indexed=3, grayscale_alpha=4, truecolor_alpha=6)
_intents = Enum(Byte, perceptual=0, relative_colorimetric=1, saturation=2, absolute_colorimetric=3)
_sample = IfThenElse(this._.bit_depth == 8, Byte, Int16ub)
_international = fk.Text(IfThenElse(this.is_compressed, _inflated, GreedyBytes), "utf-8")

# fmt: off
image_header = "IHDR: the size of the image and the form of its pixels [11.2.1]." * Struct(
    "width"       / Int32ub                                 * "In pixels.",
    "height"      / Int32ub                                 * "In pixels.",
    "bit_depth"   / Default(Byte, 8)                        * "Bits in a sample or a palette index.",
    "color_type"  / _color_types                            * "What a pixel is made of.",
    "compression" / _method                                 * "zlib.",
    "filtering"   / _method                                 * "Each row has one of five filters.",
    "interlace"   / Enum(Default(Byte, 0), none=0, adam7=1) * "The order of the pixels.",
    fk.Require(
        fk.call(suits, this.bit_depth, this.color_type),
        "expected a color type and a depth that it can have, found {color_type} and {bit_depth}", "png.bit-depth",
    ),
)

color = "A color of 16-bit samples, of which the image's depth is used." * Struct(
    "red"   / Int16ub * "Red.",
    "green" / Int16ub * "Green.",
    "blue"  / Int16ub * "Blue.",
)

palette = "PLTE: a row of red, green and blue for each index [11.2.2]." * fk.Numbers("u1", row=(3,))
transparency = "tRNS: the transparent gray or color, or the alphas of the first indexes [11.3.1.1]." * Switch(
    _header.color_type, {"grayscale": Int16ub, "truecolor": color}, fk.Repeat(Byte)
)
background = "bKGD: the index, color or gray to show the image on [11.3.4.1]." * Switch(
    _header.color_type, {"indexed": Byte, "truecolor": color, "truecolor_alpha": color}, Int16ub
)

point = "A chromaticity." * Struct(
    "x" / Int32ub * "Times 100000.",
    "y" / Int32ub * "Times 100000.",
)

chromaticities = "cHRM: the primaries of the display [11.3.2.1]." * Struct(
    "white" / point * "The white point.",
    "red"   / point * "Red.",
    "green" / point * "Green.",
    "blue"  / point * "Blue.",
)

gamma = "gAMA [11.3.2.2]." * Struct("gamma" / Int32ub * "Times 100000.")

profile = "iCCP: an ICC profile [11.3.2.3]." * Struct(
    "name"        / _keyword  * "For people.",
    "compression" / _method   * "zlib.",
    "profile"     / _inflated * "The profile.",
)

significant_bits = "sBIT [11.3.2.4]." * Struct("bits" / fk.Repeat(Byte) * "The original depth of each channel.")
standard_rgb = "sRGB: the image is in sRGB [11.3.2.5]." * Struct("intent" / _intents * "The rendering intent.")

code_points = "cICP: the color space, in the numbers of ITU-T H.273 [11.3.2.6]." * Struct(
    "primaries"     / Byte * "The color primaries.",
    "transfer"      / Byte * "The transfer function.",
    "matrix"        / Byte * "The matrix coefficients: 0, for RGB.",
    "is_full_range" / Flag * "The samples use their whole range.",
)

mastering_display = "mDCV: the display that the image was mastered on [11.3.2.7]." * Struct(
    "primaries"         / Int16ub[2][3] * "The x and y of red, green and blue, times 50000.",
    "white"             / Int16ub[2]    * "Those of the white point.",
    "maximum_luminance" / Int32ub       * "In 0.0001 candelas per square meter.",
    "minimum_luminance" / Int32ub       * "In the same unit.",
)

light_level = "cLLI: how bright the content gets [11.3.2.8]." * Struct(
    "maximum"       / Int32ub * "Of any pixel, in 0.0001 candelas per square meter.",
    "frame_average" / Int32ub * "Of the brightest frame, in the same unit.",
)

text = "tEXt: text in Latin-1 [11.3.3.2]." * Struct(
    "keyword" / _keyword             * "What the text is, such as Title or Author.",
    "text"    / _latin1(GreedyBytes) * "The text.",
)

compressed_text = "zTXt: compressed text in Latin-1 [11.3.3.3]." * Struct(
    "keyword"     / _keyword           * "What the text is.",
    "compression" / _method            * "zlib.",
    "text"        / _latin1(_inflated) * "The text.",
)

international_text = "iTXt: text in UTF-8 [11.3.3.4]." * Struct(
    "keyword"            / _keyword              * "What the text is.",
    "is_compressed"      / Default(Flag, False)  * "The text is stored compressed.",
    "compression"        / Default(Byte, 0)      * "0, for zlib.",
    "language"           / Default(_keyword, "") * "A tag of BCP 47, or empty.",
    "translated_keyword" / Default(_utf8, "")    * "The keyword in that language.",
    "text"               / _international        * "The text.",
)

histogram = "hIST [11.3.4.2]." * Struct("frequencies" / fk.Repeat(Int16ub) * "How often each index is used.")

pixel_size = "pHYs: the size or shape of a pixel [11.3.4.3]." * Struct(
    "x"    / Int32ub                        * "Pixels in a unit, across.",
    "y"    / Int32ub                        * "Pixels in a unit, down.",
    "unit" / Enum(Byte, unknown=0, meter=1) * "With no unit, only the ratio counts.",
)

suggestion = "A color of a suggested palette." * Struct(
    "samples"   / _sample[4] * "Red, green, blue and alpha.",
    "frequency" / Int16ub    * "How often it is the nearest color.",
)

suggested_palette = "sPLT: colors for a display that has few [11.3.4.4]." * Struct(
    "name"      / _keyword              * "For people.",
    "bit_depth" / Default(Byte, 8)      * "8 or 16.",
    "colors"    / fk.Repeat(suggestion) * "The most frequent first.",
)

time = "tIME: when the image was last changed, in UTC [11.3.5.1]." * Struct(
    "year"   / Int16ub * "In full.",
    "month"  / Byte    * "From 1.",
    "day"    / Byte    * "From 1.",
    "hour"   / Byte    * "Up to 23.",
    "minute" / Byte    * "Up to 59.",
    "second" / Byte    * "Up to 60.",
)

page_position = "oFFs: where the image lies on a page. It is a registered extension." * Struct(
    "x"    / Int32sb                           * "From the left.",
    "y"    / Int32sb                           * "From the top.",
    "unit" / Enum(Byte, pixel=0, micrometer=1) * "Of both.",
)

animation_control = "acTL: marks an animation [11.3.6.1]." * Struct(
    "frame_count" / Int32ub             * "How many fcTL chunks there are.",
    "play_count"  / Default(Int32ub, 0) * "0 for no end.",
)

_disposal = Enum(Default(Byte, 0), none=0, background=1, previous=2)
_blending = Enum(Default(Byte, 0), source=0, over=1)

frame_control = "fcTL: the place and time of the frame that follows [11.3.6.2]." * Struct(
    "sequence_number"   / Int32ub               * "Counts fcTL and fdAT chunks, from 0.",
    "width"             / Int32ub               * "In pixels.",
    "height"            / Int32ub               * "In pixels.",
    "left"              / Default(Int32ub, 0)   * "Its place in the image.",
    "top"               / Default(Int32ub, 0)   * "Its place in the image.",
    "delay_numerator"   / Default(Int16ub, 0)   * "How long it is shown, as a fraction of a second.",
    "delay_denominator" / Default(Int16ub, 100) * "0 stands for 100.",
    "disposal"          / _disposal             * "What becomes of its area afterwards.",
    "blending"          / _blending             * "How it is drawn on what is there.",
)

frame_data = "fdAT: a piece of a later frame [11.3.6.3]." * Struct(
    "sequence_number" / Int32ub     * "Counts fcTL and fdAT chunks, from 0.",
    "data"            / GreedyBytes * "The pieces of a frame make one stream, as those of IDAT do.",
)

CONTENTS = {
    "PLTE": palette,            "tRNS": transparency,      "cHRM": chromaticities, "gAMA": gamma,
    "iCCP": profile,            "sBIT": significant_bits,  "sRGB": standard_rgb,   "cICP": code_points,
    "mDCV": mastering_display,  "cLLI": light_level,       "tEXt": text,           "zTXt": compressed_text,
    "iTXt": international_text, "bKGD": background,        "hIST": histogram,      "pHYs": pixel_size,
    "sPLT": suggested_palette,  "tIME": time,              "oFFs": page_position,  "acTL": animation_control,
    "fcTL": frame_control,      "fdAT": frame_data,
}
content = "That of other types, such as eXIf, stays bytes. So does content that does not fit its type." * Select(
    FocusedSeq("content", "content" / Switch(fk.outer.type, CONTENTS, GreedyBytes), Terminated), GreedyBytes
)

_idat = Const("IDAT", _type)
_next_is_idat = FocusedSeq("size", "size" / Int32ub, _idat)
_after_idat = fk.Ahead(_next_is_idat, matches=False)
_sizes = Peek(fk.Repeat(FocusedSeq("size", "size" / Int32ub, _idat, Bytes(this.size + 4)), end=_after_idat))
_pieces = fk.Repeat(FocusedSeq("data", *_chunk(_idat, GreedyBytes)), end=_after_idat, minimum=1)
_raster = {name: _header[name] for name in ("width", "height", "bit_depth", "color_type", "interlace")}
_pixels = fk.Coded(Pixels(), fk.Scattered(_pieces, largest=1 << 20), lazy=True, **_raster)

image_data = "IDAT: all such chunks in a row, which hold the image together [11.2.3]." * Struct(
    fk.Ahead(_next_is_idat),
    "type"   / Computed("IDAT") * "The type of each.",
    "sizes"  / _sizes           * "The size of each, as it was read.",
    "pixels" / _pixels          * "The image.",
)

chunk = "Any chunk but IHDR, IDAT and IEND [5.3]." * Struct(_after_idat, *_chunk(_type, content))
header = "The IHDR chunk." * Struct(*_chunk(Const("IHDR", _type), image_header))
end = "The IEND chunk [11.2.4]." * Struct(*_chunk(Const("IEND", _type), GreedyBytes))

_next_is_end = fk.Ahead(FocusedSeq("size", "size" / Int32ub, Const(b"IEND")))
_chunks = fk.Repeat(Select(image_data, chunk), end=_next_is_end)

png = "A PNG file." * Struct(
    "signature" / Const(b"\x89PNG\r\n\x1a\n") * "Marks the file, and shows damage by a transfer as text.",
    "header"    / header                      * "The first chunk.",
    "chunks"    / _chunks                     * "The chunks between, in order.",
    "end"       / end                         * "The last chunk.",
)
# fmt: on
