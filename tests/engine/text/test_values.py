"""What a grammar's rules give, and what a build writes for that."""

import pytest
from grammars import grammar, plain, read

import formatkit as fk

XY = "\nx: INT\ny: INT"
LIST = '?start: INT | QUOTED | list\nlist: "[" (start ("," start)*)? "]"'
VERSIONS = """
start: version? ":" item*
version: "v" INT
?item: if_present{version, new, old}
new: INT ","
old: INT ";"
"""
KEYWORDS = """
start: "a" any_order{_options}
_options: " X=" x | " Y=" y | other+
other: " " /[a-z]+/
"""

# A grammar, a text, its value, and what is built from the value if that is another text.
CASES = [
    ('start: x "," y' + XY, "+1,-02", {"x": 1, "y": -2}, "1,-2"),
    (VERSIONS, "v2:1,2,", {"version": 2, "item": [1, 2]}, None),
    (VERSIONS, ":1;2;", {"version": None, "item": [1, 2]}, None),
    ('start: "X"i INT', "x5", 5, "X5"),
    ('start: /[a-z]+/ "=" INT', "a=1", {"value": "a", "int": 1}, None),
    ("start: x" + XY, "1", {"x": 1}, None),
    ("?start: x" + XY, "1", 1, None),
    ('start: _pair ";"\n_pair: x " " y' + XY, "1 2;", {"x": 1, "y": 2}, None),
    ('start: "(" item* ")"\nitem: INT ";"', "(1;02;)", [1, 2], "(1;2;)"),
    ("start: x (_COMMA x)*\n_COMMA: /, */" + XY, "1,  2,3", [1, 2, 3], "1,2,3"),
    ('start: y ":" x~2\nx: I2\ny: INT', "7: 1 2", {"y": 7, "x": [1, 2]}, None),
    ('start: ("X" x)? ("Y" y)?' + XY, "Y3", {"x": None, "y": 3}, None),
    ('start: "G" ("X" x "Y" y | "Y" y "X" x)' + XY, "GY1X2", {"x": 2, "y": 1}, "GX2Y1"),
    ('start: "X" x "Y" y | "Y" y "X" x' + XY, "Y1X2", {"x": 2, "y": 1}, "X2Y1"),
    ('start: (x "a" | y "b") "."' + XY, "1b.", {"x": None, "y": 1}, None),
    ('start: "." ("(" item* ")")?\nitem: I1', ".", [], None),
    ('start: "." ("(" /[a-z]/* ")")?', ".()", [], "."),
    ('start: (x | y)*\nx: "X" INT\ny: "Y" INT', "Y1X2", [{"y": 1}, {"x": 2}], None),
    ('start: "M" x -> misc\n | "G" x -> mode' + XY, "G7", {"kind": "mode", "x": 7}, None),
    ('start: "IN" -> inch | "MM" -> mm', "MM", "mm", None),
    ('!start: "+" | "-"', "-", "-", None),
    ('start: closed? x\nclosed: "C"' + XY, "C1", {"closed": True, "x": 1}, None),
    ('start: INT | "?"', "?", None, None),
    ("start: x__a \" \" y\nx__a: WORD" + XY, "a 1", {"x": "a", "y": 1}, None),
    (LIST, '[1,["a""b"],[]]', [1, ['a"b'], []], None),
    ("?start: /[a-z]+/ | QUOTED", '"abc"', "abc", "abc"),
    ("?start: /[a-z]+/ | QUOTED", '"a c"', "a c", None),
    ('start: "+"? INT (";" |)', "+1", 1, "1;"),
    ("start: STRING", r'"a\u0062\n"', "ab\n", r'"ab\n"'),
    ("start: DECIMAL", "1.50E1", 15.0, "15"),
    ('start: NUMBER ("," NUMBER)*', "1,1.0,.5", [1, 1.0, 0.5], "1,1.0,0.5"),
    (r"start: integer{/\d{3}/}", "007", 7, None),
    (r"start: decimal{/\d\.\d\d/}", "1.50", 1.5, None),
    ("start: TEXT? _EOL", " a b  \n", " a b", " a b\n"),
    ("start: LINE? _EOL", " a b  \n", " a b  ", None),
    ("start: a b c _EOL\na: I3\nb: F10_4\nc: A3", "1       -.5\n", {"a": 1, "b": -0.5, "c": ""}, "  1   -0.5000   \n"),
    ("start: a b _EOL\na: I3\nb: I3?", "   \n", {"a": 0, "b": None}, "  0\n"),
    ("start: F10_4", "  1.234567", 1.234567, None),
    ("start: F5_1\nF5_1: /.{5}/", " 1.50", 1.5, "  1.5"),
    ("start: a b\na: A2\nb: I1", "éü7", {"a": "éü", "b": 7}, None),
    ('start: "A  " TEXT? _EOL', "A\n", "", "A  \n"),
    ("start: counted{I2, I2}", " 2 7 8", [7, 8], None),
    ("start: tags rows\ntags: /[a-z]/+\nrows: row*\nrow: times{tags, /\\d/}", "ab1234",
     {"tags": ["a", "b"], "rows": [["1", "2"], ["3", "4"]]}, None),
    ('start: item*\nitem: every{"2", _EOL} /\\d/', "12\n34\n5", list("12345"), None),
    ('start: any_order{_keys}\n_keys: "A" a | "X" x\na: INT | "?"' + XY, "X1A?", {"a": None, "x": 1}, "X1"),
    (KEYWORDS + XY, "a b Y=1 c X=2", {"x": 2, "y": 1, "other": ["b", "c"]}, "a X=2 Y=1 b c"),
    ('start: word* "END"\nword: not_ahead{"END"} /[A-Z]/', "AEEND", ["A", "E"], None),
    ('start: INT _GAP _OPEN\n_GAP: /( |\\s)+/\n_OPEN: /^;/', "1\n;", 1, None),
    ("start: \"'\" or_empty{/[^']+/} \"'\"", "''", "", None),
    ('start: means{/v ?2/, "two"}', "v 2", "two", "v2"),
    ('start: x " " y _EOL\nx: I1\ny: I1?', "1 \n", {"x": 1, "y": None}, "1\n"),
    ('start: quirk{/\\w+/, "bare", "1", "no quotes"} | QUOTED', "a", "a", '"a"'),
    ('start: pair{x, y}\npair{a, b}: a "/" b' + XY, "1/2", {"x": 1, "y": 2}, None),
    ('%import common (SIGNED_NUMBER)\nstart: SIGNED_NUMBER', "-1.5e1", -15.0, "-15.0"),
]  # fmt: skip


@pytest.mark.parametrize(("rules", "text", "value", "canonical"), CASES)
def test_value_and_canonical_form(rules, text, value, canonical):
    format = grammar(rules)
    assert repr(read(format, text)) == repr(value)
    assert fk.build(value, format).decode() == (canonical or text)


def test_text_takes_a_number_only_where_the_grammar_says_so():
    format = grammar('start: x "," y\nx: or_number{/[^,]+/}\ny: WORD')
    assert fk.build({"x": 1.5, "y": "a"}, format) == b"1.5,a"
    for values in ({"x": True, "y": "a"}, {"x": "a", "y": 1.5}):
        with pytest.raises(fk.BuildError, match="expected text"):
            fk.build(values, format)


COUNTED = """
start: count _EOL items
count: I3
items: times{count, item}
item: x y z _EOL
x: I3
y: I3
z: I3
"""


def test_counts_follow_and_other_lines_stay():
    document = fk.parse(b"1\r\n 01 \r\n", grammar(COUNTED))
    document.root["items"].insert(0, {"x": 5})
    assert document.build() == b"  2\r\n  5  0  0\r\n 01 \r\n"


def test_a_line_that_was_cut_short_grows_as_far_as_an_edit():
    document = fk.parse(b"  1\n  1\n", grammar(COUNTED))
    document.set("items[0].z", 9)
    assert document.build() == b"  1\n  1     9\n"


def test_an_assigned_count_is_not_dropped():
    document = fk.parse(b"  1\n  1\n", grammar(COUNTED))
    document.root.count = 2
    with pytest.raises(fk.BuildError, match="count: it follows from other fields"):
        document.build()


def test_a_count_that_reading_ignores_stays_wrong_until_its_list_changes():
    format = grammar('start: count ":" digits\ncount: count_of{digits, INT}\ndigits: /\\d/*')
    document = fk.parse(b"7:12", format)
    assert document.build() == b"7:12"
    document.root.digits.append("3")
    assert document.build() == b"3:123"


def test_an_optional_count_appears_with_its_items():
    format = grammar('start: count? ":" digits\ncount: count_of{digits, INT}\ndigits: /\\d/*')
    assert [fk.build({"digits": digits}, format) for digits in ([], ["7"])] == [b":", b"1:7"]
    assert fk.parse(b":7", format).build() == b":7"


def test_default():
    assert fk.build({"y": 1}, grammar('start: x y\nx: default{I3, "999"}\ny: I2')) == b"999 1"


def test_a_default_in_any_order_is_written_unless_the_file_lacked_it():
    format = grammar('start: "a" any_order{_keys}\n_keys: "X" x | "Y" y\nx: default{INT, "7"}\ny: INT')
    assert fk.build({"y": 1}, format) == b"aX7Y1"
    assert fk.parse(b"aY1", format).build() == b"aY1"


def test_a_float_is_rounded_only_where_there_is_no_room():
    assert fk.build(0.1 + 0.2, grammar("start: F10_4")) == b"    0.3000"


@pytest.mark.parametrize(
    ("rules", "value", "message"),
    [
        ("start: I3", 1000, "expected an integer in 3 columns, found 1000"),
        ("start: I3", "a", "expected an integer in 3 columns"),
        ("start: DECIMAL", float("nan"), "expected a number"),
        ("start: WORD", "a b", "the format does not allow"),
        ("start: TEXT _EOL", "a\nb", "the format does not allow"),
        ("start: A3", " a", "would read back as 'a'"),
        ('start: x y' + XY, {"x": 1, "y": 2}, "would not read back"),
        ('start: x " " y' + XY, {"x": 1}, "y: expected an integer, but no value"),
        ('start: x " " y' + XY, {"x": 1, "yy": 2}, "did you mean 'y'"),
        ('start: "." (x | y)' + XY, {"x": 1, "y": 2}, "x and y cannot stand together"),
        ('start: "A" x -> a | "B" y -> b' + XY, {"kind": "b", "y": "no"}, "y: expected an integer"),
        ('start: "IN" -> inch | "MM" -> mm', "cm", "expected 'inch' or 'mm', found 'cm'"),
        ("start: /\\d/~1..2", ["1", "2", "3"], "at most 2 items"),
    ],
)  # fmt: skip
def test_values_that_cannot_be_written(rules, value, message):
    with pytest.raises(fk.BuildError, match=message):
        fk.build(value, grammar(rules))


IGNORING = """
start: setting*
setting: "let" name "=" _space value ";" _break
name: /[a-z]+/
?value: INT | QUOTED | token{_version}
_version: "v" /\\d+/
%ignore /\\s+/
%ignore /#.*/
"""


def test_ignored_text_is_spelling():
    format = grammar(IGNORING)
    text = '# top\n let  a=1 ;letb = "x" # why\n;\n\n'
    values = read(format, text)
    assert values == [{"name": "a", "value": 1}, {"name": "b", "value": "x"}]
    assert fk.build(values, format) == b'let a= 1;\nlet b= "x";\n'
    document = fk.parse(text.encode(), format)
    assert (document.span("[0]").line, document.span("[0]").column) == (2, 2)
    assert text[document.span("[1].value").offset : document.span("[1].value").end] == '"x"'
    with pytest.raises(fk.FormatError):
        fk.parse(b"let a = v 1;", format)


def test_terminals_that_would_run_together_are_set_apart():
    assert fk.build([1, 2, -3], grammar('start: INT*\n%ignore " "')) == b"1 2-3"


CONTINUED = """
start: line*
line: "> " continued{_words, /-\\n> /, "12"} _EOL
_words: first " " rest
first: WORD
rest: TEXT
"""


def test_continuation_lines():
    format = grammar(CONTINUED)
    text = "> ab-\r\n> c d-\r\n> e  \r\n> this one is too long\r\n"
    assert read(format, text) == [
        {"first": "abc", "rest": "de"},
        {"first": "this", "rest": "one is too long"},
    ]
    document = fk.parse(text.encode(), format)
    assert document.span("[0].first").pieces == ((2, 2), (9, 1))
    document.root.insert(0, {"first": "a", "rest": "0123456789"})
    assert document.build().decode() == "> a 0123456-\r\n> 789\r\n" + text
    assert plain(document.root)[0] == {"first": "a", "rest": "0123456789"}


def test_a_bad_value_is_blamed_within_a_nested_choice():
    format = grammar('?start: other | inner\nother: "o" a -> other\n?inner: "p" a -> p | "q" a -> q\na: UINT')
    with pytest.raises(fk.BuildError, match=r"^a: .* -1"):
        fk.build({"kind": "q", "a": -1}, format)
