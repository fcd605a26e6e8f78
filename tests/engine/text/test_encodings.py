"""The keyword `encoding`, held against Python's codecs."""

import warnings

import construct
import numpy as np
import pytest
from checks import lossless
from validating import formatkit

import formatkit as fk
from formatkit.catalog.registry import as_format
from formatkit.schemas.cif import File

MOLFILE = as_format("molfile").sample.read_text()
WORDS = {
    "cp1251": "вода",
    "shift_jis": "表示ソ",  # two of them end in the byte of a backslash
    "gb18030": "水€😀",
    "iso2022_jp": "精製水",
    "cp500": "thé",
    "utf-8": "thé",
    "utf-16-be": "水😀",
}


def sdfile(*values):
    return "".join(f"{MOLFILE}> <NAME>\n{value}\n\n$$$$\n" for value in values)


@pytest.mark.parametrize(("encoding", "word"), WORDS.items())
def test_text_is_read_placed_and_edited_in_the_stated_encoding(encoding, word):
    data = sdfile(word * 300, word, "x").encode(encoding)
    document = lossless(data, "sdfile", encoding=encoding)
    assert document.view("fields")["value"].to_pylist() == [word * 300, word, "x"]
    span = document.span("records[2].fields[0].value")
    assert data[span.offset : span.end].decode(encoding) == "x"
    document.set("records[2].fields[0].value", word[::-1])
    assert document.build() == sdfile(word * 300, word, word[::-1]).encode(encoding)
    assert fk.build(fk.plain(document.root), "sdfile", encoding=encoding).decode(encoding).count(word) == 301


def test_a_character_keeps_the_one_of_its_two_codes_that_it_had():
    data = sdfile("@", "b").encode().replace(b"@", b"\xfa\x4a")
    assert data.decode("cp932").encode("cp932") != data
    document = lossless(data, "sdfile", encoding="cp932")
    document.set("records[1].fields[0].value", "c")
    assert document.build() == data.replace(b"\nb\n", b"\nc\n")


def test_a_byte_order_mark_outranks_the_keyword():
    for marked in "utf-8-sig", "utf-16":
        document = lossless(sdfile("é").encode(marked), "sdfile", encoding="cp1251")
        assert document.get("records[0].fields[0].value") == "é"
        assert fk.build(fk.plain(document.root), "sdfile", encoding=marked).startswith("".encode(marked))


def test_what_the_encoding_lacks_is_refused_with_its_place():
    data = sdfile("a", "@").encode().replace(b"@", b"\x98")
    with pytest.raises(fk.FormatError, match="expected text in cp1251, found the byte 0x98") as caught:
        fk.parse(data, encoding="cp1251")
    assert caught.value.span.offset == data.index(b"\x98")
    report = fk.validate(data, encoding="cp1251")
    assert [each.code for each in report.findings if each.severity == "error"] == ["sdfile.encoding"]
    document = fk.parse(sdfile("a", "b").encode(), encoding="cp1251")
    document.set("records[1].fields[0].value", "水")
    with pytest.raises(fk.BuildError, match=r"records\[1\].fields\[0\].value: the file is in cp1251"):
        document.build()
    with pytest.raises(fk.SchemaError, match="no text encoding is named 'hex'"):
        fk.parse(data, encoding="hex")


def test_binary_data_among_the_text_is_left_alone():
    frame = np.random.default_rng(1).integers(0, 60000, (30, 30), np.int32)
    data = File.from_array(frame).build() + "\r\n_a.b вода\r\n".encode("cp1251")
    document = lossless(data, "cbf", encoding="cp1251")
    (match,) = document.select("$..[?@ == 'вода']")
    document.set(match.path, "лёд")
    assert document.build() == data.replace("вода".encode("cp1251"), "лёд".encode("cp1251"))
    assert np.array_equal(document.view("image"), frame)
    assert fk.validate(data, encoding="cp1251").ok


def test_a_keyword_that_nothing_reads_gives_a_warning():
    with pytest.warns(UserWarning, match="reads no keyword 'encodng'; did you mean 'encoding'"):
        fk.parse(MOLFILE.encode(), encodng="cp1251")
    with pytest.warns(UserWarning, match="it takes none"):
        fk.parse(b"a", construct.Struct("a" / construct.Byte), encoding="cp1251")
    own = construct.Struct("a" / construct.Computed(construct.this._params.encoding))
    with warnings.catch_warnings(action="error"):
        assert fk.parse(b"", own, encoding=7).root.a == 7


@pytest.mark.parametrize("value", [False, 7])
def test_the_keywords_of_a_call_reach_a_schema_that_reads_them(value):
    def reading(name):
        return fk.Repeat(
            construct.Struct("a" / construct.Byte, construct.Check(construct.this._params[name] == value))
        )

    assert len(fk.parse(b"a", reading("unwrap"), unwrap=value).root) == 1
    assert fk.validate(b"a", reading("strict"), strict=value).ok
    assert len(list(fk.records(b"a", reading("on_error"), on_error=value))) == 1


def test_keywords_on_the_command_line(tmp_path):
    (tmp_path / "a.sdf").write_bytes(sdfile("вода").encode("cp1251"))
    assert (
        "вода"
        in formatkit(
            "export", tmp_path / "a.sdf", "--view", "fields", "--encoding", "cp1251", "-o", "-"
        ).output
    )
    assert (
        "reads no keyword 'digest'"
        in formatkit("show", tmp_path / "a.sdf", "--parameter", "digest=off").stderr
    )
    (tmp_path / "n.py").write_text("from construct import *\nn = Struct('a' / Bytes(this._params.size))\n")
    shown = formatkit("show", "-", "--schema", tmp_path / "n.py", "--parameter", "size=2", input=b"xy")
    assert "a = b'xy'" in shown.output


@pytest.mark.parametrize(
    ("encoding", "first", "text"),
    [
        (("utf-8", "latin-1"), 0, "Г©"),
        (fk.call(lambda page: ("utf-8" if page else "cp437",), construct.this.page), 0, "Г©"),
        (fk.call(lambda page: ("utf-8" if page else "cp437",), construct.this.page), 1, "é"),
    ],
    ids=["a guess", "a code page", "the file says Unicode"],
)
def test_in_a_binary_format_it_replaces_a_guess_or_a_code_page(encoding, first, text):
    layout = construct.Struct(
        "page" / construct.Byte,
        "fixed" / fk.Text(construct.Bytes(1), "latin-1"),
        "text" / fk.Text(construct.GreedyBytes, encoding),
    )
    document = lossless(bytes([first]) + b"\xe9\xc3\xa9", layout, encoding="cp1251")
    assert (document.root.fixed, document.root.text) == ("é", text)
