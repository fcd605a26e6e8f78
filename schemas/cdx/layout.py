"""The tree of objects and properties."""

from typing import Any

from construct import (
    Bit,
    BitStruct,
    Bytes,
    ByteSwapped,
    Const,
    Default,
    Enum,
    FocusedSeq,
    Int16ul,
    Int32ul,
    LazyBound,
    Padding,
    Pass,
    Prefixed,
    Select,
    Struct,
    Switch,
    this,
)

import formatkit as fk

from .datatypes import unknown_value
from .tags import OBJECTS, PROPERTIES

USER_BIT = 0x4000
_LONG = 0xFFFF
_BIG_ENDIAN = b"\1\2\3\4"
_LITTLE_ENDIAN = b"\4\3\2\1"

_object_tag, _property_tag = (
    ByteSwapped(BitStruct(Const(bit, Bit) * "Bit 15 of the tag.", Padding(15))) for bit in (1, 0)
)
_end = Const(0, Int16ul) * "Ends an object."

short_length = FocusedSeq(
    "size",
    "size" / Int16ul * "The size, below 0xFFFF.",
    fk.Require(this.size != _LONG, "expected a size of four bytes after 0xffff"),
)
long_length = FocusedSeq("size", Const(_LONG, Int16ul) * "The escape.", "size" / Int32ul * "The size.")
length = FocusedSeq(
    "size",
    fk.Ahead(Int16ul),  # so that a file that ends here is reported as cut short, and not as neither form
    "size" / Select(short_length, long_length) * "The size of a property's value.",
)

tagged_property = (
    Struct(
        fk.Ahead(_object_tag, matches=False) * "Bit 15 of the tag is clear.",
        "tag"
        / Enum(Int16ul, **{name: tag for name, (tag, _) in PROPERTIES.items()})
        * "What it says. Bit 14 marks a user-defined property.",
        "value"
        / Prefixed(
            length, Switch(this.tag, {name: kind for name, (_, kind) in PROPERTIES.items()}, unknown_value)
        )
        * "Of the type that the tag gives.",
    )
    * "One fact about the object that holds it."
)

_contents: Any = (
    "contents"
    / fk.Repeat(Select(tagged_property, LazyBound(lambda: tagged_object)), end=_end)
    * "Its properties and the objects in it, in any order."
)
_id = "id" / Default(Int32ul, 0) * "What other objects refer to it by; 0 if it has none."

tagged_object: Any = (
    Struct(
        fk.Ahead(_property_tag, matches=False) * "Bit 15 of the tag is set.",
        "tag" / Enum(Int16ul, **OBJECTS) * "What it is. Bit 14 marks a user-defined object.",
        _id,
        _contents,
    )
    * "A thing in the drawing, such as a page, a fragment, a node or a bond."
)

document = (
    Struct(
        "tag"
        / Enum(Default(Int16ul, OBJECTS["document"]), document=OBJECTS["document"])
        * "The tag of a document, or 0. It and the id are the last six bytes of the header.",
        fk.Require(
            fk.one_of(this.tag, "document", 0), "expected the document's tag 0x8000 or 0, found {tag}"
        ),
        _id,
        _contents,
    )
    * "The object that holds all others."
)

cdx = (
    Struct(
        "signature" / Const(b"VjCD0100") * "Marks the file as CDX.",
        "byte_order" / Default(Bytes(4), _LITTLE_ENDIAN) * "04 03 02 01, for little-endian numbers.",
        fk.Require(
            this.byte_order != _BIG_ENDIAN,
            "expected a little-endian file, found a big-endian one, which is not read",
            code="cdx.big-endian",
        ),
        "reserved" / Default(Bytes(10), bytes(10)) * "Zeros.",
        "document" / document,
        Select(
            Const(0, Int16ul),
            fk.Quirk(
                Pass,
                "cdx.no-end-marker",
                "expected two zero bytes after the document, found none",
                section="End",
            ),
        )
        * "Ends the file.",
    )
    * "A ChemDraw document."
)
