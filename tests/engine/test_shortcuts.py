"""Reading and writing without a frame give what the ops give with one, and the same errors."""

import construct as c
import pytest

import formatkit as fk
from formatkit.plan.analysis import uses_index

POINT = c.Struct("x" / c.Int16ul, "y" / c.Default(c.Byte, 7))
BODY = c.Switch(c.this.kind, {1: POINT, 2: c.Int32ul}, c.GreedyBytes)
PREFIXED = c.GreedyRange(c.Struct("kind" / c.Byte, "body" / c.Prefixed(c.Byte, BODY)))
SIZED = c.GreedyRange(c.Struct("kind" / c.Byte, "size" / c.Byte, "body" / c.FixedSized(c.this.size, BODY)))
VALUES = [{"kind": 1, "body": {"x": 5}}, {"kind": 2, "body": 9}, {"kind": 3, "body": b"abc"}] * 2


@pytest.mark.parametrize("layout", [PREFIXED, SIZED])
def test_tagged_records_agree_with_construct(layout):
    data = PREFIXED.build(VALUES)
    assert fk.parse(data, layout).root == layout.parse(data)
    assert fk.build(VALUES, layout) == data


@pytest.mark.parametrize(
    ("item", "path", "words"),
    [
        ({"kind": 1, "body": {"x": 1 << 16}}, "[6].body.x", "from 0 to 65535"),
        ({"kind": 1, "body": {"x": 1, "z": 2}}, "[6].body", "no field 'z'"),
        ({"kind": 3, "body": bytes(256)}, "[6].body", "at most 255"),
        ({"kind": 2, "body": "text"}, "[6].body", "an integer"),
    ],
)
def test_a_bad_value_after_usual_ones_is_refused_at_its_place(item, path, words):
    with pytest.raises(fk.BuildError, match=words) as caught:
        fk.build([*VALUES, item], PREFIXED)
    assert caught.value.path == path


def test_records_inside_count_as_nesting():
    with pytest.raises(fk.LimitError):
        fk.parse(PREFIXED.build(VALUES), PREFIXED, limits=fk.Limits(nesting=1))
    with pytest.raises(fk.BuildError, match="nested"):
        fk.build(VALUES, PREFIXED, limits=fk.Limits(nesting=1))


def test_an_item_is_written_anew_if_a_layout_deep_in_it_goes_by_its_index():
    number = c.IfThenElse(c.this._index % 2, c.Int16ub, c.Int16ul)
    layout = c.GreedyRange(c.Struct("inner" / c.Struct("number" / number)))
    document = fk.parse(b"\1\1\2\2\1\0\0\2\3\3", layout)
    document.root.insert(0, {"inner": {"number": 0}})
    assert document.build() == b"\0\0\1\1\2\2\0\1\2\0\3\3"
    assert not uses_index(fk.Format("plain", PREFIXED).plan.item)
    assert uses_index(document.format.plan.item)
