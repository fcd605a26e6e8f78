"""The parts of a binary section that text cannot say: its bytes, and how its headers follow from its array."""

from pathlib import Path
from typing import Any

import numpy as np
from construct import (
    Bytes,
    Computed,
    Const,
    Default,
    Enum,
    FocusedSeq,
    If,
    IfThenElse,
    Int8ul,
    Int64ul,
    Padding,
    Pass,
    Peek,
    Rebuild,
    Select,
    Struct,
    Terminated,
    this,
)

import formatkit as fk
from formatkit import outer

from .arrays import is_foreign
from .codecs import WORD_LETTERS, Compression, Digest, TransferEncoding, UpToBoundary, from_text, md5_of

GRAMMAR = Path(__file__).with_name("cbf.lark")
DIGEST_CHECKS = ("immediate", "deferred", "off")
MARKER = b"\x0c\x1a\x04\xd5"


def _rule(name: str) -> Any:
    return fk.Grammar(GRAMMAR, name)


def _size(stored: bytes, encoding: str, stated: int | None) -> int:
    """The number of bytes, once any transfer encoding is undone. In text a 0, for unknown, stays."""
    return 0 if stated == 0 and encoding != "binary" else len(from_text(stored, encoding))


def _digest(stored: bytes, encoding: str) -> str:
    """The MD5 digest in BASE64, once any transfer encoding is undone."""
    return md5_of(from_text(stored, encoding))


def _is_checked(choice: str, moment: str) -> bool:
    """Whether the `digest` parameter asks for a check at this moment."""
    if choice not in DIGEST_CHECKS:
        raise fk.SchemaError(
            f"expected one of {', '.join(DIGEST_CHECKS)} for digest, found {fk.quoted(choice)}"
        )
    return choice == moment


def _when(condition: bool, value: Any) -> Any:
    """The value if the condition holds, else none."""
    return value if condition else None


def _type_of(array: Any) -> str:
    """The name of the array's element type."""
    return np.asarray(array).dtype.name


def _count_of(array: Any) -> int:
    """The number of elements in the array."""
    return int(np.size(array))


def _axis_count(array: Any) -> int:
    """The number of dimensions of the array."""
    return int(np.ndim(array))


def _dimension(array: Any, place: int) -> int:
    """The length of the array's axis, counted from 1 for the fastest; 1 if it has no such axis."""
    shape = np.shape(array)
    return shape[-place] if place <= len(shape) else 1


def _joined(first: list[str] | None, second: list[str] | None) -> list[str]:
    """The items of both lists."""
    return [*(first or ()), *(second or ())]


def _dtype(element_type: str | None, byte_order: str | None, is_file: bool) -> np.dtype[Any]:
    """The element type: by default unsigned 32-bit and little-endian, or bytes for a file of another format."""
    return np.dtype(element_type or ("uint8" if is_file else "uint32")).newbyteorder(
        ">" if byte_order == "big" else "<"
    )


def _shape(count: int | None, *dimensions: int | None) -> tuple[int, ...]:
    """The dimensions that are given, slowest first, without a third one of 1. A 0 counts only with no elements."""
    fastest, second, third = (size if size or count == 0 else None for size in dimensions)
    return tuple(size for size in (None if third == 1 else third, second, fastest) if size is not None)


def _word_size(compression: str | None, dtype: np.dtype[Any]) -> int:
    """The size of an element if the data are not compressed, else 4."""
    return dtype.itemsize if compression in (None, "none") else 4


def _following(name: str, value: Any, wanted: Any = True) -> Any:
    """A header that follows the array. A new section gets it where it is `wanted`."""
    return Default(Rebuild(_rule(name), value), fk.call(_when, wanted, value))


def _dimension_header(name: str, place: int) -> Any:
    wanted = fk.call(_axis_count, outer.data) >= max(place, 2)
    return _following(name, fk.call(_dimension, outer.data, place), wanted)


def _checked(moment: str) -> Any:
    return fk.call(_is_checked, this._params.digest, moment)


_is_binary = outer.encoding == "binary"
_stored = fk.bytes_of(outer.data), outer.encoding
_is_file = fk.call(
    is_foreign, outer.media_type, outer.compression, outer.element_count, outer.fastest_dimension
)
_element_dtype = fk.call(_dtype, outer.element_type, outer.byte_order, _is_file & ~fk.old_dump)
_dimensions = outer.fastest_dimension, outer.second_dimension, outer.third_dimension
_has_fastest, _has_second, _has_third = map(fk.present, _dimensions)

_encoded = fk.Coded(
    TransferEncoding(),
    _rule("lines"),
    encoding=outer.encoding,
    direction=outer.direction,
    word_size=fk.call(_word_size, outer.compression, _element_dtype),
)
_elements = fk.Coded(
    Compression(),
    IfThenElse(
        _is_binary, IfThenElse(outer.size == 0, fk.Coded(UpToBoundary()), Bytes(outer.size)), _encoded
    ),
    lazy=True,
    compression=outer.compression,
    flags=fk.call(_joined, outer.early_flags, outer.flags),
    dtype=_element_dtype,
    count=outer.element_count,
    shape=fk.call(_shape, outer.element_count, *_dimensions),
    digest=fk.call(Digest, fk.call(_when, _checked("deferred") & this._parsing & ~fk.validating, outer.md5)),
)

_declared_padding = FocusedSeq("padding", "padding" / Padding(outer.padding_size), fk.Ahead(_rule("closing")))
_padding = Select(
    _declared_padding,
    Terminated,
    fk.Quirk(Pass, "cbf.padding", "the padding is shorter than declared", section="2.3.3.3"),
)

deprecated_section = Struct(
    Const(MARKER),
    "is_deprecated" / Computed(True) * "Tells this form from the one with MIME headers.",
    "id" / Default(Int64ul, 1) * "The section's number, which `_array_data.binary_id` repeats.",
    "size" / Int64ul * "The bytes of compressed data.",
    "compression"
    / Default(
        Enum(
            Int8ul,
            none=0x40,
            canonical=0x50,
            packed=0x60,
            byte_offset=0x70,
            packed_v2=0x90,
            nibble_offset=0xA0,
        ),
        "none",
    )
    * "How the elements are compressed. Packed data are always flat here.",
    "flag_bits" / Default(Int8ul, 0) * "1 for uncorrelated sections, 2 for flat.",
    Padding(6),
    "data"
    / fk.Coded(
        Compression(), Bytes(this.size), lazy=True, compression=this.compression, dtype=np.dtype("<i4")
    )
    * "The elements, in one dimension. The form states no type; they are read as signed 32-bit integers.",
)

IN_OLD_DUMP = fk.Require(fk.old_dump, "a word that is not ASCII needs quotes")

EMBEDDED = {
    "_in_old_dump": IN_OLD_DUMP,
    "media_type": Default(_rule("media_type"), "application/octet-stream"),
    "encoding": Default(_rule("encoding"), "binary"),
    "size": Default(
        fk.Verified(_rule("size"), fk.call(_size, *_stored, outer.size), "cbf.size", when=~_is_binary), 1
    ),
    "element_type": _following("element_type", fk.call(_type_of, outer.data)),
    "byte_order": Default(_rule("byte_order"), "little"),
    "md5": Default(
        fk.Verified(
            _rule("md5"), fk.call(_digest, *_stored), "cbf.digest", when=_checked("immediate") | fk.validating
        ),
        "",
    ),
    "element_count": _following("element_count", fk.call(_count_of, outer.data)),
    "fastest_dimension": _dimension_header("fastest_dimension", 1),
    "second_dimension": _dimension_header("second_dimension", 2),
    "third_dimension": _dimension_header("third_dimension", 3),
    "direction": If(fk.one_of(outer.encoding, *WORD_LETTERS), Peek(_rule("direction"))),
    "_is_first": fk.Require(this._index == 0, "expected a whole item"),
    "_REQUIRED": fk.Require(
        fk.present(outer.size) & fk.present(outer.encoding),
        "expected the headers X-Binary-Size and Content-Transfer-Encoding",
        "cbf.no-header",
    ),
    "_NO_GAPS": fk.Require(
        (_has_fastest >= _has_second) & (_has_second >= _has_third),
        "expected a header for each dimension below the slowest one that is given",
        "cbf.no-header",
    ),
    "_MARKER": If(_is_binary, FocusedSeq("nothing", Const(MARKER), "nothing" / Pass)),
    "_PADDING": If(_is_binary & fk.present(outer.padding_size), _padding),
    "ELEMENTS": _elements,
    "STORED": deprecated_section,
}
