"""The operations of CBFlib, over a Document."""

import gzip

import gemmi
import numpy as np
import pyarrow as pa
import pytest
from guides import run_examples

import formatkit as fk
from formatkit.schemas.cif import File

TEXT = """\
# head
data_one
_cell.length_a   5.64(1)   # measured
_cell.Z          4
loop_
_atom.id
_atom.name
1  'Na 1'
2  "Cl"    # second
_note.text  kept

data_two
_title x
loop_ _h _k 1 2
"""


@pytest.fixture
def file():
    return File.read(TEXT.encode())


def gemmi_sees(file, tag, block=0):
    found = gemmi.cif.read_string(file.build().decode())[block].find_values(tag)
    return [value if value in "?." else gemmi.cif.as_string(value) for value in found]


def test_finding_and_listing(file):
    block = file["ONE"]
    assert (list(file), list(block), list(block["Cell"])) == (
        ["one", "two"],
        ["cell", "atom", "note"],
        ["length_a", "Z"],
    )
    assert (len(file), len(block), len(block["atom"]), block["atom"].row_count) == (2, 3, 2, 2)
    assert list(block.categories[1].rows()) == [{"id": "1", "name": "Na 1"}, block["atom"].row(1)]
    assert list(block["atom"].columns[1].find("Cl")) == [1]
    assert block.column("_ATOM.name")[::-1] == ["Cl", "Na 1"]
    assert {name: list(category) for name, category in file["two"].items()} == {
        "": ["title"],
        "h": ["h", "k"],
    }
    for mapping in file, block, block["cell"]:
        with pytest.raises(KeyError, match="there are"):
            mapping["absent"]
    with pytest.raises(IndexError):
        block["cell"]["z"][1]


def test_numbers(file):
    cell = file["one"]["cell"]
    assert (cell["z"].integer(), cell["length_a"].real(), cell["length_a"].text()) == (4, 5.64, "5.64(1)")
    with pytest.raises(fk.FormatError, match=r"whole number in row 0 of '_cell\.length_a'"):
        cell["length_a"].integer()
    for value, text in [(np.int8(-3), "-3"), (0.1, "0.1"), (np.float32(0.1), "0.1"), (None, "?")]:
        cell["z"][0] = value
        assert gemmi_sees(file, "_cell.Z") == [text]
    assert cell["z"].real() is cell["z"].integer() is None
    with pytest.raises(fk.BuildError):
        cell["z"][0] = float("nan")


def test_a_number_in_the_tree_is_seen_as_its_text(file):
    file["one"].record.entries[1].value = 8
    assert (file["one"]["cell"]["z"][0], file["one"]["cell"]["z"].integer()) == ("8", 8)


def test_an_edit_changes_nothing_else(file):
    file["one"]["cell"]["length_a"][0] = 5.7
    file["one"]["atom"].insert_row(1, name="K 1")
    assert file.build().decode() == TEXT.replace("5.64(1)", "5.7").replace("'Na 1'\n", "'Na 1'\n? 'K 1'\n")


def test_rows_turn_pairs_into_a_loop(file):
    cell = file["one"]["cell"]
    column = cell["z"]
    assert cell.add_row(z=8, volume="line\nbreak") == 1
    assert list(column) == gemmi_sees(file, "_cell.Z") == ["4", "8"]
    assert gemmi_sees(file, "_cell.volume") == ["?", "line\nbreak"]
    cell.remove_row(0)
    assert gemmi_sees(file, "_cell.length_a") == ["?"]


def test_a_category_without_rows_does_not_swallow_the_next_pair(file):
    atom = file["one"]["atom"]
    atom.remove_row(1)
    atom.remove_row(0)
    again = File.read(file.build())["one"]
    assert (list(again["atom"]), again["atom"].row_count, again["note"]["text"][0]) == (
        ["id", "name"],
        0,
        "kept",
    )


def test_columns(file):
    atom = file["one"]["atom"]
    atom["charge"] = [1, -1]
    atom["site"] = "a b"
    del atom["ID"]
    assert [gemmi_sees(file, f"_atom.{name}") for name in ("id", "charge", "site")] == [
        [],
        ["1", "-1"],
        ["a b"] * 2,
    ]
    with pytest.raises(fk.BuildError, match="each of 2 rows"):
        atom["mass"] = [1]
    assert "mass" not in atom


def test_tags_without_a_dot(file):
    loop = file["two"]["h"]
    loop["l"] = 3
    loop["h"].name = "index_h"
    loop = file["two"]["index_h"]
    del loop["index_h"]
    loop.add_row(k=5)
    file["two"][""]["year"] = 1991
    assert [gemmi_sees(file, tag, 1) for tag in ("_k", "_l", "_year")] == [["2", "5"], ["3", "?"], ["1991"]]


def test_renaming(file):
    block = file["one"]
    category = block["atom"]
    for thing, taken, name in [
        (block, "TWO", "first"),
        (category["id"], "NAME", "number"),
        (category, "Cell", "site"),
    ]:
        with pytest.raises(fk.BuildError, match="already"):
            thing.name = taken
        thing.name = name
    expected = (
        TEXT.replace("data_one", "data_first").replace("_atom.id", "_atom.number").replace("_atom.", "_site.")
    )
    assert file.build().decode() == expected


def test_clearing_and_removing(file):
    file["one"]["atom"].clear()
    del file["one"]["cell"]
    file["two"].clear()
    assert file.build() == b"# head\ndata_one\n_note.text  kept\n\ndata_two\n"
    del file["one"]
    assert list(file) == ["two"]


def test_from_nothing():
    file = File.new("cif")
    block = file.add_block("a")
    table = block.add_category("t")
    table.add_column("x")
    table["y"] = ["p", "q"]
    block.add_category("u").add_row(v=1)
    block.add_pair("_t.note", {"quoted": "?"})
    assert file.add_block("A").record is block.record
    file.add_block("a", force=True)
    with pytest.warns(fk.BuildWarning, match="each block name once"):
        assert file.build() == b"data_a\nloop_\n_t.x\n_t.y\n? p\n? q\n_t.note '?'\n_u.v 1\n\ndata_a\n"
    with pytest.raises(fk.BuildError, match="each block name once"):
        file.build(strict=True)


def test_arrays():
    pixels = np.array([[-5, 300], [7, 70_000]], "int32")
    file = File.from_array(pixels, "canonical")
    arrays = file["image_1"]["array_data"]
    arrays["data"].set_array(arrays.add_row(binary_id=2), pixels / 2, "packed", flags=["flat"], id=2)
    file["image_1"].add_category("diffrn")["id"] = "D1"
    block = File.read(file.build())["image_1"]
    column = block["array_data"]["data"]
    assert list(block) == ["diffrn", "array_data"]
    assert column.array_parameters(0) == ("canonical", 1, np.int32, (2, 2), 4, -5, 70_000)
    assert column.array(0, "uint8").tolist() == [[0, 255], [7, 255]]
    assert column.array(1, "int16").tolist() == [[-2, 150], [4, 32767]]
    assert column.array(0, "uint64").tolist() == [[0, 300], [7, 70_000]]
    assert np.array_equal(column[1], pixels / 2)
    with pytest.raises(fk.FormatError, match="found a binary section"):
        column.text()
    with pytest.raises(fk.FormatError, match="expected a binary section"):
        block["diffrn"]["id"].array()
    for unfit in np.zeros(3, bool), np.zeros((1, 1, 1, 1), "int8"):
        with pytest.raises(fk.BuildError, match="1 to 3 dimensions"):
            column[0] = unfit


CORE = b"""data_a
_cell_length_a 5.64(1)
_cell_measurement_temperature 293
_cell_volume 179.4
loop_ _atom_site_label _atom_site_fract_x C1 0.1
loop_ _atom_site_aniso_label _atom_site_aniso_U_11 C1 0.02
"""


def test_a_compressed_file_is_read():
    assert File.read(gzip.compress(CORE))["a"]["cell"]["volume"].real() == 179.4


@pytest.mark.parametrize("format", ["cif", "cbf"])
@pytest.mark.parametrize(
    "values", [np.array([3, 4]), range(3, 5), pa.array([3, 4]), {"a": 3, "b": 4}.values()], ids=type
)
def test_a_vector_gives_a_value_to_each_row(values, format):
    file = File.read(TEXT.encode(), format)
    file["one"]["atom"]["mass"] = values
    file["one"]["atom"]["id"][:] = np.array([0.5, 1.5])
    assert (gemmi_sees(file, "_atom.mass"), gemmi_sees(file, "_atom.id")) == (["3", "4"], ["0.5", "1.5"])


@pytest.mark.parametrize("name", ["atom_site", "atom_site_label"])
def test_whole_tags_name_columns(name):
    file = File.read(CORE)
    category = file["a"][name]
    category.add_row({"_atom_site_label": "C2", "_ATOM_SITE_FRACT_X": 0.3, "_atom_site_occupancy": 1})
    category.add_row(atom_site_label="C3")
    assert list(category["_atom_site_label"]) == gemmi_sees(file, "_atom_site_label") == ["C1", "C2", "C3"]
    assert gemmi_sees(file, "_atom_site_occupancy") == ["?", "1", "?"]
    assert len(category) == 3


def test_a_tag_of_another_category_is_refused_and_changes_nothing(file):
    atom = file["one"]["atom"]
    with pytest.raises(fk.BuildError, match="not of the category 'atom'"):
        atom.add_row({"mass": 1, "_cell.Z": 2})
    assert file.build().decode() == TEXT
    atom.add_row({"_atom.id": 3, "_atom.mass": 39})
    assert (gemmi_sees(file, "_atom.id"), gemmi_sees(file, "_atom.mass")) == (
        ["1", "2", "3"],
        ["?", "?", "39"],
    )


def test_names_may_be_given_as_tags_spell_them(file):
    block = file["one"]
    block["_atom."]["name"].name = "_atom.label"
    block.add_category("_exptl")["method"] = "x"
    assert (gemmi_sees(file, "_atom.label"), gemmi_sees(file, "_exptl.method")) == (["Na 1", "Cl"], ["x"])


def test_core_categories_by_name():
    file = File.read(CORE)
    block = file["a"]
    assert (list(block["cell"]), list(block["atom_site_aniso"])) == (
        ["length_a", "volume"],
        ["label", "U_11"],
    )
    assert (block["cell"]["length_a"].uncertainty(), block["cell"]["volume"].uncertainty()) == (0.01, None)
    block["cell"]["length_b"] = 6
    block["atom_site"]["fract_x"].name = "fract_y"
    block.add_category("geom_bond").add_row({"_geom_bond_atom_site_label_1": "C1", "distance": 1.5})
    del block["atom_site_aniso"]
    tags = "_cell_length_b", "_atom_site_fract_y", "_geom_bond_distance", "_atom_site_aniso_label"
    assert [gemmi_sees(file, tag) for tag in tags] == [["6"], ["0.1"], ["1.5"], []]


def test_save_frames(file):
    block = file["two"]
    block.add_frame("f").add_category("item").add_row(name="x")
    block.add_frame("g").name = "h"
    with pytest.raises(fk.BuildError, match="frame 'F' already"):
        block.frame("H").name = "F"
    block.frames[1].remove()
    theirs = gemmi.cif.read_string(file.build())[1]
    assert (theirs.find_frame("f").find_value("_item.name"), theirs.find_frame("h")) == ("x", None)


def test_the_guide(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_examples("cif")
    sites = gemmi.read_small_structure("doped.cif").sites
    assert [(site.label, site.fract.x, site.occ) for site in sites][1:] == [
        ("Cl1", 0.5001, 1),
        ("K1", 0.25, 0.02),
    ]
    assert (tmp_path / "atoms.csv").read_text().splitlines()[2] == "Cl1,0.5001,0.0012,1.0"
