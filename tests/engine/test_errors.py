import construct as c
import pytest
from construct import this

import formatkit as fk

POINTS = c.Struct(
    "magic" / c.Const(b"PT"),
    "points" / fk.Repeat(c.Struct("kind" / c.Const(1, c.Byte), "x" / c.Int16ub)),
)
NESTED = c.Struct("more" / c.Flag, "inner" / c.If(this.more, c.LazyBound(lambda: NESTED)))


def failure(data, layout, **options):
    with pytest.raises(fk.FormatError) as caught:
        fk.parse(data, layout, **options)
    return caught.value


def test_an_error_names_file_path_offset_expected_and_found(tmp_path):
    (tmp_path / "a.pt").write_bytes(b"PT\1\0\5\2\0\6")
    error = failure(tmp_path / "a.pt", POINTS)
    assert str(error) == f"{tmp_path / 'a.pt'}: points[1].kind at offset 5 (0x5): expected 1, found 2"


def test_the_partial_tree_has_all_that_was_read():
    error = failure(b"PT\1\0\5\1\0", POINTS)
    assert (error.code, error.path, error.span) == ("truncated", "points[1].x", fk.Span(6, 1))
    assert error.partial.root.points == [{"kind": 1, "x": 5}, {"kind": 1, "x": None}]
    assert error.partial.span("points[0].x") == fk.Span(3, 2)
    with pytest.raises(fk.BuildError):
        error.partial.build()


def test_of_several_options_the_one_that_got_furthest_is_reported():
    layout = c.Select(c.Struct(c.Const(b"A"), "a" / c.Int32ub), c.Struct(c.Const(b"B"), "b" / c.Byte))
    assert failure(b"A\0", layout).path == "a"
    assert failure(b"C\0", layout).message == "expected b'A' or b'B', found b'C\\x00'"


def test_a_failing_expression_is_a_format_error():
    error = failure(b"\0", c.Struct("n" / c.Byte, "ratio" / c.Computed(1 // this.n)))
    assert error.path == "ratio" and "ZeroDivisionError" in error.message


def test_an_unknown_field_is_a_schema_error_even_in_a_greedy_range():
    with pytest.raises(fk.SchemaError, match="sise"):
        fk.parse(b"\0", c.GreedyRange(c.Struct("size" / c.Byte, "data" / c.Bytes(this.sise))))


def test_nesting_is_limited_and_the_limit_can_be_raised():
    data = b"\1" * 900 + b"\0"
    error = failure(data, NESTED)
    assert isinstance(error, fk.LimitError) and "--max-nesting" in error.message
    document = fk.parse(data, NESTED, limits=fk.Limits(nesting=1000))
    assert document.build() == data
    assert fk.from_json(document.to_json(), NESTED, limits=fk.Limits(nesting=1000)).build() == data


@pytest.mark.parametrize("items", [c.Int32ub[this.n], c.Bytes(this.n), fk.Numbers("f8", this.n)])
def test_a_count_is_held_against_the_bytes_left(items):
    assert failure(b"\xff" * 12, c.Struct("n" / c.Int64ub, "items" / items)).code == "truncated"


def test_items_without_bytes_cannot_go_on_for_ever():
    assert isinstance(
        failure(b"\xff" * 4, c.Struct("n" / c.Int32ub, "items" / c.Pass[this.n])), fk.LimitError
    )


def test_many_pointers_to_one_block_run_into_the_work_limit():
    layout = c.Struct("blocks" / fk.Placed(0, c.Bytes(100_000))[1000])
    assert "--max-work" in failure(bytes(100_000), layout).message


def test_validate_goes_on_after_a_bad_item():
    line = c.Struct("mark" / c.Const(b">"), "text" / fk.Delimited(b"\n"))
    report = fk.validate(b">a\nbad\n>b\nworse\n", fk.Repeat(line, resume=fk.Delimited(b"\n")))
    assert [(finding.path, finding.span.offset) for finding in report.findings] == [
        ("[1].mark", 3),
        ("[3].mark", 10),
    ]


def test_a_list_does_not_end_below_its_minimum():
    assert failure(b"\0", fk.Repeat(c.Int16ub, end=c.Const(b"\0"), minimum=1)).code == "truncated"
