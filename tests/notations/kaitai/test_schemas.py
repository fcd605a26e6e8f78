"""Loading: imports, mistakes, detection and the commands."""

import json
import re
from pathlib import Path

import pytest
from click.testing import CliRunner

import formatkit as fk
from formatkit.cli import main


@pytest.mark.parametrize(("text", "message"), [
    ("seq:\n- id: a\n  typo: u1",                          r":4: seq\[0\].typo: .*did you mean 'type'"),
    ("seq:\n- {id: a, type: u1}\n- {id: a, type: u1}",     r":4: seq\[1\]: the id a is already on line 3"),
    ("seq:\n- {id: A, type: u1}",                          r":3: seq\[0\].id: expected a name"),
    ("seq:\n- {id: a}",                                    r":3: seq\[0\]: it needs a size"),
    ("seq:\n- {id: a, type: hed}\ntypes: {head: {}}",      r":3: seq\[0\].type: no type 'hed'; did you mean 'head'"),
    ("seq:\n- {id: a, type: 't(1)'}\ntypes: {t: {}}",      r":3: seq\[0\].type: expected 0 arguments"),
    ("seq:\n- {id: a, size: 1 +}",                         r":3: seq\[0\].size: the expression '1 \+' is cut short"),
    ("seq:\n- {id: a, size: b}",                           r":3: seq\[0\].size: sample has no attribute 'b'"),
    ("seq:\n- {id: a, size: 1, if: 5}",                    r":3: seq\[0\].if: expected true or false"),
    ("seq:\n- {id: a, size: 1, repeat: expr}",             r":3: seq\[0\].repeat: .*go together"),
    ("seq:\n- {id: a, size: 1, process: my.cipher(1)}",    r":3: seq\[0\].process: the process 'my.cipher' is code"),
    ("types:\n  t:\n    seq: [{id: a, type: u1, enum: e}]", r":4: types.t.seq\[0\].enum: no enum 'e'"),
    ("instances:\n  a: {value: b}\n  b: {value: a}",       r":[34]: instances.[ab]: it depends on itself"),
    ("instances:\n  a: {value: '\"x\" * 9'}",              r":3: instances.a.value: expected a float"),
    ("instances:\n  a: {value: '[1, 2].sum'}",             r":3: instances.a.value: .* has no method 'sum'"),
    ("seq: []\nseq: []",                                   r":3: seq: the key is already on line 2"),
    ("seq: [\n",                                           r":3: it is no YAML"),
    ("meta: {id: a}\nseq: [{id: a, type: u2}]",            r":2: seq\[0\].type: it needs a byte order"),
    ("meta: {id: a, ks-version: 9.0}",                     r":1: meta.ks-version: expected a version .* up to 0.11"),
    ("meta: {id: a, ks-opaque-types: true}\nseq: [{type: blob}]", r":2: seq\[0\].type: the type 'blob' is opaque"),
])  # fmt: skip
def test_a_mistake_has_its_file_line_and_key(write, text, message):
    with pytest.raises(fk.SchemaError, match=f"sample.ksy{message}"):
        fk.load_schema(write(text))


def test_an_imported_type_is_its_own_root(write):
    write(
        """
        seq: [{id: width, type: u1}, {id: cell, type: cell}]
        types:
          cell: {seq: [{id: data, size: _root.width}, {id: more, type: u1}, {id: next, type: cell, if: more > 0}]}
        enums: {color: {1: red}}
        """,
        "common/table",
    )
    write("seq: [{id: color, type: u1}]", "formats/own/beside")
    main_file = write(
        """
        meta: {id: main, imports: [/common/table, own/beside]}
        seq:
          - {id: width, type: u1, enum: 'table::color'}
          - {id: table, type: table}
          - {id: beside, type: beside}
        """,
        "formats/main",
    )
    root = fk.parse(b"\1\2ab\1cd\0\7", fk.load_schema(main_file)).root
    assert (root.width, root.table.cell.next.data, root.beside.color) == ("red", b"cd", 7)


def test_imports_stay_within_their_folders(write, tmp_path, monkeypatch):
    outside = write("seq: []", "other/part")
    (tmp_path / "own").mkdir()
    (tmp_path / "own/link.ksy").symlink_to(outside)

    def load(name):
        return fk.load_schema(write(f"meta: {{id: main, imports: ['{name}']}}", "own/main"))

    for name in ("../other/part", "link", str(outside.with_suffix("")), "/part", "/../" * 9 + "part"):
        with pytest.raises(fk.SchemaError, match=r"main.ksy:1: meta.imports\[0\]: "):
            load(name)
    monkeypatch.setenv("FORMATKIT_PATH", str(outside.parent))
    assert load("/part").name == load("../other/part").name == "main"


def test_a_folder_of_them_is_detected(write, tmp_path, monkeypatch):
    write("seq: [{id: magic, contents: TL}]", "short")
    write("seq: [{type: t}]\ntypes: {t: {seq: [{contents: TL}, {type: u1}, {type: u1, valid: 2}]}}", "a/long")
    write("seq: [{id: magic, contents: TL}]", "named", meta="file-extension: [tln]")
    write("seq: [{id: count, type: u1}]", "bare", meta="file-extension: bar")
    write("seq: [{id: magic, contents: GIF}]", "gif")
    monkeypatch.setenv("FORMATKIT_PATH", str(tmp_path))

    def detected(name, data):
        (tmp_path / name).write_bytes(data)
        return fk.detect(tmp_path / name).name

    assert detected("x", b"TL\n\2") == "long"
    assert detected("x.tln", b"TL\n\2") == "named"
    assert detected("x.bar", b"\5") == "bare"
    assert detected("x", b"GIF89a") == "gif"
    assert detected("x", b"GIF!") == "gif-ksy"
    with pytest.raises(fk.FormatError, match="no known format"):
        detected("x", b"\5")
    assert fk.from_json(fk.parse(b"TL", "short").to_json()).build() == b"TL"


def test_a_card_can_name_one(write, tmp_path):
    write("params: [{id: count, type: u1}]\nseq: [{id: x, size: count}]", "own/layout")
    (tmp_path / "own/format.toml").write_text('[mine]\nentry = "layout.ksy"\nsignature = "ab"')
    (tmp_path / "a").write_bytes(b"abc")
    arguments = [
        "get",
        str(tmp_path / "a"),
        "count",
        "--schema",
        str(tmp_path / "own"),
        "--parameter",
        "count=2",
    ]
    assert fk.load_schema(tmp_path / "own").name == "mine"
    assert CliRunner().invoke(main, arguments).output == "2\n"


NOTES = """
meta: {id: notes, title: Short notes, file-extension: nts, license: MIT,
  xref: {mime: text/x-notes}, imports: [/lib/note]}
doc: Notes <b>in</b> a row.
doc-ref: https://example.org/notes The notes standard
seq:
  - {id: magic, contents: NT, doc: Always there., doc-ref: Section 2}
  - {id: notes, type: note, repeat: eos}
"""
NOTE = """
seq:
  - {id: mood, type: u1, enum: mood}
  - {id: length, type: u1}
  - {id: text, type: str, size: length}
instances:
  first: {pos: 0, size: 1}
  later: {value: _root.length}
enums:
  mood: {1: {id: glad, doc: All is well.}}
"""


def test_the_commands(write, tmp_path, monkeypatch):
    write(NOTE, "lib/note")
    schema = write(NOTES, "formats/notes")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.nts").write_bytes(b"NT\1\2hi")

    def run(*arguments):
        result = CliRunner().invoke(main, [*arguments, "--schema", str(schema)])
        assert result.exit_code == (arguments[0] == "diff"), result.output
        return result.output

    assert "mood = 'glad'" in run("show", "a.nts")
    run("set", "a.nts", "notes[0].text=hello", "-o", "b.nts")
    assert (tmp_path / "b.nts").read_bytes() == b"NT\1\5hello"
    assert "'hi' -> 'hello'" in run("diff", "a.nts", "b.nts")
    assert "2 valid" in run("validate", "a.nts", "b.nts", "-j", "2")
    run("dump", "a.nts", "-o", "a.json")
    assert json.loads((tmp_path / "a.json").read_text())["format"] == "notes"
    run("build", "a.json", "-o", "c.nts")
    assert (tmp_path / "c.nts").read_bytes() == b"NT\1\2hi"
    run("explore", "a.nts", "-o", "a.html")
    assert "Short notes" in (tmp_path / "a.html").read_text("utf-8")
    run("docs", "-o", "pages")
    page = (tmp_path / "pages/notes.html").read_text("utf-8")
    for words in (
        "Short notes",
        ".nts",
        "MIT",
        "text/x-notes",
        "Always there.",
        "See Section 2",
        "All is well.",
    ):
        assert words in page
    assert page.count("Notes &lt;b&gt;in&lt;/b&gt; a row.") == 1
    assert 'href="https://example.org/notes">The notes standard' in page


def test_parts_have_the_docs(write):
    write(NOTE, "lib/note")
    doc = fk.parse(b"NT", fk.load_schema(write(NOTES, "notes")))
    assert doc.outline("magic").doc == "Always there.\n\nSee Section 2"
    assert "License: MIT" in doc.outline().doc


def test_schema_check_finds_mistakes_and_fields_without_docs(write):
    def check(text):
        result = CliRunner().invoke(main, ["schema", "check", str(write(text))])
        return result.exit_code, result.output

    code, output = check("seq: [{id: a, size: b}]")
    assert code == 1
    assert "sample.ksy:2: error load: seq[0].size: sample has no attribute 'b'" in output
    text = """
        seq:
          - {id: a, type: t, doc: A.}
          - {id: b, type: u1}
        types: {t: {instances: {x: {value: _parent.b, doc: X.}}}}
        """
    _, output = check(text)
    assert "sample.ksy:4: warning undocumented: sample.b" in output
    assert "0 errors, 1 warning" in output


def test_the_example_in_the_manual(tmp_path, monkeypatch):
    page = (Path(__file__).parents[3] / "docs/kaitai.md").read_text("utf-8")
    schema, program = (re.search(rf"```{kind}\n(.*?)```", page, re.S)[1] for kind in ("yaml", "python"))
    monkeypatch.chdir(tmp_path)
    Path("pack.ksy").write_text(schema)
    exec(program, found := {})
    assert found["doc"].root.entries[0].body == b"hello"
