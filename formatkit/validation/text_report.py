"""Findings for people, in the manner of a compiler."""

from formatkit import errors
from formatkit.checking.excerpts import inert
from formatkit.checking.findings import Finding
from formatkit.spans import Span

_COLOURS = {"error": 31, "warning": 33, "info": 36}
_REPEATS_PLACED = 3


def finding_lines(file: str, findings: list[Finding], folded: bool, coloured: bool) -> list[str]:
    """With `folded`, the first finding of a code stands for the rest."""
    groups = _by_code(findings) if folded else [[finding] for finding in findings]
    return [line for group in groups for line in _group_lines(file, group, coloured)]


def _by_code(findings: list[Finding]) -> list[list[Finding]]:
    groups: dict[tuple[str, str], list[Finding]] = {}
    for finding in findings:
        groups.setdefault((finding.code, finding.severity), []).append(finding)
    return list(groups.values())


def _group_lines(file: str, group: list[Finding], coloured: bool) -> list[str]:
    first, severity = group[0], f"{group[0].severity}:"
    if coloured:
        severity = f"\x1b[1;{_COLOURS[first.severity]}m{severity}\x1b[0m"
    lines = [f"{file}{_place(first.span)}: {severity} {inert(first.message)} [{inert(first.code)}]"]
    notes = [
        first.path and f"in {errors.folded(first.path)}",
        first.section and f"specification: {first.section}",
    ]
    if any(notes):
        lines.append("  " + inert("; ".join(filter(None, notes))))
    lines += [f"  {inert(line)}" for line in first.excerpt.splitlines()]
    if len(group) > 1:
        places = [_short_place(each.span) for each in group[1 : 1 + _REPEATS_PLACED] if each.span]
        where = f", at {', '.join(places)}{', ...' * (len(group) - 1 > len(places))}" if places else ""
        lines.append(f"  and {len(group) - 1} more{where} ({len(group)} in all)")
    return lines


def _place(span: Span | None) -> str:
    if span is None:
        return ""
    return f": {span}" if span.line is None else f":{span.line}:{span.column}"


def _short_place(span: Span) -> str:
    return f"offset {span.offset}" if span.line is None else f"line {span.line}"
