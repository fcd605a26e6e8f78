"""The blocks of a GIF. Numbers in brackets are sections of the 89a specification."""

from typing import Any

from construct import (
    BitsInteger,
    BitStruct,
    Byte,
    Bytes,
    Computed,
    Const,
    Default,
    Enum,
    Flag,
    If,
    IfThenElse,
    Int16ul,
    Int32ul,
    Prefixed,
    Rebuild,
    Select,
    Struct,
    Terminated,
    this,
)

import formatkit as fk

from .pixels import Pixels

_KINDS = {"extension": 0x21, "image": 0x2C}
_LABELS = {"plain_text": 0x01, "graphic_control": 0xF9, "comment": 0xFE, "application": 0xFF}
_XMP_RAMP = bytes([1, *range(255, -1, -1)])


def _introducer(kind: str) -> Any:
    return "kind" / Enum(Const(_KINDS[kind], Byte), **_KINDS) * "What kind of block this is."


def _extension(label: str, *fields: Any) -> Any:
    tag = "label" / Enum(Const(_LABELS[label], Byte), **_LABELS) * "What kind of extension this is."
    return Struct(_introducer("extension"), tag, *fields)


def _zero(subcon: Any) -> Any:
    return Default(subcon, 0)


def filled_up(colors: Any) -> Any:
    """A table of 1 to 256 colours, with black added up to a power of 2."""
    import numpy as np

    if not isinstance(colors, list | tuple | np.ndarray):
        return colors
    if not 1 <= len(colors) <= 256:
        raise fk.BuildError(f"expected 1 to 256 colours, found {len(colors)}")
    missing = max(2, 1 << (len(colors) - 1).bit_length()) - len(colors)
    return [*colors, *[[0, 0, 0]] * missing] if missing else colors


def _color_table(flags: Any) -> Any:
    colors = fk.Numbers("u1", 2 << flags.color_table_bits, row=(3,))
    return If(flags.has_color_table, fk.Completed(colors, filled_up))


def extent(pixels: Any, axis: int) -> int:
    """The number of rows (axis 0) or columns (axis 1) of the pixels."""
    return len(pixels) if axis == 0 else int(pixels.shape[1] if hasattr(pixels, "shape") else len(pixels[0]))


def code_size_for(pixels: Any) -> int:
    """The bits that the highest index takes, and at least 2."""
    import numpy as np

    return max(2, int(np.max(pixels, initial=0)).bit_length())


def reach(blocks: Any, axis: int) -> int:
    """How far down (axis 0) or right (axis 1) the images go."""
    images = [block for block in blocks or () if "pixels" in block]
    start = ("top", "left")[axis]
    return max(((image.get(start) or 0) + extent(image["pixels"], axis) for image in images), default=0)


sub_blocks = fk.Chunks(Byte, 255, open_ended=True) * (
    "Data in pieces of at most 255 bytes, each after its size; a size of 0 ends it [15, 16]."
)
_data = fk.Scattered(sub_blocks)
_text = fk.Text(_data, ("utf-8", "latin-1"))
_terminator = Const(0, Byte) * "The block terminator [16]."

screen = (
    Struct(
        "width" / Default(Int16ul, fk.call(reach, this._.blocks, 1)) * "Width of the canvas, in pixels.",
        "height" / Default(Int16ul, fk.call(reach, this._.blocks, 0)) * "Height of the canvas, in pixels.",
        "flags"
        / BitStruct(
            "has_color_table"
            / Rebuild(Flag, fk.present(this._._.color_table))
            * "A global colour table follows.",
            "color_resolution"
            / Default(BitsInteger(3), 7)
            * "Bits per primary colour of the original, less 1.",
            "is_sorted" / Default(Flag, False) * "The table has its most important colours first.",
            "color_table_bits" / _zero(BitsInteger(3)) * "The table has 2 << this many colours.",
        )
        * "The packed fields.",
        "background_index" / _zero(Byte) * "The colour of pixels that no image covers. Browsers ignore it.",
        "aspect_ratio" / _zero(Byte) * "A pixel's width over its height is (this + 15) / 64; 0 if not given.",
    )
    * "The logical screen descriptor: the canvas that the images are drawn on [18]."
)

image = (
    Struct(
        _introducer("image"),
        "left" / _zero(Int16ul) * "The column of the screen where the image starts.",
        "top" / _zero(Int16ul) * "The row of the screen where the image starts.",
        "width" / Rebuild(Int16ul, fk.call(extent, this.pixels, 1)) * "Width in pixels.",
        "height" / Rebuild(Int16ul, fk.call(extent, this.pixels, 0)) * "Height in pixels.",
        "flags"
        / BitStruct(
            "has_color_table"
            / Rebuild(Flag, fk.present(this._.color_table))
            * "A local colour table follows.",
            "is_interlaced" / Default(Flag, False) * "The rows are stored in four passes [appendix E].",
            "is_sorted" / Default(Flag, False) * "The table has its most important colours first.",
            "reserved" / _zero(BitsInteger(2)) * "Zero.",
            "color_table_bits" / _zero(BitsInteger(3)) * "The table has 2 << this many colours.",
        )
        * "The packed fields.",
        "color_table"
        / _color_table(this.flags)
        * "Red, green and blue of each colour, for this image only [21].",
        "code_size" / Rebuild(Byte, fk.call(code_size_for, this.pixels)) * "The LZW minimum code size [22].",
        "pixels"
        / fk.Coded(
            Pixels(),
            _data,
            lazy=True,
            width=this.width,
            height=this.height,
            code_size=this.code_size,
            interlaced=this.flags.is_interlaced,
        )
        * "A colour index for each pixel, by rows from the top [22].",
    )
    * "An image descriptor with its colours and pixels [20]."
)

_control_fields = (
    "flags"
    / BitStruct(
        "reserved" / _zero(BitsInteger(3)) * "Zero.",
        "disposal"
        / Enum(_zero(BitsInteger(3)), unspecified=0, keep=1, restore_background=2, restore_previous=3)
        * "What becomes of the image once it has been shown.",
        "waits_for_input" / Default(Flag, False) * "The user's input ends the delay.",
        "has_transparency" / Default(Flag, False) * "The transparent index applies.",
    )
    * "The packed fields.",
    "delay" / _zero(Int16ul) * "How long to show the image, in hundredths of a second.",
    "transparent_index" / _zero(Byte) * "Pixels with this index leave the canvas as it is.",
)

graphic_control = "How the next image or plain text is shown [23]." * _extension(
    "graphic_control",
    "size" / Const(4, Byte) * "The size of the fields up to the terminator.",
    *_control_fields,
    _terminator,
)

long_graphic_control = "A graphic control with surplus bytes, which readers pass over." * _extension(
    "graphic_control",
    "size" / Default(Byte, 4) * "The size of the first sub-block.",
    *_control_fields,
    "surplus" / Bytes(this.size - 4) * "The rest of that sub-block.",
    "data" / _data * "Further sub-blocks, joined.",
)

comment = _extension("comment", "text" / _text * "The comment; it should be ASCII.") * "Text for people [24]."

plain_text = (
    _extension(
        "plain_text",
        "size" / Const(12, Byte) * "The size of the fields up to the text.",
        "left" / Int16ul * "The column of the screen where the grid starts.",
        "top" / Int16ul * "The row of the screen where the grid starts.",
        "width" / Int16ul * "Width of the grid, in pixels.",
        "height" / Int16ul * "Height of the grid, in pixels.",
        "cell_width" / Byte * "Width of a character, in pixels.",
        "cell_height" / Byte * "Height of a character, in pixels.",
        "foreground_index" / Byte * "The colour of the characters, in the global table.",
        "background_index" / Byte * "The colour behind them, in the global table.",
        "text" / _text * "The characters.",
    )
    * "Text to be drawn on a grid. Hardly any reader draws it [25]."
)


def _application(identifier: Any, *fields: Any) -> Any:
    return _extension(
        "application",
        "size" / Const(11, Byte) * "The size of the identifier.",
        "identifier" / identifier * "Eight bytes that name the application, and three that authenticate it.",
        *fields,
    )


def _setting(number: int, field: Any) -> Any:
    return Prefixed(Byte, Struct("id" / Const(number, Byte) * "Which setting this is.", field, Terminated))


loop_count = _setting(1, "loop_count" / Int16ul * "How often to repeat; 0 is for ever.") * "Looping."
buffer_size = _setting(2, "buffer_size" / Int32ul * "Bytes to read ahead before playing.") * "Buffering."

animation = (
    _application(
        Select(Const(b"NETSCAPE2.0"), Const(b"ANIMEXTS1.0")),
        "settings" / fk.Repeat(Select(loop_count, buffer_size), end=_terminator) * "One for each sub-block.",
    )
    * "Netscape's extension, which makes an animation loop."
)

icc_profile = (
    _application(Const(b"ICCRGBG1012"), "profile" / _data * "The profile.") * "An ICC colour profile."
)

xmp = (
    _application(
        Const(b"XMP DataXMP"),
        # XML has no 0, so the first one ends the search for the ramp. Ordinary sub-blocks end with one too.
        fk.Ahead(fk.Delimited(b"\0", fk.Delimited(_XMP_RAMP[:-1]))),
        "packet"
        / fk.Text(fk.Delimited(_XMP_RAMP), "utf-8")
        * "XML, not cut into sub-blocks. The bytes 01 FF FE ... 00 after it lead other readers to the terminator.",
        _terminator,
    )
    * "XMP metadata."
)

application = _application(Bytes(11), "data" / _data * "Known to the application alone.") * (
    "Data for one application [26]."
)

unknown_extension = (
    Struct(
        _introducer("extension"),
        "label" / Enum(Byte, **_LABELS) * "What kind of extension this is.",
        "data" / _data * "Its sub-blocks, joined.",
    )
    * "Any other extension, or a known one in a form that the specification does not give."
)

_extensions = graphic_control, comment, plain_text, animation, icc_profile, xmp, application
_blocks = image, *_extensions, long_graphic_control, unknown_extension
_introducers = [Const(byte, Byte) for byte in _KINDS.values()]
_stray_byte = IfThenElse(fk.outer.version == "87a", Byte, Const(0, Byte))

stray_bytes = "Bytes before a block. 87a says to pass over any; in other files only zeros are." * Struct(
    "kind" / Computed("stray") * "What kind of block this is.",
    "values"
    / fk.Repeat(_stray_byte, end=fk.Ahead(Select(*_introducers, Const(0x3B, Byte))), minimum=1)
    * "The bytes.",
    fk.Ahead(Select(*_blocks)),
)

block = Select(*_blocks, stray_bytes)

trailer = (
    Select(
        Const(0x3B, Byte),
        fk.Quirk(
            Terminated, "gif.no-trailer", "expected the trailer 0x3b, found the end of the file", section="27"
        ),
        fk.Quirk(
            fk.Ahead(Select(*_introducers, stray_bytes), matches=False),
            "gif.stray-byte",
            "expected a block or the trailer, found another byte; some readers stop here, others search on",
            section="appendix B",
        ),
    )
    * "The end of the blocks [27]."
)

gif = (
    Struct(
        "signature" / Const(b"GIF") * "Marks the file as a GIF [17].",
        "version" / Default(fk.Text(Bytes(3), "ascii"), "89a") * "87a or 89a. Readers pay it no heed [17].",
        "screen" / screen,
        "color_table" / _color_table(this.screen.flags) * "Red, green and blue of each global colour [19].",
        "blocks" / fk.Repeat(block, end=trailer) * "Images and extensions, in the order that they act.",
    )
    * "A GIF data stream [appendix B]."
)
