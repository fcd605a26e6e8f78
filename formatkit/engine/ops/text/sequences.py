"""Syntax in order, the members that stand in it, and text that stands for a value.

The parts of a rule's body are given the rule's record as their value, and its members take their fields from that.
"""

from typing import Any

import cython

from formatkit.engine import reader
from formatkit.engine.op import Op
from formatkit.engine.ops.parts import MemberOp, Part, linked, part_of
from formatkit.engine.ops.text.spelling import SPACE
from formatkit.engine.ops.wrapper import WrapperOp
from formatkit.engine.program import OPS, Program
from formatkit.engine.reader import Reader, Trace
from formatkit.engine.writer import Writer
from formatkit.errors import quoted
from formatkit.plan import text as t
from formatkit.plan.nodes import Field
from formatkit.plan.text_analysis import members

if not cython.compiled:
    from formatkit.engine.ops.parts import read_parts
    from formatkit.tree.equality import equal
    from formatkit.tree.values import new_items

FAIL = cython.declare(object, reader.FAIL)


def _member_op(node: t.Member, program: Program) -> MemberOp:
    return MemberOp(Field(node.field, node.inner), node.slot, node.slot, None, program)


@cython.final
@cython.cclass
class SequenceOp(Op):
    first: Part | None
    valued: list[Any]  # the parts that have a say in whether a value fits
    has_focus: cython.bint

    def __init__(self, node: t.Sequence, program: Program) -> None:
        Op.__init__(self, node)
        ops = [program.op(part) for part in node.parts]
        parts = [Part(op) if place == node.focus else part_of(op, program) for place, op in enumerate(ops)]
        self.first, self.has_focus = linked(parts), node.focus is not None
        if node.focus is None:
            self.valued = [op for op, part in zip(ops, node.parts, strict=True) if any(members(part))]
        else:
            self.valued, parts[node.focus].is_focus = [ops[node.focus]], True

    @cython.ccall
    def read(self, r: Reader) -> Any:
        return read_parts(r, self.first)

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        part: Part | None = self.first
        result: Any = None
        while part is not None:
            if part.is_focus:
                result = part.op.write(w, value)
            else:
                part.op.write(w, None if self.has_focus else value)
            part = part.following
        return result

    @cython.ccall
    def fits(self, value: Any) -> cython.bint:
        op: Op
        for op in self.valued:  # noqa: SIM110, since a generator cannot be compiled here
            if not op.fits(value):
                return False
        return True


@cython.final
@cython.cclass
class MeaningOp(WrapperOp):
    value: Any
    is_exact: cython.bint

    def __init__(self, node: t.Meaning, program: Program) -> None:
        WrapperOp.__init__(self, node, program)
        self.value, self.is_exact = node.value, node.exact

    @cython.ccall
    def read(self, r: Reader) -> Any:
        start: cython.Py_ssize_t = r.pos
        logged: cython.Py_ssize_t = len(r.log)
        if self.inner.read(r) is FAIL:
            return FAIL
        if r.tracing:  # the text is the field's own, but for any space before it
            r.log[logged:] = [
                entry
                for entry in r.log[logged:]
                if type(entry) is not Trace
                or (entry.step == SPACE and start == entry.start < entry.end < r.pos)
            ]
        if type(self.value) is not list:
            return self.value
        r.serial += 1
        return new_items(r.origin, r.serial)

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        if value is not None and not self.fits(value):
            raise w.wrong(quoted(self.value), value)
        if value is None and self.is_exact and self.value is not None:
            w.missing("True or False")
        self.inner.write(w, None)
        return new_items(None, 0) if type(self.value) is list else self.value

    @cython.ccall
    def fits(self, value: Any) -> cython.bint:
        if self.is_exact:  # numpy's truth values are as good as Python's
            return value is self.value or (
                getattr(value, "dtype", None) == "bool" and value.tolist() is self.value
            )
        if self.value is None:
            return value is None or value is False
        return (value is None and self.value == []) or equal(value, self.value)


OPS.register(_member_op, t.Member)
OPS.register(SequenceOp, t.Sequence)
OPS.register(MeaningOp, t.Meaning)
