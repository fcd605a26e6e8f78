"""A translated expression, and what the operators and methods make of such."""

import operator
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from formatkit.errors import quoted, suggestion
from formatkit.notations.kaitai import expressions as x
from formatkit.notations.kaitai import functions as f
from formatkit.notations.kaitai.language.declarations import Attribute
from formatkit.notations.kaitai.lower.kinds import ANY, BOOLEAN, BYTES, FLOAT, INTEGER, TEXT, Kind, common
from formatkit.plan.analysis import constant
from formatkit.plan.expressions import Expression, Fixed, Lookup, Operation

_WIDEST_SHIFT = 1 << 16  # as the engine has it
_WIDEST_PART = _WIDEST_SHIFT + 4 * f.WIDEST  # bits of a number inside an expression
_COMPARISONS = {"==": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le}
_COMPARISONS |= {">": operator.gt, ">=": operator.ge}
_ON_BITS = {
    "|": operator.or_,
    "^": operator.xor,
    "&": operator.and_,
    "<<": operator.lshift,
    ">>": operator.rshift,
}
_ON_NUMBERS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "%": operator.mod}


class Mistake(Exception):
    """Something is wrong in an expression. Its translation adds the place."""


@dataclass(frozen=True)
class Meaning:
    """`attribute` is what it names, if that is all it does. An integer has at most `bits`.

    Unless it `is_sure`, a cast or a recursion stands behind its `kind`, which the value may belie.
    It `is_local` if it needs no more than its struct's fields.
    """

    expression: Expression
    kind: Kind
    is_sure: bool = True
    is_local: bool = True
    bits: int = f.WIDEST
    attribute: Attribute | None = None

    def expect(self, kind: Kind) -> Expression:
        if not kind.accepts(self.kind):
            raise Mistake(f"expected {kind}, but {self.expression} is {self.kind}")
        return self.expression


def fixed(value: object, kind: Kind) -> Meaning:
    return Meaning(Fixed(value), kind, bits=value.bit_length() if type(value) is int else 1)


def made_of(expression: Expression, kind: Kind, *parts: Meaning) -> Meaning:
    is_sure, is_local = all(each.is_sure for each in parts), all(each.is_local for each in parts)
    return Meaning(expression, kind, is_sure, is_local, max([f.WIDEST, *(each.bits for each in parts)]))


def applied(
    text: str, function: Callable[..., Any], kind: Kind, *parts: Meaning, is_costly: bool = False
) -> Meaning:
    expression = x.Method(text, tuple(each.expression for each in parts), function, is_costly)
    return made_of(expression, kind, *parts) if is_costly or kind.item else _folded(expression, kind, parts)


def _folded(expression: Operation | x.Method, kind: Kind, parts: tuple[Meaning, ...]) -> Meaning:
    values = [each.expression.value for each in parts if isinstance(each.expression, Fixed)]
    is_large = expression.function is operator.lshift and len(values) == 2 and values[1] > f.WIDEST
    if len(values) == len(parts) and not is_large:
        with suppress(ArithmeticError, ValueError, TypeError):  # reading will meet it again, if it gets there
            return fixed(f.within_bounds(expression.function(*values)), kind)
    return made_of(expression, kind, *parts)


def _operation(function: Callable[..., Any], kind: Kind, *parts: Meaning) -> Meaning:
    return _folded(Operation(function, tuple(each.expression for each in parts)), kind, parts)


def as_number(value: Meaning) -> Meaning:
    """Checked as it is read, where it may be text or a list, which the operators would repeat."""
    if value.kind != ANY:
        value.expect(FLOAT)
    if value.is_sure and value.kind != ANY:
        return value
    checked = applied(str(value.expression), f.number, value.kind, value)
    return replace(checked, is_sure=True, bits=f.WIDEST)


def either(text: str, test: Meaning, then: Meaning, otherwise: Meaning, kind: Kind | None = None) -> Meaning:
    arguments = test.expect(BOOLEAN), then.expression, otherwise.expression
    kinds = [each.kind for each in (then, otherwise) if each.is_sure or each.kind != ANY]
    return made_of(x.Either(text, arguments), kind or common(kinds), test, then, otherwise)


def unary(symbol: str, value: Meaning) -> Meaning:
    if symbol == "not":
        value.expect(BOOLEAN)
        return _operation(operator.not_, BOOLEAN, value)
    value.expect(INTEGER if symbol == "~" else FLOAT)
    if symbol == "~":
        return _operation(operator.sub, INTEGER, fixed(-1, INTEGER), value)
    return value if symbol == "+" else _operation(operator.neg, value.kind, value)


def binary(text: str, symbol: str, left: Meaning, right: Meaning) -> Meaning:
    if symbol in ("and", "or"):
        right.expect(BOOLEAN)
        decided = fixed(symbol == "or", BOOLEAN)
        return either(text, left, *((decided, right) if symbol == "or" else (right, decided)), BOOLEAN)
    if symbol in _COMPARISONS:
        return compared(symbol, left, right)
    if symbol == "+" and (kind := next((k for k in (TEXT, BYTES) if k in (left.kind, right.kind)), None)):
        left.expect(kind), right.expect(kind)
        return applied(text, operator.add, kind, left, right, is_costly=True)
    for each in (left, right):
        each.expect(INTEGER if symbol in _ON_BITS else FLOAT)
    kind = INTEGER if symbol in _ON_BITS else common([left.kind, right.kind])
    if symbol in ("*", "%") or kind == ANY:
        left, right = as_number(left), as_number(right)
    if symbol != "/":
        result = _operation((_ON_BITS | _ON_NUMBERS)[symbol], kind, left, right)
    elif kind == ANY:
        result = applied(text, f.divided, kind, left, right)
    else:
        result = _operation(operator.floordiv if kind == INTEGER else operator.truediv, kind, left, right)
    if symbol not in ("*", "<<") or isinstance(result.expression, Fixed):
        return result
    shift = constant(right.expression)
    bits = left.bits + (right.bits if symbol == "*" else _WIDEST_SHIFT if shift is None else max(shift, 0))
    return replace(result, bits=bits) if bits <= _WIDEST_PART else as_number(replace(result, is_sure=False))


def compared(symbol: str, left: Meaning, right: Meaning) -> Meaning:
    kinds = [each.kind for each in (left, right) if each.kind != ANY]
    is_ordered = symbol not in ("==", "!=")
    if kinds and (not common(kinds).is_plain or (is_ordered and (kinds[0].enum or kinds[0] == BOOLEAN))):
        raise Mistake(f"{symbol} cannot compare {left.kind} with {right.kind}")
    if not any(each.is_sure and each.kind != ANY for each in (left, right)):  # lists could take any time
        left = applied(str(left.expression), f.plain, left.kind, left)
    return _operation(_COMPARISONS[symbol], BOOLEAN, left, right)


def item(text: str, holder: Meaning, index: Meaning) -> Meaning:
    kind = INTEGER if holder.kind == BYTES else holder.kind.item or ANY
    if holder.kind not in (BYTES, ANY) and not holder.kind.item:
        raise Mistake(f"expected a list or bytes, but {holder.expression} is {holder.kind}")
    step = index.expect(INTEGER)
    if not isinstance(holder.expression, Lookup) or not (
        holder.expression.steps or holder.expression.base == "item"
    ):
        return applied(text, operator.getitem, kind, holder, index, is_costly=False)
    steps = (*holder.expression.steps, step.value if isinstance(step, Fixed) else step)
    return made_of(replace(holder.expression, steps=steps), kind, holder, index)


# By name: the function, the kinds of its arguments and of its result, and whether it goes through its value.
_Methods = dict[str, tuple[Callable[..., Any], tuple[Kind, ...], Kind, bool]]


def _methods_of(kind: Kind) -> _Methods:
    if kind.enum:
        return {"to_i": (f.Table(kind.enum.labels).__getitem__, (), INTEGER, False)}
    if kind == INTEGER:
        return {"to_s": (f.decimal, (), TEXT, False)}
    if kind in (FLOAT, BOOLEAN):
        return {"to_i": (int, (), INTEGER, False)}
    if kind == TEXT:
        return {
            "length": (len, (), INTEGER, False),
            "reverse": (f.reverse, (), TEXT, True),
            "substring": (f.substring, (INTEGER, INTEGER), TEXT, True),
            "to_i": (f.integer, (INTEGER,), INTEGER, True),
        }
    if kind != BYTES and not kind.item:
        return {}
    each = kind.item or INTEGER
    methods: _Methods = {
        "size": (len, (), INTEGER, False),
        "first": (operator.itemgetter(0), (), each, False),
        "last": (operator.itemgetter(-1), (), each, False),
        "min": (f.least, (), each, True),
        "max": (f.greatest, (), each, True),
    }
    return (
        methods
        if kind.item
        else methods | {"length": methods["size"], "to_s": (f.decoded, (TEXT,), TEXT, True)}
    )


def method(text: str, holder: Meaning, name: str, arguments: list[Meaning]) -> Meaning:
    methods = _methods_of(holder.kind)
    if name not in methods:
        known = suggestion(name, methods) if methods else "it has none"
        raise Mistake(f"{holder.expression} is {holder.kind}, which has no method {quoted(name)}; {known}")
    function, kinds, result, is_costly = methods[name]
    if len(arguments) != len(kinds) and (arguments or function is not f.integer):
        raise Mistake(f"expected {len(kinds)} arguments for {name}, found {len(arguments)}")
    for argument, kind in zip(arguments, kinds, strict=False):
        argument.expect(kind)
    if name in ("first", "last"):
        return item(text, holder, fixed(0 if name == "first" else -1, INTEGER))
    return applied(text, function, result, holder, *arguments, is_costly=is_costly)
