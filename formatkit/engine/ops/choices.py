# cython: wraparound=False
"""The first option that matches, in both notations; and looking ahead.

Reading tries the options in order. Writing takes the one that was read, if it holds the value, and else the one
that fits best. So the option is spelling wherever it is not that one.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import cython

from formatkit.engine import reader
from formatkit.engine.dependence import Formula
from formatkit.engine.expressions import Term, make_term
from formatkit.engine.op import Op
from formatkit.engine.ops.derived import is_edited, note_if
from formatkit.engine.ops.wrapper import WrapperOp
from formatkit.engine.program import OPS, Program
from formatkit.engine.reader import VAGUE, Reader
from formatkit.engine.scope import Scope
from formatkit.engine.writer import Writer
from formatkit.errors import BuildError
from formatkit.plan import analysis, text_analysis
from formatkit.plan import nodes as n
from formatkit.plan import text as t
from formatkit.plan.naming import OTHER_TEXT, name_words
from formatkit.plan.patterns import EVERY, byte_table
from formatkit.tree.values import Items, Record, stored_values

if not cython.compiled:
    from formatkit.engine.ops.parts import given
    from formatkit.tree.primitives import byte_at, slot_get, slot_set, starts_with

FAIL = cython.declare(object, reader.FAIL)
_MOST_WORDS = 12


class Option:
    """`names` are those of its members, in a rule's body, or else of the fields of its own rule."""

    def __init__(self, node: n.Node, index: int, in_text: bool, program: Program) -> None:
        self.op, self.index = program.op(node), index
        self.following: Option | None = None
        self.starts = byte_table(text_analysis.first_bytes(node) if in_text else self.op.first_bytes())
        self.opening = text_analysis.fixed_start(node).encode() if in_text else b""
        self.slots = tuple({member.slot for member in text_analysis.members(node)})
        core = self.core = text_analysis.core_of(node) if in_text else node
        body = core.body if in_text and isinstance(core, n.Struct) and core.body else node
        self.names = tuple(dict.fromkeys([member.field for member in text_analysis.members(body)]))
        self.truths = text_analysis.truths(body)
        self.needed = tuple(text_analysis.needed_fields(body)) if in_text else ()
        self.is_constant, self.is_nothing = isinstance(core, t.Meaning), type(node) is n.Nothing
        self.is_quirk, self.is_leaf = text_analysis.is_quirk(node), in_text and text_analysis.is_leaf(node)

    def may_match(self, r: Reader) -> cython.bint:
        if r.in_bits:
            return True
        if not byte_at(self.starts, byte_at(r.data, r.pos) if r.pos < r.end else 256):
            return False
        return len(self.opening) < 2 or starts_with(r.data, r.pos, r.end, self.opening)

    def attempt(self, r: Reader) -> Any:
        if self.is_leaf:
            return self.op.read(r)
        trace_value = r.trace.value if r.tracing and r.page is not None else None
        furthest: cython.Py_ssize_t = r.furthest
        decisive: cython.Py_ssize_t = r.decisive
        if self.is_quirk:  # it is tolerated, not expected, so it explains a failure only from within
            r.furthest = max(furthest, r.pos + 1)
        value = self.op.attempt(r)
        if self.is_quirk and r.decisive == decisive:
            r.furthest = furthest
        if value is FAIL:
            for slot in self.slots:
                slot_set(r.frame.record._slots, slot, None)
            if trace_value is not None:
                r.trace.value = trace_value
        return value

    def holds(self, value: Any, present: cython.Py_ssize_t) -> cython.bint:
        """`present` is the number of members in the whole choice that have a value."""
        return (not present or count_given(self.names, value, self.truths) == present) and self.op.fits(value)

    def lacks(self, value: Any) -> cython.Py_ssize_t:
        return len(self.needed) - count_given(self.needed, value, self.truths)


def count_given(names: tuple[Any, ...], fields: Any, truths: Any) -> cython.Py_ssize_t:
    """How many of the names have a value among the fields. False is one only for the `truths`."""
    count: cython.Py_ssize_t = 0
    if names and (type(fields) is Record or type(fields) is dict or isinstance(fields, Mapping)):
        for name in names:
            value = given(fields, name)
            count += value is not None and (value is not False or name in truths)
    return count


def _preference(option: Option) -> tuple[Any, ...]:
    return option.is_quirk, not option.is_constant


class OptionsOp(Op):
    """Its options are prepared on first use, since most files need few of a schema's."""

    if not cython.compiled:
        node: n.Choice | t.AnyOrder

    def __init__(self, node: n.Choice | t.AnyOrder, program: Program) -> None:
        Op.__init__(self, node)
        self.program, self.in_text = program, node.site is not None
        self.first: Option | None = None

    def prepare(self) -> Option:
        option: Option
        nodes = enumerate(self.node.options)
        options = [Option(node, index, self.in_text, self.program) for index, node in nodes]
        for option in options[: len(options) - 1]:
            option.following = options[option.index + 1]
        self.names = tuple(dict.fromkeys([member.field for member in text_analysis.members(self.node)]))
        self.truths = text_analysis.truths(self.node)
        self.preferred = sorted(options, key=_preference)  # the order in which a build tries them
        self.options, self.first = options, options[0] if options else None
        return self.first  # type: ignore[return-value]


@cython.final
@cython.cclass
class ChoiceOp(OptionsOp):
    words: Any
    item_ops: dict[Any, Any]  # by an option, those of the items of its lists
    counts: list[Any]  # the derived members of an optional choice, each with its formula
    guards: dict[Any, Any]  # for an option of a grammar that embeds checks, their tests

    if not cython.compiled:
        node: n.Choice

    def __init__(self, node: n.Choice, program: Program) -> None:
        OptionsOp.__init__(self, node, program)
        self.words, self.item_ops = None, {}
        self.guards = {
            index: [make_term(test) for test in tests]
            for index, tests in enumerate(map(_embedded_tests, node.options))
            if tests
        }
        derived = text_analysis.members(node) if node.optional else ()
        self.counts = [
            (each, Formula(each.inner.value)) for each in derived if isinstance(each.inner, n.Derived)
        ]

    def first_bytes(self) -> int:
        bits = 0
        for option in self.node.options:
            bits |= self.program.op(option).first_bytes()
        return bits

    @cython.ccall
    def read(self, r: Reader) -> Any:
        option: Option | None = self.prepare() if self.first is None else self.first
        has_skipped: cython.bint = option is None
        has_tried: cython.bint = False
        while option is not None:
            if option.may_match(r):
                value = option.attempt(r)
                if value is not FAIL:
                    if r.keeping:
                        self.keep(r, option, value)
                    return value
                if r.stopping:
                    return FAIL
                has_tried = True
            else:
                has_skipped = True
            option = option.following
        if self.in_text:
            return r.mismatch(
                self.explain(r) if (r.halt_at or r.recovering) and r.pos >= r.furthest else None
            )
        if not has_tried or (has_skipped and r.furthest <= r.pos):
            r.starved |= r.pos >= len(r.data)
            return r.fail(analysis.spoken(self.node) if r.halt_at or r.recovering else None)
        return FAIL

    @cython.cfunc
    def keep(self, r: Reader, option: Option, value: Any) -> None:
        if self.pick(r, r.frame.record if self.names else value, None, False) is not option:
            r.note(self.node, "branch", [r.keys.options[self.node][option.index]]).adds = True
        for member, formula in self.counts:
            if slot_get(r.frame.record._slots, member.slot) is None:
                note_if(r, formula, r.note(member, f"no {member.field}", None), _unless_zero)

    @cython.cfunc
    def explain(self, r: Reader) -> Any:
        """Add what each option starts with to what is expected, also for those that were not tried."""
        if r.pos > r.furthest:
            r.expected.clear()
        r.furthest = r.pos
        if self.words is None:
            words = text_analysis.option_words(self.node)
            self.words = [name_words(self.node.name) or VAGUE] if not 0 < len(words) <= _MOST_WORDS else words
        r.expected[:] = [word for word in dict.fromkeys([*r.expected, *self.words]) if word != VAGUE]
        return r.expected[0] if r.expected else VAGUE

    @cython.cfunc
    def pick(self, scope: Scope, value: Any, kept: Option | None, looks_inside: cython.bint) -> Option | None:
        """The option for a value: of those that hold all of it, the one that was read, or the best fit.

        With `looks_inside`, a list counts against an option whose items cannot be its first one.
        """
        option: Option
        present: cython.Py_ssize_t = count_given(self.names, value, self.truths)
        if kept is not None and kept.holds(value, present) and not kept.lacks(value):
            return kept
        for option in self.options if value is None else ():
            if option.is_nothing:
                return option
        best: Option | None = None
        lowest: Any = None
        for option in self.preferred:
            if option.holds(value, present) and (not self.guards or self.allows(scope, option)):
                lacking: cython.Py_ssize_t = option.lacks(value) + (
                    looks_inside and self.misfits(option, value)
                )
                if not lacking and (present or not self.names) and best is None:
                    return option
                rank = option.is_quirk, lacking, len(option.slots) * (not present)
                if best is None or rank < lowest:
                    best, lowest = option, rank
        return best

    @cython.cfunc
    def allows(self, scope: Scope, option: Option) -> cython.bint:
        return all([cython.cast(Term, test).evaluate(scope) for test in self.guards.get(option.index, ())])

    @cython.cfunc
    def misfits(self, option: Option, items: Any) -> cython.bint:
        op: Op
        if option not in self.item_ops:
            parts = analysis.within_field(option.core, into_lists=False)
            self.item_ops[option] = [self.program.op(part.item) for part in parts if type(part) is n.Repeat]
        for op in self.item_ops[option]:
            if op.fits(items[0]):
                return False
        return len(self.item_ops[option]) > 0

    @cython.cfunc
    def kept_option(self, w: Writer) -> Option | None:
        kept = w.recall(self.node, "branch")
        if kept is None:
            return None
        names = w.keys.options[self.node]
        for name in kept if isinstance(kept, list) else [kept]:
            if (type(name) is str or type(name) is int) and name in names:
                return self.options[names.index(name)]  # type: ignore[no-any-return]
        return None

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        option: Option | None
        if self.first is None and self.prepare() is None:
            raise w.wrong("nothing, for there are no options", value)
        if not self.in_text:
            return self.write_binary(w, value)
        if self.counts:
            self.bring_in_counts(w)
        option = self.pick(w, value, self.kept_option(w), isinstance(value, list) and len(value) > 0)
        if option is None:
            option = self.nearest(w, value)
        if len(option.names) < len(self.names):
            for name in self.names:
                if name not in option.names:
                    slot_set(w.frame.record._slots, w.frame.record._shape.slots[name], None)
        return option.op.write(w, value)

    @cython.cfunc
    def write_binary(self, w: Writer, value: Any) -> Any:
        """Whether a layout holds a value can depend on other fields, so options that fit are tried."""
        option: Option
        for option in self.options if type(value) is Record else ():
            if option.core is cython.cast(Record, value)._shape.node:
                return option.op.write(w, value)
        best: Option | None = self.pick(w, value, None, False)
        if best is not None and best.is_nothing:
            ops = [best.op]
        else:
            ops = [option.op for option in self.options if option.op.fits(value)]
        kept: Option | None = self.kept_option(w)
        if kept is not None and kept.op.fits(value):
            ops.insert(0, kept.op)
        ops = ops or [option.op for option in self.options if value is None]
        if not ops:
            raise w.wrong(analysis.spoken(self.node), value)
        return ops[0].write(w, value) if len(ops) == 1 else _write_best(w, ops, value)

    @cython.cfunc
    def bring_in_counts(self, w: Writer) -> None:
        """An optional count appears once its list has items, unless the file had as many without it."""
        for member, formula in self.counts:
            is_absent = slot_get(w.frame.record._slots, member.slot) is None
            count = formula.term.evaluate(w) if is_absent else 0
            if count and w.recall(member, f"no {member.field}") != count:
                slot_set(w.frame.record._slots, member.slot, count)

    @cython.cfunc
    def nearest(self, w: Writer, value: Any) -> Option:
        """With no option that fits, the one whose own complaint will help most."""
        option: Option
        if type(value) is Record or isinstance(value, Mapping):
            kind = given(value, "kind")
            ranks = [
                (_is_of_kind(option, kind), count_given(option.names, value, option.truths), -option.index)
                for option in self.options
            ]
            option = self.options[-max(ranks)[2]]
            if self.names and max(ranks)[1] < count_given(self.names, value, self.truths):
                names = [name for name in self.names if given(value, name) is not None]
                raise w.error(f"the fields {' and '.join(names)} cannot stand together")
            if max(ranks)[0] or max(ranks)[1]:
                return option
        open_ones = [option for option in self.options if value is None or not option.is_constant]
        if value is None or len(open_ones) == 1:
            return open_ones[0]
        words = [word for node in self.node.options for word in text_analysis.value_words(node)]
        raise w.wrong(" or ".join(dict.fromkeys(words)), value)

    @cython.ccall
    def fits(self, value: Any) -> cython.bint:
        option: Option | None = self.prepare() if self.first is None else self.first
        present: cython.Py_ssize_t = count_given(self.names, value, self.truths)
        while option is not None and not option.holds(value, present):
            option = option.following
        return option is not None


def _is_of_kind(option: Option, kind: object) -> bool:
    """Whether the option is the alternative with that alias, or a choice that has it."""
    parts = analysis.within_field(option.core, into_lists=False)
    return any([analysis.is_record(part) and part.name == kind for part in parts])


def _embedded_tests(option: n.Node) -> list[Any]:
    parts = option.parts if type(option) is t.Sequence else []
    return [part.inner.test for part in parts if type(part) is t.Embedded and type(part.inner) is n.Check]


def _unless_zero(count: Any) -> Any:
    return count or None


def _write_best(w: Writer, ops: list[Op], value: Any) -> Any:
    """Use the first option that takes the value as it is; else the first that a later pass may complete."""
    hopeful, waiting = [], ops[::-1]
    while waiting:
        op, known, pinned = waiting.pop(), len(w.solved), w.frame.pinned
        checkpoint, objections, doubts = w.checkpoint(), len(w.objections), w.doubts
        try:
            written = op.write(w, value)
        except BuildError:
            pass
        else:
            if len(w.objections) == objections:
                if w.doubts == doubts:
                    return written
                hopeful.append(op)
                if len(w.solved) > known and hopeful.count(op) == 1:
                    waiting.append(op)  # or the next option would be preferred for what this one has solved
        w.roll_back(checkpoint)
        w.doubts, w.frame.pinned = doubts, pinned
    return (hopeful or ops)[0].write(w, value)


@cython.final
@cython.cclass
class AheadOp(WrapperOp):
    peeks: cython.bint
    requires: cython.bint
    in_text: cython.bint
    is_leaf: cython.bint
    starts: bytes
    opening: bytes
    expected: str

    def __init__(self, node: n.Ahead, program: Program) -> None:
        WrapperOp.__init__(self, node, program)
        self.peeks, self.requires, self.in_text = node.mode == "peek", node.mode == "require", node.in_text
        self.starts = byte_table(text_analysis.first_bytes(node.inner) if node.in_text else EVERY)
        self.opening = text_analysis.fixed_start(node.inner).encode() if node.in_text else b""
        self.is_leaf = node.in_text and text_analysis.is_leaf(node.inner)
        words = (
            " or ".join(text_analysis.expectations(node.inner))
            if node.in_text
            else analysis.spoken(node.inner)
        )
        other = "something else" if OTHER_TEXT in words else f"something other than {words}"
        self.expected = words if self.requires else other

    def first_bytes(self) -> int:
        return self.inner.first_bytes() if self.requires else EVERY

    @cython.ccall
    def read(self, r: Reader) -> Any:
        if not self.in_text:
            value = self.look(r)
            if self.peeks or self.requires:
                return (None if value is FAIL else value) if self.peeks else FAIL if value is FAIL else None
            return None if value is FAIL else r.fail(self.expected)
        found: cython.bint = byte_at(self.starts, byte_at(r.data, r.pos) if r.pos < r.end else 256)
        found = found and starts_with(r.data, r.pos, r.end, self.opening) and self.look(r) is not FAIL
        return None if found == self.requires else r.mismatch(self.expected)

    @cython.cfunc
    def look(self, r: Reader) -> Any:
        """Read, and leave the reader as it was. A failure explains something only where bytes are required."""
        start: cython.Py_ssize_t = r.pos
        logged: cython.Py_ssize_t = len(r.log)
        furthest: cython.Py_ssize_t = r.furthest
        decisive: cython.Py_ssize_t = r.decisive
        keeps: cython.bint = r.keeps
        keeping: cython.bint = r.keeping
        explains: cython.bint = self.requires and not self.in_text
        failure = r.failure
        trace_value = r.trace.value if r.tracing else None
        r.keeps = r.keeping = False
        r.careful = r.tracing
        r.furthest = len(r.data) + 1 if self.in_text else furthest
        try:
            value = self.inner.read(r) if self.is_leaf or explains else self.inner.attempt(r)
        finally:
            r.keeps, r.keeping, r.careful = keeps, keeping, keeping or r.tracing
        if value is FAIL and explains:
            return FAIL
        if r.pos > start and value is not FAIL:
            r.spend(r.pos - start)
        r.pos, r.furthest, r.decisive, r.failure = start, furthest, decisive, failure
        if len(r.log) > logged:
            del r.log[logged:]
        if r.tracing and self.in_text:
            r.trace.value = trace_value
        return value

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        if self.peeks and value is not None and (w.frame.is_assigned or is_edited(value)):
            w.promises.append((w.path(), value))
        if type(value) is Record or type(value) is Items:  # a copy is not held to what reads back
            value = (
                Record(zip(value, stored_values(value), strict=True))
                if type(value) is Record
                else list(value)
            )
        return value if self.peeks else None

    @cython.ccall
    def fits(self, value: Any) -> cython.bint:
        return self.peeks or self.in_text or value is None


OPS.register(ChoiceOp, n.Choice)
OPS.register(AheadOp, n.Ahead)
