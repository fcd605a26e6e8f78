import zlib

import construct as c
import numpy as np
import pytest
from checks import lossless, through_json
from construct import this

import formatkit as fk

NAME = c.Struct("size" / c.Byte, "name" / c.Bytes(this.size - 1))


@pytest.mark.parametrize(
    ("size", "content", "stored"),
    [
        (this.n, b"abc", 3),
        (this.n - 2, b"abc", 5),
        (2 * this.n + 1, b"abc", 1),
        (2 << this.n, b"12345678", 2),
    ],
)
def test_a_size_field_is_solved_from_its_expression(size, content, stored):
    assert (
        fk.build({"data": content}, c.Struct("n" / c.Byte, "data" / c.Bytes(size)))
        == bytes([stored]) + content
    )


def test_bits_outside_a_size_mask_stay():
    document = fk.parse(b"\x81a", c.Struct("n" / c.Byte, "data" / c.Bytes(this.n & 0x7F)))
    document.root.data = b"abc"
    assert document.build() == b"\x83abc"


def test_a_checksum_covers_a_length_that_was_filled_in():
    layout = c.Struct(
        "crc" / fk.Checksum(c.Int32ub, zlib.crc32, this.size, this.data, code="x.crc"),
        "size" / c.Byte,
        "data" / c.Bytes(this.size),
    )
    data = fk.build({"data": b"hello"}, layout)
    assert data == zlib.crc32(b"\5hello").to_bytes(4) + b"\5hello"
    with pytest.raises(fk.FormatError, match="crc at offset 0") as caught:
        fk.parse(data[:-1] + b"!", layout)
    assert caught.value.code == "x.crc"


@pytest.mark.parametrize(
    ("layout", "value", "message"),
    [
        (NAME, {"name": b"x" * 255}, "size: expected an integer from 0 to 255, found 256"),
        (NAME, {"nmae": b""}, "no field 'nmae'; did you mean 'name'"),
        (NAME, {"name": "text"}, "name: expected bytes, found 'text'"),
        (c.Struct("a" / c.Byte), {}, "a: expected an integer, but no value was given"),
        (
            c.Struct("n" / c.Byte, "d" / c.Bytes(this.n * 2)),
            {"d": b"abc"},
            "found 3 bytes, but the other fields ask for 4",
        ),
        (c.PaddedString(3, "ascii"), "long", "expected at most 3 bytes, found 4"),
        (c.PaddedString(3, "ascii"), "a\0", "would read back as 'a'"),
        (c.PascalString(c.Byte, "ascii"), "é", "text that ascii can hold"),
        (c.PascalString(c.Byte, "ascii"), "x" * 256, "its length field holds at most 255"),
        (c.CString("ascii"), "a\0b", "which would end it"),
        (c.Struct("a" / c.GreedyBytes, "b" / c.Byte), {"a": b"", "b": 1}, "would not read back"),
        (
            c.Struct("f" / c.Flag, "x" / c.If(this.f, c.Byte)),
            {"f": False, "x": 1},
            "x: the other fields leave no",
        ),
        (c.Enum(c.Byte, red=1), "read", "did you mean 'red'"),
        (c.RepeatUntil(c.obj_ == 0, c.Byte), [1, 0, 2, 0], "the list ends before this item"),
        (fk.Numbers("u1"), [1, 256], "numbers that fit uint8, found 256"),
        (c.Float16b, 1e9, "fits a float of 2 bytes"),
    ],
)
def test_what_cannot_be_written_is_refused(layout, value, message):
    with pytest.raises(fk.BuildError, match=message):
        fk.build(value, layout)


def test_assigning_to_a_field_that_follows_is_refused():
    document = fk.parse(b"\3ab", NAME)
    document.root.size = 9
    with pytest.raises(fk.BuildError, match="size: it follows from other fields: it is 3, not 9"):
        document.build()


def test_a_wrong_derived_value_stays_until_its_source_changes():
    document = lossless(b"\7ab", c.Struct("n" / c.Rebuild(c.Byte, c.len_(this.rest)), "rest" / c.GreedyBytes))
    assert through_json(document, plain=True).build() == b"\2ab"
    document.root.rest = b"abc"
    assert document.build() == b"\3abc"


@pytest.mark.parametrize(
    ("layout", "data", "plain"),
    [
        (c.Struct("a" / c.Byte, c.Padding(2)), b"\1xy", b"\1\0\0"),
        (c.Flag, b"\7", b"\1"),
        (c.FlagsEnum(c.Byte, a=1), b"\x81", b"\1"),
        (c.Prefixed(c.Byte, c.Byte), b"\3abc", b"\1a"),
        (c.Select(c.FocusedSeq("v", c.Const(b"a"), "v" / c.Byte), c.Int16ub), b"\0\5", b"a\5"),
        (c.VarInt, b"\x81\0", b"\1"),
        (c.Float32b, b"\x7f\x80\0\1", b"\x7f\xc0\0\0"),
        (c.Byte, b"\1tail", b"\1"),
        (fk.Text(c.GreedyBytes, ("utf-8", "latin-1")), b"\xe9", b"\xc3\xa9"),
        (fk.Scattered(fk.Chunks(c.Byte, 255)), b"\1a\2bc\0", b"\3abc\0"),
        (c.NullTerminated(c.GreedyBytes, require=False), b"ab", b"ab\0"),
    ],
)
def test_spelling_is_kept_and_plain_json_drops_it(layout, data, plain):
    assert through_json(lossless(data, layout), plain=True).build() == plain


def test_spelling_moves_with_its_record():
    layout = c.GreedyRange(c.Prefixed(c.Byte, c.Struct("a" / c.Byte)))
    for document in (fk.parse(b"\2\1!\1\2", layout), through_json(fk.parse(b"\2\1!\1\2", layout))):
        document.root.insert(0, {"a": 9})
        assert document.build() == b"\1\x09\2\1!\1\2"


def test_a_missing_terminator_returns_when_something_follows():
    layout = fk.Repeat(fk.Scattered(fk.Chunks(c.Byte, 255, open_ended=True)))
    document = lossless(b"\1a", layout)
    document.root.append(b"b")
    assert document.build() == b"\1a\0\1b\0"


def test_an_array_edited_in_place_is_written():
    document = fk.parse(b"\0\1\0\2", fk.Numbers(">u2"))
    document.root[1] = 300
    assert document.build() == np.array([1, 300], ">u2").tobytes()


def test_our_constructs_work_under_stock_construct():
    layout = c.Struct("n" / c.Byte, "items" / fk.Sized(this.n, fk.Repeat(c.Int16ub)), "end" / c.Byte)
    assert layout.parse(b"\2\0\5\7") == {"n": 2, "items": [5], "end": 7}
    assert layout.build({"n": 2, "items": [5], "end": 7}) == b"\2\0\5\7"


def test_a_size_is_computed_where_its_content_starts():
    layout = c.Struct("end" / c.Byte, "a" / c.Byte, "rest" / fk.Sized(this.end - fk.here, c.GreedyBytes))
    assert fk.build({"a": 1, "rest": b"xy"}, layout) == b"\4\1xy"


@pytest.mark.parametrize(("size", "offset"), [(5, 1), (200, 2)])
def test_content_knows_its_place_after_a_length_of_varying_size(size, offset):
    layout = c.Prefixed(c.VarInt, c.Struct("at" / c.Rebuild(c.Byte, fk.here), "rest" / c.GreedyBytes))
    assert fk.build({"rest": bytes(size)}, layout)[offset] == offset


def test_numbers_of_every_magnitude_come_out_of_a_record_as_they_went_in():
    floats = [0.0, 5e-324, 1.5, 1e308, float("inf")] + [2.0**power for power in (-256, -255, -254, 256, 257)]
    integers = [0, 1, 65536, 2**61 - 1, 2**61, 2**61 + 1, 2**63 - 1]
    layout = c.Struct("f" / c.Float64b, "i" / c.Int64sl, "u" / c.Int64ub)[2 * len(floats) * len(integers)]
    values = [{"f": s * f, "i": s * i, "u": 2 * i + 1} for f in floats for i in integers for s in (1, -1)]
    assert lossless(layout.build(values), layout).root == values


@pytest.mark.parametrize("peeked", [c.Byte[1], c.Struct("a" / c.Byte)])
def test_what_was_peeked_at_follows_an_edit(peeked):
    document = fk.parse(b"\1", c.Struct("ahead" / c.Peek(peeked), "a" / c.Byte))
    document.root.a = 2
    assert document.build() == b"\2"


def test_an_edit_inside_what_was_peeked_at_is_not_dropped():
    document = fk.parse(b"\1", c.Struct("ahead" / c.Peek(c.Byte[1]), "a" / c.Byte))
    document.root.ahead[0] = 2
    with pytest.raises(fk.BuildError, match="ahead: it follows from other fields"):
        document.build()
