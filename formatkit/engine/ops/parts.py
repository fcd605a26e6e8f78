"""The parts of a record or a sequence, in both notations: members, which fill a field each, and bare syntax.

Between members the frame stands one past the last field, where the path is the record's own. Parts that look at
no field outside their record can be rushed, which is to be read without a frame, and many at a time. Usual values
are also written so, which is called dashing.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable
from typing import Any

import cython

from formatkit.engine import reader
from formatkit.engine.op import Op
from formatkit.engine.ops.meanings import labels_of
from formatkit.engine.program import Program
from formatkit.engine.reader import Reader, Trace
from formatkit.engine.scope import Frame
from formatkit.engine.tables import with_solved
from formatkit.engine.writer import Writer
from formatkit.plan import analysis
from formatkit.plan import nodes as n
from formatkit.tree.primitives import run_step
from formatkit.tree.values import Record

if not cython.compiled:
    from formatkit.tree.equality import equal
    from formatkit.tree.primitives import (
        put_float,
        put_integer,
        read_run,
        slot_float,
        slot_get,
        slot_has_float,
        slot_has_integer,
        slot_integer,
        slot_is,
        slot_keep,
        slot_set,
        slot_set_float,
        slot_set_integer,
    )

FAIL = cython.declare(object, reader.FAIL)
# A part's haste: it is never rushed, or in a plain reading, or also while spelling is kept.
NEVER, IF_PLAIN, UNLESS_TRACED = range(3)


def given(fields: Any, name: Any) -> Any:
    """A field of a record or any mapping; None if it is absent. A lazy block stays undecoded."""
    if type(fields) is Record:
        record: Record = fields
        slot = record._shape.slots.get(name)
        return None if slot is None else slot_get(record._slots, slot)
    if type(fields) is dict:
        return cython.cast(dict, fields).get(name)
    return fields[name] if name in fields else None  # noqa: SIM401, since a field can hide `get`


class MemberOp(Op):
    """The field at `position` of the struct in hand. If its value is no part of the result, that is spelling.

    `struct` is None for a member of a rule, which may stand anywhere in the rule's body.
    """

    def __init__(
        self, field: n.Field, position: int, slot: int, struct: n.Struct | None, program: Program
    ) -> None:
        Op.__init__(self, field.node)
        name = self.name = field.name
        self.inner, self.position, self.slot = program.op(field.node), position, slot
        self.in_rule = struct is None
        step, self.is_hidden = (name, False) if struct is None else analysis.step_of(struct, position)
        self.is_twin = (
            struct is not None and name is not None and len(analysis.positions_of(struct)[name]) > 1
        )
        self.is_item = struct is not None and struct.result == "list"
        self.is_focus = struct is not None and struct.result == "focus" and step is None
        self.implied = analysis.implied_value(field.node)
        self.measured, self.measured_on_read = (
            program.measured.get(name, 0),
            program.measured_on_read.get(name, 0),
        )
        self.is_remembered, self.is_solvable = name in program.remembered, name in program.solvable
        self.binds = self.is_remembered or name in program.measured_in_items
        self.is_special = self.is_hidden or self.is_twin or self.is_item or self.is_focus or self.binds
        self.is_special = self.is_special or self.measured > 0

    def first_bytes(self) -> int:
        return self.inner.first_bytes()

    def read(self, r: Reader) -> Any:
        frame: Frame = r.frame
        frame.position = self.position
        value = self.read_specially(r, frame) if self.is_special or r.tracing else self.inner.read(r)
        if value is FAIL:
            if self.in_rule:
                frame.position = frame.record._shape.size
            return FAIL
        if self.slot >= 0:
            slot_set(frame.record._slots, self.slot, value)
        if self.in_rule:
            frame.position = frame.record._shape.size
        return None

    def read_specially(self, r: Reader, frame: Frame) -> Any:
        start: cython.Py_ssize_t = r.pos
        trace: Trace | None = None
        measured: cython.int = self.measured if r.keeps else self.measured_on_read
        if r.tracing and frame.step() is not None:
            trace = r.open(frame.step(), frame.record._shape.node.fields[self.position], self.node)
        frame.measured, frame.pinned = measured, False
        value = self.inner.read(r)
        frame.measured = 0
        if value is FAIL and (self.in_rule or not r.stopping):
            return FAIL
        if trace is not None:
            r.close(trace, None if value is FAIL else value)
        if measured and not frame.pinned:
            r.note_extent(start)
        if self.binds:
            r.bind()
        if value is FAIL:
            return FAIL
        if self.is_remembered and (value is not None or self.in_rule):
            r.latest[self.name] = value
        if (
            self.is_hidden
            and r.keeping
            and value is not None
            and (self.is_twin or not equal(value, self.implied))
        ):
            r.note(frame.record._shape.node, "value", value)
        self.store(frame, value)
        return value

    def store(self, frame: Frame, value: Any) -> cython.int:
        if self.is_item:
            list.append(frame.result, value)
        elif self.is_focus:
            frame.result = value
        return 0

    def write(self, w: Writer, value: Any) -> Any:
        """`value` is the struct's list if that is its result. Otherwise the field is taken from the record in hand."""
        frame: Frame = w.frame
        record: Record = frame.record
        frame.position = self.position
        if frame.assigned is not None:
            frame.is_assigned = self.name in frame.assigned
        if frame.pattern is not None:
            frame.model = None if self.slot < 0 else slot_get(frame.pattern._slots, self.slot)
        if self.is_item:
            value = value[self.position]
        elif self.slot >= 0:
            value = slot_get(record._slots, self.slot)
        else:
            value = None
        if self.is_special or (self.is_solvable and frame.solved is not None):
            written = self.write_specially(w, frame, value)
        else:
            written = self.inner.write(w, value)
        if self.slot >= 0 and (written is not value or self.is_special):
            slot_keep(record._slots, self.slot, written)
        if self.in_rule:
            frame.position = record._shape.size
        return None

    def write_specially(self, w: Writer, frame: Frame, value: Any) -> Any:
        start: cython.Py_ssize_t = w.pos
        if self.is_twin and not self.is_item and frame.twins is not None:
            value = slot_get(frame.twins._slots, self.slot)
        if self.is_hidden and (kept := w.recall(frame.record._shape.node, "value")) is not None:
            value = kept
        is_solved: cython.bint = self.is_solvable and frame.solved is not None and w.path() in w.solved
        if self.is_solvable and frame.solved is not None and not is_solved:
            steps = frame.solved if frame.step() is None else frame.solved.get(frame.step())  # type: ignore[arg-type]
            value = with_solved(w, self.node, value, steps, frame.is_assigned) if steps else value
        frame.measured, frame.pinned = self.measured, False
        frame.is_assigned = frame.is_assigned and not self.is_hidden
        written = self.inner.write(w, w.solved[w.path()] if is_solved else value)
        frame.measured = 0
        if is_solved and frame.is_assigned:
            w.hold_to(value, written)
        if self.measured and not frame.pinned:
            w.note_extent(start)
        if self.is_remembered and (written is not None or self.in_rule):
            w.latest[self.name], w.ties = written, w.ties + 1
        if not w.stopping:
            self.store(frame, written)
        return written

    def fits(self, value: Any) -> cython.bint:
        value = given(value, self.name)
        return value is None or self.inner.fits(value)


class Part:
    def __init__(self, op: Op | None, haste: int = NEVER) -> None:
        self.op: Op = op  # type: ignore[assignment]  # None only in the mark of a failure
        self.haste, self.is_focus, self.dashes = haste, False, False
        self.following: Part | None = None

    def join(self) -> None:
        """Prepare to rush, now that the following parts are ready."""

    def rush(self, r: Reader, record: Record | None) -> Part | None:
        """Read this part and perhaps further ones, and return the first that is left. That may be this one."""
        return self

    def dash(self, w: Writer, record: Record) -> Part | None:
        """The same for writing, from a record that has no spelling and no solved field. Only if it `dashes`."""
        return self


_FAILED = cython.declare(Part, Part(None))
FAILED = _FAILED


@cython.final
@cython.cclass
class BarePart(Part):
    """It is read by the op `bare`, straight into the `slot` if it has one."""

    bare: Op
    slot: cython.Py_ssize_t

    def __init__(self, op: Op, bare: Op, slot: int) -> None:
        Part.__init__(self, op, IF_PLAIN)
        self.bare, self.slot = bare, slot
        self.dashes = bare.dashes and slot >= 0 and not analysis.follows_others(op.node)

    @cython.cfunc
    def dash(self, w: Writer, record: Record) -> Part | None:
        start: cython.Py_ssize_t = w.pos
        given = slot_get(record._slots, self.slot)
        written = self.bare.dash(w, given, record)
        if written is FAIL:
            w.pos = start
            return self
        if written is not given:
            slot_set(record._slots, self.slot, written)
        return self.following

    @cython.cfunc
    def rush(self, r: Reader, record: Record) -> Part | None:
        value = self.bare.rush(r, record)
        if value is FAIL:
            return _FAILED  # type: ignore[no-any-return]
        if type(value) is float and self.slot >= 0:
            slot_set_float(record._slots, self.slot, value)
        elif self.slot >= 0:
            slot_set(record._slots, self.slot, value)
        return self.following


@cython.final
@cython.cclass
class Labelled:
    """A slot of a run whose number has a label. The last one is kept, since a struct mostly has the same."""

    slot: cython.Py_ssize_t
    labels: dict[Any, Any]
    number: cython.longlong
    label: Any
    following: Labelled | None

    def __init__(self, slot: int, labels: dict[Any, Any], following: Labelled | None) -> None:
        self.slot, self.labels, self.following = slot, labels, following
        self.number, self.label = 0, labels.get(0, 0)


@cython.final
@cython.cclass
class NumberPart(Part):
    """A plain number. With those right after it, it makes a run that is read in one step and needs no objects."""

    steps: bytes
    size: cython.Py_ssize_t
    labelled: Labelled | None
    after: Part | None
    slot: cython.Py_ssize_t  # this and the rest are of its own number
    width: cython.int
    little: cython.bint
    is_float: cython.bint
    least: cython.longlong
    most: cython.longlong
    default: cython.longlong  # above `most` if there is none
    named: (
        dict[str, tuple[int, object]] | None
    )  # by a label's name, its number and the label as it reads back

    def __init__(
        self, member: MemberOp, number: n.Integer | n.Float, enumerated: n.Enumerated | None
    ) -> None:
        is_derived = any([isinstance(part, n.Derived) for part in analysis.within_field(member.node)])
        Part.__init__(self, member, IF_PLAIN if is_derived else UNLESS_TRACED)
        is_signed = isinstance(number, n.Integer) and number.signed
        self.steps = run_step(member.slot, number.size, is_signed, number.little, isinstance(number, n.Float))
        self.size = number.size
        self.labelled = Labelled(member.slot, labels_of(enumerated), None) if enumerated else None
        self.slot, self.width, self.little = member.slot, number.size, number.little
        self.is_float, bits = isinstance(number, n.Float), min(8 * number.size - is_signed, 60)
        self.least, self.most = -(1 << bits) * is_signed, (1 << bits) - 1
        wrappers = [part for part in analysis.within_field(member.node) if part is not number]
        is_bare = all([type(part) in (n.Default, n.Enumerated) for part in wrappers])
        self.dashes = is_bare and (not self.is_float or number.size == 8)
        default = analysis.constant(member.node.value) if type(member.node) is n.Default else None
        self.default = default if type(default) is int and abs(default) < 1 << 60 else 1 << 60
        self.named = None
        if enumerated:
            self.named = {
                name: (value, labels_of(enumerated)[value]) for name, value in enumerated.labels.items()
            }

    @cython.cfunc
    def dash(self, w: Writer, record: Record) -> Part | None:
        part: NumberPart = self
        while part.dashes and part.put(w, record):
            if type(part.following) is not NumberPart:
                return part.following
            part = part.following
        return part

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def put(self, w: Writer, record: Record) -> cython.bint:
        """False, with nothing written, if the value needs the op."""
        number: cython.longlong = self.default
        start: cython.Py_ssize_t
        if self.is_float:
            if not slot_has_float(record._slots, self.slot) or _is_nan(slot_float(record._slots, self.slot)):
                return False
            start = w.reserve(8)
            put_float(w.buffer, start, self.little, slot_float(record._slots, self.slot))
            return True
        if self.named is not None:
            name = slot_get(record._slots, self.slot)
            found: tuple[int, object] | None = self.named.get(name) if isinstance(name, str) else None
            if found is None:
                return False
            number = found[0]
        elif slot_has_integer(record._slots, self.slot):
            number = slot_integer(record._slots, self.slot)
        elif not slot_is(record._slots, self.slot, None):
            return False
        if not self.least <= number <= self.most:
            return False
        start = w.reserve(self.width)
        put_integer(w.buffer, start, self.width, self.little, number)
        if self.named is None:
            slot_set_integer(record._slots, self.slot, number)
        elif found is not None:
            slot_set(record._slots, self.slot, found[1])
        return True

    def join(self) -> None:
        self.after = self.following
        if type(self.following) is NumberPart:
            rest: NumberPart = self.following
            self.steps, self.size, self.after = self.steps + rest.steps, self.size + rest.size, rest.after
            self.haste = min(self.haste, rest.haste)
            if self.labelled is None:
                self.labelled = rest.labelled
            else:
                self.labelled.following = rest.labelled

    @cython.cfunc
    def rush(self, r: Reader, record: Record) -> Part | None:
        if self.size > r.end - r.pos or (read_run(record._slots, r.data, r.pos, self.steps) and r.keeping):
            return self  # the op explains a short read, and keeps the bits of a NaN
        r.pos += self.size
        labelled: Labelled | None = self.labelled
        while labelled is not None:
            if slot_integer(record._slots, labelled.slot) != labelled.number:
                labelled.number = slot_integer(record._slots, labelled.slot)
                labelled.label = labelled.labels.get(labelled.number, labelled.number)
            slot_set(record._slots, labelled.slot, labelled.label)
            labelled = labelled.following
        return self.after


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _is_nan(number: cython.double) -> cython.bint:
    return number != number


def part_of(op: Op, program: Program, known: Collection[str] = ()) -> Part:
    """The fastest kind of part for a member or a piece of syntax. An op can offer its own, by `as_part`.

    `known` are the fields before it that hold plain numbers.
    """
    member: MemberOp | None = op if type(op) is MemberOp else None
    if member is not None and member.is_special:
        return Part(op)
    inner = op if member is None else member.inner
    inner = program.op(inner.node.inner) if type(inner.node) is n.Default else inner
    if hasattr(inner, "as_part") and (offered := inner.as_part(member)):
        return offered  # type: ignore[no-any-return]
    if member is not None and member.slot < 1 << 16 and (found := analysis.plain_number(op.node)):
        return NumberPart(member, *found)
    node = op.node
    while isinstance(node, n.Wrapper) and analysis.reads_as_inner(node):
        node = node.inner
    if not program.op(node).can_rush(known):
        return Part(op)
    return BarePart(op, program.op(node), -1 if member is None else member.slot)


def parts_of(ops: Iterable[Op], program: Program) -> list[Part]:
    parts: list[Part] = []
    known: set[str] = set()
    for op in ops:
        parts.append(part_of(op, program, known))
        if type(parts[-1]) is NumberPart and type(op) is MemberOp and op.name:
            known.add(op.name)
    return parts


def linked(parts: Iterable[Part]) -> Part | None:
    """The first of the parts, each of which now leads to the next."""
    following = None
    for part in reversed(list(parts)):
        part.following = following
        part.join()
        following = part
    return following


def rush_parts(r: Reader, part: Part | None, record: Record | None) -> Part | None:
    """Read as far as no frame is needed. Returns the first part that is left, or `FAILED`."""
    care: cython.int = 2 if r.tracing else r.keeping
    following: Part | None
    while part is not None and part.haste > care:
        following = part.rush(r, record)
        if following is part:
            break
        part = following
    return part


def read_parts(r: Reader, part: Part | None) -> Any:
    """The value of the part that has the focus, or None; or FAIL."""
    result: Any = None
    while part is not None:
        if part.haste:
            part = rush_parts(r, part, r.frame.record)
            if part is None:
                break
        value = FAIL if part is _FAILED else part.op.read(r)
        if value is FAIL:
            return FAIL
        if part.is_focus:
            result = value
        part = part.following
    return result


def dash_parts(w: Writer, part: Part | None, record: Record) -> Part | None:
    """Write as far as no frame is needed. Returns the first part that is left."""
    following: Part | None
    while part is not None and part.dashes:
        following = part.dash(w, record)
        if following is part:
            break
        part = following
    return part
