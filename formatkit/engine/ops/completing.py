"""Values that a schema's function completes before they are written."""

from typing import Any

from formatkit.engine.ops.wrapper import TransparentOp
from formatkit.engine.program import OPS
from formatkit.engine.writer import Writer
from formatkit.errors import BuildError
from formatkit.plan import nodes as n


class CompletedOp(TransparentOp):
    node: n.Completed

    def write(self, w: Writer, value: Any) -> Any:
        key = (w.path(), self.node)
        known = w.memo.get(key)
        if known is None or known[0] is not value:
            try:
                known = w.memo[key] = value, self.node.function(value)
            except BuildError as error:
                error.path = error.path or w.error("").path
                raise
        return self.inner.write(w, known[1])


OPS.register(CompletedOp, n.Completed)
