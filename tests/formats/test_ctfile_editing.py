"""Edits of a connection table: the numbers in it follow, and a removal takes along what depends on it."""

import random
import warnings
from pathlib import Path

import pytest
from ctfiles import FEATURES, QUERIES, SAMPLES, SGROUPS, v2000, v3000
from guides import run_examples
from rdkit import Chem
from rdkit.Chem import AllChem

import formatkit as fk
from formatkit.schemas.ctfile import Molecule

SALT = "[Na+].[13CH3][C@H](N)C(=O)[O-].[Cl-]"
VERSIONS = pytest.mark.parametrize("extended", [False, True], ids=["V2000", "V3000"])


def document_of(smiles, extended):
    return fk.parse(Chem.MolToMolBlock(Chem.MolFromSmiles(smiles), forceV3000=extended).encode())


def in_version(text, extended):
    return fk.parse(fk.convert(text.encode(), "v3000") if extended else text.encode())


def molecule_of(document):
    return Chem.MolFromMolBlock(document.build(strict=True).decode())


def properties_of(document):
    return document.build(strict=True).decode().split("  3  4  1  0\n")[-1]


@VERSIONS
@pytest.mark.parametrize("seed", range(3))
def test_atoms_and_bonds_in_any_order_are_the_same_molecule(seed, extended):
    document = document_of(SALT, extended)
    for items in (document.root.ctab.atoms, document.root.ctab.bonds):
        random.Random(seed).shuffle(items)
    assert Chem.MolToSmiles(molecule_of(document)) == Chem.CanonSmiles(SALT)


def test_every_kind_of_line_follows_a_new_first_atom_and_bond():
    lines = "A    1\nMe\nV    2 any\nG    4  3\nOH\nM  ALS   3  1 T N   \n"
    lines += "M  PXA   1    1.0000    2.0000    0.0000 H   c\n"
    document = fk.parse(v2000(QUERIES + SGROUPS + FEATURES + lines).encode())
    document.root.ctab.atoms.insert(0, {"symbol": "H"})
    document.root.ctab.bonds.insert(0, {"begin": 1, "end": 2})
    moved = fk.parse(document.build(strict=True))
    assert fk.validate(moved.build()).findings == []
    found = [line for line in moved.root.ctab.properties if "atom" in line]
    assert [line.atom for line in found] == [3, 2, 3, 5, 4, 2]
    # Undoing it from the moved numbers shows that none was moved too far, or in a field that names nothing.
    del moved.root.ctab.atoms[0], moved.root.ctab.bonds[0]
    assert moved.build() == v2000(QUERIES + SGROUPS + FEATURES + lines).encode()


def test_the_indexes_of_v3000_follow_their_items():
    text = v2000(QUERIES + SGROUPS)
    document = in_version(text, True)
    for name in ("atoms", "bonds", "sgroups"):
        for item in document.root.ctab[name]:
            item.index += 10
    assert fk.convert(document.build(strict=True), "v2000") == fk.convert(
        in_version(text, True).build(), "v2000"
    )


def test_the_number_of_a_v2000_sgroup_follows_its_type_line():
    document = fk.parse(
        v2000("M  STY  1   1 SUP\nM  STY  1   2 DAT\nM  SAL   1  1   4\nM  SPL  1   2   1\n").encode()
    )
    document.root.ctab.properties[0].entries[0].sgroup = 7
    assert properties_of(document).startswith(
        "M  STY  1   7 SUP\nM  STY  1   2 DAT\nM  SAL   7  1   4\nM  SPL  1   2   7"
    )
    del document.root.ctab.properties[0]
    with pytest.raises(
        fk.BuildError, match=r"refers to ctab.properties\[0\].entries\[0\], which has been removed"
    ):
        document.build()


@VERSIONS
def test_an_atom_that_is_still_named_cannot_be_removed(extended):
    document = document_of("CO", extended)
    del document.root.ctab.atoms[1]
    with pytest.raises(fk.BuildError, match=r"ctab.bonds\[0\].end.* refers to ctab.atoms\[1\]"):
        document.build()


@VERSIONS
def test_labels_follow_the_number_of_their_rgroup(extended):
    document = in_version(fk.build(SAMPLES["rgfile"], "rgfile").decode(), extended)
    document.root.rgroups[0].number = 5
    assert (b"RGROUPS=(1 5)" if extended else b"M  RGP  1   2   5") in document.build(strict=True)


def test_an_atom_is_removed_by_its_new_index():
    document = document_of("CCO", True)
    atoms = document.root.ctab.atoms
    atoms[0].index, atoms[2].index = 3, 1
    Molecule(document.root.ctab).remove_atoms(3)
    assert Chem.MolToSmiles(molecule_of(document)) == "CO"


def test_numbers_that_were_set_by_hand_stay():
    document = document_of("[Na].CO", False)
    bond = document.root.ctab.bonds[0]
    del document.root.ctab.atoms[0]
    bond.begin, bond.end = bond.begin - 1, bond.end - 1
    assert Chem.MolToSmiles(molecule_of(document)) == "CO"


@pytest.mark.parametrize("name", ["molfile", "sdfile"])
def test_a_line_that_cannot_be_renumbered_gives_a_warning(name):
    document = fk.parse((v2000("M  ZZC   2 6\n") + "$$$$\n" * (name == "sdfile")).encode())
    (ctab,) = fk.find(document.root, "ctab__v2000")
    ctab.atoms.append({"symbol": "H"})
    document.build(strict=True)
    ctab.atoms.reverse()
    with pytest.warns(fk.BuildWarning, match="M  ZZC"):
        document.build()


@VERSIONS
@pytest.mark.parametrize("numbers", [(1,), (1, 8), (2,), (3,), (7, 4), range(1, 9)], ids=str)
def test_removing_atoms_gives_the_molecule_that_rdkit_does(numbers, extended):
    document, theirs = document_of(SALT.replace("[C@H]", "C"), extended), Chem.RWMol(Chem.MolFromSmiles(SALT))
    Chem.RemoveStereochemistry(theirs)
    Molecule(document.root.ctab).remove_atoms(*numbers)
    for number in sorted(numbers, reverse=True):
        theirs.RemoveAtom(number - 1)
    described = [
        (
            [(atom.GetSymbol(), atom.GetFormalCharge(), atom.GetIsotope()) for atom in each.GetAtoms()],
            {frozenset((bond.GetBeginAtomIdx(), bond.GetEndAtomIdx())) for bond in each.GetBonds()},
        )
        for each in (molecule_of(document), theirs)
    ]
    assert described[0] == described[1]


@pytest.mark.filterwarnings("ignore:V2000 cannot hold the (head|corresponding) bonds")
@pytest.mark.parametrize(("name", "count"), [("atoms", 4), ("bonds", 3)])
def test_both_versions_lose_the_same_and_stay_valid(name, count):
    for number in range(1, count + 1):
        results = []
        for extended in (False, True):
            document = in_version(v2000(QUERIES + SGROUPS + FEATURES), extended)
            getattr(Molecule(document.root.ctab), f"remove_{name}")(number)
            assert fk.validate(document.build(strict=True)).ok
            results.append(fk.convert(fk.convert(document.build(), "v2000", lossy=True), "v3000"))
        one, other = (fk.parse(data).root.ctab for data in results)
        assert (one.atoms, one.objects, one.link_nodes) == (other.atoms, other.objects, other.link_nodes)
        assert fk.column(one.sgroups, "atoms") == fk.column(other.sgroups, "atoms")


def test_an_sgroup_goes_with_its_last_atom():
    lines = "M  STY  2   1 SUP   2 DAT\nM  SAL   1  2   3   4\nM  SBL   1  1   2\nM  SMT   1 NO\nM  SPL  1   2   1\n"
    document = fk.parse(v2000(lines).encode())
    molecule = Molecule(document.root.ctab)
    molecule.remove_atoms(3)
    assert document.build().endswith(b"DAT\nM  SAL   1  1   3\nM  SMT   1 NO\nM  SPL  1   2   1\nM  END\n")
    molecule.remove_atoms(3)
    assert document.build().endswith(b"  1  2  1  0\nM  STY  1   2 DAT\nM  END\n")


def test_a_collection_goes_with_its_last_member():
    document = fk.parse(
        v3000(rest=["BEGIN COLLECTION", "MDLV30/STERAC1 ATOMS=(1 22)", "END COLLECTION"]).encode()
    )
    Molecule(document.root.ctab).remove_atoms(22)
    assert document.build().endswith(b"1 C 0 0 0 0\nM  V30 END ATOM\nM  V30 END CTAB\nM  END\n")


def test_removals_mix_with_other_edits():
    document = document_of("[Na+].[K+].CC[O-]", False)
    ctab = document.root.ctab
    ctab.atoms.append({"symbol": "Cl", "x": 9})
    ctab.bonds.append({"begin": 3, "end": 6})
    ctab.atoms[0], ctab.atoms[1] = ctab.atoms[1], ctab.atoms[0]
    molecule = Molecule(ctab)
    assert [atom["symbol"] for atom in molecule.atoms.values()] == ["K", "Na", "C", "C", "O", "Cl"]
    molecule.remove_atoms(1)
    assert Chem.MolToSmiles(molecule_of(document)) == Chem.CanonSmiles("[Na+].ClCC[O-]")
    molecule.remove_atoms(1)
    assert Chem.MolToSmiles(molecule_of(document)) == Chem.CanonSmiles("ClCC[O-]")


def test_a_superseded_charge_does_not_come_back():
    document = fk.parse(v2000("M  CHG  1   4  -1\n").replace("N   0  0", "N   0  3").encode())
    Molecule(document.root.ctab).remove_atoms(4)
    assert document.view("atoms")["charge"].to_pylist() == [0, 0, 0]


def test_a_wrong_number_changes_nothing():
    document = fk.parse(v2000().encode())
    with pytest.raises(fk.PathError, match="no atom 0"):
        Molecule(document.root.ctab).remove_atoms(1, 0)
    assert document.build() == v2000().encode()
    with pytest.raises(TypeError, match="expected a connection table"):
        Molecule(document.root)


def test_the_examples_of_the_guide(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("salt.mol").write_bytes(document_of("[Na+].CC(=O)[O-]", False).build())
    Path("caffeine.mol").write_bytes(document_of("Cn1cnc2c1c(=O)n(C)c(=O)n2C", False).build())
    Path("library.sdf").write_bytes(fk.build(SAMPLES["sdfile"], "sdfile"))
    fk.parse("library.sdf").save("library.sdf.gz")
    Path("reactions.rdf").write_bytes(fk.build(SAMPLES["rdfile"], "rdfile"))
    with warnings.catch_warnings():
        warnings.simplefilter("error", fk.BuildWarning)
        run_examples("ctfile")
    for name, expected in {"ethoxide": "CC[O-]", "anion": "CC(=O)[O-]", "second": "[NH4+]"}.items():
        assert Chem.MolToSmiles(Chem.MolFromMolFile(f"{name}.mol")) == expected
    assert [each.GetProp("atoms") for each in Chem.SDMolSupplier("counted.sdf")] == ["3", "1"]
    assert [each.GetProp("ROLE") for each in Chem.SDMolSupplier("molecules.sdf")] == ["reactant", "product"]
    assert Chem.MolToSmiles(next(Chem.SDMolSupplier("caffeine.sdf"))) == Chem.MolToSmiles(
        Chem.MolFromMolFile("plain.mol")
    )
    assert AllChem.ReactionToSmiles(AllChem.ReactionFromRxnFile("first.rxn")) == "CCO>>CC=O"
    assert "reactant" in Path("molecules.csv").read_text()
    assert "internal_registry_number" in Path("reactions.csv").read_text()
