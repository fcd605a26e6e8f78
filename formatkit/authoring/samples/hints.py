"""What a plan tells about the values that its fields should have."""

import operator
from collections import defaultdict
from collections.abc import Iterator
from types import CodeType
from typing import Any

from formatkit.catalog.format import Format
from formatkit.catalog.targets import targets_in
from formatkit.notations.construct.lower.expressions import lower_expression
from formatkit.plan import analysis
from formatkit.plan import nodes as n
from formatkit.plan.expressions import Expression, Fixed, Lambda, Lookup, Operation

_COMPARISONS = (
    operator.eq,
    operator.ne,
    operator.lt,
    operator.le,
    operator.gt,
    operator.ge,
    operator.contains,
)


class Hints:
    """By a field's name: whether it should be `small`, is an `offset` or is `tested`; the values that it `meets`."""

    def __init__(self, format: Format) -> None:
        self.small: set[str | None] = set()
        self.offsets: set[str | None] = set()
        self.tested: set[str | None] = set()
        self.meets: dict[str | None, list[Any]] = defaultdict(list)
        self.conditions: dict[n.Node, list[Expression]] = defaultdict(list)  # of the rules on each struct
        for node in analysis.walk(format.plan):
            self.learn(node)
        for rule in (rule for rule in format.rules if not rule.check):
            holds = lower_expression(rule.holds)
            self.compare(holds)
            for node in targets_in(format).of(rule):
                self.conditions[node].append(holds)

    def learn(self, node: n.Node) -> None:
        if isinstance(node, n.Placed) and (unknown := analysis.unknown_of_node(node)):
            is_entry = not isinstance(unknown.steps[-1], str)  # other lists of that name may be no tables
            self.offsets.update([] if is_entry else [unknown.last_name])
        if isinstance(node, n.Switch) and isinstance(node.key, Lookup):
            self.meets[node.key.last_name] += node.cases
        for expression in analysis.expressions(node):
            self.compare(expression)
            if isinstance(node, n.Switch | n.Condition):
                self.tested.update(names_in(expression))
            elif not isinstance(node, n.Derived | n.Default | n.Check):
                self.small.update(names_in(expression))

    def compare(self, expression: Expression) -> None:
        for part in expression.walk():
            if isinstance(part, Operation) and part.function in _COMPARISONS:
                values = [each.value for each in part.arguments if isinstance(each, Fixed)]
                if part.function is operator.contains and values and not isinstance(values[0], str | bytes):
                    values = sorted(values[0], key=repr) if len(values[0]) < 300 else []
                for lookup in part.arguments:
                    if isinstance(lookup, Lookup):
                        self.meets[lookup.last_name] += values


def names_in(expression: Expression) -> Iterator[str | None]:
    """The fields that an expression looks at, and all that may be one in a lambda."""
    for part in expression.walk():
        if isinstance(part, Lookup):
            yield part.last_name
        elif isinstance(part, Lambda) and isinstance(
            code := getattr(part.function, "__code__", None), CodeType
        ):
            yield from (name for name in (*code.co_names, *code.co_consts) if isinstance(name, str))
