"""The message for a failed test: the schema's own or, if it has none, one made from the values."""

import operator
import re
from typing import Any

from formatkit.engine.expressions import make_term
from formatkit.engine.scope import Scope
from formatkit.errors import quoted
from formatkit.paths import split_path
from formatkit.plan.expressions import Expression, Fixed, Lookup, Operation

PLACEHOLDER = re.compile(r"\{([\w.\[\]-]+)\}")
# The words for the right side, and for the left side if the field stands on the right.
_RELATIONS: dict[Any, tuple[str, str]] = {
    operator.eq: ("", ""),
    operator.ne: ("other than ", "other than "),
    operator.lt: ("less than ", "more than "),
    operator.le: ("at most ", "at least "),
    operator.gt: ("more than ", "less than "),
    operator.ge: ("at least ", "at most "),
    operator.contains: ("text or a list with ", "one of "),
}


def complaint(message: str, test: Expression, scope: Scope) -> str:
    """Each `{path}` in the message stands for the value of that field in the nearest struct that has it."""
    parts = PLACEHOLDER.split(message)
    parts[1::2] = [quoted(_value(Lookup("outer", split_path(path)), scope)) for path in parts[1::2]]
    return "".join(parts) or _unmet(test, scope)


def _value(expression: Expression, scope: Scope) -> Any:
    return make_term(expression).evaluate(scope)


def _name(expression: Expression) -> str | None:
    name = expression.last_name if isinstance(expression, Lookup) else None
    return name and name.lstrip("_")


def _unmet(test: Expression, scope: Scope) -> str:
    if isinstance(test, Operation) and test.function is operator.and_:
        for side in test.arguments:
            if _value(side, scope) is False:
                return _unmet(side, scope)
    if isinstance(test, Operation) and test.function in _RELATIONS:
        for words, (field, other) in zip(
            _RELATIONS[test.function], (test.arguments, test.arguments[::-1]), strict=True
        ):
            if _name(field):
                wanted, found = quoted(_value(other, scope)), quoted(_value(field, scope))
                source = "" if isinstance(other, Fixed) else f", which {_name(other) or 'the content'} gives"
                return f"expected {_name(field)} to be {words}{wanted}{source}, found {found}"
    fields = {name: quoted(_value(part, scope), 30) for part in test.walk() if (name := _name(part))}
    values = " with ".join(f"{name} of {value}" for name, value in fields.items())
    return f"the format does not allow {values or 'these values'}"
