"""Rewriting expressions: to see them from another struct, and to say which field a build sets in them."""

import operator
from collections.abc import Callable
from dataclasses import replace
from itertools import islice

from formatkit.notations.kaitai import expressions as x
from formatkit.plan.analysis import constant, unknown_of
from formatkit.plan.expressions import Expression, Fixed, Lookup, Operation

THIS = Lookup("this")
_LARGEST_INLINE = 48  # parts of an expression
_SUMS = (operator.add, operator.sub)


def rewritten(expression: Expression, change: Callable[[Expression], Expression | None]) -> Expression:
    """With each part replaced by what `change` gives for it. Where that is None, the parts inside it are."""
    if (changed := change(expression)) is not None:
        return changed
    if isinstance(expression, Lookup):
        return replace(expression, steps=_steps(expression, change))
    if isinstance(expression, Operation | x.Written):
        return replace(expression, arguments=tuple(rewritten(each, change) for each in expression.arguments))
    return expression


def _steps(
    lookup: Lookup, change: Callable[[Expression], Expression | None]
) -> tuple[str | int | Expression, ...]:
    return tuple(rewritten(step, change) if isinstance(step, Expression) else step for step in lookup.steps)


def inlined(value: Expression, holder: Expression) -> Expression | None:
    """A short formula, as it reads where its struct is `holder`. A build can then solve it."""
    parts = list(islice(value.walk(), _LARGEST_INLINE + 1))
    if not isinstance(holder, Lookup) or holder.base not in ("this", "root") or holder.operands():
        return None
    if len(parts) > _LARGEST_INLINE or not all(_is_simple(part, holder) for part in parts):
        return None

    def seen(part: Expression) -> Expression | None:
        if not isinstance(part, Lookup) or part.base == "root":
            return None
        return replace(holder, steps=holder.steps + part.steps, up=holder.up + part.up)

    return rewritten(value, seen)


def _is_simple(part: Expression, holder: Lookup) -> bool:
    """Whether it is cheap, the same whenever it is asked, and can be seen from the holder."""
    if isinstance(part, Lookup):
        can_go_up = holder.base == "this" and not holder.steps
        return not part.operands() and (can_go_up or not part.up)
    if isinstance(part, x.OfStream):
        return part.fact == "size"
    return not (isinstance(part, x.Method) and part.is_costly)


def from_outside(expression: Expression, arguments: dict[str, Expression]) -> Expression | None:
    """As it reads in the struct around its own, which gives that the `arguments`. None if it needs more of its own."""
    is_possible = True

    def seen(part: Expression) -> Expression | None:
        nonlocal is_possible
        if isinstance(part, x.Member) and is_this(part.arguments[0]) and part.name in arguments:
            return stepped(arguments[part.name], part.steps)
        if not isinstance(part, Lookup) or part.base != "this":
            return None
        if part.up:
            return replace(part, steps=_steps(part, seen), up=part.up - 1)
        if len(part.steps) == 1 and part.steps[0] in arguments:
            return arguments[str(part.steps[0])]
        is_possible = False
        return part

    found = rewritten(expression, seen)
    return found if is_possible else None


def is_this(expression: Expression) -> bool:
    return isinstance(expression, Lookup) and (expression.base, expression.steps, expression.up) == (
        "this",
        (),
        0,
    )


def stepped(holder: Expression, names: tuple[str, ...]) -> Expression:
    """Plain fields, one within the other."""
    if not names:
        return holder
    text = ".".join([str(holder), *names])
    if isinstance(holder, Lookup):
        return replace(holder, steps=holder.steps + names)
    if isinstance(holder, x.Member):
        return replace(holder, text=text, steps=holder.steps + names)
    return x.Member(text, (holder,), names[0], names[1:])


def terms(expression: Expression) -> list[Expression]:
    """What it computes with, apart from constants."""
    if isinstance(expression, Operation):
        return [term for each in expression.arguments for term in terms(each)]
    return [] if isinstance(expression, Fixed) else [expression]


def marked(expression: Expression, unknown: Expression | None) -> Expression:
    """With the term `unknown` marked as the one to solve, unless it is a plain field, which needs no mark."""

    def mark(part: Expression) -> Expression | None:
        if part is not unknown:
            return None if isinstance(part, Operation) else part
        if isinstance(part, x.Either):
            test, *options = part.arguments
            return replace(part, arguments=(test, *map(solvable, options)), is_solved=True)
        return replace(part, is_solved=True) if isinstance(part, x.Member) else part

    return rewritten(expression, mark)


def solvable(expression: Expression) -> Expression:
    """A size or count, ready for a build to solve if it has only one term."""
    found = terms(expression)
    return marked(expression, found[0]) if len(found) == 1 else expression


def fields_set(expression: Expression) -> list[Lookup]:
    """Stand-ins, with their names, for the fields that a build may set through the marks."""
    found = []
    for part in expression.walk():
        if isinstance(part, x.Either) and part.is_solved:
            found += [field for each in part.arguments[1:] if (field := unknown_of(each))]
        elif isinstance(part, x.Member) and part.is_solved:
            found.append(Lookup("this", (part.name, *part.steps)))
    return found


def leading_field(size: Expression) -> Lookup | None:
    """The field that follows a size: its only term, or the first of a sum or difference."""
    first = size
    while isinstance(first, Operation) and first.function in _SUMS and len(terms(first)) > 1:
        first = first.arguments[0]
    return unknown_of(first)


def step_of(offset: Expression) -> int:
    """What an offset is always a multiple of, if it plainly is."""
    if not isinstance(offset, Operation) or offset.function not in (operator.mul, operator.lshift):
        return 1
    left, right = map(constant, offset.arguments)
    if offset.function is operator.lshift:
        return 1 << right if type(right) is int and 0 < right < 32 else 1
    return next((each for each in (left, right) if type(each) is int and each > 0), 1)
