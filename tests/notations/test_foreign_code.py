"""What happens around a schema's own code: state, refusals, limits and the last resort."""

import gzip
import json
import zlib

import construct as c
import pytest
from construct import Byte, GreedyBytes, Int16ub, Struct, this

import formatkit as fk
from formatkit.plan import analysis, nodes


def rebuilds(schema, data):
    doc = fk.parse(data, schema)
    return doc.build() == data and fk.from_json(doc.to_json(), schema).build() == data


class Point:
    def __init__(self, x):
        self.x = x


class ReadOnly(c.Adapter):
    def _decode(self, obj, context, path):
        return Point(obj)


def test_an_adapter_that_only_reads_rebuilds_and_refuses_edits():
    schema = Struct("p" / ReadOnly(Byte), "n" / Byte)
    assert rebuilds(schema, b"\1\2")
    doc = fk.parse(b"\1\2", schema)
    doc.root.n = 3
    assert doc.build() == b"\1\3"
    doc.root.p.x = 9
    with pytest.raises(fk.BuildError, match="p: its construct only reads"):
        doc.build()


def test_an_edited_description_in_json_is_refused():
    schema = Struct("when" / c.Timestamp(Byte, 1, 1970))
    dump = fk.parse(b"\1", schema).to_json()
    with pytest.raises(fk.BuildError, match="JSON cannot hold this value"):
        fk.from_json(dump.replace("1970", "1971"), schema)


@pytest.mark.parametrize(
    ("schema", "data", "edits"),
    [
        (Struct("raw" / c.Bytes(1), "x" / c.RestreamData(this.raw, Byte)), b"\1", {"x": 2}),
        (Struct("raw" / c.Bytes(1), "x" / c.Checksum(Byte, sum, this.raw)), b"\1\1", {"x": 2}),
        (c.Union(0, "a" / Byte, "b" / Byte), b"\1", {"a": 2, "b": 3}),
        (Struct("x" / c.ExprAdapter(Byte, c.obj_ * 10, c.obj_ // 10)), b"\1", {"x": 25}),
        (Struct("a" / Byte, c.Seek(0), "b" / Byte), b"\1", {"a": 2, "b": 3}),
    ],
)
def test_an_edit_that_construct_would_drop_is_refused(schema, data, edits):
    doc = fk.parse(data, schema)
    for path, value in edits.items():
        doc.set(path, value)
    with pytest.raises(fk.BuildError, match="would read back as"):
        doc.build()


@pytest.mark.parametrize(
    ("schema", "data"),
    [
        (c.RepeatUntil(lambda obj, items, ctx: c.stream_iseof(ctx._io), Struct("n" / Byte)), b"abc"),
        (Struct("x" / c.Computed(lambda ctx: ctx._io.read(2)), "n" / Byte), b"abc"),
        (Struct("x" / c.IfThenElse(this._parsing, Byte, c.Error)), b"a"),
        (Struct("n" / Byte, c.Seek(9)), b"ab"),
    ],
)
def test_the_input_is_kept_where_nothing_else_gives_it_back(schema, data):
    assert rebuilds(schema, data)
    assert ":verbatim" in fk.parse(data, schema).to_json()


def test_the_kept_input_never_hides_an_edit():
    schema = Struct("x" / c.IfThenElse(this._parsing, Byte, c.Error))
    dump = json.loads(fk.parse(b"a", schema).to_json())
    dump["root"]["x"] = 5
    with pytest.raises(fk.BuildError):
        fk.from_json(json.dumps(dump), schema)


def test_a_lambda_moves_the_stream_as_in_construct():
    schema = Struct("x" / c.Computed(lambda ctx: ctx._io.read(2)), "n" / Byte)
    assert fk.parse(b"abc", schema).root == {"x": b"ab", "n": 99}


def test_state_kept_in_the_context_lasts():
    def running_total(ctx):
        ctx._root.total = ctx._root.get("total", 0) + ctx.n
        return ctx._root.total

    schema = Struct("rows" / Struct("n" / Byte, "sum" / c.Computed(running_total))[3], "total_seen" / Byte)
    assert [row.sum for row in fk.parse(b"\1\2\3\0", schema).root.rows] == [1, 3, 6]


def test_a_later_field_is_not_in_the_context_yet():
    schema = Struct("seen" / c.Computed(lambda ctx: "n" in ctx), "n" / Byte)
    assert fk.parse(b"\1", schema).root.seen is False


class SumOfAllBefore(c.Construct):
    def __init__(self):
        super().__init__()
        self.flagbuildnone = True

    def total(self, stream):
        end = stream.tell()
        stream.seek(0)
        return sum(stream.read(end)) % 256

    def _parse(self, stream, context, path):
        if self.total(stream) != (found := Byte._parse(stream, context, path)):
            raise c.ChecksumError("wrong sum")
        return found

    def _build(self, obj, stream, context, path):
        return Byte._build(self.total(stream), stream, context, path)


def test_code_that_reads_the_stream_while_building_sees_the_finished_bytes():
    schema = Struct("name" / c.Prefixed(Byte, GreedyBytes), "sum" / SumOfAllBefore())
    doc = fk.parse(b"\1\2\3", schema)
    assert doc.build() == b"\1\2\3"
    doc.root.name = b"\4\4"
    assert doc.build() == fk.build({"name": b"\4\4"}, schema) == b"\2\4\4\x0a"


def test_counts_behind_foreign_code_may_be_left_out():
    schema = Struct(
        "n" / c.VarInt,
        "words" / c.ExprAdapter(Byte, c.obj_ * 2, c.obj_ // 2),
        "a" / Byte[this.n],
        "b" / c.Bytes(this.words),
    )
    assert fk.build({"a": [7], "b": b"abcd"}, schema) == b"\1\2\7abcd"


def test_a_subclass_is_native_unless_it_changes_behaviour():
    class Header(Struct):
        def __init__(self):
            super().__init__("n" / Byte)

    class Shifted(c.FormatField):
        def _parse(self, stream, context, path):
            return super()._parse(stream, context, path) + 1

    schema = Struct("header" / Header(), "x" / Shifted(">", "B"))
    plan = fk.Format("subclasses", schema).plan
    assert [type(node.construct) for node in analysis.walk(plan) if type(node) is nodes.Foreign] == [Shifted]
    assert fk.parse(b"\1\1", schema).root == {"header": {"n": 1}, "x": 2}
    assert rebuilds(schema, b"\1\1")


def test_a_field_in_a_tunnel_has_a_span():
    schema = Struct("n" / Byte, "x" / c.Compressed(Struct("a" / Int16ub, "b" / Byte), "zlib"))
    span = fk.parse(b"\0" + zlib.compress(b"abc"), schema).span("x.b")
    assert (span.offset, span.decoded_offset) == (1, 2)


@pytest.mark.parametrize(("name", "library"), [("zlib", zlib), ("gzip", gzip), ("zlib_codec", zlib)])
def test_a_tunnel_keeps_to_the_decoded_limit(name, library):
    schema = c.Select(c.Compressed(GreedyBytes, name), GreedyBytes)
    with pytest.raises(fk.LimitError):
        fk.parse(library.compress(bytes(5000)), schema, limits=fk.Limits(decoded=1000))


def test_a_seek_in_a_circle_meets_the_work_limit():
    with pytest.raises(fk.LimitError):
        fk.parse(b"ab", c.RepeatUntil(False, Struct("n" / Byte, c.Seek(0))))


def test_our_constructs_run_under_stock_construct():
    schema = Struct("n" / Byte, "inner" / Struct("x" / fk.Sized(this._.n, GreedyBytes)), "end" / Byte)
    assert schema.parse(b"\2ab!") == {"n": 2, "inner": {"x": b"ab"}, "end": 33}
    assert schema.build({"n": 2, "inner": {"x": b"ab"}, "end": 33}) == b"\2ab!"


@pytest.mark.parametrize(
    "footer",
    [
        c.Pointer(4, Struct(c.Seek(-2, 1), "rows" / c.Int16ul)),
        c.Pointer(4, Struct(c.Seek(-this._.back, 1), "rows" / c.Int16ul)),
        c.Pointer(3, Struct("last" / Byte, c.Seek(2), "rows" / c.Int16ul)),
    ],
)
def test_a_pointer_that_seeks_backwards_can_be_edited(footer):
    schema = Struct("number" / Byte, "back" / Byte, "footer" / footer)
    document = fk.parse(b"\1\2\7\0", schema)
    document.root.number, document.root.footer.rows = 2, 9
    assert document.build() == b"\2\2\x09\0"


def test_a_pointer_can_use_the_stream_of_an_earlier_struct():
    schema = Struct("head" / Struct("a" / Byte), "far" / c.Pointer(1, Byte, stream=this.head._io))
    document = fk.parse(b"\5\6", schema)
    assert document.root.far == 6
    document.root.far = 7
    assert document.build() == b"\5\7"


def test_what_is_pickled_holds_plain_lists_and_dicts():
    value = [{"a": [1]}, ()]
    assert fk.build(value, c.Pickled) == c.Pickled.build(value)
    document = fk.parse(c.Pickled.build(value), c.Pickled)
    document.root.append(2)
    assert document.build() == c.Pickled.build([*value, 2])
