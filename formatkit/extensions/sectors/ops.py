"""The ops of a volume. While it is open, `scope.state` holds the state of each pool under the pool's node.

Reading logs the pieces that each stream takes; what none took is spelling. Writing only collects the streams,
and the volume gives them their units when its head is complete.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain, islice, takewhile
from typing import Any

from formatkit.engine.expressions import make_term
from formatkit.engine.op import Op
from formatkit.engine.ops.wrapper import WrapperOp
from formatkit.engine.program import OPS, Program
from formatkit.engine.reader import FAIL, Reader
from formatkit.engine.streams import JoinedStream, Stream
from formatkit.engine.writer import Writer
from formatkit.errors import SchemaError, counted
from formatkit.extensions.sectors import nodes as pools
from formatkit.extensions.sectors.allocation import Request, Store, anew, as_before
from formatkit.extensions.sectors.chains import Table, Walk, pieces_of, spare_pieces
from formatkit.plan import analysis

_LARGEST_UNIT = 1 << 20  # a build fills whole units, so a mistyped size could take minutes
_WORTH_SHARING = 1 << 16  # a stream of this size is joined once for all readings
_STEP_WORK = 16  # what a step along a chain counts for, in bytes


@dataclass(eq=False)
class Area:
    """A pool during a parse."""

    stream: Stream
    unit: int = 0
    start: int = 0
    table: Table | None = None


@dataclass
class Taken:
    """The pieces of one stream, in the reader's log. `trace` is its field, when the parse is traced."""

    area: Area
    pieces: list[tuple[int, int]]
    trace: Any
    spare: list[tuple[int, int]]  # units of its chain that it does not need


@contextmanager
def _standing_at(r: Reader, stream: Stream, pos: int) -> Iterator[None]:
    """Lets a failure or a mark lie in the pool's stream, wherever its chain is declared."""
    before = r.stream, r.data, r.pos, r.end, r.furthest
    r.stream, r.data, r.end, r.furthest = stream, stream.data, len(stream.data), -1
    r.pos = min(pos, r.end)
    yield
    r.stream, r.data, r.pos, r.end, r.furthest = before


def _refuse(r: Reader, area: Area, offset: int, message: str, code: str) -> Any:
    with _standing_at(r, area.stream, offset):
        return r.reject(message, code)


class PoolOp(Op):
    node: pools.Pool

    def __init__(self, node: pools.Pool, program: Program) -> None:
        super().__init__(node)
        self.unit, self.start = make_term(node.unit), make_term(node.start)
        self.table, self.below = make_term(node.table), make_term(node.below)

    def takes(self, scope: Any, size: int | None) -> bool:
        return self.below is None or (size is not None and size < self.below.evaluate(scope))

    def area(self, r: Reader) -> Area:
        """A pool whose place was never given has no units."""
        area: Area = r.state.setdefault(self.node, Area(Stream(b"")))
        area.unit, area.start = max(self.unit.evaluate(r), 1), self.start.evaluate(r)
        return area

    def store(self, w: Writer) -> Store:
        if self.node not in w.state:
            unit, start = max(self.unit.evaluate(w), 1), self.start.evaluate(w)
            if unit > _LARGEST_UNIT:
                raise w.error(f"expected units of at most {_LARGEST_UNIT} bytes, found {unit}")
            w.state[self.node] = Store(self.node, unit, start, self.table.path(w))
        return w.state[self.node]  # type: ignore[no-any-return]


class _PiecesOp(Op):
    def __init__(self, node: pools.Chain | pools.Listed, program: Program) -> None:
        super().__init__(node)
        self.count = make_term(node.count)

    def joined(
        self, r: Reader, area: Area, pieces: list[tuple[int, int]], *, whole: bool, spare: Any = ()
    ) -> Any:
        """The stream of the pieces. Unless it must be `whole`, the pool's last unit may be cut short."""
        length = len(area.stream.data)
        for offset, size in pieces:
            if offset + size > length + (0 if whole else area.unit - 1):
                unit = (max(offset, length) - area.start) // area.unit
                message = f"the stream needs unit {unit}, but the data ends after {counted(length, 'byte')}"
                return _refuse(r, area, length, message, "truncated")
        pieces = [(offset, min(size, length - offset)) for offset, size in pieces]
        r.spend(sum(size for _, size in pieces))
        r.log.append(Taken(area, pieces, r.trace, list(spare)))
        if r.keeping:
            r.note(self.node, "pieces", pieces)
        r.bind()
        if sum(size for _, size in pieces) < _WORTH_SHARING:
            return JoinedStream(area.stream, pieces, 0)
        key = id(area.stream.data), *pieces
        stream = JoinedStream(area.stream, pieces, 0, r.shared.get(key, (None, None))[1])
        r.shared[key] = area.stream.data, stream.data
        return stream

    def join(self, r: Reader) -> Any:
        stream = self.find(r)
        if r.tracing and stream is not FAIL and stream.data:
            r.trace.stream, r.trace.start, r.trace.end, r.trace.pinned = stream, 0, len(stream.data), True
        return stream

    def find(self, r: Reader) -> Any:
        raise NotImplementedError


class ChainOp(_PiecesOp):
    node: pools.Chain

    def __init__(self, node: pools.Chain, program: Program) -> None:
        super().__init__(node, program)
        self.pools = [program.op_as(PoolOp, pool) for pool in node.pools]
        self.first, self.size = make_term(node.first), make_term(node.size)

    def pool_for(self, scope: Any, size: int | None) -> PoolOp:
        return next((pool for pool in self.pools if pool.takes(scope, size)), self.pools[-1])

    def find(self, r: Reader, *, whole: bool = True) -> Any:
        size = None if self.size is None else self.size.evaluate(r)
        pool = self.pool_for(r, size)
        area, first = pool.area(r), self.first.evaluate(r)
        if self.node.link is not None:
            return self.linked(r, area, first)
        if size == 0 or (size is None and first in (pool.node.end, pool.node.free)):
            return self.joined(r, area, [], whole=True)
        area.table = area.table or Table(pool.table.evaluate(r))
        walk = area.table.walk(first)
        r.spend(len(walk.runs) * _STEP_WORK)
        if (
            self.check(
                r,
                area,
                walk,
                size if whole or size is None else min(size, walk.count * area.unit),
                pool.node.end,
            )
            is FAIL
        ):
            return FAIL
        pieces = pieces_of(walk.runs, area.start, area.unit, size or walk.count * area.unit)
        spare = spare_pieces(walk.runs, area.start, area.unit, size) if size and r.lenient else ()
        return self.joined(r, area, pieces, whole=whole and size is not None, spare=spare)

    def check(self, r: Reader, area: Area, walk: Walk, size: int | None, end: int) -> Any:
        count = walk.count
        last = area.start + (sum(walk.runs[-1]) - 1) * area.unit if walk.runs else 0
        needed = count if size is None else -(-size // area.unit)
        if walk.loops:
            return _refuse(r, area, last, f"the chain loops: it comes back to unit {walk.stop}", "chain-loop")
        if count < needed or (size is None and not count):
            found = "ends" if walk.stop == end else f"leads to {walk.stop}, which the table lacks,"
            wanted = "a chain" if size is None else f"a chain of {counted(needed, 'unit')} for {size} bytes"
            return _refuse(r, area, last, f"expected {wanted}, but it {found} after {count}", "broken-chain")
        if count > needed:
            r.notice("long-chain", "warning", f"expected a chain of {counted(needed, 'unit')}, found {count}")
        elif walk.stop != end:
            r.notice(
                "open-chain", "warning", f"expected the chain to end with {end:#x}, found {walk.stop:#x}"
            )
        return None

    def linked(self, r: Reader, area: Area, unit: int) -> Any:
        link, pool, data = self.node.link, self.node.pools[-1], area.stream.data
        assert link is not None
        payload, count = area.unit - link.size, self.count.evaluate(r)
        offsets: dict[int, int] = {}
        while len(offsets) < count and unit not in (pool.end, pool.free):
            if unit in offsets:
                return _refuse(
                    r, area, offsets[unit], f"the chain loops: it comes back to unit {unit}", "chain-loop"
                )
            offset = offsets[unit] = area.start + unit * area.unit
            if offset + area.unit > len(data):
                break
            unit = int.from_bytes(
                data[offset + payload : offset + area.unit], "little" if link.little else "big"
            )
        return self.joined(r, area, [(offset, payload) for offset in offsets.values()], whole=True)

    def scatter(self, w: Writer, data: bytes, canvas: Any = None) -> Request:
        first, size, count = (term and term.path(w) for term in (self.first, self.size, self.count))
        request = Request(
            w.path(), data, w.recall(self.node, "pieces"), first, size, count, self.node.link, self.node.mark
        )
        self.pool_for(w, None if size is None else len(data)).store(w).requests[request.path] = request
        return request


class ListedOp(_PiecesOp):
    node: pools.Listed

    def __init__(self, node: pools.Listed, program: Program) -> None:
        super().__init__(node, program)
        self.pool = program.op_as(PoolOp, node.pool)
        self.lists = [make_term(field) for field in node.lists]

    def find(self, r: Reader) -> Any:
        area, unused = self.pool.area(r), (self.node.pool.end, self.node.pool.free)
        named = map(int, chain.from_iterable(term.evaluate(r) for term in self.lists))
        units = islice(takewhile(lambda unit: unit not in unused, named), self.count.evaluate(r))
        return self.joined(
            r, area, [(area.start + unit * area.unit, area.unit) for unit in units], whole=False
        )

    def scatter(self, w: Writer, data: bytes, canvas: Any) -> None:
        request = Request(
            w.path(), data, w.recall(self.node, "pieces"), count=self.count.path(w), mark=self.node.mark
        )
        request.lists, request.head_room = (
            [term.path(w) for term in self.lists],
            len(self.lists[0].evaluate(w)),
        )
        self.pool.store(w).requests[request.path] = request


class UnitsOp(Op):
    node: pools.Units

    def __init__(self, node: pools.Units, program: Program) -> None:
        super().__init__(node)
        self.pool = program.op_as(PoolOp, node.pool)
        self.chain = program.op_as(ChainOp, node.chain)

    def read(self, r: Reader) -> Any:
        stream = self.chain.find(r, whole=False)  # only units in use have to exist
        if stream is FAIL:
            return FAIL
        r.state[self.node.pool] = Area(stream)
        self.pool.area(r)
        return None

    def write(self, w: Writer, value: Any) -> Any:
        if value is not None:
            raise w.wrong("no value, since other streams fill this one", value)
        self.pool.store(w).host = self.chain.scatter(w, b"")
        return None

    def fits(self, value: Any) -> bool:
        return value is None


class VolumeOp(WrapperOp):
    node: pools.Volume

    def __init__(self, node: pools.Volume, program: Program) -> None:
        parts = [part for part in analysis.walk(node) if type(part).__module__ == pools.__name__]
        super().__init__(node, program)
        self.inner_pools: list[Any] = list(
            dict.fromkeys(part.pool for part in parts if isinstance(part, pools.Units))
        )

    @contextmanager
    def opened(self, scope: Any) -> Iterator[None]:
        """A volume can lie in a stream of another of its kind."""
        nodes = [self.node.pool, *self.inner_pools]
        before = {node: scope.state.pop(node) for node in nodes if node in scope.state}
        yield
        for node in nodes:
            scope.state.pop(node, None)
        scope.state.update(before)

    def read(self, r: Reader) -> Any:
        if r.pos or r.end != len(r.data):
            raise SchemaError("a Volume takes a whole stream")
        with self.opened(r):
            r.state[self.node.pool], logged = Area(r.stream), len(r.log)
            value = self.inner.read(r)
            if value is FAIL:
                return FAIL
            if r.keeping or r.tracing or r.lenient:
                taken = [entry for entry in r.log[logged:] if type(entry) is Taken]
                areas = [r.state.get(node) for node in (*self.inner_pools, self.node.pool)]
                kept = [area and _survey(r, area, [t for t in taken if t.area is area]) for area in areas]
                if r.keeping:
                    r.note(self.node, "units", kept)
                if r.lenient:
                    _report(r, r.state[self.node.pool], taken)
        r.pos = r.end
        return value

    def write(self, w: Writer, value: Any) -> Any:
        start = w.pos
        with self.opened(w):
            value = self.inner.write(w, value)
            *inner, outer = [w.state.get(node) for node in (*self.inner_pools, self.node.pool)]
        if outer is not None:
            head, moved = w.cut(start), (w.path(), self.node)
            image = (
                None
                if moved in w.solved
                else _all_as_before(inner, outer, w.recall(self.node, "units"), head)
            )
            if image is None:
                w.learn(moved, True)
                for store in filter(None, inner):
                    _host(store, anew(store, outer, w.solve))
                image = anew(outer, outer, w.solve, head)
            w.put(image)
        return value


def _host(store: Store, image: bytes) -> None:
    if store.host is not None:
        store.host.data = image


def _all_as_before(inner: list[Any], outer: Store, kept: Any, head: bytes) -> bytes | None:
    if kept is None:
        return None
    for store, spelling in zip(inner, kept, strict=False):
        if store is not None:
            if (image := as_before(store, spelling)) is None:
                return None
            _host(store, image)
    return as_before(outer, kept[-1], head)


def _survey(r: Reader, area: Area, taken: list[Taken]) -> dict[str, Any]:
    """Name the bytes that no stream took, and return the pool's spelling."""
    data, gaps = area.stream.data, []
    reach = r.pos if area.stream is r.stream else 0
    with _standing_at(r, area.stream, 0):
        for offset, size in [*sorted(piece for entry in taken for piece in entry.pieces), (len(data), 0)]:
            if offset > reach:
                r.mark(
                    "$padding" if data.count(0, reach, offset) == offset - reach else "$gap", reach, offset
                )
                if gap := data[reach:offset].rstrip(b"\0"):
                    gaps.append((reach, gap))
            reach = max(reach, offset + size)
    return {"unit": area.unit, "streams": len(taken), "length": len(data), "gaps": gaps}


def _report(r: Reader, outermost: Area, taken: list[Taken]) -> None:
    """Report a last unit that is cut short, and each stream with a unit that another one has too."""
    length, trace = len(outermost.stream.data), r.trace
    if outermost.unit and (rest := (length - outermost.start) % outermost.unit):
        message = f"expected a whole last unit of {outermost.unit} bytes, found {rest}"
        r.notice("short-unit", "warning", message, outermost.stream.locate(length - rest, length))
    reach: dict[Area, int] = {}
    reported = set()
    pieces = [(*piece, index) for index, entry in enumerate(taken) for piece in entry.pieces + entry.spare]
    for offset, size, index in sorted(pieces):
        area = taken[index].area
        if offset < min(reach.get(area, 0), len(area.stream.data)) and index not in reported:
            reported.add(index)
            r.trace, unit = taken[index].trace, (offset - area.start) // area.unit
            span = area.stream.locate(offset, min(offset + area.unit, len(area.stream.data)))
            r.notice(
                "shared-units", "warning", f"expected units of its own, found {unit} in two chains", span
            )
        reach[area] = max(reach.get(area, 0), offset + size)
    r.trace = trace


OPS.register(PoolOp, pools.Pool)
OPS.register(ChainOp, pools.Chain)
OPS.register(ListedOp, pools.Listed)
OPS.register(UnitsOp, pools.Units)
OPS.register(VolumeOp, pools.Volume)
