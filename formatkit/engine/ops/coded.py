"""Running codecs. The stored form is spelling: it is written again for as long as it decodes to the value."""

from functools import partial
from typing import Any

import cython

from formatkit.engine import reader
from formatkit.engine.expressions import Term, make_term
from formatkit.engine.op import Op
from formatkit.engine.ops.placing import read_stream, write_stream
from formatkit.engine.program import OPS, Program
from formatkit.engine.reader import Reader
from formatkit.engine.scope import Scope
from formatkit.engine.streams import DecodedStream
from formatkit.engine.writer import Writer
from formatkit.errors import BuildError, Error, FormatError, LimitError, let_through
from formatkit.plan import nodes as n
from formatkit.tree.values import Deferred, Record, adopt, renumber

if not cython.compiled:
    from formatkit.tree.equality import equal

FAIL = cython.declare(object, reader.FAIL)
_SHORT = 64  # bytes; encoding less than this is cheaper than keeping it


def _decode_later(codec: Any, limits: Any, stored: Any, arguments: Any) -> Any:
    with limits.applied():
        try:
            return codec.decode(stored, **arguments)
        except Error:
            raise
        except Exception as error:
            let_through(error)
            raise FormatError(f"{codec.name} cannot decode it: {error}") from error


@cython.final
@cython.cclass
class CodedOp(Op):
    codec: Any
    decode: Any
    encode_value: Any
    stored: Op | None
    content: Op | None
    arguments: tuple[Any, ...]
    lazy: cython.bint

    def __init__(self, node: n.Coded, program: Program) -> None:
        Op.__init__(self, node)
        self.codec, self.decode, self.encode_value = node.codec, node.codec.decode, node.codec.encode
        self.stored, self.content = program.op(node.stored), program.op(node.content)
        self.arguments = tuple([(name, make_term(value)) for name, value in node.arguments.items()])
        self.lazy = node.lazy and node.stored is not None and node.content is None
        self.dashes = type(node.stored) is n.Integer and node.content is None and not self.arguments

    @cython.cfunc
    def evaluate(self, scope: Scope) -> dict[str, Any]:
        term: Term
        arguments = {}
        for name, term in self.arguments:
            arguments[name] = term.evaluate(scope)
        return arguments

    @cython.ccall
    def read(self, r: Reader) -> Any:
        value: Any
        start: cython.Py_ssize_t = r.pos
        stored = None if self.stored is None else self.stored.read(r)
        if stored is FAIL:
            return FAIL
        if r.tracing and self.content is None:
            r.trace.opaque = True
        try:
            if type(stored) is Deferred:
                stored = stored.force()
            if self.lazy:
                value = Deferred(partial(_decode_later, self.codec, r.limits), stored, self.evaluate(r))
            elif self.stored is None:
                value, size = self.codec.scan(memoryview(r.data)[start : r.end], **self.evaluate(r))
                r.pos = min(start + max(size, 0), r.end)
                stored = r.data[start : r.pos] if r.keeping else None
            else:
                value = self.decode(stored, **self.evaluate(r)) if self.arguments else self.decode(stored)
        except LimitError:
            raise
        except FormatError as error:
            r.pos = start
            r.starved |= error.code == "truncated"
            return r.reject(error.message, error.code)
        if r.keeping and not self.follows(r, stored, value):
            r.note(self.node, "coded", stored)
        if type(value) is float or type(value) is int:
            return value
        if type(value) is bytes:
            r.decoded += len(value)
            if r.decoded > r.limits.decoded:
                raise r.limits.exceeded("decoded", f"the blocks so far decode to {r.decoded} bytes")
        if self.content is not None:
            stream = DecodedStream(value, r.stream, start, r.pos)
            return read_stream(r, self.content, stream, self.node, "coded", "-content")
        if isinstance(value, (dict, list)):
            r.bind()  # what lies inside it has no place, and so cannot tell of an edit
            value = adopt(value, r.origin)
            if type(value) is Record:
                r.serial += 1
                renumber(value, r.origin, r.serial)
        return value

    @cython.cfunc
    def follows(self, r: Reader, stored: Any, value: Any) -> cython.bint:
        """Whether encoding the value is known to give what was stored."""
        if self.lazy or (
            self.stored is None and type(value) is not int
        ):  # compressors change with their version
            return False
        if self.codec.exact:
            return True
        if isinstance(stored, bytes) and len(stored) > _SHORT:
            return False
        try:
            return equal(self.encoded(value, self.evaluate(r)), stored)
        except (Error, ValueError, ArithmeticError):
            return False

    @cython.cfunc
    def dash(self, w: Writer, value: Any, record: Record | None) -> Any:
        if not self.dashes or self.stored is None or (type(value) is not float and type(value) is not int):
            return FAIL
        try:
            return FAIL if self.stored.dash(w, self.encode_value(value), None) is FAIL else value
        except Exception as error:  # `write` will meet it again, and report it at its place
            let_through(error)
            return FAIL

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        data = value
        if self.content is not None:
            value, data = write_stream(w, self.content, value, self.node, "coded", "-content")
        if data is None:
            w.missing(f"a value for {self.codec.name}")
            return None
        try:
            stored = self.stored_form(w, data, self.evaluate(w))
        except (BuildError, FormatError) as error:
            w.object(error.message)
            return value
        if self.stored is None:
            w.put(stored)
        else:
            self.stored.write(w, stored)
        return value

    @cython.cfunc
    def stored_form(self, w: Writer, value: Any, arguments: Any) -> Any:
        kept = w.recall(self.node, "coded")
        if type(value) is Deferred:
            if not value.done and equal(value.arguments, arguments):
                return value.stored
            kept, value = value.stored, value.force()
        if isinstance(value, (int, float, str)):
            return self.encode(value, kept, arguments)
        key = (w.path(), self.node)
        known = w.memo.get(key)
        if known is None or not equal(known[0], value) or not equal(known[1], arguments):
            known = w.memo[key] = (value, arguments, self.encode(value, kept, arguments))
        return known[2]

    @cython.cfunc
    def encode(self, value: Any, kept: Any, arguments: Any) -> Any:
        if kept is not None:
            try:
                if equal(self.decode(kept, **arguments), value):
                    return kept
            except FormatError:
                pass
        return self.encoded(value, arguments)

    @cython.cfunc
    def encoded(self, value: Any, arguments: Any) -> Any:
        return self.encode_value(value, **arguments) if arguments else self.encode_value(value)

    @cython.ccall
    def fits(self, value: Any) -> cython.bint:
        return value is not None if self.content is None else self.content.fits(value)


OPS.register(CodedOp, n.Coded)
