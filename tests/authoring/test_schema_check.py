"""Each fault that `schema check` knows, with its line; and schemas that it must leave alone."""

import re

import pytest
from click.testing import CliRunner

from formatkit.authoring.checks import check_path
from formatkit.cli import main

PYTHON = "from construct import *\nimport formatkit as fk\n"
GRAMMAR = "%import bff (times, count_of, not_ahead, INT, UINT, DECIMAL, QUOTED, WORD, LINE, TEXT, _EOL)\n\n"


def with_rule(arguments, code):
    rule = f'fk.Rule("f.r", "error", {arguments}),  # {code}'
    return f'x = Struct("a" / Byte)\nF = fk.Format("f", x, rules=[\n{rule}\n])'


def with_reference(arguments):
    layout = (
        'atom = Struct("id" / Byte)\nbond = Struct("to" / Byte)\nx = Struct(atoms=atom[2], bonds=bond[2])'
    )
    return f'{layout}\nF = fk.Format("f", x, references=[\nfk.Reference({arguments}),  # unknown-field\n])'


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
    with_rule('"y"', "unreachable"),
    with_rule("x, this.b", "unknown-field"),
    with_rule('x, this.a, "{b}"', "unknown-field"),
    with_rule('x, this.a, at="b"', "unknown-field"),
    with_rule("holds=this.b", "unknown-field"),
    with_rule("x, this._.a", "unknown-field"),
    with_rule('("x", "y"), this.a', "unreachable"),
    'x = Struct("a" / Byte[2])\nF = fk.Format("f", x,\nrecords="b",  # unknown-field\n)',
    'x = Struct("a" / Byte)\nF = fk.Format("f", x,\nrecords="a",  # unknown-field\n)',
    'x = Struct(\n"all" / fk.Repeat(Struct("a" / Byte), until=obj_.b == 0),  # unknown-field\n)',
    'x = Struct(\n"all" / RepeatUntil(this.b, Struct("a" / Byte)),  # unknown-field\n)',
    'x = Struct("all" / Struct("a" / Byte)[2],\n"v" / Bytes(this.all[0].b),  # unknown-field\n)',
    'x = Struct("f" / FlagsEnum(Byte, a=1),\n"v" / If(this.f.b, Byte),  # unknown-field\n)',
    'x = Struct("h" / Struct("a" / Byte),\n"v" / If(fk.latest.h.b, Byte),  # unknown-field\n)',
    'x = Struct("a" / Byte,\n"v" / fk.Require(this.a, "found {b}"),  # unknown-field\n)',
    'x = Struct("a" / RawCopy(Byte),\n"v" / Checksum(Byte, sum, this.a.dtaa),  # unknown-field\n)',
    'x = Struct("a" / Byte,\n"v" / fk.Checksum(Byte, sum, this.b, code="c"),  # unknown-field\n)',
    'x = Struct("n" / Bytes(1),\n"v" / Bytes(this.n + 1),  # wrong-type\n)',
    'x = Struct("a" / Byte,\n"v" / If(this.a > 1 and this.a < 9, Byte),  # expression\n)',
    'x = Struct("a" / Byte,\n"v" / If(1 < this.a < 9, Byte),  # expression\n)',
    'x = Struct("a" / Byte,\n"v" / Computed(fk.outer.a in (1, 2)),  # expression\n)',
    'on = this.a & 1\nx = Struct("a" / Byte,\n"v" / Computed(not on),  # expression\n)',
    'x = Struct("a" / Byte,\n"v" / Bytes(min(this.a, 4)),  # expression\n)',
    'x = Struct("a" / GreedyRange(Byte),\n"b" / Int16ub,  # unreachable\n)',
    'x = Struct("a" / fk.Repeat(Int16ub),\n"b" / Byte,  # unreachable\n)',
    'x = Struct(\n"v" / fk.Text(Bytes(1), ("ascii", "utf-9")),  # load\n)',
    'x = Struct(\n"v" / fk.Link(Byte, "nmaes"),  # load\n"at" / fk.Anchor(fk.here, "names"))',
    with_rule('"x", this.a, reads=("b",)', "unknown-field"),
    with_reference('"bnod", "to", "atoms"'),
    with_reference('"bond", "ot", "atoms"'),
    with_reference('None, "bonds.ot", "atoms"'),
    with_reference('"bond", "to", "atmos"'),
    with_reference('"bond", "to", "atoms", key="di"'),
    "x = Strukt()  # load",
    "start: n rows\nn: /[0-9]+/\nrows: times{n, WORD}  // wrong-type",
    'start: value+\n?value: INT | DECIMAL  // order\n%ignore " "',
    'start: value _EOL\nvalue: "true" -> yes | /[a-z]+/ -> name  // order',
    "start: value _EOL\nvalue: WORD -> word | INT -> number  // unreachable",
    'start: step _EOL\nstep: UINT -> one | UINT "," WORD -> two  // unreachable',
    'start: lines "END" _EOL\nlines: line*  // unreachable\nline: LINE _EOL',
    'start: lines ("END" _EOL)?\nlines: line*  // order\nline: LINE _EOL',
    'start: entry*\nentry: key "=" values\nkey: /[a-z]+/\nvalues: key*  // order\n%ignore " "',
    'start: name\nname: first? last  // order\nfirst: WORD\nlast: WORD\n%ignore " "',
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
    'x = Struct("a" / Byte, "stream" / Computed(this._io))',
    'x = Struct("n" / Byte, "v" / If((this.n > 0) | fk.present(this.v), Byte))',
    'x = Struct("block_size" / Byte, "blocks" / GreedyRange(Byte))',
    'x = Struct("n" / Rebuild(Byte, len_(this.data)), "data" / Bytes(this.n * 2 - 2))',
    'x = Struct("k" / Enum(Byte, a=1), "v" / Switch(this.k, {"a": Byte, 2: Int16ub}))',
    'x = Select(Const(b"abc"), Const(b"ab"), Int16ub, OneOf(Byte, [1]), Byte, Pass)',
    'x = Struct("n" / Byte, "children" / LazyBound(lambda: x)[this.n])',
    'F = fk.Format("f", Struct("data" / Bytes(this._params.size)), parameters={"size": 1})',
    'x = Struct("a" / RawCopy(Struct("n" / Byte)), "v" / Checksum(Byte, sum, this.a.data), Computed(this.a.value.n))',
    'x = Struct("h" / Struct("a" / Byte), "v" / Pointer(0, Byte, stream=this.h._io))',
    'x = Struct("a" / Byte, "v" / If(lambda this: 0 < this.a < 9 and this.a in (1, 2), Byte))',
    "def f(size=None, outer=()):\n    return Bytes(size or this.n) if 1 not in outer else Pass\n"
    'x = Struct("n" / Byte, f())',
    'x = Struct("n" / Byte, "all" / RepeatUntil(obj_ == 0, Byte), "end" / Byte)',
    'x = Struct("a" / GreedyRange(Int16ub), "odd" / Byte)',
    'h = Struct("a" / Byte)\nx = Struct("n" / Byte, "s" / Sequence(h))\n'
    'F = fk.Format("f", x, rules=[fk.Rule("f.r", "error", h, this.a < this._.n, "{a} {n}", "a")])',
    'start: row*\nrow: field ("," field)* _EOL\n?field: QUOTED | /[^,"\\n]*/',
    'start: value+\n?value: DECIMAL | QUOTED\n%ignore " "',
    'start: line* "END" _EOL\nline: not_ahead{"END"} LINE _EOL',
    'start: (comment | entry)*\ncomment: "#" TEXT _EOL\nentry: WORD " " TEXT _EOL',
    'start: step\nstep: /[a-z]+/ ";" -> plain | /[a-z_]+/ ";" -> marked',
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


@pytest.mark.parametrize(
    ("source", "severity"),
    [
        ('start: line* "END" _EOL\nline: LINE _EOL', "error"),
        ('start: step\nstep: UINT -> one | UINT "!" -> two', "error"),
        ("start: step\nstep: WORD -> word | INT -> number", "warning"),
        ('x = Struct("n" / Byte, "all" / GreedyRange(Bytes(this.n)))', "warning"),
    ],
)
def test_only_what_is_certain_is_an_error(tmp_path, source, severity):
    findings = [found for found in check_path(written(tmp_path, source)) if found.code != "undocumented"]
    assert [found.severity for found in findings] == [severity]


@pytest.mark.parametrize(
    "field",
    [
        'fk.Checksum(Byte, sum, "data", code="c")',
        'Compressed(GreedyBytes, "no-such-method")',
        'fk.Text(Bytes(1), "utf-9")',
        'fk.Numbers("u9", 1)',
        'fk.Coded("zlib", GreedyBytes)',
        "fk.Tagged(Byte, [Byte])",
        'fk.Quirk(Byte, "c", "odd", "Warning")',
        "fk.Repeat(int)",
    ],
)
def test_a_wrong_argument_is_an_error_of_loading(tmp_path, field):
    findings = check_path(written(tmp_path, f'x = Struct("data" / Byte, "v" / {field})'))
    assert {found.code for found in findings if found.severity == "error"} == {"load"}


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


def test_a_file_that_its_folder_does_not_use_is_checked_by_itself(tmp_path):
    written(tmp_path, 'F = fk.Format("f", Struct("a" / Byte * "No draft."))')
    (tmp_path / "format.toml").write_text('[f]\nentry = "schema:F"\n')
    (tmp_path / "draft.py").write_text(PYTHON + 'x = Struct("a" / Bytes(this.b) * "Some.")')
    assert check_path(tmp_path / "schema.py") == []
    assert [found.code for found in check_path(tmp_path / "draft.py")] == ["unknown-field"]
