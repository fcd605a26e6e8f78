"""The checks that the key `valid` asks for."""

import operator
from collections.abc import Callable
from dataclasses import replace

from formatkit.notations.kaitai import functions as f
from formatkit.notations.kaitai import nodes as k
from formatkit.notations.kaitai.language.declarations import Attribute
from formatkit.notations.kaitai.language.entries import Entry
from formatkit.notations.kaitai.lower import kinds
from formatkit.notations.kaitai.lower import meanings as m
from formatkit.notations.kaitai.lower.meanings import Meaning
from formatkit.notations.kaitai.lower.translation import Translation, located, place_of
from formatkit.plan import nodes as n
from formatkit.plan.expressions import Expression, Fixed, Lookup, Operation

_FAR = 1 << 60
_BOUNDS = {"eq": ("==", ""), "min": (">=", "at least "), "max": ("<=", "at most ")}


def checked(node: n.Node, translation: Translation, attribute: Attribute) -> n.Node:
    entry = attribute.keys.get("valid")
    if entry is None:
        return node
    is_short = not isinstance(entry.content, dict)
    keys = {"eq": entry} if is_short else entry.keyed([*_BOUNDS, "any-of", "in-enum", "expr"])
    value = Meaning(Lookup("item"), translation.item_kind(attribute))

    def meaning(each: Entry) -> Meaning:
        return translation.of(replace(place_of(attribute, each), item=value.kind, checks=True))

    for key, each in keys.items():
        with located(each):
            test, expected = _check(key, each, value, meaning)
            node = k.Valid(node, test, expected, _allowed(test))
    only = meaning(keys["eq"]).expression if "eq" in keys else None
    return n.Default(node, only) if isinstance(only, Fixed) else node


def _check(
    key: str, entry: Entry, value: Meaning, meaning: Callable[[Entry], Meaning]
) -> tuple[Expression, str]:
    """The test of a key of `valid`, and what it expects in words."""
    if key in _BOUNDS:
        symbol, before = _BOUNDS[key]
        return m.compared(symbol, value, meaning(entry)).expression, f"{before}{meaning(entry).expression}"
    if key == "expr":
        return meaning(entry).expect(kinds.BOOLEAN), f"a value for which {' '.join(entry.text().split())}"
    if key == "in-enum":
        if not entry.truth() or not value.kind.enum:
            raise entry.error("in-enum can only be true, and needs an enum")
        return m.applied("it has a label", f.is_label, kinds.BOOLEAN, value).expression, str(value.kind)
    allowed = [meaning(each) for each in entry.items()]
    for each in allowed:
        m.compared("==", value, each)
    text = f"one of {', '.join(str(each.expression) for each in allowed)}"
    return m.applied(text, f.is_among, kinds.BOOLEAN, value, *allowed).expression, text


def _allowed(test: Expression) -> range | None:
    match test:
        case Operation(function, (Lookup("item", ()), Fixed(int(bound)))) if abs(bound) < _FAR:
            least, most = (
                -_FAR if function is operator.le else bound,
                _FAR if function is operator.ge else bound,
            )
            return range(least, most + 1) if function in (operator.le, operator.ge, operator.eq) else None
    return None
