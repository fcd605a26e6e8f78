"""The op of a struct, and of a grammar's rule that makes a record."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

import cython

from formatkit.engine import reader
from formatkit.engine.op import Op
from formatkit.engine.ops import parts
from formatkit.engine.ops.parts import MemberOp, Part, linked, parts_of
from formatkit.engine.program import OPS, Program
from formatkit.engine.reader import Reader
from formatkit.engine.scope import Frame
from formatkit.engine.writer import Writer
from formatkit.errors import quoted, suggestion
from formatkit.plan import analysis
from formatkit.plan import nodes as n
from formatkit.plan import text as t
from formatkit.plan.patterns import EVERY
from formatkit.plan.text_analysis import members
from formatkit.tree.origin import Origin
from formatkit.tree.values import Deferred, Record, Shape

if not cython.compiled:
    from formatkit.engine.ops.parts import dash_parts, given, read_parts, rush_parts
    from formatkit.tree.primitives import slot_get, slot_keep, slot_set, slots_copy
    from formatkit.tree.values import field_value, new_items, new_record, origin_of, spelling_of

FAIL = cython.declare(object, reader.FAIL)
_FAILED = cython.declare(Part, parts.FAILED)


@cython.cfunc
def _is_private(name: Any) -> cython.bint:
    """construct keeps such names among the fields."""
    return type(name) is str and cython.cast(str, name).startswith("_")


@cython.final
@cython.cclass
class _Key:
    name: Any
    slot: cython.Py_ssize_t
    is_private: cython.bint

    def __init__(self, name: object, slot: int) -> None:
        self.name, self.slot, self.is_private = name, slot, _is_private(name)


_NO_KEY = _Key(FAIL, -1)


@cython.final
@cython.cclass
class RecordOp(Op):
    shape = cython.declare(Shape, visibility="readonly")
    first: Part | None
    tests: list[Any]  # the parts that have a say in whether a value fits
    focus: MemberOp | None
    is_record: cython.bint
    is_list: cython.bint
    is_rule: cython.bint
    has_twins: cython.bint
    rushes: cython.bint
    keys: list[Any]
    plain_kind: Any  # the last subclass of dict that was found to hold its values as a dict does

    if not cython.compiled:
        node: n.Struct

    def __init__(self, node: n.Struct, program: Program) -> None:
        Op.__init__(self, node)
        self.is_record, self.is_list, self.is_rule = (
            node.result == "record",
            node.result == "list",
            bool(node.body),
        )
        shape: Shape = Shape(dict.fromkeys([field.name for field in node.fields if field.name]), node)
        shape.steps = (*[analysis.step_of(node, position)[0] for position in range(len(node.fields))], None)
        self.shape, self.focus, self.plain_kind = shape, None, dict
        self.keys = [_NO_KEY] * 32
        self.has_twins = shape.size < len([field for field in node.fields if field.name])
        part: Part
        parts = parts_of(self.ops_of(node, program), program)
        self.first = linked(parts)
        self.rushes = self.dashes = self.is_record and not self.is_rule
        for part in parts:
            self.rushes, self.dashes = self.rushes and part.haste > 0, self.dashes and part.dashes

    def ops_of(self, node: n.Struct, program: Program) -> list[Op]:
        """The op of each part. It also finds those that tell whether a value fits, and the unchecked slots."""
        if node.body:
            syntax = node.body.parts if type(node.body) is t.Sequence else [node.body]
            self.tests = [program.op(part) for part in syntax if any(members(part))]
            changing = [each for each in members(node.body) if analysis.may_read_back_changed(each.inner)]
            self.shape.unchecked = frozenset([each.slot for each in changing if _embeds(each.inner)])
            return [program.op(part) for part in syntax]
        ops = [
            MemberOp(field, position, self.shape.slots.get(field.name, -1), node, program)
            for position, field in enumerate(node.fields)
        ]
        shown = [op for op in ops if not analysis.step_of(node, op.position)[1]]
        self.tests = [op for op in shown if analysis.is_tag(op.node)]
        self.focus = shown[0] if shown and node.result == "focus" else None
        self.shape.unchecked = frozenset([op.slot for op in ops if analysis.may_read_back_changed(op.node)])
        return [*ops]

    def first_bytes(self) -> int:
        return EVERY if self.first is None else self.first.op.first_bytes()

    def can_rush(self, known: Collection[str]) -> bool:
        return bool(self.rushes)

    @cython.ccall
    def read(self, r: Reader) -> Any:
        record: Record = new_record(self.shape)
        record._origin = r.origin
        r.serial += 1
        record._serial = r.serial
        if r.depth >= r.deepest:
            raise r.too_deep()
        start: cython.Py_ssize_t = r.pos
        part: Part | None = self.first
        if self.is_record and not r.tracing:
            r.depth += 1
            part = rush_parts(r, part, record)
            r.depth -= 1
            if part is None or part is _FAILED:
                return record if part is None else FAIL
        frame: Frame = r.push(record, self.is_record)
        frame.start, frame.position = start, self.shape.size if self.is_rule else 0
        if not self.is_record:
            frame.result = new_items(r.origin, record._serial) if self.is_list else None
        if r.tracing:
            r.trace.value = record if self.is_record else frame.result
        r.depth += self.is_record
        if read_parts(r, part) is FAIL:
            if self.is_rule or not r.stopping:
                return FAIL
            r.stopping = False
        if frame.pending is not None:
            for action in frame.pending:
                action(r)
        r.depth -= self.is_record
        r.frame = frame.parent
        return record if self.is_record else _result_of(frame)

    @cython.cfunc
    def dash(self, w: Writer, value: Any, record: Record | None) -> Any:
        is_new: cython.bint = type(value) is dict or type(value) is self.plain_kind
        is_new = is_new or (type(value) is Record and cython.cast(Record, value)._origin is None)
        if not self.dashes or not is_new or w.depth >= w.deepest:
            return FAIL
        record = new_record(self.shape)
        if self.take_fields(w, value, record) is not None:
            return FAIL
        w.depth += 1
        left: Part | None = dash_parts(w, self.first, record)
        w.depth -= 1
        return record if left is None else FAIL

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        record: Record = new_record(self.shape)
        if not self.is_record:
            value = self.take_parts(w, value, record)
        elif (stray := self.take_fields(w, value, record)) is not None:
            raise w.error(f"no field {quoted(stray[0])}; {suggestion(stray[0], self.shape.names)}")
        if w.depth >= w.deepest:
            raise w.error(w.too_deep().message)
        start: cython.Py_ssize_t = w.pos
        part: Part | None = self.first
        is_new: cython.bint = type(value) is not Record and w.frame.model is None and w.frame.solved is None
        w.depth += self.is_record
        if is_new and self.is_record and part is not None and part.dashes:
            part = dash_parts(w, part, record)
            if part is None:
                w.depth -= 1
                return record
        frame: Frame = w.enter(record, self.is_record)
        if self.is_record:
            self.take_history(w, frame, value)
            value = record
        else:
            frame.result = new_items(None, 0) if self.is_list else None
        if self.has_twins:
            frame.twins = new_record(self.shape)
            slots_copy(frame.twins._slots, record._slots, self.shape.size)
        frame.position = self.shape.size if self.is_rule else 0
        is_assigned: cython.bint = frame.is_assigned
        frame.start = start
        while part is not None:
            if part.dashes and frame.spelling is None and frame.solved is None and self.is_record:
                part = dash_parts(w, part, record)
                if part is None:
                    break
            frame.is_assigned = is_assigned
            part.op.write(w, value)
            if w.stopping and not self.is_rule:
                w.stopping = False
                break
            part = part.following
        if frame.pending is not None:
            for action in frame.pending:
                action(w)
        w.depth -= self.is_record
        w.frame = frame.parent
        return record if self.is_record else _result_of(frame)

    @cython.cfunc
    def take_history(self, w: Writer, frame: Frame, value: Any) -> None:
        """Tell the frame the record's spelling and its assigned fields; or, for a new one, its neighbor's spelling."""
        origin: Origin | None = origin_of(value) if type(value) is Record else None
        model = frame.model
        frame.is_assigned = False
        if origin is not None:
            record: Record = value
            w.take_spelling(frame, spelling_of(record), origin)
            frame.assigned = origin.assigned.get(record._serial) if origin.assigned else None
        elif frame.spelling is not None or frame.origin is not None:
            w.take_spelling(frame, None, None)
        if model is not None:
            frame.model = None
            is_new: cython.bint = origin is None or (frame.spelling is None and record._serial <= 0)
            if is_new and type(model) is Record and cython.cast(Record, model)._shape is self.shape:
                w.take_spelling(frame, spelling_of(model), origin)
                frame.pattern, frame.is_borrowed = model, True

    @cython.cfunc
    def take_fields(self, w: Writer, value: Any, record: Record) -> tuple[Any] | None:
        """Returns a name that has a value and is no field, if there is one."""
        source: Record
        index: cython.Py_ssize_t
        if type(value) is Record:
            source = value
            if source._shape is self.shape:
                slots_copy(record._slots, source._slots, self.shape.size)
                return None
            for index in range(source._shape.size):
                name = source._shape.names[index]
                field = slot_get(source._slots, index)
                if self.take_field(
                    index, name, field_value(source, index) if type(field) is Deferred else field, record
                ):
                    return (name,)
        elif type(value) is dict or type(value) is self.plain_kind:
            fields: dict[Any, Any] = cython.cast(dict, value) if cython.compiled else dict(dict.items(value))
            index = 0
            for name, field in fields.items():
                if self.take_field(index, name, field, record):
                    return (name,)
                index += 1  # noqa: SIM113, since only a bare loop over a dict is compiled
        elif isinstance(value, Mapping):
            if isinstance(value, dict) and type(value).__getitem__ is dict.__getitem__:
                self.plain_kind = type(value)
            for index, name in enumerate(value):
                if self.take_field(index, name, value[name], record):
                    return (name,)
        elif value is not None:
            raise w.wrong(f"the fields {quoted(list(self.shape.names), 120)}", value)
        return None

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    @cython.wraparound(False)
    def take_field(self, at: cython.Py_ssize_t, name: Any, value: Any, record: Record) -> cython.int:
        """The field stands `at` some place among those given. Mostly the very same name stood there before.

        1 if there is no such field.
        """
        key: _Key = self.keys[at & 31]
        if key.name is not name:
            key = self.keys[at & 31] = _Key(name, self.shape.slots.get(name, -1))
        if key.slot >= 0:
            slot_keep(record._slots, key.slot, value)
        elif value is not None and not key.is_private:
            return 1
        return 0

    @cython.cfunc
    def take_parts(self, w: Writer, value: Any, record: Record) -> Any:
        fields = self.node.fields
        if self.focus is not None:
            slot_set(record._slots, self.focus.slot, value)
        elif self.is_list:
            value = [None] * len(fields) if value is None else value
            if not self.fits(value):
                raise w.wrong(f"a list of {len(fields)} values", value)
            value = [*value] + [None] * (len(fields) - len(value))
            for field, item in zip(fields, value, strict=True):
                if field.name:
                    slot_set(record._slots, self.shape.slots[field.name], item)
        return value

    @cython.ccall
    def fits(self, value: Any) -> cython.bint:
        test: Op
        if self.is_list:
            return isinstance(value, (list, tuple)) and len(value) <= len(self.node.fields)
        if not self.is_record:
            return value is None if self.focus is None else self.focus.inner.fits(value)
        if type(value) is not Record and type(value) is not dict and not isinstance(value, Mapping):
            return False
        if type(value) is not Record or cython.cast(Record, value)._shape is not self.shape:
            for name in value:
                if name not in self.shape.slots and not _is_private(name):  # noqa: SIM102
                    if not self.is_rule or given(value, name) is not None:
                        return False
        for test in self.tests:  # noqa: SIM110, since a generator cannot be compiled here
            if not test.fits(value):
                return False
        return True


@cython.cfunc
@cython.inline
def _result_of(frame: Frame) -> Any:
    result, frame.result = frame.result, None
    return result


def _embeds(node: n.Node) -> bool:
    return any([type(part) is t.Embedded for part in analysis.within_field(node)])


OPS.register(RecordOp, n.Struct)
