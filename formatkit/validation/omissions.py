"""What a reading has passed over: bytes that are part of no value, though they are more than padding."""

from dataclasses import replace
from functools import lru_cache

from formatkit.checking.findings import Finding
from formatkit.checking.rules import check, notices_of
from formatkit.documents.document import Document, attempt
from formatkit.engine.guest import running
from formatkit.plan import analysis
from formatkit.plan.nodes import Node, Quirk
from formatkit.plan.omissions import OMITS, is_omission
from formatkit.spans import Span

_PADDING = b"\0\x1a\xff \t\r\n"


def omissions(document: Document) -> list[Finding]:
    """The findings on such bytes, and those of the rules that say what no view shows."""
    return _unread(document) + _unshown(document)


def _unshown(document: Document) -> list[Finding]:
    format, parse = document.format, document._input.parse
    with running(parse.limits):
        codes = {
            rule.code
            for rule in format.rules
            if rule.omits and rule.on is None and rule.check and list(rule.check(document.root))
        }
    found = check(format, parse.data, parse.limits, parse.parameters) if codes else []
    return [each for each in found if each.code in codes]


def _unread(document: Document) -> list[Finding]:
    """The file is read again only if its parse has met any."""
    parse = document._input.parse
    if OMITS not in parse.shared:
        return []
    with running(parse.limits):
        again, outcome = attempt(document.format, replace(parse, lenient=True), None)
        found, codes = notices_of(document.format, again._input, outcome), _codes(document.format.plan)
    return [
        each
        for each in found
        if each.severity == "error"  # a parse has got past it only by leaving something out
        or ({each.code, each.code.partition(".")[2]} & codes and not _is_padding(each.span, parse.data))
    ]


def _is_padding(span: Span | None, data: bytes) -> bool:
    if span is None or not span.length:
        return False
    return not any(data[start : start + size].strip(_PADDING) for start, size in span.ranges)


@lru_cache(maxsize=64)
def _codes(plan: Node) -> set[str]:
    quirks = (node for node in analysis.walk(plan) if isinstance(node, Quirk) and is_omission(node))
    return {"trailing-bytes", *(quirk.code for quirk in quirks)}
