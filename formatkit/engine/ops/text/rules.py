# cython: wraparound=False
"""Records and sequences.

The parts of a rule's body are given the rule's record as their value, and its members take their fields
from that. Between members the frame stands one past the last field, where the path is the record's own.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import cython

from formatkit.engine import reader
from formatkit.engine.op import Op, WrapperOp
from formatkit.engine.ops.text import characters
from formatkit.engine.ops.text.state import SPACE
from formatkit.engine.reader import Reader, Trace
from formatkit.engine.scope import Frame
from formatkit.engine.writer import Writer
from formatkit.errors import quoted
from formatkit.plan import analysis
from formatkit.plan import text as t
from formatkit.plan.text_analysis import members, usual_text
from formatkit.tree.values import Origin, Record, Shape, equal, suggestion

if not cython.compiled:
    from formatkit.engine.ops.text.characters import ascii_text, plain_decimal, plain_integer
    from formatkit.tree.primitives import slot_get, slot_set, slot_set_float, slot_set_integer, starts_with
    from formatkit.tree.values import new_items, new_record, spelling_of

FAIL = cython.declare(object, reader.FAIL)
NO_INTEGER = cython.declare(cython.longlong, characters.NO_INTEGER)


def given(fields: Any, name: Any) -> Any:
    """A field of a record or any mapping; None if it is absent. A lazy block stays undecoded."""
    if type(fields) is Record:
        record: Record = fields
        slot = record._shape.slots.get(name)
        return None if slot is None else slot_get(record._slots, slot)
    return fields[name] if name in fields else None  # noqa: SIM401, since a field can hide `get`


@cython.final
@cython.cclass
class RuleOp(Op):
    shape = cython.declare(Shape, visibility="readonly")
    body: Op
    line: Part | None  # the first part of a body that has only quick ones, and so needs no frame

    def __init__(self, node: Any, program: Any) -> None:
        Op.__init__(self, node, program)
        self.shape, self.body = Shape([field.name for field in node.fields], node), program.op(node.body)
        self.shape.steps = (*self.shape.names, None)
        self.line = _all_quick(self.body) if type(self.body) is SequenceOp else None
        embedding = [member for member in members(node.body) if _embeds(member.inner)]
        self.shape.unchecked = frozenset(
            [m.slot for m in embedding if analysis.may_read_back_changed(m.inner)]
        )

    @cython.ccall
    def read(self, r: Reader) -> Any:
        record: Record = new_record(self.shape)
        record._origin = r.origin
        r.serial += 1
        record._serial = r.serial
        if r.depth >= r.deepest:
            raise r.too_deep()
        if r.tracing:
            r.trace.value = record
        elif self.line is not None and not r.careful:
            start: cython.Py_ssize_t = r.pos
            if _read_quickly(r, record, self.line) is None:
                return record
            r.pos = start
        r.depth += 1
        frame: Frame = r.push(record, True)
        frame.position = self.shape.size
        if self.body.read(r) is FAIL:
            return FAIL
        if frame.pending is not None:
            for check in frame.pending:
                check(r)
        r.depth -= 1
        r.frame = frame.parent
        return record

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        record: Record = self.filled(w, value)
        if w.depth >= w.deepest:
            raise w.error(w.too_deep().message)
        spelling, source = w.spelling, w.source
        w.spelling, w.source = spelling_of(value) if type(value) is Record else None, value
        w.depth += 1
        frame: Frame = w.push(record, True)
        frame.position = self.shape.size
        self.body.write(w, record)
        for check in frame.pending or ():
            check(w)
        if type(value) is Record:
            self.hold_to_assignments(w, value, record)
        w.depth -= 1
        w.frame, w.spelling, w.source = frame.parent, spelling, source
        return record

    @cython.cfunc
    def filled(self, w: Writer, value: Any) -> Record:
        record: Record = new_record(self.shape)
        if value is not None and type(value) is not Record and not isinstance(value, Mapping):
            raise w.wrong(f"the fields {quoted(list(self.shape.names), 120)}", value)
        fields: Any = {} if value is None else value
        for name in fields:
            if name in self.shape.slots:
                slot_set(record._slots, self.shape.slots[name], given(fields, name))
            elif given(fields, name) is not None:
                raise w.error(f"no field {quoted(name)}; {suggestion(name, self.shape.names)}")
        return record

    @cython.cfunc
    def hold_to_assignments(self, w: Writer, source: Record, record: Record) -> None:
        """A count must not drop, in silence, a value that was assigned to it."""
        if not isinstance(source._origin, Origin):
            return
        origin: Origin = source._origin
        for name in origin.assigned.get(source._serial, ()):
            wanted, written = given(source, name), given(record, name)
            if type(wanted) is int and type(written) is int and wanted != written:
                w.frame.position = self.shape.slots[name]
                w.object(f"it follows from other fields: it is {written}, not {wanted}")

    @cython.ccall
    def fits(self, value: Any) -> cython.bint:
        if type(value) is not Record and not isinstance(value, Mapping):
            return False
        for name in value:
            if name not in self.shape.slots and given(value, name) is not None:
                return False
        return self.body.fits(value)


def _embeds(node: Any) -> bool:
    return any([type(part) is t.Embedded for part in analysis.within_field(node)])


@cython.final
@cython.cclass
class MemberOp(WrapperOp):
    name: str
    slot: cython.Py_ssize_t
    solvable: cython.bint
    measured: cython.bint
    remembered: cython.bint

    def __init__(self, node: Any, program: Any) -> None:
        WrapperOp.__init__(self, node, program)
        self.name, self.slot = node.field, node.slot
        self.solvable, self.measured = node.field in program.solvable, node.field in program.measured
        self.remembered = node.field in program.remembered

    @cython.ccall
    def read(self, r: Reader) -> Any:
        frame: Frame = r.frame
        record: Record = frame.record
        start: cython.Py_ssize_t = r.pos
        trace: Trace | None = None
        frame.position = self.slot
        if r.tracing:
            trace = r.open(self.name, record._shape.node.fields[self.slot], self.node.inner)
        value = self.inner.read(r)
        if value is not FAIL:
            if trace is not None:
                r.close(trace, value)
            if self.measured:
                r.note_extent(start)
            if self.remembered:
                r.latest[self.name] = value
            slot_set(record._slots, self.slot, value)
            value = None
        frame.position = record._shape.size
        return value

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        frame: Frame = w.frame
        record: Record = frame.record
        start: cython.Py_ssize_t = w.pos
        frame.position = self.slot
        value = slot_get(record._slots, self.slot)
        if self.solvable and w.solved:
            value = w.solved.get(w.path(), value)
        value = self.inner.write(w, value)
        if self.measured:
            w.note_extent(start)
        if self.remembered:
            w.latest[self.name] = value
        slot_set(record._slots, self.slot, value)
        frame.position = record._shape.size
        return None

    @cython.ccall
    def fits(self, value: Any) -> cython.bint:
        value = given(value, self.name)
        return value is None or self.inner.fits(value)


@cython.final
@cython.cclass
class Part:
    """One of a sequence. A plain parse reads the usual forms of a `quick` one without calling its op."""

    op: Op
    following: Part | None
    is_focus: cython.bint
    quick: cython.bint
    usual: bytes | None  # text without a value that is known to match
    ends_line: cython.bint
    width: cython.Py_ssize_t  # this and the rest describe a member that is a column
    slot: cython.Py_ssize_t
    is_text: cython.bint
    is_integer: cython.bint
    blank: Any
    zeros: bytes  # this integer column and those right after it, if each holds 0
    zero_count: cython.Py_ssize_t
    after_zeros: Part | None

    def __init__(self, node: Any, following: Part | None, is_focus: Any, program: Any) -> None:
        self.op, self.following, self.is_focus = program.op(node), following, is_focus
        self.usual = usual_text(node).encode() or None
        self.quick, self.zero_count = self.usual is not None, 0
        self.ends_line = self.usual == b"\n"
        if type(node) is t.Member and type(node.inner) is t.Column:
            self.quick = node.field not in program.measured and node.field not in program.remembered
            self.width, self.slot, self.blank = node.inner.width, node.slot, program.op(node.inner).blank
            self.is_text, self.is_integer = node.inner.kind == "trimmed", node.inner.kind == "integer"
            if self.quick and self.is_integer:
                self.zeros, self.zero_count, self.after_zeros = b"0".rjust(self.width), 1, following
                if following is not None and following.zero_count and following.slot == self.slot + 1:
                    self.zeros += following.zeros
                    self.zero_count, self.after_zeros = following.zero_count + 1, following.after_zeros


@cython.cfunc
@cython.boundscheck(False)
def _read_quickly(r: Reader, holder: Any, part: Part | None) -> Part | None:
    """Read a run of columns and fixed text in one loop. Returns the first part that needs its op."""
    record: Record = holder  # None in a list, which has no columns of its own
    data: bytes = r.data
    pos: cython.Py_ssize_t = r.pos
    limit: cython.Py_ssize_t = r.end
    start: cython.Py_ssize_t
    end: cython.Py_ssize_t
    integer: cython.longlong
    number: cython.double
    if not 0 <= pos <= limit <= len(data):  # the bounds check for the whole loop
        return part
    while part is not None and part.quick:
        if part.usual is not None:
            if part.ends_line and pos + 1 < limit and data[pos] == 13 and data[pos + 1] == 10:
                pos += 1
            if not starts_with(data, pos, limit, part.usual):
                break
            pos, part = pos + len(part.usual), part.following
            continue
        if part.zero_count > 3 and starts_with(data, pos, limit, part.zeros):  # most flags are off
            for start in range(part.slot, part.slot + part.zero_count):
                slot_set_integer(record._slots, start, 0)
            pos, part = pos + len(part.zeros), part.after_zeros
            continue
        start, end = pos, min(pos + part.width, limit)
        while start < end and data[start] == 32:
            start += 1
        if start == end or data[start] == 10 or data[start] == 13:
            end = start
            if part.zero_count and part.blank is not None:
                slot_set_integer(record._slots, part.slot, 0)
            else:
                slot_set(record._slots, part.slot, part.blank)
        elif part.is_integer:
            integer = data[start] - 48
            if start + 1 != end or not 0 <= integer <= 9:
                integer = plain_integer(data, start, end)
                if integer == NO_INTEGER:
                    break
            slot_set_integer(record._slots, part.slot, integer)
        elif part.is_text:
            word = _word(data, start, end)
            if word is None:
                break
            slot_set(record._slots, part.slot, word)
        else:
            number = plain_decimal(data, start, end)
            if number != number:
                break
            slot_set_float(record._slots, part.slot, number)
        pos, part = end, part.following
    r.pos = pos
    return part


@cython.cfunc
def _word(data: bytes, start: cython.Py_ssize_t, end: cython.Py_ssize_t) -> Any:
    index: cython.Py_ssize_t
    while data[end - 1] == 32:
        end -= 1
    for index in range(start, end):
        if data[index] < 32:
            return None
    return ascii_text(data, start, end)


@cython.final
@cython.cclass
class SequenceOp(Op):
    first: Part | None
    valued: list[Any]  # the parts that have a say in whether a value fits

    def __init__(self, node: Any, program: Any) -> None:
        Op.__init__(self, node, program)
        self.first, self.valued = None, []
        for place, part in reversed(list(enumerate(node.parts))):
            self.first = Part(part, self.first, place == node.focus, program)
            if place == node.focus or (node.focus is None and any(members(part))):
                self.valued.insert(0, program.op(part))

    @cython.ccall
    def read(self, r: Reader) -> Any:
        part: Part | None = self.first
        result: Any = None
        while part is not None:
            if part.quick and not r.careful:
                part = _read_quickly(r, r.frame.record, part)
                if part is None:
                    break
            value = part.op.read(r)
            if value is FAIL:
                return FAIL
            if part.is_focus:
                result = value
            part = part.following
        return result

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        part: Part | None = self.first
        result: Any = None
        while part is not None:
            if part.is_focus:
                result = part.op.write(w, value)
            else:
                part.op.write(w, value if self.node.focus is None else None)
            part = part.following
        return result

    @cython.ccall
    def fits(self, value: Any) -> cython.bint:
        op: Op
        for op in self.valued:  # noqa: SIM110, since a generator cannot be compiled here
            if not op.fits(value):
                return False
        return True


@cython.cfunc
def _all_quick(sequence: SequenceOp) -> Part | None:
    part: Part | None = sequence.first
    while part is not None and part.quick:
        part = part.following
    return sequence.first if part is None else None


@cython.final
@cython.cclass
class MeaningOp(WrapperOp):
    value: Any

    def __init__(self, node: Any, program: Any) -> None:
        WrapperOp.__init__(self, node, program)
        self.value = node.value

    @cython.cfunc
    def fresh(self, origin: Any) -> Any:
        return new_items(origin) if type(self.value) is list else self.value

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
        return self.fresh(r.origin)

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        if value is not None and not self.fits(value):
            raise w.wrong(quoted(self.value), value)
        self.inner.write(w, None)
        return self.fresh(None)

    @cython.ccall
    def fits(self, value: Any) -> cython.bint:
        if self.value is None:
            return value is None or value is False
        return (value is None and self.value == []) or equal(value, self.value)
