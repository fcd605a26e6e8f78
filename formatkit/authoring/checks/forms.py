"""What the value of a node can be, as far as the plan tells, and whether a path leads into it."""

from collections.abc import Iterable, Sequence

from formatkit.catalog.targets import shown_parts
from formatkit.errors import quoted, suggestion
from formatkit.notations.construct.host.nodes import RawCopy
from formatkit.plan import nodes as n
from formatkit.plan import text as t

_SCALARS = (
    n.Integer,
    n.Float,
    n.BitField,
    n.Raw,
    n.String,
    n.Boolean,
    n.Enumerated,
    t.Terminal,
    t.Column,
    t.Meaning,
)
_WITHOUT_VALUE = (n.Nothing, n.End, n.Check, t.Literal, t.LineEnd, t.Filler, t.Between)
_PASSING = (n.Wrapper, n.Choice, n.Switch, n.Condition, n.Reference, n.Coded, n.Struct, t.Sequence)


def forms_of(nodes: Iterable[n.Node]) -> list[n.Node] | None:
    """The nodes that make the value itself: scalars, records and lists. None if code can make it."""
    forms: list[n.Node] = []
    seen, stack = set(), list(nodes)
    while stack:
        if (node := stack.pop()) in seen or isinstance(node, _WITHOUT_VALUE):
            continue
        seen.add(node)
        is_container = isinstance(node, n.Repeat | n.Flags | RawCopy) or (
            isinstance(node, n.Struct) and node.result != "focus"
        )
        if is_container or isinstance(node, _SCALARS):
            forms.append(node)
        elif isinstance(node, _PASSING) and (parts := shown_parts(node)):
            stack += parts
        else:
            return None
    return forms


def _fields(form: n.Node) -> list[tuple[str, n.Node]]:
    match form:
        case n.Struct(result="record"):
            return [(field.name, field.node) for field in form.fields if field.name]
        case n.Flags():
            return [(name, n.Boolean(form.inner)) for name in form.masks]
        case RawCopy():
            places = [(name, n.Integer(8, False, False)) for name in ("offset1", "offset2", "length")]
            return [("data", n.Raw(None)), ("value", form.inner), *places]
    return []


def followed(
    nodes: Iterable[n.Node], steps: Sequence[object], through_lists: bool = False
) -> tuple[list[n.Node] | None, str]:
    """The forms at the end of a path, or None; and why the path leads nowhere, if that is certain."""
    forms = forms_of(nodes)
    for step in steps:
        forms = _items_in(forms) if through_lists and isinstance(step, str) else forms
        if forms is None or (isinstance(step, str) and step.startswith(("$", "#", "_"))):
            return None, ""
        if isinstance(step, str):
            fields = [field for form in forms for field in _fields(form)]
            inner = [node for name, node in fields if name == step]
            if not inner:
                hint = suggestion(step, dict(fields)) if fields else "what it is looked for in is no record"
                return None, f"there is no field {quoted(step)}; {hint}"
        elif forms and all(isinstance(form, n.Repeat) for form in forms):
            inner = [part for form in forms for part in shown_parts(form)]
        else:
            return None, ""
        forms = forms_of(inner)
    return forms, ""


def _items_in(forms: list[n.Node] | None) -> list[n.Node] | None:
    """The forms with each list replaced by those of its items."""
    seen: set[n.Node] = set()
    while forms and (lists := {form for form in forms if isinstance(form, n.Repeat)}):
        forms = forms_of(
            [*(form for form in forms if form not in lists), *(form.item for form in lists - seen)]
        )
        seen |= lists
    return forms


def instead_of_a_number(forms: list[n.Node] | None) -> str:
    """What the value is, if it is certain to be no number."""
    nouns = {_noun(form) for form in forms or ()}
    return "" if "" in nouns else " or ".join(sorted(nouns))


def _noun(form: n.Node) -> str:
    match form:
        case t.Terminal() | t.Column():
            return "" if form.kind in ("integer", "decimal", "number") else "text"
        case t.Meaning():
            return "text" if isinstance(form.value, str) else ""
        case n.String():
            return "text"
        case n.Raw():
            return "bytes"
        case n.Repeat() | n.Struct(result="list"):
            return "a list"
    return "a record" if _fields(form) else ""
