"""A field that follows from others is never left stale, and never drops an assignment in silence."""

import zlib

import pytest
from checks import lossless
from construct import (
    Byte,
    Bytes,
    Computed,
    Const,
    Flag,
    Float32b,
    GreedyRange,
    Int16ub,
    Int32ub,
    PascalString,
    Peek,
    PrefixedArray,
    Rebuild,
    Select,
    Struct,
    len_,
    this,
)

import formatkit as fk

DATA = "data" / PascalString(Byte, "ascii")
KINDS = {
    "integer": (Rebuild(Byte, len_(this.data)), 9),
    "text": (Rebuild(PascalString(Byte, "ascii"), fk.call(str.upper, this.data)), "no"),
    "bytes": (Rebuild(Bytes(1), fk.call(lambda text: text[-1:].encode(), this.data)), b"?"),
    "float": (Rebuild(Float32b, len_(this.data) / 2), 0.25),
    "flag": (Rebuild(Flag, len_(this.data) > 2), True),
    "list": (Rebuild(PrefixedArray(Byte, Byte), fk.call(lambda text: list(text.encode()), this.data)), [1]),
    "record": (Rebuild(Struct("n" / Byte), fk.call(lambda text: {"n": len(text)}, this.data)), {"n": 9}),
    "lambda": (Rebuild(Byte, lambda this: len(this.data)), 9),
    "verified": (fk.Verified(Int16ub, len_(this.data), "test.size"), 9),
}


@pytest.fixture(params=["before", "after"])
def around(request):
    def layout(field):
        fields = ["derived" / field, DATA]
        return Struct(*fields if request.param == "before" else fields[::-1])

    return layout


@pytest.mark.parametrize("kind", KINDS)
def test_it_follows_an_edit(kind, around):
    layout = around(KINDS[kind][0])
    document = lossless(fk.build({"data": "ab"}, layout), layout)
    before = document.root.derived
    document.root.data = "wxyz"
    assert document.build() == fk.build({"data": "wxyz"}, layout)
    assert fk.parse(document.build(), layout).root.derived != before


@pytest.mark.parametrize("kind", KINDS)
def test_it_refuses_another_value(kind, around):
    layout = around(KINDS[kind][0])
    document = fk.parse(fk.build({"data": "ab"}, layout), layout)
    document.root.derived = KINDS[kind][1]
    with pytest.raises(fk.BuildError, match="derived: it follows from other fields"):
        document.build()


def test_a_wrong_value_stands_until_an_input_changes(around):
    layout = Struct("other" / Byte, "inner" / around(Rebuild(Byte, len_(this.data))))
    data = b"\0" + fk.build({"derived": 7, "data": "ab"}, around(Byte))
    document = lossless(data, layout)
    document.root.other = 1
    assert document.build() == b"\1" + data[1:]
    document.root.inner.data = "abc"
    assert fk.parse(document.build(), layout).root.inner.derived == 3


@pytest.mark.parametrize("field", [Computed(5), Peek(Byte)], ids=["computed", "peeked"])
def test_a_field_without_bytes_refuses_another_value(field):
    document = fk.parse(b"\5", Struct("derived" / field, "a" / Byte))
    document.root.derived = 6
    with pytest.raises(fk.BuildError, match="derived: it follows from other fields"):
        document.build()


def test_untouched_items_follow_what_lies_outside_them():
    item = Struct("place" / Rebuild(Byte, fk.here), "limit" / Rebuild(Byte, this._.limit))
    layout = Struct("name" / PascalString(Byte, "ascii"), "limit" / Byte, "items" / GreedyRange(item))
    document = fk.parse(b"\0\7\2\7\4\7\6\7", layout)
    document.root.name, document.root.limit = "a", 8
    assert document.build() == b"\1a\x08\3\x08\5\x08\7\x08"


def test_a_checksum_covers_copied_items():
    items = "items" / PrefixedArray(Byte, Struct("a" / Byte))
    layout = Struct("sum" / fk.Checksum(Int32ub, zlib.crc32, this["items"], code="test.sum"), items)
    document = fk.parse(zlib.crc32(b"\3abc").to_bytes(4) + b"\3abc", layout)
    document.root["items"][1].a = ord("x")
    assert document.build() == zlib.crc32(b"\3axc").to_bytes(4) + b"\3axc"


def test_a_long_list_follows_a_size_that_only_a_later_pass_knows():
    """The items that do not look at it are taken over from the pass before."""
    plain, telling = (
        Struct("kind" / Const(0, Byte), "a" / Byte),
        Struct("size" / Rebuild(Int16ub, this._.size)),
    )
    item = Select(plain, telling)
    layout = Struct(
        "at" / Rebuild(Byte, fk.offset_of(this.all)),
        "size" / Int16ub,
        "all" / item[100],
        "rest" / Bytes(this.size),
    )
    items = [{"size": None} if index % 40 == 5 else {"a": index} for index in range(100)]
    stored = b"".join(b"\1\2" if index % 40 == 5 else bytes([0, index]) for index in range(100))
    assert fk.build({"all": items, "rest": bytes(258)}, layout) == b"\3\1\2" + stored + bytes(258)


def test_two_fields_of_one_name_both_survive():
    layout = GreedyRange(Struct("spare" / Bytes(1), "a" / Byte, "spare" / Bytes(1)))
    document = lossless(b"x\1yX\2Y", layout)
    document.root[1].a = 3
    document.root.reverse()
    assert document.build() == b"X\3Yx\1y"
    document.root[0].spare = b"Z"
    assert document.build() == b"X\3Zx\1y"
