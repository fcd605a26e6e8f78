"""Running construct's own code in place: adapters around native nodes, and constructs that have no node.

What was stored is spelling, and is written again for as long as it reads as the value. Otherwise construct
builds the value, and an edit that its build drops is refused.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

import construct as c

from formatkit.engine.blocks import Block
from formatkit.engine.op import Op
from formatkit.engine.ops.wrapper import WrapperOp
from formatkit.engine.program import OPS, Program
from formatkit.engine.reader import FAIL, Reader
from formatkit.engine.writer import Writer
from formatkit.errors import BuildError, LimitError, let_through, quoted
from formatkit.notations.construct.host.contexts import (
    as_if_parsing,
    context_of,
    from_containers,
    to_containers,
    with_streams,
)
from formatkit.notations.construct.host.files import Sheet, Window
from formatkit.plan import nodes as n
from formatkit.tree.equality import Opaque, entry, names_of, same
from formatkit.tree.values import Deferred, Record, adopt, renumber

_NEED_NO_CONTEXT = (c.VarInt, c.ZigZag)
_SIMPLE = (int, bool, bytes, str)


def reason(error: Exception) -> str:
    """construct's message, without the line that gives its own path."""
    if isinstance(error, NotImplementedError):
        return "its construct only reads, and cannot write a new value"
    text = str(error).rpartition("\n")[2] or type(error).__name__
    return text if len(text) <= 200 else text[:197] + "..."


def adopted(r: Reader, value: Any) -> Any:
    """A value of construct's as part of the tree. A record is numbered, so that it can own spelling."""
    value, is_plain = from_containers(value)
    value = adopt(value, r.origin) if is_plain else value
    if type(value) is Record:
        r.serial += 1
        renumber(value, r.origin, r.serial)
    return value


@contextmanager
def _failures_passed() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        let_through(error)


def _as_written(value: Any) -> Any:
    value, is_plain = from_containers(value)
    return adopt(value) if is_plain else value


def _rejected(r: Reader, error: c.ConstructError) -> Any:
    if isinstance(error, c.ExplicitError):
        raise error
    if isinstance(error, c.StreamError):
        r.starved = True
    return r.reject(reason(error), "truncated" if isinstance(error, c.StreamError) else "")


def _refusal(w: Writer, value: Any, error: Exception) -> BuildError:
    if _holds_opaque(value):
        return w.error(
            "JSON cannot hold this value, so it can be written only unchanged and with its spelling"
        )
    return w.error(reason(error))


def _object_to_loss(w: Writer, was: Any, given: Any, read: Any) -> None:
    if lost := _lost_edit(was, given, read):
        w.object(f"{quoted(lost[0])} would read back as {quoted(lost[1])}")


class AdaptedOp(WrapperOp):
    """An adapter that hands its argument back untouched, as a validator does, leaves the tree as it is."""

    def __init__(self, node: n.Adapted, program: Program) -> None:
        super().__init__(node, program)
        self.adapter = node.adapter

    def decode(self, stored: Any, context: Any) -> Any:
        given = to_containers(stored, context["_io"])
        value = self.adapter._decode(given, context, "")
        return stored if value is given and same(value, stored) else value

    def encode(self, value: Any, context: Any) -> Any:
        given = to_containers(value)
        if isinstance(self.adapter, c.NamedTuple) and isinstance(given, list):  # as JSON has it
            given = self.adapter.factory(*given)
        stored = self.adapter._encode(given, context, "")
        return value if stored is given and same(stored, value) else stored

    def reread(self, stored: Any, context: Any) -> Any:
        with _failures_passed(), as_if_parsing(context):
            return self.decode(stored, context)
        return FAIL

    def read(self, r: Reader) -> Any:
        start = r.pos
        stored = self.inner.read(r)
        if stored is FAIL:
            return FAIL
        if isinstance(stored, Deferred):
            stored = stored.force()
        try:
            value = self.decode(stored, context_of(r))
        except c.ConstructError as error:
            r.pos = start
            return _rejected(r, error)
        if value is stored and isinstance(stored, Record | list):
            return stored
        if r.tracing:
            r.trace.opaque = True
        if r.keeping and not self.follows(r, stored, value):
            r.note(self.node, "adapted", stored)
        return adopted(r, value)

    def follows(self, r: Reader, stored: Any, value: Any) -> bool:
        with _failures_passed():
            if type(stored) in _SIMPLE and type(value) in (*_SIMPLE, float):
                return same(self.encode(value, context_of(r, Sheet(r.pos)).copy()), stored)
        return False

    def write(self, w: Writer, value: Any) -> Any:
        kept, context = w.recall(self.node, "adapted"), context_of(w)
        was = FAIL if kept is None else self.reread(kept, context)
        if was is not FAIL and same(was, value):
            self.inner.write(w, kept)
            return _as_written(was)
        try:
            stored = self.encode(value, context)
        except Exception as error:
            let_through(error)
            if value is not None:
                raise _refusal(w, value, error) from error
            if not self.adapter.flagbuildnone:
                w.missing("a value")
            stored = None
        written = self.inner.write(w, stored)
        if stored is value and isinstance(written, Record | list):
            return written
        read = self.reread(written, context)
        if read is FAIL:  # reading the file back will say why
            return written if value is None else value
        _object_to_loss(w, was, value, read)
        return _as_written(read)

    def fits(self, value: Any) -> bool:
        return value is not None or bool(self.adapter.flagbuildnone)


@dataclass
class _Kept:
    """`was` is the value as read, and `slack` what followed it, for a construct that counts from the end."""

    data: bytes | None = None
    was: Any = FAIL
    slack: int = 0

    @classmethod
    def of(cls, spelling: Any) -> "_Kept":
        if not isinstance(spelling, Mapping) or type(entry(spelling, "bytes")) is not bytes:
            return cls()
        return cls(spelling["bytes"], entry(spelling, "was"), int(entry(spelling, "slack") or 0))


class ForeignOp(Op):
    """A construct that looks beyond its own bytes is held against the finished stream, and built again with
    those surroundings if it no longer reads the same there.
    """

    def __init__(self, node: n.Foreign, program: Program) -> None:
        super().__init__(node)
        self.construct = node.construct

    def context(self, scope: Reader | Writer, stream: Any) -> Any:
        context = context_of(scope, stream)
        return (
            with_streams(context)
            if isinstance(self.construct, c.Pointer) and self.construct.stream is not None
            else context
        )

    def read(self, r: Reader) -> Any:
        start, window = r.pos, Window(r.data, r.pos, r.end)
        try:
            context = None if self.construct in _NEED_NO_CONTEXT else self.context(r, window)
            parsed = self.construct._parsereport(window, context, "")
        except c.StopFieldError:
            r.pos, r.stopping = min(window.tell(), r.end), True
            return FAIL
        except c.ConstructError as error:
            r.spend(window.taken)
            if isinstance(error.__cause__, LimitError):
                raise error.__cause__ from None
            return _rejected(r, error)
        r.pos = min(window.tell(), r.end)
        r.spend(max(window.taken - (r.pos - start), 0))
        value = adopted(r, parsed)
        if r.tracing:
            r.trace.opaque = True
        if r.keeping and not self.follows(r, start, window, value):
            kept = {"bytes": r.data[start : r.pos], "was": from_containers(value)[0]}
            r.note(self.node, "bytes", kept | ({"slack": r.end - r.pos} if window.asked_for_end else {}))
        return value

    def follows(self, r: Reader, start: int, window: Window, value: Any) -> bool:
        """Whether building the value is known to give what was stored."""
        if value is None and r.pos == start and not window.taken:
            return True
        if type(value) not in _SIMPLE or self.construct.flagbuildnone or window.asked_for_end:
            return False
        sheet = Sheet(start)
        with _failures_passed():
            self.construct._build(value, sheet, self.context(r, sheet).copy(), "")
            return sheet.patches == [(start, bytearray(r.data[start : r.pos]))]
        return False

    def reread(self, stream: Any, start: int, context: Any) -> Any:
        stream.seek(start)
        with _failures_passed(), as_if_parsing(context):
            parsed, end = self.construct._parse(stream, context, ""), stream.tell()
            value = from_containers(parsed)[0]  # which reads on, if it is lazy
            stream.seek(end)
            return value
        return FAIL

    def write(self, w: Writer, value: Any) -> Any:
        kept, start = _Kept.of(w.recall(self.node, "bytes")), w.measure("here", ())
        key = (w.path(), self.node)
        surroundings = w.solved.get(key)
        sheet = Sheet(start, surroundings or b"", kept.slack)
        context = self.context(w, sheet)
        if kept.data is not None and surroundings is None and same(kept.was, value):
            sheet.write(kept.data)
            read = self.reread(sheet, start, context)
            holds = read is not FAIL and sheet.tell() == sheet.reach and same(read, value)
            if holds or sheet.looked_elsewhere:
                self.put(
                    w, kept.data, None if holds else partial(self.hold, key, context.copy(), kept, value)
                )
                return _as_written(read) if holds else value
            sheet = Sheet(start, slack=kept.slack)
        try:
            built = self.build(sheet, self.context(w, sheet), value, kept)
        except c.StopFieldError:
            w.stopping = True
            return None
        except Exception as error:
            let_through(error)
            if value is not None or self.construct.flagbuildnone:
                raise _refusal(w, value, error) from error
            w.missing("a value")
            return 0  # it may be a size or count, which the next pass has
        return self.finish(w, sheet, key, kept, value, built)

    def build(self, sheet: Sheet, context: Any, value: Any, kept: _Kept) -> Any:
        given = from_containers(value)[0] if self.construct is c.Pickled else to_containers(value)
        if not (type(self.construct) is c.Union and isinstance(kept.was, Mapping)):
            return self.construct._build(given, sheet, context, "")
        # construct would build the first member alone. What each edit changes goes over the old bytes instead.
        sheet.write(kept.data)
        for name in names_of(given):
            if not same(entry(kept.was, name), given[name]):
                old, new = (self.member(name, each, sheet.start, context) for each in (kept.was, given))
                for place, byte in enumerate(new):
                    if old[place : place + 1] != bytes([byte]):
                        sheet.seek(sheet.start + place)
                        sheet.write([byte])
        sheet.seek(sheet.start + len(kept.data or b""))
        return given

    def member(self, name: str, members: Any, start: int, context: Any) -> bytes:
        sheet = Sheet(start)
        c.Struct(self.construct._subcons[name])._build(to_containers(members), sheet, context, "")
        return sheet.image(start, sheet.reach)

    def finish(self, w: Writer, sheet: Sheet, key: Any, kept: _Kept, value: Any, built: Any) -> Any:
        """Write what construct built, as far as its own parse takes it."""
        end, needs_surroundings = max(sheet.tell(), sheet.start), sheet.looked_elsewhere
        sheet.furthest_read = sheet.start
        read = self.reread(sheet, sheet.start, self.context(w, sheet))
        is_reliable = read is not FAIL and not (sheet.asked_for_end and kept.data is None)
        outside = sheet.outside(end)
        if is_reliable and sheet.start <= sheet.tell() < end:
            end = sheet.tell()
            outside = [piece for piece in sheet.outside(end) if piece[0] < sheet.furthest_read]
        if needs_surroundings or key in w.solved or (read is FAIL and sheet.looked_elsewhere):
            canvas = w.block.canvas
            w.placements.append(lambda writer: writer.learn(key, canvas.data))
        for number, (offset, data) in enumerate(outside):
            w.block.canvas.blocks.append(Block(w.block.canvas, (*key, number), data=data, pinned=offset))
        w.put(sheet.image(sheet.start, end))
        if not is_reliable:
            return _as_written(built)
        if kept.was is not FAIL or not self.construct.flagbuildnone:
            _object_to_loss(w, kept.was, value, read)
        return _as_written(read)

    def put(self, w: Writer, data: bytes, check: Any) -> None:
        if check is not None:
            w.placements.append(partial(check, w.block, w.pos - w.block.begin))
        w.put(data)

    def hold(self, key: Any, context: Any, kept: _Kept, value: Any, block: Block, at: int, w: Writer) -> None:
        data, start = block.canvas.data, block.offset + at
        window = context["_io"] = Window(data, start, len(data))
        read = self.reread(window, start, context)
        if read is FAIL or window.tell() != start + len(kept.data or b"") or not same(read, value):
            w.learn(key, data)

    def fits(self, value: Any) -> bool:
        return value is not None or bool(self.construct.flagbuildnone)


def _holds_opaque(value: Any) -> bool:
    if isinstance(value, Mapping):
        return any(_holds_opaque(value[name]) for name in value)
    return any(map(_holds_opaque, value)) if isinstance(value, list | tuple) else isinstance(value, Opaque)


def _lost_edit(was: Any, given: Any, read: Any) -> tuple[Any, Any] | None:
    """A value in `given` that is not as it `was`, and what it would be `read` as instead.

    Floats and objects may come back rounded, as long as the edit has some effect.
    """
    if all(isinstance(each, Mapping) for each in (was, given, read)):
        triples = [(entry(was, name), given[name], entry(read, name)) for name in names_of(given)]
    elif all(isinstance(each, list | tuple) for each in (was, given, read)):
        if len(given) != len(read):
            return None if len(was) == len(given) else (given, read)
        triples = list(zip(was, given, read, strict=True)) if len(was) == len(given) else []
    elif given is None or same(was, given) or same(given, read):
        return None
    elif any(isinstance(given, kind) and isinstance(read, kind) for kind in (int, bytes, str)):
        return given, read
    else:
        return (given, read) if type(given) is type(read) and same(was, read) else None
    return next(filter(None, (_lost_edit(*triple) for triple in triples)), None)


OPS.register(AdaptedOp, n.Adapted)
OPS.register(ForeignOp, n.Foreign)
