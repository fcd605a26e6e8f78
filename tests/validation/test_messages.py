"""A message speaks of the file. It shows no terminal, expression or private name of the schema."""

import random
import re

import construct as c
import pytest
from construct import Byte, Struct, this
from grammars import grammar

import formatkit as fk
from formatkit.catalog.registry import as_format, cards
from formatkit.plan import analysis, text
from formatkit.plan.text_analysis import expectations

BUNDLED = [name for name, card in cards().items() if not card.is_plugin]
FROM_THE_FILE = re.compile(r"""(?<!\w)(b?'(\\.|[^'\\])*('|\.\.\.)|b?"(\\.|[^"\\])*("|\.\.\.))""")
PRIVATE = r"(?<![\w.-])_[A-Za-z]|\w__\w"
EXPRESSION = r"\bthis\.\w|\bobj_|expected that|computed by code| (==|!=|<=|>=|&|\||<<|>>) | /\S+/|Error\b"


def leaks(format, messages):
    """Names such as TEXT or WORD count too, unless the format's files hold them as words of their own."""
    nodes = [node for node in analysis.walk(format.plan) if isinstance(node, text.Terminal | text.Column)]
    names = {node.name.strip("_") for node in nodes if node.name.isupper()}
    sample = format.sample.read_bytes().upper()
    hidden = [rf"\b{name}\b" for name in names if name.encode() not in sample]
    pattern = re.compile("|".join([PRIVATE, EXPRESSION, *hidden]))
    return sorted({each for each in messages if pattern.search(FROM_THE_FILE.sub("", each))})


def damaged(data, rng):
    at, size = rng.randrange(len(data)), rng.choice([1, 1, 2, 8, 80])
    other = rng.choice([b"", b"\0", b"\xff", b"x", b" ", b"\n", b"9", rng.randbytes(1)])
    kinds = [data[:at], data[:at] + other + data[at + size :], data[:at] + other + data[at + len(other) :]]
    return rng.choices(kinds, [1, 2, 3])[0]


@pytest.mark.parametrize("name", BUNDLED)
def test_the_findings_on_damaged_samples(name):
    format, rng = as_format(name), random.Random(0)
    data = format.sample.read_bytes()
    findings = [each for _ in range(80) for each in fk.validate(damaged(data, rng), format).findings]
    assert any(each.severity == "error" for each in findings)
    assert leaks(format, [each.message for each in findings]) == []


@pytest.mark.parametrize("name", BUNDLED)
def test_all_that_a_grammar_can_expect(name):
    format = as_format(name)
    texts = [node for node in analysis.walk(format.plan) if isinstance(node, text.Terminal)]
    assert leaks(format, [words for node in texts for words in expectations(node)]) == []


def test_the_search_for_leaks_finds_them():
    shown = [
        "expected LINE_GAP",
        "expected _gap",
        "expected that a > 0",
        "expected /[a-z]+/",
        "expected frame__x",
    ]
    assert leaks(as_format("cif"), [*shown, "found '_cell.length_a'"]) == sorted(shown)


@pytest.mark.parametrize(
    ("definition", "words"),
    [
        (r"X_Y: /M  V30 +COUNTS\b/i", "'M  V30 COUNTS'"),
        ('X_Y: "on" | "off"', "'off' or 'on'"),
        (r"X_Y: /[ \t]+/", "a blank"),
        (r"X_Y: /\s+/", "white space"),
        (r"X_Y: /[ \t]*\n/", "the end of the line"),
        ("/// A name, in small letters.\nX_Y: /[a-z]+/", "a name"),
        ("X_Y: /[a-z]+/", "value"),
    ],
)
def test_a_terminal_in_words(definition, words):
    [finding] = fk.validate(b"!", grammar(f"?start: value\nvalue: X_Y\n{definition}")).findings
    assert finding.message == f"expected {words}, found '!'"


@pytest.mark.parametrize(
    ("test", "message"),
    [
        (this.a == 3, "expected a to be 3, found 1"),
        ((this.a > 0) & (this.b <= 1), "expected b to be at most 1, found 2"),
        (this.a >= this.b * 2, "expected a to be at least 4, which the content gives, found 1"),
        (fk.one_of(this.a, 4, 5), "expected a to be one of (4, 5), found 1"),
        ((this.a + this.b) % 2 == 0, "the format does not allow a of 1 with b of 2"),
        (lambda context: False, "the format does not allow these values"),
    ],
)
def test_a_test_without_a_message_is_put_in_words(test, message):
    [finding] = fk.validate(b"\1\2", Struct("a" / Byte, "b" / Byte, c.Check(test))).findings
    assert finding.message == message
