"""Words for the node kinds of a grammar."""

from typing import TYPE_CHECKING

from formatkit.pages.reference.spelling import column_type
from formatkit.plan import nodes as n
from formatkit.plan import text as t
from formatkit.plan.words import Phrase, code, joined, literal, phrase

if TYPE_CHECKING:
    from formatkit.pages.reference.describing import Describer
    from formatkit.plan.words import Description

_VALUE_KINDS = {"integer": "an integer", "decimal": "a number", "number": "a number"}
_VALUE_KINDS |= {"quoted": "the text in its quotes", "escaped": "the text in its quotes"}

_UNSPOKEN = (t.Member, t.Filler, t.Spaced, t.Text, t.Embedded)


def of_grammars(d: "Describer", node: n.Node, into: "Description") -> Phrase | None:
    match node:
        case t.Column():
            into.notes += [phrase("May be blank.")] * node.optional + [phrase("Right-aligned.")] * node.right
            return code(column_type(node))
        case t.Terminal():
            is_plain = node.name or node.kind not in _VALUE_KINDS
            return phrase(d.terminal(node), "" if is_plain else f" as {_VALUE_KINDS[node.kind]}")
        case t.Literal():
            return code(literal(node.text) + "i" * node.ignore_case)
        case t.LineEnd():
            return code("EOL")
        case t.Sequence():
            parts = [
                d.within(part, into) if place == node.focus else d.type_of(part)
                for place, part in enumerate(node.parts)
                if node.focus in (None, place) or isinstance(part, t.Literal)
            ]
            return joined((part for part in parts if part != phrase("nothing")), " ") or phrase("nothing")
        case t.Meaning():
            inner = d.within(node.inner, into)
            if node.value is not None and inner == phrase("nothing"):
                return phrase("always ", code(literal(node.value)))
            is_itself = (node.value is None and not node.exact) or inner == code(literal(node.value))
            return inner if is_itself else phrase(inner, " for ", code(literal(node.value)))
        case t.Continued():
            into.notes += [phrase("The line goes on after ", code(f"/{node.joint}/"), ".")]
            return d.within(node.inner, into)
    return d.within(node.inner, into) if isinstance(node, _UNSPOKEN) else None
