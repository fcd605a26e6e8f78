"""Layouts that a value selects, and recursion."""

from collections.abc import Collection, Mapping
from threading import get_ident
from typing import Any

import cython

from formatkit.engine import reader
from formatkit.engine.expressions import Field, Term, make_term
from formatkit.engine.op import Op
from formatkit.engine.program import OPS, Program
from formatkit.engine.reader import Reader
from formatkit.engine.writer import Writer
from formatkit.errors import quoted, suggestion
from formatkit.plan import nodes as n
from formatkit.plan.analysis import own_field
from formatkit.plan.offsets import optional_block
from formatkit.plan.patterns import EVERY
from formatkit.tree.values import Record

if not cython.compiled:
    from formatkit.engine.ops.parts import given
    from formatkit.tree.primitives import small_integer, unsigned_at
    from formatkit.tree.stack import check_stack

FAIL = cython.declare(object, reader.FAIL)
_NUMBERED = cython.declare(cython.int, 64)
_TABLED = cython.declare(cython.longlong, 1 << 13)


@cython.final
@cython.cclass
class SwitchOp(Op):
    key: Term
    field: Field | None  # the key again, if it is a field of the struct in hand
    cases: dict[object, Op]
    numbered: list[Op]  # the case of each small number
    default: Op

    if not cython.compiled:
        node: n.Switch

    def __init__(self, node: n.Switch, program: Program) -> None:
        Op.__init__(self, node)
        self.key, self.default = make_term(node.key), program.op(node.default)
        self.cases = {key: program.op(case) for key, case in node.cases.items()}
        self.numbered = [self.cases.get(number, self.default) for number in range(_NUMBERED)]
        self.field = self.key if own_field(node.key) else None
        self.dashes = self.field is not None

    @cython.cfunc
    @cython.inline
    def case(self, key: object) -> Op:
        number: cython.longlong = small_integer(key)
        found = self.numbered[number] if 0 <= number < _NUMBERED else self.cases.get(key, self.default)
        return cython.cast(Op, found)  # type: ignore[no-any-return]

    @cython.ccall
    def read(self, r: Reader) -> Any:
        return self.case(self.key.evaluate(r)).read(r)

    def can_rush(self, known: Collection[str]) -> bool:
        cases = self.default, *self.cases.values()
        return own_field(self.node.key) in known and all([case.can_rush(known) for case in cases])

    @cython.cfunc
    def rush(self, r: Reader, record: Record) -> Any:
        return self.case(self.field.within(record)).rush(r, record)  # type: ignore[union-attr]

    @cython.cfunc
    def dash(self, w: Writer, value: Any, record: Record | None) -> Any:
        if self.field is None or record is None:
            return FAIL
        return self.case(self.field.within(record)).dash(w, value, record)

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        return self.case(self.key.evaluate(w)).write(w, value)

    @cython.ccall
    def fits(self, value: Any) -> cython.bint:
        return any([case.fits(value) for case in (self.default, *self.cases.values())])


@cython.final
@cython.cclass
class ConditionOp(Op):
    test: Term
    then: Op
    otherwise: Op
    block: Op | None  # where the test only asks whether a block's offset is null: that block
    offset: Any
    null: Any

    def __init__(self, node: n.Condition, program: Program) -> None:
        Op.__init__(self, node)
        self.test = make_term(node.test)
        self.then, self.otherwise = program.op(node.then), program.op(node.otherwise)
        block, offset, self.null = optional_block(node) or (None, None, None)
        self.block, self.offset = program.op(block), make_term(offset)

    @cython.ccall
    def read(self, r: Reader) -> Any:
        return self.then.read(r) if self.test.evaluate(r) else self.otherwise.read(r)

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        if self.block is not None and (value is not None or not self.block.fits(None)):
            return self.write_block(w, self.block, value)
        return self.then.write(w, value) if self.test.evaluate(w) else self.otherwise.write(w, value)

    @cython.cfunc
    def write_block(self, w: Writer, block: Op, value: Any) -> Any:
        """The value says whether the block is there, and the offset follows."""
        stated = self.offset.evaluate(w)
        if value is None:
            w.settle_on(self.offset.path(w), stated, self.null)
            return None
        if stated == self.null:
            w.unset.add(self.offset.path(w))
        return block.write(w, value)

    @cython.ccall
    def fits(self, value: Any) -> cython.bint:
        return self.then.fits(value) or self.otherwise.fits(value)


@cython.final
@cython.cclass
class ReferenceOp(Op):
    program: Program
    known: Op | None
    asked: set[Any]  # guards the questions that would go round a left-recursive cycle

    if not cython.compiled:
        node: n.Reference

    def __init__(self, node: n.Reference, program: Program) -> None:
        Op.__init__(self, node)
        self.program, self.known, self.asked = program, None, set()

    @cython.cfunc
    def target(self) -> Op:
        if self.known is None:
            self.known = self.program.op(self.node.target)
        assert self.known is not None
        return self.known

    @cython.ccall
    def read(self, r: Reader) -> Any:
        if r.references >= r.deepest:
            raise r.too_deep()
        check_stack()
        r.references += 1
        value = self.target().read(r)
        r.references -= 1
        return value

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        if w.references >= w.deepest:
            raise w.error(w.too_deep().message)
        check_stack()
        w.references += 1
        value = self.target().write(w, value)
        w.references -= 1
        return value

    def ask(self, question: Any, arguments: Any, in_a_cycle: Any) -> Any:
        check_stack()
        key = (question, get_ident(), *map(id, arguments))
        if key in self.asked:
            return in_a_cycle
        self.asked.add(key)
        try:
            return getattr(self.target(), question)(*arguments)
        finally:
            self.asked.discard(key)

    def first_bytes(self) -> int:
        return int(self.ask("first_bytes", (), EVERY))

    @cython.ccall
    def fits(self, value: Any) -> cython.bint:
        return bool(self.ask("fits", (value,), False))


@cython.final
@cython.cclass
class TaggedOp(Op):
    program: Program
    ops: list[Any]  # by number; an option's op is made when it is first met
    labels: dict[Any, Any]
    by_label: dict[str, Op | None]
    field: str
    size: cython.int
    little: cython.bint

    if not cython.compiled:
        node: n.Tagged

    def __init__(self, node: n.Tagged, program: Program) -> None:
        Op.__init__(self, node)
        self.program, self.ops, self.labels, self.field = program, [None] * _TABLED, node.labels, node.field
        self.size, self.little, self.by_label = node.tag.size, node.tag.little, {}
        self.dashes = True

    @cython.cfunc
    def option(self, number: Any) -> Any:
        is_tabled: cython.bint = 0 <= number < _TABLED
        op = self.ops[number] if is_tabled else None
        if op is None and (position := self.node.cases.get(number, self.node.default)) is not None:
            op = self.program.op(self.node.options[position])
            if is_tabled:
                self.ops[number] = op
        return op

    @cython.ccall
    def read(self, r: Reader) -> Any:
        if self.size > r.end - r.pos:
            return r.short(self.size)
        number: cython.longlong = unsigned_at(r.data, r.pos, self.size, self.little)
        op: Op | None = self.ops[number] if number < _TABLED else None
        if op is None:
            op = self.option(number)
            if op is None:
                return r.fail(f"a known {self.field}", hex(number))
        return op.read(r)

    @cython.cfunc
    def writer_of(self, value: Any) -> Any:
        tag = _tag_of(value, self.field)
        if isinstance(tag, str):
            op = self.by_label.get(tag)
            if op is None and tag in self.labels:
                op = self.by_label[tag] = self.option(self.labels[tag])
            return op
        if tag is not None:
            return self.option(tag) if isinstance(tag, int) else None
        for node in self.node.options:
            if self.program.op(node).fits(value):
                return self.program.op(node)
        return None

    @cython.cfunc
    def dash(self, w: Writer, value: Any, record: Record | None) -> Any:
        op: Op | None = self.by_label.get(tag) if type(tag := _tag_of(value, self.field)) is str else None
        return FAIL if op is None else op.dash(w, value, record)

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        op: Op | None = self.writer_of(value)
        if op is not None:
            return op.write(w, value)
        tag = _tag_of(value, self.field)
        if tag is None:
            raise w.wrong(f"a record with a {self.field}", value)
        raise w.error(f"no {self.field} {quoted(tag)}; {suggestion(tag, self.labels)}")

    @cython.ccall
    def fits(self, value: Any) -> cython.bint:
        return self.writer_of(value) is not None


@cython.cfunc
def _tag_of(value: Any, name: str) -> Any:
    return (
        given(value, name)
        if type(value) is dict or type(value) is Record or isinstance(value, Mapping)
        else None
    )


OPS.register(SwitchOp, n.Switch)
OPS.register(ConditionOp, n.Condition, n.ByteOrder)
OPS.register(ReferenceOp, n.Reference)
OPS.register(TaggedOp, n.Tagged)
