"""Sizes, counts and offsets follow an edit, or it is refused."""

import copy
import json
import zlib

import pytest

import formatkit as fk

TYPES = """
types:
  words: {seq: [{id: all, type: u1, repeat: eos}]}
  inner:
    params: [{id: length, type: u1}]
    seq: [{id: data, size: length}]
instances:
  less: {value: n - 1}
  either: {value: 'n == 0 ? _io.size - 1 : n - 1'}
"""


@pytest.mark.parametrize(("keys", "data", "path", "value", "built"), [
    ("size: n",                                    b"\1a",       "x",      b"abc",  b"\3abc"),
    ("size: n * 2 - 2",                            b"\2ab",      "x",      b"",     b"\1"),
    ("size: less",                                 b"\2a",       "x",      b"abc",  b"\4abc"),
    ("size: either",                               b"\2a",       "x",      b"abc",  b"\4abc"),
    ("size: either",                               b"\0a",       "x",      b"abc",  b"\0abc"),
    ("size: either, type: words",                  b"\3ab",      "x.all",  [1],     b"\2\1"),
    ("size: n & 15",                               b"\x81a",     "x",      b"ab",   b"\x82ab"),
    ("size: n, type: words",                       b"\2ab",      "x.all",  [1],     b"\1\1"),
    ("size: _io.size - 1, type: words",            b"\0ab",      "x.all",  [1],     b"\0\1"),
    ("type: inner(n + 1)",                         b"\0a",       "x.data", b"abc",  b"\2abc"),
    ("type: u2, repeat: expr, repeat-expr: n",     b"\1ab",      "x",      [1, 2],  b"\2\1\0\2\0"),
    ("type: strz, size: n",                        b"\3ab\0",    "x",      "a",     b"\2a\0"),
    ("type: strz, size: n",                        b"\5ab\0\0\0", "x",     "abc",   b"\5abc\0\0"),
    ("type: strz, size: 4",                        b"\0abcd",    "x",      "a",     b"\0a\0\0\0"),
    ("type: str, size: 4, pad-right: 32",          b"\0ab  ",    "x",      "abc",   b"\0abc "),
    ("type: u1, if: not _io.eof",                  b"\0",        "x",      5,       b"\0\5"),
    ("type: u1, repeat: until, repeat-until: _io.eof", b"\0\1",  "x",      [1, 2],  b"\0\1\2"),
])  # fmt: skip
def test_a_size_follows(read, keys, data, path, value, built):
    doc = read(f"seq: [{{id: n, type: u1}}, {{id: x, {keys}}}]{TYPES}", data)
    doc.set(path, value)
    assert doc.build() == built


@pytest.mark.parametrize(("keys", "data", "path", "value", "reason"), [
    ("size: n * n",         b"\1a",    "x",    b"ab",      "x: expected 1 bytes, found 2"),
    ("size: n * 2",         b"\1ab",   "x",    b"abc",     "x: found 3 bytes, but .* 4"),
    ("size: n",             b"\1a",    "x",    bytes(300), "n: expected an integer from 0 to 255, found 300"),
    ("size: n",             b"\1a",    "less", 5,          "less: it follows from other fields: it is 0, not 5"),
    ("type: strz, size: 2", b"\0a\0",  "x",    "abc",      "x: expected at most 2 bytes, found 3"),
    ("type: strz",          b"\0a\0",  "x",    "a\0b",     "x: it cannot hold"),
    ("type: b3",            b"\0a",    "x",    8,          "x: expected an integer from 0 to 7, found 8"),
])  # fmt: skip
def test_an_edit_is_refused_with_the_reason(read, keys, data, path, value, reason):
    doc = read(f"seq: [{{id: n, type: u1}}, {{id: x, {keys}}}]{TYPES}", data)
    doc.set(path, value)
    with pytest.raises(fk.BuildError, match=reason):
        doc.build()


def test_compressed_content_and_padding_follow(read):
    text = """
        seq:
          - {id: n, type: u1}
          - {id: packed, size: n, process: zlib, type: words}
          - {id: padding, size: (4 - _io.pos) % 4}
          - {id: end, contents: '!'}
        """
    packed = zlib.compress(b"abc", 0)
    doc = read(text + TYPES.replace("\n", "\n        "), bytes([len(packed)]) + packed + b"\0!")
    doc.root.packed.all = [7] * 40
    built = doc.build()
    assert zlib.decompress(built[1 : 1 + built[0]]) == b"\7" * 40
    assert len(built) % 4 == 1


def test_a_remainder_that_holds_data_is_no_padding(read):
    doc = read("seq: [{id: n, type: u1}, {id: rest, size: n % 4}]", b"\5a")
    doc.root.n = 6
    with pytest.raises(fk.BuildError, match="rest: expected 2 bytes, found 1"):
        doc.build()


PACK = """
seq:
  - {id: count, type: u1}
  - {id: entries, type: entry, repeat: expr, repeat-expr: count}
types:
  entry:
    seq: [{id: at, type: u1}, {id: length, type: u1}]
    instances:
      body: {pos: at, size: length}
"""


def test_blocks_move_and_what_lies_between_them_stays(read):
    doc = read(PACK, b"\2\5\2\x08\1ab?c")
    doc.root.entries[0].body = b"wxyz"
    assert doc.build() == b"\2\5\4\x0a\1wxyz?c"
    doc.root.entries.append({"body": b"new"})
    assert doc.build() == b"\3\7\4\x0c\1\x0d\3wxyz?cnew"
    del doc.root.entries[0]
    assert doc.build() == b"\2\6\1\7\3?cnew"


def test_a_dump_can_be_edited_and_a_file_made_from_values(read):
    doc = read(PACK, b"\2\5\2\x08\1ab?c")
    dump = json.loads(doc.to_json())
    dump["root"]["entries"][0]["body"] = {"$ascii": "a"}
    assert fk.from_json(json.dumps(dump), doc.format).build() == b"\2\5\1\7\1a?c"
    assert fk.build({"entries": [{"body": b"ab"}, {"body": b"c"}]}, doc.format) == b"\2\5\2\7\1abc"


def test_shared_bytes_are_not_lost_with_their_owner(read):
    doc = read(PACK, b"\2\5\2\5\2ab")
    del doc.root.entries[0]
    with pytest.raises(fk.BuildError, match=r"entries\[0\].body: what it points at has moved or gone"):
        doc.build()


INDEXED = """
seq:
  - {id: count, type: u1}
  - {id: files, type: file, repeat: expr, repeat-expr: count}
  - {id: index, type: entry, repeat: eos}
types:
  file: {seq: [{id: length, type: u1}, {id: name, type: str, size: length}]}
  entry:
    seq: [{id: at, type: u1}]
    instances:
      file: {pos: at, type: file}
"""


def test_an_offset_follows_the_item_that_it_points_at(read):
    doc = read(INDEXED, b"\2\1a\1b\1\3")
    doc.root.files[0].name, doc.root.files[1].name = "long", "c"
    assert doc.build() == b"\2\4long\1c\1\6"
    doc.root.files.reverse()
    assert doc.build() == b"\2\1c\4long\3\1"
    del doc.root.files[0]
    with pytest.raises(fk.BuildError, match=r"index\[1\].file: what it points at has moved or gone"):
        doc.build()
    doc.root.index[1].at = 1
    assert doc.build() == b"\1\4long\1\1"


def test_a_view_is_edited_through_what_holds_its_bytes(read):
    doc = read(INDEXED, b"\2\1a\1b\1\3")
    doc.root.index[0].file.name = "z"
    with pytest.raises(fk.BuildError, match=r"index\[0\].file: it shows bytes that other fields hold"):
        doc.build()
    doc.root.files[0].name = "z"
    assert doc.build() == b"\2\1z\1b\1\3"


def test_offsets_into_a_table_of_strings_follow(read):
    text = """
        seq:
          - {id: table_at, type: u1}
          - {id: table_size, type: u1}
          - {id: symbols, type: symbol, repeat: expr, repeat-expr: 2}
        instances:
          table: {pos: table_at, size: table_size, type: table}
        types:
          table: {seq: [{id: names, type: strz, repeat: eos}]}
          symbol:
            seq: [{id: at, type: u1}]
            instances:
              name: {io: _root.table._io, pos: at, type: strz}
        """
    doc = read(text, b"\4\5\0\2a\0bc\0")
    doc.root.table.names[0] = "long"
    assert doc.build() == b"\4\x08\0\5long\0bc\0"


CHUNKS = """
seq: [{id: chunk, type: chunk}]
types:
  slot: {}
  chunk:
    seq:
      - {id: is_list, type: u1}
      - {id: length, type: u1}
      - {id: slot, type: slot, size: length}
      - {id: padding, size: length % 2}
    instances:
      children: {io: slot._io, pos: 0, type: chunk, repeat: eos, if: is_list == 1}
      text: {io: slot._io, pos: 0, type: str, size-eos: true, if: is_list == 0}
"""


def test_sizes_follow_through_streams_inside_streams(read):
    doc = read(CHUNKS, b"\1\x0a\1\4\0\2ab\0\1c\0")
    inner = doc.root.chunk.children[0]
    inner.children[0].text = "abc"
    assert doc.build() == b"\1\x0c\1\6\0\3abc\0\0\1c\0"
    inner.children.append(copy.deepcopy(doc.root.chunk.children[1]))
    assert doc.build() == b"\1\x10\1\x0a\0\3abc\0\0\1c\0\0\1c\0"


def test_a_trailer_stays_at_the_end_and_its_count_follows(read):
    text = """
        seq: [{id: rows, type: u1, repeat: expr, repeat-expr: trailer.count}]
        instances:
          trailer: {pos: _io.size - 2, type: trailer}
        types:
          trailer: {seq: [{id: count, type: u1}, {id: mark, contents: '!'}]}
        """
    doc = read(text, b"\7\1!")
    doc.root.rows += [8, 9]
    assert doc.build() == b"\7\x08\x09\3!"


def test_a_block_at_a_fixed_place_is_not_overrun(read):
    doc = read("seq: [{id: name, type: strz}]\ninstances: {mark: {pos: 4, type: u1}}", b"a\0\0\0\7")
    doc.root.name, doc.root.mark = "ab", 8
    assert doc.build() == b"ab\0\0\x08"
    doc.root.name = "abcde"
    with pytest.raises(fk.BuildError, match="would read back"):
        doc.build()
