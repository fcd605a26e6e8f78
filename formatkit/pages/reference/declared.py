"""The sections on what is declared beside a layout: rules, views and conversions."""

import inspect
from collections.abc import Callable, Iterator
from typing import Any

from formatkit.catalog.declarations import Rule
from formatkit.catalog.format import Format
from formatkit.catalog.sections import slug
from formatkit.catalog.targets import targets_in
from formatkit.notations.construct.lower.expressions import lower_expression
from formatkit.pages.reference.blocks import Block, Facts, Row, Section, Table, paragraphs
from formatkit.pages.reference.describing import Describer
from formatkit.pages.reference.phrases import prose, styled
from formatkit.paths import join_path
from formatkit.plan import analysis
from formatkit.plan import nodes as n
from formatkit.plan.words import Phrase, code, joined, literal, phrase

_MOST_FORMS = 3  # of one finding


def rules_table(format: Format, describer: Describer) -> Table:
    """The declared rules, and the findings that the layout itself gives."""
    found = [
        *(_declared(rule, format, describer) for rule in format.rules),
        *_in_layout(format.plan, describer),
    ]
    sections: dict[tuple[str, str], dict[str, None]] = {}
    texts: dict[tuple[str, str], dict[Phrase, None]] = {}
    for name, severity, section, text in found:
        key = describer.finding(name)[0].text, severity
        sections.setdefault(key, {})[section] = None
        texts.setdefault(key, {})[text] = None
    rows: list[Row] = []
    for name, severity in sorted(texts):
        cells = [
            code(name),
            styled(severity, severity),
            joined(sections[name, severity], "; "),
            _first_few(list(texts[name, severity])),
        ]
        is_first = not rows or rows[-1].cells[0] != cells[0]
        rows.append(Row(cells, anchor=slug("rule", name) if is_first else ""))
    return Table(["Code", "Severity", "Section", "Rule"], rows, "Code")


def references_table(format: Format, describer: Describer) -> Iterator[Table]:
    """The fields that name items of lists."""
    rows = [
        Row(
            [
                joined(_links(each.structures or each.within, format, describer)),
                joined(code(join_path(path)) for path in each.fields),
                joined(_links(each.within, format, describer)) or phrase("the root"),
                prose(f"It {each.doc}"),
            ]
        )
        for each in format._resolvers
        if each.holders(format.plan) or each.within is None
    ]
    if rows:
        yield Table(["Structure", "Field", "Within", "Refers to"], rows, "Field")


def _links(on: Any, format: Format, describer: Describer) -> list[Phrase]:
    nodes = () if on is None else targets_in(format).of(Rule("", "info", on))
    meant = set(map(describer.catalog.entry_of, nodes))
    return [code(entry.name, entry.target) for entry in describer.catalog.structures if entry in meant]


def _first_few(texts: list[Phrase]) -> Phrase:
    more = len(texts) - _MOST_FORMS
    return joined(
        [*texts[:_MOST_FORMS], styled("note", f"and {more} more of the kind") if more > 0 else ()], "\n"
    )


def _declared(rule: Rule, format: Format, describer: Describer) -> tuple[str, str, str, Phrase]:
    links = _links(rule.on, format, describer)
    place = (
        phrase("In ", joined(links[:6]), f" and {len(links) - 6} more" * (len(links) > 6), ": ")
        if links
        else ()
    )
    if rule.check or rule.holds is False:
        return rule.code, rule.severity, rule.section, phrase(place, prose(rule.doc))
    test = describer.formula(lower_expression(rule.holds))
    return rule.code, rule.severity, rule.section, _with_message(phrase(place, test), rule.message)


def _with_message(words: Phrase, message: str) -> Phrase:
    return phrase(words, "\n", styled("note", prose(message))) if message else words


def _in_layout(plan: n.Node, describer: Describer) -> Iterator[tuple[str, str, str, Phrase]]:
    for node in analysis.walk(plan):
        if isinstance(node, n.Quirk):
            yield node.code, node.severity, node.section, prose(node.message)
        elif isinstance(node, n.Check) and node.code:
            yield node.code, "error", "", _with_message(describer.formula(node.test), node.message)
        elif isinstance(node, n.Derived) and node.code:
            yield (
                node.code,
                node.severity,
                "",
                phrase("The stored value is ", describer.formula(node.value), "."),
            )


def view_sections(format: Format) -> Iterator[Section]:
    for view in format.views.values():
        blocks = [*paragraphs(view.doc), *_options(view.function)]
        if view.columns:
            rows = [Row([code(name), prose(doc)]) for name, doc in view.columns.items()]
            blocks.append(Table(["Column", "Meaning"], rows, "Column"))
        yield Section(view.name, slug("view", view.name), blocks, aside=view.kind)


def conversion_sections(format: Format) -> Iterator[Section]:
    for each in format.conversions.values():
        aside = (
            f"from {' '.join(each.takes).replace('*', 'any file')}"
            if each.takes
            else f"to {' '.join(each.gives)}"
        )
        blocks = [*paragraphs(each.doc), *_options(each.function)]
        yield Section(each.name, slug("conversion", each.name), blocks, aside=aside)


def _options(function: Callable[..., Any]) -> Iterator[Block]:
    options = [
        code(name if each.default is each.empty else f"{name}={literal(each.default)}")
        for name, each in inspect.signature(function).parameters.items()
        if each.kind is each.KEYWORD_ONLY
    ]
    if options:
        yield Facts({"Options": joined(options)})
