"""ChemDraw documents as SDfiles, held against RDKit's reading of both."""

import io

import pytest
from cdx_objects import bond, caption, made, node, thing
from rdkit import Chem

import formatkit as fk
from formatkit.catalog.registry import as_format

SAMPLE = as_format("cdx").sample.read_bytes()


def drawing(*objects):
    return made(thing("page", 1, *objects), name="drawing")  # RDKit needs a property before the page


def converted(*objects, **options):
    data = as_format("cdx").conversions["sdfile"](fk.parse(drawing(*objects)), **options)
    assert fk.validate(data).findings == []
    return list(Chem.ForwardSDMolSupplier(io.BytesIO(data)))


def molecule_of(*members, beside=()):
    (molecule,) = converted(thing("fragment", 2, *members), *beside)
    return molecule


def smiles(*members, beside=()):
    return Chem.MolToSmiles(molecule_of(*members, beside=beside))


def read_by_rdkit(*members, folder):
    (folder / "a.cdx").write_bytes(drawing(thing("fragment", 2, *members)))
    options = Chem.CDXMLParserParams(True, True, Chem.CDXMLFormat.CDX)
    (molecule,) = Chem.MolsFromCDXMLFile(str(folder / "a.cdx"), options)
    return molecule


def chain(length, **bonds):
    """Nodes from id 10 on in a zigzag, and their bonds from id 5000 on."""
    nodes = [node(10 + place, 26 * place % 30000, 15 * (place % 2)) for place in range(length)]
    return [*nodes, *(bond(5000 + place, 10 + place, 11 + place, **bonds) for place in range(length - 1))]


def sgroups(molecule):
    return [(list(each.GetAtoms()), each.GetPropsAsDict()) for each in Chem.GetMolSubstanceGroups(molecule)]


def abbreviation(id, *members, order=(), **properties):
    inside = thing("fragment", id + 1, *members, frag_connection_order=list(order))
    return node(id, 0, 0, inside, node_type="fragment", **properties)


def stub(id, **properties):
    return node(id, node_type="external_connection_point", **properties)


def test_the_sample_converts_to_acetate():
    (molecule,) = converted(*fk.parse(SAMPLE).root.document.contents[2].contents)
    assert (Chem.MolToSmiles(molecule), molecule.GetProp("CDX_ID")) == ("CC(=O)[O-]", "2")
    assert (
        molecule.GetConformer().GetAtomPosition(0) - molecule.GetConformer().GetAtomPosition(1)
    ).Length() == pytest.approx(1.5, abs=0.01)


@pytest.mark.parametrize(
    ("properties", "expected"),
    [
        ({"atom_num_hydrogens": 5}, "C"),
        ({"atom_isotope": 13}, "[13CH4]"),
        ({"atom_radical": "doublet", "atom_num_hydrogens": 3}, "[CH3]"),
        ({"node_element": 11, "atom_num_hydrogens": 0}, "[Na]"),
        ({"node_element": 50, "atom_num_hydrogens": 4}, "[SnH4]"),
        ({"node_element": 118, "atom_num_hydrogens": 0}, "[Og]"),
    ],
)
def test_atoms_convert(properties, expected):
    assert smiles(node(3, **properties)) == expected


def test_more_charges_than_one_line_holds():
    assert smiles(*(node(id, node_element=17, atom_charge=-1) for id in range(3, 13))).count("[Cl-]") == 10


@pytest.mark.parametrize(
    ("ends", "display", "label"),
    [
        ((3, 6), "wedge_begin", "S"),
        ((6, 3), "wedge_end", "S"),
        ((3, 6), "wedged_hash_begin", "R"),
        ((3, 6), "wedged_hash_end", "R"),
    ],
)
def test_wedges_give_the_right_hand(ends, display, label):
    # On the page, bromine is on top, chlorine lower left and fluorine lower right; with it in front, H is behind.
    halogens = (
        node(4, 0, -30, node_element=35),
        node(5, -26, 15, node_element=17),
        node(6, 26, 15, node_element=9),
    )
    written = smiles(node(3), *halogens, bond(7, 3, 4), bond(8, 3, 5), bond(9, *ends, bond_display=display))
    assert [found for _, found in Chem.FindMolChiralCenters(Chem.MolFromSmiles(written))] == [label]


def test_abbreviations_within_abbreviations_are_expanded():
    methyl = abbreviation(20, stub(22), node(23), bond(24, 22, 23))
    methoxy = abbreviation(10, stub(12), node(13, node_element=8), methyl, bond(14, 13, 12), bond(15, 13, 20))
    assert smiles(node(3, node_element=7), methoxy, bond(4, 3, 10)) == "CON"


@pytest.mark.parametrize(
    ("link", "first", "second"),
    [
        ({"order": [13, 12], "atom_bond_ordering": [5, 6]}, {}, {}),
        ({"order": [13, 12]}, {}, {}),
        ({}, {"bond_end_external_num": 2}, {"bond_begin_external_num": 1}),
    ],
)
def test_an_abbreviation_with_two_bonds_keeps_its_direction(link, first, second):
    ends = stub(12, atom_external_connection_num=1), stub(13, atom_external_connection_num=2)
    inside = node(14), node(15, node_element=8), bond(16, 12, 14), bond(17, 14, 15), bond(18, 15, 13)
    outside = (
        node(3, node_element=7),
        node(4, node_element=9),
        bond(5, 3, 10, **first),
        bond(6, 10, 4, **second),
    )
    assert smiles(abbreviation(10, *ends, *inside, **link), *outside) == "NOCF"


def test_an_abbreviation_keeps_its_name():
    methoxy = abbreviation(
        10, stub(12), node(13, node_element=8), node(14), bond(15, 12, 13), bond(16, 13, 14)
    )
    methoxy["contents"].append(caption("OMe"))
    ((atoms, keywords),) = sgroups(molecule_of(node(3, 30), methoxy, bond(4, 3, 10)))
    assert (atoms, keywords["TYPE"], keywords["LABEL"]) == ([1, 2], "SUP", "OMe")


def labelled(id, text, kind="generic_nickname", **properties):
    return node(id, -26, 15, caption(text), node_type=kind, **properties)


@pytest.mark.parametrize("order", [1, 0x1000], ids=["V2000", "V3000"])
def test_r_groups_and_labels(order):
    ends = labelled(3, "R12"), labelled(4, "Het", "unspecified"), labelled(5, "Q")
    bonds = bond(6, 3, 10), bond(7, 4, 10), bond(8, 5, 10)
    molecule = molecule_of(*ends, *bonds, *chain(2, bond_order=order))
    rgroup, label, generic = list(molecule.GetAtoms())[:3]
    assert (rgroup.GetIntProp("_MolFileRLabel"), label.GetAtomicNum()) == (12, 0)
    assert generic.GetSmarts() == "[!#6&!#1]"
    if order == 1:
        assert label.GetProp("molFileAlias") == "Het"
    else:
        assert [(atoms, keywords["LABEL"]) for atoms, keywords in sgroups(molecule)] == [([1], "Het")]


def test_the_members_of_an_r_group_are_records_that_name_it():
    member = thing("fragment", 2, stub(3), node(4, 30, node_element=17), bond(5, 3, 4))
    (molecule,) = converted(thing("named_alternative_group", 9, caption("R1"), member))
    assert (Chem.MolToSmiles(molecule), molecule.GetProp("RGROUP")) == ("*Cl", "R1")


def test_atoms_that_chemdraw_only_guessed_stay_a_label():
    guess = thing("fragment", 4, node(5, node_element=5), node(6, node_element=92), bond(7, 5, 6))
    label = labelled(3, "BU", "unspecified", chemical_warning={"text": "invalid valence"})
    label["contents"].append(guess)
    assert [atom.GetProp("molFileAlias") for atom in molecule_of(label).GetAtoms()] == ["BU"]


def alternative(id, element):
    return thing(
        "fragment", id, stub(id + 1), node(id + 2, node_element=element), bond(id + 3, id + 1, id + 2)
    )


def listing(count):
    return node(3, node_type="element_list", atom_element_list={"count": count, "members": [7, 8]})


@pytest.mark.parametrize(
    ("atom", "matched"),
    [
        (listing(2), ["CN", "CO"]),
        (listing(-2), ["CS", "CF"]),
        (
            node(3, 0, 0, alternative(20, 16), alternative(30, 9), node_type="anonymous_alternative_group"),
            ["CS", "CF"],
        ),
    ],
)
def test_lists(atom, matched):
    query = molecule_of(atom, node(4, 30), bond(5, 3, 4))
    assert [s for s in ("CN", "CO", "CS", "CF") if Chem.MolFromSmiles(s).HasSubstructMatch(query)] == matched


@pytest.mark.parametrize("order", [0x3, 0x81, 0x82, 0xFFFF, 0x1000])
def test_query_and_dative_bonds_are_those_that_rdkit_reads(order, tmp_path):
    members = node(3, node_element=7), node(4, 30, node_element=5), bond(5, 3, 4, bond_order=order)
    ours, theirs = molecule_of(*members), read_by_rdkit(*members, folder=tmp_path)
    assert Chem.MolToSmarts(ours) == Chem.MolToSmarts(theirs) != "[#7]-[#5]"


@pytest.mark.parametrize(
    ("atom", "link", "expected"),
    [
        ({"atom_restrict_substituents_exactly": 2}, {}, "[#6&D2]-[#6]"),
        ({"atom_restrict_free_sites": 0}, {}, "[#6&D1]-[#6]"),
        ({"atom_restrict_ring_bond_count": 3}, {}, "[#6&x3]-[#6]"),
        ({"atom_restrict_implicit_hydrogens": True}, {}, "[#6&h0]-[#6]"),
        ({"atom_restrict_unsaturated_bonds": 2}, {}, "[#6&$(*=,:,#*)]-[#6]"),
        ({}, {"bond_restrict_topology": 2}, "[#6]-&!@[#6]"),
    ],
)
def test_restrictions(atom, link, expected):
    assert Chem.MolToSmarts(molecule_of(node(3, **atom), node(4, 30), bond(5, 3, 4, **link))) == expected


def centre(display="wedge_begin", **properties):
    halogens = [node(4 + at, *xy, node_element=z) for at, (z, xy) in enumerate(HALOGENS.items())]
    return [
        node(3, **properties),
        *halogens,
        bond(7, 3, 4),
        bond(8, 3, 5),
        bond(9, 3, 6, bond_display=display),
    ]


HALOGENS = {35: (0, -30), 17: (-26, 15), 9: (26, 15)}


@pytest.mark.parametrize("kind", [3, 4])
def test_stereo_groups_are_those_that_rdkit_reads(kind, tmp_path):
    members = centre(atom_enhanced_stereo_type=kind, atom_enhanced_stereo_group_num=2)
    ours, theirs = (
        [
            (group.GetGroupType(), [atom.GetIdx() for atom in group.GetAtoms()])
            for group in each.GetStereoGroups()
        ]
        for each in (molecule_of(*members), read_by_rdkit(*members, folder=tmp_path))
    )
    assert ours == theirs != []


@pytest.mark.parametrize(
    ("properties", "display"),
    [
        ({"atom_geometry": 7, "atom_bond_ordering": [7, 8, 9, 0]}, "wedged_hash_begin"),
        ({"atom_geometry": 7, "atom_bond_ordering": [7, 8, 0, 9]}, "wedge_begin"),
        ({"atom_hdot": True}, "wedged_hash_begin"),
        ({"atom_hdash": True}, "wedge_begin"),
    ],
)
def test_a_centre_without_a_wedge_keeps_its_hand(properties, display):
    assert smiles(*centre("solid", **properties)) == smiles(*centre(display))


def bracket(usage, *ids, id=90, **properties):
    return thing("bracketed_group", id, bracketed_objects=list(ids), bracket_usage=usage, **properties)


def test_polymer_brackets():
    units = (
        bracket(3, 11, bracket_sru_label={"text": "m"}),
        bracket(3, 12, 13, id=91, polymer_repeat_pattern=1),
    )
    molecule = molecule_of(*chain(5), beside=[*units, bracket(8, 11, 12, 13, id=92)])
    names = ("TYPE", "SUBTYPE", "LABEL", "CONNECT", "PARENT")
    assert [(atoms, *map(keywords.get, names)) for atoms, keywords in sgroups(molecule)] == [
        ([1, 2, 3], "COP", "RAN", None, "HT", None),
        ([1], "SRU", None, "m", "HT", 1),
        ([2, 3], "SRU", None, "n", "HH", 1),
    ]
    unit = Chem.GetMolSubstanceGroups(molecule)[2]
    assert (list(unit.GetBonds()), len(unit.GetBrackets())) == ([1, 3], 2)


def multiple(count, *ids, **more):
    return bracket(16, *ids, bracket_repeat_count=float(count), **more)


@pytest.mark.parametrize(
    ("brackets", "expected"),
    [
        ([multiple(4, 11)], "CCCCCCC"),
        ([multiple(3, 13)], "CCC(C)(C)C"),
        ([multiple(2, 10, 11, 12, 13)], "CCCC.CCCC"),
        ([multiple(2, 11), multiple(3, 11, 12, id=91)], "C" * 11),
    ],
)
def test_multiple_groups_are_written_out(brackets, expected):
    assert smiles(*chain(4), beside=brackets) == expected


def test_repeats_keep_their_stereo():
    ends = node(3, -26, 15, node_element=8), node(4, 52, 0, node_element=7), node(5, 0, -30)
    bonds = bond(6, 3, 10), bond(7, 11, 4), bond(8, 10, 5, bond_display="wedge_begin")
    unit = "[C@@H](C)C"
    assert smiles(*ends, *bonds, *chain(2)) == Chem.CanonSmiles(f"O{unit}N")
    repeated = smiles(*ends, *bonds, *chain(2), beside=[multiple(3, 10, 11, 5)])
    assert repeated == Chem.CanonSmiles(f"O{unit * 3}N")


@pytest.mark.parametrize(("kind", "attach"), [("multi_attachment", "ALL"), ("variable_attachment", "ANY")])
def test_a_bond_to_several_atoms(kind, attach):
    hub = node(3, 13, 8, node_type=kind, node_attachments=[10, 11])
    link = molecule_of(*chain(2), hub, node(4, 13, 40, node_element=78), bond(5, 3, 4)).GetBondWithIdx(1)
    assert (link.GetProp("_MolFileBondEndPts"), link.GetProp("_MolFileBondAttach")) == ("(2 1 2)", attach)


def test_a_link_node():
    link = node(3, 13, -20, node_type="link_node", atom_link_count_high=4)
    assert (
        molecule_of(*chain(2), link, bond(4, 3, 10), bond(5, 3, 11)).GetProp("_molLinkNodes")
        == "1 4 2 3 1 3 2"
    )


def test_the_hydrogen_of_an_aromatic_nitrogen_is_kept():
    corners = [node(4, 29, 21), node(5, 18, 54), node(6, -18, 54), node(7, -29, 21)]
    ring = [bond(10 + place, 3 + place, 3 + (place + 1) % 5, bond_order=0x80) for place in range(5)]
    assert smiles(node(3, node_element=7, atom_num_hydrogens=1), *corners, *ring) == "c1cc[nH]c1"


def test_more_atoms_than_v2000_holds():
    assert molecule_of(*chain(1000)).GetNumAtoms() == 1000


@pytest.mark.parametrize(
    ("members", "reason", "atom_count"),
    [
        ([node(5), node(6), bond(7, 5, 6, bond_order=0x8)], "the order 0x8", 0),
        ([node(5, atom_charge=0.5)], "a charge", 0),
        ([node(5), bond(7, 5, 3)], "does not join two atoms", 0),
        ([node(5, atom_restrict_free_sites=1)], "the query on the substitution count", 1),
        ([node(5, atom_geometry=7)], "the stereo of nodes that have no wedge", 1),
        ([node(5), bracket(14, 3, 5)], "also hold other fragments", 1),
        ([node(5), multiple(2.5, 5)], "2.5 repeats", 1),
        ([node(5), multiple(1e9, 5)], "repeats, which stay one unit", 1),
        ([abbreviation(10, stub(12), node(13), bond(14, 12, 13))], "do not match its connection points", 1),
    ],
)
def test_what_an_sdfile_cannot_hold_is_named(members, reason, atom_count):
    fragments = thing("fragment", 2, node(3)), thing("fragment", 4, *members)
    with pytest.warns(UserWarning, match=f"fragment .: cannot convert .*{reason}"):
        plain, other = converted(*fragments)
    assert (plain.GetNumAtoms(), other.GetNumAtoms()) == (1, atom_count)
    assert reason in other.GetProp("NOT_CONVERTED")
    with pytest.raises(fk.BuildError, match=reason):
        converted(*fragments, strict=True)


def test_a_bond_outside_the_fragments_is_named():
    with pytest.warns(UserWarning, match="bond 9: .* in no fragment"):
        assert (
            len(converted(thing("fragment", 2, node(3)), thing("fragment", 4, node(5)), bond(9, 3, 5))) == 2
        )


def test_a_document_without_structures_gives_no_file():
    with pytest.raises(fk.BuildError, match="no structure"):
        converted()
