"""Docs, speed, and what is declared beside the layout."""

from collections.abc import Iterator

from formatkit import api
from formatkit.authoring.checks.survey import Fault, Site, Survey
from formatkit.catalog.cards import Head
from formatkit.errors import SchemaError, quoted, suggestion
from formatkit.notations.construct.lower.expressions import lower_expression
from formatkit.notations.lark.trees import nodes as trees
from formatkit.plan import analysis
from formatkit.plan import nodes as n
from formatkit.plan.expressions import Lambda, Lookup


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


def stray_rules(survey: Survey) -> Iterator[Fault]:
    names = sorted({struct.name for struct in survey.structs if struct.name})
    for rule in survey.format.rules:
        targets = rule.on if isinstance(rule.on, tuple | list) else [rule.on]
        structs = [
            s
            for s in survey.structs
            if any(
                on == s.name if isinstance(on, str) else on is s.source for on in targets if on is not None
            )
        ]
        if all(isinstance(on, str) for on in targets) and not structs:
            message = (
                f"it is on {quoted(targets[0])}, but no record is named so; {suggestion(targets[0], names)}"
            )
            yield Fault("unreachable", "error", message, Site(text=rule.code))
        fields = [field.name for struct in structs for field in struct.fields if field.name]
        for part in lower_expression(rule.holds).walk() if structs else ():
            for name in (
                part.steps[:1] if isinstance(part, Lookup) and (part.base, part.up) == ("this", 0) else ()
            ):
                if name not in fields:
                    message = f"there is no field {quoted(name)}; {suggestion(name, fields)}"
                    yield Fault("unknown-field", "error", message, Site(text=rule.code))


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
        yield str(error)
