"""V2000 as V3000 and back, and one kind of file as another."""

import io

import pytest
from ctfiles import ACETATE, ETHANOL, FEATURES, OXIDATION, QUERIES, SAMPLES, SGROUPS, v2000, v3000
from grammars import plain
from rdkit import Chem
from rdkit.Chem import AllChem

import formatkit as fk


def convert(data, name="other_version", **options):
    document = fk.parse(data.encode() if isinstance(data, str) else data)
    return document.format.conversions[name](document, **options)


@pytest.mark.parametrize("extended", [False, True])
@pytest.mark.parametrize(
    "smiles", ["C[C@H]([NH3+])C(=O)[O-]", "[13CH3]/C=C/[CH2]", "[2H]c1ccccc1", "[Na+].[Cl-]"]
)
def test_rdkit_reads_the_same_molecule(smiles, extended):
    converted = convert(Chem.MolToMolBlock(Chem.MolFromSmiles(smiles), forceV3000=extended))
    assert (b"V3000" in converted) != extended
    assert Chem.MolToSmiles(Chem.MolFromMolBlock(converted.decode())) == Chem.CanonSmiles(smiles)


@pytest.mark.parametrize(
    "properties", [QUERIES, SGROUPS, FEATURES, "M  ALS   3  2 T N   P   \nM  LOG  1   5   0   1 >1\n"]
)
def test_properties_survive_both_ways(properties):
    there = convert(v2000(properties))
    assert fk.validate(there).findings == []
    before, after = (
        plain(fk.parse(data).root.ctab.properties) for data in (v2000(properties).encode(), convert(there))
    )
    assert sorted(map(repr, after)) == sorted(map(repr, before))


def test_the_atom_block_gives_charges_and_masses():
    converted = convert(v2000().replace("N   0  0", "N   1  3").replace("O   0  0", "O   0  4"))
    assert b"3 N 2 0 0 0 CHG=1 MASS=15\n" in converted
    assert b"4 O 3 0 0 0 RAD=2\n" in converted


def test_indexes_become_positions():
    assert fk.parse(convert(v3000())).root.ctab.bonds[0].end == 2


@pytest.mark.parametrize("name", ["rgfile", "rxnfile", "sdfile", "rdfile", "mdlct"])
def test_every_kind_of_file(name):
    data = fk.build(SAMPLES[name], name)
    there = convert(data, "v3000")
    back = convert(there, "v2000")
    assert (b"9 V2000" in there, b"9 V3000" in back, fk.detect(back).name) == (False, False, name)
    assert fk.parse(there).view("atoms") == fk.parse(back).view("atoms") == fk.parse(data).view("atoms")
    if name == "rxnfile":
        assert AllChem.ReactionToSmiles(AllChem.ReactionFromRxnBlock(there.decode())) == "CCO>>CC=O"
        assert fk.parse(back).root.products[0].header.name == "ethanal"


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (v2000("A    1\nMe\n"), "V3000 cannot hold an atom alias"),
        (v2000("M  ZZC   2 6\n"), "the unknown line 'M  ZZC'"),
        (v3000(bonds=["1 9 1 22"]), "V2000 cannot hold the bond type 9"),
        (v3000(atoms=[f"{index} C 0 0 0 0" for index in range(1, 1001)]), "more than 999 atoms"),
        (v3000(atoms=["1 Alanine 0 0 0 0 SEQID=1"], bonds=[]), "'Alanine'.* the sequence id of an atom"),
        (v3000(rest=["BEGIN COLLECTION", "MDLV30/STERAC1 ATOMS=(1 1)", "END COLLECTION"]), "MDLV30/STERAC1"),
        (v3000(bonds=["1 1 1 5"]), "there is no atom 5"),
    ],
    ids=lambda value: value[:20] if "\n" not in value else "",
)
def test_what_cannot_be_held_is_refused_by_name(text, named):
    with pytest.raises(fk.BuildError, match=named):
        convert(text)


def test_lossy_leaves_out_only_what_does_not_change_the_structure():
    with pytest.warns(UserWarning, match="atom alias"):
        assert convert(v2000("A    1\nMe\n"), lossy=True) == convert(v2000())
    with pytest.raises(fk.BuildError, match="bond type 9"):
        convert(v3000(bonds=["1 9 1 22"]), lossy=True)


def data_sgroup(keywords):
    return v3000(rest=["BEGIN SGROUP", f"1 DAT 0 ATOMS=(1 1) {keywords}", "END SGROUP"], counts="1 0 0")


def sgroup_of(data):
    (sgroup,) = Chem.GetMolSubstanceGroups(Chem.MolFromMolBlock(data.decode()))
    return sgroup.GetPropsAsDict()


@pytest.mark.parametrize("size", [69, 70, 138, 200])
def test_sgroup_data_that_fit_are_whole(size):
    text = ("0123456789" * 20)[:size]
    assert list(sgroup_of(convert(data_sgroup(f"FIELDNAME=a FIELDDATA={text}")))["DATAFIELDS"]) == [text]


def test_sgroup_texts_that_do_not_fit_are_refused_or_cut():
    text = data_sgroup(f"FIELDNAME={'n' * 31} FIELDDATA={'d' * 300}")
    with pytest.raises(fk.BuildError, match=r"30 characters in the field name.* 200 characters in the data"):
        convert(text)
    with pytest.warns(UserWarning, match="more than"):
        cut = sgroup_of(convert(text, lossy=True))
    assert (cut["FIELDNAME"], list(cut["DATAFIELDS"])) == ("n" * 30, ["d" * 200])


@pytest.mark.parametrize("end", ["ALL  1       5", "ALL  1      5", "ALL", "  9  0    #  1 x"])
def test_the_display_of_sgroup_data_keeps_its_text(end):
    display = f"    1.2500   -3.0000    DRU   {end}"
    there = convert(data_sgroup(f'FIELDNAME=a FIELDDISP="{display}" FIELDDATA=b'))
    assert f"\nM  SDD   1 {display}\n".encode() in there
    assert fk.parse(convert(there)).root.ctab.sgroups[0].field_display == display


def molecules_of(data):
    supplier = Chem.ForwardSDMolSupplier(io.BytesIO(data))
    return [(Chem.MolToSmiles(molecule), molecule.GetPropsAsDict()) for molecule in supplier]


@pytest.mark.parametrize("text", [v2000("M  ZZC   2 6\n"), v3000()])
def test_a_molfile_becomes_an_sdfile_and_back(text):
    there = convert(text, "sdfile")
    assert there == f"{text}$$$$\n".encode()
    assert convert(there, "molfile") == text.encode()


def test_one_molecule_of_several_is_chosen_by_index():
    data = fk.build(SAMPLES["sdfile"], "sdfile")
    for options, message in [({}, "holds 2 molecules; choose one"), ({"index": 2}, "no molecule 2")]:
        with pytest.raises(fk.BuildError, match=message):
            convert(data, "molfile", **options)
    with pytest.warns(UserWarning, match=r"left out: \['note'\]"):
        assert Chem.MolToSmiles(Chem.MolFromMolBlock(convert(data, "molfile", index=1).decode())) == "[NH4+]"


RECORDS = [
    {"kind": "molecule", "external_registry_number": "a", "molfile": ETHANOL, "fields": [{"name": "n", "lines": [1]}]},
    {"kind": "reaction", "rxnfile": OXIDATION, "fields": [{"name": "base", "molfile": ACETATE}]},
]  # fmt: skip


@pytest.mark.parametrize("version", ["v2000", "v3000"])
def test_an_rdfile_gives_its_molecules_and_its_reactions(version):
    data = convert(fk.build({"date": "1/2/26 10:41", "records": RECORDS}, "rdfile"), version)
    assert molecules_of(convert(data, "sdfile")) == [
        ("CCO", {"EXTERNAL_REGISTRY_NUMBER": "a", "n": 1}),
        ("CCO", {"RECORD": 1, "ROLE": "reactant"}),
        ("CC=O", {"RECORD": 1, "ROLE": "product"}),
        ("[13CH3]C(=O)[O-]", {"RECORD": 1, "ROLE": "base"}),
    ]
    with pytest.warns(UserWarning, match="data items"):
        reaction = convert(data, "rxnfile")
    assert AllChem.ReactionToSmiles(AllChem.ReactionFromRxnBlock(reaction.decode())) == "CCO>>CC=O"


def test_what_an_sdfile_cannot_take_from_an_rdfile_is_named():
    text = f"$RDFILE 1\n$DATM 1/2/26 10:41\n$MIREG 1\n$MFMT\n{v2000()}$DTYPE a\n$DATUM x\n\n$$$$\ny\n"
    with pytest.warns(UserWarning, match="no molecule are left out: .0.|'a' loses") as said:
        assert molecules_of(convert(text, "sdfile")) == [("CC=NO", {"a": "x\ny"})]
    assert len(said) == 2
