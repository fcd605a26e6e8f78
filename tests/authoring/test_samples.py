"""Files from a schema alone, the test helpers, and a new schema."""

import hashlib
import runpy

import construct as c
import lark
import pytest
from construct import Byte, Struct, this
from hypothesis import given, settings
from validating import formatkit

import formatkit as fk
from formatkit import testing

TREE = Struct("n" / Byte, "children" / c.LazyBound(lambda: TREE)[this.n])
PAGE = Struct(
    "width" / Byte,
    "at" / c.Int16ul,
    "next" / c.If(this.at != 0, fk.Placed(this.at, c.LazyBound(lambda: PAGE))),
)
ENDLESS = Struct("left" / c.LazyBound(lambda: ENDLESS)[2], "n" / Byte)
CONSTRUCTS = {
    "switch": c.PrefixedArray(
        Byte,
        Struct(
            "kind" / c.Enum(c.Int16ub, text=700, number=900),
            "body" / c.Switch(this.kind, {"text": c.CString("utf16"), "number": c.Float32b}, c.Error),
        ),
    ),
    "two counts": Struct("w" / c.Int32ub, "h" / c.Int32ub, "cells" / Byte[this.w * this.h]),
    "lambda": Struct("n" / c.Int32ub, "data" / c.Bytes(lambda ctx: ctx.n + 1)),
    "pointer": Struct("at" / c.Int16ub, "far" / c.Pointer(this.at, c.PaddedString(5, "ascii"))),
    "bits": c.BitStruct("a" / c.Flag, c.Padding(3), "b" / c.Nibble),
    "validators": Struct(
        "a" / c.OneOf(c.Int32ub, [70000, 90000]), "b" / c.Int32ub, c.Check(this.b == 12345), "c" / Byte
    ),
    "until": c.RepeatUntil(c.obj_ == 0, Byte),
    "recursion": TREE,
    "foreign": Struct(
        "n" / c.VarInt, "data" / c.Bytes(this.n), "u" / c.Union(0, "a" / c.Int16ub, "b" / Byte)
    ),
    "checksum": Struct(
        "body" / c.RawCopy(c.Prefixed(Byte, c.Compressed(c.GreedyBytes, "zlib"))),
        "sum" / c.Checksum(Byte, lambda data: sum(data) % 256, this.body.data),
    ),
}
GRAMMARS = {
    "top-down": fk.Grammar(
        "%import bff (times, I3, F10_4, A3, _EOL)\nstart: n _EOL rows\nn: I3\nrows: times{n, row}\n"
        'row: x s _EOL -> full | "-" _EOL -> none\nx: F10_4\ns: A3'
    ),
    "lark": lark.Lark(
        '?start: "[" [start ("," start)*] "]" -> list | NUMBER\n%import common.NUMBER\n%ignore " "',
        parser="lalr",
    ),
}


@pytest.mark.parametrize("name", CONSTRUCTS | GRAMMARS)
def test_samples_are_varied_and_valid(name):
    schema = (CONSTRUCTS | GRAMMARS)[name]
    files = testing.samples(schema, 8)
    assert len(set(files)) == 8
    for data in files:
        testing.assert_round_trip(data, schema)
        if name in CONSTRUCTS:
            schema.parse(data)


def test_a_chain_of_offsets_gets_an_end():
    assert {len(data) // 3 for data in testing.samples(PAGE, 12)} > {1, 2}


@pytest.mark.parametrize(
    "schema", [ENDLESS, c.Bytes(1 << 40), Byte[1 << 12][1 << 12], fk.Numbers("u1", 1 << 20, (1 << 20,))]
)
def test_it_gives_up_on_a_file_without_end(schema):
    with pytest.raises(testing.NoSamples):
        testing.samples(schema)


def test_a_rule_is_kept():
    rule = fk.Rule("odd", "error", holds=this.n % 2 == 1)
    assert all(data[0] % 2 for data in testing.samples(fk.Format("odd", Struct("n" / Byte), rules=[rule])))


def test_a_codec_can_give_its_own_samples():
    class Stars(fk.Codec):
        def decode(self, stored):
            raise NotImplementedError

        def encode(self, value):
            return b"*" * value[0]

    with pytest.raises(testing.NoSamples, match="give it a method sample"):
        testing.samples(fk.Coded(Stars(), c.GreedyBytes))
    Stars.sample = lambda self, random: (random.randint(1, 3),)
    Stars.decode = lambda self, stored: (len(stored),)
    assert sorted(testing.samples(fk.Coded(Stars(), c.GreedyBytes))) == [b"*", b"**", b"***"]


def test_it_says_when_the_rules_are_beyond_it(tmp_path):
    (tmp_path / "hard.py").write_text(
        "from construct import *\nx = Struct('a' / Int32ub, Check(this.a * 7919 % 1000003 == 5))"
    )
    result = formatkit("schema", "samples", "--schema", tmp_path / "hard.py", "-o", tmp_path / "out")
    assert result.exit_code == 1
    assert "beyond the generator" in result.stderr and "a * 7919" in result.stderr
    assert not (tmp_path / "out").exists()


def test_the_seed_decides_the_files(tmp_path):
    def digests(folder, seed):
        assert (
            formatkit(
                "schema", "samples", "--format", "gif", "-o", tmp_path / folder, "--count", 4, "--seed", seed
            ).exit_code
            == 0
        )
        return [
            hashlib.sha256(path.read_bytes()).digest() for path in sorted((tmp_path / folder).glob("*.gif"))
        ]

    first = digests("a", 1)
    assert len(set(first)) == 4
    assert first == digests("b", 1) != digests("c", 2)


@settings(max_examples=15, deadline=None, database=None, derandomize=True)
@given(testing.files(CONSTRUCTS["switch"]))
def test_the_strategy(data):
    assert fk.parse(data, CONSTRUCTS["switch"]).root == CONSTRUCTS["switch"].parse(data)


def test_the_helper_fails_for_a_schema_that_loses_bytes():
    class Lossy(fk.Codec):
        exact = True

        def decode(self, stored):
            return stored // 2

        def encode(self, value):
            return value * 2

    with pytest.raises(AssertionError, match="differs at offset 0"):
        testing.round_trip_test(fk.Coded(Lossy(), Byte), b"\3", count=0)()
    with pytest.raises(AssertionError, match="unknown-field"):
        testing.round_trip_test(Struct("a" / c.Bytes(this.b)))()


@pytest.mark.parametrize("options", [[], ["--text"]])
def test_a_new_schema_works_at_once(tmp_path, monkeypatch, options):
    monkeypatch.chdir(tmp_path)
    assert formatkit("schema", "new", "my-plot", *options).exit_code == 0
    assert formatkit("schema", "check", "my-plot", "--strict").output == "my-plot: 0 errors, 0 warnings\n"
    assert "'Example'" in formatkit("show", "my-plot/sample.my-plot", "--schema", "my-plot").output
    tests = runpy.run_path(str(tmp_path / "my-plot" / "test_my_plot.py"))
    tests["test_round_trips"]()
    tests["test_the_count_follows_an_edit"]()
    assert formatkit("schema", "new", "my-plot").exit_code == 2
    monkeypatch.setenv("FORMATKIT_PATH", str(tmp_path))
    assert fk.parse("my-plot/sample.my-plot").view("points")["y"].to_pylist() == [2, -4]


@pytest.mark.parametrize("name", ["gif", "two words", "9lives"])
def test_a_name_that_cannot_serve(tmp_path, name):
    assert formatkit("schema", "new", tmp_path / name).exit_code == 2
    assert list(tmp_path.iterdir()) == []
