"""What many text formats have: quotes, keywords, truth values, aligned columns, decimals and wrapped lines."""

import numpy as np
import pytest
from construct import Bytes, ExprAdapter, GreedyRange, Struct, this
from grammars import grammar, read

import formatkit as fk


def edited(format, data, path, value):
    document = fk.parse(data, format)
    document.set(path, value)
    assert fk.from_json(document.to_json(), format).source == document.build()
    return document.build()


@pytest.mark.parametrize(
    ("pattern", "data", "value"),
    [
        ('"([^"]|"")*"', b'"a ""b""\nc"', 'a "b"\nc'),
        ("'([^']|'')*'", b"'it''s \"so\"'", 'it\'s "so"'),
        (r"\[([^\]]|\]\])*\]", b"[a[0]]]", "a[0]"),
    ],
)
def test_quotes_of_any_kind(pattern, data, value):
    format = grammar(f"start: quoted{{/{pattern}/}}")
    assert read(format, data) == value
    assert fk.build(value, format) == data


def test_escapes_are_written_where_the_pattern_or_the_encoding_needs_them():
    assert fk.build("é", grammar('start: escaped{/"[ -~]*"/}')) == rb'"\u00e9"'
    assert fk.build("\ud83d", grammar("start: STRING")) == rb'"\ud83d"'


WORDS = grammar('start: word*\nword: keyword{"end"i} -> end | NAME -> name\nNAME: /\\w+/\n%ignore " "')


def test_a_keyword_ends_with_its_word():
    assert [word["kind"] for word in read(WORDS, "END ending endé end_ end")] == ["end", *["name"] * 3, "end"]
    assert fk.build([{"kind": "end"}, {"name": "s"}], WORDS) == b"end s"
    with pytest.raises(fk.FormatError, match="expected the end of the word"):
        fk.parse(b"ends", grammar('start: keyword{"end"} TEXT'))


TRUTH = '\n?truth: means{"no", _false} | means{"yes", _true}'
VALUES = grammar('start: value ("," value)*\n?value: means{"-", _null} | truth | NUMBER' + TRUTH)


def test_truth_values_and_none_are_told_from_numbers():
    values, data = [True, False, None, 1, 0, 1.0], b"yes,no,-,1,0,1.0"
    assert repr(read(VALUES, data)) == repr(values)
    assert fk.build(values, VALUES) == data
    assert fk.build(list(np.array([True, False])), VALUES) == b"yes,no"
    assert edited(VALUES, b"yes,0", "[0]", 1) + edited(VALUES, b"-,0", "[0]", False) == b"1,0no,0"


@pytest.mark.parametrize(
    "start",
    [
        'start: name ("=" truth)?',
        'start: name truth__maybe\n?truth__maybe: ("=" truth)?',
        'start: name any_order{_parts}\n_parts: "=" truth | ":" UINT',
    ],
)
def test_false_is_not_taken_for_an_absent_field(start):
    format = grammar(start + "\nname: /[a-z]+/" + TRUTH)
    assert fk.build({"name": "a", "truth": False}, format) == b"a=no"
    assert fk.build({"name": "a"}, format) == b"a"
    assert edited(format, b"a=yes", "truth", False) == b"a=no"
    assert read(format, "a=no")["truth"] is False


def test_a_truth_value_that_is_left_out_is_not_made_up():
    with pytest.raises(fk.BuildError, match="no value was given"):
        fk.build({"name": "a"}, grammar("start: name truth\nname: A1" + TRUTH))


def test_text_at_the_right_of_its_columns():
    format = grammar("start: a b _EOL\na: right{A4}\nb: right{A3}?")
    assert fk.build({"a": "x", "b": "y"}, format) + fk.build({"a": "x"}, format) == b"   x  y\n   x\n"
    assert read(format, "x   y\n") == {"a": "x", "b": "y"}
    assert edited(format, b"x   y\n", "b", "zz") == b"x    zz\n"


def test_a_build_takes_the_first_column_that_is_wide_enough():
    format = grammar('start: name "|"\nname: " " A3 | A4')
    assert [fk.build({"name": name}, format) for name in ("CA", "HG21")] == [b" CA |", b"HG21|"]


def test_a_trimmed_terminal_is_filled_up():
    format = grammar('start: label "|"\nlabel: trimmed{/.{6}/}')
    assert edited(format, b"ab    |", "label", "xyz") == b"xyz   |"


@pytest.mark.parametrize(
    ("terminal", "old", "value", "new"),
    [
        ("DECIMAL", "2.50", 3, "3.00"),
        ("DECIMAL", "2.25", 3.5, "3.50"),
        ("DECIMAL", "2.5", 3.125, "3.125"),
        ("DECIMAL", "2.", 3, "3."),
        ("DECIMAL", "2", 3.5, "3.5"),
        ("DECIMAL", "1.50E+03", 20, "2.00E+01"),
        ("DECIMAL", "2.50", 0.1 + 0.2, "0.30000000000000004"),
        ("DECIMAL", "2.50", 1e30, "1e+30"),
        ("NUMBER", "2.50", 3.0, "3.00"),
        ("NUMBER", "2.50", 3, "3"),
        (r"decimal{/[+-]\d+\.\d+/}", "+2.50", 3, "+3.00"),
    ],
)
def test_an_edited_number_keeps_its_decimals(terminal, old, value, new):
    assert edited(grammar(f"start: x\nx: {terminal}"), old.encode(), "x", value) == new.encode()
    assert edited(grammar(f'start: {terminal} ("," {terminal})*'), old.encode(), "[0]", value) == new.encode()


FASTA = grammar(
    r"""
    start: entry*
    entry: ">" name _EOL bases _EOL
    name: TEXT
    bases: continued{/[A-Z]+/, /\n(?=[A-Z])/, "6"}
    """
)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b"AA", b"CCCCCC\nCCC"),
        (b"AAAA\nAAAA\nA", b"CCCC\nCCCC\nC"),
        (b"AAAAAAAA\nA", b"CCCCCCCC\nC"),
        (b"AAAAAAAA", b"CCCCCCCCC"),
        (b"AA\nAAA\nA", b"CCCCCC\nCCC"),
    ],
)
@pytest.mark.parametrize("newline", [b"\n", b"\r\n"])
def test_wrapped_text_keeps_the_width_of_its_lines(old, new, newline):
    before, after = ((b">a\n" + each + b"\n").replace(b"\n", newline) for each in (old, new))
    assert read(FASTA, before) == [{"name": "a", "bases": "A" * old.count(b"A")}]
    assert edited(FASTA, before, "[0].bases", "C" * 9) == after


def test_a_new_item_is_wrapped_as_its_neighbor_is():
    document = fk.parse(b">a\nAAA\nA\n", FASTA)
    document.root.append({"name": "b", "bases": "CCCCCC"})
    assert document.build() == b">a\nAAA\nA\n>b\nCCC\nCCC\n"


def test_prose_is_wrapped_only_where_the_joint_can_stand():
    format = grammar(r'start: "To: " continued{TEXT, /\n(?= )/, "12"} _EOL')
    text, data = "one two three extraordinarily é", "To: one two\n three\n extraordinarily\n é\n".encode()
    assert fk.build(text, format) == data
    assert read(format, data) == text


def test_only_the_root_must_reach_the_end_of_the_file():
    text = '%import bff (UINT)\nstart: cell ("," cell)*\ncell: UINT\nline: UINT ";"'
    doubled = ExprAdapter(fk.Grammar(text, "cell"), lambda value, _: 2 * value, lambda value, _: value // 2)
    assert read(fk.Grammar(text, embed={"cell": doubled}), "1,2") == [2, 4]
    assert read(GreedyRange(fk.Grammar(text, "line")), "1;2;") == [1, 2]


@pytest.mark.parametrize(
    ("ending", "header"),
    [
        *(("_S", header) for header in (b"P\r1\r", b"P\n1\r", b"P 1\r", b"P\r\n1\r\n")),
        *(("_EOL", header) for header in (b"P\r1\r", b"P\n1\r\n", b"P 1\r\n")),
    ],
)
def test_a_line_feed_after_a_header_that_ends_in_a_carriage_return(ending, header):
    text = f'%import bff (UINT, _EOL)\nstart: "P" _S size {ending}\nsize: UINT\n_S: /\\s/'
    image = Struct("head" / fk.Grammar(text), "pixels" / Bytes(this.head.size))
    assert read(image, header + b"\n")["pixels"] == b"\n"
