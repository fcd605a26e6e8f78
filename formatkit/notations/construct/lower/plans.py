"""The plan of a whole construct."""

from collections.abc import Mapping
from typing import Any

from formatkit.notations.construct.lower.classes import LOWERERS
from formatkit.notations.construct.lower.walk import Lowering
from formatkit.plan import nodes as n


def lower_construct(construct: Any, names: Mapping[int, str] | None = None) -> n.Node:
    """`names` has the variable names of constructs, by `id`."""
    lowering = Lowering(LOWERERS, names or {})
    plan = lowering(construct)
    while lowering.unbound:
        reference, target, is_little = lowering.unbound.pop()
        reference.target = lowering.in_order(is_little, target)
    return lowering.as_stream(plan)
