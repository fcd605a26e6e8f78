import gzip
import zlib

import pytest
from click.testing import CliRunner
from construct import Byte, Bytes, Int16ul, Int32ul, Struct

import formatkit as fk
from formatkit.catalog.registry import as_format
from formatkit.cli import main
from formatkit.pages.explorer.fields import Fields

GIF = as_format("gif").sample.read_bytes()
HOSTILE = '</script><img src=x onerror="document.title=1"><!--'
ENTER, ESCAPE, END, LEFT, RIGHT, DOWN = "\ue007", "\ue00c", "\ue010", "\ue012", "\ue014", "\ue015"
PAIR = Struct("first" / Int16ul, "second" / Int16ul)


class Zlib(fk.Codec):
    def decode(self, stored):
        return zlib.decompress(stored)


def chosen(browser):
    """The facts on the chosen field."""
    return dict(zip(browser.texts("#field dt"), browser.texts("#field dd"), strict=True))


def marked(browser):
    return " ".join(browser.texts("#bytes .hex .marked"))


def search(browser, query):
    browser.press("/")
    browser.press(query, ENTER, ESCAPE)


def with_comment(text):
    document = fk.parse(GIF)
    document.set("blocks[1].text", text)
    return document


@pytest.mark.parametrize("name", [each.name for each in fk.formats() if each.sample])
def test_the_columns_place_every_leaf_where_the_document_does(name):
    format = as_format(name)
    document = fk.parse(format.sample, format)
    fields = Fields(document)
    placed = {
        fields.pieces[row][0][0] if row in fields.pieces else start for row, start in enumerate(fields.start)
    }
    spans = [leaf.span for leaf in document.walk() if leaf.span.length and leaf.span.decoded_offset is None]
    assert spans and {span.ranges[0][0] for span in spans} <= placed
    assert fields.below[0] == len(fields.kind) - 1


def test_choosing_a_field_marks_its_bytes_and_choosing_a_byte_finds_its_field(browser):
    browser.open(fk.explore(GIF))
    browser.click("#tree .row", "height")
    assert marked(browser) == "04 00"
    assert chosen(browser) == {
        "Field": "screen.height",
        "Meaning": "Height of the canvas, in pixels.",
        "Type": "u16le",
        "Place": "offset 8 (0x8), 2 bytes",
        "Value": "4",
    }
    browser.click('#bytes .hex [data-at="67"]')
    assert (chosen(browser)["Field"], marked(browser)) == ("blocks[2].delay", "32 00")
    assert browser.texts('#tree [aria-selected="true"] .name') == ["delay"]
    for name in ("has_color_table", "color_resolution"):
        browser.click('#bytes .hex [data-at="10"]')
        assert chosen(browser)["Field"] == f"screen.flags.{name}"
    assert browser.evaluate("document.querySelector('#preview img').naturalWidth") == 5
    assert browser.texts("#preview th")[:2] == ["left", "top"]


def test_keys_search_and_theme(browser):
    browser.open(fk.explore(GIF))
    browser.press(DOWN, DOWN, DOWN, RIGHT)
    assert chosen(browser)["Field"] == "screen.width"
    browser.press(LEFT, LEFT, DOWN)
    assert chosen(browser)["Field"] == "color_table"
    search(browser, "delay=50")
    assert (chosen(browser)["Field"], browser.texts("#matches")) == ("blocks[2].delay", ["1 of 2"])
    browser.press("n")
    assert chosen(browser)["Field"] == "blocks[4].delay"
    for query, path in (
        ("HEART", "blocks[1].text"),
        ("blocks[-1].top", "blocks[5].top"),
        ("0x8", "screen.height"),
    ):
        search(browser, query)
        assert chosen(browser)["Field"] == path
    background = "getComputedStyle(document.body).backgroundColor"
    light = browser.evaluate(background)
    browser.click("#theme")
    assert browser.evaluate(background) != light


def test_html_in_a_file_and_in_its_name_stays_text(browser, tmp_path):
    (file := tmp_path / "<b onclick=x>.gif").write_bytes(with_comment(HOSTILE).build() + HOSTILE.encode())
    result = CliRunner().invoke(main, ["explore", str(file), "-o", str(tmp_path / "out.html")])
    assert result.exit_code == 0
    browser.open(tmp_path / "out.html")
    search(browser, "blocks[1].text")
    browser.click("#show-text")
    assert HOSTILE in chosen(browser)["Value"]
    assert HOSTILE in browser.texts("#tree")[0] and HOSTILE in browser.texts("#bytes")[0]
    assert browser.texts("h1") == [file.name]
    assert not browser.texts("img[src=x], h1 *")


def test_findings_and_gaps_lead_to_their_place(browser):
    document = fk.parse(GIF + b"tail")
    document.set("screen.background_index", 9)
    browser.open(fk.explore(document))
    browser.click("#findings-tab")
    browser.click("#findings .entry", "gif.background-index")
    assert (chosen(browser)["Field"], marked(browser)) == ("screen.background_index", "09")
    browser.click("#gaps-tab")
    browser.click("#gaps .entry", "4 bytes")
    assert marked(browser) == b"tail".hex(" ")


def test_a_damaged_file_shows_its_partial_tree(browser):
    browser.open(fk.explore(GIF[:76]), width=400)
    assert "damaged" in browser.texts("#trouble")[0]
    assert chosen(browser)["Field"] == "blocks[3].width"
    assert "cut short" in browser.texts("#tree")[0]
    assert browser.evaluate("document.documentElement.scrollWidth") <= 400
    search(browser, "twice")
    assert chosen(browser)["Field"] == "blocks[1].text"


def test_a_view_of_a_part_that_was_not_read_says_so(browser):
    body = fk.View("body", "bytes", lambda root: root.body)
    browser.open(
        fk.explore(b"\1", fk.Format("short", Struct("size" / Int16ul, "body" / Bytes(2)), views=[body]))
    )
    assert "needs what could not be read" in browser.texts("#preview")[0]


def test_a_wrong_checksum_does_not_hide_what_follows(browser):
    first = bytearray(gzip.compress(b"first"))
    first[-8] ^= 1
    browser.open(fk.explore(bytes(first) + gzip.compress(b"second")))
    assert chosen(browser)["Field"] == "members[0].crc32"
    search(browser, "second")
    assert chosen(browser)["Field"] == "members[1].data"


def test_text_is_shown_as_lines(browser):
    grammar = fk.Grammar(
        '%import bff (WORD, INT, _EOL)\nstart: row+\nrow: name " " age _EOL\nname: WORD\nage: INT'
    )
    browser.open(fk.explore("Zoë 31\r\nAl 7\r\n".encode(), grammar))
    assert [text.split() for text in browser.texts("#bytes .row")] == [["1Zoë", "31"], ["2Al", "7"]]
    browser.click("#bytes [data-at]", "7")
    assert (chosen(browser)["Field"], chosen(browser)["Place"]) == (
        "[1].age",
        "line 2, offset 12 (0xc), 1 byte",
    )


def test_fields_in_pieces_and_in_decoded_data(browser):
    layout = Struct(
        "cut" / fk.Scattered(fk.Chunks(Byte, 3), PAIR), "packed" / fk.Coded(Zlib(), Bytes(12), PAIR)
    )
    packed = zlib.compress(b"\5\6\7\x08")
    browser.open(fk.explore(b"\3\xa1\xa2\xa3\1\xa4\0" + packed, layout))
    search(browser, "cut.second")
    assert marked(browser) == "a3 a4" and "2 pieces" in chosen(browser)["Place"]
    search(browser, "packed.second")
    assert marked(browser) == "07 08" and "after decoding" in chosen(browser)["Place"]
    browser.click("#show-stored")
    assert marked(browser) == packed.hex(" ")


def test_only_the_rows_in_view_are_elements_also_where_a_list_scrolls_to_scale(browser):
    layout = Struct("items" / Int32ul[20_000], "rest" / Bytes(8_000_000), "last" / Byte)
    browser.open(fk.explore(bytes(8_080_000) + b"\xee", layout))
    browser.click("#tree .row", "items")
    browser.press(END)
    assert (chosen(browser)["Field"], marked(browser)) == ("last", "ee")
    assert "[19999]" in browser.texts("#tree .name") and len(browser.texts(".row")) < 200
    browser.click("#bytes .hex .marked")
    browser.evaluate("document.getElementById('tree').scrollTop = 200000")
    browser.wait("document.getElementById('tree').textContent.includes('[10000]')")


def test_a_file_of_no_known_format_leaves_no_page(tmp_path):
    (tmp_path / "odd").write_bytes(b"\xfe" * 20)
    result = CliRunner().invoke(main, ["explore", str(tmp_path / "odd"), "-o", str(tmp_path / "out.html")])
    assert result.exit_code == 1 and "no known format" in result.stderr
    assert not (tmp_path / "out.html").exists()


def test_a_notebook_shows_a_folded_tree(browser):
    browser.open(with_comment(HOSTILE)._repr_html_())
    visible = "document.body.innerText"
    assert "signature" in browser.evaluate(visible) and "graphic_control" not in browser.evaluate(visible)
    browser.click("summary", "blocks")
    browser.click("summary", "comment(")
    assert HOSTILE in browser.evaluate(visible) and not browser.texts("img, script")


def test_a_notebook_gets_only_the_start_of_a_long_list():
    html = fk.parse(bytes(5000), Struct("items" / Byte[5000]))._repr_html_()
    assert "[19]" in html and "[20]" not in html and "4980 more" in html
