"""Sizes and counts that a build does not bring up to date."""

import operator
import re
from collections.abc import Iterator

from formatkit.authoring.checks.survey import Fault, Survey, measure_of
from formatkit.authoring.samples.hints import names_in
from formatkit.plan import analysis
from formatkit.plan import nodes as n
from formatkit.plan.expressions import Expression, Lambda, Lookup, Operation

_COUNTING = re.compile(r"(?:(\w+?)_)?(?:count|size|length|len)|(?:num|len|n)_(\w+)")
# The sides on which the engine can solve each operator for its unknown.
_SOLVABLE = {
    **dict.fromkeys([operator.add, operator.sub, operator.mul, operator.lshift, operator.and_], (0, 1)),
    operator.floordiv: (0,),
    operator.rshift: (0,),
    operator.pow: (1,),
}


def stale_counts(survey: Survey) -> Iterator[Fault]:
    yield from _unsolvable(survey)
    yield from _unused(survey)


def _can_solve(expression: Expression, unknown: Lookup) -> bool:
    if isinstance(expression, Operation):
        sides = _SOLVABLE.get(expression.function, ())
        return any(
            side in sides and _can_solve(part, unknown) for side, part in enumerate(expression.arguments)
        )
    return expression is unknown


def _is_plain_number(node: n.Node) -> bool:
    """Whether the field is a stored integer that nothing computes."""
    parts = list(analysis.within_field(node, into_lists=False))
    if any(
        isinstance(part, n.Derived | n.Computed | n.Constant | n.Repeat | n.Enumerated | n.Boolean)
        for part in parts
    ):
        return False
    return any(
        isinstance(part, n.Integer | n.BitField) or getattr(part, "kind", "") == "integer" for part in parts
    )


def _unsolvable(survey: Survey) -> Iterator[Fault]:
    for node in survey.nodes:
        measure, unknown = measure_of(node), analysis.unknown_of_node(node)
        if measure is None or (unknown is not None and _can_solve(measure, unknown)):
            continue
        fields = [field for struct in survey.owners[node] for field in struct.fields]
        names = set(names_in(measure))
        used = [field for field in fields if field.name in names]
        stale = sorted({str(field.name) for field in used if _is_plain_number(field.node)})
        if stale and not any(analysis.follows_others(field.node) for field in used):
            noun = "count" if isinstance(node, n.Repeat | n.Numbers) else "size"
            given = "a lambda" if isinstance(measure, Lambda) else str(measure)
            message = (
                f"its {noun} is {given}, which a build cannot solve, so an edit leaves {' and '.join(stale)} stale "
                "and is refused; use Rebuild there, or a plain expression of one field"
            )
            yield survey.fault(node, "stale-count", "warning", message)


def _unused(survey: Survey) -> Iterator[Fault]:
    """A field that is named as the count of a list, while the list finds its own end."""
    used = {name for node in survey.nodes for each in analysis.expressions(node) for name in names_in(each)}
    for struct in survey.structs:
        for position, field in enumerate(struct.fields):
            match = _COUNTING.fullmatch(field.name or "")
            if not match or field.name in used or not _is_plain_number(field.node):
                continue
            stem, later = match[1] or match[2], struct.fields[position + 1 :]
            # `block_size` before `blocks` is the size of each, where `block_count` counts them.
            plural = "" if re.search("size|len", match[0].replace(stem or "", "")) else "(e?s)?"
            meant = (
                [each for each in later if re.fullmatch(stem + plural, each.name or "")]
                if stem
                else later[:1]
            )
            if counted := next((each for each in meant if _finds_its_own_end(each.node)), None):
                message = (
                    f"nothing ties it to {counted.name}, so an edit leaves it stale; "
                    "give it as the count or size there, or compute it with Rebuild or count_of"
                )
                yield Fault("stale-count", "warning", message, survey.field_site(struct, field))


def _finds_its_own_end(node: n.Node) -> bool:
    outermost = next((part for part in analysis.within_field(node) if isinstance(part, n.Repeat)), None)
    is_open_list = outermost is not None and not (outermost.count or outermost.prefix)
    is_framed = isinstance(node, n.Sized | n.Prefixed | n.Struct)
    return not is_framed and (is_open_list or analysis.takes_the_rest(node))
