"""Fields in order. A field whose value is not part of the result is hidden: its value is spelling."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import groupby
from typing import Any

import cython

from formatkit.engine import reader
from formatkit.engine.op import Op
from formatkit.engine.ops.meanings import labels_of
from formatkit.engine.reader import Reader, Trace
from formatkit.engine.scope import Frame
from formatkit.engine.writer import Writer
from formatkit.errors import quoted
from formatkit.plan import analysis, nodes
from formatkit.tree.primitives import run_step
from formatkit.tree.values import Origin, Record, Shape, equal, suggestion

if not cython.compiled:
    from formatkit.tree.primitives import read_run, slot_get, slot_integer, slot_set, slot_set_float
    from formatkit.tree.values import field_value, new_items, new_record, spelling_of

FAIL = cython.declare(object, reader.FAIL)


@cython.final
@cython.cclass
class Member:
    op: Op
    following: Member | None
    field: Any
    step: Any
    implied: Any  # a hidden field with this value needs no spelling
    position: cython.Py_ssize_t
    slot: cython.Py_ssize_t  # -1 if it has no name
    name: Any
    run: Run | None  # the numbers in a row that start with this one
    hidden: cython.bint
    measured: cython.bint
    measured_on_read: cython.bint
    remembered: cython.bint
    solvable: cython.bint
    special: cython.bint  # whether reading it is more than storing its value

    def __init__(self, struct: Any, position: Any, slot: Any, program: Any) -> None:
        field = self.field = struct.fields[position]
        self.op, self.following = program.op(field.node), None
        self.position, self.slot = position, slot
        self.step, self.hidden = analysis.step_of(struct, position)
        self.implied = analysis.implied_value(field.node)
        self.measured = field.name in program.measured
        self.remembered = field.name in program.remembered
        self.solvable = field.name in program.solvable
        self.measured_on_read = field.name in program.measured_on_read
        self.special = self.hidden or self.measured_on_read or self.remembered
        self.name, self.run = field.name, None


@cython.final
@cython.cclass
class Labelled:
    """A slot of a run whose number has a label. The last one is kept, since a struct mostly has the same."""

    slot: cython.Py_ssize_t
    labels: dict[Any, Any]
    number: cython.longlong
    label: Any
    following: Labelled | None

    def __init__(self, slot: Any, labels: Any, following: Labelled | None) -> None:
        self.slot, self.labels, self.following = slot, labels, following
        self.number, self.label = 0, labels.get(0, 0)


@cython.final
@cython.cclass
class Run:
    """Fields of plain numbers in a row. A plain parse reads them in one step, and makes no objects for them."""

    steps: bytes
    size: cython.Py_ssize_t
    labelled: Labelled | None
    following: Member | None

    def __init__(self, members: Any) -> None:
        member: Member
        self.steps, self.size, self.labelled = b"", 0, None
        for member in members:
            number, enumerated = analysis.plain_number(member.field.node)
            is_float = type(number) is nodes.Float
            self.steps += run_step(
                member.slot, number.size, not is_float and number.signed, number.little, is_float
            )
            self.size += number.size
            self.following = member.following
            if enumerated:
                self.labelled = Labelled(member.slot, labels_of(enumerated), self.labelled)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def read(self, r: Reader, record: Record) -> cython.int:
        if read_run(record._slots, r.data, r.pos, self.steps):
            r.irregular = True
        r.pos += self.size
        labelled: Labelled | None = self.labelled
        while labelled is not None:
            if slot_integer(record._slots, labelled.slot) != labelled.number:
                labelled.number = slot_integer(record._slots, labelled.slot)
                labelled.label = labelled.labels.get(labelled.number, labelled.number)
            slot_set(record._slots, labelled.slot, labelled.label)
            labelled = labelled.following
        return 0


@cython.final
@cython.cclass
class StructOp(Op):
    shape = cython.declare(Shape, visibility="readonly")
    first: Member | None
    members: list[Any]
    tags: list[Any]  # the members that tell this struct from others in a choice
    is_record: cython.bint
    is_list: cython.bint
    is_flat: cython.bint  # no field looks at another, so a plain read needs no frame

    def __init__(self, node: Any, program: Any) -> None:
        member: Member
        Op.__init__(self, node, program)
        self.is_record, self.is_list = node.result == "record", node.result == "list"
        self.shape = Shape(dict.fromkeys([field.name for field in node.fields if field.name]), node)
        self.members = [
            Member(node, position, self.shape.slots.get(field.name, -1), program)
            for position, field in enumerate(node.fields)
        ]
        self.first, self.tags, self.is_flat = None, [], self.is_record
        steps, unchecked = [], []
        for member in reversed(self.members):
            member.following, self.first = self.first, member
            steps.append(member.step)
            if analysis.may_read_back_changed(member.field.node):
                unchecked.append(member.slot)
            if not member.hidden and analysis.is_tag(member.field.node):
                self.tags.append(member)
            if member.special or not analysis.is_self_contained(member.field.node):
                self.is_flat = False
        for in_a_run, neighbours in groupby(self.members, _is_plain_number) if self.is_record else ():
            if in_a_run:
                member, *others = neighbours
                member.run = Run([member, *others])
        self.shape.steps, self.shape.unchecked = tuple(reversed(steps)) or (None,), frozenset(unchecked)

    def first_bytes(self) -> Any:
        return None if self.first is None else self.first.op.first_bytes()

    @cython.ccall
    def read(self, r: Reader) -> Any:
        record: Record = new_record(self.shape)
        record._origin = r.origin
        r.serial += 1
        record._serial = r.serial
        if r.depth >= r.deepest:
            raise r.too_deep()
        member: Member | None = self.first
        if self.is_flat and not r.careful:
            return record if _read_flat(r, member, record) else FAIL

        result: Any = record if self.is_record else new_items(r.origin) if self.is_list else None
        if r.tracing:
            r.trace.value = result
        r.depth += self.is_record
        frame: Frame = r.push(record, self.is_record)
        while member is not None:
            if member.run is not None and member.run.size <= r.end - r.pos and not r.careful:
                member.run.read(r, record)
                member = member.run.following
                continue
            frame.position = member.position
            value = _read_member(r, frame, member) if r.tracing or member.special else member.op.read(r)
            if value is FAIL:
                if not r.stopping:
                    return FAIL
                r.stopping = False
                break
            if member.slot >= 0:
                slot_set(record._slots, member.slot, value)
            if self.is_list:
                list.append(result, value)
            elif member.step is None:
                result = value if not self.is_record else result
            member = member.following
        if frame.pending is not None:
            for check in frame.pending:
                check(r)
        r.depth -= self.is_record
        r.frame = frame.parent
        return result

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        record: Record = new_record(self.shape)
        spelling, source = w.spelling, w.source
        if self.is_record:
            self.take_fields(w, value, record)
            w.spelling, w.source = spelling_of(value) if type(value) is Record else None, value
        else:
            value = self.take_parts(w, value, record)
        if w.depth >= w.deepest:
            raise w.error(w.too_deep().message)
        result: Any = record if self.is_record else new_items(None) if self.is_list else None
        w.depth += self.is_record
        frame: Frame = w.push(record, self.is_record)
        member: Member | None = self.first
        while member is not None:
            frame.position = member.position
            given = slot_get(record._slots, member.slot) if member.slot >= 0 else None
            if self.is_list:
                given = value[member.position]
            if member.special or member.solvable or member.measured:
                written = _write_member(w, frame, member, given)
            else:
                written = member.op.write(w, given)
            if w.stopping:
                w.stopping = False
                break
            if member.slot >= 0:
                slot_set(record._slots, member.slot, written)
            if self.is_list:
                list.append(result, written)
            elif member.step is None and not self.is_record:
                result = written
            member = member.following
        if frame.pending is not None:
            for check in frame.pending:
                check(w)
        if self.is_record and type(value) is Record:
            self.hold_to_assignments(w, frame, value, record)
        w.depth -= self.is_record
        w.frame, w.spelling, w.source = frame.parent, spelling, source
        return result

    @cython.cfunc
    def take_fields(self, w: Writer, value: Any, record: Record) -> None:
        given: Record
        index: cython.Py_ssize_t
        if type(value) is Record:
            given = value
            same: cython.bint = given._shape is self.shape
            for index in range(given._shape.size):
                if same:
                    slot_set(record._slots, index, slot_get(given._slots, index))
                else:
                    self.take_field(w, given._shape.names[index], field_value(given, index), record)
        elif type(value) is dict and self.take_known_fields(value, record):
            return
        elif isinstance(value, Mapping):
            for name in value:
                self.take_field(w, name, value[name], record)
        elif value is not None:
            raise w.wrong(f"the fields {quoted(list(self.shape.names), 120)}", value)

    @cython.cfunc
    def take_known_fields(self, fields: dict[Any, Any], record: Record) -> cython.bint:
        """True if those were all."""
        left: cython.Py_ssize_t = len(fields)
        member: Member | None = self.first
        while member is not None:
            value = FAIL if member.hidden else fields.get(member.name, FAIL)
            if value is not FAIL:
                slot_set(record._slots, member.slot, value)
                left -= 1
            member = member.following
        return left == 0

    @cython.cfunc
    def take_field(self, w: Writer, name: Any, value: Any, record: Record) -> None:
        slot = self.shape.slots.get(name)
        if slot is not None:
            slot_set(record._slots, slot, value)
        elif value is not None and not str(name).startswith("_"):
            raise w.error(f"no field {quoted(name)}; {suggestion(name, self.shape.names)}")

    @cython.cfunc
    def take_parts(self, w: Writer, value: Any, record: Record) -> Any:
        member: Member
        if self.is_list:
            value = [None] * len(self.members) if value is None else value
            if not self.fits(value):
                raise w.wrong(f"a list of {len(self.members)} values", value)
            value = [*value] + [None] * (len(self.members) - len(value))
        for member in self.members:
            if member.slot >= 0 and not member.hidden:
                slot_set(record._slots, member.slot, value[member.position] if self.is_list else value)
        return value

    @cython.cfunc
    def hold_to_assignments(self, w: Writer, frame: Frame, given: Record, record: Record) -> None:
        """A field that follows from others must not drop, in silence, a value that was assigned to it."""
        member: Member
        if not isinstance(given._origin, Origin):
            return
        origin: Origin = given._origin
        if not origin.assigned or given._serial not in origin.assigned:
            return
        for member in self.members:
            name = member.field.name
            if name not in origin.assigned[given._serial] or name not in given or given[name] is None:
                continue
            if member.solvable or analysis.follows_others(member.field.node):
                wanted, written = given[name], field_value(record, member.slot)
                if isinstance(written, (int, bytes)) and not equal(wanted, written):
                    frame.position = member.position
                    w.object(f"it follows from other fields: it is {quoted(written)}, not {quoted(wanted)}")

    @cython.ccall
    def fits(self, value: Any) -> cython.bint:
        member: Member
        if self.is_list:
            return isinstance(value, (list, tuple)) and len(value) <= len(self.members)
        if not self.is_record:
            for member in self.members:
                if member.step is None:
                    return member.op.fits(value)
            return value is None
        if type(value) is not Record and not isinstance(value, Mapping):
            return False
        for member in self.tags:
            name = member.field.name
            if name in value and value[name] is not None and not member.op.fits(value[name]):
                return False
        return all([name in self.shape.slots or str(name).startswith("_") for name in value])


def _is_plain_number(member: Member) -> bool:
    return (
        not member.special and member.slot < 1 << 16 and analysis.plain_number(member.field.node) is not None
    )


@cython.cfunc
@cython.inline
@cython.exceptval(-1, check=False)
def _read_flat(r: Reader, member: Member | None, record: Record) -> cython.bint:
    while member is not None:
        if member.run is not None and member.run.size <= r.end - r.pos:
            member.run.read(r, record)
            member = member.run.following
            continue
        value = member.op.read(r)
        if value is FAIL:
            return False
        if type(value) is float:
            slot_set_float(record._slots, member.slot, value)
        else:
            slot_set(record._slots, member.slot, value)
        member = member.following
    return True


@cython.cfunc
def _read_member(r: Reader, frame: Frame, member: Member) -> Any:
    start: cython.Py_ssize_t = r.pos
    trace: Trace | None = None
    if r.tracing and member.step is not None:
        trace = r.open(member.step, member.field, member.field.node)
    frame.measured, frame.pinned = member.measured_on_read, False
    value = member.op.read(r)
    frame.measured = False
    if value is FAIL and not r.stopping:
        return FAIL
    if trace is not None:
        r.close(trace, None if value is FAIL else value)
    if member.measured_on_read and not frame.pinned:
        r.note_extent(start)
    if member.remembered and value is not None:
        r.latest[member.field.name] = value
    is_lost: cython.bint = member.hidden and value is not None and value is not FAIL
    if is_lost and not equal(value, member.implied) and r.wants_spelling():
        r.note("value", value)
    return value


@cython.cfunc
def _write_member(w: Writer, frame: Frame, member: Member, value: Any) -> Any:
    start: cython.Py_ssize_t = w.pos
    if member.hidden and w.spelling is not None:
        kept = w.recall("value")
        value = value if kept is None else kept
    if member.solvable and w.solved:
        value = w.solved.get(w.path(), value)
    frame.measured, frame.pinned = member.measured, False
    value = member.op.write(w, value)
    frame.measured = False
    if member.measured and not frame.pinned:
        w.note_extent(start)
    if member.remembered and value is not None:
        w.latest[member.field.name] = value
    return value
