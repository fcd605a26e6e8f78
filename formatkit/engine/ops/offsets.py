"""Chains of offsets, and values that lie at an offset in another field."""

from functools import partial, reduce
from operator import getitem
from typing import Any

import cython

from formatkit.engine import reader
from formatkit.engine.dependence import Formula
from formatkit.engine.expressions import TERMS, Field, Term, make_term
from formatkit.engine.ops.wrapper import WrapperOp
from formatkit.engine.program import OPS, Program
from formatkit.engine.reader import Reader, Trace
from formatkit.engine.scope import Frame, Scope
from formatkit.engine.streams import Stream
from formatkit.engine.writer import Writer
from formatkit.errors import BuildError, FormatError, SchemaError, counted, quoted
from formatkit.paths import join_path
from formatkit.plan import analysis, offsets
from formatkit.plan import nodes as n
from formatkit.tree.values import Record, restore

if not cython.compiled:
    from formatkit.tree.equality import equal
    from formatkit.tree.values import new_items

FAIL = cython.declare(object, reader.FAIL)


@cython.final
@cython.cclass
class Onward(Term):
    """The list's `until` has left the item before in the scope."""

    first: Field
    link: tuple[str, ...]

    def __init__(self, expression: offsets.Onward) -> None:
        Term.__init__(self, expression)
        self.first, self.link = Field(expression), expression.link

    @cython.ccall
    def evaluate(self, scope: Scope) -> Any:
        offset = (
            reduce(getitem, self.link, scope.item) if scope.frame.position else self.first.evaluate(scope)
        )
        if isinstance(scope, Reader):
            if not scope.frame.position:
                scope.state[self, scope.frame.level] = set()
            if offset in scope.state[self, scope.frame.level]:
                raise FormatError(
                    f"expected a further block, found the offset {offset} again", code="offset-loop"
                )
            scope.state[self, scope.frame.level].add(offset)
        return offset

    def equation(self, scope: Scope, unknown: Any) -> Any:
        if not scope.frame.position or self.expression is not unknown:
            return self.first.equation(scope, unknown)
        return (*scope.frame.path(), scope.frame.position - 1, *self.link), int


@cython.final
@cython.cclass
class LinkedOp(WrapperOp):
    start: Field

    if not cython.compiled:
        node: offsets.Linked

    def __init__(self, node: offsets.Linked, program: Program) -> None:
        WrapperOp.__init__(self, node, program)
        self.start = Field(node.start)

    @cython.ccall
    def read(self, r: Reader) -> Any:
        r.bind()
        if self.start.evaluate(r) != self.node.null:
            return self.inner.read(r)
        r.serial += 1
        return new_items(r.origin, r.serial)

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        if value is None or (self.fits(value) and not len(value)):
            w.settle_on(self.start.path(w), self.start.evaluate(w), self.node.null)
            return new_items(None, 0)
        items = self.inner.write(w, value)
        link = self.node.link
        w.settle_on((*w.path(), len(items) - 1, *link), reduce(getitem, link, items[-1]), self.node.null)
        return items


@cython.final
@cython.cclass
class _Waiting:
    """Calls `action` once a later field is known, with the frames as they stood; unless the reading has turned back."""

    frame: Frame
    action: Any

    def cancel(self) -> None:
        self.action = None

    def __call__(self, scope: Scope) -> None:
        frame: Frame = scope.frame
        if self.action is not None:
            scope.frame = self.frame
            self.action(scope)
            scope.frame = frame


@cython.cfunc
def _wait(scope: Scope, until: Frame, action: Any) -> _Waiting:
    waiting: _Waiting = _Waiting.__new__(_Waiting)
    waiting.frame, waiting.action = scope.frame.copy(until), action
    until.when_complete(waiting)
    return waiting


@cython.final
@cython.cclass
class WithinOp(WrapperOp):
    """What a table holds never moves, since unknown fields may lead there too. A value that it lacks is appended."""

    offset: Term
    table: Field
    table_end: Term
    formula: Formula
    unknown: Any
    shape: Any  # that of the last record which was found to hold the value as it is

    if not cython.compiled:
        node: offsets.Within

    def __init__(self, node: offsets.Within, program: Program) -> None:
        WrapperOp.__init__(self, node, program)
        self.offset, self.table_end = make_term(node.offset), make_term(node.table_end)
        self.table, self.formula = Field(node.table), Formula(node.table)
        self.unknown, self.shape = analysis.unknown_of(node.offset, first=True), None

    @cython.cfunc
    def table_in(self, scope: Scope) -> Reader | None:
        """A reader of the table, unless the field that should be one has no bytes."""
        try:
            table = self.table.evaluate(scope)
        except (LookupError, TypeError):
            return None
        known: Reader | None = scope.memo.get(self)
        if type(table) is bytes and (known is None or known.data is not table):
            known = scope.memo[self] = Reader(Stream(table), scope.limits, scope.params)
        return known if type(table) is bytes else None

    @cython.cfunc
    def value_at(self, table: Reader, offset: Any) -> Any:
        if not 0 <= offset <= table.end:
            return FAIL
        table.pos = offset
        return self.inner.read(table)

    @cython.ccall
    def read(self, r: Reader) -> Any:
        r.bind()
        until: Frame | None = self.formula.waits_for(r, False)
        if until is None:
            return self.look_up(r, r.trace)
        record: Record | None = r.frame.record
        if record is None or record._shape is not self.shape:
            if record is None or not _holds(record._shape.node, r.frame.position, self.node):
                raise SchemaError(
                    f"a value within the later {self.node.table} must be a whole field of a Struct"
                )
            self.shape = record._shape
        waiting = _wait(r, until, partial(self.fill_in, r.trace))
        if r.speculating:
            r.postponed.append(waiting)
        return None

    def fill_in(self, trace: Trace | None, r: Reader) -> None:
        restore(r.frame.record, r.frame.step(), self.look_up(r, trace))

    @cython.cfunc
    def look_up(self, r: Reader, trace: Trace | None) -> Any:
        offset = self.offset.evaluate(r)
        table: Reader | None = self.table_in(r)
        value = FAIL if table is None else self.value_at(table, offset)
        if table is None or value is FAIL:
            found = "no such table" if table is None else f"none in its {counted(table.end, 'byte')}"
            outer, r.trace = r.trace, trace
            r.notice("offset", "error", f"expected a value at {offset} in {self.node.table}, found {found}")
            r.trace = outer
            return None
        r.spend(table.pos - offset)
        if r.traces and trace is not None and trace.path() == r.path():
            start = max(self.table_end.evaluate(r) - table.end, 0)
            trace.start, trace.end, trace.pinned, trace.value = start + offset, start + table.pos, True, value
        return value

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        start: cython.Py_ssize_t = w.pos
        value = self.inner.write(w, value)
        _wait(w, self.formula.waits_for(w, True) or w.holder(0), partial(self.lead_to, value, w.cut(start)))
        w.ties += 1
        return value

    def lead_to(self, value: Any, data: bytes, w: Writer) -> None:
        """Have the offset lead to the value."""
        table: Reader | None = self.table_in(w)
        stated = offset = self.offset.evaluate(w)
        if table is None:
            return w.object(f"there is no table {self.node.table} for {quoted(value)}")
        if not equal(self.value_at(table, stated), value):
            offset = table.data.find(data)
            offset = offset if offset >= 0 else _appended(w, self.table.path(w), table.data, data)
        if offset != stated or w.unset:
            equation = self.offset.equation(w, self.unknown)
            if equation and (offset != stated or equation[0] in w.unset):
                w.solve(equation[0], equation[1](offset))
            elif offset != stated:
                message = f"it would lie at offset {offset}, which its offset field cannot express"
                w.objections.append(BuildError(message, path=join_path(w.path())))
        return None


def _holds(struct: Any, position: int, node: n.Node) -> bool:
    """Whether the field's value is the node's, with nothing made of it."""
    parts = [struct.fields[position].node]
    for part in parts:
        parts += analysis.children(part) if isinstance(part, n.Condition | n.Switch | n.Default) else []
    return analysis.is_record(struct) and node in parts


def _appended(w: Writer, path: Any, table: bytes, data: bytes) -> int:
    """Where the data will lie in the table of the next pass."""
    if (_appended, path) not in w.state:
        w.state[_appended, path] = bytearray(table), {}
        w.placements.append(partial(_extend, path))
    grown, places = w.state[_appended, path]
    if data not in places:
        places[data] = len(grown)
        grown += data
    return places[data]  # type: ignore[no-any-return]


def _extend(path: Any, w: Writer) -> None:
    w.solve(path, bytes(w.state[_appended, path][0]))


TERMS[offsets.Onward] = Onward
OPS.register(LinkedOp, offsets.Linked)
OPS.register(WithinOp, offsets.Within)
