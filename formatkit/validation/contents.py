"""Checking a file's content, and the envelope that it came in."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from formatkit.catalog.declarations import Rule
from formatkit.checking.findings import Finding
from formatkit.checking.own_rules import rules_for
from formatkit.checking.rules import check, finding_of
from formatkit.documents.sources import Content
from formatkit.errors import FormatError
from formatkit.validation.slices import check_in_slices

_MOST_HELD = 1 << 26  # bytes of content for which an envelope is parsed; a stream checks only its checksums


def check_content(content: Content, parameters: dict[str, Any], rules: Sequence[Rule]) -> list[Finding]:
    format, outer = content.format, _envelope_findings(content, rules)
    found = list(outer)
    try:
        if format.independent_records and not rules_for(format, rules):
            for finding in check_in_slices(content, parameters):  # those before any damage stay
                found.append(finding)
            return found
        return outer + check(format, content.read(), content.limits, parameters, rules)
    except FormatError as error:
        damage = finding_of(error, content.envelope or format)
        return found if any(each.code == damage.code for each in outer) else [*found, damage]


def _envelope_findings(content: Content, rules: Sequence[Rule]) -> list[Finding]:
    envelope = content.envelope
    if envelope is None or content.wrapped is None:
        return []
    limits = replace(content.limits, decoded=min(content.limits.decoded, _MOST_HELD))
    findings = check(envelope, content.wrapped, limits, envelope.parameters, rules)
    return [finding for finding in findings if finding.code != f"{envelope.name}.limit"]
