"""Files as people save them."""

import pytest
from grammars import grammar, read

import formatkit as fk

FORMAT = grammar(
    """
    start: entry* ("END" _EOL | _end)
    entry: "> " name size note _EOL
    name: A5
    size: I3
    note: TEXT?
    """
)
TEXT = "> café  12 €5\n> tea    0\n> milk   3 cold\nEND\n"
VALUES = [
    {"name": "café", "size": 12, "note": " €5"},
    {"name": "tea", "size": 0, "note": ""},
    {"name": "milk", "size": 3, "note": " cold"},
]
FORMS = {
    "clean": (TEXT.encode(), []),
    "crlf": (TEXT.replace("\n", "\r\n").encode(), []),
    "cr": (TEXT.replace("\n", "\r").encode(), []),
    "mixed": (TEXT.replace("\n", "\r\n", 2).encode(), ["mixed-line-ends"]),
    "mark": (TEXT.encode("utf-8-sig"), ["byte-order-mark"]),
    "utf-16": (TEXT.encode("utf-16"), ["byte-order-mark", "encoding"]),
    "utf-16-be": (TEXT.encode("utf-16-be"), ["encoding"]),
    "utf-32": (TEXT.encode("utf-32"), ["byte-order-mark", "encoding"]),
    "windows": (TEXT.encode("cp1252"), ["encoding"]),
    "padded": (TEXT.replace("\n", " \t\n").encode(), []),
    "stripped": (TEXT.replace("    0", "").encode(), []),
    "no final line end": (TEXT[:-1].encode(), []),
    "no end": (TEXT[:-5].encode(), []),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_alike_and_is_named(form):
    data, codes = FORMS[form]
    assert read(FORMAT, data) == VALUES
    assert [finding.code for finding in fk.validate(data, FORMAT).findings] == [f"test.{c}" for c in codes]


@pytest.mark.parametrize(("encoding", "newline"), [("cp1252", "\r\n"), ("utf-16", "\r"), ("utf-8-sig", "\n")])
def test_edits_and_spans_follow_the_form(encoding, newline):
    document = fk.parse(TEXT.replace("\n", newline).encode(encoding), FORMAT)
    span = document.span("[0].size")
    assert (span.line, span.column) == (1, 8)
    assert document.source[span.offset : span.end].decode(encoding.replace("16", "16-le")) == " 12"
    assert document.span("[2].name").line == 3
    document.root.append({"name": "thé", "size": 1})
    assert document.build() == TEXT.replace("END", "> thé    1\nEND").replace("\n", newline).encode(encoding)


def test_a_character_that_the_encoding_lacks_is_refused():
    document = fk.parse(TEXT.encode("cp1252"), FORMAT)
    document.root[1].name = "茶"
    with pytest.raises(fk.BuildError, match="Windows-1252, which has no '茶'"):
        document.build()


def test_a_missing_line_end_returns_when_a_line_follows():
    document = fk.parse(b"> tea", FORMAT)
    document.root.append({"name": "milk", "size": 1})
    assert document.build() == b"> tea\n> milk   1\n"


def test_cut_utf16_is_an_error():
    with pytest.raises(fk.FormatError, match="not valid UTF-16"):
        fk.parse(TEXT.encode("utf-16")[:-1], FORMAT)


def test_a_format_can_ask_for_ascii():
    (finding,) = fk.validate("é".encode(), grammar("start: TEXT", ascii=True)).findings
    assert (finding.code, finding.span.length) == ("test.not-ascii", 2)
