"""The pictures. Their pixels stay compressed."""

from construct import (
    Byte,
    Bytes,
    Const,
    Default,
    Enum,
    GreedyBytes,
    If,
    IfThenElse,
    Int16ul,
    Int32ul,
    Prefixed,
    Select,
    Struct,
    this,
)

import formatkit as fk

from .parts import word

_header = fk.outer.header
_address = (
    "address"
    / fk.Anchor(fk.here - _header.pictures_offset, "picture")
    * "Its offset from the first picture, by which the text names it."
)

pixel_block = (
    Struct(
        "method" / Enum(Byte, stored=0, lzw=2) * "The LZW is that of TIFF, started afresh in each block.",
        "data" / GreedyBytes * "Rows from the bottom up, each padded to 4 bytes.",
    )
    * "A part of a bitmap's pixels."
)

pixel_data = (
    Struct(
        "block_size" / Int16ul * "Bytes in a block when it is unpacked.",
        "blocks" / fk.Repeat(Prefixed(Int16ul, pixel_block)) * "The blocks, each after its size.",
    )
    * "The pixels of a bitmap."
)

bitmap = (
    Struct(
        _address,
        "signature" / Const(b"bM") * "Marks a bitmap.",
        "unpacked_size" / Default(Int32ul, 0) * "The size of the bitmap file that it was made from.",
        "hot_spot_x" / word * "Unused.",
        "hot_spot_y" / word * "Unused.",
        "pixels_offset" / Default(Int32ul, 0) * "Where the pixels were in that file.",
        "info_size" / Const(12, Int32ul) * "The size of this field and the next four.",
        "width" / Int16ul * "In pixels.",
        "height" / Int16ul * "In pixels.",
        "planes" / Default(Int16ul, 1) * "One.",
        "bits_per_pixel" / Int16ul * "1, 4, 8 or 24.",
        "palette"
        / If(this.bits_per_pixel <= 8, Bytes(3 << this.bits_per_pixel))
        * "Blue, green and red of each colour.",
        "pixels" / Prefixed(Int32ul, pixel_data) * "After their size.",
    )
    * "An OS/2 bitmap."
)

metafile = (
    Struct(
        _address,
        "signature" / Const(b"mF") * "Marks a metafile.",
        "unknown"
        / IfThenElse(this._parsing, Bytes(fk.call(int, _header.contents_offset - fk.here)), GreedyBytes)
        * "All up to the contents, later pictures too.",
    )
    * "A vector drawing, whose layout is not known."
)

picture_list = (
    fk.Repeat(Select(bitmap, metafile), end=fk.Ahead(Select(Const(b"bM"), Const(b"mF")), matches=False))
    * "Pictures follow one another, with no count."
)
