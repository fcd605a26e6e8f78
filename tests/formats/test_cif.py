"""The CIF grammar, its rules and its views."""

import json

import gemmi
import lark
import numpy as np
import pytest
from checks import rows
from CifFile import get_number_with_esd
from hypothesis import given, settings
from hypothesis import strategies as st

import formatkit as fk


def parsed(text):
    """The document, once it is seen to rebuild, from its JSON too, and to keep its items without spelling."""
    data = text.encode() if isinstance(text, str) else text
    document = fk.parse(data, "cif")
    assert fk.from_json(document.to_json()).build() == data
    assert fk.from_json(document.to_json(plain=True)).root == document.root
    return document


def with_value(value):
    return fk.build({"blocks": [{"name": "a", "entries": [{"tag": "_t", "value": value}]}]}, "cif")


@pytest.mark.parametrize(
    ("written", "value"),
    [
        ("a#b'c", "a#b'c"),
        ("'it's' # comment", "it's"),
        ('"a\\" ', "a\\"),
        ("''", ""),
        ("'a '#b'", "a '#b"),
        ("'1-2'", "1-2"),
        (";x", ";x"),
        ("loop_x", "loop_x"),
        ("dog", "dog"),
        ("\n;\n;", ""),
        ("\n;abc\n;", "abc"),
        ("\n;\r\n# data_x \r ;\r\n;", "\n# data_x \n ;"),
        ("\n;12\nmore\n;", "12\nmore"),
        ("?", "?"),
        ("'?'", {"quoted": "?"}),
        ('"1.5e3(2)"', {"quoted": "1.5e3(2)"}),
        ("\n;.\n;", {"quoted": "."}),
    ],
)
def test_values(written, value):
    assert parsed(f"data_a _t {written}").root.blocks[0].entries[0].value == value


@settings(max_examples=150, deadline=None)
@given(
    st.lists(st.sampled_from([*"a1é.?;#_$['\" \t\n", "data_", "LOOP_", "save_", "stop_"]), max_size=5).map(
        "".join
    )
)
def test_gemmi_reads_any_text_that_is_written(text):
    if "\n;" in text:
        with pytest.raises(fk.BuildError):
            with_value(text)
        return
    raw = gemmi.cif.read_string(with_value(text).decode())[0].find_value("_t")
    assert (raw if text in ("?", ".") else gemmi.cif.as_string(raw)) == text


def test_structure():
    root = parsed("# c\nDATA_a _x 1 Loop_ _p _q 1\n2 3 4 SAVE_f _x 5 save_ _y 6\ndata_b").root
    assert [block.name for block in root.blocks] == ["a", "b"]
    assert root.blocks[0].entries == [
        {"tag": "_x", "value": "1"},
        {"tags": ["_p", "_q"], "rows": [{"values": ["1", "2"]}, {"values": ["3", "4"]}]},
        {"name": "f", "entries": [{"tag": "_x", "value": "5"}]},
        {"tag": "_y", "value": "6"},
    ]


@pytest.mark.parametrize("text", ["", "\n", "\n# only a comment"])
def test_a_file_may_have_no_block(text):
    document = parsed(text)
    assert document.view("items").num_rows == 0
    document.root.blocks.append({"name": "a"})
    assert list(fk.parse(document.build(), "cif").root.blocks) == [
        {"name": "a", "is_global": None, "entries": []}
    ]


def test_an_edited_value_gets_the_delimiters_that_it_needs():
    document = parsed('data_a\n_x  "a b" # note\n_y "c d"\n_z e\n')
    for entry, value in zip(document.root.blocks[0].entries, ["f", "12", "g\nh"], strict=True):
        entry.value = value
    assert document.build() == b"data_a\n_x  f # note\n_y 12\n_z\n;g\nh\n;\n"


def test_a_row_of_the_wrong_length_is_not_written():
    document = parsed("data_a loop_ _p _q 1 2")
    document.root.blocks[0].entries[0].rows[0]["values"].append("3")
    with pytest.raises(fk.BuildError, match=r"rows\[0\]"):
        document.build()


@pytest.mark.parametrize(
    ("text", "code", "severity", "culprit"),
    [
        ("#\\#CIF_2.1\ndata_a", "cif.version", "error", "#\\#CIF_2.1"),
        ("data_a _c.x 1 loop_ _c.y 1 2", "cif.split-category", "warning", "_c.y"),
        ("data_a data_A", "cif.duplicate-block", "error", "A"),
        ("data_a _x 1 loop_ _y _X 1 2", "cif.duplicate-tag", "error", "_X"),
        ("data_a save_f _x 1 _X 2 save_", "cif.duplicate-tag", "error", "_X"),
        ("data_a save_f save_ save_F save_", "cif.duplicate-frame", "error", "F"),
        ("data_a loop_ _x _y _z 1 2 3 4 5 _w 6", "cif.loop-shape", "error", "4 5"),
        ("data_a _x\n;a\nb", "cif.unclosed-text-field", "error", ";"),
        ("data_a loop_ _x", "cif.empty-loop", "warning", "_x"),
        ("data_a loop_ _x 1 stop_", "cif.stop", "warning", "stop_"),
        ("global_ _x 1", "cif.global-block", "warning", "global_"),
        ("data_ _x 1", "cif.name-length", "warning", ""),
        (f"data_a _{'x' * 75} 1", "cif.name-length", "warning", f"_{'x' * 75}"),
        (f"data_a\n#{'x' * 2048}\n", "cif.line-length", "warning", f"#{'x' * 2048}"),
        ("data_a _x [1]", "cif.reserved-character", "warning", "[1]"),
        ("data_a _x 'a\ab'", "cif.control-character", "warning", "a\ab"),
        ("data_a _x é", "cif.not-ascii", "warning", "é"),
        ("data_a _x 1\n\x1a\n", "cif.trailing-bytes", "warning", "\x1a"),
    ],
    ids=lambda value: value[:24],
)
def test_findings(text, code, severity, culprit):
    data = text.encode()
    (finding,) = fk.validate(data, "cif").findings
    assert (finding.code, finding.severity) == (code, severity)
    assert data[finding.span.offset :][: finding.span.length].decode().strip() == culprit
    if severity == "warning":
        parsed(data)


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("data_a\n_x 'open\n_y 1", 2),
        ("data_a\n_x\n;open\n", 3),
        ("data_a\n_x 1 2", 2),
        ("data_a\n_x\n_y 1", 3),
        ("_x 1", 1),
        ("data_a\nsave_f\n_x 1\ndata_b", 4),
        ("data_a\nloop_ _x _y\n1 2\n3", 4),
    ],
)
def test_syntax_errors_have_their_line(text, line):
    with pytest.raises(fk.FormatError) as caught:
        fk.parse(text.encode(), "cif")
    assert caught.value.span.line == line


def test_items():
    table = parsed("data_A _X '1' loop_ _p _q a ? b 'c d' save_f _s 1 save_ data_b _y .").view("items")
    assert [tuple(row.values()) for row in table.to_pylist()] == [
        ("A", "_x", 0, "1"),
        ("A", "_p", 0, "a"),
        ("A", "_q", 0, "?"),
        ("A", "_p", 1, "b"),
        ("A", "_q", 1, "c d"),
        ("b", "_y", 0, "."),
    ]


def test_categories():
    document = parsed("data_a _C.u 1 loop_ _n _x _id _q 1 2.5(3) 007 '?' ? -1e-2 8 . _c.v w data_b _c.u 2")
    assert [tuple(row.values()) for row in document.view("categories").to_pylist()] == [
        ("a", "c", 2, 1),
        ("a", "n", 4, 2),
        ("b", "c", 1, 1),
    ]
    assert document.view("category", name="_C").to_pylist() == [{"u": 1, "v": "w"}]
    assert document.view("category", name="c", block="B", typed=False).to_pylist() == [{"u": "2"}]
    columns = {"n": [1, None], "x": [2.5, -0.01], "id": ["007", "8"], "q": ["?", None]}
    assert document.view("category", name="n").to_pydict() == columns
    with pytest.raises(fk.FormatError, match=r"there are \['c', 'n'\]"):
        document.view("category", name="d")


@pytest.mark.parametrize("name", ["cif", "cbf"])
def test_the_sample_is_clean_and_stock_lark_loads_the_grammar(name):
    format = next(format for format in fk.formats() if format.name == name)
    assert fk.detect(format.sample.read_bytes()) is format
    assert fk.validate(format.sample).findings == []
    parser = lark.Lark.open(format.sample.with_name(f"{name}.lark"), import_paths=[fk.GRAMMARS])
    tree = parser.parse("data_a\n_x 'b c'\nloop_\n_y\n1\n")
    assert [
        len(list(tree.find_pred(lambda node, n=rule: node.data.endswith(n)))) for rule in ("pair", "loop")
    ] == [1, 1]


def test_a_word_beyond_ascii_stays_as_it_stood_and_is_otherwise_quoted():
    document = parsed("data_a loop_ _x _y Müller 1")
    row = document.root.blocks[0].entries[0].rows[0]
    row["values"][1] = "Å"
    assert document.build().decode() == "data_a loop_ _x _y Müller 'Å'"
    plain = {"blocks": [{"name": "a", "entries": [{"tag": "_x", "value": "Müller"}]}]}
    old_dump = json.dumps({"formatkit": 1, "format": "cif", "root": plain})
    assert fk.from_json(old_dump).build().decode() == "data_a\n_x Müller\n"


@pytest.mark.parametrize(
    ("name", "texts", "is_number"),
    [
        ("intensity", "12.5 1e5 0.25(3) 007", True),
        ("intensity", "1e5 -2E3 7", True),
        ("intensity", "1E23 2E10", False),
        ("serial", "007 008", False),
        ("comp_id", "1E5 2.5", False),
    ],
)
def test_what_is_a_number(name, texts, is_number):
    found = parsed(f"data_a loop_ _c.{name} {texts}").view("category", name="c")[name].to_pylist()
    assert found == [gemmi.cif.as_number(text) if is_number else text for text in texts.split()]


def test_uncertainties_are_those_of_pycifrw():
    texts = ["1.25(3)", "-0.0412(123)", "120(15)", ".5(12)", "3.(1)", "7"]
    document = parsed(f"data_a loop_ _c.x _c.y {' 1 '.join(texts)} 1 1.5e-3(2) 1 ? 1")
    found = rows(document, "category", name="c", uncertainties=True)
    assert document.view("category", name="c", uncertainties=True).column_names == ["x", "x_su", "y"]
    assert [row[:2] for row in found[:-2]] == [pytest.approx(get_number_with_esd(text)) for text in texts]
    assert found[-2:] == [(0.0015, 0.0002, 1), (None, None, 1)]  # PyCifRW finds none after an exponent


def test_core_categories():
    document = parsed(
        """data_a _cell_length_a 5 _cell_measurement_wavelength 1.5 _cell_volume 9 _shelx_res_file x
        loop_ _geom_angle_atom_site_label_1 _geom_angle C1 109.5
        loop_ _atom_site_label _atom_site_aniso_U_11 C1 0.1"""
    )
    expected = {
        "cell": {"length_a": 5, "volume": 9},
        "cell_measurement": {"wavelength": 1.5},
        "geom_angle": {"atom_site_label_1": "C1", "value": 109.5},
        "atom_site": {"label": "C1", "aniso_u_11": 0.1},
        "shelx": {"res_file": "x"},
    }
    assert {name: document.view("category", name=name).to_pylist()[0] for name in expected} == expected
    assert document.view("categories")["name"].to_pylist()[3:] == list(expected)[:4]
    with pytest.raises(fk.FormatError, match="no category 'geom'"):
        document.view("category", name="geom")


def test_save_frames_in_the_views():
    text = "data_d _i.name top save_f _i.name a _i.n 1 _u.x 5 save_ save_g loop_ _i.name b c save_"
    document, theirs = parsed(text), gemmi.cif.read_string(text)[0]
    names = [(frame, value) for frame in "fg" for value in theirs.find_frame(frame).find_values("_i.name")]
    found = rows(document, "items", "tag", "frame", "value", save_frames=True)
    assert [row[1:] for row in found if row[0] == "_i.name"] == [(None, "top"), *names]
    assert rows(document, "category", name="i", save_frames=True) == [
        ("f", "a", 1),
        ("g", "b", None),
        ("g", "c", None),
    ]
    assert rows(document, "category", name="i") == [("top",)]
    assert rows(document, "category", name="i", frame="G") == [("b",), ("c",)]
    assert rows(document, "category", name="u") == [("f", 5)]
    assert rows(document, "save_frames") == [("d", "f", 3), ("d", "g", 1)]
    assert rows(document, "categories", "frame", save_frames=True) == [(None,), ("f",), ("f",), ("g",)]


@pytest.mark.parametrize(("number", "text"), [(5, "5"), (-0.25, "-0.25"), (np.float32(0.1), "0.1")])
def test_a_value_may_be_given_as_a_number(number, text):
    assert gemmi.cif.read_string(with_value(number))[0].find_value("_t") == text
    with pytest.raises(fk.BuildError):
        with_value(number * float("inf"))
