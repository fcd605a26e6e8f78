import gzip
import random

import numpy as np
import pytest
from construct import (
    Byte,
    Bytes,
    Float64l,
    GreedyBytes,
    Int16ul,
    Int32ul,
    PaddedString,
    PascalString,
    PrefixedArray,
    Struct,
    Tell,
    this,
)
from validating import formatkit

import formatkit as fk
from formatkit.catalog.registry import as_format
from formatkit.documents.differences.alignment import equal_pairs

SAMPLE = as_format("gif").sample
COMMENT = {"kind": "extension", "label": "comment", "text": "new"}
POINTS = Struct("count" / Int32ul, "points" / Struct("x" / Int16ul, "y" / Int16ul)[this.count])
PAIRS = fk.Grammar(
    """
    %import bff (NUMBER, WORD)
    %ignore /\\s+/
    start: pair ("," pair)*
    pair: name "=" value
    name: /[a-z]+/
    value: NUMBER
    """
)


def lines(old, new, format=None):
    return [str(each) for each in fk.diff(old, new, format)]


def points(*pairs):
    return fk.build({"points": [{"x": x, "y": y} for x, y in pairs]}, POINTS)


def run(tmp_path, old, new, *options):
    (tmp_path / "a").write_bytes(old)
    (tmp_path / "b").write_bytes(new)
    return formatkit("diff", tmp_path / "a", tmp_path / "b", *options)


def test_a_changed_field_has_its_path_values_and_offsets():
    edited = fk.parse(SAMPLE)
    edited.set("blocks[2].delay", 7)
    (found,) = fk.diff(SAMPLE, edited)
    assert (found.kind, found.path, found.old, found.new) == ("changed", "blocks[2].delay", 50, 7)
    assert found.old_span == found.new_span == fk.Span(0x42, 2)
    assert str(found) == "changed blocks[2].delay at 0x42: 50 -> 7"


def test_an_inserted_record_is_one_difference_and_what_follows_keeps_both_places():
    edited = fk.parse(SAMPLE)
    edited.root.blocks.insert(2, COMMENT)
    assert lines(SAMPLE, edited) == [
        "added blocks[2] at 0x3e: comment(kind='extension', label='comment', text='new')"
    ]
    assert [(each.kind, each.path) for each in fk.diff(edited, SAMPLE)] == [("removed", "blocks[2]")]
    edited.set("blocks[3].delay", 7)
    added, changed = fk.diff(SAMPLE, edited)
    assert (added.kind, changed.old_path, changed.new_path) == ("added", "blocks[2].delay", "blocks[3].delay")
    assert (changed.old_span.offset, changed.new_span.offset) == (0x42, 0x49)


def test_a_count_that_follows_an_insertion_is_listed_only_on_request(tmp_path):
    (schema := tmp_path / "points.py").write_text(
        'from construct import *\npoints = Struct("count" / Int32ul, "points" / Int16ul[2][this.count])'
    )
    old, new = points((1, 1), (3, 3)), points((1, 1), (2, 2), (3, 3))
    result = run(tmp_path, old, new, "--schema", str(schema))
    assert (result.exit_code, result.stdout) == (1, "added points[1] at 0x8: [2, 2]\n")
    assert "1 derived field" in result.stderr
    assert "derived count at 0x0: 2 -> 3" in run(tmp_path, old, new, "--schema", str(schema), "--all").stdout


def test_a_field_that_only_shares_its_name_with_a_count_is_not_derived():
    layout = Struct("stock" / Struct("count" / Byte), "count" / Byte, "items" / Byte[this.count])
    assert lines(b"\1\0", b"\2\0", layout) == ["changed stock.count at 0x0: 1 -> 2"]


def test_an_array_is_summarised():
    edited = fk.parse(SAMPLE)
    pixels = edited.root.blocks[3].pixels.copy()
    pixels[1, 2:4] = 3
    edited.root.blocks[3].pixels = pixels
    assert lines(SAMPLE, edited) == [
        "changed blocks[3].pixels at 0x51: 2 of 20 in uint8[4 x 5], first at [1][2]: 1 -> 3"
    ]


def test_long_bytes_are_summarised():
    old = bytes(5000)
    (found,) = fk.diff(old, old[:3000] + b"\xff" + old[3000:], GreedyBytes)
    assert found.summary.startswith("5000 -> 5001 bytes, first differing at 3000: 00 00")


def test_optional_fields_are_added_and_removed():
    bare, named = (fk.build({"members": [{"data": b"x", "name": name}]}, "gzip") for name in (None, "x.txt"))
    kinds = [(each.kind, each.path) for each in fk.diff(bare, named)]
    assert kinds == [("derived", "members[0].flags.has_name"), ("added", "members[0].name")]


def test_another_compression_of_the_same_content_is_spelling(tmp_path):
    content = b"the same words, " * 99
    old, new = (gzip.compress(content, level, mtime=0) for level in (0, 5))
    old = old[:8] + new[8:9] + old[9:]  # the header tells the level too
    assert [(each.kind, each.path) for each in fk.diff(old, new)] == [("spelling", "members[0].data")]
    result = run(tmp_path, old, new)
    assert result.exit_code == 1 and "only the spelling differs" in result.stderr
    assert run(tmp_path, old, new, "--ignore-spelling").exit_code == 0


def test_spelling_in_text_is_told_from_values():
    assert lines(b"a=1.5, b=2", b"a=1.50,  b=3", PAIRS) == [
        "spelling [0].value at 1:3: b'1.5' -> b'1.50'",
        "spelling [1].$space at 1:7 -> 1:8: b' ' -> b'  '",
        "changed [1].value at 1:10 -> 1:12: 2 -> 3",
    ]


@pytest.mark.parametrize("new", [b"z=0, a=1, b=2", b"a=1, z=0, b=2", b"a=1, b=2, z=0"])
def test_the_separator_of_a_new_item_is_no_difference(new):
    assert [each.kind for each in fk.diff(b"a=1, b=2", new, PAIRS)] == ["added"]


def test_padding_and_prefixes_that_follow_a_value_are_no_difference():
    layout = Struct("name" / PaddedString(8, "ascii"), "items" / PrefixedArray(Byte, Byte))
    old, new = (
        fk.build({"name": name, "items": items}, layout) for name, items in (("a", [1]), ("abc", [1, 2]))
    )
    assert [(each.kind, each.path) for each in fk.diff(old, new, layout)] == [
        ("changed", "name"),
        ("added", "items[1]"),
    ]


def test_bytes_that_no_field_claims_are_compared():
    data = SAMPLE.read_bytes()
    assert lines(data, data + b"tail") == ["spelling $gap at 0x77: b'' -> b'tail'"]
    layout = Struct("at" / Byte, "text" / fk.Placed(this.at, Bytes(1)))
    assert [each.path for each in fk.diff(b"\2.x", b"\2!x", layout)] == ["$gap"]


def test_not_a_number_equals_itself():
    layout = Struct("x" / Float64l, "y" / Byte)
    nan = np.float64("nan").tobytes()
    assert [each.path for each in fk.diff(nan + b"\1", nan + b"\2", layout)] == ["y"]


def test_one_change_among_equal_items_is_a_change():
    assert lines(b"\0\0\0\1\0", b"\0\0\0\0\0", Byte[5]) == ["changed [3] at 0x3: 1 -> 0"]


def test_edits_far_apart_in_a_long_list_with_many_repeats():
    chance = random.Random(1)
    old = [(chance.randrange(3), 0) for _ in range(3000)]
    new = [*old[:500], (7, 7), *old[500:1500], (old[1500][0], 9), *old[1501:2500], *old[2501:]]
    kinds = [each.kind for each in fk.diff(points(*old), points(*new), POINTS)]
    assert kinds == ["added", "changed", "removed"]


@pytest.mark.parametrize("seed", range(20))
def test_aligned_items_are_equal_and_in_order(seed):
    chance = random.Random(seed)
    old = [chance.randrange(2 + seed**2) for _ in range(400)]
    new = [item for item in old if chance.random() > 0.05]
    pairs = equal_pairs(old, new)
    assert all(old[i] == new[j] for i, j in pairs)
    assert [j for _, j in pairs] == sorted({j for _, j in pairs})
    assert len({i for i, _ in pairs}) == len(pairs) > 0.8 * len(new)


def test_a_record_that_moves_all_later_addresses_is_still_one_difference():
    entry = Struct("address" / Tell, "name" / PascalString(Byte, "ascii"))
    layout = Struct("entries" / PrefixedArray(Byte, entry))
    old, new = (
        fk.build({"entries": [{"name": name} for name in names]}, layout) for names in ("abcd", "axbcd")
    )
    found = [(each.kind, each.path) for each in fk.diff(old, new, layout)]
    assert found == [
        ("added", "entries[1]"),
        *(("derived", f"entries[{index}].address") for index in (2, 3, 4)),
    ]


def test_a_record_inserted_in_a_workbook_is_one_difference():
    edited = fk.parse(sample := as_format("xls").sample)
    records = edited.root.workbook.substreams[0].records
    records.insert(2, {"type": "codepage", "code_page": 1200})
    assert [each.kind for each in fk.diff(sample, edited) if each.kind != "derived"] == ["added"]


def test_exit_status_and_errors(tmp_path):
    data = SAMPLE.read_bytes()
    same = run(tmp_path, data, data)
    assert (same.exit_code, same.output) == (0, "")
    assert "<Format gif> -> <Format gzip>" in run(tmp_path, data, gzip.compress(b"")).stdout
    damaged = run(tmp_path, data, data[:73])
    assert damaged.exit_code == 1 and "offset" in damaged.stderr


def test_text_from_a_file_cannot_act_on_the_terminal(tmp_path):
    edited = fk.parse(SAMPLE)
    edited.set("blocks[1].text", "\x1b[2J")
    assert "\\x1b[2J" in run(tmp_path, SAMPLE.read_bytes(), edited.build()).stdout
