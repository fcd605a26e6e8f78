"""Switches, of types and of byte orders."""

from dataclasses import replace
from functools import reduce

from formatkit.notations.kaitai.language.entries import Entry
from formatkit.notations.kaitai.lower import meanings as m
from formatkit.notations.kaitai.lower.meanings import Meaning
from formatkit.notations.kaitai.lower.translation import Place, Translation, located
from formatkit.plan import nodes as n
from formatkit.plan.analysis import constant
from formatkit.plan.expressions import Fixed

_MOST_COMPUTED_CASES = 100


def refusal(message: str) -> n.Node:
    """Fails when it is reached. Braces would stand for a field."""
    return n.Check(Fixed(False), message.replace("{", "(").replace("}", ")"))


def switch(
    translation: Translation, place: Place, key: Meaning, cases: list[tuple[Entry, n.Node]], default: n.Node
) -> n.Node:
    """`cases` are the entries of a switch, each with its node."""
    tests = []
    for entry, node in cases:
        if entry.key().content == "_":
            default = node
        else:
            case = translation.of(replace(place, entry=entry.key()))
            with located(entry):
                tests.append((case.expression, m.compared("==", key, case).expression, node))
    if all(isinstance(case, Fixed) for case, _, _ in tests):
        table: dict[object, n.Node] = {}
        for value, _, node in tests:
            table.setdefault(constant(value), node)
        return n.Switch(key.expression, table, default)
    if len(tests) > _MOST_COMPUTED_CASES:
        raise place.entry.error(
            f"a switch of over {_MOST_COMPUTED_CASES} cases must have constants for all of them"
        )
    return reduce(lambda otherwise, each: n.Condition(each[1], each[2], otherwise), reversed(tests), default)
