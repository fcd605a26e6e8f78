"""Tables, optional blocks, chains, footers, string tables and regions."""

import copy

import construct as c
import pytest
from checks import lossless, through_json
from construct import len_, obj_, this

import formatkit as fk
from formatkit import testing

TEXT = c.PascalString(c.Byte, "ascii")
_strip = fk.Placed(this.offsets[this._index], c.Bytes(this.sizes[this._index]))
TABLES = {
    "one count": c.Struct(
        "count" / c.Byte,
        "offsets" / c.Byte[this.count],
        "sizes" / c.Byte[this.count],
        "strips" / _strip[this.count],
    ),
    "the table's count": c.Struct(
        "offsets" / c.PrefixedArray(c.Byte, c.Byte),
        "sizes" / c.Byte[len_(this.offsets)],
        "strips" / _strip[len_(this.offsets)],
    ),
    "arrays": c.Struct(
        "count" / c.Byte,
        "offsets" / fk.Numbers("u1", this.count),
        "sizes" / fk.Numbers("u1", this.count),
        "strips" / _strip[this.count],
    ),
}
STRIPS = b"\2\5\6\1\2abb"


@pytest.mark.parametrize("layout", TABLES.values(), ids=TABLES)
@pytest.mark.parametrize(
    ("strips", "data"),
    [
        ([b"xyz", b"bb"], b"\2\5\x08\3\2xyzbb"),
        ([b"a", b"bb", b"c"], b"\3\7\x08\x0a\1\2\1abbc"),
        ([b"bb"], b"\1\3\2bb"),
        ([], b"\0"),
    ],
)
def test_tables_follow_their_blocks(layout, strips, data):
    document = lossless(STRIPS, layout)
    document.root.strips[:] = strips
    assert document.build() == data == fk.build({"strips": strips}, layout)


def test_a_long_table_grows():
    strips = [bytes([index]) for index in range(40)]
    document = fk.parse(fk.build({"strips": strips}, TABLES["one count"]), TABLES["one count"])
    document.root.strips.insert(0, b"new")
    assert fk.parse(document.build(), TABLES["one count"]).root.strips == [b"new", *strips]


def test_an_entry_that_was_set_against_its_block_is_refused():
    document = fk.parse(STRIPS, TABLES["one count"])
    document.root.sizes[1] = 9
    with pytest.raises(fk.BuildError, match="sizes: it follows from other fields: it is 2, not 9"):
        document.build()


def test_a_table_of_fixed_length_serves_records():
    item = c.Struct("name" / fk.Placed(this._.offsets[this._index], TEXT))
    layout = c.Struct("count" / c.Byte, "offsets" / c.Byte[3], "names" / item[this.count])
    assert fk.build({"names": [{"name": "a"}, {"name": "b"}]}, layout) == b"\2\4\6\0\1a\1b"
    assert lossless(b"\1\4\7\7\1a", layout).root.names == [{"name": "a"}]


_page = fk.Placed(this.offset, TEXT)


@pytest.mark.parametrize(
    ("optional", "null"),
    [
        (c.If(this.offset, _page), 0),
        (c.If(this.offset > 0, _page), 0),
        (c.If(this.offset != 255, _page), 255),
        (c.IfThenElse(this.offset == 0, c.Pass, _page), 0),
        (c.If(this.offset != 0, c.Pointer(this.offset, TEXT)), 0),
    ],
)
def test_a_block_behind_a_null_offset_comes_and_goes(optional, null):
    layout = c.Struct("offset" / c.Byte, "page" / optional)
    for before, page, after in [(bytes([null]), "a", b"\1\1a"), (b"\1\1a", None, bytes([null]))]:
        document = lossless(before, layout)
        document.root.page = page
        assert document.build() == after == fk.build({"page": page}, layout)


_link = c.Struct("value" / c.Byte, "next" / c.Int16ul)
CHAIN = c.Struct("first" / c.Int16ul, "pages" / fk.Repeat(fk.Placed(this.first, _link), link=obj_.next))


@pytest.mark.parametrize(
    ("edit", "values"),
    [
        (lambda pages: pages.append({"value": 3}), [1, 2, 3]),
        (lambda pages: pages.insert(0, {"value": 3}), [3, 1, 2]),
        (lambda pages: pages.append(copy.deepcopy(pages[1])), [1, 2, 2]),
        (lambda pages: pages.reverse(), [2, 1]),
        (lambda pages: pages.pop(), [1]),
        (lambda pages: pages.pop(0), [2]),
        (lambda pages: pages.clear(), []),
    ],
)
def test_a_chain_follows_its_list(edit, values):
    document = lossless(b"\5\0\2\0\0\1\2\0", CHAIN)
    edit(document.root.pages)
    data = document.build()
    assert fk.column(fk.parse(data, CHAIN).root.pages, "value") == values
    assert len(data) == 2 + 3 * len(values)


def test_a_chain_is_not_bounded_by_the_nesting_limit():
    data = fk.build({"pages": [{"value": index % 256} for index in range(1500)]}, CHAIN)
    assert data[:8] == b"\2\0\0\5\0\1\x08\0"
    assert len(fk.parse(data, CHAIN).root.pages) == 1500


def test_a_chain_that_loops_is_an_error():
    with pytest.raises(fk.FormatError, match=r"pages\[2\].*the offset 2 again"):
        fk.parse(b"\2\0\1\5\0\2\2\0", CHAIN)


_footer = c.Struct("mark" / c.Const(b"EN"), "offset" / c.Byte, "note" / TEXT)
SEARCHED = c.Struct(
    "footer" / fk.Placed(fk.stream_size - 4, _footer, search=8), "body" / fk.Placed(this.footer.offset, TEXT)
)


def test_a_footer_is_found_by_a_search_and_stays_last():
    document = lossless(b"\1aEN\0\4EN\0z", SEARCHED)
    assert (document.root.body, document.span("footer")) == ("a", fk.Span(2, 8))
    document.root.body = "abc"
    assert document.build() == b"\3abcEN\0\4EN\0z"
    assert fk.build({"footer": {"note": "n"}, "body": "a"}, SEARCHED) == b"\1aEN\0\1n"


@pytest.mark.parametrize("data", [b"", b"\1aEN\0\x09too far!!"])
def test_a_search_in_vain_is_an_error(data):
    with pytest.raises(fk.FormatError, match=r"footer.*: expected b'EN' at offset"):
        fk.parse(data, SEARCHED)


def test_footers_that_count_from_the_end_keep_their_sequence():
    layout = c.Struct(
        "tail" / fk.Placed(fk.stream_size - 2, c.Struct("size" / c.Byte, "at" / c.Byte)),
        "index" / fk.Placed(fk.stream_size - 2 - this.tail.size, fk.Sized(this.tail.size, c.GreedyBytes)),
        "body" / fk.Placed(this.tail.at, TEXT),
    )
    data = fk.build({"tail": {"size": 3}, "index": b"idx", "body": "a"}, layout)
    assert data == b"\1aidx\3\0"
    document = lossless(data, layout)
    document.root.index = b"index"
    assert document.build() == b"\1aindex\5\0"


def _names(is_table_first):
    item = c.Struct("at" / c.Byte, "name" / fk.Placed(this.at, c.CString("ascii"), within=fk.outer.table))
    fields = ["items" / item[2], "table" / c.Prefixed(c.Byte, c.GreedyBytes)]
    return c.Struct(*(fields[::-1] if is_table_first else fields))


@pytest.mark.parametrize("is_table_first", [True, False])
@pytest.mark.parametrize(
    ("name", "offsets", "table"),
    [(".data", b"\x0b\5", b".rela.text\0.data\0"), ("ext", b"\7\5", b".rela.text\0")],
)
def test_a_name_changes_without_the_one_that_shares_its_tail(is_table_first, name, offsets, table):
    def file(offsets, table):
        parts = [offsets, bytes([len(table)]) + table]
        return b"".join(parts[::-1] if is_table_first else parts)

    document = lossless(file(b"\0\5", b".rela.text\0"), _names(is_table_first))
    assert fk.column(document.root["items"], "name") == [".rela.text", ".text"]
    assert document.span("items[1].name") == fk.Span(6 if is_table_first else 8, 6)
    document.root["items"][0].name = name
    assert document.build() == file(offsets, table)


def test_a_string_table_is_built_from_the_names():
    assert fk.build({"items": [{"name": "a"}, {"name": "b"}]}, _names(False)) == b"\0\2\4a\0b\0"
    assert fk.build({"items": [{"name": "a"}, {"name": "a"}]}, _names(True)) == b"\2a\0\0\0"


@pytest.mark.parametrize("is_table_first", [True, False])
def test_a_name_outside_its_table_is_an_error(is_table_first):
    data = b"\2a\0\0\7" if is_table_first else b"\0\7\2a\0"
    with pytest.raises(fk.FormatError, match=r"items\[1\].name.*: expected a value at 7 in table"):
        fk.parse(data, _names(is_table_first))


def _covered(**options):
    return c.Struct(
        *(name / c.Byte for name in ("a_at", "b_at", "start", "size")),
        "a" / fk.Placed(this.a_at, TEXT),
        "b" / fk.Placed(this.b_at, TEXT),
        "both" / fk.Region(this.start, this.size, **options),
    )


COVERED = b"\4\7\6\4\1a(\1b)"


@pytest.mark.parametrize(
    ("options", "name", "value", "data"),
    [
        ({}, "b", "c", b"\4\7\6\4\1a(\1c)"),
        ({}, "b", "bcd", b"\4\7\6\6\1a(\3bcd)"),
        ({}, "a", "aa", b"\4\x08\7\4\2aa(\1b)"),
        ({"align": 4, "is_rigid": True}, "a", "aa", b"\4\x0b\x0a\4\2aa\0\0\0(\1b)"),
        ({}, "both", b"[\1b]", b"\4\7\6\4\1a[\1b]"),
        ({}, "size", 3, b"\4\7\6\3\1a(\1b)"),
    ],
)
def test_a_region_follows_the_blocks_in_it(options, name, value, data):
    document = lossless(COVERED, _covered(**options))
    assert document.root.both == b"(\1b)"
    document.root[name] = value
    assert document.build() == data


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [("b", "bc", "what lies in it cannot move or change its size"), ("both", b"(\1c)", "follows from other")],
)
def test_what_a_region_cannot_follow_is_refused(name, value, message):
    document = fk.parse(COVERED, _covered(is_rigid=True))
    document.root[name] = value
    with pytest.raises(fk.BuildError, match=message):
        document.build()


def test_from_values_a_region_keeps_its_blocks_at_their_offsets():
    assert through_json(fk.parse(COVERED, _covered()), plain=True).build() == b"\x0a\7\6\4\0\0(\1b)\1a"
    assert fk.build({"a": "", "b": "", "both": b"new"}, _covered()) == b"\4\5\6\3\0\0new"


_piece = c.FocusedSeq(
    "data",
    "data" / c.Prefixed(c.Byte, c.GreedyBytes),
    "sum" / fk.Checksum(c.Byte, len, this.data, code="x.sum"),
)
PIECES = c.Struct(
    "stream" / fk.Scattered(fk.Repeat(_piece), c.Struct("a" / c.Int16ub, "rest" / c.GreedyBytes))
)


def test_a_stream_runs_through_records_with_checksums():
    document = lossless(b"\1\1\2\2\2z\3", PIECES)
    assert document.root.stream == {"a": 258, "rest": b"z"}
    assert document.span("stream.a").pieces == ((1, 1), (4, 1))
    document.root.stream.a = 0
    assert document.build() == b"\1\0\2\2\0z\3"
    document.root.stream.rest = b"xyz"
    assert document.build() == b"\2\0\0\3\2xy\3\1z\2"
    with pytest.raises(fk.FormatError, match="expected 3, which the content gives, found 9"):
        fk.parse(b"\1\1\2\2\2z\x09", PIECES)


def test_new_pieces_are_as_large_as_their_size_field_allows():
    layout = fk.Scattered(fk.Repeat(c.Prefixed(c.Byte, c.GreedyBytes)))
    assert fk.build(bytes(300), layout) == b"\xff" + bytes(255) + b"\x2d" + bytes(45)


def test_pieces_that_are_no_bytes_are_a_fault_of_the_schema():
    with pytest.raises(fk.SchemaError, match="pieces"):
        fk.parse(b"\1", fk.Scattered(fk.Repeat(c.Byte)))


@pytest.mark.parametrize(
    "layout",
    [
        *TABLES.values(),
        *(CHAIN, SEARCHED, _names(True), _names(False), _covered(), PIECES),
        c.Struct("offset" / c.Byte, "page" / c.If(this.offset != 0, _page)),
        c.Struct(
            "size" / fk.Varint(), "count" / fk.Digits(2), "a" / c.Bytes(this.size), "b" / TEXT[this.count]
        ),
    ],
)
def test_the_authoring_tools_know_them(layout):
    assert [str(each) for each in testing.check_schema(layout) if each.code != "undocumented"] == []
    for data in testing.samples(layout, 3):
        testing.assert_round_trip(data, layout)


def test_a_build_warns_if_it_moves_bytes_that_no_field_claims():
    layout = c.Struct("at" / c.Byte, "text" / fk.Placed(this.at, TEXT))
    document = fk.parse(b"\2?\1a!!", layout)
    document.root.text = "ab"
    with pytest.warns(
        fk.BuildWarning, match="move 2 bytes that no field claims from offset 4 to 5; an offset"
    ):
        assert document.build() == b"\2?\2ab!!"
    with pytest.raises(fk.BuildError, match="no field claims"):
        document.build(strict=True)


@pytest.mark.parametrize(("data", "text"), [(b"\2?\1a!!", "b"), (b"\2?\1a\0\0", "ab")])
def test_it_is_silent_about_bytes_that_stay_and_about_zeros(data, text):
    document = fk.parse(data, c.Struct("at" / c.Byte, "text" / fk.Placed(this.at, TEXT)))
    document.root.text = text
    assert document.build(strict=True).endswith(text.encode() + data[-2:])


@pytest.mark.parametrize(
    "part",
    [
        fk.Repeat(fk.Placed(this.at, _link), link=obj_.nxet),
        fk.Repeat(fk.Placed(this.ta, _link), link=obj_.next),
        fk.Placed(this.at, c.CString("ascii"), within=this.tabel),
        fk.Region(this.at, this.szie),
        fk.ByteOrder(this.is_litle, c.Int16un),
    ],
)
def test_the_check_finds_a_misspelt_field(part):
    assert "unknown-field" in {
        each.code for each in testing.check_schema(c.Struct("at" / c.Byte, "part" / part))
    }
