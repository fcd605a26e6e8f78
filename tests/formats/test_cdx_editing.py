"""Edits of a ChemDraw document: what depends on a text, a font or a colour follows it."""

from pathlib import Path

import pytest
from cdx_objects import bond, made, node, thing
from guides import run_examples
from rdkit import Chem

import formatkit as fk

SUBSCRIPT = 0x20
FONTS = {"fonts": [{"id": 3, "name": "Arial"}, {"id": 4, "name": "Symbol", "code_page": 0}]}


def styled(encoding, *pieces):
    """The pieces are plain and lowered by turns."""
    starts = [len("".join(pieces[:at]).encode(encoding)) for at in range(len(pieces))]
    runs = [{"start": start, "font_id": 3, "face": SUBSCRIPT * (at % 2)} for at, start in enumerate(starts)]
    return {"runs": runs, "text": "".join(pieces)}


def twins(*pieces, **more):
    return thing("text", 1, text=styled("cp1252", *pieces), utf8_text=styled("utf-8", *pieces), **more)


def document_of(*objects, **properties):
    return fk.parse(made(thing("page", 9, *objects), font_table=FONTS, **properties))


def strings(document):
    return fk.find(document.root, "styled_text", "styled_utf8_text")


@pytest.mark.parametrize("edited", [(0,), (1,), (0, 1)], ids=["text", "copy", "both"])
@pytest.mark.parametrize(
    "pieces",
    [
        ("dioxane, 0 °C, H", "2", "O"),
        ("H", "2", "O"),
        ("THF, 0 °C, H", "22", "O, then 5 °C"),
        ("THF, 0 °C, H", "2"),
        ("THF",),
        ("",),
    ],
    ids="|".join,
)
def test_runs_and_the_twin_follow_a_text(pieces, edited):
    document = document_of(twins("THF, 0 °C, H", "2", "O"))
    for at in edited:
        strings(document)[at].text = "".join(pieces)
    assert document.build(strict=True) == document_of(twins(*pieces)).build()


def test_a_start_that_was_set_by_hand_stays():
    document = document_of(thing("text", text=styled("cp1252", "H", "2", "O")))
    (string,) = strings(document)
    string.text, string.runs[1].start = "the H2O", 2
    assert [run.start for run in strings(fk.parse(document.build()))[0].runs] == [0, 2, 6]


def test_a_twin_keeps_its_own_letters_and_lacks_those_that_it_cannot_hold():
    document = document_of(thing("text", text={"text": "a-pinene"}, utf8_text={"text": "β-pinene"}))
    strings(document)[1].text = "β-pinene in 水"
    assert [each.text for each in strings(fk.parse(document.build()))] == ["a-pinene in ?", "β-pinene in 水"]


def test_the_starts_of_lines_follow():
    document = document_of(twins("0 °C\rone two", line_starts=[6, 10, 13]))
    strings(document)[0].text = "i.\r20 °C\rone two"
    assert document.build() == document_of(twins("i.\r20 °C\rone two", line_starts=[3, 10, 14, 17])).build()


def test_colours_and_fonts_follow_their_tables():
    red, green = ({"red": 0, "green": 0, "blue": 0, name: 65535} for name in ("red", "green"))
    caption = thing("text", text={"runs": [{"font_id": 4, "color_index": 3}], "text": "a"})
    document = document_of(caption, node(2, foreground_color=3, z_order=3), color_table=[red, green])
    fonts, colors = document.root.document.contents[0].value.fonts, document.root.document.contents[1].value
    del colors[0]
    fonts[1].id = 8
    built = fk.parse(document.build(strict=True))
    (run,) = fk.find(built.root, "style_run")
    numbers = {item.tag: item.value for item in fk.find(built.root, "tagged_property")}
    assert (run.font_id, run.color_index, numbers["foreground_color"], numbers["z_order"]) == (8, 2, 2, 3)
    del colors[0]
    with pytest.raises(fk.BuildError, match="has been removed"):
        document.build()


def test_removing_a_bonded_node_gives_a_warning():
    document = document_of(thing("fragment", 1, node(2), node(3), bond(4, 2, 3)))
    del fk.find(document.root, "tagged_object")[1].contents[0]
    with pytest.warns(fk.BuildWarning, match="cdx.bond-end"):
        document.build()


def test_the_examples_of_the_guide(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fragment = thing("fragment", 2, node(3), node(4, 30, node_element=8), bond(5, 3, 4))
    document_of(fragment, twins("THF, H", "2", "O"), thing("embedded_object", 6, png=b"png")).save(
        "scheme.cdx"
    )
    run_examples("cdx")
    assert [Chem.MolToSmiles(each) for each in Chem.SDMolSupplier("scheme.sdf")] == ["CO"]
    assert Path("picture.raw").read_bytes() == b"png"
    edited = strings(fk.parse("edited.cdx"))
    assert [(each.text, each.runs[1].start) for each in edited] == [("dioxane, H2O", 10)] * 2
