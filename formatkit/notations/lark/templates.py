"""What the templates of `bff.lark` are lowered to. Each takes the place of its use, and its arguments."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from formatkit.notations.lark import syntax as s
from formatkit.notations.lark import values as v
from formatkit.notations.lark.lowering import Place
from formatkit.notations.lark.terminals import pattern_of
from formatkit.plan import nodes as n
from formatkit.plan import text as t
from formatkit.plan.analysis import within_field
from formatkit.plan.expressions import Call, Expression, Fixed, Lookup, length
from formatkit.plan.text_analysis import core_of, members

_MOST_IN_ANY_ORDER = 64
_CONSTANTS = {"_true": True, "_false": False, "_null": None}


def _stated(count: int | None) -> int:
    """The count; 0 if it is absent."""
    return count or 0


def _string(place: Place, argument: s.Expression) -> str:
    string, _ = place.resolved(argument)
    if not isinstance(string, s.String):
        raise place.definition.error("expected a string as an argument")
    return string.text


def _positive(place: Place, argument: s.Expression) -> int:
    text = _string(place, argument)
    if not text.isdecimal() or not int(text):
        raise place.definition.error(f'expected a number in quotes as an argument, found "{text}"')
    return int(text)


def _wrapped(place: Place, item: s.Expression, wrap: Callable[[n.Node], n.Node]) -> n.Node:
    """Syntax whose one value is wrapped."""
    syntax = place.expand(item)
    found = list(members(syntax))
    if len(found) != 1:
        raise place.definition.error("expected an argument that has one value")
    found[0].inner = wrap(found[0].inner)
    return syntax


def _times(place: Place, count: s.Expression, item: s.Expression) -> n.Node:
    expression: Expression
    if isinstance(place.resolved(count)[0], s.String):
        expression = Fixed(_positive(place, count))
    else:
        expression = Lookup("outer", (place.field_name(count),))
        node = place.value(count, True)
        if v.is_list(node) or isinstance(core_of(node), n.Derived):
            expression = Call(length if v.is_list(node) else _stated, (expression,))
    return place.many(item, lambda node: n.Repeat(node, count=expression), counted=True)


def _counted(place: Place, count: s.Expression, item: s.Expression) -> n.Node:
    return place.many(item, lambda node: n.Repeat(node, prefix=place.value(count, True)), counted=True)


def _count_of(place: Place, items: s.Expression, count: s.Expression) -> n.Node:
    value = Call(length, (Lookup("outer", (place.field_name(items),)),))
    return _wrapped(place, count, lambda node: n.Derived(node, value))


def _resuming(place: Place, item: s.Expression, end: s.Expression, skip: s.Expression) -> n.Node:
    ending, resume = _valueless(place, end), _valueless(place, skip)
    return place.many(item, lambda node: n.Repeat(node, end=ending, resume=resume), counted=True)


def _valueless(place: Place, item: s.Expression) -> n.Node:
    syntax = place.expand(item)
    return place.filler(place.value(item, True)) if v.has_value(syntax) else syntax


def _every(place: Place, period: s.Expression, text: s.Expression) -> n.Node:
    return t.Between(_valueless(place, text), _positive(place, period))


def _any_order(place: Place, options: s.Expression) -> n.Node:
    syntax = place.expand(options)
    choices = syntax.options if isinstance(syntax, n.Choice) else [syntax]
    if not all(map(v.has_value, choices)):
        raise place.definition.error("each alternative in any_order needs a field")
    if len(choices) > _MOST_IN_ANY_ORDER:
        raise place.definition.error(f"any_order takes at most {_MOST_IN_ANY_ORDER} alternatives")
    return t.AnyOrder(choices, next(place.sites))


def _is_absent(value: object) -> bool:
    """Whether the field has no value."""
    return value is None


def _if_present(place: Place, field: s.Expression, item: s.Expression, otherwise: s.Expression) -> n.Node:
    test = Call(_is_absent, (Lookup("outer", (place.field_name(field),)),))
    node = n.Condition(test, place.value(otherwise, True), place.value(item, True))
    return v.Nameless(node, place.field_name(item), 0)


def _lookahead(mode: Any, place: Place, item: s.Expression) -> n.Node:
    syntax = place.expand(item)
    inner = place.value(item, True) if v.has_value(syntax) else syntax
    if isinstance(inner, t.Terminal) and inner.kind == "text":
        inner = replace(inner, kind="none")
    return n.Ahead(inner, mode, in_text=True)


def _token(place: Place, item: s.Expression) -> n.Node:
    return place.spaced(replace(place, ignored="").expand(item))


def _default(place: Place, item: s.Expression, value: s.Expression) -> n.Node:
    def wrap(node: n.Node) -> n.Node:
        kinds = [each.kind for each in within_field(node) if isinstance(each, (t.Terminal, t.Column))]
        kind = next((kind for kind in kinds if kind != "none"), "text")
        convert = {"integer": int, "decimal": float, "number": float}.get(kind, str)
        try:
            return n.Default(node, Fixed(convert(_string(place, value))))
        except ValueError:
            raise place.definition.error("the default is not a number") from None

    return _wrapped(place, item, wrap)


def _means(place: Place, item: s.Expression, value: s.Expression) -> n.Node:
    use, written = place.resolved(value)
    constant = written.lookup(use) if isinstance(use, s.Name) else None
    if constant and constant.module.library == "bff" and constant.name in _CONSTANTS:
        meaning = t.Meaning(_valueless(place, item), _CONSTANTS[constant.name], exact=True)
    else:
        meaning = t.Meaning(_valueless(place, item), _string(place, value))
    return v.Nameless(meaning, "value", 0)


def _constant(place: Place) -> n.Node:
    raise place.definition.error("_true, _false and _null stand only as the last argument of means")


def _keyword(place: Place, item: s.Expression) -> n.Node:
    ending = t.Terminal(r"(?!\w)", "none", "the end of the word")
    return t.Sequence([place.expand(item), n.Ahead(ending, "require", in_text=True)])


def _right(place: Place, column: s.Expression) -> n.Node:
    def aligned(node: n.Node) -> n.Node:
        if not isinstance(node, t.Column) or node.kind != "trimmed":
            raise place.definition.error("expected a column of text, such as A4, as an argument")
        return replace(node, right=True)

    return _wrapped(place, column, aligned)


def _continued(place: Place, item: s.Expression, joint: s.Expression, width: s.Expression) -> n.Node:
    terminal, written = place.resolved(joint)
    pattern = pattern_of(terminal, written.definition)
    return t.Continued(place.expand(item), pattern, _positive(place, width), next(place.sites))


def _remark(severity: n.Severity, place: Place, item: s.Expression, *words: s.Expression) -> n.Node:
    code, section, message = (_string(place, word) for word in words)
    return n.Quirk(place.expand(item), code, message, severity, section, in_text=True)


def _line_limit(place: Place, item: s.Expression, width: s.Expression, *words: s.Expression) -> n.Node:
    code, section = (_string(place, word) for word in words)
    most = _positive(place, width)
    return t.LineLimit(
        place.expand(item), code, f"a line has at most {most} characters", "warning", section, True, most
    )


def _altered(place: Place, terminal: s.Expression, alter: Callable[[t.Terminal], None]) -> n.Node:
    def retype(node: n.Node) -> n.Node:
        leaf = node.inner if isinstance(node, t.Spaced) else node
        if not isinstance(leaf, t.Terminal) or not isinstance(place.expand(terminal), v.Nameless):
            raise place.definition.error("expected a terminal or a regular expression as an argument")
        alter(leaf)
        return node

    return _wrapped(place, terminal, retype)


def _typed(kind: t.Kind, place: Place, terminal: s.Expression) -> n.Node:
    return _altered(place, terminal, lambda leaf: setattr(leaf, "kind", kind))


def _positional(place: Place, terminal: s.Expression) -> n.Node:
    def alter(leaf: t.Terminal) -> None:
        leaf.kind, leaf.is_positional = "number", True

    return _altered(place, terminal, alter)


def _or_empty(place: Place, terminal: s.Expression) -> n.Node:
    return _altered(place, terminal, lambda leaf: setattr(leaf, "pattern", f"(?:{leaf.pattern})?"))


def _or_number(place: Place, terminal: s.Expression) -> n.Node:
    return _altered(place, terminal, lambda leaf: setattr(leaf, "takes_numbers", True))


def _layout(canonical: str, place: Place) -> n.Node:
    return place.spaced(t.Sequence([]), canonical)


def _end(place: Place) -> n.Node:
    return place.terminal(t.Terminal(r"\Z", "none"), valued=False)


TEMPLATES: dict[str, Callable[..., n.Node]] = {
    "times": _times,
    "counted": _counted,
    "count_of": _count_of,
    "resuming": _resuming,
    "every": _every,
    "any_order": _any_order,
    "if_present": _if_present,
    "ahead": partial(_lookahead, "require"),
    "not_ahead": partial(_lookahead, "forbid"),
    "token": _token,
    "default": _default,
    "means": _means,
    "continued": _continued,
    "quirk": partial(_remark, "warning"),
    "fault": partial(_remark, "error"),
    "line_limit": _line_limit,
    "integer": partial(_typed, "integer"),
    "decimal": partial(_typed, "decimal"),
    "number": partial(_typed, "number"),
    "positional": _positional,
    "trimmed": partial(_typed, "trimmed"),
    "or_empty": _or_empty,
    "or_number": _or_number,
    "quoted": partial(_typed, "quoted"),
    "escaped": partial(_typed, "escaped"),
    "right": _right,
    "keyword": _keyword,
    **dict.fromkeys(_CONSTANTS, _constant),
    "_end": _end,
    "_break": partial(_layout, "\n"),
    "_space": partial(_layout, " "),
}
