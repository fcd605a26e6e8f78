"""The CSV, JSON and PDB examples, beside the csv and json modules and gemmi."""

import csv
import io
import json
from pathlib import Path

import gemmi
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import formatkit as fk
from formatkit import testing

EXAMPLES = Path(__file__).parents[2] / "examples"
CSV, JSON, PDB = (fk.load_schema(EXAMPLES / name) for name in ("csv", "json", "pdb"))
quickly = settings(max_examples=60, deadline=None, database=None, derandomize=True)


@pytest.mark.parametrize("format", [CSV, JSON, PDB])
def test_an_example_passes_its_check_and_round_trips(format):
    assert [found for found in testing.check_schema(format) if found.severity != "info"] == []
    testing.round_trip_test(format, count=5)()


def rows_of(data):
    return list(csv.reader(io.StringIO(data.decode(), newline=None)))


TABLES = st.lists(st.lists(st.text('a1 ,"\né', max_size=5), min_size=2, max_size=4), max_size=4)


@quickly
@given(TABLES, st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
def test_csv_is_read_and_written_as_the_csv_module_does(rows, quoting):
    file = io.StringIO()
    csv.writer(file, quoting=quoting).writerows(rows)
    assert fk.parse(file.getvalue().encode(), CSV).root == rows
    assert rows_of(fk.build(rows, CSV)) == rows


def test_an_edited_cell_gets_quotes_if_it_needs_or_had_them():
    document = fk.parse(b'a,"b",c\n5" disk,e,f', CSV)
    document.root[0][0] = "1,5"
    document.root[0][1] = "B"
    document.root.append(['say "x"', "two\nlines", ""])
    assert document.build() == b'"1,5","B",c\n5" disk,e,f\n"say ""x""","two\nlines",\n'


def as_members(value):
    if isinstance(value, dict):
        return {"members": [{"name": name, "value": as_members(each)} for name, each in value.items()]}
    return [as_members(each) for each in value] if isinstance(value, list) else value


SCALARS = (
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False, allow_infinity=False) | st.text()
)
VALUES = st.recursive(
    SCALARS, lambda inner: st.lists(inner) | st.dictionaries(st.text(), inner), max_leaves=8
)


@quickly
@given(VALUES, st.sampled_from([None, 2]))
def test_json_is_read_and_written_as_the_json_module_does(value, indent):
    document = fk.parse(json.dumps(value, indent=indent).encode(), JSON)
    assert repr(fk.plain(document.root)) == repr(as_members(value))
    assert fk.from_json(document.to_json(), JSON).source == document.source
    assert repr(json.loads(fk.build(as_members(value), JSON))) == repr(value)


@pytest.mark.parametrize(
    "text", ["[1,]", "01", "+1", "1.", "truer", '"\t"', '"\\x"', '"\\u12"', "{1: 2}", ""]
)
def test_what_is_no_json_is_refused(text):
    assert not fk.validate(text.encode(), JSON).ok


def test_edited_json_keeps_its_layout():
    document = fk.parse(JSON.sample, JSON)
    _, price, is_open, owner, tables = document.root.members
    price.value, is_open.value, owner.value = 3.0, False, "Ada"
    del tables.value[1]
    document.root.members.append({"name": "closed", "value": None})
    assert document.build().decode().splitlines()[1:-1] == [
        '  "name": "caf\\u00e9",',
        '  "price": 3.00,',
        '  "open": false,',
        '  "owner": "Ada",',
        '  "tables": [2, {}, []],',
        '  "closed": null',
    ]


def atoms_of(data):
    atoms = gemmi.read_pdb_string(data.decode())[0].all()
    return sorted((each.atom.serial, each.atom.name, each.residue.name, each.atom.pos.x) for each in atoms)


def test_pdb_atoms_are_read_as_gemmi_does():
    atoms = [line for line in fk.parse(PDB.sample, PDB).root if "serial" in line]
    assert [(each.serial, each.name, each.residue, each.x) for each in atoms] == atoms_of(
        PDB.sample.read_bytes()
    )


def test_pdb_atoms_are_written_in_their_columns():
    document = fk.parse(PDB.sample, PDB)
    lines = PDB.sample.read_bytes().splitlines()
    assert fk.build(fk.plain(document.root[:5]), PDB).splitlines() == lines[:5]
    document.root[1].name, document.root[1].residue, document.root[1].x = "HG21", "U", -10.5
    document.root[3].name, document.root[3].element = "O", "O"
    edited = document.build().splitlines()
    assert edited[1] == b"ATOM      1 HG21   U A   1     -10.500   0.116  -0.530  1.00 12.40           N  "
    assert edited[3] == b"ATOM      3  O   ASN A   2       4.020   2.318   1.007  0.50 15.00           O  "
    assert atoms_of(document.build())[0] == (1, "HG21", "U", -10.5)
