"""Words for a node of a kind that is not known here, from its dataclass fields and its docstring."""

import dataclasses
import inspect
from typing import TYPE_CHECKING, Any

from formatkit.catalog.sections import (
    slug,
)
from formatkit.plan import nodes as n
from formatkit.plan.expressions import Expression
from formatkit.plan.words import Phrase, code, joined, link, literal, phrase

if TYPE_CHECKING:
    from formatkit.pages.reference.describing import Describer
    from formatkit.plan.words import Description


def of_unknown(d: "Describer", node: n.Node, into: "Description") -> Phrase:
    kind = type(node).__name__
    d.terms.setdefault(kind, own_doc(node))
    details = []
    for member in dataclasses.fields(node):
        value = getattr(node, member.name)
        if (
            member.name not in ("name", "doc", "inner", "site", "in_text")
            and value is not None
            and value is not member.default
        ):
            details.append(phrase(f"{member.name} ", _member(d, value)))
    words = phrase(
        link(kind, f"#{slug('term', kind)}"), phrase(" (", joined(details, "; "), ")") if details else ""
    )
    return phrase(d.within(node.inner, into), " as ", words) if isinstance(node, n.Wrapper) else words


def _member(d: "Describer", value: Any) -> Phrase:
    if isinstance(value, n.Node):
        return d.type_of(value)
    if isinstance(value, n.Field):
        return d.named(value)
    if isinstance(value, Expression):
        return d.formula(value)
    if isinstance(value, dict):
        return joined(phrase(_member(d, key), ": ", _member(d, each)) for key, each in value.items())
    return (
        joined(_member(d, each) for each in value)
        if isinstance(value, list | tuple)
        else code(literal(value))
    )


def own_doc(thing: Any) -> str:
    """The docstring of its class, unless that is one of construct's or what `dataclass` makes up."""
    kind = type(thing)
    doc = vars(kind).get("__doc__") or ""
    is_stock = kind.__module__.partition(".")[0] == "construct"
    return "" if is_stock or doc.startswith(f"{kind.__name__}(") else inspect.cleandoc(doc)
