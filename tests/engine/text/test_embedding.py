"""Constructs in grammars, grammars in constructs, and grammars in each other."""

import re
from pathlib import Path

import lark
from construct import Byte, Bytes, Default, GreedyBytes, Prefixed, Struct, this
from grammars import grammar, read

import formatkit as fk


def test_binary_is_not_touched():
    rules = '%declare BLOB\nstart: name " " size _EOL data _EOL\nname: WORD\nsize: UINT\ndata: BLOB'
    format = grammar(rules, embed={"BLOB": Bytes(fk.outer.size)})
    data = "é 4\r\n".encode() + b"\n\xff\r\0\r\n"
    assert read(format, data) == {"name": "é", "size": 4, "data": b"\n\xff\r\0"}
    assert fk.validate(data, format).findings == []
    document = fk.parse(data, format)
    document.root.data = b"\n"
    assert document.build() == "é 1\r\n\n\r\n".encode()


def test_a_hidden_construct_is_spelling_and_no_line():
    rules = """
        %declare _PAD
        start: line_limit{_body, "3", "long", "1"}
        _body: size _PAD _EOL
        size: I1
    """
    format = grammar(rules, embed={"_PAD": Default(Bytes(5), bytes(5))})
    assert read(format, b"1hello\n") == {"size": 1}
    assert fk.build({"size": 2}, format) == b"2\0\0\0\0\0\n"
    assert fk.validate(b"1hello\n", format).findings == []


def test_a_grammar_as_a_field():
    header = grammar('start: "P5" _BLANKS width _BLANKS height _EOL\nwidth: UINT\nheight: UINT').layout
    layout = Struct("header" / header, "pixels" / Bytes(this.header.width * this.header.height))
    assert read(layout, b"P5  2 1\n\n\r") == {"header": {"width": 2, "height": 1}, "pixels": b"\n\r"}


def test_a_framed_grammar_ends_with_its_frame():
    layout = Struct("text" / Prefixed(Byte, grammar("start: (INT _EOL)*").layout), "rest" / GreedyBytes)
    assert read(layout, b"\x031\n23") == {"text": [1, 2], "rest": b"3"}


def test_imports_overrides_and_docs(tmp_path):
    (tmp_path / "base.lark").write_text(
        '%import bff.INT\nitems: item*\n/// One entry.\n/// Or more.\n?item: own\nown: INT _STOP\n_STOP: ";"'
    )
    (tmp_path / "more.lark").write_text(
        '%import .base (items, item, _STOP)\n?start: items\n%extend item: own\nown: /[a-z]/\n%override _STOP: "."'
    )
    format = fk.Format("more", fk.Grammar(tmp_path / "more.lark"))
    assert read(format, "1.a2.") == [1, "a", 2]
    assert fk.parse(b"1.", format).outline("[0]").doc == "One entry. Or more."


def test_the_manual_s_example(tmp_path, monkeypatch):
    manual = (Path(__file__).parents[3] / "docs" / "grammars.md").read_text()
    monkeypatch.chdir(tmp_path)
    Path("atoms.lark").write_text(re.search(r"```lark\n(.*?)```", manual, re.S)[1])
    names = {}
    exec(re.search(r"```python\n(.*?)```", manual, re.S)[1], names)
    built = names["doc"].build()
    assert built == b"neon\n  2\n    1.5000    0.0000 Ne \n    0.0000    2.0000 Ar \n"
    assert str(names["doc"].span("atoms[1].symbol")) == "line 4, column 22"
    tree = lark.Lark.open("atoms.lark", import_paths=[fk.GRAMMARS]).parse(built.decode())
    assert len(list(tree.find_data("atom"))) == 2
