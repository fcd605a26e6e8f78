"""Reading, building, editing and streaming CTfiles, held against RDKit and stock Lark."""

import difflib
import gzip
import io
import itertools
import re
import weakref
from decimal import Decimal
from xml.etree import ElementTree

import lark
import numpy as np
import pytest
from checks import lossless
from ctfiles import ACETATE, ETHANOL, FEATURES, OLD_LINES, OXIDATION, QUERIES, SAMPLES, SGROUPS, v2000, v3000
from grammars import plain, read
from rdkit import Chem
from rdkit.Chem import AllChem

import formatkit as fk
from formatkit.checking.rules import check
from formatkit.engine import streaming as records
from formatkit.tree.values import origin_of
from formatkit.validation import slices


def sample(name):
    return fk.build(SAMPLES[name], name)


def smiles(data):
    return Chem.MolToSmiles(Chem.MolFromMolBlock(data.decode()))


@pytest.mark.parametrize("name", SAMPLES)
def test_samples_are_built_from_values_and_are_clean(name):
    data = sample(name)
    assert fk.detect(data).name == name
    assert fk.detect(data).sample.read_bytes() == data
    assert fk.validate(data).findings == []
    assert fk.from_json(fk.parse(data).to_json()).build() == data


@pytest.mark.parametrize("name", SAMPLES)
def test_stock_lark_accepts_the_sample(name):
    data = fk.build(ETHANOL, "molfile") if name == "mdlct" else sample(name)
    path = fk.detect(sample(name)).sample.with_name(f"{name}.lark")
    assert lark.Lark.open(path, import_paths=[fk.GRAMMARS], ambiguity="forest").parse(data.decode())


def test_rdkit_reads_what_is_built():
    assert smiles(sample("molfile")) == "[13CH3]C(=O)[O-]"
    assert AllChem.ReactionToSmiles(AllChem.ReactionFromRxnBlock(sample("rxnfile").decode())) == "CCO>>CC=O"
    molecules = list(Chem.ForwardSDMolSupplier(io.BytesIO(sample("sdfile"))))
    assert [Chem.MolToSmiles(molecule) for molecule in molecules] == ["CCO", "[NH4+]"]
    assert molecules[1].GetProp("note") == "an ion,\nin V3000"


@pytest.mark.parametrize("extended", [False, True])
def test_an_edit_changes_only_its_lines(extended):
    text = Chem.MolToMolBlock(Chem.MolFromSmiles("CC(=O)[O-]"), forceV3000=extended).replace("\n", "\r\n")
    document = fk.parse(text.encode())
    index = {"index": 9} if extended else {}
    document.root.ctab.atoms.append({**index, "symbol": "Cl", "x": -2, "y": 1})
    document.root.ctab.bonds.append({**index, "begin": 1, "end": 9 if extended else 5, "type": 1})
    built = document.build()
    assert smiles(built) == "O=C([O-])CCl"
    changes = difflib.ndiff(text.splitlines(True), built.decode().splitlines(True))
    assert [line[0] for line in changes if line[0] in "+-"] == ["-", "+", "+", "+"]
    assert built.count(b"\n") == built.count(b"\r\n")


def test_every_property_is_typed():
    text = v2000(QUERIES + SGROUPS + FEATURES + OLD_LINES)
    values = read("molfile", text)
    assert fk.validate(text.encode(), "molfile").findings == []
    lines = {line["kind"]: line for line in values["ctab"]["properties"]}
    assert len(lines) == 40
    assert lines["charge"]["entries"] == [{"atom": 3, "value": 1}, {"atom": 4, "value": -1}]
    assert lines["atom_list"] == {
        "kind": "atom_list",
        "atom": 3,
        "symbol_count": 2,
        "exclusion": "T",
        "symbols": ["N", "P"],
    }
    assert (lines["sgroup_field"]["units"], lines["sgroup_display"]["display"]["position"]) == ("g", 5)
    assert lines["skip"]["lines"] == ["M  END", "$$$$"]
    features = lines["features_3d"]["features"]
    assert len({feature["kind"] for feature in features}) == 18
    assert features[6]["basis"] == [1] * 20 + [2]
    assert (features[15]["radius"], features[15]["allowed_atoms"]) == (5, [4])
    assert (features[17]["field_name"], features[17]["box"], features[17]["constraint"]) == (
        "CHARGE",
        "/BOX=1",
        "@",
    )
    assert fk.build(values, "molfile").decode().split("M  CHG")[1] == text.split("M  CHG")[1].replace(
        " P\n", " P   \n"
    )


def test_old_blocks_and_unknown_lines():
    text = v2000("  3 F    2   7  15\n    1.0000    2.0000\nlabel\nM  ZZC   2 6\n")
    table = read("molfile", text.replace("  4  3  0  0  0  0", "  4  3  1  0  0  1"))["ctab"]
    assert table["atom_lists"] == [{"atom": 3, "exclusion": "F", "elements": [7, 15]}]
    assert table["stexts"] == [{"x": 1, "y": 2, "text": "label"}]
    assert table["properties"] == [{"kind": "unknown", "text": "M  ZZC   2 6"}]


def test_charge_lines_cancel_the_atom_block():
    text = v2000().replace("N   0  0", "N   0  3").replace("O   0  0", "O   0  4")
    assert fk.parse(text.encode()).view("atoms")["charge"].to_pylist() == [0, 0, 1, 0]
    text = text.replace("M  END", "M  RAD  1   1   2\nM  END")
    assert fk.parse(text.encode()).view("atoms")["charge"].to_pylist() == [0, 0, 0, 0]


def test_isotopes_of_the_atom_block_are_those_of_rdkit():
    symbols = [Chem.GetPeriodicTable().GetElementSymbol(number) for number in range(1, 119)]
    atoms = [{"symbol": symbol, "mass_difference": place % 3 + 1} for place, symbol in enumerate(symbols)]
    data = fk.build({"header": {}, "ctab": {"atoms": atoms}}, "molfile")
    theirs = Chem.MolFromMolBlock(data.decode(), sanitize=False).GetAtoms()
    assert fk.parse(data).view("atoms")["isotope"].to_pylist() == [atom.GetIsotope() for atom in theirs]


def test_an_isotope_line_cancels_the_mass_differences_of_its_table_alone():
    text = "".join(v2000(line).replace("N   0", "N   1") + "$$$$\n" for line in ("M  ISO  1   4  18\n", ""))
    assert fk.parse(text.encode()).view("atoms")["isotope"].to_pylist() == [0, 0, 0, 18, 0, 0, 15, 0]


@pytest.mark.parametrize(
    "point", [(2, 0, -15355.5894), (-15355.5894, 12345.6789, 0), (123456.7891, -1234567.1234, 654321.4321)]
)
def test_coordinates_that_overflow_push_the_line_to_the_right(point):
    columns = "".join(f"{number:10.4f}" for number in point)
    text = v2000().replace("    2.0000    0.0000    0.0000 N   0  0", f"{columns} N   0  3")
    document = lossless(text.encode(), "molfile")
    atom = document.view("atoms").to_pylist()[2]
    assert [atom[name] for name in ("x", "y", "z", "symbol", "charge")] == [*point, "N", 1]
    document.root.ctab.atoms[2].update(x=2, y=0, z=0)
    assert document.build().decode() == v2000().replace("N   0  0", "N   0  3")


def test_no_new_coordinate_overflows():
    document = fk.parse(v2000().encode())
    document.root.ctab.atoms[0].z = -15355.5894
    with pytest.raises(fk.BuildError, match="10 columns"):
        document.build()


def test_v3000_in_full():
    member = ["BEGIN CTAB", "COUNTS 1 0 0 0 0", "BEGIN ATOM", "1 F 0 0 0 0", "END ATOM", "END CTAB"]
    text = v3000(
        atoms=['22 "NOT [N,O]" 0 0 0 0 MA-\nM  V30 SS=13 chg=-1', "1 R# 1.5 0 0 0 RGROUPS=(1 2)"],
        bonds=["7 1 1 22 CFG=1"],
        counts="1 1 0 REGNO=5",
        rest=[
            "LINKNODE 1 3 1 1 22",
            *["BEGIN COLLECTION", "MDLV30/STEABS ATOMS=(1 22)", "END COLLECTION"],
            *["BEGIN SGROUP", "DEFAULT CLASS=AA", '1 DAT 0 FIELDDATA="a ""b" ATOMS=(1 1) FIELDDATA=c', "END SGROUP"],
            *["BEGIN OBJ3D", '1 -7 6 "" 0 0 BASIS=(2 1 22)', "END OBJ3D"],
        ],
        after=[
            *["BEGIN RGROUP 2", "RLOGIC 0 1 >0", *member, "END RGROUP"],
            *["BEGIN TEMPLATE", "TEMPLATE 1 AA/A", *member, "END TEMPLATE"],
        ],
    )  # fmt: skip
    values, document = read("molfile", text), fk.parse(text.encode())
    assert fk.validate(text.encode()).findings == []
    assert values["ctab"]["sgroups"][0]["field_data"] == ['a "b', "c"]
    assert (values["rgroups"][0]["rest_h"], values["templates"][0]["name"]) == (1, "AA/A")
    atoms = document.view("atoms").to_pydict()
    assert (atoms["molecule"], atoms["symbol"]) == ([0, 0, 1, 2], ["NOT [N,O]", "R#", "F", "F"])
    assert (atoms["charge"][0], atoms["isotope"][0]) == (-1, 13)
    assert document.view("bonds").to_pylist() == [{"molecule": 0, "begin": 2, "end": 1, "type": 1}]


def test_bonds_name_positions_whatever_the_indexes():
    in_order = ["1 C 0 0 0 0", "2 N 1 0 0 0"]
    tables = [v3000(in_order, ["1 1 2 1"]), v2000(), v3000(), v3000(in_order[::-1], ["1 1 2 1"])]
    bonds = fk.parse("$$$$\n".join(tables).encode()).view("bonds").to_pydict()
    assert (bonds["begin"], bonds["end"]) == ([2, 1, 2, 3, 1, 1], [1, 2, 3, 4, 2, 2])
    with pytest.raises(fk.FormatError, match="molecule 0 has no atom 3 for"):
        fk.parse(v3000(in_order, ["1 1 3 1"]).encode()).view("bonds")


def test_long_v3000_entries_are_continued():
    document = fk.parse(v3000().encode())
    document.root.ctab.sgroups = [
        {"index": 1, "type": "SUP", "atoms": [22], "label": "a long name " * 9 + "-"}
    ]
    built = document.build().decode()
    assert max(map(len, built.splitlines())) == 80
    assert (
        Chem.GetMolSubstanceGroups(Chem.MolFromMolBlock(built))[0].GetProp("LABEL")
        == "a long name " * 9 + "-"
    )


def test_data_headers():
    headers = ["> 55 (MD-1) <A.B> DT12", ">  DT7", "> (x)  <a>b> FROM ARCHIVES"]
    text = v2000() + "".join(f"{header}\n> 1\n\n" for header in headers) + "$$$$\n"
    first, _, last = read("sdfile", text)["records"][0]["fields"]
    assert [*first.values()] == ["A.B", "MD-1", 12, 55, None, "> 1"]
    assert (last["name"], last["remark"]) == ("a>b", "FROM ARCHIVES")
    assert fk.parse(text.encode()).view("fields")["name"].to_pylist() == ["A.B", "DT7", "a>b"]


@pytest.mark.parametrize("header", [">  <E <eV>>  (3) ", "> <>1>", "> <a>>>", "  > <ID>", "\t>  <ID>"])
def test_names_are_read_as_rdkit_reads_them(header):
    text = v2000() + f"> <first>\n1\n\n{header}\n2\n\n$$$$\n"
    (molecule,) = Chem.ForwardSDMolSupplier(io.BytesIO(text.encode()))
    fields = read("sdfile", text)["records"][0]["fields"]
    assert [(field["name"], field["value"]) for field in fields] == [
        (name, molecule.GetProp(name)) for name in molecule.GetPropNames()
    ]


@pytest.mark.parametrize("name", ["sdfile", "rdfile"])
@pytest.mark.parametrize("cut", [b"\n", b"$$$$\n", b"\n$$$$\n"])
def test_a_cut_end_is_made_good_when_more_follows(name, cut):
    document = fk.parse(sample(name).removesuffix(cut), name)
    document.root.records.append(fk.parse(sample(name)).root.records[0])
    fields = document.root.records[-2].fields
    fields.append(dict(fields[0]))
    assert fk.validate(document.build()).findings == []


@pytest.mark.parametrize(
    ("number", "text"),
    [(7, "7"), (18.02, "18.02"), (np.float32(0.1), "0.1"), (np.int64(-3), "-3"), (Decimal("1.50"), "1.50")],
)
def test_a_data_value_may_be_a_number(number, text):
    sdfile, rdfile = fk.parse(sample("sdfile")), fk.parse(sample("rdfile"))
    sdfile.root.records[0].fields[0].value = number
    assert sdfile.build() == sample("sdfile").replace(b"78.4", text.encode())
    rdfile.root.records[0].fields[0].lines[0] = number
    rdfile.root.records[0].fields.append({"name": "new", "lines": [number]})
    assert rdfile.view("fields")["value"].to_pylist() == [text, text]
    assert fk.build({"fields": [{"name": "a", "value": number}]}, "datfile") == f"> <a>\n{text}\n\n".encode()


@pytest.mark.parametrize("value", [True, float("nan"), b"1"])
def test_other_data_values_are_refused(value):
    with pytest.raises(fk.BuildError, match=r"records\[0\].fields\[0\].value"):
        fk.build({"records": [{"molfile": ETHANOL, "fields": [{"name": "a", "value": value}]}]}, "sdfile")


@pytest.mark.parametrize("extended", [False, True])
def test_reaction_tables_give_the_roles_that_rdkit_does(extended):
    reaction = AllChem.ReactionFromSmarts("CC(=O)O.N>[Pd]>CC(N)=O.O", useSmiles=True)
    text = AllChem.ReactionToRxnBlock(reaction, separateAgents=True, forceV3000=extended)
    sides = {
        "reactant": reaction.GetReactants(),
        "product": reaction.GetProducts(),
        "agent": reaction.GetAgents(),
    }
    molecules = [(role, molecule) for role, side in sides.items() for molecule in side]
    document = fk.parse(text.encode())
    assert document.view("molecules")["role"].to_pylist() == [role for role, _ in molecules]
    assert document.view("atoms")["role"].to_pylist() == [r for r, m in molecules for _ in m.GetAtoms()]
    assert document.view("bonds")["role"].to_pylist() == [r for r, m in molecules for _ in m.GetBonds()]


def test_lines_of_blanks_in_a_value():
    values = [
        field["value"] for field in read("datfile", "> <a>\n \nb \n \n> <c>\nd \n \n> <e>\n \n\n")["fields"]
    ]
    assert values == [" \nb ", "d ", " "]


def test_rdfile_identifiers_and_data():
    molecule, reaction, long = v2000(), sample("rxnfile").decode(), "w" * 73
    text = (
        f"$RDFILE 1\n$DATM 1/2/26 10:41\n$MFMT $MIREG 1 $MEREG a b\n{molecule}"
        f"$DTYPE long\n$DATUM {long}+\nrest\nsecond line\n$DTYPE part\n$DATUM $MFMT\n{molecule}"
        f"$MIREG 2\n$DTYPE see\n$DATUM $MEREG 50-00-0\n$MEREG c\n$RFMT $REREG d\n{reaction}$RIREG 3\n$REREG e\n"
        "$PCRXN $RIREG 4\nany\n"
    )
    found = read("rdfile", text)["records"]
    assert [r["internal_registry_number"] or r["external_registry_number"] for r in found] == [
        1,
        2,
        "c",
        "d",
        3,
        "e",
        4,
    ]
    document = fk.parse(text.encode())
    assert document.view("fields")["value"].to_pylist() == [f"{long}rest\nsecond line", "", "50-00-0"]
    assert document.view("molecules")["record"].to_pylist() == [0, 0, 3, 3]
    assert document.view("molecules")["role"].to_pylist() == [None, None, "reactant", "product"]
    rows = document.view("records").to_pydict()
    assert rows["internal_registry_number"] == [1, 2, None, None, 3, None, 4]
    assert rows["external_registry_number"] == ["a b", None, "c", "d", None, "e", None]
    assert fk.build(plain(document.root), "rdfile").count(f"{long}+\nrest".encode()) == 1


@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_many_blank_lines_in_a_datum_are_read_once(end):
    text = "$MIREG 1\n$DTYPE a\n$DATUM x" + "\n" * 20_000 + "y\n\n\n$DTYPE b\n$DATUM z\n"
    values = fk.parse(text.replace("\n", end).encode()).view("fields")["value"].to_pylist()
    assert values == ["x" + "\n" * 20_000 + "y", "z"]


def test_agents_bring_their_count():
    built = fk.build({**OXIDATION, "agents": [ACETATE]}, "rxnfile")
    assert AllChem.ReactionFromRxnBlock(built.decode()).GetNumAgentTemplates() == 1


def test_the_clipboard_form():
    assert sample("mdlct").startswith(b"\x07ethanol\x16  formkit           2D\x00\x27  3  2")
    document = fk.parse(sample("mdlct"))
    document.root.molfile.header.name = "alcohol!"
    assert document.build() == b"\x08alcohol!" + sample("mdlct")[8:]


def test_records_view():
    assert fk.parse(sample("sdfile")).view("records").to_pylist() == [
        {"record": 0, "molecule_name": "ethanol", "boiling point": "78.4", "note": None},
        {"record": 1, "molecule_name": "ammonium", "boiling point": None, "note": "an ion,\nin V3000"},
    ]


def test_the_drawing_holds_text_as_text():
    picture = ElementTree.fromstring(fk.parse(v2000().replace("N  ", "<&\x01").encode()).view("svg"))
    assert [element.text for element in picture.findall(".//{*}text")] == ["<&?", "O"]
    assert len(picture.findall(".//{*}path")) == 4


SAVED = {
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "windows": lambda text: text.encode("cp1252"),
    "padded": lambda text: text.replace("\n", "  \n").encode(),
    "padded text": lambda text: re.sub("(?<=.)\n", " \n", text).encode(),
    "unterminated": lambda text: text.removesuffix("\n").encode(),
    "no separator": lambda text: text.removesuffix("\n$$$$\n").encode(),
}


@pytest.mark.parametrize("name", ["sdfile", "rdfile", "rgfile"])
@pytest.mark.parametrize("form", SAVED)
def test_saved_forms_read_alike(form, name):
    text = sample(name).decode().replace("tha", "thá")
    assert fk.detect(SAVED[form](text)).name == name
    assert read(name, SAVED[form](text)) == plain(fk.parse(text.encode()).root)


@pytest.mark.parametrize(
    ("name", "encoding"), [("sdfile", "utf-8"), ("sdfile", "utf-16"), ("rdfile", "utf-8")]
)
def test_streaming_gives_the_same_records(name, encoding, monkeypatch):
    monkeypatch.setattr(records, "WINDOW_SIZE", 1234)
    values = {**SAMPLES[name], "records": SAMPLES[name]["records"] * 12}
    data = fk.build(values, name).decode().replace("\n", "\r\n").encode(encoding)
    assert list(fk.records(gzip.compress(data), name)) == fk.parse(data).root.records


def test_streaming_lets_go_of_what_it_has_given(monkeypatch):
    monkeypatch.setattr(records, "WINDOW_SIZE", 4000)
    stream = fk.records(sample("sdfile") * 100)
    origin = weakref.ref(origin_of(next(stream)).reading)
    assert sum(1 for _ in stream) == 199
    assert origin() is None


def test_a_bad_record_is_placed_in_the_whole_file(monkeypatch):
    monkeypatch.setattr(records, "WINDOW_SIZE", 1234)
    good, bad = sample("sdfile"), sample("sdfile").replace(b"2.6000", b"2,6000")
    data = good * 9 + bad + good + bad
    findings = fk.validate(data).findings
    assert [(f.path, f.span.line) for f in findings] == [
        (f"records[{2 * copy}].molfile.ctab.atoms[2].x", copy * good.count(b"\n") + 7) for copy in (9, 11)
    ]
    seen = []
    with pytest.raises(fk.FormatError) as caught:
        seen.extend(fk.records(data))
    assert (len(seen), caught.value.path, caught.value.span) == (18, findings[0].path, findings[0].span)


@pytest.mark.parametrize(
    ("name", "encoding"), [("sdfile", "utf-8"), ("rdfile", "utf-8"), ("rdfile", "utf-16")]
)
def test_slices_give_the_findings_of_the_whole(name, encoding, monkeypatch):
    monkeypatch.setattr(slices, "SLICE_SIZE", 1500)
    text = fk.build({**SAMPLES[name], "records": SAMPLES[name]["records"] * 12}, name).decode()
    parts = text.replace("01/01/26", "today").split("2.6000    0.0000    0.0000 O ")
    atoms = itertools.cycle(["2.6000    0.0000    0.0000 O "] * 3 + ["2.6000    0.0000    0.0000 Xx", "2,6"])
    data = "".join(part + atom for part, atom in zip(parts[:-1], atoms, strict=False)) + parts[-1] + "\n"
    arguments = fk.detect(sample(name)), data.encode(encoding), fk.Limits(), {}
    # A finding on how the file is saved recurs in each slice; one on the root needs a slice without errors.
    whole, sliced = (
        [finding for finding in findings if finding.path.startswith("records")]
        for findings in (check(*arguments), fk.validate(arguments[1], name).findings)
    )
    assert len(whole) > 3
    assert sliced == whole
