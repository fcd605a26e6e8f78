# cython: wraparound=False
"""Alternatives, parts in any order, and looking ahead."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import cython

from formatkit.engine import reader
from formatkit.engine.expressions import make_term
from formatkit.engine.op import Op, WrapperOp
from formatkit.engine.ops.text.matcher import byte_table
from formatkit.engine.ops.text.state import VAGUE
from formatkit.engine.reader import Reader
from formatkit.engine.writer import Writer
from formatkit.plan import nodes as n
from formatkit.plan import text as t
from formatkit.plan import text_analysis as analysis
from formatkit.tree.values import Record

if not cython.compiled:
    from formatkit.engine.ops.text.rules import given
    from formatkit.engine.ops.text.state import mismatch
    from formatkit.tree.primitives import slot_get, slot_set, starts_with
    from formatkit.tree.values import new_items

FAIL = cython.declare(object, reader.FAIL)
_MOST_WORDS = 12


@cython.final
@cython.cclass
class Option:
    op: Op
    following: Option | None
    index: cython.Py_ssize_t
    starts: bytes  # whether it is worth trying, for each byte
    opening: bytes
    slots: tuple[Any, ...]  # of its members, in a rule's body
    names: Any  # of those members, or of the fields of its own record
    needed: Any
    is_constant: cython.bint
    is_quirk: cython.bint
    recurs: cython.bint
    is_leaf: cython.bint

    def __init__(self, node: Any, index: Any, following: Option | None, program: Any) -> None:
        self.op, self.index, self.following = program.op(node), index, following
        self.starts, self.opening = (
            byte_table(analysis.first_bytes(node)),
            analysis.fixed_start(node).encode(),
        )
        self.slots = tuple({member.slot for member in analysis.members(node)})
        core = analysis.core_of(node)
        body = core.body if isinstance(core, t.Rule) else node
        self.names = list(dict.fromkeys([member.field for member in analysis.members(body)]))
        self.needed = analysis.needed_fields(body)
        self.is_constant = isinstance(core, t.Meaning)
        self.is_quirk, self.recurs = analysis.is_quirk(node), _recurs(node)
        self.is_leaf = analysis.is_leaf(node)

    @cython.cfunc
    def may_match(self, r: Reader) -> cython.bint:
        if not self.starts[r.data[r.pos] if r.pos < r.end else 256]:
            return False
        return len(self.opening) < 2 or starts_with(r.data, r.pos, r.end, self.opening)

    @cython.cfunc
    def attempt(self, r: Reader) -> Any:
        if self.is_leaf:
            return self.op.read(r)
        trace_value = r.trace.value if r.tracing else None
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
            if r.tracing:
                r.trace.value = trace_value
        return value

    @cython.cfunc
    def holds(self, value: Any, present: cython.Py_ssize_t) -> cython.bint:
        """`present` is the number of members in the whole choice that have a value."""
        return (not present or self.count(self.names, value) == present) and self.op.fits(value)

    @cython.cfunc
    def lacks(self, value: Any) -> cython.Py_ssize_t:
        return len(self.needed) - self.count(self.needed, value)

    @cython.cfunc
    def count(self, names: Any, fields: Any) -> cython.Py_ssize_t:
        """How many of the names have a value among the fields."""
        if not names or (type(fields) is not Record and not isinstance(fields, Mapping)):
            return 0
        values = [given(fields, name) for name in names]
        return len([value for value in values if value is not None and value is not False])


def _recurs(node: Any) -> bool:
    return type(node) is t.Member and type(node.inner) is n.Repeat and node.inner.lenient


def _preference(option: Option) -> Any:
    return option.is_quirk, not option.is_constant


@cython.cclass
class OptionsOp(Op):
    """Its options are prepared on first use, since most files need few of a grammar's."""

    program: Any
    first: Option | None
    options: list[Any]
    preferred: list[Any]  # the options in the order in which a build tries them
    names: Any  # of the members of all options, in a rule's body

    def __init__(self, node: Any, program: Any) -> None:
        Op.__init__(self, node, program)
        self.program, self.first, self.facet = program, None, node.key

    @cython.cfunc
    @cython.final
    def prepare(self) -> Option:
        options: list[Any] = []
        for index, node in reversed(list(enumerate(self.node.options))):
            options.insert(0, Option(node, index, options[0] if options else None, self.program))
        self.names = list(dict.fromkeys([member.field for member in analysis.members(self.node)]))
        self.preferred = sorted(options, key=_preference)
        self.options, self.first = options, options[0]
        return options[0]  # type: ignore[no-any-return]


@cython.final
@cython.cclass
class AlternativesOp(OptionsOp):
    words: Any
    counts: Any

    def __init__(self, node: Any, program: Any) -> None:
        OptionsOp.__init__(self, node, program)
        self.words = self.counts = None

    @cython.ccall
    def read(self, r: Reader) -> Any:
        option: Option | None = self.prepare() if self.first is None else self.first
        while option is not None:
            if option.may_match(r):
                value = option.attempt(r)
                if value is not FAIL:
                    if r.keeping and self.pick(r.frame.record if self.names else value, None) is not option:
                        r.note(self.facet, option.index)
                    return value
            option = option.following
        return mismatch(r, self.explain(r) if (r.halt_at or r.recovering) and r.pos >= r.furthest else None)

    @cython.cfunc
    def explain(self, r: Reader) -> Any:
        """Add what each option starts with to what is expected, also for those that were not tried."""
        if r.pos > r.furthest:
            r.expected.clear()
        r.furthest = r.pos
        if self.words is None:
            words = analysis.option_words(self.node)
            self.words = [self.node.name or VAGUE] if not 0 < len(words) <= _MOST_WORDS else words
        r.expected[:] = [word for word in dict.fromkeys([*r.expected, *self.words]) if word != VAGUE]
        return r.expected[0] if r.expected else VAGUE

    @cython.cfunc
    def pick(self, value: Any, kept: Any) -> Any:
        """The option for a value: of those that hold all of it, the one that was read, or the best fit."""
        option: Option = self.prepare() if self.first is None else self.first
        present: cython.Py_ssize_t = option.count(self.names, value)
        if type(kept) is int and 0 <= kept < len(self.options):
            option = self.options[kept]
            if option.holds(value, present) and not option.lacks(value):
                return option
        best: Option | None = None
        lowest: Any = None
        for option in self.preferred:
            if option.holds(value, present):
                lacking: cython.Py_ssize_t = option.lacks(value)
                is_final: cython.bint = not lacking and (present or not self.names)
                if is_final and best is None:
                    return option
                rank = option.is_quirk, lacking, len(option.slots) * (not present)
                if best is None or rank < lowest:
                    best, lowest = option, rank
        return best

    @cython.cfunc
    def bring_in_counts(self, w: Writer) -> None:
        """An optional count appears once its list has items, unless the file had as many without it."""
        if self.counts is None:
            found = analysis.members(self.node)
            self.counts = [(m, make_term(m.inner.value)) for m in found if isinstance(m.inner, n.Derived)]
        for member, term in self.counts:
            if slot_get(w.frame.record._slots, member.slot) is None and (count := term.evaluate(w)):
                if w.learning:
                    w.lessons.append((w.source, w.spot(f"no {member.field}")[1], count))
                elif w.recall(f"no {member.field}") != count:
                    slot_set(w.frame.record._slots, member.slot, count)

    @cython.cfunc
    def nearest(self, w: Writer, value: Any) -> Any:
        """With no option that fits, the one whose own complaint will help most."""
        option: Option
        if type(value) is Record or isinstance(value, Mapping):
            kind = given(value, "kind")
            ranks = [
                (
                    kind == analysis.core_of(option.op.node).name,
                    option.count(option.names, value),
                    -option.index,
                )
                for option in self.options
            ]
            option = self.options[-max(ranks)[2]]
            if self.names and max(ranks)[1] < option.count(self.names, value):
                names = [name for name in self.names if given(value, name) is not None]
                raise w.error(f"the fields {' and '.join(names)} cannot stand together")
            if max(ranks)[1]:
                return option
        if value is None or len([option for option in self.options if not option.is_constant]) == 1:
            return next(iter([option for option in self.options if value is None or not option.is_constant]))
        words = [word for node in self.node.options for word in analysis.value_words(node)]
        raise w.wrong(" or ".join(dict.fromkeys(words)), value)

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        if self.node.optional:
            self.bring_in_counts(w)
        option: Option = self.pick(value, w.recall(self.facet)) or self.nearest(w, value)
        for name in self.names:
            if name not in option.names:
                slot_set(w.frame.record._slots, w.frame.record._shape.slots[name], None)
        return option.op.write(w, value)

    @cython.ccall
    def fits(self, value: Any) -> cython.bint:
        return self.pick(value, None) is not None


@cython.final
@cython.cclass
class AnyOrderOp(OptionsOp):
    """The order is spelling: the index of an option for each part, and for each item of one that recurs."""

    lists: dict[Any, Any]  # for each option that recurs, its member and the op of one item
    list_slots: list[Any]
    defaults: dict[Any, Any]

    def __init__(self, node: Any, program: Any) -> None:
        OptionsOp.__init__(self, node, program)
        self.lists = {
            index: (option, program.op(option.inner.item))
            for index, option in enumerate(node.options)
            if _recurs(option)
        }
        self.list_slots, self.defaults = [member.slot for member, _ in self.lists.values()], {}
        for member in analysis.members(node):
            inner = member.inner.inner if type(member.inner) is t.Embedded else member.inner
            if type(inner) is n.Default:
                self.defaults[member.slot] = make_term(inner.value)

    @cython.ccall
    def read(self, r: Reader) -> Any:
        record: Record = r.frame.record
        first: Option = self.prepare() if self.first is None else self.first
        option: Option | None = first
        used: cython.ulonglong = 0
        bit: cython.ulonglong
        order: list[Any] | None = [] if r.keeping else None
        traces: Any = {} if r.tracing else None
        for slot in self.list_slots:
            slot_set(record._slots, slot, new_items(r.origin))
        while option is not None:
            bit = cython.cast(cython.ulonglong, 1) << option.index
            if not used & bit and option.may_match(r) and self.takes(r, option, traces):
                used |= 0 if option.recurs else bit
                if order is not None:
                    order.append(option.index)
                option = first
            else:
                option = option.following
        if r.keeping and (self.lacking(record) or order != self.arranged(record, None)):
            r.note(self.facet, order)
        return None

    @cython.cfunc
    def lacking(self, record: Record) -> list[Any]:
        return [slot for slot in self.defaults if slot_get(record._slots, slot) is None]

    @cython.cfunc
    def takes(self, r: Reader, option: Option, traces: Any) -> cython.bint:
        start: cython.Py_ssize_t = r.pos
        if not option.recurs:
            for slot in option.slots:
                if slot_get(r.frame.record._slots, slot) is not None:
                    return False
            return option.attempt(r) is not FAIL
        member, item = self.lists[option.index]
        frame, trace, logged = r.frame, r.trace, len(r.log)
        record: Record = r.frame.record
        items = slot_get(record._slots, member.slot)
        r.frame.position = member.slot
        if r.tracing:
            if not items:
                traces[member] = r.open(member.field, record._shape.node.fields[member.slot], member.inner)
            r.trace = traces[member]
            r.open(len(items), None, member.inner.item)
        r.push(None, False).position = len(items)
        value = item.attempt(r)
        taken: cython.bint = value is not FAIL and r.pos > start
        if taken:
            list.append(items, value)
            if r.tracing:
                r.close(r.trace, value)
                r.close(r.trace, items)
        else:
            del r.log[logged:]
        r.frame, r.trace = frame, trace
        r.frame.position = record._shape.size
        return taken

    @cython.cfunc
    def arranged(self, fields: Any, kept: Any) -> list[Any]:
        option: Option = self.prepare() if self.first is None else self.first
        left = []
        for option in self.options:
            if option.index in self.lists:
                items = given(fields, option.names[0])
                left.append(len(items) if isinstance(items, (list, tuple)) else 0)
            else:
                was_empty = not option.needed and type(kept) is list and option.index in kept
                left.append(min(option.count(option.names, fields) + was_empty, 1))
        order = []
        for index in kept if type(kept) is list else ():
            if type(index) is int and 0 <= index < len(left) and left[index]:
                order.append(index)
                left[index] -= 1
        return order + [index for index, count in enumerate(left) for _ in range(count)]

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        option: Option
        record: Record = w.frame.record
        kept = w.recall(self.facet)
        if kept is None:
            for slot, default in [(slot, self.defaults[slot].evaluate(w)) for slot in self.lacking(record)]:
                slot_set(record._slots, slot, default)
        order = self.arranged(value, kept)
        written: dict[Any, Any] = {index: new_items(None) for index in self.lists}
        for index in order:
            option = self.options[index]
            if index not in self.lists:
                option.op.write(w, value)
                continue
            member, item = self.lists[index]
            frame, w.frame.position = w.frame, member.slot
            w.push(None, False).position = len(written[index])
            list.append(written[index], item.write(w, value[member.field][len(written[index])]))
            w.frame = frame
            w.frame.position = record._shape.size
        for index, (member, _) in self.lists.items():
            if not isinstance(value[member.field], (list, tuple, type(None))):
                w.frame.position = member.slot
                raise w.wrong("a list", value[member.field])
            slot_set(record._slots, member.slot, written[index])
        for name in self.names:
            if value[name] is False:
                slot_set(record._slots, record._shape.slots[name], None)
        return None


@cython.final
@cython.cclass
class LookaheadOp(WrapperOp):
    requires: cython.bint
    is_leaf: cython.bint
    starts: bytes
    opening: bytes
    expected: str

    def __init__(self, node: Any, program: Any) -> None:
        WrapperOp.__init__(self, node, program)
        self.requires, self.starts = node.mode == "require", byte_table(analysis.first_bytes(node.inner))
        self.opening, self.is_leaf = analysis.fixed_start(node.inner).encode(), analysis.is_leaf(node.inner)
        words = " or ".join(analysis.expectations(node.inner))
        self.expected = words if self.requires else f"something other than {words}"

    @cython.ccall
    def read(self, r: Reader) -> Any:
        start: cython.Py_ssize_t = r.pos
        found: cython.bint = False
        if self.starts[r.data[start] if start < r.end else 256] and starts_with(
            r.data, start, r.end, self.opening
        ):
            found = self.matches(r)
        return None if found == self.requires else mismatch(r, self.expected)

    @cython.cfunc
    def matches(self, r: Reader) -> cython.bint:
        start: cython.Py_ssize_t = r.pos
        logged: cython.Py_ssize_t = len(r.log)
        furthest: cython.Py_ssize_t = r.furthest
        trace_value = r.trace.value if r.tracing else None
        r.furthest = len(r.data) + 1  # what fails in here explains nothing
        found: cython.bint = (self.inner.read(r) if self.is_leaf else self.inner.attempt(r)) is not FAIL
        if found:
            r.spend(r.pos - start)
        r.pos, r.furthest = start, furthest
        if len(r.log) > logged:
            del r.log[logged:]
        if r.tracing:
            r.trace.value = trace_value
        return found

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        return None
