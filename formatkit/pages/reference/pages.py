"""What a format's page and the index hold, and in what order."""

import inspect
from collections.abc import Iterator
from urllib.parse import quote, urlsplit

from formatkit import api
from formatkit.catalog.format import Format
from formatkit.catalog.sections import Catalog, slug
from formatkit.errors import counted
from formatkit.pages.reference import declared
from formatkit.pages.reference.blocks import (
    Block,
    Facts,
    Listing,
    Page,
    Paragraph,
    Row,
    Section,
    Table,
    paragraphs,
)
from formatkit.pages.reference.describing import Describer, terminal_anchor
from formatkit.pages.reference.diagrams import nesting
from formatkit.pages.reference.field_tables import FieldTables
from formatkit.pages.reference.lark_rules import with_lark_rules
from formatkit.pages.reference.phrases import prose
from formatkit.pages.reference.productions import block_structure
from formatkit.pages.reference.sample import sample_table
from formatkit.pages.reference.structures import labels_section, structure_section
from formatkit.pages.reference.syntax import Grammarian
from formatkit.plan import analysis
from formatkit.plan import text as t
from formatkit.plan.nodes import Node
from formatkit.plan.words import Phrase, code, joined, link, literal, phrase

_NESTING = (
    "What lies within what. `*` marks a structure that can recur, and `?` one that can be absent. One that "
    "occurs in several places is opened in only one."
)
_BNF = (
    "`<x>` is a structure and a bare name a field. `[x]` may be absent, `x*` occurs any number of times, `x+` at "
    "least once and `x{n}` n times. `|` parts alternatives, and `...` stands for further plain fields."
)
_SKELETON = " Of text only the structures are shown here; its full syntax is under each of them."
_BINARY = (
    "Offsets count from the start of the structure, and are given for as long as they are fixed. Sizes are in "
    "bytes. `u16le` is an unsigned little-endian integer of 16 bits, `i32be` a signed big-endian one of 32, and "
    "`f64le` an IEEE 754 float. Bit 0 is the lowest."
)
_COLUMNS = (
    "Columns count from 1 at the start of the structure or of the line. `I3` is an integer in 3 columns, `F10.4` "
    "a number in 10 with 4 decimals, and `A3` text in 3."
)
_TEXT = (
    '`name:TERMINAL` is a field. `"x"i` may be in either case. `EOL` is any blanks and a line end, and `EOF` the '
    "end of the file."
)
_EXPRESSIONS = (
    "In an expression a name is a field of the same structure, or of one around it; `parent` is the structure "
    "around it, `root` the whole file, and `latest.x` the last `x` that was read. `here` is the present offset, and "
    "`bytes_before` the bytes of the structure up to it."
)
_SEVERITIES = (
    "An error means that the file is damaged, or that mainstream readers would refuse or misread it. A warning "
    "is a departure from the specification that they accept."
)
_TERMINAL_VALUES = {"integer": "integer", "decimal": "float", "number": "integer or float", "none": ""}


def index_page(formats: list[Format], extension: str) -> Page:
    rows = [
        Row(
            [
                code(each.name, quote(file_stem(each)) + extension),
                phrase(each.title),
                joined(map(code, each.extensions), " "),
                joined(map(code, each.views)),
            ]
        )
        for each in formats
    ]
    words = "Each page is made from the schema that formatkit reads, checks and writes the format by."
    table = Table(["Format", "Title", "Extensions", "Views"], rows, "Format")
    return Page("", "Formats", [Paragraph(phrase(words)), table])


def file_stem(format: Format) -> str:
    stem = "".join(each if each.isalnum() or each in "-_.+" else "-" for each in format.name).lstrip(".")
    return f"{stem}-format" if stem.lower() in ("", "index", "readme") else stem


def format_page(format: Format, explorer: str = "") -> Page:
    """`explorer` is the address of the explorer's page of the sample."""
    plan = with_lark_rules(format.plan)
    catalog = Catalog(plan)
    describer = Describer(catalog, format.name)
    syntaxes, quirky = Grammarian(describer).of_entry, Grammarian(describer, with_quirks=True).of_entry
    tables = FieldTables(describer)
    structures = [
        structure_section(entry, syntax, quirky[entry], tables) for entry, syntax in syntaxes.items()
    ]
    for section in structures[:1]:  # the root may have the doc of the format
        section.blocks = [each for each in section.blocks if each not in list(paragraphs(format.doc))]
    rules, overview = declared.rules_table(format, describer), nesting(syntaxes)
    has_text = any(entry.in_text for entry in syntaxes)
    sections = [
        Section("Overview", "overview", [_note(_NESTING), *overview] if overview else []),
        Section(
            "Block structure",
            "block-structure",
            [_note(_BNF + _SKELETON * has_text), block_structure(syntaxes)],
        ),
        Section("Structures", "structures", list(_notation(plan, catalog)), structures),
        Section("Values", "values", [], [labels_section(entry) for entry in catalog.labels.values()]),
        Section("Terminals", "terminals", list(_terminals(describer))),
        Section("Codecs", "codecs", [], list(_codecs(describer))),
        Section("Terms", "terms", list(_terms(describer))),
        Section("References", "references", list(declared.references_table(format, describer))),
        Section("Rules", "rules", [_note(_SEVERITIES), rules] if rules.rows else []),
        Section("Views", "views", [], list(declared.view_sections(format))),
        Section("Conversions", "conversions", [], list(declared.conversion_sections(format))),
        Section("Sample", "sample", list(_sample(format, catalog, explorer))),
    ]
    head = [*paragraphs(format.doc), _facts(format)]
    return Page(format.name, format.title, head, [each for each in sections if each.blocks or each.sections])


def _note(text: str) -> Paragraph:
    return Paragraph(prose(text), "dim")


def _source(title: str, address: str) -> Phrase:
    if urlsplit(address).scheme in ("http", "https", "ftp"):
        return link(title, address)
    return joined([title, address])


def _facts(format: Format) -> Facts:
    signature = format.card.signature if format.card else ""
    facts = {
        "Name": code(format.name),
        "Extensions": joined(map(code, format.extensions), " "),
        "Signature": phrase(code(signature), " (a regular expression, at the start of the file)")
        if signature
        else (),
        "Sources": joined((_source(*each) for each in format.sources.items()), "\n"),
        "Parameters": joined(code(f"{name}={literal(value)}") for name, value in format.parameters.items()),
    }
    return Facts({term: words for term, words in facts.items() if words})


def _notation(plan: Node, catalog: Catalog) -> Iterator[Block]:
    kinds = {entry.in_text for entry in catalog.structures}
    nodes = list(analysis.walk(plan))
    notes = {
        _BINARY: False in kinds,
        _COLUMNS: any(isinstance(node, t.Column) for node in nodes),
        _TEXT: True in kinds,
        _EXPRESSIONS: False in kinds and any(map(analysis.expressions, nodes)),
    }
    yield _note(" ".join(note for note, applies in notes.items() if applies))
    ignored = {node.ignored: None for node in nodes if isinstance(node, t.Spaced)}
    if ignored:
        yield Paragraph(
            phrase("Ignored between terminals: ", joined(code(f"/{each}/") for each in ignored), ".")
        )


def _terminals(describer: Describer) -> Iterator[Block]:
    rows = [
        Row(
            [
                code(name),
                code(node.pattern),
                phrase(_TERMINAL_VALUES.get(node.kind, "text")),
                prose(node.doc),
            ],
            anchor=terminal_anchor(name),
        )
        for name, node in sorted(describer.terminals.items())
    ]
    if rows:
        yield Table(["Terminal", "Pattern", "Value", "Meaning"], rows, "Terminal")


def _codecs(describer: Describer) -> Iterator[Section]:
    for name, codec in describer.codecs.items():
        own = [
            kind
            for kind in type(codec).__mro__
            if not kind.__module__.startswith(
                ("construct", "builtins", "formatkit.notations.construct.added")
            )
        ]
        doc = (
            next((kind.__doc__ for kind in own if kind.__doc__), None)
            or (inspect.getdoc(codec) or "").partition("\n\n")[0]
        )
        yield Section(name, slug("codec", name), list(paragraphs(doc)))


def _terms(describer: Describer) -> Iterator[Block]:
    """Only node kinds are linked to. Functions get no anchor, since their names may differ in case alone."""
    terms = sorted(describer.terms.items(), key=lambda term: term[0].lower())
    rows = [
        Row([code(name), prose(doc)], anchor="" if name.endswith("()") else slug("term", name))
        for name, doc in terms
    ]
    if rows:
        yield Table(["Term", "Meaning"], rows, "Term")


def _sample(format: Format, catalog: Catalog, explorer: str) -> Iterator[Block]:
    if format.sample is None:
        return
    document = api.parse(format.sample, format)
    table, is_text = sample_table(document, catalog), document.span().line is not None
    has_decoded = any(word.text.startswith("+") for row in table.rows for word in row.cells[0])
    yield Paragraph(
        phrase(
            code(format.sample.name),
            f" has {counted(len(document.source), 'byte')}. ",
            "A place is a line and a column." if is_text else "Offsets are in hex.",
            " One with a + counts in the decoded data." * has_decoded,
            phrase(" ", link("Open it in the explorer", explorer), ".") if explorer else "",
        )
    )
    if is_text:
        yield Listing(
            [phrase(line.decode(errors="backslashreplace")) for line in document.source.splitlines()]
        )
    yield table
