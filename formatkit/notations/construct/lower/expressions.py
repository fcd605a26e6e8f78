"""construct's `this` expressions as plan expressions. They are walked, since `==` on them is always true."""

from typing import Any

from construct.expr import BinExpr, ExprMixin, FuncPath, Path, Path2, UniExpr

from formatkit.errors import SchemaError, quoted
from formatkit.notations.construct.added.expressions import Called, Measured
from formatkit.plan import expressions as e

_MODES: dict[str, Any] = {
    "this['_parsing']": "parsing",
    "this['_building']": "building",
    "validating": "validating",
}


class _Unreadable(Exception):
    """The expression asks for something that only construct's own context has."""


def lower_expression(value: Any, *, of_item: bool = False, this_is_item: bool = False) -> e.Expression:
    """`of_item`: a callable takes (item, items, context). In `RepeatUntil`, `this` means the item as well."""
    try:
        return _lower(value, this_is_item)
    except _Unreadable:
        return e.Lambda(value, of_item)


def _lower(value: Any, this_is_item: bool) -> e.Expression:
    def operand(part: Any) -> e.Expression:
        return _lower(part, this_is_item)

    if isinstance(value, Path) and repr(value) in _MODES and not this_is_item:
        return e.Mode(_MODES[repr(value)])
    if isinstance(value, Path | Path2):
        return _lookup(value, this_is_item)
    if type(value) is BinExpr:
        return _applied(value.op, (operand(value.lhs), operand(value.rhs)))
    if type(value) is UniExpr:
        return _applied(value.op, (operand(value.operand),))
    if type(value) is FuncPath and vars(value)["_FuncPath__operand"] is not None:
        return e.Call(vars(value)["_FuncPath__func"], (operand(vars(value)["_FuncPath__operand"]),))
    if type(value) is Called:
        parts = [operand(part) if isinstance(part, ExprMixin) else e.Fixed(part) for part in value.arguments]
        return _applied(value.function, tuple(parts))
    if type(value) is Measured:
        for field in value.fields:
            if not isinstance(field, Path):
                raise SchemaError(f"{value.kind} expected a field such as this.data, found {quoted(field)}")
        return e.Measure(value.kind, tuple(_lookup(field, False) for field in value.fields))  # type: ignore[arg-type]
    if callable(value):
        raise _Unreadable
    return e.Fixed(value)


def _applied(function: Any, arguments: tuple[e.Expression, ...]) -> e.Expression:
    return (e.Operation if function in e.OPERATORS else e.Call)(function, arguments)


def _lookup(path: Any, this_is_item: bool) -> e.Lookup:
    prefix, key = ("_Path2__", "index") if isinstance(path, Path2) else ("_Path__", "field")
    steps: list[Any] = []
    while vars(path)[prefix + "parent"] is not None:
        step = vars(path)[prefix + key]
        if not isinstance(step, str | int | ExprMixin):
            raise _Unreadable
        steps.insert(0, _lower(step, this_is_item) if isinstance(step, ExprMixin) else step)
        path = vars(path)[prefix + "parent"]
    name = vars(path)[prefix + "name"]
    if name in ("outer", "latest"):
        return e.Lookup(name, tuple(steps))
    if name != "this" or this_is_item:
        return e.Lookup("items" if name == "list_" else "item", tuple(steps))
    up = 0
    while steps[:1] == ["_"]:
        up, steps = up + 1, steps[1:]
    if steps[:1] in (["_root"], ["_params"], ["_index"]):
        base, *steps = steps
        if steps[:1] == ["_"]:
            raise _Unreadable
        return e.Lookup(base[1:], tuple(steps), up if base == "_index" else 0)
    if steps[:1] in (["_io"], ["_parsing"], ["_building"], ["_sizing"], ["_subcons"]):
        raise _Unreadable
    return e.Lookup("this", tuple(steps), up)
