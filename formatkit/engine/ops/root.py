"""The op at the top of every program."""

from typing import Any

from formatkit.engine.op import Op
from formatkit.engine.ops.placing import keep_gaps, write_stream
from formatkit.engine.reader import FAIL, Reader
from formatkit.engine.writer import Writer


class FileOp(Op):
    """The whole file as a stream: its value, its placed blocks and the gaps between them."""

    def __init__(self, node: Any, program: Any) -> None:
        super().__init__(node, program)
        self.inner: Op = program.op(node.inner)

    def read(self, r: Reader) -> Any:
        logged = len(r.log)
        value = self.inner.read(r)
        if value is not FAIL:
            keep_gaps(r, logged, "file")
        return value

    def write(self, w: Writer, value: Any) -> Any:
        value, w.result = write_stream(w, self.inner, value, "file")
        return value
