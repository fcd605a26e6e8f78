"""Lowers the terminals of a grammar: their patterns, and the types of their values."""

import re

from formatkit.notations.lark import syntax as s
from formatkit.plan import nodes as n
from formatkit.plan import text as t
from formatkit.plan.patterns import width_range

_COLUMN = re.compile(r"_?([IAF])([1-9]\d*)(?:_(\d+))?")
_COLUMN_KINDS: dict[str, t.Kind] = {"I": "integer", "F": "decimal", "A": "trimmed"}
_KINDS: dict[tuple[str, str], t.Kind] = {
    ("bff", "INT"): "integer",
    ("bff", "UINT"): "integer",
    ("bff", "DECIMAL"): "decimal",
    ("bff", "NUMBER"): "number",
    ("bff", "QUOTED"): "quoted",
    ("bff", "STRING"): "escaped",
    ("bff", "TEXT"): "trimmed",
    ("common", "INT"): "integer",
    ("common", "SIGNED_INT"): "integer",
    ("common", "DECIMAL"): "decimal",
    ("common", "FLOAT"): "decimal",
    ("common", "SIGNED_FLOAT"): "decimal",
    ("common", "NUMBER"): "number",
    ("common", "SIGNED_NUMBER"): "number",
    ("common", "ESCAPED_STRING"): "escaped",
}
# Lark has no empty terminals, and these may be empty here.
_PATTERNS = {("bff", "TEXT"): ".*", ("bff", "LINE"): ".*"}


def terminal_node(definition: s.Definition) -> n.Node:
    origin = definition.module.library, definition.name
    if origin == ("bff", "_EOL"):
        return t.LineEnd(name=definition.name, doc=definition.doc)
    pattern = _PATTERNS.get(origin) or pattern_of(s.Name(definition.name), definition, (), definition)
    column = _COLUMN.fullmatch(definition.name)
    if column and (origin[0] == "bff" or pattern == f".{{{column[2]}}}"):
        return t.Column(int(column[2]), _COLUMN_KINDS[column[1]], int(column[3] or 0), name=definition.name)
    return t.Terminal(pattern, _KINDS.get(origin, "text"), name=definition.name, doc=definition.doc)


def pattern_of(
    expression: s.Expression,
    within: s.Definition,
    outer: tuple[s.Definition, ...] = (),
    named: s.Definition | None = None,
) -> str:
    """One regular expression for the body of a terminal, put together as Lark does it."""
    match expression:
        case s.String(text, ignore_case):
            return f"(?i:{re.escape(text)})" if ignore_case else re.escape(text)
        case s.Regexp(pattern):
            return pattern
        case s.Series(parts):
            return "".join(f"(?:{pattern_of(part, within, outer)})" for part in parts)
        case s.Options(options):
            return "|".join(sorted((pattern_of(option, within, outer) for option in options), key=_longest))
        case s.Repeated(item, least, most):
            return f"(?:{pattern_of(item, within, outer)}){{{least},{'' if most is None else most}}}"
        case s.Name(name):
            definition = named or within.module.names.get(name)
            if definition is None or not definition.is_terminal or definition.body is None:
                raise within.error(f"{name} is not a terminal with a pattern")
            if definition in outer:
                raise within.error("a terminal cannot contain itself")
            return pattern_of(definition.body, definition, (*outer, definition))


def _longest(pattern: str) -> tuple[int, int, int]:
    low, high = width_range(pattern)
    return -high, -low, -len(pattern)
