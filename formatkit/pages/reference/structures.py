"""The sections of a page that describe structures, and the tables of named values."""

from collections.abc import Iterator
from typing import Any

from formatkit.catalog.sections import Entry, is_constant
from formatkit.errors import counted
from formatkit.pages.reference.blocks import Block, Paragraph, Railroad, Row, Section, Table, paragraphs
from formatkit.pages.reference.columns import Columns
from formatkit.pages.reference.describing import Describer
from formatkit.pages.reference.diagrams import bit_strips, flag_fields
from formatkit.pages.reference.field_tables import FieldTables, doc_of, from_to, meaning
from formatkit.pages.reference.phrases import plain, prose
from formatkit.pages.reference.productions import production
from formatkit.pages.reference.quirks import regular_body
from formatkit.pages.reference.railroads import railroad_svg
from formatkit.pages.reference.spelling import constant_text
from formatkit.pages.reference.syntax import Syntax
from formatkit.plan import analysis
from formatkit.plan import nodes as n
from formatkit.plan import text as t
from formatkit.plan.text_analysis import members, needed_fields
from formatkit.plan.words import Description, Phrase, code, code_number, joined, literal, phrase

_MOST_USERS = 12
_MOST_EXCEPTIONS = 6
_MOST_DRAWN_SPELLINGS = 12


def structure_section(entry: Entry, syntax: Syntax, with_quirks: Syntax, tables: FieldTables) -> Section:
    describer = tables.describer
    body, size = entry.body, analysis.fixed_size(entry.node)
    blocks = list(paragraphs(entry.node.doc or body.doc))
    if entry.in_text and len(_meanings(body)) <= _MOST_DRAWN_SPELLINGS:
        blocks.append(Railroad(railroad_svg(syntax), production(entry, syntax)))
        if with_quirks != syntax:
            blocks.append(
                Railroad(
                    railroad_svg(with_quirks),
                    production(entry, with_quirks),
                    "With the quirks that are accepted",
                )
            )
    has_table = isinstance(body, n.Struct | n.Switch | n.Choice)
    if not entry.in_text and (not has_table or body is not entry.node):
        blocks += _definition(describer.define(entry))
    if isinstance(body, n.Struct) and body.body:
        blocks += _rule(body, describer)
    elif isinstance(body, n.Struct):
        blocks += tables.of(entry, body)
    elif isinstance(body, n.Switch):
        blocks += _switch(body, describer)
    elif isinstance(body, n.Tagged):
        blocks += _tagged(body, describer)
    elif isinstance(body, n.Choice):
        blocks += _choice(body, describer, has_diagram=entry.in_text)
    has_edge = any(isinstance(node, n.Bits) for node in analysis.within_field(entry.node))
    unit = "bit" if entry.in_bits and not has_edge else "byte"
    return Section(
        entry.name, entry.anchor, [*blocks, *_users(entry)], aside=counted(size, unit) if size else ""
    )


def labels_section(entry: Entry) -> Section:
    node = entry.node
    blocks, headings = list(paragraphs(node.doc)), ["Mask" if isinstance(node, n.Flags) else "Value", "Name"]
    if isinstance(node, n.Flags):
        size = analysis.fixed_size(node.inner) or 0
        width = size if isinstance(node.inner, n.BitField) else 8 * size
        blocks += bit_strips("bits", flag_fields(node.masks, width)) if width else []
        rows = [Row([code(f"0x{mask:0{-(-width // 4)}X}"), code(name)]) for name, mask in node.masks.items()]
    else:
        assert isinstance(node, n.Enumerated)
        headings += ["Meaning"] * bool(node.meanings)
        rows = [
            Row([_both_ways(value), code(name), prose(node.meanings.get(name))][: len(headings)])
            for name, value in node.labels.items()
        ]
    table = Table(headings, rows, "Name", is_compact="Meaning" not in headings)
    return Section(entry.name, entry.anchor, [*blocks, table, *_users(entry)])


def _both_ways(value: Any) -> Phrase:
    is_long = type(value) is int and value > 9
    return code(f"{value} ({code_number(value)})" if is_long else code_number(value))


def _users(entry: Entry) -> Iterator[Block]:
    if users := [code(user.name, user.target) for user in entry.users]:
        more = f" and {len(users) - _MOST_USERS} more" if len(users) > _MOST_USERS else ""
        yield Paragraph(phrase("Used in ", joined(users[:_MOST_USERS]), more, "."), "users")


def _definition(found: Description) -> Iterator[Block]:
    is_bare = plain(found.type) in ("these fields", "one of these") and not found.when
    stored = () if is_bare else phrase("Stored as ", joined([found.type, *found.when]), ".")
    if words := joined([stored, *found.notes], " "):
        yield Paragraph(words, "definition")


def _rule(rule: n.Struct, describer: Describer) -> list[Block]:
    assert rule.body
    body = regular_body(rule.body)
    columns, needed = Columns(rule.body, describer.catalog), needed_fields(body)
    rows = []
    for field in rule.fields:
        forms = [describer.describe(each.inner) for each in members(body) if each.field == field.name]
        forms = forms or [describer.describe(field.node)]
        found, place = forms[0], columns.places.get(field.name or "")
        if field.name not in needed:
            found.when = [
                phrase("any number") if each == phrase("at least 1") else each for each in found.when
            ]
        is_optional = field.name not in needed and not found.when
        cells = [
            phrase(from_to(*place)) if place else (),
            joined(dict.fromkeys(form.type for form in forms), " or "),
            code(field.name),
            phrase("optional") if is_optional else joined(found.when, "\n"),
            meaning(field.doc or doc_of(field.node, describer), found),
        ]
        rows.append(Row(cells))
    return [
        *columns.strips,
        Table(["Columns", "Type", "Name", "Condition or count", "Meaning"], rows, "Name"),
    ]


def _options(
    lead: Phrase, heading: str, options: list[tuple[Phrase, n.Node]], describer: Describer
) -> list[Block]:
    """What is to be said of nearly all of them is said once, before the table."""
    described = [describer.describe(node) for _, node in options]
    blocks: list[Block] = [Paragraph(lead, "definition")]
    for note in dict.fromkeys(note for found in described for note in found.notes):
        others = [found.type for found in described if note not in found.notes]
        if len(others) <= min(_MOST_EXCEPTIONS, len(described) // 4) and len(described) > 1:
            scope = phrase("For all but ", joined(dict.fromkeys(others))) if others else "For all"
            blocks.append(Paragraph(phrase(scope, ": ", note), "dim"))
            for found in described:
                found.notes = [each for each in found.notes if each != note]
    rows = [
        Row([first, found.type, joined(found.when, "\n"), meaning(doc_of(node, describer), found)])
        for (first, node), found in zip(options, described, strict=True)
    ]
    return [*blocks, Table([heading, "Type", "Condition or count", "Meaning"], rows, "Type")]


def _switch(switch: n.Switch, describer: Describer) -> list[Block]:
    cases = [(joined(keys), case) for case, keys in describer.cases_of(switch)]
    lead = phrase("Chosen by ", describer.formula(switch.key), ".")
    return _options(lead, "Case", [*cases, (phrase("any other"), switch.default)], describer)


def _tagged(choice: n.Tagged, describer: Describer) -> list[Block]:
    keys: dict[int, list[Phrase]] = {}
    for number, position in sorted(choice.cases.items()):
        keys.setdefault(position, []).append(code(f"0x{number:0{2 * choice.tag.size}X}"))
    if choice.default is not None:
        keys[choice.default] = [*keys.pop(choice.default, []), phrase("any other")]
    cases = [(joined(each), choice.options[position]) for position, each in keys.items()]
    lead = phrase(
        "Chosen by the ", describer.type_of(choice.tag), " that comes next, its ", code(choice.field), "."
    )
    return _options(lead, "Case", cases, describer)


def _choice(choice: n.Choice, describer: Describer, has_diagram: bool) -> list[Block]:
    if meanings := _meanings(choice):
        return [_spellings(meanings, describer)]
    options = [(joined(_tags(option), " "), option) for option in choice.options]
    blocks = _options(phrase("The first of these that matches."), "Starts with", options, describer)
    if has_diagram and isinstance(table := blocks[-1], Table) and _only_names(table):
        return [
            Paragraph(phrase("The first alternative that matches is taken."), "definition"),
            *blocks[1:-1],
        ]
    return blocks


def _only_names(table: Table) -> bool:
    return len(table.columns) == 1 and all(len(row.cells[table.columns[0]]) == 1 for row in table.rows)


def _meanings(body: n.Node) -> list[t.Meaning]:
    """The alternatives of a rule that only gives names to spellings."""
    options = body.options if isinstance(body, n.Choice) else []
    meanings = [option for option in options if isinstance(option, t.Meaning) and not option.doc]
    return meanings if len(meanings) == len(options) else []


def _spellings(meanings: list[t.Meaning], describer: Describer) -> Table:
    forms: dict[str, list[Phrase]] = {}
    for each in meanings:
        forms.setdefault(literal(each.value), []).append(describer.type_of(each.inner))
    rows = [Row([code(value), joined(written, ", ", " or ")]) for value, written in forms.items()]
    return Table(["Value", "Written as"], rows, "Value")


def _tags(node: n.Node) -> Iterator[Phrase]:
    """The constants with which a record starts."""
    while isinstance(node, n.Quirk | n.Sized | n.Aligned):
        node = node.inner
    for field in node.fields if type(node) is n.Struct else ():
        if analysis.fixed_size(field.node) == 0:
            continue
        options = field.node.options if isinstance(field.node, n.Choice) else [field.node]
        if not all(map(is_constant, options)):
            return
        constants = (
            each for option in options for each in analysis.walk(option) if isinstance(each, n.Constant)
        )
        yield joined((code(constant_text(each)) for each in constants), " or ")
