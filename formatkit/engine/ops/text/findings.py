"""The finding on lines that are too long."""

from typing import Any

import cython

from formatkit.engine import reader
from formatkit.engine.ops.text.conversions import decoded
from formatkit.engine.ops.wrapper import TransparentOp
from formatkit.engine.program import OPS
from formatkit.engine.reader import Reader
from formatkit.plan import text as t

if not cython.compiled:
    from formatkit.engine.ops.text.characters import line_end

FAIL = cython.declare(object, reader.FAIL)


@cython.final
@cython.cclass
class LineLimitOp(TransparentOp):
    if not cython.compiled:
        node: t.LineLimit

    @cython.ccall
    def read(self, r: Reader) -> Any:
        start: cython.Py_ssize_t = r.pos
        value = self.inner.read(r)
        if value is not FAIL and r.lenient:
            self.report(r, start)
        return value

    @cython.cfunc
    def report(self, r: Reader, start: cython.Py_ssize_t) -> None:
        width: cython.Py_ssize_t = self.node.width
        pos: cython.Py_ssize_t
        stop: cython.Py_ssize_t
        end: cython.Py_ssize_t
        for pos, stop in r.page.text_ranges(start, r.pos):
            while pos < stop:
                end = line_end(r.data, pos, stop)
                if end - pos > width and (length := len(decoded(r.data[pos:end]))) > width:
                    message = f"expected a line of at most {width} characters, found {length}"
                    r.notice(self.node.code, self.node.severity, message, r.stream.locate(pos, end))
                pos = end + 1


OPS.register(LineLimitOp, t.LineLimit)
