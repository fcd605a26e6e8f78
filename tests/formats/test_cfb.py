import io
import random
from struct import pack_into, unpack_from

import olefile
import pytest
from checks import lossless, rows, through_json

import formatkit as fk

END, FREE = 0xFFFFFFFE, 0xFFFFFFFF
STREAMS = {
    "Big": random.Random(1).randbytes(5000),
    "Box/Inner/\5Small": b"tiny" * 40,
    "Empty": b"",
    "Edge": b"e" * 4096,
}


def container(streams=STREAMS, **header):
    entries = [{"name": name, "data": data} for name, data in streams.items()]
    return fk.build({"header": header, "entries": entries}, "cfb")


def by_olefile(data):
    file = olefile.OleFileIO(io.BytesIO(data), raise_defects=olefile.DEFECT_INCORRECT)
    return {"/".join(path): file.openstream(path).read() for path in file.listdir()}


GOOD = container()
DOCUMENT = fk.parse(GOOD)
BIG, SMALL, BOX = 1, 2, 5  # entries


def at(path):
    return DOCUMENT.span(path).offset


def patched(*changes, data=GOOD):
    changed = bytearray(data)
    for offset, layout, *values in changes:
        pack_into("<" + layout, changed, offset, *values)
    return bytes(changed)


def link(sector, target, table="fat"):
    return at(table) + 4 * sector, "I", target


FIRST = DOCUMENT.root.entries[BIG].first_sector


@pytest.mark.parametrize("version", [3, 4])
def test_a_file_from_values_is_read_by_olefile(version):
    data = container(major_version=version)
    assert by_olefile(data) == STREAMS
    assert fk.validate(data).findings == []
    assert lossless(data, "cfb").view("streams")["path"].to_pylist() == sorted(STREAMS)


def test_a_file_that_needs_difat_sectors():
    streams = {"Huge": bytes(range(256)) * 62_000}
    data = container(streams)
    document = fk.parse(data)
    assert document.root.header.difat_sector_count == 2
    assert by_olefile(data) == streams
    assert document.build() == data
    first = document.root.header.first_difat_sector
    with pytest.raises(fk.FormatError, match="loops"):
        fk.parse(patched(((first + 2) * 512 - 4, "I", first), data=data))


@pytest.mark.parametrize(
    ("entry", "size"), [(BIG, 10), (BIG, 5000), (BIG, 90_000), (SMALL, 0), (SMALL, 4096)]
)
def test_streams_grow_and_shrink_across_the_cutoff(entry, size):
    document = fk.parse(GOOD)
    document.root.entries[entry].data = b"n" * size
    assert by_olefile(document.build()) == STREAMS | {list(STREAMS)[entry - 1]: b"n" * size}


def test_entries_are_added_renamed_and_removed():
    document = fk.parse(GOOD)
    entries = document.root.entries
    entries[BIG].name = "A much longer name"
    entries[3].type = "unused"
    entries.append({"name": "box/New", "data": b"new"})
    data = document.build()
    kept = {name: STREAMS[name] for name in ("Box/Inner/\5Small", "Edge")}
    assert by_olefile(data) == kept | {"A much longer name": STREAMS["Big"], "Box/New": b"new"}
    assert fk.validate(data).findings == []


def test_a_renamed_entry_is_sorted_again():
    document = fk.parse(GOOD)
    document.root.entries[BIG].name = "Zzzzzzzzzz"
    assert fk.validate(document.build()).findings == []


@pytest.mark.parametrize("count", [1, 2, 3, 6, 7, 8, 40])
def test_siblings_make_a_red_black_tree(count):
    entries = fk.parse(container({f"s{index}": b"" for index in range(count)})).root.entries

    def black_height(index, parent):
        if index == FREE:
            return 0
        entry = entries[index]
        assert (parent, entry.color) != ("red", "red")
        (height,) = {black_height(side, entry.color) for side in (entry.left_sibling, entry.right_sibling)}
        return height + (entry.color == "black")

    assert black_height(entries[0].child, "red") > 0


def test_bad_entries_are_refused():
    with pytest.raises(fk.BuildError, match="already has"):
        container({"a": b"", "A": b""})
    with pytest.raises(fk.BuildError, match="not a storage"):
        container({"a": b"", "a/b": b""})
    with pytest.raises(fk.BuildError, match=r"entries\[1\].name"):
        container({"n" * 33: b""})
    document = fk.parse(GOOD)
    document.root.entries[BIG].data = None
    with pytest.raises(fk.BuildError, match="expected bytes, found None"):
        document.build()


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        (lambda entries: entries.pop(BIG), {name: STREAMS[name] for name in STREAMS if name != "Big"}),
        (lambda entries: entries.append(entries.pop(BOX)), STREAMS),
        (lambda entries: entries.insert(1, {}), STREAMS),
        (lambda entries: entries.insert(1, {"name": "Box/New", "data": b"n"}), STREAMS | {"Box/New": b"n"}),
        (
            lambda entries: entries.insert(1, {**entries[BIG], "name": "Twin"}),
            STREAMS | {"Twin": STREAMS["Big"]},
        ),
    ],
)
def test_links_follow_their_entries(edit, expected):
    document = fk.parse(GOOD)
    edit(document.root.entries)
    assert by_olefile(document.build()) == expected
    assert fk.validate(document.build()).findings == []


@pytest.mark.parametrize(
    ("index", "words"), [(0, "the root to stay"), (BOX, "the storage 'Box', which has been")]
)
def test_a_storage_with_members_is_not_removed(index, words):
    document = fk.parse(GOOD)
    del document.root.entries[index]
    with pytest.raises(fk.BuildError, match=words):
        document.build()


def test_scattered_sectors_and_slack_are_kept_and_spans_lead_to_them():
    order = [FIRST, FIRST + 2, FIRST + 1, FIRST + 3]
    slack = (FIRST + 1) * 512 + 5000
    data = patched(*(link(order[i], order[i + 1]) for i in range(3)), (slack, "4s", b"junk"))
    document = lossless(data, "cfb")
    pieces = document.span(f"entries[{BIG}].data").ranges
    assert len(pieces) == 4
    assert (
        b"".join(data[o : o + n] for o, n in pieces)
        == by_olefile(data)["Big"]
        == document.root.entries[BIG].data
    )
    ((offset, size),) = document.span(f"entries[{SMALL}].data").ranges
    assert data[offset : offset + size] == b"tiny" * 40
    plain = through_json(document, plain=True).build()
    assert by_olefile(plain) == by_olefile(data)
    assert b"junk" not in plain


def test_streams_that_share_sectors_part_when_one_is_edited():
    data = patched((at("entries[4].first_sector"), "I", FIRST))
    document = lossless(data, "cfb")
    document.root.entries[4].data = b"x" * 4096
    assert by_olefile(document.build()) == STREAMS | {"Edge": b"x" * 4096}


def test_a_stream_is_exported_by_its_path():
    assert DOCUMENT.view("stream", path="box/inner/small") == b"tiny" * 40
    with pytest.raises(fk.PathError, match="Edge"):
        DOCUMENT.view("stream", path="nothing")


DIRECTORY = DOCUMENT.root.header.first_directory_sector


@pytest.mark.parametrize(
    ("change", "code", "path"),
    [
        (link(DIRECTORY, DIRECTORY), "chain-loop", "entries"),
        ((at("header.difat"), "I", 4_000_000), "truncated", "fat"),
        ((at("header.sector_shift"), "H", 60_000), "sector-shift", "header"),
    ],
)
def test_damage_is_refused_with_its_place(change, code, path):
    with pytest.raises(fk.FormatError) as caught:
        fk.parse(patched(change), "cfb")
    assert (caught.value.code, caught.value.path) == (code, path)
    assert caught.value.span.offset <= len(GOOD)


@pytest.mark.parametrize(
    ("change", "code", "path", "lost"),
    [
        (link(FIRST + 3, FIRST + 1), "chain-loop", "entries[1].data", "Big"),
        (link(FIRST + 9, FIRST), "chain-loop", "entries[1].data", "Big"),
        (link(FIRST + 3, END), "broken-chain", "entries[1].data", "Big"),
        ((at("entries[1].size"), "I", 4_000_000_000), "broken-chain", "entries[1].data", "Big"),
        (link(1, 0, "mini_fat"), "chain-loop", "entries[2].data", "Box/Inner/\5Small"),
        ((at("entries[0].first_sector"), "I", 9999), "truncated", "entries[2].data", "Box/Inner/\5Small"),
        ((at("header.first_mini_fat_sector"), "I", 9999), "broken-chain", "mini_fat", "Box/Inner/\5Small"),
    ],
)
def test_a_damaged_stream_costs_no_other(change, code, path, lost):
    data = patched(change)
    document = lossless(data, "cfb")
    assert [
        (found.code, found.path) for found in fk.validate(data).findings if found.severity == "error"
    ] == [(f"cfb.{code}", path)]
    assert document.view("stream", path="Edge") == STREAMS["Edge"]
    with pytest.warns(UserWarning, match="is damaged"):
        assert dict(rows(document, "streams", "path", "size"))[lost] is None
    with pytest.raises(fk.FormatError, match="is damaged"):
        document.view("stream", path=lost)


@pytest.mark.parametrize("entry", [BIG, SMALL])
def test_an_edit_warns_that_a_damaged_stream_is_lost(entry):
    document = fk.parse(
        patched((at(f"entries[{entry}].size"), "I", len(list(STREAMS.values())[entry - 1]) + 600))
    )
    document.root.entries[4].data = b"e" * 9000
    with pytest.warns(fk.BuildWarning, match="damaged stream .* is lost"):
        entries = fk.parse(document.build()).root.entries
    assert (entries[entry].data, entries[4].data) == (None, b"e" * 9000)


@pytest.mark.parametrize("share", [0.2, 0.5, 0.7, 0.9])
def test_a_file_that_is_cut_short_is_refused(share):
    with pytest.raises(fk.FormatError) as caught:
        fk.parse(GOOD[: int(share * len(GOOD))], "cfb")
    assert caught.value.code == "truncated"


def test_many_streams_on_one_chain_pass_the_work_limit():
    data = container({"Big": bytes(200_000)} | {f"s{index}": b"" for index in range(200)})
    document = fk.parse(data)
    first = document.root.entries[1].first_sector
    changes = [
        (document.span(f"entries[{i}].first_sector").offset, "II", first, 200_000) for i in range(2, 202)
    ]
    with pytest.raises(fk.LimitError):
        fk.parse(patched(*changes, data=data))


def field(path, layout, value, code, found_at=None):
    return patched((at(path), layout, value)), code, found_at or path


def spare_fat():
    count = len(GOOD) // 512 - 1
    changes = [
        (at("header.difat") + 4, "12I", *range(count, count + 12)),
        (at("header.fat_sector_count"), "I", 13),
    ]
    return patched(*changes, data=GOOD + b"\xff" * 512 * 12)


@pytest.mark.parametrize(
    ("data", "code", "path"),
    [
        field("header.clsid", "B", 1, "header-clsid"),
        field("header.major_version", "H", 5, "version"),
        field("header.major_version", "H", 4, "sector-size", "header.sector_shift"),
        (container(mini_sector_shift=7), "mini-sector-size", "header.mini_sector_shift"),
        field("header.reserved", "B", 1, "reserved"),
        field("header.mini_stream_cutoff", "I", 4000, "cutoff"),
        field("header.first_difat_sector", "I", FREE, "no-difat"),
        field("header.mini_fat_sector_count", "I", 9, "sector-count"),
        field("header.fat_sector_count", "I", 4_000_000_000, "sector-count"),
        field("entries[0].type", "B", 1, "root-type"),
        field("entries[0].name", "H", 0, "root-name"),
        field("entries[3].type", "B", 9, "entry-type"),
        field("entries[1].color", "B", 2, "color"),
        field("entries[1].name", "H", ord("!"), "name"),
        field("entries[1].name_size", "H", 2, "name-size"),
        field("entries[1].name", "6s", "Zzz".encode("utf-16-le"), "name-order", f"entries[{BOX}].name"),
        field("entries[1].child", "I", 2, "stream-child"),
        field(f"entries[{BOX}].size", "I", 1, "storage-size"),
        field("entries[1].size_high", "I", 1, "size-high"),
        field("entries[2].left_sibling", "I", 99, "link"),
        field("entries[2].left_sibling", "I", 0, "link"),
        field("entries[6].child", "I", FREE, "lost-entry", "entries[2].name"),
        field("entries[1].size", "I", 4100, "long-chain", "entries[1].data"),
        field("entries[4].first_sector", "I", FIRST + 2, "shared-units", "entries[4].data"),
        (patched(link(FIRST + 9, FREE)), "open-chain", "entries[1].data"),
        (patched(link(unpack_from("<I", GOOD, 76)[0], END)), "fat-sector-mark", "fat"),
        (
            patched((at("entries[0].size"), "I", 0), (at("entries[2].size"), "I", 0)),
            "unused-mini-fat",
            "header.first_mini_fat_sector",
        ),
        (patched(link(120, 0xFFFFFFFC)), "difat-sector-mark", "fat"),
        (patched((at("header.difat") + 8, "I", 0)), "spare-difat", "header.difat"),
        (
            patched(*((at(f"entries[{index}].color"), "B", 0) for index in range(1, 7))),
            "red-pair",
            "entries[4].color",
        ),
        field("entries[0].left_sibling", "I", 99, "root-sibling"),
        field("entries[1].clsid", "B", 1, "stream-clsid"),
        field("entries[1].modified_time", "B", 1, "stream-time"),
        (spare_fat(), "spare-fat", "header.fat_sector_count"),
        (GOOD[:-100], "short-unit", ""),
        (container({"EncryptedPackage": b"x"}), "encrypted-package", "entries[1].name"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_departures_are_reported_and_kept(data, code, path):
    report, document = fk.validate(data, "cfb"), fk.parse(data, "cfb")
    (finding,) = (finding for finding in report.findings if finding.code == f"cfb.{code}")
    assert (report.ok, finding.path) == (True, path)
    assert finding.span.offset == (document.span(path).offset if path else len(GOOD) - 512)
    assert document.build() == data
