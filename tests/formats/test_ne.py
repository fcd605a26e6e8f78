import re
import shutil
import struct
import subprocess

import pytest
from checks import lossless, rows, through_json
from damage import assert_breach, assert_survives_damage, built, patched, reported, sample_of
from validating import formatkit

import formatkit as fk

FAR_CALL = b"\x9a\xff\xff\0\0"


def relocation(offset, type, /, **target):
    return {"address_type": "pointer_32", "flags": {"type": type}, "offset": offset, "target": target}


PROGRAM = {
    "stub": {"program": {"load_module": bytes.fromhex("b8 014c cd21").ljust(16, b"\0")}},
    "header": {"flags": {"has_multiple_data": True}, "automatic_data_segment": 2, "cs": 1, "ss": 2},
    "segments": [
        {
            "flags": {"is_movable": True},
            "content": {
                "data": FAR_CALL * 4 + b"\xcb",
                "relocations": [
                    relocation(1, "imported_ordinal", module=1, ordinal=91),
                    relocation(6, "imported_name", module=2, name="MESSAGEBEEP"),
                    relocation(11, "internal_reference", segment=255, offset=1),
                    relocation(16, "internal_reference", segment=1, offset=20),
                ],
            },
        },
        {"flags": {"is_data": True}, "minimum_size": 16},
    ],
    "resource_table": {
        "types": [
            {"id": 10, "resources": [{"id": "GREETING", "data": b"Hello"}, {"id": 7, "data": b"seven" * 4}]},
            {"id": "NOTE", "resources": [{"id": "GREETING", "data": b"Sixteen bytes..."}]},
        ]
    },
    "resident_names": [{"name": "SAMPLE"}, {"name": "WNDPROC", "ordinal": 1}],
    "modules": ["KERNEL", "USER"],
    "entry_table": [
        {"segment": 255, "entries": [{"flags": {"is_exported": True}, "segment": 1, "offset": 20}]},
        {"segment": 0, "entry_count": 2},
        {"segment": 254, "entries": [{"offset": 42}]},
        {"segment": 2, "entries": [{"offset": 4}]},
    ],
    "nonresident_names": [{"name": "A sample"}, {"name": "ANSWER", "ordinal": 4}],
}
SAMPLE = fk.build(PROGRAM, "ne")
RESOURCES = "resource_table.types[0].resources"
RECORDS = "segments[0].content.relocations"


def contents(document):
    resources = [resource.data for resource in fk.find(document.root, "resource")]
    segments = [segment.content and segment.content.data for segment in document.root.segments]
    return resources, segments, rows(document, "entry_points", "ordinal", "offset"), document.root.overlay


def test_the_sample_is_what_the_builder_makes():
    assert sample_of("ne") == SAMPLE
    assert (fk.detect(SAMPLE).name, reported(SAMPLE, "ne")) == ("ne", [])
    assert through_json(lossless(SAMPLE, "ne"), plain=True).build() == SAMPLE
    assert fk.parse(SAMPLE, "mz").view("image")[:5] == bytes.fromhex("b8 014c cd21")


def test_views():
    document = fk.parse(SAMPLE)
    assert rows(document, "resources", "type", "id", "size", "type_name") == [
        ("10", "GREETING", 16, "raw_data"),
        ("10", "7", 32, "raw_data"),
        ("NOTE", "GREETING", 16, None),
    ]
    assert rows(document, "segments", "length", "flags", "relocation_count") == [
        (21, 0xD10, 4),
        (0, 0xC01, 0),
    ]
    assert document.view("names")["name"].to_pylist() == ["SAMPLE", "WNDPROC", "A sample", "ANSWER"]
    assert rows(document, "imports", "module", "ordinal", "name") == [
        ("KERNEL", 91, None),
        ("USER", None, "MESSAGEBEEP"),
    ]
    assert rows(document, "entry_points", "ordinal", "name", "kind", "segment", "offset") == [
        (1, "WNDPROC", "movable", 1, 20),
        (4, "ANSWER", "constant", None, 42),
        (5, None, "fixed", 2, 4),
    ]


def test_any_resource_can_be_exported(tmp_path):
    (tmp_path / "a.exe").write_bytes(SAMPLE)
    export = ["export", tmp_path / "a.exe", "--view", "resource", "-o", tmp_path / "a.raw"]
    assert formatkit(*export, "--type", "note", "--id", "greeting").exit_code == 0
    assert (tmp_path / "a.raw").read_bytes() == b"Sixteen bytes..."
    assert fk.parse(SAMPLE).view("resource", type="raw_data", id=7).startswith(b"seven")
    ambiguous = formatkit(*export, "--id", "GREETING")
    assert ambiguous.exit_code == 2 and "('NOTE', 'GREETING')" in ambiguous.output


@pytest.mark.parametrize(
    "path",
    [
        "resident_names[0].name",
        "nonresident_names[1].name",
        "modules[0]",
        f"{RECORDS}[1].target.name",
        f"{RESOURCES}[0].id",
        f"{RESOURCES}[1].id",
        "resource_table.types[1].id",
    ],
)
def test_a_longer_name_leaves_the_rest_unchanged(path):
    data = built(PROGRAM, "ne", {"overlay": b"debug data"})
    document = fk.parse(data)
    document.set(path, "LONG" * 50)
    again = fk.parse(document.build())
    assert again.get(path) == "LONG" * 50
    assert contents(again) == contents(fk.parse(data))
    assert reported(again.source, "ne") == []
    again.set(path, fk.parse(data).get(path))
    assert through_json(again, plain=True).build() == data


def test_a_shared_name_that_is_renamed_stays_in_its_table():
    document = fk.parse(SAMPLE)
    first = document.span(f"{RESOURCES}[0].id.$offset").offset
    second = document.span("resource_table.types[1].resources[0].id.$offset").offset
    document = lossless(SAMPLE[:second] + SAMPLE[first : first + 2] + SAMPLE[second + 2 :], "ne")
    document.set(f"{RESOURCES}[0].id", "FAREWELL!")
    assert document.view("resources")["id"].to_pylist() == ["FAREWELL!", "7", "GREETING"]
    names = [document.span(f"resource_table.types[{n}].resources[0].id").offset for n in (0, 1)]
    assert max(names) < document.span("resource_table.end_names").offset


@pytest.mark.skipif(not shutil.which("wrestool"), reason="wrestool, of icoutils, is not installed")
def test_wrestool_lists_the_resources_of_an_edited_file(tmp_path):
    document = fk.parse(SAMPLE)
    resources = document.get(RESOURCES)
    resources[0].id, resources[0].data = "A_MUCH_LONGER_NAME", b"x" * 100
    resources.append({"id": "ADDED", "data": b"new"})
    document.root.resident_names[0].name = "A_LONGER_MODULE"
    document.set(
        "resource_table.types[1].resources[0].id", 2
    )  # wrestool lists only one name in a line rightly
    document.save(tmp_path / "a.exe")

    def wrestool(*options):
        return subprocess.run(
            ["wrestool", *options, tmp_path / "a.exe"], capture_output=True, check=True
        ).stdout

    assert re.findall(r"--type='?(\w+)'? --name='?(\w+)'? .*size=(\d+)", wrestool("-l").decode()) == [
        ("10", "A_MUCH_LONGER_NAME", "112"),
        ("10", "7", "32"),
        ("10", "ADDED", "16"),
        ("NOTE", "2", "16"),
    ]
    assert wrestool("-x", "--raw", "--type=NOTE") == b"Sixteen bytes..."


def sum_of_other_words(data):
    at = fk.parse(data).span("header.checksum").offset
    words = data[:at] + data[at + 4 :]
    return (
        sum(int.from_bytes(words[start : start + 4], "little") for start in range(0, len(words), 4)) % 2**32
    )


def with_checksum(data):
    data = patched(
        data, "ne", "stub.last_page_size", struct.pack("<HH", len(data) % 512, -(-len(data) // 512))
    )
    return patched(data, "ne", "header.checksum", struct.pack("<I", sum_of_other_words(data)))


@pytest.mark.parametrize(("path", "value"), [("header.heap_size", 9), ("overlay", b"x" * 701)])
def test_a_checksum_follows_an_edit(path, value):
    document = lossless(with_checksum(SAMPLE), "ne")
    assert reported(document.source, "ne") == []
    document.set(path, value)
    data = document.build()
    assert data == with_checksum(data) != document.source
    document.root.header.checksum = 0
    assert fk.parse(document.build()).root.header.checksum == 0


def test_a_wrong_checksum_is_named_and_kept():
    data = patched(SAMPLE, "ne", "header.checksum", b"\1")
    assert_breach(data, "ne", "checksum", "info", "header.checksum")
    lossless(data, "ne")


def test_numbers_of_segments_and_modules_follow():
    document = fk.parse(SAMPLE)
    document.root.segments.insert(0, {"minimum_size": 1})
    document.root.modules.reverse()
    assert rows(document, "imports", "module") == [("KERNEL",), ("USER",)]
    assert rows(document, "entry_points", "segment") == [(2,), (None,), (3,)]
    again = fk.parse(document.build())
    assert [again.root.header[name] for name in ("cs", "ss", "automatic_data_segment")] == [2, 3, 3]
    assert fk.column(again.root.segments[1].content.relocations[2:], "target.segment") == [255, 2]


@pytest.mark.parametrize(
    ("path", "message"),
    [("segments", r"segments\[0\]"), ("modules", r"modules\[0\]"), ("entry_table", "entry point 1")],
)
def test_what_is_still_named_cannot_be_removed(path, message):
    document = fk.parse(SAMPLE)
    del document.get(path)[0]
    with pytest.raises(fk.BuildError, match=f"{message}, which has been removed"):
        document.build()


def test_names_and_relocations_follow_their_entry_points():
    document = fk.parse(SAMPLE)
    document.root.entry_table[0].entries.insert(0, {"segment": 1, "offset": 0})
    document.root.entry_table[1].entry_count = 5
    document.root.entry_table[3].entries.clear()
    assert rows(document, "entry_points", "ordinal", "name") == [(1, None), (2, "WNDPROC"), (8, "ANSWER")]
    assert fk.parse(document.build(strict=True)).get(f"{RECORDS}[2].target.offset") == 2
    document.root.header.flags.is_library = True
    with pytest.warns(fk.BuildWarning, match="other ordinals"):
        document.build()


def test_a_font_can_gain_tables_that_it_lacked():
    document = fk.parse(fk.build({"resident_names": [{"name": "EMPTY"}]}, "ne"))
    for name in ("segments", "resource_table", "modules", "entry_table", "nonresident_names"):
        document.root[name] = PROGRAM[name]
    document.root.header.cs = 1
    assert reported(document.build(), "ne") == []
    assert contents(fk.parse(document.build())) == contents(fk.parse(SAMPLE))


@pytest.mark.parametrize("path", ["header.sector_shift", "resource_table.alignment_shift"])
def test_a_larger_unit_moves_what_is_counted_in_it(path):
    document = fk.parse(SAMPLE)
    document.set(path, 9)
    assert reported(document.build(), "ne") == []
    assert document.view("resource", type="NOTE").rstrip(b"\0") == b"Sixteen bytes..."
    assert contents(fk.parse(document.build()))[1:] == contents(fk.parse(SAMPLE))[1:]


def test_the_fast_load_area_follows_its_segment():
    start = fk.parse(SAMPLE).root.segments[0].sector
    data = patched(SAMPLE, "ne", "header.other_flags", bytes([8, start, 0, 4, 0]))
    document = lossless(data, "ne")
    document.root.resident_names[0].name = "N" * 100
    document.root.segments[0].content.data += bytes(64)
    root = fk.parse(document.build()).root
    assert root.header.fast_load_sector == root.segments[0].sector > start
    assert root.header.fast_load_sector_count == 8


def test_os2_resources_are_the_last_segments():
    segments = [*PROGRAM["segments"], {"content": {"data": b"a" * 65536}}, {"content": {"data": b"b"}}]
    table = {"resources": [{"type": 9, "id": 3}] * 2}
    data = built(PROGRAM, "ne", {"header.target_os": "os2", "segments": segments, "resource_table": table})
    document = lossless(data, "ne")
    assert (document.root.header.resource_segment_count, document.root.segments[2].size) == (2, 0)
    assert rows(document, "resources", "type", "id", "size") == [("9", "3", 65536), ("9", "3", 1)]
    assert document.view("resource", type=9) == b"a" * 65536 + b"b"
    document.root.segments.append({"minimum_size": 1})
    with pytest.warns(fk.BuildWarning, match="last segments"):
        document.build()


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        ("modules[0]", "M" * 256, "at most 255"),
        (f"{RESOURCES}[0].data", bytes(1 << 20), "0 to 65535"),
        (f"{RESOURCES}[1].id", 40000, "32767"),
        ("segments[0].content.data", bytes(65537), "65537"),
    ],
    ids=["name", "offset", "id", "segment"],
)
def test_what_does_not_fit_is_refused(path, value, message):
    document = fk.parse(SAMPLE)
    document.set(path, value)
    with pytest.raises(fk.BuildError, match=message):
        document.build()


OS2 = {"header.target_os": "os2", "resource_table": {"resources": [{"type": 1, "id": 1}] * 3}}


@pytest.mark.parametrize(
    ("code", "severity", "path", "change"),
    [
        ("data-model", "warning", "header.flags", {"has_single_data": True, "has_multiple_data": True}),
        ("link-errors", "warning", "header.flags.has_link_errors", True),
        ("target-os", "warning", "header.target_os", 9),
        ("segment-number", "error", "header.cs", 3),
        ("segment-number", "error", "entry_table[3].segment", 3),
        ("segment-number", "error", "entry_table[0].entries[0].segment", 0),
        ("segment-number", "error", f"{RECORDS}[3].target.segment", 3),
        ("entry-offset", "warning", "entry_table[3].entries[0].offset", 17),
        ("entry-instruction", "warning", "entry_table[0].entries[0].instruction", b"\0\0"),
        ("movable-target", "error", f"{RECORDS}[2].target.offset", 2),
        ("module-index", "error", f"{RECORDS}[0].target.module", 3),
        ("address-type", "warning", f"{RECORDS}[0].address_type", 4),
        ("relocation-place", "error", f"{RECORDS}[0].offset", 65534),
        ("name-ordinal", "warning", "resident_names[1].ordinal", 3),
        ("segment-kind", "warning", "header.cs", 2),
        ("data-size", "warning", "header.heap_size", 65521),
        ("no-start", "warning", "header.cs", 0),
        ("duplicate-name", "warning", "nonresident_names[1].name", "WNDPROC"),
        ("reference-reserved", "warning", f"{RECORDS}[3].target.reserved", 1),
        ("module-name", "warning", "resident_names", []),
        ("duplicate-resource", "warning", f"{RESOURCES}[1].id", "GREETING"),
    ],
)
def test_rules(code, severity, path, change):
    assert_breach(built(PROGRAM, "ne", {path: change}), "ne", code, severity, path)


@pytest.mark.parametrize(
    ("code", "severity", "path", "changes"),
    [
        ("automatic-data", "warning", "header.automatic_data_segment", {"header.flags": {}}),
        (
            "stack-size",
            "warning",
            "header.stack_size",
            {"header.flags": {}, "header.automatic_data_segment": 0, "header.stack_size": 16},
        ),
        ("resource-segments", "error", "header.resource_segment_count", OS2),
        (
            "relocation-place",
            "error",
            f"{RECORDS}[0].offset",
            {"segments[0].content.data": b"\0\1\0\0\0" + FAR_CALL * 4},
        ),
        (
            "minimum-size",
            "warning",
            "segments[0].minimum_size",
            {"segments[0].minimum_size": 20},
        ),
    ],
)
def test_rules_on_several_fields(code, severity, path, changes):
    assert_breach(built(PROGRAM, "ne", changes), "ne", code, severity, path)


@pytest.mark.parametrize(
    ("code", "path", "at", "stored"),
    [
        ("movable-count", "header.movable_entry_count", "header.movable_entry_count", b"\2"),
        ("fast-load-area", "header.fast_load_sector_count", "header.other_flags", b"\x08\1\0\xff"),
        ("nonresident-size", "nonresident_names", "header.nonresident_names_size", b"\3"),
    ],
)
def test_rules_on_derived_fields(code, path, at, stored):
    data = patched(SAMPLE, "ne", at, stored)
    assert_breach(data, "ne", code, "warning", path)
    lossless(data, "ne")


def test_tables_out_of_order():
    data = patched(
        built(PROGRAM, "ne", {"modules": [], "segments[0].content.relocations": []}),
        "ne",
        "header.modules_offset",
        b"\x40\0",
    )
    assert_breach(data, "ne", "table-order", "warning", "header.modules_offset")


def test_the_zero_after_the_resource_names_may_be_missing():
    data = patched(SAMPLE, "ne", "resource_table.end_names", b"?")
    assert reported(data, "ne") == [("ne.resource-names-end", "warning", "resource_table.end_names")]
    lossless(data, "ne")


def test_only_the_padding_of_the_last_resource_may_be_missing():
    path = "resource_table.types[1].resources[0].data"
    assert_breach(SAMPLE[:-3], "ne", "resource-padding", "warning", path)
    assert lossless(SAMPLE[:-3], "ne").get(path) == b"Sixteen bytes"
    assert [finding[1:] for finding in reported(SAMPLE[:-16], "ne")] == [("error", path)]


@pytest.mark.parametrize("path", ["header.sector_shift", "resource_table.alignment_shift"])
def test_a_huge_shift_is_refused(path):
    assert [finding[:2] for finding in reported(patched(SAMPLE, "ne", path, b"\xff"), "ne")] == [
        ("ne.shift", "error")
    ]


def test_damage():
    assert_survives_damage(SAMPLE, "ne")
