import copy
import gc
import json
import pickle
import weakref

import pytest

import formatkit as fk

FAULTY = """
seq: [{id: at, type: u1}]
instances:
  far: {pos: at, type: u2}
  short: {pos: 1, type: pair}
  ratio: {value: 1 / (at - 9)}
  after: {value: far + 1}
  near: {pos: 1, type: u1}
  absent: {pos: 99, type: u1, if: at == 0}
types:
  pair: {seq: [{id: one, type: u1}, {id: two, contents: ab}]}
"""


def test_an_instance_that_cannot_be_read_costs_only_itself(read):
    doc = read(FAULTY, b"\x09\5xy")
    assert (doc.root.near, doc.root.absent) == (5, None)
    faults = {
        "far": "far at .*an offset within the 4 bytes",
        "short": r"short at offset 2 .*expected b'ab', found b'xy'",
        "ratio": "ratio at .*ZeroDivisionError",
        "after": "far at .*an offset within",
    }
    for name, message in faults.items():
        with pytest.raises(fk.FormatError, match=message):
            doc.root[name]
    assert {each.path for each in fk.validate(doc.source, doc.format).findings} == {"far", "short", "ratio"}
    assert "an offset within" in json.loads(doc.to_json())["root"]["far"]["$unreadable"]
    assert fk.plain(doc.root) == dict.fromkeys(doc.root) | {"at": 9, "near": 5}
    assert doc.root == copy.deepcopy(doc).root == pickle.loads(pickle.dumps(doc)).root
    assert pickle.loads(pickle.dumps(doc.root)).near == 5
    assert [match.value for match in doc.select("$..near")] == [5]
    assert [each.path for each in fk.diff(doc, b"\x09\6xy", doc.format)] == ["near"]
    doc.root.near = 6
    assert doc.build() == b"\x09\6xy"


def test_a_field_that_needs_such_an_instance_fails_with_it(write):
    schema = fk.load_schema(write("seq: [{id: x, size: far}]\ninstances: {far: {pos: 9, type: u1}}"))
    with pytest.raises(fk.FormatError, match=r"far at .*an offset within the 2 bytes"):
        fk.parse(b"ab", schema)


def test_an_instance_is_read_when_it_is_first_needed_and_only_once(read):
    text = """
        seq:
          - {id: first, type: u1}
          - {id: nothing, size: 0, if: early < 0}
          - {id: rest, size: length}
        instances:
          early: {value: _io.pos}
          late: {value: _io.pos}
          length: {pos: _io.size - 1, type: u1}
        """
    doc = read(text, b"\0ab\2")
    assert (doc.root.early, doc.root.late, doc.root.rest) == (1, 3, b"ab")
    assert doc.span("length").offset == 3


def test_an_instance_can_use_later_fields_and_other_streams(read):
    text = """
        seq:
          - {id: entry, type: entry}
          - {id: names, type: names, size: 4, process: xor(0x20)}
        types:
          entry:
            seq: [{id: at, type: u1}]
            instances:
              name: {io: _parent.names._io, pos: at, type: str, size: 2}
              names: {value: _parent.names}
          names: {seq: [{id: first, type: u1}]}
        """
    doc = read(text, b"\2\x21BCD")
    assert doc.root.entry.name == "cd"
    assert doc.root.entry.names is doc.root.names
    doc.root.entry.name = "xy"
    assert doc.build() == b"\2\x21BXY"


RING = """
instances:
  first: {pos: 0, type: link}
types:
  link:
    seq: [{id: to, type: u1}]
    instances:
      next: {pos: to, type: link}
      whole: {value: _root}
      start: {value: whole.first.to}
"""


def test_what_would_contain_itself_is_no_fault_of_the_file(read):
    doc = read(RING, b"\1\2\0")
    last = doc.root.first.next.next
    assert (last.to, last.start) == (0, 1)
    for name in ("next", "whole"):
        with pytest.raises(fk.FormatError, match="leads back"):
            last[name]
    report = fk.validate(doc.source, doc.format)
    assert report.ok
    assert {(each.code, each.severity) for each in report.findings} == {("sample.loop", "info")}


def test_records_that_show_each_other_leave_no_cycle(write):
    text = """
        seq: [{id: items, type: item, repeat: eos}]
        types:
          item:
            seq: [{id: to, type: u1}]
            instances:
              other: {value: '_parent.items[to]'}
              again: {pos: to, type: u1}
        """
    schema = fk.load_schema(write(text))
    gc.disable()
    try:
        doc = fk.parse(b"\1\0", schema)
        assert doc.to_json().count("leads back") == 2
        doc.root["items"][0].again, watched = 0, weakref.ref(doc._input)
        doc.build()
        del doc
        assert watched() is None
    finally:
        gc.enable()


def test_records_are_streamed_with_their_instances(write):
    text = """
        seq: [{id: rows, type: row, repeat: eos}]
        types:
          row:
            seq: [{id: data, size: 0x10000}]
            instances: {last: {pos: _io.size - 1, type: u1}}
        """
    data = bytes(80 * 0x10000 - 1) + b"\7"
    with pytest.warns(UserWarning, match="the file is read whole"):
        assert [row.last for row in fk.records(data, fk.load_schema(write(text)))] == [7] * 80
