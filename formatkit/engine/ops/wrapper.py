"""The bases of ops that stand around one other."""

from typing import Any

import cython

from formatkit.engine.op import Op
from formatkit.engine.program import Program
from formatkit.engine.reader import Reader
from formatkit.engine.writer import Writer
from formatkit.plan import nodes as n


class WrapperOp(Op):
    def __init__(self, node: n.Wrapper, program: Program) -> None:
        Op.__init__(self, node)
        self.inner: Op = program.op(node.inner)

    def fits(self, value: Any) -> cython.bint:
        return self.inner.fits(value)


class TransparentOp(WrapperOp):
    """It reads and writes as its inner op does, unless a subclass says otherwise."""

    def read(self, r: Reader) -> Any:
        return self.inner.read(r)

    def write(self, w: Writer, value: Any) -> Any:
        return self.inner.write(w, value)

    def first_bytes(self) -> int:
        return self.inner.first_bytes()
