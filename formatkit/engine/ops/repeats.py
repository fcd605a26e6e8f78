"""Lists."""

from typing import Any

import cython

from formatkit.engine import reader
from formatkit.engine.expressions import Term, make_term
from formatkit.engine.op import Op
from formatkit.engine.reader import Note, Reader, Trace
from formatkit.engine.scope import Frame
from formatkit.engine.writer import Writer
from formatkit.errors import counted
from formatkit.plan import analysis
from formatkit.tree.values import Deferred, Items, Record

if not cython.compiled:
    from formatkit.tree.primitives import byte_at
    from formatkit.tree.values import new_items, spelling_of

FAIL = cython.declare(object, reader.FAIL)
_EMPTY_ITEM_WORK = 16


@cython.final
@cython.cclass
class RepeatOp(Op):
    item: Op
    prefix: Op | None
    end: Op | None
    resume: Op | None
    count: Term | None
    until: Term | None
    implied_end: Any
    end_starts: bytes | None  # for each byte, whether the terminator can start with it
    item_size: cython.Py_ssize_t  # 0 unless it is fixed
    minimum: cython.Py_ssize_t
    lenient: cython.bint
    runs_out: cython.bint  # it ends with the bytes
    can_stop: cython.bint  # an item may end it in a way that the plan does not show

    def __init__(self, node: Any, program: Any) -> None:
        Op.__init__(self, node, program)
        self.item, self.prefix = program.op(node.item), program.op(node.prefix)
        self.end, self.resume = program.op(node.end), program.op(node.resume)
        self.count, self.until = make_term(node.count), make_term(node.until)
        self.implied_end = node.end and analysis.implied_value(node.end)
        self.end_starts = None
        self.lenient, self.minimum = node.lenient, node.minimum
        self.runs_out = analysis.takes_the_rest(node)
        self.can_stop = program.has_foreign
        self.item_size = 0 if self.can_stop else min(analysis.fixed_size(node.item) or 0, 1 << 30)
        self.keeps("end", program)

    def first_bytes(self) -> Any:
        return self.item.first_bytes() if self.minimum and self.runs_out else None

    @cython.cfunc
    def read_count(self, r: Reader) -> Any:
        """How many items there are; -1 if the items or the bytes will tell."""
        if self.count is not None:
            count = self.count.evaluate(r)
        elif self.prefix is not None:
            count = self.prefix.read_part(r, "$count")
        else:
            return -1
        if count is FAIL:
            return FAIL
        if count < 0:
            return r.fail("a count of 0 or more", count)
        if self.item_size and count * self.item_size > r.end - r.pos and r.window is None:
            return r.short(count * self.item_size)
        return count if count < 1 << 62 else 1 << 62

    @cython.ccall
    def read(self, r: Reader) -> Any:
        total = self.read_count(r)
        if total is FAIL:
            return FAIL
        count: cython.longlong = total
        items: Items = new_items(r.origin)
        if r.tracing:
            r.trace.value = items
        index: cython.Py_ssize_t = 0
        window: Any = r.window if r.window is not None and r.window.node is self.node else None
        if window is not None:
            index = window.begin(r)
        measured: cython.bint = r.frame.measured
        plain: cython.bint = not (r.careful or measured or self.lenient)
        frame: Frame = r.push(None, False)
        while index != count:
            start: cython.Py_ssize_t = r.pos
            if self.end is not None:
                if index >= self.minimum and self.may_end(r) and self.read_end(r, frame):
                    break
            elif self.runs_out and start >= r.end and index >= self.minimum:
                break
            frame.position = index
            value = self.item.read(r) if plain else self.read_item(r, frame, measured)
            if value is FAIL:
                if not r.stopping and not (self.lenient and index >= self.minimum):
                    return FAIL
                r.stopping = False
                break
            if r.pos == start:
                if self.lenient and not self.can_stop and index >= self.minimum:
                    break
                r.spend(_EMPTY_ITEM_WORK)
            list.append(items, value.force() if type(value) is Deferred else value)
            index += 1
            if window is not None:
                window.add(r, items[-1])
            if self.until is not None:
                r.item, r.items = value, items
                if self.until.evaluate(r):
                    break
        r.frame = frame.parent
        return items

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def may_end(self, r: Reader) -> cython.bint:
        if self.end_starts is None:
            first = None if self.end is None else self.end.first_bytes()
            self.end_starts = bytes([first is None or byte in first for byte in range(256)])
        return r.pos >= r.end or r.in_bits or byte_at(self.end_starts, byte_at(r.data, r.pos)) != 0

    @cython.cfunc
    def read_end(self, r: Reader, frame: Frame) -> cython.bint:
        """Try the terminator, which belongs to the field and not to an item. The list's frame is reopened."""
        assert self.end is not None
        outer: Frame = frame.parent
        r.frame = outer
        label, outer.label = outer.label, "$end"
        logged: cython.Py_ssize_t = len(r.log)
        trace: Trace | None = r.open("$end", None, self.node.end) if r.tracing else None
        value = self.end.attempt(r)
        if trace is not None:
            r.close(trace, value)
            if value is FAIL:
                del r.log[logged:]
        if value is not FAIL and value is not None and value != self.implied_end and r.wants_spelling():
            r.note(self.facet, value)
        outer.label = label
        r.push(None, False)
        return value is not FAIL

    @cython.cfunc
    def read_item(self, r: Reader, frame: Frame, measured: cython.bint) -> Any:
        start: cython.Py_ssize_t = r.pos
        logged: cython.Py_ssize_t = len(r.log)
        trace: Trace | None = r.open(frame.position, None, self.node.item) if r.tracing else None
        frame.measured, frame.pinned = measured, False
        if r.recovering and self.resume is not None and not r.speculating:
            value = self.read_or_skip(r)
        elif self.lenient and frame.position >= self.minimum:
            value = self.item.attempt(r)
        else:
            value = self.item.read(r)
        if value is FAIL or (r.pos == start and self.lenient and not self.can_stop):
            if self.lenient and frame.position >= self.minimum:
                del r.log[logged:]
            if trace is not None and (self.lenient or r.stopping):
                r.trace = trace.parent
            return value
        if trace is not None:
            r.close(trace, value)
        if measured and not frame.pinned:
            r.note_extent(start)
        if r.keeping and type(value) is Record and len(r.log) > logged:
            _hand_over_notes(r, logged, value)
        return value

    @cython.cfunc
    def read_or_skip(self, r: Reader) -> Any:
        """A bad item is reported and becomes None."""
        assert self.resume is not None
        start: cython.Py_ssize_t = r.pos
        value = self.item.attempt(r)
        if value is not FAIL:
            return value
        failure, decisive, logged = r.failure, r.decisive, len(r.log)
        if self.resume.attempt(r) is FAIL or r.pos == start:
            r.decisive = decisive
            return FAIL
        r.log[logged:] = [failure]
        r.furthest = -1
        return None

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        if value is None:
            value = ()
        elif not self.fits(value):
            raise w.wrong("a list", value)
        if self.count is not None:
            self.require(w, self.count, len(value), "items")
        elif self.prefix is not None:
            self.prefix.write_part(w, "$count", len(value))
        if len(value) < self.minimum:
            w.object(f"expected at least {counted(self.minimum, 'item')}, found {len(value)}")
        items: Items = new_items(None)
        spelling, source = w.spelling, w.source
        measured: cython.bint = w.frame.measured
        frame: Frame = w.push(None, False)
        ended: cython.bint = False
        for item in value:
            start: cython.Py_ssize_t = w.pos
            frame.position = len(items)
            frame.measured, frame.pinned = measured, False
            frame.owns_spelling = type(item) is Record
            if frame.owns_spelling:
                w.spelling, w.source = spelling_of(item), item
            else:
                w.spelling, w.source = spelling, source
            if ended:
                w.object(f"the list ends before this item, since {self.node.until} held for the one before")
            written = self.item.write(w, item)
            if w.stopping:
                w.stopping = False
                break
            list.append(items, written)
            if measured and not frame.pinned:
                w.note_extent(start)
            if self.until is not None:
                w.item, w.items = written, items
                ended = bool(self.until.evaluate(w))
        w.frame, w.spelling, w.source = frame.parent, spelling, source
        if self.until is not None and not ended:
            w.object(f"expected a last item for which {self.node.until} holds")
        if self.end is not None:
            label, w.frame.label = w.frame.label, "$end"
            kept = w.recall(self.facet)
            self.end.write(w, self.implied_end if kept is None else kept)
            w.frame.label = label
        return items

    @cython.ccall
    def fits(self, value: Any) -> cython.bint:
        return isinstance(value, (list, tuple, range)) or getattr(type(value), "ndim", None) is not None


@cython.cfunc
def _hand_over_notes(r: Reader, logged: cython.Py_ssize_t, item: Any) -> None:
    """Give a record the spelling of what wraps it in its list."""
    owner, key = r.spot("")
    for entry in r.log[logged:]:
        if type(entry) is Note and entry.record is owner:
            entry.record, entry.key = item, "^" + entry.key[len(key) - 1 :].removeprefix(".")
