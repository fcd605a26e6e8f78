"""Docs, speed, and what is declared beside the layout."""

import codecs
from collections.abc import Iterator

from formatkit import api
from formatkit.authoring.checks.survey import Fault, Site, Survey
from formatkit.catalog.cards import Head
from formatkit.catalog.targets import structures_of, targets_in
from formatkit.checking.own_rules import vet_own, vet_severity
from formatkit.engine.ops.text.matcher import Matcher
from formatkit.errors import SchemaError, blaming_schema, quoted, suggestion
from formatkit.notations.lark.trees import nodes as trees
from formatkit.plan import analysis, links
from formatkit.plan import nodes as n
from formatkit.plan import text as t
from formatkit.plan.expressions import Fixed, Lambda


def undocumented(survey: Survey) -> Iterator[Fault]:
    for struct in survey.structs:
        for field in struct.fields if struct.result == "record" else ():
            if isinstance(field.node, trees.Token) or not field.name or field.doc or field.node.doc:
                continue
            is_grammar = struct.source is None
            if not (isinstance(field.node, trees.Branches) and struct.doc):
                how = "put a /// comment above its rule" if is_grammar else 'add * "a sentence" to it'
                yield Fault(
                    "undocumented", "warning", f"it has no doc; {how}", survey.field_site(struct, field)
                )


def slow_parts(survey: Survey) -> Iterator[Fault]:
    for node in survey.nodes:
        parts = [part for expression in analysis.expressions(node) for part in expression.walk()]
        if isinstance(node, n.Foreign):
            message = f"{type(node.construct).__name__} runs in construct itself, and has no spans inside"
        elif isinstance(node, n.Adapted):
            message = f"{type(node.adapter).__name__} runs as Python code for each value"
        elif isinstance(node, trees.Parsed):
            message = f"Lark parses it ({node.parser.options.parser}); a grammar that imports bff runs in the engine"
        elif any(isinstance(part, Lambda) for part in parts):
            message = (
                "a lambda runs as Python code, and the docs and checks cannot read it as they can `this`"
            )
        else:
            continue
        yield survey.fault(node, "slow", "info", message)


def idle_rules(survey: Survey) -> Iterator[Fault]:
    """Those that `validate` refuses, and structures that a rule names in vain."""
    format = survey.format
    for rule in format.rules:
        try:
            vet_own(rule, format)
        except SchemaError as error:
            yield Fault(
                "unreachable", "error", str(error).removeprefix(f"rule {rule.code}: "), Site(text=rule.code)
            )
            continue
        for on in structures_of(rule) if targets_in(format).of(rule) else ():
            if not any(targets_in(each).meant_by(on) for each in survey.family()):
                message = f"{format.name} {targets_in(format).why_none(on)}"
                yield Fault("unreachable", "warning", message, Site(text=rule.code))


def wrong_arguments(survey: Survey) -> Iterator[Fault]:
    """Those that are used only when a file gets that far."""
    groups = {node.group for node in survey.nodes if isinstance(node, links.Anchor)}
    for node in survey.nodes:
        try:
            with blaming_schema(type(node).__name__):
                _try_arguments(node, groups)
        except SchemaError as error:
            yield survey.fault(node, "load", "error", str(error))


def _try_arguments(node: n.Node, groups: set[str]) -> None:
    match node:
        case n.String(encoding=Fixed(value=given)):
            for encoding in [given] if isinstance(given, str) else given:
                codecs.lookup(encoding)
            codecs.lookup_error(node.errors)
        case n.Numbers():
            analysis.fixed_size(n.Numbers(node.dtype, Fixed(1), node.row))
        case n.Quirk() | n.Derived():
            vet_severity(node.code, node.severity)
        case t.Terminal():
            Matcher(node.pattern).match_alone(b"")
        case links.Link(required=True) if groups.isdisjoint(node.groups):
            raise SchemaError(
                f"no Anchor has the group {quoted(node.groups[0])}; {suggestion(node.groups[0], groups)}"
            )


def faulty_card(survey: Survey) -> Iterator[Fault]:
    if survey.format.card:
        for message in _card_faults(survey):
            yield Fault("card", "error", message, Site(text=f"[{survey.format.card.name}]"))


def _card_faults(survey: Survey) -> Iterator[str]:
    format, card = survey.format, survey.format.card
    assert card is not None
    if card.name != format.name:
        yield f"its Format is named {quoted(format.name)}; the two names must agree"
    try:
        card.pattern()
        if format.sample:
            data = format.sample.read_bytes()
            if card.signature and not card.matches(Head(data)):
                yield f"the signature does not match {card.sample}"
            errors = [
                finding for finding in api.validate(data, format).findings if finding.severity == "error"
            ]
            yield from (f"{card.sample} is not valid: {finding}" for finding in errors[:1])
    except OSError as error:
        yield f"the sample {card.sample}: {error.strerror}"
    except SchemaError as error:
        if not str(error).startswith("rule "):  # which is reported by itself
            yield str(error)
