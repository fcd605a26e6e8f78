"""Queries from Python and on the command line."""

import gzip
import json
import subprocess
import sys

import jsonpath
import pytest
from construct import Byte, Bytes, Struct
from validating import formatkit

import formatkit as fk
from formatkit.catalog.registry import as_format

MOLFILE = as_format("molfile").sample.read_text()
GIF = as_format("gif").sample
IDS = "records[*].fields[?@.name == 'ID']"


def sdfile(numbers=range(5), fields=("ID", "MW")):
    def items(number):
        return "".join(f">  <{name}>\n{number if name == 'ID' else 7.5 * number}\n\n" for name in fields)

    return "".join(f"{MOLFILE}{items(number)}$$$$\n" for number in numbers).encode()


@pytest.fixture(params=["whole", "in slices"])
def file(request, tmp_path, monkeypatch):
    if request.param == "in slices":
        monkeypatch.setattr("formatkit.documents.slices.SLICE_SIZE", 500)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.sdf.gz").write_bytes(gzip.compress(sdfile()))
    return "a.sdf.gz"


@pytest.mark.parametrize(
    "query",
    [
        f"{IDS}.value",
        "records[-1].fields[0]",
        "records[1:4:2].molfile.ctab.atoms[0,-1].symbol",
        "records..atoms[?@.symbol != 'C' && @.x > 0]",
        "records[?@.fields[?search(@.value, '^[12]')]].fields[*].value",
        "records[?length(@.fields) == 2 && @.rgfile == null].molfile.header.*",
    ],
)
def test_matches_are_those_of_the_library_on_plain_values(query):
    document = fk.parse(sdfile())
    expected = list(jsonpath.finditer(f"$.{query}", fk.plain(document.root), strict=True))
    assert expected
    for text in query, f"$.{query}":
        found = [(match.steps, fk.plain(match.value)) for match in document.select(text)]
        assert found == [(each.parts, each.obj) for each in expected]


def test_a_match_has_its_place():
    data = sdfile()
    match = fk.parse(data).select("records[*].fields[?@.name == 'MW' && number(@.value) > 20].value")[0]
    assert (match.path, data[match.span.offset : match.span.end]) == ("records[3].fields[1].value", b"22.5")


def test_arrays_bytes_and_a_field_named_items():
    assert [each.value for each in fk.parse(GIF).select("color_table[*][0]")] == list(
        fk.parse(GIF).root.color_table[:, 0]
    )
    document = fk.parse(b"ab\1cd\2", Struct("items" / Struct("tag" / Bytes(2), "keys" / Byte)[2]))
    assert [each.value for each in document.select("$..[?@.tag == 'cd'].*")] == [b"cd", 2]


def test_delete_and_set_take_every_match():
    document = fk.parse(sdfile())
    assert (document.delete(IDS), document.delete("records[0,2,3,2]"), document.delete(IDS)) == (5, 3, 0)
    assert document.build() == sdfile([1, 4], ["MW"])
    document.set("records[*].fields[*].value", "0.0")
    assert document.build() == sdfile([0, 0], ["MW"])
    member = fk.parse(as_format("gzip").sample)
    assert member.delete("members[*].name") and fk.parse(member.build()).root.members[0].name is None


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("records[*].feilds[*]", r"records\[\*\]: no field 'feilds'; did you mean 'fields'"),
        ("records[*].fields[?@.nmae == 'ID']", r"records\[\*\].fields: no field 'nmae'; did you mean 'name'"),
        ("records[*].fields[?@.nmae != 'ID']", "no field 'nmae'; did you mean 'name'"),
        ("records[9]", "records has no 9; it has 5 items"),
    ],
)
def test_a_misspelt_query_deletes_nothing(query, message, file):
    document = fk.parse(sdfile())
    with pytest.warns(UserWarning, match=message):
        document.select(query)
    with pytest.raises(fk.PathError, match=message):
        document.delete(query)
    assert document.build() == sdfile()
    result = formatkit("delete", file, query, "-o", file)
    assert result.exit_code == 2 and fk.parse(file, unwrap=True).source == sdfile()


def test_a_plain_path_does_not_load_the_library():
    code = f"import sys, formatkit as fk; assert fk.parse('{GIF}').select('blocks[1].text')"
    code += "; sys.exit('jsonpath' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_get(file):
    assert formatkit("get", file, f"{IDS}.value", "records[4].fields[1].value").stdout.split() == [
        *"01234",
        "30.0",
    ]
    printed = formatkit("get", file, "records[3:].fields[0].value", "--paths", "--json").stdout
    assert printed == 'records[3].fields[0].value\t"3"\nrecords[4].fields[0].value\t"4"\n'
    assert json.loads(formatkit("get", file, "records[-1]").stdout)["fields"][0]["value"] == "4"
    assert formatkit("get", file, "members[0].size").stdout == f"{len(sdfile())}\n"


@pytest.mark.parametrize(
    ("query", "status", "message"),
    [
        ("records[*].fields[?@.name == 'Id']", 1, "did you mean 'ID'"),
        ("records.fields", 1, "records has no 'fields'"),
        ("records[*].fields.name", 1, "it is a list"),
        ("records[?@.a =]", 2, "is not a path or a query"),
    ],
)
def test_get_says_where_it_stopped(file, query, status, message):
    result = formatkit("get", file, query)
    assert (result.exit_code, result.stdout) == (status, "") and message in result.stderr


def test_text_from_a_file_stays_on_its_line_and_inert():
    data = sdfile([1]).replace(b"7.5", b"a\x1b[0m\nb")
    assert formatkit("get", "-", "records[0].fields[1].value", input=data).stdout == "a\\x1b[0m\\nb\n"


def test_delete_and_set_commands(file, tmp_path):
    heavy = "records[?@.fields[?@.name == 'MW' && number(@.value) > 20]]"
    assert formatkit("delete", file, heavy, "records[0]", IDS, "-o", "b.sdf").exit_code == 0
    assert (tmp_path / "b.sdf").read_bytes() == sdfile([1, 2], ["MW"])
    edits = [f"{IDS}.value=a=b", 'records[3].fields+={"name": "N", "value": "1"}']
    assert formatkit("set", file, *edits, "-o", file).exit_code == 0
    values = fk.parse(file, unwrap=True).view("fields")["value"].to_pylist()
    assert (values[:2], values[6:9], len(values)) == (["a=b", "0.0"], ["a=b", "22.5", "1"], 11)


def test_a_filter_that_matches_nothing(file, tmp_path):
    nothing = "records[*].fields[?@.name == 'none']"
    assert formatkit("set", file, f"{nothing}.value=1", "-o", "b.sdf").exit_code == 1
    assert not (tmp_path / "b.sdf").exists()
    assert "nothing there matches" in formatkit("delete", file, nothing, "-o", "b.sdf").stderr
    assert (tmp_path / "b.sdf").read_bytes() == sdfile()


def test_strict_refuses_the_edit_that_would_be_warned_of(file, tmp_path):
    document = fk.parse(sdfile())
    path = "records[3].molfile.ctab.bonds[0].end"
    dump = json.loads(document.to_json())
    dump["root"]["records"][3]["molfile"]["ctab"]["bonds"][0]["end"] = 99
    (tmp_path / "a.json").write_text(json.dumps(dump))
    for command in ("set", file, f"{path}=99"), ("build", "a.json"):
        refused = formatkit(*command, "--strict", "-o", "b.sdf")
        assert (refused.exit_code, path in refused.stderr, (tmp_path / "b.sdf").exists()) == (1, True, False)
        warned = formatkit(*command, "-o", "c.sdf")
        assert (warned.exit_code, f"warning: {path}" in warned.stderr) == (0, True)
