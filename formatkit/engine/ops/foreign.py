"""Running construct's own code in place: adapters around native nodes, and constructs that have no node."""

import io
from dataclasses import dataclass
from typing import Any

from construct import ConstructError, ExplicitError, StopFieldError, StreamError

from formatkit.engine.contexts import context_of, stream_of, to_containers
from formatkit.engine.op import Op, WrapperOp
from formatkit.engine.reader import FAIL, Reader
from formatkit.engine.values import Deferred, adopt, equal
from formatkit.engine.writer import Writer


@dataclass(frozen=True)
class Opaque:
    """Stands in JSON for a value that JSON cannot hold. Only its spelling can write it."""

    description: str


def _reason(error: Exception) -> str:
    return str(error).rpartition("\n")[2] or type(error).__name__


def _rejected(r: Reader, error: ConstructError) -> Any:
    if isinstance(error, ExplicitError):
        raise error
    if isinstance(error, StreamError):
        r.starved = True
    return r.reject(_reason(error), "truncated" if isinstance(error, StreamError) else "")


class AdaptedOp(WrapperOp):
    def __init__(self, node: Any, program: Any) -> None:
        super().__init__(node, program)
        self.keeps("adapted", program)

    def decode(self, scope: Any, stored: Any) -> Any:
        return self.node.adapter._decode(to_containers(stored), context_of(scope), "")

    def read(self, r: Reader) -> Any:
        start = r.pos
        stored = self.inner.read(r)
        if stored is FAIL:
            return FAIL
        if isinstance(stored, Deferred):
            stored = stored.force()
        try:
            value = self.decode(r, stored)
        except ConstructError as error:
            r.pos = start
            return _rejected(r, error)
        if r.tracing:
            r.trace.opaque = True
        if r.wants_spelling():
            r.note(self.facet, stored)
        return adopt(value, r.origin)

    def write(self, w: Writer, value: Any) -> Any:
        stored = w.recall(self.facet)
        try:
            if stored is None or not (isinstance(value, Opaque) or equal(self.decode(w, stored), value)):
                stored = self.node.adapter._encode(to_containers(value), context_of(w), "")
        except Exception as error:
            raise w.error(_reason(error)) from error
        self.inner.write(w, stored)
        return value

    def fits(self, value: Any) -> bool:
        return value is not None or bool(self.node.adapter.flagbuildnone)


class ForeignOp(Op):
    def __init__(self, node: Any, program: Any) -> None:
        super().__init__(node, program)
        self.keeps("bytes", program)

    def read(self, r: Reader) -> Any:
        start, stream = r.pos, stream_of(r)
        try:
            value = self.node.construct._parsereport(stream, context_of(r, stream), "")
        except StopFieldError:
            r.stopping = True
            return FAIL
        except ConstructError as error:
            return _rejected(r, error)
        r.pos = min(stream.tell(), r.end)
        if r.tracing:
            r.trace.opaque = True
        if r.pos > start and r.wants_spelling():
            r.note(self.facet, r.data[start : r.pos])
        return adopt(value, r.origin)

    def still_means(self, w: Writer, kept: bytes, value: Any) -> bool:
        stream = io.BytesIO(kept)
        context = context_of(w, stream)
        context["_parsing"], context["_building"] = True, False
        try:
            return equal(self.node.construct._parsereport(stream, context, ""), value)
        except Exception:
            return False

    def write(self, w: Writer, value: Any) -> Any:
        kept = w.recall(self.facet)
        if type(kept) is bytes and (isinstance(value, Opaque) or self.still_means(w, kept, value)):
            w.put(kept)
            return value
        stream = stream_of(w)
        try:
            written = self.node.construct._build(to_containers(value), stream, context_of(w, stream), "")
        except StopFieldError:
            w.stopping = True
            return None
        except Exception as error:
            raise w.error(_reason(error)) from error
        w.put(stream.getvalue())
        return adopt(written)

    def fits(self, value: Any) -> bool:
        return value is not None or bool(self.node.construct.flagbuildnone)
