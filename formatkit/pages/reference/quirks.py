"""Telling the regular alternatives of a layout from those that are there for files that depart from it."""

from dataclasses import replace

from formatkit.plan import nodes as n
from formatkit.plan import text as t


def severity_of(node: n.Node) -> n.Severity | None:
    """That of the finding which every match of the node gives, short of one within a record of its own."""
    if isinstance(node, n.Quirk) and not isinstance(node, t.LineLimit):
        return node.severity
    if isinstance(node, t.Sequence):
        return min(filter(None, map(severity_of, node.parts)), default=None)  # "error" sorts first
    if type(node) is n.Struct and node.fields:
        return severity_of(node.fields[0].node)
    return severity_of(node.inner) if isinstance(node, n.Wrapper) and not isinstance(node, n.Ahead) else None


def regular_options(options: list[n.Node]) -> list[n.Node]:
    return [option for option in options if not severity_of(option)] or options


def regular_body(body: n.Node) -> n.Node:
    """The body of a grammar's rule, less its quirks. Its members stay as they are."""
    if isinstance(body, t.Alternatives):
        return replace(body, options=[regular_body(option) for option in regular_options(body.options)])
    if isinstance(body, t.Spaced | t.Continued | t.LineLimit):
        return regular_body(body.inner)
    return replace(body, parts=list(map(regular_body, body.parts))) if isinstance(body, t.Sequence) else body
