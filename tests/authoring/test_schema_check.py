"""Each fault that `schema check` knows, with its line; and schemas that it must leave alone."""

import re

import pytest
from click.testing import CliRunner

from formatkit.authoring.checks import check_path
from formatkit.cli import main

PYTHON = "from construct import *\nimport formatkit as fk\n"
GRAMMAR = "%import bff (times, count_of, UINT, WORD, TEXT, _EOL)\n\n"

# The line of the finding is the one that ends in a comment with its code.
FAULTY = [
    'x = Struct(\n"size" / Byte,\n"data" / Bytes(this.sise),  # unknown-field\n)',
    'h = Struct("size" / Byte)\nx = Struct("head" / h,\n"data" / Bytes(this.head.sise),  # unknown-field\n)',
    'h = Struct(\n"data" / Bytes(this.size),  # unknown-field\n)\nx = Struct("size" / Byte, "head" / h)',
    'x = Struct(\n"data" / Bytes(fk.outer.size),  # unknown-field\n)',
    'x = Struct(\n"data" / Bytes(this.size),  # later-field\n"size" / Byte)',
    'x = Struct("a" / Struct(\n"data" / Bytes(this._root.size),  # later-field\n), "size" / Byte)',
    'x = Struct(\n"data" / Bytes(this._.size),  # keyword\n)',
    'x = Struct("n" / Byte,\n"rest" / GreedyRange(Optional(Byte)),  # empty-repeat\n)',
    'x = Struct("n" / Byte,\n"rest" / fk.Repeat(Struct("a" / If(this._.n, Byte))),  # empty-repeat\n)',
    'x = Struct(\n"v" / Select(GreedyBytes, Byte),  # unreachable\n)',
    'x = Struct(\nv=Select(Const(b"ab"), Struct(Const(b"abc"), "n" / Byte)),  # unreachable\n)',
    'x = Struct(\n"v" / Select(Byte, Int16ub),  # unreachable\n)',
    'x = Struct("k" / Enum(Byte, a=1),\n"v" / Switch(this.k, {1: Byte}),  # unreachable\n)',
    'x = Struct("k" / Byte,\n"v" / Switch(this.k, {256: Byte}),  # unreachable\n)',
    'x = Struct("a" / GreedyBytes,\n"b" / Byte,  # unreachable\n)',
    'x = Select(Struct(\n"left" / LazyBound(lambda: x),  # left-recursion\n"n" / Byte), Byte)',
    'x = Struct("w" / Byte, "h" / Byte,\n"data" / Bytes(this.w * this.h),  # stale-count\n)',
    'x = Struct("n" / Byte,\n"data" / Bytes(lambda ctx: ctx.n),  # stale-count\n)',
    'x = Struct(\n"item_count" / Byte,  # stale-count\n"items" / GreedyRange(Byte))',
    'x = Struct("a" / Byte * "Known.",\n"b" / Byte,  # undocumented\n)',
    'x = Struct(\n"a" / VarInt,  # slow\n)',
    'x = Struct("a" / Byte)\nF = fk.Format("f", x, rules=[\nfk.Rule("f.r", "error", "y"),  # unreachable\n])',
    'x = Struct("a" / Byte)\nF = fk.Format("f", x, rules=[\nfk.Rule("f.r", "error", x, this.b),  # unknown-field\n])',
    "x = Strukt()  # load",
    'start: sum\nsum: sum "+" WORD | WORD  // left-recursion',
    "start: items\nitems: times{count, item}  // unknown-field\nitem: WORD\ncount: UINT",
    "start: items count\nitems: times{count, item}  // later-field\nitem: WORD\ncount: UINT",
    "start: lines\nlines: line*  // empty-repeat\nline: TEXT",
    'start: unit\nunit: "m" -> metre | "mm" -> millimetre  // unreachable',
    'start: word\nword: WORD -> any | "END" -> end  // unreachable',
    "start: item_count items\nitem_count: UINT  // stale-count\nitems: item*\nitem: WORD _EOL",
    "start: a b\n/// Known.\na: UINT\nb: /x/  // undocumented",
]
SOUND = [
    'x = Struct("n" / Byte, "v" / If((this.n > 0) | fk.present(this.v), Byte))',
    'x = Struct("block_size" / Byte, "blocks" / GreedyRange(Byte))',
    'x = Struct("n" / Rebuild(Byte, len_(this.data)), "data" / Bytes(this.n * 2 - 2))',
    'x = Struct("k" / Enum(Byte, a=1), "v" / Switch(this.k, {"a": Byte, 2: Int16ub}))',
    'x = Select(Const(b"abc"), Const(b"ab"), Int16ub, OneOf(Byte, [1]), Byte, Pass)',
    'x = Struct("n" / Byte, "children" / LazyBound(lambda: x)[this.n])',
    'F = fk.Format("f", Struct("data" / Bytes(this._params.size)), parameters={"size": 1})',
    'start: unit\nunit: "mm" -> millimetre | "m" -> metre',
    "start: _count items\n_count: count_of{items, item_count}\nitem_count: UINT\nitems: item*\nitem: WORD _EOL",
]


def written(folder, source):
    is_grammar = source.startswith("start:")
    path = folder / ("schema.lark" if is_grammar else "schema.py")
    path.write_text((GRAMMAR if is_grammar else PYTHON) + source + "\n")
    return path


@pytest.mark.parametrize("source", FAULTY)
def test_a_fault_is_found_at_its_line(tmp_path, source):
    path = written(tmp_path, source)
    mark = re.search(r"(?:#|//) ([a-z-]+)$", path.read_text(), re.M)
    line = path.read_text().count("\n", 0, mark.start()) + 1
    findings = check_path(path)
    assert [(found.file, found.line) for found in findings if found.code == mark[1]] == [(str(path), line)]
    assert {found.code for found in findings} <= {mark[1], "undocumented", "slow"}


@pytest.mark.parametrize("source", SOUND)
def test_a_sound_schema_is_left_alone(tmp_path, source):
    assert [
        found for found in check_path(written(tmp_path, source)) if found.code not in ("undocumented", "slow")
    ] == []


def test_a_grammar_that_lark_parses(tmp_path):
    path = tmp_path / "sums.lark"
    path.write_text('/// All.\nstart: sum\n/// Terms.\nsum: sum "+" /a/ | /a/\nunused: /b/\n')
    assert {(found.code, found.severity, found.line) for found in check_path(path)} == {
        ("slow", "info", None),
        ("left-recursion", "info", 4),
        ("unreachable", "warning", 5),
    }


def test_exit_status(tmp_path):
    def status(source, *options):
        return (
            CliRunner().invoke(main, ["schema", "check", str(written(tmp_path, source)), *options]).exit_code
        )

    assert status(FAULTY[0]) == 1
    assert (status('x = Struct("a" / Byte)'), status('x = Struct("a" / Byte)', "--strict")) == (0, 1)
    assert CliRunner().invoke(main, ["schema", "check", str(tmp_path / "nothing")]).exit_code == 2
