"""The ops of `formatkit.notations.construct.host.nodes`.

A `Seek` moves the writer within its buffer, so what follows overwrites as it would in a file. Bytes that a
seek passes over for the first time are its spelling.
"""

from collections.abc import Mapping
from typing import Any
from zlib import crc32

from formatkit.engine.expressions import make_term
from formatkit.engine.op import Op
from formatkit.engine.ops.wrapper import WrapperOp
from formatkit.engine.program import OPS, Program
from formatkit.engine.reader import FAIL, Reader
from formatkit.engine.writer import Writer
from formatkit.notations.construct.host import nodes as stock
from formatkit.tree.equality import entry
from formatkit.tree.values import Record, renumber

_SEEK_WORK = 8


def _reach_key(stream: Any) -> Any:
    """Where a scope's state has the furthest place from which a seek went back."""
    return "reach", stream


class SeekOp(Op):
    def __init__(self, node: stock.Seek, program: Program) -> None:
        super().__init__(node)
        self.at, self.whence = make_term(node.at), make_term(node.whence)

    def read(self, r: Reader) -> Any:
        r.bind()
        whence = self.whence.evaluate(r)
        target = self.at.evaluate(r) + (0, r.pos, r.end)[whence]
        if target < 0 and whence == 0:
            return r.fail("an offset of 0 or more", target, "offset")
        target, key = max(target, 0), _reach_key(r.stream)
        reach = max(r.state.get(key, 0), r.pos)
        if target < r.pos:
            r.state[key] = reach
            r.spend(min(r.pos - target, _SEEK_WORK))
        r.pos = min(target, r.end)
        if r.keeping:
            passed = r.data[reach : r.pos]
            if any(passed):
                r.note(self.node, "passed", passed)
            if whence == 2:
                r.note(self.node, "passed", target - reach, "-distance")
        return target

    def write(self, w: Writer, value: Any) -> Any:
        whence, at, here = self.whence.evaluate(w), self.at.evaluate(w), w.measure("here", ())
        key, base = _reach_key(w.block), w.pos - here
        reach = min(max(w.state.get(key, 0), w.pos), len(w.buffer))
        distance = w.recall(self.node, "passed", "-distance") if whence == 2 else None
        target = max((0, here, reach - base)[whence] + (at if distance is None else distance), 0)
        if base + target < w.block.begin:
            raise w.error("it seeks to a place outside the block that it stands in")
        if base + target <= reach:
            w.state[key], w.pos = reach, base + target
            return target
        size, passed = base + target - reach, w.recall(self.node, "passed")
        passed = passed[-size:] if type(passed) is bytes else b""
        w.pos = reach
        w.fill(b"\0", size - len(passed))
        w.put(passed)
        return target


class SeekableOp(WrapperOp):
    def read(self, r: Reader) -> Any:
        value = self.inner.read(r)
        if value is not FAIL:
            r.pos = max(r.pos, r.state.pop(_reach_key(r.stream), 0))
        return value

    def write(self, w: Writer, value: Any) -> Any:
        value = self.inner.write(w, value)
        w.pos = max(w.pos, w.state.pop(_reach_key(w.block), 0))
        return value


def _copy(value: Any, data: bytes, start: int) -> Any:
    return Record(
        {"data": data, "value": value, "offset1": start, "offset2": start + len(data), "length": len(data)}
    )


class RawCopyOp(WrapperOp):
    """It is built from `value`, unless `data` alone was given or edited."""

    node: stock.RawCopy

    def __init__(self, node: stock.RawCopy, program: Program) -> None:
        super().__init__(node, program)

    def read(self, r: Reader) -> Any:
        start = r.pos
        trace = r.open("value", None, self.node.inner) if r.tracing else None
        value = self.inner.read(r)
        if value is FAIL:
            return FAIL
        if trace is not None:
            r.close(trace, value)
        r.bind()
        record = _copy(value, r.data[start : r.pos], start)
        r.serial += 1
        renumber(record, r.origin, r.serial)
        if r.keeping:
            r.note(self.node, "checksum", crc32(record["data"]))
        return record

    def write(self, w: Writer, value: Any) -> Any:
        if not self.fits(value):
            raise w.wrong("the fields value or data", value)
        given, data = (entry(value or {}, name) for name in ("value", "data"))
        start, here, kept = w.pos, w.measure("here", ()), w.recall(self.node, "checksum")
        if isinstance(data, bytes) and (given is None or (kept is not None and kept != crc32(data))):
            w.put(data)
            return _copy(_AnyValue(), data, here)
        written = self.inner.write(w, given)
        return _copy(written, bytes(w.buffer[start : w.pos]), here)

    def fits(self, value: Any) -> bool:
        return self.inner.fits(None) if value is None else isinstance(value, Mapping)


class _AnyValue:
    """The value of bytes that were given as they are: whatever they read back as is right."""

    def __eq__(self, other: object) -> bool:
        return True


OPS.register(SeekOp, stock.Seek)
OPS.register(SeekableOp, stock.Seekable)
OPS.register(RawCopyOp, stock.RawCopy)
