"""Expressions in the form that runs, and solving one for the field in it."""

import operator
from typing import Any

import cython

from formatkit.engine.scope import Frame, Scope
from formatkit.errors import SchemaError
from formatkit.plan import expressions as e
from formatkit.plan.analysis import positions_of
from formatkit.tree.values import Deferred, Record, Shape

if not cython.compiled:
    from formatkit.tree.primitives import shared_integer, slot_get, small_integer
    from formatkit.tree.values import field_value


class Term:
    def __init__(self, expression: e.Expression) -> None:
        self.expression: Any = expression

    def evaluate(self, scope: Scope) -> Any:
        raise NotImplementedError

    def equation(self, scope: Scope, unknown: Any) -> Any:
        """If `unknown` is in this term: its path, and a function from the term's wanted value to its own."""
        return None


@cython.final
@cython.cclass
class Fixed(Term):
    value: object

    def __init__(self, expression: e.Fixed) -> None:
        Term.__init__(self, expression)
        self.value = expression.value

    @cython.ccall
    def evaluate(self, scope: Scope) -> Any:
        return self.value


class Field(Term):
    """A lookup that starts at a field of an open struct."""

    def __init__(self, expression: e.Lookup) -> None:
        Term.__init__(self, expression)
        self.name, self.up = str(expression.steps[0]), expression.up
        self.rest = _steps(expression.steps[1:])
        self.from_root, self.searches = expression.base == "root", expression.base == "outer"
        self.shape: Shape | None = None  # the shape last met, and the name's slot in it
        self.slot = 0

    def frame(self, scope: Scope) -> Frame:
        frame: Frame = scope.frame
        record: Record
        if self.from_root:
            frame = _root_frame(scope)
        elif self.up or frame.record is None:
            frame = scope.holder(self.up)
        while self.searches and frame.parent is not None:
            record = frame.record
            if record is not None and (record._shape is self.shape or self.name in record._shape.slots):
                break
            frame = frame.parent
        scope.outmost = min(scope.outmost, frame.level)
        return frame

    def evaluate(self, scope: Scope) -> Any:
        frame: Frame = scope.frame
        if self.up or self.from_root or frame.record is None or frame.record._shape is not self.shape:
            frame = self.frame(scope)
        record: Record = frame.record
        if record._shape is not self.shape:
            slot = record._shape.slots.get(self.name)
            if slot is None:
                if (frame.parent is None or frame.parent.parent is None) and self.name in scope.params:
                    return _follow(scope.params[self.name], self.rest, scope)
                raise _no_such_field(self)
            self.shape, self.slot = record._shape, slot
        value = slot_get(record._slots, self.slot)
        if type(value) is Deferred:
            value = field_value(record, self.slot)
        return _follow(value, self.rest, scope) if self.rest else value

    def within(self, record: Record) -> Any:
        """The value of a field that is `own_field`, and lies in that record."""
        if record._shape is not self.shape:
            self.shape, self.slot = record._shape, record._shape.slots[self.name]
        return slot_get(record._slots, self.slot)

    def path(self, scope: Scope) -> tuple[Any, ...]:
        frame: Frame = self.frame(scope)
        record: Record = frame.record
        positions = positions_of(record._shape.node).get(self.name)
        steps = [self.name]
        if positions:  # of fields that share the name, the one that was last read has the value
            passed = [position for position in positions if position < frame.position]
            step = record._shape.steps[passed[-1] if passed else positions[0]]
            steps = [] if step is None else [step]
        for count, step in enumerate(self.rest):
            step = step.evaluate(scope) if isinstance(step, Term) else step
            if isinstance(step, int) and step < 0:
                step += len(_follow(record[self.name], self.rest[:count], scope))
            steps.append(step)
        return (*frame.path(), *steps)

    def equation(self, scope: Scope, unknown: Any) -> Any:
        return (self.path(scope), int) if self.expression is unknown else None


def _no_such_field(field: Field) -> SchemaError:
    return SchemaError(f"the schema refers to {field.expression}, but there is no such field")


@cython.cfunc
def _root_frame(scope: Scope) -> Frame:
    frame: Frame = scope.frame
    found: Frame = scope.holder(0)
    while frame.parent is not None and frame.parent.parent is not None:
        if frame.record is not None:
            found = frame
        frame = frame.parent
    return found


@cython.cfunc
def _follow(value: Any, steps: tuple[Any, ...], scope: Scope) -> Any:
    for step in steps:
        value = value[step.evaluate(scope) if isinstance(step, Term) else step]
    return value


def _steps(steps: Any) -> tuple[Any, ...]:
    return tuple([make_term(step) if isinstance(step, e.Expression) else step for step in steps])


@cython.final
@cython.cclass
class Ambient(Term):
    """A lookup that starts at something other than a field of an open struct."""

    base: str
    is_latest: cython.bint
    steps: tuple[Any, ...]

    def __init__(self, expression: e.Lookup) -> None:
        Term.__init__(self, expression)
        self.base, self.steps = expression.base, _steps(expression.steps)
        self.is_latest = self.base == "latest"

    @cython.ccall
    def evaluate(self, scope: Scope) -> Any:
        value: Any
        if self.is_latest:
            value = scope.latest.get(self.steps[0])
            value = value.force() if type(value) is Deferred else value
            return value if value is None or len(self.steps) == 1 else _follow(value, self.steps[1:], scope)
        scope.outmost = 0
        if self.base == "state":
            return scope.state[self.steps[0]]
        if self.base == "index":
            return _index(scope, self.expression.up)
        if self.base == "params":
            if self.steps and self.steps[0] not in scope.params:
                raise SchemaError(f"the schema needs the keyword {self.steps[0]}=...")
            value = scope.params
        elif self.base == "item" or self.base == "items":
            value = scope.item if self.base == "item" else scope.items
        else:
            value = (_root_frame(scope) if self.base == "root" else scope.holder(self.expression.up)).record
        return _follow(value, self.steps, scope)


@cython.cfunc
def _index(scope: Scope, up: cython.Py_ssize_t) -> Any:
    frame: Frame = scope.frame
    while frame is not None and (frame.record is not None or up > 0):
        if frame.record is not None:
            up -= 1
        frame = frame.parent
    return None if frame is None else frame.position


_LENGTH = cython.declare(object, e.length)
_LONG_LIST = cython.declare(cython.Py_ssize_t, 16)
_USUAL = [getattr(operator, name) for name in ("eq", "ne", "lt", "ge", "add", "sub", "and_", "mul")]
_SMALL = cython.declare(cython.longlong, 1 << 31)
_WIDEST = 1 << 16  # bits; a shift or power taken from a file must not exhaust memory

# Given the wanted result and the other operand: the unknown on the left, and on the right.
_INVERSES: dict[Any, tuple[Any, Any]] = {
    operator.add: (operator.sub, operator.sub),
    operator.sub: (operator.add, lambda wanted, other: other - wanted),
    operator.mul: (lambda wanted, other: -(-wanted // other),) * 2,
    operator.floordiv: (operator.mul, None),
    operator.lshift: (lambda wanted, other: -(-wanted >> other), lambda w, o: (-(-w // o) - 1).bit_length()),
    operator.rshift: (operator.lshift, None),
    operator.pow: (None, lambda wanted, other: next(n for n in range(_WIDEST) if other**n >= wanted)),
}


@cython.final
@cython.cclass
class Binary(Term):
    function: Any
    left: Term
    right: Term
    grows: cython.bint
    usual: cython.int  # one more than its place among the `_USUAL` operations, or 0

    def __init__(self, expression: e.Operation) -> None:
        Term.__init__(self, expression)
        self.function = expression.function
        self.left, self.right = make_term(expression.arguments[0]), make_term(expression.arguments[1])
        self.usual = _USUAL.index(self.function) + 1 if self.function in _USUAL else 0
        self.grows = self.function in (operator.lshift, operator.pow)

    @cython.ccall
    def evaluate(self, scope: Scope) -> Any:
        left, right = self.left.evaluate(scope), self.right.evaluate(scope)
        if self.usual:
            one: cython.longlong = (1 if left else 0) if type(left) is bool else small_integer(left)
            other: cython.longlong = small_integer(right)
            if type(right) is bool and type(left) is int:
                other = 1 if right else 0
            if -_SMALL < one < _SMALL and -_SMALL < other < _SMALL:
                return _usual(self.usual, one, other)
        if self.grows and right > _WIDEST:
            raise OverflowError(f"a shift or power of {right} is too large")
        return self.function(left, right)

    def equation(self, scope: Scope, unknown: Any) -> Any:
        for side, (term, other) in enumerate([(self.left, self.right), (self.right, self.left)]):
            if found := term.equation(scope, unknown):
                invert = _INVERSES.get(self.function, (None, None))[side]
                operand = other.evaluate(scope)
                if self.function is operator.and_:  # the bits outside the mask stay as they are
                    invert, operand = operator.or_, term.evaluate(scope) & ~operand
                return invert and (found[0], _chain(invert, operand, found[1]))
        return None


@cython.cfunc
@cython.inline
def _usual(operation: cython.int, one: cython.longlong, other: cython.longlong) -> Any:
    if operation <= 2:
        return (one == other) == (operation == 1)
    if operation <= 4:
        return (one < other) == (operation == 3)
    if operation <= 6:
        return shared_integer(one + other if operation == 5 else one - other)
    return shared_integer(one & other if operation == 7 else one * other)


def _chain(invert: Any, operand: Any, rest: Any) -> Any:
    return lambda wanted: rest(invert(wanted, operand))


@cython.final
@cython.cclass
class Call(Term):
    function: Any
    arguments: tuple[Any, ...]

    def __init__(self, expression: e.Call | e.Operation) -> None:
        Term.__init__(self, expression)
        self.function, self.arguments = expression.function, _steps(expression.arguments)

    @cython.ccall
    def evaluate(self, scope: Scope) -> Any:
        if len(self.arguments) != 1:
            return self.function(*[cython.cast(Term, each).evaluate(scope) for each in self.arguments])
        argument: Term = self.arguments[0]
        value = argument.evaluate(scope)
        if self.function is len or (self.function is _LENGTH and value is not None):
            return len(value)
        if not isinstance(value, (list, tuple)) or len(value) < _LONG_LIST:
            return self.function(value)
        key = self.function, id(value), len(value)  # many fields may ask the same of one long list
        if key not in scope.memo:
            scope.memo[key] = value, self.function(value)
        return scope.memo[key][1]


@cython.final
@cython.cclass
class Measure(Term):
    fields: tuple[Any, ...]

    def __init__(self, expression: e.Measure) -> None:
        Term.__init__(self, expression)
        self.fields = _steps(expression.fields)

    @cython.ccall
    def evaluate(self, scope: Scope) -> Any:
        field: Field
        if scope.frozen is not None and not self.fields:
            return scope.frozen[self.expression.kind]
        for field in self.fields:
            if field.name not in field.frame(scope).record._shape.slots:
                raise _no_such_field(field)
        return scope.measure(self.expression.kind, tuple([field.path(scope) for field in self.fields]))


@cython.final
@cython.cclass
class Mode(Term):
    @cython.ccall
    def evaluate(self, scope: Scope) -> Any:
        return self.expression.doing in scope.doing()


def make_term(expression: Any) -> Any:
    """The runnable form of an expression; None for None."""
    if expression is None:
        return None
    if type(expression) is e.Lookup:
        is_field = expression.steps and expression.base in ("this", "root", "outer")
        return (Field if is_field else Ambient)(expression)
    if isinstance(expression, e.Operation):
        return (Binary if len(expression.arguments) == 2 else Call)(expression)
    return TERMS[type(expression)](expression)


# A notation adds the term of its own functions.
TERMS: dict[type[e.Expression], type[Term]] = {e.Fixed: Fixed, e.Call: Call, e.Measure: Measure, e.Mode: Mode}
