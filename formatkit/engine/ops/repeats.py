"""Lists. Their items are what a first reading gives places, a second one jumps over, and a build copies."""

import sys
from typing import Any

import cython

from formatkit.engine import reader
from formatkit.engine.expressions import Term, make_term
from formatkit.engine.measures import Edges
from formatkit.engine.op import Op
from formatkit.engine.ops.copying import Copier
from formatkit.engine.ops.lineage import Keeper, Lineage
from formatkit.engine.ops.reruns import Rerun
from formatkit.engine.ops.text.tokens import Tokens, tokens_of
from formatkit.engine.program import OPS, Program
from formatkit.engine.reader import Reader, Trace
from formatkit.engine.routes import Route, Stop
from formatkit.engine.scope import Frame
from formatkit.engine.tables import fit_tables
from formatkit.engine.writer import Writer
from formatkit.errors import counted
from formatkit.plan import analysis, text_analysis
from formatkit.plan import nodes as n
from formatkit.plan.offsets import tables_of
from formatkit.plan.patterns import EVERY, byte_table
from formatkit.tree import places
from formatkit.tree.places import Places
from formatkit.tree.values import Deferred, Items, changes_of

if not cython.compiled:
    from formatkit.engine.ops.copying import setting_of
    from formatkit.engine.readback import is_exactly, written_at
    from formatkit.tree.primitives import byte_at, check_signals
    from formatkit.tree.values import new_items, serial_of

FAIL = cython.declare(object, reader.FAIL)
_AT_EDGE = cython.declare(cython.int, places.AT_EDGE)
_FARTHEST = cython.declare(cython.Py_ssize_t, places.FARTHEST)
_NO_LIMIT = cython.declare(cython.Py_ssize_t, sys.maxsize)
_EMPTY_ITEM_WORK = 16
_LONG = cython.declare(cython.Py_ssize_t, 32)  # a list of fewer items is not worth any shortcut
_LINE_SEARCH = 4096  # how far back the line end before a new item is looked for


@cython.final
@cython.cclass
class RepeatOp(Op):
    item: Op
    prefix: Op | None
    end: Op | None
    resume: Op | None
    count: Term | None
    until: Term | None
    tokens: Tokens | None
    tables: list[Any] | None  # the lists that have an entry for each item; None until one is written
    implied_end: Any
    end_starts: bytes | None  # for each byte, whether the terminator can start with it
    item_size: cython.Py_ssize_t  # 0 unless it is fixed
    minimum: cython.Py_ssize_t
    lenient: cython.bint
    runs_out: cython.bint  # it ends with the bytes
    can_stop: cython.bint  # an item may end it in a way that the plan does not show
    has_containers: cython.bint  # an item can be a record or a list
    can_rerun: cython.bint
    goes_by_index: Any  # how an item is written depends on its index; None until that matters

    if not cython.compiled:
        node: n.Repeat

    def __init__(self, node: n.Repeat, program: Program) -> None:
        Op.__init__(self, node)
        self.item, self.prefix = program.op(node.item), program.op(node.prefix)
        self.end, self.resume = program.op(node.end), program.op(node.resume)
        self.count, self.until = make_term(node.count), make_term(node.until)
        self.implied_end = node.end and analysis.implied_value(node.end)
        self.end_starts = None
        self.tables = None
        self.lenient, self.minimum = node.lenient, node.minimum
        self.runs_out = analysis.takes_the_rest(node)
        self.can_stop = program.has_foreign
        self.item_size = 0 if self.can_stop else min(analysis.fixed_size(node.item) or 0, 1 << 30)
        self.has_containers = analysis.may_be_container(node.item)
        self.tokens = None if node.end or node.until else tokens_of(node.item, program)
        self.can_rerun = not program.runs_foreign_code and node.until is None
        self.goes_by_index = None

    def first_bytes(self) -> int:
        return self.item.first_bytes() if self.minimum and self.runs_out else EVERY

    @cython.cfunc
    @cython.exceptval(-3)
    def read_count(self, r: Reader) -> cython.longlong:
        """How many items there are; -1 if the items or the bytes will tell, and -2 if the read has failed."""
        if self.count is not None:
            count = self.count.evaluate(r)
        elif self.prefix is not None:
            count = self.prefix.read_part(r, "$count")
        else:
            return -1
        if count is FAIL:
            return -2
        if count < 0:
            r.fail("a count of 0 or more", count)
        elif self.item_size and count * self.item_size > r.end - r.pos and r.window is None:
            r.short(count * self.item_size)
        else:
            return count if count < 1 << 62 else 1 << 62
        return -2

    @cython.ccall
    def read(self, r: Reader) -> Any:
        count: cython.longlong = self.read_count(r)
        if count == -2:
            return FAIL
        r.serial += 1
        items: Items = new_items(r.origin, r.serial)
        if r.tracing:
            r.trace.value = items
        index: cython.Py_ssize_t = 0
        window: Any = r.window if r.window is not None and r.window.is_for(r, self.node) else None
        if window is not None:
            index = window.begin(r)
        measured: cython.int = r.frame.measured
        route: Route | None = None if r.routes is None else self.route_of(r.routes, items, measured)
        stop: Stop | None = None if route is None else route.first
        is_current: cython.bint = route is not None and route.is_current and self.until is None
        edges: list[int] | None = self.edges_of(r, route) if measured == 2 else None
        careful: cython.bint = r.careful
        is_plain: cython.bint = not (r.keeps or r.traces or r.recovering or measured == 2)
        table: Places | None = r.places if self.has_containers and not r.in_bits else None
        parent: cython.Py_ssize_t = r.place
        latest: cython.Py_ssize_t = -1
        setting: cython.Py_ssize_t = -1
        twins: Any = None
        keeper: Keeper | None = Keeper() if r.keeps else None
        frame: Frame = r.push(None, True)
        tokens: Tokens | None = None if r.keeps or r.traces or measured == 2 or window else self.tokens
        while index != count:
            if tokens is not None:
                r.serial -= index * self.has_containers
                index = tokens.read(r, items, index, count)
                r.serial += index * self.has_containers
                if index == count:
                    break
            if stop is not None:
                if stop.pos >= 0 and index < stop.index:
                    assert route is not None
                    if not is_current:
                        list.extend(items, route.olds[index : stop.index])
                    r.passed += stop.serial - r.serial
                    index, r.pos, r.serial = stop.index, stop.pos, stop.serial
                    if keeper is not None:
                        keeper.lacking = None
                    if stop.following is None and self.until is not None:
                        break
                    continue
                r.take_care(careful if stop.care == 2 else stop.care)
                stop = stop.following
            start: cython.Py_ssize_t = r.pos
            if self.end is not None:
                if index >= self.minimum and self.may_end(r) and self.read_end(r, frame, careful):
                    break
            elif self.runs_out and start >= r.end and index >= self.minimum:
                break
            if not index & 255:
                check_signals()
            frame.position = index
            r.serial += self.has_containers
            first: cython.Py_ssize_t = r.serial
            noted: cython.Py_ssize_t = len(r.notes)
            logged: cython.Py_ssize_t = len(r.log)
            if table is not None:
                r.place = table.open(parent, first, start)
            if not is_plain:
                value = self.read_item(r, frame, measured)
            else:
                value = self.item.attempt(r) if self.lenient and index >= self.minimum else self.item.read(r)
            is_void: cython.bint = (
                r.pos == start and self.lenient and not self.can_stop and index >= self.minimum
            )
            if table is not None:
                if value is not FAIL and not is_void and self.is_own(r, table, value, first):
                    setting = setting_of(r, self.node.item) if setting < 0 else setting
                    latest = self.close(r, table, items, value, setting)
                else:
                    table.drop(r.place)
                r.place = parent
            if value is FAIL or is_void:
                if not r.stopping and not (self.lenient and index >= self.minimum):
                    return FAIL
                if len(r.notes) > noted:
                    del r.notes[noted:]
                if self.lenient and index >= self.minimum and len(r.log) > logged:
                    del r.log[logged:]
                r.stopping = False
                break
            if r.pos == start:
                r.spend(_EMPTY_ITEM_WORK)
            if keeper is not None:
                keeper.add(r, noted, value, index)
                if r.covered is not None and r.keeping and self.has_containers:
                    r.covered.add(first)
            elif r.written is not None and index >= _LONG and self.has_containers:
                twins = self.twins_of(r, frame) if index == _LONG else twins
                if twins is not None and index < len(twins) and is_exactly(twins[index], value):
                    value = twins[index]
            list.append(items, value.force() if type(value) is Deferred else value)
            index += 1
            if edges is not None:
                edges.append(r.pos)
            if window is not None:
                window.add(r, items[-1])
            if self.until is not None:
                r.item, r.items = value, items
                if self.until.evaluate(r):
                    break
        r.frame = frame.parent
        if table is not None and latest >= 0:
            table.mark(latest, _AT_EDGE)
        if r.keeps or r.traces:
            r.take_care(careful)
        if keeper is not None:
            keeper.finish(r, self.node, items._serial)
        return route.olds if route is not None and is_current else items

    @cython.cfunc
    def route_of(self, routes: dict[int, Any], items: Items, measured: cython.int) -> Route | None:
        route: Route | None = routes.get(items._serial)
        return None if route is None or (measured == 2 and not route.is_uniform) else route

    @cython.cfunc
    def edges_of(self, r: Reader, route: Route | None) -> list[int] | None:
        """Have the items measured. Returns the list to add the end of each to, unless their places are known."""
        edges: list[int] = [r.pos]
        r.edges[r.path()] = r.stream, _Listed(edges) if route is None else route.edges
        r.extents.pop((r.path(), "pinned"), None)
        return edges if route is None else None

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def is_own(self, r: Reader, table: Places, value: object, first: cython.Py_ssize_t) -> cython.bint:
        """Whether the value is a record or list that this item made, and not an item of a list inside it."""
        if serial_of(value) <= first or r.pos > _FARTHEST:
            return False
        is_nested: cython.bint = table.count > r.place + 1 and serial_of(value) > table.first(r.place + 1)
        return not is_nested or table.around(serial_of(value)) <= r.place

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def close(
        self, r: Reader, table: Places, items: Items, value: object, setting: cython.Py_ssize_t
    ) -> cython.Py_ssize_t:
        table.close(r.place, r.pos, r.serial, serial_of(value), setting)
        if not items._placed:
            table.mark(r.place, _AT_EDGE)
        if r.pos == r.text_end:  # its last line may lack an end, which only this file may leave out
            r.bind()
        items._placed += 1
        return r.place

    @cython.cfunc
    def twins_of(self, r: Reader, frame: Frame) -> Any:
        """The list that was written here, in a reading that checks a build."""
        found = written_at(r.written, frame.path())
        return found if type(found) is Items else None

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def may_end(self, r: Reader) -> cython.bint:
        if self.end_starts is None:
            self.end_starts = byte_table(EVERY if self.end is None else self.end.first_bytes())
        return r.pos >= r.end or r.in_bits or byte_at(self.end_starts, byte_at(r.data, r.pos)) != 0

    @cython.cfunc
    def read_end(self, r: Reader, frame: Frame, careful: cython.bint) -> cython.bint:
        """Try the terminator, which belongs to the field and not to an item. The list's frame is reopened."""
        assert self.end is not None
        outer: Frame = frame.parent
        was_careful: cython.bint = r.careful
        r.take_care(careful)
        r.frame = outer
        label, outer.label = outer.label, "$end"
        logged: cython.Py_ssize_t = len(r.log)
        trace: Trace | None = r.open("$end", None, self.node.end) if r.tracing else None
        value = self.end.attempt(r)
        if trace is not None:
            r.close(trace, value)
            if value is FAIL:
                del r.log[logged:]
        if r.keeping and value is not FAIL and value is not None and value != self.implied_end:
            r.note(self.node, "end", value)
        outer.label = label
        r.push(None, True)
        r.take_care(was_careful)
        return value is not FAIL

    @cython.cfunc
    def read_item(self, r: Reader, frame: Frame, measured: cython.int) -> Any:
        start: cython.Py_ssize_t = r.pos
        trace: Trace | None = r.open(frame.position, None, self.node.item) if r.tracing else None
        frame.measured, frame.pinned = measured if measured == 2 else 0, False
        if r.recovering and self.resume is not None and not r.speculating:
            value = self.read_or_skip(r)
        elif self.lenient and frame.position >= self.minimum:
            value = self.item.attempt(r)
        else:
            value = self.item.read(r)
        if value is FAIL or (r.pos == start and self.lenient and not self.can_stop):
            if trace is not None and (self.lenient or r.stopping):
                r.trace = trace.parent
            return value
        if trace is not None:
            r.close(trace, value)
        if frame.pinned:
            r.extents.setdefault((frame.path(), "pinned"), []).append(frame.position)
        return value

    @cython.cfunc
    def read_or_skip(self, r: Reader) -> Any:
        """A bad item is reported and becomes None."""
        assert self.resume is not None
        start: cython.Py_ssize_t = r.pos
        value = self.item.attempt(r)
        if value is not FAIL:
            return value
        failure, decisive, logged = r.failure, r.decisive, len(r.log)
        if self.resume.attempt(r) is FAIL or r.pos == start:
            r.decisive = decisive
            return FAIL
        r.log[logged:] = [failure]
        r.furthest = -1
        return None

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        if value is None:
            value = ()
        elif not self.fits(value):
            raise w.wrong("a list", value)
        stated = None if self.count is None else self.require(w, self.count, len(value), "items")
        if self.tables is None:
            self.tables = [make_term(table) for table in tables_of(self.node.item)]
        if self.tables:
            fit_tables(w, self.tables, len(value), self.has_new_count(value, stated))
        if self.prefix is not None:
            self.prefix.write_part(w, "$count", len(value))
        if len(value) < self.minimum:
            w.object(f"expected at least {counted(self.minimum, 'item')}, found {len(value)}")
        items: Items = new_items(None, 0)
        has_ended: cython.bint = len(value) > 0 or type(value) is Items
        has_ended = has_ended and self.write_items(w, value, items)
        if self.until is not None and not has_ended:
            w.object("expected a last item that ends the list")
        if self.end is not None:
            label, w.frame.label = w.frame.label, "$end"
            is_assigned: cython.bint = w.frame.is_assigned
            w.frame.is_assigned = False
            kept = w.recall(self.node, "end")
            self.end.write(w, self.implied_end if kept is None else kept)
            w.frame.label, w.frame.is_assigned = label, is_assigned
        return items

    @cython.cfunc
    def has_new_count(self, items: Any, stated: Any) -> cython.bint:
        if self.count is not None:
            return stated != len(items)
        changes = changes_of(items) if type(items) is Items else None
        return changes is not None and len(changes.before) != len(items)

    @cython.cfunc
    def write_items(self, w: Writer, value: Any, items: Items) -> cython.bint:
        """True if `until` holds for the last one."""
        lineage: Lineage = Lineage(w, self.node, value)
        copier: Copier | None = None
        if (
            w.copies
            and self.has_containers
            and not w.in_bits
            and (lineage.is_intact or self.can_move_items())
        ):
            copier = Copier(self.node.item, lineage.is_intact)
        edges: Any = Edges(w.path(), w.block, [], [], []) if w.frame.measured == 2 else None
        starts: list[int] | None = None if edges is None else edges.starts
        begin: cython.Py_ssize_t = 0 if edges is None else w.block.begin
        values: list[Any] = cython.cast(list, value) if isinstance(value, list) else list(value)
        index: cython.Py_ssize_t = 0
        has_ended: cython.bint = False
        dashes: cython.bint = self.item.dashes and lineage.is_new
        frame: Frame = w.enter(None, True)
        rerun: Rerun | None = None
        if self.can_rerun and len(values) >= _LONG and w.page is None and w.copy_limit == _NO_LIMIT:
            is_repeated: cython.bint = w.revised or len(w.consulted) + len(w.reruns) > 0
            rerun = Rerun(w, self.node, value, items, starts) if is_repeated and not w.in_bits else None
        while index < len(values):
            if rerun is not None:
                if rerun.run is None and rerun.take_over(w, index):
                    index = len(items)
                    continue
                rerun.before_item(w, index)
            frame.position, item = index, values[index]
            if not index & 255:
                check_signals()
            if starts is not None:
                starts.append(w.pos - begin)
            if has_ended:
                w.object("the list ends before this item, since the one before is of the kind that ends it")
            is_solved: cython.bint = frame.solved is not None and index in frame.solved
            if dashes and not is_solved and (written := self.dash_item(w, item)) is not FAIL:
                item = written
            elif copier is None or is_solved or not copier.copy(w, item):
                frame.is_last, frame.pinned = index == len(values) - 1, False
                frame.measured = 0 if edges is None else 2
                item = self.write_new(w, item) if lineage.dress(w, frame, item) else self.item.write(w, item)
                if w.stopping:
                    w.stopping, w.outmost = False, 0
                    break
                if frame.pinned:
                    edges.placed.append(index)
            list.append(items, item)
            index += 1
            if rerun is not None:
                rerun.after_item(w, frame, is_solved)
            if self.until is not None:
                w.item, w.items = item, items
                has_ended = bool(self.until.evaluate(w))
        w.frame = frame.parent
        if rerun is not None:
            rerun.finish(w)
        if starts:
            edges.ends = [starts[len(items)] if len(starts) > len(items) else w.pos - begin]
            del starts[len(items) :]
            w.edges.append(edges)
        return has_ended

    @cython.cfunc
    def can_move_items(self) -> cython.bint:
        if self.goes_by_index is None:
            self.goes_by_index = analysis.uses_index(self.node.item) or text_analysis.is_periodic(
                self.node.item
            )
        return not self.goes_by_index

    @cython.cfunc
    def dash_item(self, w: Writer, item: Any) -> Any:
        start: cython.Py_ssize_t = w.pos
        written = self.item.dash(w, item, None)
        if written is FAIL:
            w.pos = start
        return written

    @cython.cfunc
    def write_new(self, w: Writer, item: Any) -> Any:
        """In text, an item that is new to its list ends its lines as the line before it does."""
        if w.page is None:
            return self.item.write(w, item)
        usual, before = w.page.newline, bytes(w.buffer[max(w.pos - _LINE_SEARCH, 0) : w.pos])
        at = max(before.rfind(b"\n"), before.rfind(b"\r"))
        if at >= 0:
            w.page.newline = b"\r\n" if before.endswith(b"\r\n", 0, at + 1) else before[at : at + 1]
        try:
            return self.item.write(w, item)
        finally:
            w.page.newline = usual

    @cython.ccall
    def fits(self, value: Any) -> cython.bint:
        return isinstance(value, (list, tuple, range)) or getattr(type(value), "ndim", None) is not None


class _Listed:
    def __init__(self, edges: list[int]) -> None:
        self.edges = edges

    def __call__(self) -> list[int]:
        return self.edges


OPS.register(RepeatOp, n.Repeat)
