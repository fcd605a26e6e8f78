"""Bad text, bad grammars, and findings that a grammar declares."""

import pytest
from grammars import grammar

import formatkit as fk

POINTS = grammar(
    """
    start: point* "END" _EOL
    point: "P" x ("a" | "b") _EOL
    x: I3
    """
)


@pytest.mark.parametrize(
    ("text", "message", "path", "line", "column"),
    [
        ("P  1a\nP 1xa\n", "expected an integer in 3 columns, found ' 1xa'", "[1].x", 2, 2),
        ("P  1c\n", "expected 'a' or 'b', found 'c'", "[0]", 1, 5),
        ("P  1a ?\n", "expected the end of the line, found '?'", "[0]", 1, 7),
        ("P  1a\nQ\n", "expected 'P' or 'END', found 'Q'", "", 2, 1),
        ("P  1a\n", "expected 'END', found the end of the file", "", 2, 1),
        ("END\nmore", "expected the end of the file, found 'more'", "", 2, 1),
    ],
)
def test_syntax_errors(text, message, path, line, column):
    with pytest.raises(fk.FormatError) as caught:
        fk.parse(text.encode(), POINTS)
    error = caught.value
    assert (error.message, error.path, error.span.line, error.span.column) == (message, path, line, column)


def test_an_error_shows_its_line_and_keeps_what_was_read():
    with pytest.raises(fk.FormatError) as caught:
        fk.parse(b"P  7a\nP  1\x1b[0m\n", POINTS)
    assert caught.value.excerpt == "P  1?[0m\n    ^"
    assert caught.value.partial.root[0].x == 7


@pytest.mark.parametrize(
    ("rules", "text"),
    [
        ("start: /(a+)+b/", "a" * 5000),
        ("start: /a*a*a*a*b/", "a" * 5000),
        ("start: (/a*b/ | /a/)*", "a" * 200_000),
        ("start: (/(?=a*b)a/ | /a/)*", "a" * 200_000),
        ('start: "(" start ")" "x" -> x | "(" start ")" "y" -> y | "z" -> z', "(" * 60 + "z" + ")y" * 60),
    ],
    ids=["nested", "polynomial", "rescanning", "looking", "rules"],
)
def test_backtracking_is_bounded(rules, text):
    with pytest.raises(fk.LimitError, match="work limit"):
        fk.parse(text.encode(), grammar(rules), limits=fk.Limits(work=2))


def test_nesting_is_bounded():
    with pytest.raises(fk.LimitError, match="nesting"):
        fk.parse(b"[" * 100_000, grammar('start: "[" start* "]"'))


def test_declared_findings():
    format = grammar(
        """
        start: line_limit{_lines, "3", "long", "1"}
        _lines: line*
        line: (INT | quirk{"?", "unknown", "2", "no value"} | fault{"!", "bang", "3", "no bangs"}) _EOL
        """
    )
    data = b"1\n?\n12345\n!\n"
    found = [(f.code, f.severity, f.span.line, f.span.length) for f in fk.validate(data, format).findings]
    assert found == [
        ("test.unknown", "warning", 2, 1),
        ("test.long", "warning", 3, 5),
        ("test.bang", "error", 4, 1),
    ]
    with pytest.raises(fk.FormatError, match="no bangs"):
        fk.parse(data, format)


def test_a_number_off_its_columns_is_read_with_a_warning():
    (finding,) = fk.validate(b"P1  a\nEND\n", POINTS).findings
    assert (finding.code, finding.path, finding.span.column) == ("test.column-alignment", "[0].x", 2)


def test_validation_resumes_after_a_bad_item():
    format = grammar("start: resuming{item, _end, /.*\\n/}\nitem: x _EOL\nx: INT")
    findings = fk.validate(b"1\nx\n2\n3y\n4\n", format).findings
    assert [(f.span.line, f.span.column) for f in findings] == [(2, 1), (4, 2)]


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ("start: missing", "line 1: start: missing is used but not defined"),
        ('start: "a" (\n', "line 1: expected '\\)'"),
        ('start: start "a" | "a"', "left-recursive"),
        ('?start: "(" start ")" | INT', "no record or list in between"),
        ("start: x x\nx: INT", "two fields are named x"),
        ('start: _a\n_a: "a" _a', "cannot contain itself"),
        ("start: /(a*)*/", "repeats something that can be empty"),
        ("start: /(a)\\1/", "references to groups"),
        ("start: times{INT}", "takes 2 arguments"),
        ("%import nowhere.X\nstart: X", "no grammar 'nowhere'"),
        ("%declare X\nstart: X", "nothing is embedded"),
        ('other: "a"', "no rule start"),
    ],
)
def test_faulty_grammars(rules, message):
    with pytest.raises(fk.SchemaError, match=message):
        fk.parse(b"", grammar(rules))
