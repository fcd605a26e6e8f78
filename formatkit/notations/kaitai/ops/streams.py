"""The stream of the file, and those of sized fields.

A build writes the positioned instances after the root's sequence, as a reading reads them. The stream of a field is
closed by then, so it takes in their pieces in the next pass.
"""

from collections.abc import Collection
from typing import Any

import cython

from formatkit.engine import reader
from formatkit.engine.expressions import Term, make_term
from formatkit.engine.ops.wrapper import WrapperOp
from formatkit.engine.program import OPS, Program
from formatkit.engine.reader import Note, Reader
from formatkit.engine.writer import Writer
from formatkit.errors import counted
from formatkit.notations.kaitai import nodes as k
from formatkit.notations.kaitai.ops.aliases import show_aliases
from formatkit.notations.kaitai.ops.instances import InstanceOp
from formatkit.notations.kaitai.ops.layout import laid_out, share_out
from formatkit.notations.kaitai.ops.session import SESSION, Context, Cursor, Session, Visit
from formatkit.tree.values import Record

if not cython.compiled:
    from formatkit.notations.kaitai.ops.session import session_of

FAIL = cython.declare(object, reader.FAIL)
_SIZES, _PIECES = (SESSION, "sizes"), (SESSION, "pieces")  # what a pass leaves for the next, by stream


@cython.cclass
class SubstreamOp(WrapperOp):
    is_seen: cython.bint
    is_framed: cython.bint
    fixed: Term | None

    def __init__(self, node: k.Substream, program: Program) -> None:
        WrapperOp.__init__(self, node, program)
        self.is_seen, self.is_framed, self.fixed = node.is_seen, node.is_framed, make_term(node.fixed)

    def can_rush(self, known: Collection[str]) -> bool:
        return self.inner.can_rush(known)

    @cython.ccall
    def read(self, r: Reader) -> Any:
        return self.rush(r, None)

    @cython.cfunc
    def rush(self, r: Reader, record: Record | None) -> Any:
        session: Session = session_of(r)
        session.bits_left = 0
        if self.is_framed and not self.is_seen:
            value = self.inner.read(r) if record is None else self.inner.rush(r, record)
            session.bits_left = 0
            return value
        outer: Cursor = session.cursor
        cursor: Cursor = Cursor.__new__(Cursor)
        cursor.stream, cursor.origin, cursor.size, cursor.trace = r.stream, r.pos, r.end - r.pos, r.trace
        if outer is not None:
            outer.position = (r.end if outer.stream is r.stream else cursor.stream.end) - outer.origin
        session.cursor = cursor
        value = self.inner.read(r) if record is None else self.inner.rush(r, record)
        if value is FAIL:
            return FAIL
        cursor.length = cursor.position = r.pos - cursor.origin
        session.cursor, session.bits_left, r.pos = outer, 0, r.end
        if r.keeping:
            note: Note = r.note(self.node, "stream", None)
            note.is_pending, cursor.note = True, note
        self.close(r, session, cursor)
        return value

    @cython.cfunc
    def close(self, r: Reader, session: Session, cursor: Cursor) -> None:
        if r.careful and session.has_contexts:
            session.cursors.append(cursor)
        elif r.careful:
            _account_for(r, cursor, [], "$unread")

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        session: Session = session_of(w)
        outer: Cursor = session.cursor
        cursor: Cursor = Cursor.__new__(Cursor)
        kept, fixed, sizes = w.recall(self.node, "stream"), self.fixed_size(w), w.memo[_SIZES]
        cursor.key, cursor.origin = w.path(), w.pos
        cursor.size = sizes.get(cursor.key, kept["size"] if kept else 0) if fixed is None else fixed
        if outer is not None:
            outer.position = w.pos + cursor.size - outer.origin
        session.cursor, session.bits_left = cursor, 0
        value = self.inner.write(w, value)
        cursor.position = w.pos - cursor.origin
        session.cursor, session.bits_left = outer, 0
        pieces = self.pieces(w, session, cursor)
        if pieces is None and kept:  # they are not written yet, and will most likely take what they did
            w.fill(b"\0", kept["size"] - kept["length"])
        elif pieces or kept:
            w.put(laid_out(w, w.cut(cursor.origin), kept, pieces, cursor.landmarks or {}))
        if fixed is not None and self.is_seen:
            _fit(w, cursor, fixed)
        if cursor.is_measured or pieces or session.has_contexts:
            w.ties += 1
        if cursor.is_measured and cursor.size != w.pos - cursor.origin and fixed is None:
            sizes[cursor.key], session.is_stale = w.pos - cursor.origin, True
        cursor.size = w.pos - cursor.origin
        return value

    @cython.cfunc
    def fixed_size(self, w: Writer) -> Any:
        try:
            return None if self.fixed is None else min(max(self.fixed.evaluate(w), 0), w.limits.decoded)
        except (TypeError, LookupError):  # its field has no value yet
            return None

    @cython.cfunc
    def pieces(self, w: Writer, session: Session, cursor: Cursor) -> Any:
        """Those that lie in this stream, or None if that is not known yet."""
        if not session.has_contexts:
            return []
        if _PIECES not in w.memo:
            session.is_stale = True
            return None
        return w.memo[_PIECES].get(cursor.key, [])


@cython.cfunc
def _fit(w: Writer, cursor: Cursor, size: Any) -> None:
    """Zeros that the sequence has left unread come and go, so that the stream keeps its size."""
    w.fill(b"\0", size - (w.pos - cursor.origin))
    if w.pos - cursor.origin > size:
        w.put(w.cut(cursor.origin + max(size, cursor.position)).rstrip(b"\0"))


@cython.cfunc
def _account_for(r: Reader, cursor: Cursor, visits: list[Any], label: str) -> None:
    """Name and keep the bytes of a stream that nothing owns."""
    gaps = share_out(cursor, visits)
    if cursor.note is not None and (gaps or visits or cursor.is_measured):
        cursor.note.settle({"length": cursor.length, "size": cursor.size, "gaps": gaps})
    stream, trace = r.stream, r.trace
    r.stream, r.data, r.trace = cursor.stream, cursor.stream.data, cursor.trace
    for start, end in _unseen(cursor, visits):
        r.mark("$gap" if visits else label, cursor.origin + start, cursor.origin + end)
    r.stream, r.data, r.trace = stream, stream.data, trace


def _unseen(cursor: Cursor, visits: list[Visit]) -> list[tuple[int, int]]:
    found, reach = [], cursor.length
    for start, end in [*sorted([(visit.start, visit.end) for visit in visits]), (cursor.size, cursor.size)]:
        found += [(reach, start)] if start > reach else []
        reach = max(reach, end)
    return found


@cython.final
@cython.cclass
class SchemaOp(SubstreamOp):
    program: Any
    has_contexts: cython.bint
    instances: dict[Any, Any]  # by a struct, the ops of its instances and parameters
    waiting: dict[Any, Any]  # by a struct, those of them that wait

    def __init__(self, node: k.Schema, program: Program) -> None:
        SubstreamOp.__init__(self, node, program)
        self.program, self.has_contexts, self.instances, self.waiting = program, node.has_contexts, {}, {}

    def can_rush(self, known: Collection[str]) -> bool:
        return False

    def instances_of(self, struct: Any) -> dict[str, InstanceOp]:
        if struct not in self.instances:
            nodes = {each.name: each.node for each in getattr(struct, "fields", ())}
            nodes = {name: node.inner if type(node) is k.Opening else node for name, node in nodes.items()}
            ops = {name: self.program.op(node) for name, node in nodes.items()}
            self.instances[struct] = {name: op for name, op in ops.items() if isinstance(op, InstanceOp)}
        return self.instances[struct]  # type: ignore[no-any-return]

    @cython.cfunc
    def waiting_in(self, context: Context) -> list[Any]:
        struct = context.record._shape.node
        ops = self.waiting.get(struct)
        if ops is None:
            ops = self.waiting[struct] = [op for op in self.instances_of(struct).values() if op.waits]
        return ops

    @cython.ccall
    def read(self, r: Reader) -> Any:
        r.state[SESSION] = Session(self, True, self.has_contexts, 0)
        if (
            self.has_contexts
        ):  # an instance lies apart from its item, which so cannot be copied or passed over
            r.places = None
        try:
            return SubstreamOp.read(self, r)
        finally:
            del r.state[SESSION]

    @cython.cfunc
    def close(self, r: Reader, session: Session, cursor: Cursor) -> None:
        context: Context
        op: InstanceOp
        for context in session.waiting:  # which grows on the way
            if context.visit is None or not context.visit.is_void():
                for op in self.waiting_in(context):
                    held: cython.longlong = r.budget >> 1  # so that none can use up the work of the others
                    r.budget -= held
                    op.outcome(r, session, context)
                    r.budget = held + max(r.budget, 0)
        if session.aliases:
            show_aliases(r, session.aliases)
        if cursor.length < cursor.size and not cursor.has_instances:
            message = (
                f"expected the end of the data, found {counted(cursor.size - cursor.length, 'more byte')}"
            )
            r.notice("trailing-bytes", "warning", message, r.stream.locate(cursor.length, cursor.size))
        if r.careful:
            self.account_for_all(r, session, cursor)

    @cython.cfunc
    def account_for_all(self, r: Reader, session: Session, own: Cursor) -> None:
        visit: Visit
        visits: dict[Any, Any] = {}
        for visit in session.visits:
            if visit.outer is None or not visit.outer.is_void():
                visits.setdefault(visit.cursor, []).append(visit)
        for cursor in [own, *session.cursors]:
            _account_for(r, cursor, visits.get(cursor, []), "$gap" if cursor is own else "$unread")

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        session: Session = Session(self, False, self.has_contexts, w.limits.decoded)
        w.state[SESSION] = session
        w.memo.setdefault(_SIZES, {})
        value = SubstreamOp.write(self, w, value)
        w.revised |= session.is_stale or session.pieces != w.memo.get(_PIECES, {})
        w.memo[_PIECES] = session.pieces
        return value

    @cython.cfunc
    def pieces(self, w: Writer, session: Session, cursor: Cursor) -> Any:
        context: Context
        op: InstanceOp
        for context in session.waiting:
            for op in self.waiting_in(context):
                if op.is_written:
                    op.outcome(w, session, context)
        return session.pieces.pop(cursor.key, [])


OPS.register(SubstreamOp, k.Substream)
OPS.register(SchemaOp, k.Schema)
