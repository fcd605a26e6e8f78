"""Fields that follow from others, and checks on what was read."""

from functools import partial
from typing import Any

import cython

from formatkit.engine import reader
from formatkit.engine.expressions import Term, filled_in, make_term
from formatkit.engine.op import Op, TransparentOp, WrapperOp
from formatkit.engine.reader import Reader
from formatkit.engine.scope import Frame, Scope
from formatkit.engine.writer import Writer
from formatkit.errors import FormatError, quoted
from formatkit.plan.expressions import Lookup, Measure
from formatkit.tree.values import equal

FAIL = cython.declare(object, reader.FAIL)
_NOT_YET = (TypeError, LookupError, AttributeError, ArithmeticError)


@cython.cfunc
def _at_end_of_struct(frame: Frame, action: Any) -> None:
    if frame.pending is None:
        frame.pending = []
    frame.pending.append(action)


def _shown(value: Any) -> str:
    return f"{value} (0x{value:x})" if type(value) is int and 9 < value < 1 << 64 else quoted(value)


@cython.final
@cython.cclass
class DerivedOp(TransparentOp):
    """A stored value that disagrees is kept as spelling for as long as what it derives from is unchanged."""

    value: Term
    checked: Term | None
    outermost: Any
    is_checked: cython.bint
    looks_back: cython.bint  # its value depends on where it stands

    def __init__(self, node: Any, program: Any) -> None:
        WrapperOp.__init__(self, node, program)
        self.value, self.checked = make_term(node.value), make_term(node.checked)
        self.is_checked = node.code is not None
        kinds = {part.kind for part in node.value.walk() if isinstance(part, Measure)}
        self.looks_back = bool(kinds & {"here", "bytes_before"})
        lookups = [part for part in node.value.walk() if isinstance(part, Lookup)]
        is_outer = lookups and all(part.base == "outer" for part in lookups)
        self.outermost = make_term(lookups[-1]) if is_outer else None
        self.keeps("stored", program)

    @cython.ccall
    def read(self, r: Reader) -> Any:
        if not self.is_checked or not (r.lenient or self.node.severity == "error"):
            return self.inner.read(r)
        if self.checked is not None and not self.checked.evaluate(r):
            return self.inner.read(r)
        at_once: cython.bint = self.looks_back or r.frame.record is None
        computed = self.value.evaluate(r) if at_once else FAIL
        stored = self.inner.read(r)
        if stored is not FAIL:
            check = partial(self.check, stored, computed, r.trace)
            if at_once:
                check(r)
            elif self.outermost is None:
                _at_end_of_struct(r.holder(0), check)
            else:  # what it measures lies in an enclosing struct, which is complete only later
                _at_end_of_struct(self.outermost.frame_in(r), check)
        return stored

    def check(self, stored: Any, computed: Any, trace: Any, r: Reader) -> None:
        if computed is FAIL:
            computed = self.value.evaluate(r)
        if not equal(stored, computed):
            outer, r.trace = r.trace, trace
            message = f"expected {_shown(computed)}, which the content gives, found {_shown(stored)}"
            r.notice(self.node.code, self.node.severity, message)
            r.trace = outer

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        try:
            computed = self.value.evaluate(w)
        except FormatError:  # it needs a block that cannot be decoded, and that is therefore unchanged
            if value is None:
                raise
            computed = value
        except _NOT_YET:  # it needs a later field that is itself filled in
            key = (w.path(), self.facet)
            computed = w.solved.get(key)
            _at_end_of_struct(w.holder(0), partial(self.compute_late, key))
        if w.learning and value is not None:
            if not equal(value, computed):
                w.lessons.append((w.source, w.spot(self.facet)[1], {"value": value, "for": computed}))
            return self.inner.write(w, value)
        kept = w.recall(self.facet)
        return self.inner.write(w, kept["value"] if kept and equal(kept["for"], computed) else computed)

    def compute_late(self, key: Any, w: Writer) -> None:
        w.solve(key, self.value.evaluate(w))

    @cython.ccall
    def fits(self, value: Any) -> cython.bint:
        return value is None or self.inner.fits(value)


@cython.final
@cython.cclass
class DefaultOp(TransparentOp):
    value: Term

    def __init__(self, node: Any, program: Any) -> None:
        WrapperOp.__init__(self, node, program)
        self.value = make_term(node.value)

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        return self.inner.write(w, self.value.evaluate(w) if value is None else value)

    @cython.ccall
    def fits(self, value: Any) -> cython.bint:
        return value is None or self.inner.fits(value)


@cython.final
@cython.cclass
class ComputedOp(Op):
    value: Term

    def __init__(self, node: Any, program: Any) -> None:
        Op.__init__(self, node, program)
        self.value = make_term(node.value)

    @cython.ccall
    def read(self, r: Reader) -> Any:
        return self.value.evaluate(r)

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        return self.value.evaluate(w)


@cython.final
@cython.cclass
class CheckOp(Op):
    test: Term

    def __init__(self, node: Any, program: Any) -> None:
        Op.__init__(self, node, program)
        self.test = make_term(node.test)

    @cython.cfunc
    def message(self, scope: Scope) -> Any:
        return filled_in(self.node.message, scope) or f"expected that {self.node.test}"

    @cython.ccall
    def read(self, r: Reader) -> Any:
        if self.test.evaluate(r):
            return None
        return r.reject(self.message(r) if r.tracing else "", self.node.code)

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        if not self.test.evaluate(w):
            w.object(self.message(w))
        return None

    @cython.ccall
    def fits(self, value: Any) -> cython.bint:
        return value is None


@cython.final
@cython.cclass
class QuirkOp(TransparentOp):
    @cython.ccall
    def read(self, r: Reader) -> Any:
        value = self.inner.read(r)
        if value is not FAIL:
            r.notice(self.node.code, self.node.severity, self.node.message)
        return value

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        return self.inner.write(w, value)
