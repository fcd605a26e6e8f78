"""Records one at a time, held against a parse of the whole file."""

import gc
import gzip
import io
import json
import lzma
import struct
import weakref

import pyarrow.parquet as pq
import pytest
from construct import (
    Byte,
    Bytes,
    Int16ub,
    Int16ul,
    Int32ul,
    Pointer,
    Prefixed,
    Select,
    Struct,
    Switch,
    Tell,
    len_,
    this,
)
from validating import formatkit, write

import formatkit as fk
from formatkit.catalog.registry import as_format
from formatkit.documents.slices import records_of
from formatkit.engine.parsing import Parse

MOLFILE = as_format("molfile").sample.read_text()
BAD = MOLFILE.replace("0.0000", "0.0?00", 1).encode() + b"$$$$\n"


def record(number, text="x", newline="\n", encoding="utf-8"):
    return f"{MOLFILE}>   <N{number // 20}> \n{number} {text}\n\n$$$$\n".replace("\n", newline).encode(
        encoding
    )


def sdfile(numbers, **spelling):
    return b"".join(record(number, **spelling) for number in numbers)


def written(records, format="sdfile", **head):
    out = io.BytesIO()
    fk.write_records(out, records, format, **head)
    return out.getvalue()


@pytest.fixture(autouse=True)
def small_windows(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    for name in (
        "engine.streaming.WINDOW_SIZE",
        "documents.slices.SLICE_SIZE",
        "validation.slices.SLICE_SIZE",
    ):
        monkeypatch.setattr(f"formatkit.{name}", 3000)
    monkeypatch.setattr("formatkit.engine.streaming._CLEAR_OF_THE_END", 700)


def packets(word):
    return Struct("items" / fk.Repeat(Struct("size" / word, "data" / Bytes(this.size))))


@pytest.mark.parametrize(
    ("layout", "data"),
    [
        (
            Struct("order" / Byte, "body" / Switch(this.order, {0: packets(Int16ul), 1: packets(Int16ub)})),
            b"\0" + b"\1\0a" * 3000,
        ),
        (
            Struct(
                "start" / Bytes(3), "body" / Struct("items" / fk.Repeat(Struct("at" / Tell, "b" / Bytes(9))))
            ),
            bytes(9003),
        ),
        (
            Struct(
                "body"
                / Struct("items" / fk.Repeat(Select(Struct("long" / Bytes(70)), Struct("short" / Byte))))
            ),
            bytes(9000),
        ),
    ],
    ids=["a switch", "positions", "a choice by length"],
)
def test_records_are_those_of_a_parse(layout, data):
    format = fk.Format("log", layout, records="body.items")
    assert list(fk.records(data, format)) == fk.parse(data, format).get("body.items")


def test_the_bundled_lists_of_records_can_be_streamed():
    assert {
        each.name: records_of(each).obstacle
        for each in fk.formats()
        if each.records and records_of(each).obstacle
    } == {}


def test_the_head_does_not_keep_the_space_before_a_later_record():
    data = b"# blocks\n" + b"".join(b"data_%d\n_a.b 1\n\n" % number for number in range(900))
    assert list(fk.records(data, "cif")) == fk.parse(data, "cif").root.blocks


def test_what_an_early_record_has_set_holds_for_all():
    data = b"%FSTAX24Y24*%\n%MOMM*%\n%ADD10C,1*%\nD10*\n" + b"X01Y02D03*\n" * 900 + b"M02*\n"
    assert list(fk.records(data)) == fk.parse(data).root.commands


@pytest.mark.parametrize(
    ("layout", "data"),
    [
        (
            Struct("items" / fk.Repeat(Struct("first" / Pointer(0, Byte), "b" / Bytes(10)))),
            b"\7" + bytes(8999),
        ),
        (
            Struct("items" / Bytes(9)[1000], "n" / fk.Verified(Int32ul, len_(this["items"]), "n")),
            bytes(9000) + struct.pack("<I", 1000),
        ),
        (
            Struct("items" / Prefixed(Int16ul, fk.Repeat(Byte)), "rest" / Bytes(9000)),
            b"\3\0abc" + bytes(9000),
        ),
    ],
    ids=["an offset", "a count after the list", "a block"],
)
def test_a_schema_that_cannot_be_streamed_says_so(layout, data):
    with pytest.warns(UserWarning, match="cannot be streamed"):
        assert list(fk.records(data, layout)) == fk.parse(data, layout).root["items"]
    with pytest.raises(fk.SchemaError, match="cannot be streamed"):
        list(fk.records(data, layout, limits=fk.Limits(decoded=5000)))


@pytest.mark.parametrize("bad", [[0], [11, 12, 13, 30], [39], list(range(40))], ids=str)
def test_a_bad_record_is_reported_and_passed(bad):
    data, errors = b"".join(BAD if number in bad else record(number) for number in range(40)), []
    kept = list(fk.records(data, "sdfile", on_error=errors.append))
    expected = [each for each in fk.validate(data, "sdfile").findings if each.severity == "error"]
    assert [error.path for error in errors] == [f"records[{number}]" for number in bad]
    assert [(each.message, each.span) for each in errors] == [(each.message, each.span) for each in expected]
    assert all(data[error.span.offset - 20 : error.span.end + 20].count(b"?") for error in errors)
    for each in kept:
        each.fields[0].value += "!"
    assert written(kept) == sdfile([number for number in range(40) if number not in bad], text="x!")
    with pytest.raises(fk.FormatError) as caught:
        list(fk.records(data, "sdfile"))
    assert caught.value.span == errors[0].span


def test_a_wrong_checksum_or_a_stray_byte_costs_one_record():
    layout, errors = fk.Repeat(Struct("a" / Byte, "b" / fk.Verified(Byte, this.a, "copy"))), []
    assert len(list(fk.records(b"aa" * 4000 + b"ab" + b"cc", layout, on_error=errors.append))) == 4001
    data = sdfile(range(30), text="水" * 200, encoding="shift_jis")
    damaged = data + record(30).replace(b" x", b" \x81") + data
    assert len(list(fk.records(damaged, encoding="shift_jis", on_error=errors.append))) == 60
    assert [(each.path, each.code) for each in errors] == [("[4000]", "copy"), ("records[30]", "encoding")]


def test_the_records_before_damage_in_the_envelope_are_given():
    given = []
    with pytest.raises(fk.FormatError, match="DEFLATE"):
        given.extend(fk.records(gzip.compress(sdfile(range(400)))[:-30]))
    assert len(given) > 200


@pytest.mark.parametrize(
    "spelling",
    [{}, {"newline": "\r\n"}, {"text": "é", "encoding": "cp1252"}, {"text": "é", "encoding": "utf-16-le"}],
    ids=str,
)
def test_a_filter_keeps_bytes_and_an_edit_keeps_the_rest(spelling):
    def odd(source, edited=None):
        for number, each in enumerate(source):
            if number == edited:
                each.fields[0].value = each.fields[0].value.replace("21", "22")
            yield from [each] * (number % 2)

    data = sdfile(range(40), **spelling)
    assert written(odd(fk.records(data))) == sdfile(range(1, 40, 2), **spelling)
    numbers = [22 if number == 21 else number for number in range(1, 40, 2)]
    assert (
        written(odd(fk.records(data), 21))
        == written(odd(fk.parse(data).root.records, 21))
        == sdfile(numbers, **spelling)
    )


def test_a_merge_completes_a_cut_ending_and_keeps_each_files_line_ends(tmp_path):
    files = {
        "a.sdf": sdfile(range(9))[:-5],
        "b.sdf.xz": lzma.compress(sdfile(range(9), newline="\r\n")),
        "c.sdf": record(3)[:-1],
    }
    write(tmp_path, files)
    assert (
        fk.write_records("all.sdf.gz", (each for name in files for each in fk.records(name)), "sdfile") == 19
    )
    assert formatkit("merge", *files, "-o", "all.sdf").exit_code == 0
    expected = sdfile(range(9)) + sdfile(range(9), newline="\r\n") + record(3)[:-1]
    assert written(fk.records("c.sdf")) == record(3)
    assert (
        gzip.decompress((tmp_path / "all.sdf.gz").read_bytes())
        == (tmp_path / "all.sdf").read_bytes()
        == expected
    )


def test_merge_takes_other_encodings_and_formats(tmp_path):
    write(
        tmp_path,
        {
            "a.sdf": record(1),
            "b.sdf": record(2, "é", encoding="utf-16"),
            "c.mol": MOLFILE.encode(),
            "empty.sdf": b"",
        },
    )
    assert formatkit("merge", "empty.sdf", "a.sdf", "b.sdf", "c.mol", "-o", "all.sdf").exit_code == 0
    assert (tmp_path / "all.sdf").read_bytes() == record(1) + record(2, "é") + MOLFILE.encode() + b"$$$$\n"


def test_the_head_is_the_given_one_or_that_of_the_first_records_file():
    data = as_format("rdfile").sample.read_bytes()
    assert written(fk.records(data), "rdfile") == data
    dated = fk.parse(written(fk.records(data), "rdfile", date="today")).root
    assert (dated.date, dated.records) == ("today", fk.parse(data).root.records)


def test_records_of_any_schema_are_written_from_values():
    items = [{"size": None, "data": bytes([number % 256]) * 3} for number in range(1200)]
    item = Struct("size" / Byte, "data" / Bytes(this.size))
    plain = Struct("kind" / Byte, "items" / fk.Repeat(item))
    counted = Struct("kind" / Byte, "n" / Int16ul, "items" / item[this.n])
    for layout in plain, counted:
        assert written(iter(items), layout, kind=7) == fk.build({"kind": 7, "items": items}, layout)
    assert written([]) == b""
    values = [fk.plain(each) for each in fk.records(sdfile(range(3)))]
    assert written(values) == fk.build({"records": values}, "sdfile")


def test_a_failure_names_its_record_and_leaves_the_old_file(tmp_path):
    (tmp_path / "a.sdf").write_bytes(b"old")
    with pytest.raises(fk.BuildError, match=r"records\[40\]"):
        fk.write_records("a.sdf", [*fk.records(sdfile(range(40))), {"fields": 5}], "sdfile")
    assert [(each.name, each.read_bytes()) for each in tmp_path.iterdir()] == [("a.sdf", b"old")]


@pytest.mark.parametrize("view", ["atoms", "bonds", "fields", "molecules", "records"])
def test_a_table_in_slices_is_the_whole_table(view, tmp_path):
    write(tmp_path, {"a.sdf.gz": gzip.compress(sdfile(range(45)))})
    table = fk.parse(sdfile(range(45))).view(view)
    assert as_format("sdfile").views[view].counters is not None
    for name in "a.parquet", "a.json", "a.csv":
        assert formatkit("export", "a.sdf.gz", "--view", view, "-o", name).exit_code == 0
    assert pq.read_table("a.parquet") == table
    assert json.loads((tmp_path / "a.json").read_text()) == table.to_pylist()
    assert len((tmp_path / "a.csv").read_text().splitlines()) == len(table) + 1


@pytest.mark.parametrize("name", ["sdfile", "rdfile"])
def test_a_conversion_in_slices_is_that_of_the_whole(name):
    document = fk.parse(as_format(name).sample)
    document.root.records[:] = list(document.root.records) * 20
    assert document.format.conversions["v3000"].sliced
    for to in "v3000", "other_version", ".sdf":
        assert fk.convert(document.build(), to) == fk.convert(document, to)
    assert gzip.decompress(fk.convert(document.build(), ".sdf.gz")) == fk.convert(document, "sdfile")


def test_skip_bad_leaves_out_what_cannot_be_read_or_used(tmp_path):
    unusable = record(99).replace(b"M  CHG  1   3", b"M  CHG  1  77")
    write(
        tmp_path,
        {
            "a.sdf": sdfile(range(20)) + BAD + sdfile(range(5)),
            "b.sdf": sdfile(range(30)) + unusable + record(1),
        },
    )
    for file, index, count in ("a.sdf", 20, 25), ("b.sdf", 30, 31):
        assert f"records[{index}]" in formatkit("export", file, "-o", "a.parquet").stderr
        result = formatkit("export", file, "--skip-bad", "-o", "a.parquet")
        assert (result.exit_code, pq.read_table("a.parquet")["molecule"][-1].as_py()) == (0, count - 1)
        assert f"skipped records[{index}]" in result.stderr and "skipped 1 bad record" in result.stderr
    assert formatkit("convert", "a.sdf", "--to", "v3000", "-o", "c.sdf").exit_code == 1
    assert formatkit("convert", "a.sdf", "--to", "v3000", "--skip-bad", "-o", "c.sdf").exit_code == 0
    assert (tmp_path / "c.sdf").read_bytes() == fk.convert(sdfile([*range(20), *range(5)]), "v3000")
    assert formatkit("export", "a.sdf", "b.sdf", "--skip-bad", "-o", "all.parquet").exit_code == 0
    assert len(pq.read_table("all.parquet")) == 4 * 56


def test_export_and_convert_say_what_they_passed_over(tmp_path):
    stray = record(1).replace(b"$$$$", b"lost words\n$$$$")
    gif = as_format("gif").sample.read_bytes()
    files = {
        "a.sdf": sdfile(range(30)) + stray * 3,
        "b.gif": gif + b"more",
        "c.gz": gzip.compress(b"c") + b"more",
    }
    write(
        tmp_path, files | {"quiet.gif": gif + bytes(9), "quiet.sdf": record(1).replace(b"$$$$", b"\n$$$$ ")}
    )
    line = files["a.sdf"].partition(b"lost")[0].count(b"\n") + 1
    for arguments in ("export", "a.sdf", "-o", "a.csv"), ("convert", "a.sdf", "-o", "b.sdf"):
        said = formatkit(*arguments).stderr
        assert f"passed over a part at line {line}," in said and "2 more parts" in said
    assert "passed over" in formatkit("export", "b.gif", "-o", "a.npy").stderr
    assert "passed over" in formatkit("export", "c.gz", "-o", "c").stderr
    assert [formatkit("export", name, "-o", "a.csv").stderr for name in ("quiet.gif", "quiet.sdf")] == [
        "",
        "",
    ]


@pytest.mark.parametrize(
    "command",
    [
        "validate a.sdf.gz",
        "get a.sdf.gz records[*].fields[0].value --skip-bad",
        "delete b.sdf records[*].fields[0] -o c.sdf",
        "merge a.sdf.gz b.sdf --skip-bad -o c.sdf",
        "export a.sdf.gz --view records --skip-bad -o c.csv",
        "convert a.sdf.gz --to v3000 --skip-bad -o c.sdf.xz",
    ],
    ids=lambda command: command.split()[0],
)
def test_a_job_lets_go_of_each_slice(command, tmp_path, monkeypatch):
    sound = record(1).replace(b"$$$$", b"stray\n$$$$") + sdfile(range(5))
    write(tmp_path, {"a.sdf.gz": gzip.compress((sound + BAD) * 20), "b.sdf": sound * 20})
    made, alive, begin = [], [], Parse.reader

    def counted(parse, origin=None):
        if fk.UNCOMPILED_REASON:  # there, a merge leaves some slices to the collector
            gc.collect()
        made.append(weakref.ref(parse))
        alive.append(len({id(each()) for each in made}))
        return begin(parse, origin)

    monkeypatch.setattr(Parse, "reader", counted)
    thresholds = gc.get_threshold()
    gc.set_threshold(10**9)
    try:
        formatkit(*command.split())
    finally:
        gc.set_threshold(*thresholds)
    assert len(made) > 40 and max(alive) <= 12
