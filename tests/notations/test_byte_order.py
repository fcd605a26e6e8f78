import construct as c
import pytest
from checks import lossless
from construct import this

import formatkit as fk

point = c.Struct("x" / c.Int16un, "y" / c.Int24sn, "port" / c.Int16ub, "more" / fk.Numbers("=u2", 1))
POINT = c.Struct("is_little" / c.Flag, "point" / fk.ByteOrder(this.is_little, point))
LITTLE, BIG = b"\1\1\0\2\0\0\0\3\4\0", b"\0\0\1\0\0\2\0\3\0\4"


@pytest.mark.parametrize("data", [LITTLE, BIG])
def test_native_numbers_take_the_order_of_the_file(data):
    found = lossless(data, POINT).root.point
    assert (found.x, found.y, found.port, list(found.more)) == (1, 2, 3, [4])


def test_an_edit_of_the_order_turns_the_numbers():
    document = fk.parse(LITTLE, POINT)
    document.root.is_little = False
    assert document.build() == BIG


@pytest.mark.parametrize("data", [LITTLE, BIG])
@pytest.mark.parametrize("on", [point, "point"])
def test_a_structure_keeps_its_name_and_its_rules_in_both_orders(data, on):
    rule = fk.Rule("plot.x", "error", on=on, holds=this.x > 1, message="too small")
    assert [each.code for each in fk.validate(data, fk.Format("plot", POINT, rules=[rule])).findings] == [
        "plot.x"
    ]


def test_recursion_stays_in_its_order():
    node = c.Struct("value" / c.Int16un, "next" / c.If(this.value > 1, c.LazyBound(lambda: node)))
    layout = c.Struct("is_little" / c.Flag, "first" / fk.ByteOrder(this.is_little, node))
    assert lossless(b"\1\2\0\1\0", layout).root.first == lossless(b"\0\0\2\0\1", layout).root.first


@pytest.mark.parametrize("data", [b"\1\1\2", b"\0\1\2"])
def test_a_swapped_integer_reads_as_in_construct(data):
    layout = c.Struct("is_little" / c.Flag, "x" / c.BytesInteger(2, swapped=this.is_little))
    assert lossless(data, layout).root.x == layout.parse(data).x


def test_the_reference_shows_the_layout_once():
    page = fk.reference(fk.Format("plot", POINT), markdown=True)
    assert (page.count("| `x` |"), page.count("`u16`"), page.count("`u16be`"), page.count("| `u16le`")) == (
        1,
        2,
        1,
        0,
    )
    assert "Little-endian if `is_little`, else big-endian." in page
