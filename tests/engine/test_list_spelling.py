"""Spelling belongs to an item, and goes wherever the item goes."""

import copy
import pickle

import pytest
from checks import through_json
from construct import (
    Byte,
    CString,
    GreedyBytes,
    GreedyRange,
    IfThenElse,
    NullTerminated,
    Padded,
    Rebuild,
    Struct,
    this,
)
from grammars import grammar

import formatkit as fk

NUMBERS = grammar('start: NUMBER ("," NUMBER)* _EOL')
ROWS = grammar('start: row*\nrow: _INDENT? a "," b _EOL\n_INDENT: / +/\na: UINT\nb: UINT')
PADDED = GreedyRange(Padded(2, Byte))
PADDED_RECORDS = GreedyRange(Padded(2, Struct("a" / Byte)))


def built(document):
    data = document.build()
    assert through_json(document).source == data
    return data


def swap(items):
    items[0], items[2] = items[2], items[0]


EDITS = {
    "delete": (lambda items: items.pop(0), [1, 2]),
    "sort": (lambda items: items.sort(key=str), [1, 2, 0]),
    "reverse": (lambda items: items.reverse(), [2, 1, 0]),
    "swap": (swap, [2, 1, 0]),
    "move": (lambda items: items.append(items.pop(0)), [1, 2, 0]),
    "slice": (lambda items: items.__setitem__(slice(None), items[1:]), [1, 2]),
}


@pytest.mark.parametrize(("edit", "order"), EDITS.values(), ids=EDITS)
@pytest.mark.parametrize(
    ("format", "parts", "joint", "end"),
    [
        (NUMBERS, [b"3.00", b"+1", b"002"], b",", b"\n"),
        (ROWS, [b" 3,03\n", b"01,1 \n", b"  2,2\n"], b"", b""),
        (PADDED, [b"\3x", b"\1y", b"\2z"], b"", b""),
        (PADDED_RECORDS, [b"\3x", b"\1y", b"\2z"], b"", b""),
    ],
    ids=["tokens", "lines", "padded numbers", "padded records"],
)
def test_spelling_follows_its_item(format, parts, joint, end, edit, order):
    document = fk.parse(joint.join(parts) + end, format)
    edit(document.root)
    assert built(document) == joint.join(parts[index] for index in order) + end


def test_a_list_made_of_old_items_keeps_their_spelling():
    document = fk.parse(b"3.00,+1,002\n", NUMBERS)
    document.root = [number for number in document.root if number != 3]
    assert built(document) == b"+1,002\n"


@pytest.mark.parametrize(
    "carry", [lambda row: row, copy.deepcopy, lambda row: pickle.loads(pickle.dumps(row))]
)
def test_a_record_takes_its_spelling_to_another_document(carry):
    document, row = fk.parse(b"1,1\n", ROWS), carry(fk.parse(b"5,5\n 07,008\n9,9\n", ROWS).root[1])
    document.root.append(row)
    assert built(document) == b"1,1\n 07,008\n"


def test_a_moved_line_ends_as_those_of_its_new_file():
    document = fk.parse(b"1,1\r\n", ROWS)
    document.root.extend(fk.parse(b"2,02\n3,03\n4,04\n", ROWS).root)
    assert built(document) == b"1,1\r\n2,02\r\n3,03\r\n4,04\r\n"


def test_what_only_the_last_item_lacked_is_supplied():
    document = fk.parse(b"1,1\n2,02", ROWS)
    document.root[1].a = 5
    assert built(document) == b"1,1\n5,02"
    document.root.reverse()
    assert built(document) == b"5,02\n1,1\n"


def test_the_last_molecule_gets_its_separator():
    record = fk.parse(fk.build({"records": [{"molfile": {}}]}, "sdfile"), "sdfile").source
    document = fk.parse(record.removesuffix(b"$$$$\n"), "sdfile")
    document.root.records.append(copy.deepcopy(document.root.records[0]))
    assert built(document).startswith(record + record.removesuffix(b"$$$$\n"))


def test_a_new_item_takes_the_line_end_and_indentation_of_its_neighbor():
    document = fk.parse(b"1,1\n    02,2\r\n    3,3\r\n", ROWS)
    document.root.append({"a": 4, "b": 4})
    assert built(document) == b"1,1\n    02,2\r\n    3,3\r\n    4,4\r\n"


def test_an_item_is_written_anew_where_its_surroundings_have_changed():
    word = Struct("text" / fk.Text(NullTerminated(GreedyBytes), fk.latest.encoding))
    layout = Struct("encoding" / CString("ascii"), "words" / GreedyRange(word))
    document = fk.parse(b"latin-1\0a\0\xe9\0b\0", layout)
    document.root.encoding = "utf-8"
    assert built(document) == b"utf-8\0a\0\xc3\xa9\0b\0"


def test_an_item_whose_layout_goes_by_its_index_is_not_copied_to_another():
    item = Struct("a" / IfThenElse(this._index == 1, Rebuild(Byte, 7), Byte))
    document = fk.parse(b"\1\7\3\4", GreedyRange(item))
    del document.root[1]
    assert built(document) == b"\1\7\4"


def test_changed_names_the_items_that_may_differ():
    document = fk.parse(b"1,1\n2,2\n3,3\n4,4\n5,5\n", ROWS)
    assert fk.changed(document.root) == []
    document.root[2].a = 9
    assert fk.changed(document.root) == [2]
    document.root[3] = {"a": 0, "b": 0}
    assert {2, 3} <= set(fk.changed(document.root))
    assert 1 not in fk.changed(document.root)
