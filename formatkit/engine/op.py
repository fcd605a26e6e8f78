"""The contract of an op: the running form of one plan node.

`read` returns the value and leaves `r.pos` after it, or returns `FAIL`. Where the bytes do not follow from the
value, it makes a `r.note` while `r.keeping`. Where it has to do with anything outside the list item in hand, other
than by reading a field's value, it calls `r.bind`.

`write` returns the value as it will read back; a build checks that it does. It uses what `w.recall` gives
only while that still decodes to the value. None is a value that was left out.

`rush` and `dash` are reading and writing without a frame for the struct in hand, which simple layouts can do.
"""

import operator
import sys
from collections.abc import Collection
from typing import Any

import cython
from construct import ExplicitError

from formatkit.engine.expressions import Term
from formatkit.engine.reader import FAIL, Reader, Trace
from formatkit.engine.scope import Frame
from formatkit.engine.writer import Writer
from formatkit.errors import Error, let_through, quoted
from formatkit.plan.analysis import is_self_contained, unknown_of_node
from formatkit.plan.nodes import Node
from formatkit.plan.patterns import EVERY
from formatkit.tree.values import Record

if not cython.compiled:
    from formatkit.tree.primitives import small_integer

_FAIL = cython.declare(object, FAIL)
_RAISED = cython.declare(object, object())


class Op:
    def __init__(self, node: Node) -> None:
        self.node, self.dashes = node, False

    def read(self, r: Reader) -> Any:
        raise NotImplementedError

    def write(self, w: Writer, value: Any) -> Any:
        raise NotImplementedError

    def can_rush(self, known: Collection[str]) -> bool:
        """Whether a plain reading looks at no fields but the `known` ones of its own struct."""
        return is_self_contained(self.node)

    def rush(self, r: Reader, record: Record | None) -> Any:
        """Read, where `record` has those fields."""
        return self.read(r)

    def dash(self, w: Writer, value: Any, record: Record | None) -> Any:
        """Write a usual value that has no history. For any other give FAIL; the caller then puts `w.pos` back."""
        return _FAIL

    def fits(self, value: Any) -> cython.bint:
        """False if the value is plainly not this op's, which lets a choice pass over it when writing."""
        return True

    def first_bytes(self) -> int:
        """A bit for each byte that a match can start with; `EVERY` if that is not known or it can be empty."""
        return EVERY

    def try_to_read(self, r: Reader) -> Any:
        """construct takes a failing expression for a mismatch too."""
        value: Any = _RAISED
        try:
            value = self.read(r)
        finally:  # compiled, this costs nothing until there is an exception, unlike `except`
            if value is _RAISED and _is_mismatch(error := sys.exc_info()[1]):
                return r.fail("values that the schema can compute with", quoted(error))  # noqa: B012
        return value

    def attempt(self, r: Reader) -> Any:
        """Read, and on failure leave the reader as it was."""
        pos: cython.Py_ssize_t = r.pos
        end: cython.Py_ssize_t = r.end
        depth: cython.Py_ssize_t = r.depth
        place: cython.Py_ssize_t = r.place
        references: cython.Py_ssize_t = r.references
        speculating: cython.Py_ssize_t = r.speculating
        logged: cython.Py_ssize_t = len(r.log)
        noted: cython.Py_ssize_t = len(r.notes)
        postponed: cython.Py_ssize_t = len(r.postponed)
        position: cython.Py_ssize_t = r.frame.position
        in_bits: cython.bint = r.in_bits
        frame: Frame = r.frame
        trace: Trace = r.trace
        stream = r.stream
        r.speculating += 1
        value = self.try_to_read(r)
        r.speculating = speculating
        if value is _FAIL and not r.stopping:
            if r.stream is not stream:
                r.stream, r.data = stream, stream.data
            elif r.pos > pos and r.in_bits == in_bits:
                r.spend(r.pos - pos)
            r.in_bits, r.place, frame.position = in_bits, place, position
            r.pos, r.end, r.depth, r.references, r.frame, r.trace = pos, end, depth, references, frame, trace
            if len(r.log) > logged:
                del r.log[logged:]
            if len(r.notes) > noted:
                del r.notes[noted:]
            while len(r.postponed) > postponed:
                r.postponed.pop().cancel()
            if r.tracing:
                trace.value, trace.opaque = None, False
        elif not speculating and r.postponed:
            r.postponed.clear()
        return value

    def read_part(self, r: Reader, label: str) -> Any:
        """Read bytes that belong to the field in hand but are not its value, such as a length prefix."""
        if not r.careful:
            return self.read(r)
        frame: Frame = r.frame
        outer, frame.label = frame.label, label
        trace: Any = r.open(label, None, self.node) if r.tracing else None
        value = self.read(r)
        if r.tracing and value is not _FAIL:
            r.close(trace, value)
        frame.label = outer
        return value

    def write_part(self, w: Writer, label: str, value: Any) -> Any:
        frame: Frame = w.frame
        outer, frame.label = frame.label, label
        try:
            return self.write(w, value)
        finally:
            frame.label = outer

    def require(self, w: Writer, term: Term, actual: Any, noun: str, or_more: bool = False) -> Any:
        """Have a size or count come out as `actual`, by setting its field. Returns what it is at present.

        With `or_more`, the nearest larger value that the field can give will do.
        """
        try:
            stated = term.evaluate(w)
        except (TypeError, LookupError):  # its field comes later and has no value yet
            stated = None
        if stated == actual and not w.unset:
            return stated
        equation = term.equation(w, unknown_of_node(self.node))
        solution = equation[1](actual) if equation else None
        if stated == actual:
            if equation and equation[0] in w.unset:  # its placeholder happens to be right
                w.solve(equation[0], solution)
        elif or_more and (stated or 0) > actual and (not equation or w.solved.get(equation[0]) == solution):
            pass
        elif equation:
            w.postpone(f"found {actual} {noun}, but the other fields ask for {stated}")
            w.solve(equation[0], solution)
        else:
            w.object(f"expected {'at most ' if or_more else ''}{stated} {noun}, found {actual}")
        return stated


def _is_mismatch(error: BaseException | None) -> bool:
    if not isinstance(error, Exception) or isinstance(error, (Error, ExplicitError, RecursionError)):
        return False
    let_through(error)
    return True


def size_from(r: Reader, size: Any) -> cython.Py_ssize_t:
    """A size taken from the file, if that many bytes are left. Otherwise the read has failed, and it is -1."""
    count: cython.longlong = small_integer(size)
    if count > r.end:  # or it is no plain integer
        count = max(min(operator.index(size), r.end + 1), -1)
    if count < 0:
        r.fail("a size of 0 or more", size)
    elif count > r.end - r.pos:
        r.short(size)
    else:
        return count
    return -1
