"""What each key of a field reads."""

import struct
import zlib

import pytest

import formatkit as fk


@pytest.mark.parametrize(("keys", "data", "value"), [
    ("type: u2",                                           b"\1\2",         0x201),
    ("type: s2be",                                         b"\xff\xfe",     -2),
    ("type: u8",                                           b"\xff" * 8,     2**64 - 1),
    ("type: f4be",                                         b"\x3f\xc0\0\0", 1.5),
    ("type: b1",                                           b"\xc5",         True),
    ("type: b12",                                          b"\xab\xcd",     0xABC),
    ("type: b12le",                                        b"\xab\xcd",     0xDAB),
    ("type: b4, repeat: eos",                              b"\x12\x34",     [1, 2, 3, 4]),
    ("contents: [A, 0x42, '67', hi]",                      b"ABChi",        b"ABChi"),
    ("size: 2",                                            b"abc",          b"ab"),
    ("size-eos: true",                                     b"abc",          b"abc"),
    ("type: strz",                                         b"ab\0c",        "ab"),
    ("type: strz, encoding: UTF-16LE",                     b"a\0\0\1\0\0",  "a\u0100"),
    ("type: str, size: 1, encoding: IBM437",               b"\x82",         "é"),
    ("type: strz, size: 5",                                b"ab\0xy",       "ab"),
    ("type: strz, size: 2",                                b"ab",           "ab"),
    ("size: 5, pad-right: 32",                             b"a b  ",        b"a b"),
    ("size: 5, terminator: 33, pad-right: 32",             b"a !b ",        b"a "),
    ("size: 5, terminator: 33, include: true",             b"a!bcd",        b"a!"),
    ("size-eos: true, pad-right: 46",                      b"a...",         b"a"),
    ("terminator: 33, include: true",                      b"a!b",          b"a!"),
    ("terminator: 33, consume: false",                     b"a!b",          b"a"),
    ("terminator: 33, eos-error: false",                   b"ab",           b"ab"),
    ("size: 3, process: xor(0x20)",                        b"abc",          b"ABC"),
    ("size: 3, process: 'xor([1, 0])'",                    b"abc",          b"`bb"),
    ("size: 2, process: xor(_io.pos)",                     b"\0\1",         b"\2\3"),
    ("size: 1, process: rol(4)",                           b"\x1f",         b"\xf1"),
    ("size: 1, process: ror(1)",                           b"\1",           b"\x80"),
    ("size-eos: true, process: zlib",                      zlib.compress(b"abc", 1), b"abc"),
    ("size: _index + 1, repeat: expr, repeat-expr: 2",     b"abc",          [b"a", b"bc"]),
    ("type: u1, repeat: until, repeat-until: _ == 0",      b"\1\0\2",       [1, 0]),
    ("type: u1, repeat: until, repeat-until: _io.eof",     b"\1\0",         [1, 0]),
    ("type: u1, if: not _io.eof",                          b"",             None),
    ("size: _io.size - _io.pos - 1",                       b"abc",          b"ab"),
])  # fmt: skip
def test_a_field(read, keys, data, value):
    assert read(f"seq: [{{id: x, {keys}}}]", data).root.x == value


def test_bits_run_on_through_structs_and_end_at_a_byte(read):
    doc = read(
        """
        seq:
          - {id: high, type: b3}
          - {id: inner, type: pair}
          - {id: whole, type: u1}
          - {id: last, type: b2}
          - {id: align, size: 0}
          - {id: next, type: b2}
        types:
          pair: {seq: [{id: one, type: b2}, {id: two, type: b6}]}
        """,
        bytes([0b101_10_011, 0b001_11111, 7, 0b01_101010, 0b11_000000]),
    )
    values = {"high": 5, "inner": {"one": 2, "two": 25}, "whole": 7, "last": 1, "align": b"", "next": 3}
    assert doc.root == values
    assert [doc.span(path).ranges for path in ("inner.one", "inner.two")] == [((0, 1),), ((0, 2),)]
    doc.root.inner.two = 0
    assert doc.build()[:2] == bytes([0b101_10_000, 0b000_11111])


def test_enums_are_labels_and_other_numbers_stay(read):
    root = read(
        """
        seq: [{id: lights, type: u1, enum: light, repeat: eos}]
        instances:
          next: {value: 'lights[0].to_i + 1', enum: light}
          is_off: {value: lights.first == light::off}
        enums:
          light: {0: off, 0x01: {id: on, doc: It shines.}}
        """,
        b"\0\1\7",
    ).root
    assert root == {"lights": ["off", "on", 7], "next": "on", "is_off": True}
    assert int(root.next) == 1


SWITCH = """
seq:
  - {id: items, type: item, repeat: eos}
types:
  item:
    seq:
      - {id: tag, type: str, size: 1}
      - {id: body, size: 2, type: {switch-on: tag, cases: {'"n"': number}}}
      - {id: extra, type: {switch-on: tag, cases: {'"n"': u1, '"w"': u2}}}
  number: {seq: [{id: value, type: u1}]}
"""


def test_a_switch_without_a_case_gives_its_bytes_or_nothing(read):
    assert read(SWITCH, b"n\1\2\3wab\4\5zcd").root["items"] == [
        {"tag": "n", "body": {"value": 1}, "extra": 3},
        {"tag": "w", "body": b"ab", "extra": 0x504},
        {"tag": "z", "body": b"cd", "extra": None},
    ]


ORDERED = """
seq:
  - {id: mark, size: 1}
  - {id: body, type: body}
types:
  body:
    meta: {endian: {switch-on: _parent.mark, cases: {'[0x49]': le, '[0x4d]': be}}}
    seq: [{id: inner, type: inner}]
    types:
      inner: {seq: [{id: own, type: u2}, {id: fixed, type: u2be}]}
"""


def test_the_file_chooses_the_byte_order(read):
    assert read(ORDERED, b"M\0\1\0\2").root.body.inner == {"own": 1, "fixed": 2}
    doc = read(ORDERED, b"I\1\0\0\2")
    assert doc.root.body.inner == {"own": 1, "fixed": 2}
    doc.root.mark = b"M"
    assert doc.build() == b"M\0\1\0\2"
    with pytest.raises(fk.FormatError, match="tells no byte order"):
        fk.parse(b"?\0\1\0\2", doc.format)


@pytest.mark.parametrize(("valid", "good", "bad", "expected"), [
    ("5",                  5, 6, "5"),
    ("{min: 2, max: 4}",   4, 1, "at least 2"),
    ("{min: 2, max: 4}",   2, 5, "at most 4"),
    ("{any-of: [1, 3]}",   3, 2, "one of 1, 3"),
    ("{expr: _ % 2 == 0}", 8, 9, "a value for which _ % 2 == 0"),
    ("{max: first}",       7, 8, "at most first"),
])  # fmt: skip
def test_valid(read, valid, good, bad, expected):
    doc = read(f"seq: [{{id: first, type: u1}}, {{id: x, type: u1, valid: {valid}}}]", bytes([7, good]))
    with pytest.raises(fk.FormatError, match=f"expected {expected}, found {bad}"):
        fk.parse(bytes([7, bad]), doc.format)
    [finding] = fk.validate(bytes([7, bad]), doc.format).findings
    assert (finding.code, finding.path, finding.span.offset) == ("sample.invalid", "x", 1)
    doc.root.x = bad
    with pytest.raises(fk.BuildError, match=f"x: expected {expected}"):
        doc.build()


def test_parameters_parents_and_roots(read):
    root = read(
        """
        seq:
          - {id: width, type: u1}
          - {id: head, type: head}
          - {id: rows, type: 'row(_index, head)', repeat: expr, repeat-expr: 2}
        types:
          head: {seq: [{id: scale, type: u1}]}
          row:
            params: [{id: number, type: u1}, {id: head, type: head}]
            seq:
              - {id: cell, type: cell, parent: _parent}
              - {id: more, size: _root.width * number}
            instances:
              scaled: {value: number * head.scale}
          cell: {seq: [{id: data, size: _parent.width}]}
        """,
        b"\1\7abc",
    ).root
    assert root.rows[1] == {
        "number": 1,
        "head": {"scale": 7},
        "cell": {"data": b"b"},
        "more": b"c",
        "scaled": 7,
    }


def test_a_parameter_of_the_file_is_a_keyword(write):
    schema = fk.load_schema(write("params: [{id: count, type: u1}]\nseq: [{id: x, size: count}]"))
    assert fk.parse(b"abc", schema, count=2).root.x == b"ab"
    with pytest.raises(
        fk.SchemaError, match=r"sample.ksy:2: params\[0\]: the schema needs the keyword count"
    ):
        fk.parse(b"abc", schema)


def test_a_list_can_look_at_its_earlier_items(read):
    text = """
        seq:
          - {id: sums, type: 'sum(_index == 0 ? 0 : sums[_index - 1].total)', repeat: eos}
        types:
          sum:
            params: [{id: before, type: u4}]
            seq: [{id: step, type: u1}]
            instances: {total: {value: before + step}}
        """
    doc = read(text, b"\1\2\3")
    assert [each.total for each in doc.root.sums] == [1, 3, 6]
    doc.root.sums[0].step = 5
    assert fk.parse(doc.build(), doc.format).root.sums[2].total == 10


def test_a_type_can_hold_itself(read):
    root = read("seq: [{id: more, type: u1}, {id: next, type: sample, if: more != 0}]", b"\2\1\0").root
    assert root.next.next == {"more": 0, "next": None}


def test_errors_have_their_place(write):
    schema = fk.load_schema(write("seq: [{id: all, type: u2, repeat: eos}]"))
    with pytest.raises(fk.FormatError) as caught:
        fk.parse(struct.pack("<HB", 1, 2), schema)
    assert (caught.value.code, caught.value.path, caught.value.span.offset) == ("truncated", "all[1]", 2)
