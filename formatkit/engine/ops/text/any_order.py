"""Parts of a rule that may come in any order."""

from typing import Any

import cython

from formatkit.engine import reader
from formatkit.engine.expressions import make_term
from formatkit.engine.ops.choices import Option, OptionsOp
from formatkit.engine.ops.lineage import Keeper, Lineage
from formatkit.engine.program import OPS, Program
from formatkit.engine.reader import Reader
from formatkit.engine.scope import Frame
from formatkit.engine.writer import Writer
from formatkit.plan import nodes as n
from formatkit.plan import text as t
from formatkit.plan import text_analysis as analysis
from formatkit.tree.values import Record

if not cython.compiled:
    from formatkit.engine.ops.choices import count_given
    from formatkit.engine.ops.parts import given
    from formatkit.tree.primitives import slot_get, slot_set
    from formatkit.tree.values import new_items, serial_of

FAIL = cython.declare(object, reader.FAIL)


def _recurs(node: n.Node) -> bool:
    return type(node) is t.Member and type(node.inner) is n.Repeat and node.inner.lenient


@cython.final
@cython.cclass
class AnyOrderOp(OptionsOp):
    """The order is spelling: the option of each part, and for each item of one that recurs."""

    lists: dict[Any, Any]  # for each option that recurs, its member and the op of one item
    list_slots: list[Any]
    defaults: dict[Any, Any]

    def __init__(self, node: t.AnyOrder, program: Program) -> None:
        OptionsOp.__init__(self, node, program)
        self.lists = {
            index: (option, program.op(option.inner.item))
            for index, option in enumerate(cython.cast(list, node.options))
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
        keepers: Any = {index: Keeper() for index in self.lists} if r.keeping and self.lists else None
        for slot in self.list_slots:
            r.serial += 1
            slot_set(record._slots, slot, new_items(r.origin, r.serial))
        while option is not None:
            bit = cython.cast(cython.ulonglong, 1) << option.index
            if not used & bit and option.may_match(r) and self.takes(r, option, traces, keepers):
                used |= 0 if self.lists and option.index in self.lists else bit
                if order is not None:
                    order.append(option.index)
                option = first
            else:
                option = option.following
        if r.keeping and (self.lacking(record) or order != self.arranged(record, None)):
            r.note(self.node, "", [r.keys.options[self.node][index] for index in order or ()])
        for index, (member, _) in self.lists.items() if keepers else ():
            keeper: Keeper = keepers[index]
            r.frame.position, keeper.lacking = member.slot, None
            keeper.finish(r, member.inner, serial_of(slot_get(record._slots, member.slot)))
            r.frame.position = record._shape.size
        return None

    @cython.cfunc
    def lacking(self, record: Record) -> list[Any]:
        return [slot for slot in self.defaults if slot_get(record._slots, slot) is None]

    @cython.cfunc
    def takes(self, r: Reader, option: Option, traces: Any, keepers: Any) -> cython.bint:
        start: cython.Py_ssize_t = r.pos
        if not self.lists or option.index not in self.lists:
            for slot in option.slots:
                if slot_get(r.frame.record._slots, slot) is not None:
                    return False
            return option.attempt(r) is not FAIL
        member, item = self.lists[option.index]
        frame, trace, logged, noted = r.frame, r.trace, len(r.log), len(r.notes)
        record: Record = r.frame.record
        items = slot_get(record._slots, member.slot)
        r.frame.position = member.slot
        if r.tracing:
            if not items:
                traces[member] = r.open(member.field, record._shape.node.fields[member.slot], member.inner)
            r.trace = traces[member]
            r.open(len(items), None, member.inner.item)
        r.push(None, True).position = len(items)
        value = item.attempt(r)
        taken: cython.bint = value is not FAIL and r.pos > start
        if taken:
            if keepers:
                cython.cast(Keeper, keepers[option.index]).add(r, noted, value, len(items))
            list.append(items, value)
            if r.tracing:
                r.close(r.trace, value)
                r.close(r.trace, items)
        else:
            del r.log[logged:], r.notes[noted:]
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
                left.append(min(count_given(option.names, fields, option.truths) + was_empty, 1))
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
        kept = w.recall(self.node, "")
        if isinstance(kept, list):
            names = w.keys.options[self.node]
            kept = [names.index(name) for name in kept if type(name) in (str, int) and name in names]
        if kept is None:
            for slot, default in [(slot, self.defaults[slot].evaluate(w)) for slot in self.lacking(record)]:
                slot_set(record._slots, slot, default)
        order = self.arranged(value, kept)
        written: dict[Any, Any] = {index: new_items(None, 0) for index in self.lists}
        lineages: dict[int, Any] = {}
        for index in order:
            option = self.options[index]
            if index not in self.lists:
                option.op.write(w, value)
                continue
            member, item = self.lists[index]
            w.frame.position, w.frame.model = member.slot, None
            if index not in lineages:
                lineages[index] = Lineage(w, member.inner, value[member.field])
            frame: Frame = w.enter(None, True)
            frame.position = len(written[index])
            cython.cast(Lineage, lineages[index]).dress(w, frame, value[member.field][frame.position])
            list.append(written[index], item.write(w, value[member.field][frame.position]))
            w.frame = frame.parent
            w.frame.position = record._shape.size
        for index, (member, _) in self.lists.items():
            if not isinstance(value[member.field], (list, tuple, type(None))):
                w.frame.position = member.slot
                raise w.wrong("a list", value[member.field])
            slot_set(record._slots, member.slot, written[index])
        for name in self.names:
            if value[name] is False and name not in self.truths:
                slot_set(record._slots, record._shape.slots[name], None)
        return None


OPS.register(AnyOrderOp, t.AnyOrder)
