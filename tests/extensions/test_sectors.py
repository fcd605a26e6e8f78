"""Chained units, in a tiny file system with units of 8 bytes and a table of single bytes."""

import pytest
from checks import lossless
from construct import Byte, Default, PrefixedArray, Struct, this

import formatkit as fk

END, FREE, TABLE = 254, 255, 253
NUMBER = Default(Byte, 0)
POOL = fk.Pool(8, fk.outer.table, 1, END, FREE, start=8)
file = Struct("first" / NUMBER, "size" / NUMBER, "data" / fk.Scattered(fk.Chain(POOL, this.first, this.size)))
DISK = fk.Volume(
    POOL,
    Struct(
        "table_count" / NUMBER,
        "table_units" / Default(fk.Numbers("u1", 2), [FREE] * 2),
        "table"
        / fk.Scattered(fk.Listed(POOL, (this.table_units,), this.table_count, TABLE), fk.Numbers("u1")),
        "files" / PrefixedArray(Byte, file),
    ),
)


def disk(*table):
    return bytes([1, 1, FREE, 1, 2, 10, 0, 0]) + b"ijslack!" + bytes(table).ljust(8, b"\xff") + b"abcdefgh"


def test_a_chain_is_followed_and_stays_in_its_units():
    document = lossless(disk(END, TABLE, 0), DISK)
    assert document.root.files[0].data == b"abcdefghij"
    assert document.span("files[0].data").ranges == ((24, 8), (8, 2))
    document.root.files[0].data = b"abcdefghIJ"
    assert document.build() == disk(END, TABLE, 0).replace(b"ij", b"IJ")


def test_a_build_allocates_units():
    data = fk.build({"files": [{"data": b"abcdefghij"}, {"data": b""}]}, DISK)
    assert data == bytes([1, 2, FREE, 2, 0, 10, END, 0]) + b"abcdefghij" + bytes(
        [0] * 6 + [1, END, TABLE] + [FREE] * 5
    )
    with pytest.raises(fk.BuildError, match="only 2 can be listed"):
        fk.build({"files": [{"data": bytes(200)}]}, DISK)


def test_a_loop_is_an_error():
    with pytest.raises(fk.FormatError, match="comes back to unit 2"):
        fk.parse(disk(2, TABLE, 0), DISK)
