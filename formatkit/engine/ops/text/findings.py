"""Findings that a grammar declares."""

from typing import Any

import cython

from formatkit.engine import reader
from formatkit.engine.op import WrapperOp
from formatkit.engine.ops.text.conversions import decoded
from formatkit.engine.reader import Reader
from formatkit.engine.writer import Writer

if not cython.compiled:
    from formatkit.engine.ops.text.characters import line_end
    from formatkit.engine.ops.text.state import page_of

FAIL = cython.declare(object, reader.FAIL)


@cython.cclass
class RemarkOp(WrapperOp):
    is_error: cython.bint

    def __init__(self, node: Any, program: Any) -> None:
        WrapperOp.__init__(self, node, program)
        self.is_error = node.severity == "error"

    @cython.ccall
    def read(self, r: Reader) -> Any:
        start: cython.Py_ssize_t = r.pos
        value = self.inner.read(r)
        if value is not FAIL and (r.lenient or self.is_error):
            self.report(r, start)
        return value

    @cython.cfunc
    def report(self, r: Reader, start: cython.Py_ssize_t) -> None:
        r.notice(self.node.code, self.node.severity, self.node.message, r.stream.locate(start, r.pos))

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        return self.inner.write(w, value)


@cython.final
@cython.cclass
class LineLimitOp(RemarkOp):
    @cython.cfunc
    def report(self, r: Reader, start: cython.Py_ssize_t) -> None:
        width: cython.Py_ssize_t = self.node.width
        pos: cython.Py_ssize_t
        stop: cython.Py_ssize_t
        end: cython.Py_ssize_t
        for pos, stop in page_of(r).text_ranges(start, r.pos):
            while pos < stop:
                end = line_end(r.data, pos, stop)
                if end - pos > width and (length := len(decoded(r.data[pos:end]))) > width:
                    message = f"expected a line of at most {width} characters, found {length}"
                    r.notice(self.node.code, self.node.severity, message, r.stream.locate(pos, end))
                pos = end + 1
