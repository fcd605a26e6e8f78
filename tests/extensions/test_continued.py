"""Tagged and framed records, in a format of other widths and byte order than any bundled one."""

import pytest
from checks import lossless
from construct import Byte, Default, Enum, GreedyBytes, Int16ub, Struct

import formatkit as fk

KIND = Enum(Byte, note=1, blob=2)
HEAD = ("type" / KIND, "size" / Default(Int16ub, 0))
note = fk.Framed(Struct(*HEAD, "text" / fk.Characters(Byte)), Int16ub, 1, largest=6, marker=b"+")
blob = fk.Framed(Struct(*HEAD, "data" / GreedyBytes), Int16ub, 1, largest=6)
RECORDS = fk.Repeat(fk.Tagged(KIND, {"note": note, "blob": blob}))


def test_text_is_cut_and_each_piece_gives_its_width():
    data = fk.build([{"type": "note", "text": "abcdefg"}, {"type": "blob", "data": b"z"}], RECORDS)
    assert data == b"\1\0\6\7\0abcd" + b"+\0\4\0efg" + b"\2\0\1z"
    document = lossless(data, RECORDS)
    assert document.root[0].text == "abcdefg"
    assert document.span("[0].text").ranges == ((3, 6), (12, 4))


def test_other_cuts_stay_until_the_record_changes():
    document = lossless(b"\1\0\3\2\0a" + b"+\0\3\1b\0", RECORDS)
    document.root[0].text = "ac"
    assert document.build() == b"\1\0\4\2\0ac"


def test_what_does_not_fit_is_refused():
    with pytest.raises(fk.FormatError, match="a known type, found 0x9"):
        fk.parse(b"\x09\0\0", RECORDS)
    with pytest.raises(fk.BuildError, match="at most 6"):
        fk.build([{"type": "blob", "data": bytes(7)}], RECORDS)
    with pytest.raises(fk.BuildError, match="did you mean 'note'"):
        fk.build([{"type": "notes"}], RECORDS)


def test_a_value_is_completed_before_it_is_written():
    assert fk.build([3, 1, 2], fk.Completed(fk.Repeat(Byte), sorted)) == b"\1\2\3"


def test_columns_of_records_that_differ():
    records = [*fk.parse(b"\2\0\1z\1\0\3\1\0a", RECORDS).root, {"size": 1.5}, None]
    found = fk.columns(records, type=["note", "blob"], size=float, absent=int)
    assert {name: array.tolist() for name, array in found.items()} == {
        "type": [1, 0, -1, -1],
        "size": [1, 3, 1.5, 0],
        "absent": [0, 0, 0, 0],
    }
