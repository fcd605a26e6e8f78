"""V2000 as V3000, and back."""

import pytest
from ctfiles import FEATURES, QUERIES, SAMPLES, SGROUPS, v2000, v3000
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
