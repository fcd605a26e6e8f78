"""Numbers, constants and expressions as a reference page spells them."""

import operator
import re
from dataclasses import replace
from typing import Any

from formatkit.plan import expressions as e
from formatkit.plan import nodes as n
from formatkit.plan import text as t
from formatkit.plan.words import code_number, literal

_BITWISE = (operator.and_, operator.or_, operator.xor)
_COMPARISONS = (operator.eq, operator.ne, operator.lt, operator.le, operator.gt, operator.ge, operator.not_)
_COLUMN_LETTERS = {"integer": "I", "decimal": "F", "number": "F"}


def constant_text(node: n.Constant) -> str:
    if isinstance(node.inner, n.Integer) and type(node.value) is int and node.value >= 0:
        return f"0x{node.value:0{2 * node.inner.size}X}"
    return code_number(node.value)


class _Spelled(e.Expression):
    def __init__(self, text: str) -> None:
        object.__setattr__(self, "text", text)

    def __str__(self) -> str:
        return str(vars(self)["text"])


def formula(expression: e.Expression) -> str:
    return str(_readable(expression))


def _is_test(expression: e.Expression) -> bool:
    if isinstance(expression, e.Operation) and expression.function in (operator.and_, operator.or_):
        return any(map(_is_test, expression.arguments))
    is_applied = isinstance(expression, e.Operation | e.Call)
    return is_applied and expression.function in (*_COMPARISONS, operator.contains)  # type: ignore[attr-defined]


def _readable(expression: e.Expression, in_mask: bool = False) -> e.Expression:
    """Masks are in hex, and the `&` and `|` that construct needs between tests are words."""
    match expression:
        case e.Fixed(value):
            return _Spelled(code_number(value) if in_mask else literal(value))
        case e.Operation(operator.contains, (allowed, value)) | e.Call(operator.contains, (allowed, value)):
            return _Spelled(f"{formula(value)} in {formula(allowed)}")
        case e.Operation(operator.and_ | operator.or_ as function, arguments) if _is_test(expression):
            words = [
                f"({formula(each)})" if _joins_otherwise(each, function) else formula(each)
                for each in arguments
            ]
            return _Spelled((" and " if function is operator.and_ else " or ").join(words))
        case e.Operation(function, arguments):
            parts = [_readable(each, function in _BITWISE) for each in arguments]
            for place, each in enumerate(arguments):  # C binds its bit operators otherwise than Python
                is_masked = isinstance(each, e.Operation) and each.function in _BITWISE
                is_worded = isinstance(parts[place], _Spelled) and not isinstance(each, e.Fixed)
                if is_worded or (is_masked and function in _COMPARISONS):
                    parts[place] = _Spelled(f"({parts[place]})")
            return replace(expression, arguments=tuple(parts))
        case e.Call(_, arguments):
            return replace(expression, arguments=tuple(map(_readable, arguments)))
    return expression


def _joins_otherwise(operand: e.Expression, function: Any) -> bool:
    return (
        isinstance(operand, e.Operation) and operand.function in _BITWISE and operand.function is not function
    )


def number_type(node: n.Integer | n.Float) -> str:
    letter = "f" if isinstance(node, n.Float) else "i" if node.signed else "u"
    return (
        f"{letter}{8 * node.size}{'' if node.size == 1 or node.is_chosen else 'le' if node.little else 'be'}"
    )


def array_item_type(dtype: str) -> str:
    import numpy as np

    kind = np.dtype(dtype)
    if kind.kind not in "iufc":
        return dtype
    order = "" if kind.itemsize == 1 else "be" if kind.byteorder == ">" else "le"
    return f"{kind.kind}{8 * kind.itemsize}{order}"


def column_type(node: t.Column) -> str:
    letter = _COLUMN_LETTERS.get(node.kind, "A")
    return f"{letter}{node.width}" + f".{node.decimals}" * (letter == "F")


def terminal_name(node: t.Terminal) -> str:
    if node.pattern == r"\Z":
        return "EOF"
    optional_run = re.fullmatch(r"\(\?:(\[[^]]+]|\\?.)\+\)\?", node.pattern)  # Lark allows no /x*/
    return node.name or (f"/{optional_run[1]}*/" if optional_run else f"/{node.pattern}/")
