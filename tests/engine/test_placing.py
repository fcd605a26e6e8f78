import construct as c
import pytest
from checks import lossless
from construct import this

import formatkit as fk

TEXT = c.PascalString(c.Byte, "ascii")
TWO = c.Struct(
    "a_offset" / c.Byte,
    "b_offset" / c.Byte,
    "a" / fk.Placed(this.a_offset, TEXT),
    "b" / fk.Placed(this.b_offset, TEXT),
)


def test_offsets_fill_themselves_in():
    assert fk.build({"a": "x", "b": "yz"}, TWO) == b"\2\4\1x\2yz"


def test_blocks_keep_their_order_and_gaps_when_one_grows():
    document = lossless(b"\7\3?\1b--\1a!", TWO)
    assert [leaf.value for leaf in document.walk() if leaf.name == "$gap"] == [b"?", b"--", b"!"]
    document.root.b = "long"
    assert document.build() == b"\x0a\3?\4long--\1a!"
    assert document.span("a") == fk.Span(10, 2)


def test_a_shared_block_is_split_by_an_edit():
    document = lossless(b"\2\2\1a", TWO)
    document.root.b = "b"
    assert fk.parse(document.build(), TWO).root == {"a_offset": 2, "b_offset": 4, "a": "a", "b": "b"}


def test_an_offset_that_overflows_is_refused():
    with pytest.raises(fk.BuildError, match="b_offset: expected an integer from 0 to 255, found 258"):
        fk.build({"a": "x" * 255, "b": ""}, TWO)


def test_a_scaled_offset_gets_an_aligned_block():
    layout = c.Struct("page" / c.Byte, "text" / fk.Placed(this.page * 4, TEXT, align=4))
    assert fk.build({"text": "a"}, layout) == b"\1\0\0\0\1a"


def test_a_stock_pointer_builds_as_in_construct_and_follows_an_edit():
    layout = c.Struct("at" / c.Byte, "name" / TEXT, "far" / c.Pointer(this.at, c.Int16ub))
    value = {"at": 6, "name": "a", "far": 258}
    assert fk.build(value, layout) == layout.build(value)
    document = lossless(layout.build(value), layout)
    document.root.name = "abcdefg"
    assert layout.parse(document.build()).far == 258


def test_measures_see_where_fields_come_to_lie():
    layout = c.Struct(
        "size" / c.Rebuild(c.Byte, fk.stream_size),
        "index" / c.Rebuild(c.Byte[2], fk.offsets_of(this.names)),
        "names" / TEXT[2],
    )
    assert fk.build({"names": ["ab", "c"]}, layout) == b"\x08\3\6\2ab\1c"


def test_a_span_inside_scattered_pieces_leads_to_the_file():
    layout = fk.Scattered(fk.Chunks(c.Byte, 2), c.Struct("a" / c.Byte, "b" / c.Int16ub))
    assert lossless(b"\2\1\2\1\3\0", layout).span("b").pieces == ((2, 1), (4, 1))


def _text_at(order):
    return c.FocusedSeq("text", "at" / c.Default(c.Byte, 0), "text" / fk.Placed(this.at, TEXT, order=order))


ORDERED = c.Struct(
    "names" / c.PrefixedArray(c.Byte, c.Struct("name" / _text_at(1))),
    "data" / _text_at(2),
    "rest" / fk.Placed(None, c.GreedyBytes, order=3),
)


def test_a_new_block_goes_where_its_order_says():
    document = lossless(b"\1\3\6\1a-\1Dtail", ORDERED)
    assert document.root.rest == b"tail"
    document.root.names.append({"name": "b"})
    assert document.build() == b"\2\4\6\x09\1a\1b-\1Dtail"


def test_a_block_that_stops_sharing_stays_among_its_kind():
    document = lossless(b"\2\4\4\6\1a\1D", ORDERED)
    document.root.names[1].name = "bb"
    assert document.build() == b"\2\4\6\x09\1a\2bb\1D"


def test_a_removed_block_leaves_no_hole():
    document = lossless(b"\2\4\6\x08\1a\1b\1D!", ORDERED)
    del document.root.names[0]
    assert document.build() == b"\1\3\5\1b\1D!"
