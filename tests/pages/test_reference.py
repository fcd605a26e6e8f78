import re
from dataclasses import dataclass
from html import unescape

import lark
import pytest
from construct import (
    BitsInteger,
    BitStruct,
    Byte,
    Bytes,
    Enum,
    Flag,
    FlagsEnum,
    Float32b,
    If,
    IfThenElse,
    Int16ul,
    LazyBound,
    PrefixedArray,
    Struct,
    Switch,
    VarInt,
    this,
)
from validating import formatkit

import formatkit as fk
from formatkit.catalog.registry import as_format
from formatkit.pages.reference.site import site_files
from formatkit.plan import nodes as n
from formatkit.plan.expressions import Expression, Fixed

HOSTILE = "</script><img src=x onerror=alert(1)> a|b *c*"
ATOMS = """
%import bff (times, I3, F10_4, A3, _EOL)
start: atom_count _EOL atoms
atom_count: I3
atoms: times{atom_count, atom}
/// One atom.
atom: x " " symbol _EOL
/// Across, in angstroms.
x: F10_4
symbol: A3
"""

point = Struct("x" / Int16ul * "Across.", "y" / Float32b * "Down.") * "A place."
shape = Struct(
    "kind" / Enum(Byte, dot=1, path=2),
    "packed" / BitStruct("is_closed" / Flag, "count" / BitsInteger(7)),
    "style" / FlagsEnum(Byte, bold=1, dashed=0x40),
    "origin" / point,
    "points" / If((this.kind == "path") & (this.packed.count & 0x70 != 0), point[this.packed.count + 1]),
    "after" / Byte * HOSTILE,
)


def rows(markdown):
    """The cells of each row of each table, without their markup."""
    bare = re.sub(r"<a id=[^>]*></a>|`|\[(?=`)|\]\(#[^)]*\)", "", markdown)
    return [[cell.strip() for cell in re.split(r"(?<!\\)\|", line)[1:-1]] for line in bare.splitlines()]


def docs(*arguments):
    return formatkit("docs", *arguments)


def test_a_structure_is_a_table_with_offsets_for_as_long_as_they_are_fixed():
    page = fk.reference(fk.Format("shape", shape), markdown=True)
    table = rows(page)
    assert ["0", "1", "u8", "kind", "", "1 dot, 2 path."] in table
    assert ["bits 6\N{EN DASH}0", "", "u7", "· count", "", ""] in table
    assert ["3", "6", "point", "origin", "", "A place."] in table
    when = 'if kind == "path" and (packed.count & 0x70) != 0<br>count: packed.count + 1'
    assert ["9", "", "list of point", "points", when, ""] in table
    assert ["", "1", "u8", "after", "", r"\</script>\<img src=x onerror=alert(1)> a\|b \*c\*"] in table
    assert table.count(["2", "4", "f32be", "y", "Down."]) == 1
    assert "abbbbbbb\na=is_closed  b=count" in page
    assert ["0x40", "dashed"] in table and ".a.....b\na=dashed  b=bold" in page
    assert re.search(r"<shape> ::= kind packed style <point> \[<point>\{packed.count \+ 1}] after", page)


def test_a_field_that_leaves_the_schema_leaves_the_page():
    assert "origin" in fk.reference(shape)
    assert "origin" not in fk.reference(Struct(*(each for each in shape.subcons if each.name != "origin")))


def test_a_grammar_has_columns_productions_and_railroads():
    page = fk.reference(fk.Grammar(ATOMS), markdown=True)
    assert ["1\N{EN DASH}10", "F10.4", "x", "Across, in angstroms."] in rows(page)
    assert "aaaaaaaaaa bbb\na=x  b=symbol" in page
    assert '<atom> ::= x:F10.4 " " symbol:A3 EOL' in page and "<atom>{atom_count}" in page
    assert fk.reference(fk.Grammar(ATOMS)).count('class="railroad-diagram"') == 2


def test_a_bare_lark_grammar_has_productions_and_railroads():
    parser = lark.Lark(
        'sum: sum "+" term | term\nterm: NUMBER | "(" sum ")"\nNUMBER: /[0-9]+/', start="sum", parser="lalr"
    )
    page = fk.reference(parser, markdown=True)
    assert '<sum> "+" <term>' in page and '"(" <sum> ")"' in page and "[0-9]+" in page
    assert fk.reference(parser).count('class="railroad-diagram"') == 2


def test_a_structure_that_holds_itself_and_one_that_is_made_again_are_each_shown_once():
    def made():
        return Struct("tag" / Bytes(2) * "Made by a function.")

    tree = Struct(
        "a" / made(), "b" / made(), "size" / VarInt, "below" / PrefixedArray(Byte, LazyBound(lambda: tree))
    )
    page = fk.reference(
        Struct("kind" / Byte, "top" / Switch(this.kind, dict.fromkeys(range(9), tree))), markdown=True
    )
    assert page.count("Made by a function.") == 1 and page.count("`below`") == 1
    assert "`VarInt`, read by construct" in page


def test_a_long_run_of_fields_that_structures_share_is_listed_once():
    head = [name / Byte * f"Doc of {name}." for name in "abcdef"]
    first, second = (fk.Named(name, Struct(*head, name / Int16ul)) for name in ("first", "second"))
    page = fk.reference(Struct("one" / first, "two" / second), markdown=True)
    assert page.count("Doc of c.") == 1
    assert ["0", "", "as in first", "6 fields", "a, b, c, d, e, f"] in rows(page)
    assert ["6", "2", "u16le", "second", ""] in rows(page)


def test_a_field_that_may_lie_elsewhere_has_no_offset():
    data = IfThenElse(this.at > 0, fk.Placed(this.at, Byte[2]), Byte[2])
    table = rows(fk.reference(Struct("at" / Byte, "data" / data), markdown=True))
    assert ["", "", "list of u8", "data", "count: 2<br>if at > 0: at offset at"] in table


def test_quirks_are_kept_out_of_the_regular_syntax_and_its_columns():
    source = ATOMS.replace("(times,", "(times, quirk,").replace('x " " symbol', 'x (" " | _odd) symbol')
    page = fk.reference(
        fk.Grammar(source + '_odd: quirk{"--", "dashes", "2", "it has dashes"}'), markdown=True
    )
    regular, _, folded = page.partition("<details>")
    assert '<atom> ::= x:F10.4 " " symbol:A3 EOL' in regular and '"--" /* warning: dashes */' in folded
    assert ["12\N{EN DASH}14", "A3", "symbol", ""] in rows(page)
    assert ["schema.dashes", "warning", "2", "it has dashes"] in rows(page)


def test_an_unknown_node_kind_is_described_from_its_fields_and_docstring():
    @dataclass(eq=False, repr=False)
    class Rotated(n.Wrapper):
        """Bytes that are turned left by `bits`."""

        bits: Expression
        check: n.Node

    format = fk.Format("odd", Byte)
    inner = n.Struct([n.Field("deep", n.Integer(2, False, True))], name="inside")
    format.plan = n.Struct([n.Field("data", Rotated(inner, Fixed(3), n.Integer(1, False, False)))])
    page = fk.reference(format, markdown=True)
    assert "as [Rotated](#term-rotated) (bits 3; check `u8`)" in page
    assert ["Rotated", "Bytes that are turned left by bits."] in rows(page) and "`deep`" in page


def test_a_page_has_what_is_declared_beside_the_layout_and_the_sample():
    page = fk.reference("gif", markdown=True)
    table = rows(page)
    assert "`.gif`" in page and "GIF8[0-9][a-z]" in page and "(https://www.w3.org/Graphics/GIF/" in page
    assert ["gif.color-index", "warning", "22"] in [row[:3] for row in table]
    assert ["gif.no-trailer", "warning", "27"] in [row[:3] for row in table]
    assert ["delay", "Hundredths of a second; 0 without a graphic control."] in table
    assert "2^m clears the table" in page
    shown = {}
    for row in rows(page.partition("## Sample")[2]):
        if row and re.fullmatch("[0-9A-F]{4}", row[0]):
            shown.update(enumerate(bytes.fromhex(row[1]), int(row[0], 16)))
    assert shown == dict(enumerate(as_format("gif").sample.read_bytes()))


@pytest.mark.parametrize("name", [each.name for each in fk.formats()])
def test_every_link_within_a_bundled_page_leads_somewhere(name):
    page = fk.reference(name)
    anchors = re.findall(r' id="([^"]+)"', page)
    assert len(anchors) == len(set(anchors))
    assert set(re.findall(r'href="#([^"]+)"', page)) <= set(anchors)
    assert not re.search(r" at 0x[0-9a-f]{8}|\(computed by code\)", unescape(page))


def test_check_tells_when_the_pages_are_stale(tmp_path):
    (schema := tmp_path / "tile.py").write_text('from construct import *\ntile = Struct("width" / Byte)')
    arguments = ("--schema", schema, "--markdown", "-o", tmp_path / "out")
    assert "missing" in docs(*arguments, "--check").stderr and not (tmp_path / "out").exists()
    assert docs(*arguments).exit_code == docs(*arguments, "--check").exit_code == 0
    assert "[`tile`](tile.md)" in (tmp_path / "out" / "README.md").read_text()
    schema.write_text('from construct import *\ntile = Struct("width" / Int16ul)')
    stale = docs(*arguments, "--check")
    assert stale.exit_code == 1 and "tile.md is out of date" in stale.stderr


def test_check_tells_of_the_page_of_a_format_that_is_gone(tmp_path, monkeypatch):
    known = [fk.Format("kept", Byte), fk.Format("gone", Byte)]
    monkeypatch.setattr("formatkit.cli.commands.docs.formats", lambda: known)
    (tmp_path / "notes.md").write_text("Written by someone.")
    docs("--markdown", "-o", tmp_path)
    known.pop()
    faults = docs("--markdown", "-o", tmp_path, "--check").stderr
    assert "gone.md is the page of no known format" in faults and "notes.md" not in faults


def test_a_format_cannot_name_a_page_outside_the_folder_or_the_index():
    names = site_files([fk.Format("../up", Byte), fk.Format("index", Byte)])
    assert list(names) == ["index.html", "-up.html", "index-format.html"]
    with pytest.raises(fk.SchemaError, match="same page"):
        site_files([fk.Format("twin", Byte), fk.Format("twin", Int16ul)])


def test_the_site_in_a_narrow_browser(browser, tmp_path):
    assert docs("gif", "-o", tmp_path).exit_code == 0
    browser.open(tmp_path / "index.html", width=380)
    browser.click("td a", "gif")
    browser.click(".nesting a", "graphic_control")
    assert browser.texts(":target h3 a") == ["graphic_control"]
    assert browser.evaluate("document.documentElement.scrollWidth") <= 380
    browser.click("#sample a", "explorer")
    browser.wait("document.body.ariaBusy === 'false'")
    assert browser.texts("h1") == ["sample.gif"]


def test_html_in_a_schema_stays_text(browser):
    grammar = fk.Grammar('start: "<b>&" value\n/// <i>x</i>\nvalue: /<[a-z]>/')
    format = fk.Format(
        "<u>", Struct("shape" / shape, "text" / grammar), doc=HOSTILE, sources={"spec": "javascript:alert(1)"}
    )
    browser.open(fk.reference(format))
    assert browser.texts("main")[0].count(HOSTILE) == 2 and '"<b>&"' in browser.texts("svg text")
    assert not browser.texts("script, img, u, td i, svg b, a[href^=javascript]")


def test_a_rule_that_names_spellings_gets_a_row_for_each_value():
    table = rows(fk.reference("gerber-cutter", markdown=True))
    assert ['"knife_up"', '_M "15" or "A"'] in table
    assert ['always "message"', "kind"] in [row[:2] for row in table]
    assert ["/[^*]*/", "text"] in [row[:2] for row in table]


def test_the_block_structure_marks_the_alternatives_that_it_leaves_out():
    assert "::= ... | <variable> | <sum>\n" in fk.reference("gerber-x", markdown=True)
