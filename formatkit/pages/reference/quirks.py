"""Telling the regular alternatives of a layout from those that are there for files that depart from it."""

from dataclasses import replace

from formatkit.plan import nodes as n
from formatkit.plan import text as t


def quirk_of(node: n.Node) -> n.Quirk | None:
    """The gravest finding that every match of the node gives, short of one deep within a record."""
    if isinstance(node, n.Quirk) and not isinstance(node, t.LineLimit):
        return node
    if isinstance(node, t.Sequence):
        return min(
            filter(None, map(quirk_of, node.parts)), key=lambda each: each.severity != "error", default=None
        )
    if type(node) is n.Struct and node.fields:
        return quirk_of(node.fields[0].node)
    return quirk_of(node.inner) if isinstance(node, n.Wrapper) and not isinstance(node, n.Ahead) else None


def is_fault(node: n.Node) -> bool:
    """Whether it is an alternative that is there only to put an error in better words."""
    return (quirk := quirk_of(node)) is not None and quirk.severity == "error"


def regular_options(options: list[n.Node]) -> list[n.Node]:
    return [option for option in options if not quirk_of(option)] or options


def regular_body(body: n.Node) -> n.Node:
    """The body of a grammar's rule, less its quirks. Its members stay as they are."""
    if isinstance(body, n.Choice):
        return replace(body, options=[regular_body(option) for option in regular_options(body.options)])
    if isinstance(body, t.Spaced | t.Continued | t.LineLimit):
        return regular_body(body.inner)
    return replace(body, parts=list(map(regular_body, body.parts))) if isinstance(body, t.Sequence) else body
