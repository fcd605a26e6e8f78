"""One of several layouts, looking ahead, and recursion."""

from threading import get_ident
from typing import Any

import cython

from formatkit.engine import reader
from formatkit.engine.expressions import Term, make_term
from formatkit.engine.op import Op, WrapperOp
from formatkit.engine.reader import Reader
from formatkit.engine.writer import Writer
from formatkit.errors import BuildError
from formatkit.plan import analysis, nodes
from formatkit.tree.values import Record

if not cython.compiled:
    from formatkit.tree.primitives import byte_at

FAIL = cython.declare(object, reader.FAIL)


@cython.final
@cython.cclass
class SwitchOp(Op):
    key: Term
    cases: dict[Any, Any]
    default: Op

    def __init__(self, node: Any, program: Any) -> None:
        Op.__init__(self, node, program)
        self.key, self.default = make_term(node.key), program.op(node.default)
        self.cases = {key: program.op(case) for key, case in node.cases.items()}

    @cython.ccall
    def read(self, r: Reader) -> Any:
        case: Op = self.cases.get(self.key.evaluate(r), self.default)
        return case.read(r)

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        case: Op = self.cases.get(self.key.evaluate(w), self.default)
        return case.write(w, value)

    @cython.ccall
    def fits(self, value: Any) -> cython.bint:
        return any([case.fits(value) for case in (self.default, *self.cases.values())])


@cython.final
@cython.cclass
class ConditionOp(Op):
    test: Term
    then: Op
    otherwise: Op

    def __init__(self, node: Any, program: Any) -> None:
        Op.__init__(self, node, program)
        self.test = make_term(node.test)
        self.then, self.otherwise = program.op(node.then), program.op(node.otherwise)

    @cython.ccall
    def read(self, r: Reader) -> Any:
        return self.then.read(r) if self.test.evaluate(r) else self.otherwise.read(r)

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        return self.then.write(w, value) if self.test.evaluate(w) else self.otherwise.write(w, value)

    @cython.ccall
    def fits(self, value: Any) -> cython.bint:
        return self.then.fits(value) or self.otherwise.fits(value)


@cython.final
@cython.cclass
class ChoiceOp(Op):
    options: tuple[Any, ...]
    by_first_byte: list[Any] | None  # the options worth trying; the last entry is for the end of the data
    by_shape: dict[Any, Any]
    expected: str

    def __init__(self, node: Any, program: Any) -> None:
        Op.__init__(self, node, program)
        self.options = tuple([program.op(option) for option in node.options])
        self.by_first_byte = None
        self.by_shape = {option.shape: option for option in self.options if hasattr(option, "shape")}
        self.expected = analysis.spoken(node)
        self.keeps("branch", program)

    def first_bytes(self) -> Any:
        starts = [option.first_bytes() for option in self.options]
        return None if None in starts else frozenset().union(*starts)

    def sort_options(self) -> list[Any]:
        starts = [(option, option.first_bytes()) for option in self.options]
        return [tuple([op for op, first in starts if first is None or byte in first]) for byte in range(257)]

    @cython.ccall
    def read(self, r: Reader) -> Any:
        option: Op
        if self.by_first_byte is None:
            self.by_first_byte = self.sort_options()
        options: tuple[Any, ...] = self.options
        if not r.in_bits:
            options = self.by_first_byte[byte_at(r.data, r.pos) if r.pos < r.end else 256]
        for option in options:
            value = option.attempt(r)
            if value is not FAIL:
                if r.wants_spelling() and self.candidates(value)[:1] != [option]:
                    r.note(self.facet, self.options.index(option))
                return value
            if r.stopping:
                return FAIL
        if not options or (len(options) < len(self.options) and r.furthest <= r.pos):
            r.starved |= r.pos >= len(r.data)
            return r.fail(self.expected)
        return FAIL

    @cython.cfunc
    def candidates(self, value: Any) -> list[Any]:
        """The options that could write the value, the likeliest first."""
        option: Op
        found = []
        for option in self.options:
            if value is None and type(option.node) is nodes.Nothing:
                return [option]
            if option.fits(value):
                found.append(option)
        return found

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        option: Op
        record: Record
        if type(value) is Record:
            record = value
            if record._shape in self.by_shape:
                option = self.by_shape[record._shape]
                return option.write(w, value)
        candidates = self.candidates(value)
        kept = w.recall(self.facet)
        if type(kept) is int and 0 <= kept < len(self.options) and self.options[kept].fits(value):
            candidates.insert(0, self.options[kept])
        if not candidates and value is None:
            candidates = list(self.options)
        if not candidates:
            raise w.wrong(self.expected, value)
        option = candidates[0]
        return option.write(w, value) if len(candidates) == 1 else _write_best(w, candidates, value)

    @cython.ccall
    def fits(self, value: Any) -> cython.bint:
        return bool(self.candidates(value))


def _write_best(w: Writer, candidates: Any, value: Any) -> Any:
    """Use the first option that takes the value as it is; else the first that a later pass may complete."""
    hopeful = []
    for option in candidates:
        checkpoint, objections, doubts = w.checkpoint(), len(w.objections), w.doubts
        try:
            written = option.write(w, value)
        except BuildError:
            pass
        else:
            if len(w.objections) == objections:
                if w.doubts == doubts:
                    return written
                hopeful.append(option)
        w.roll_back(checkpoint)
        w.doubts = doubts
    return (hopeful or candidates)[0].write(w, value)


@cython.final
@cython.cclass
class ReferenceOp(Op):
    program: Any
    known: Op | None
    asked: set[Any]  # guards the questions that would go round a left-recursive cycle

    def __init__(self, node: Any, program: Any) -> None:
        Op.__init__(self, node, program)
        self.program, self.known, self.asked = program, None, set()

    @cython.cfunc
    def target(self) -> Op:
        if self.known is None:
            self.known = self.program.op(self.node.target)
        assert self.known is not None
        return self.known

    @cython.ccall
    def read(self, r: Reader) -> Any:
        if r.references >= r.deepest:
            raise r.too_deep()
        r.references += 1
        value = self.target().read(r)
        r.references -= 1
        return value

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        if w.references >= w.deepest:
            raise w.error(w.too_deep().message)
        w.references += 1
        value = self.target().write(w, value)
        w.references -= 1
        return value

    def ask(self, question: Any, arguments: Any, in_a_cycle: Any) -> Any:
        key = (question, get_ident(), *map(id, arguments))
        if key in self.asked:
            return in_a_cycle
        self.asked.add(key)
        try:
            return getattr(self.target(), question)(*arguments)
        finally:
            self.asked.discard(key)

    def first_bytes(self) -> Any:
        return self.ask("first_bytes", (), None)

    @cython.ccall
    def fits(self, value: Any) -> cython.bint:
        return bool(self.ask("fits", (value,), False))


@cython.final
@cython.cclass
class AheadOp(WrapperOp):
    peeks: cython.bint
    requires: cython.bint
    unwanted: str

    def __init__(self, node: Any, program: Any) -> None:
        WrapperOp.__init__(self, node, program)
        self.peeks, self.requires = node.mode == "peek", node.mode == "require"
        self.unwanted = f"something other than {analysis.spoken(node.inner)}"

    def first_bytes(self) -> Any:
        return self.inner.first_bytes() if self.requires else None

    @cython.ccall
    def read(self, r: Reader) -> Any:
        start: cython.Py_ssize_t = r.pos
        logged: cython.Py_ssize_t = len(r.log)
        furthest: cython.Py_ssize_t = r.furthest
        decisive: cython.Py_ssize_t = r.decisive
        failure = r.failure
        value = self.inner.read(r) if self.requires else self.inner.attempt(r)
        if value is FAIL and self.requires:
            return FAIL
        r.spend(r.pos - start)
        r.pos, r.furthest, r.decisive, r.failure = start, furthest, decisive, failure
        if len(r.log) > logged:
            del r.log[logged:]
        if self.peeks:
            return None if value is FAIL else value
        return None if self.requires or value is FAIL else r.fail(self.unwanted)

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        return value if self.peeks else None

    @cython.ccall
    def fits(self, value: Any) -> cython.bint:
        return self.peeks or value is None
