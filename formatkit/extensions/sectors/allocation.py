"""Giving the streams of a volume their units: those that they had, or else new ones, without gaps."""

from dataclasses import dataclass, field
from typing import Any

from formatkit.errors import BuildError
from formatkit.limits import check_size

Solve = Any  # sets the field at a path, for the next pass of the build


@dataclass(eq=False)
class Request:
    """A stream that wants units. `first`, `size`, `count` and `lists` are the paths of fields that follow it."""

    path: Any
    data: bytes
    kept: Any = None  # the pieces that it was read from
    first: Any = None
    size: Any = None
    count: Any = None
    link: Any = None  # the node of the integer that ends each unit
    mark: int | None = None
    lists: list[Any] = field(default_factory=list)
    head_room: int = 0  # how many units the first list can name


@dataclass(eq=False)
class Store:
    """A pool during one pass of a build. `host` is the stream of the outer pool that holds its units."""

    node: Any
    unit: int
    start: int
    table: Any  # the path of its table
    host: Request | None = None
    requests: dict[Any, Request] = field(default_factory=dict)

    def units_for(self, size: int) -> int:
        return -(-size // self.unit)

    def padded(self, entries: list[int], count: int) -> list[int]:
        return entries + [self.node.free] * (count - len(entries))


def as_before(store: Store, kept: Any, head: bytes = b"") -> bytes | None:
    """The pool's stream with everything where it was read, or None if something no longer fits there."""
    if kept is None or (kept["unit"], kept["streams"]) != (store.unit, len(store.requests)):
        return None
    check_size(kept["length"], "the units")
    placed = [(0, head), *kept["gaps"]]
    for request in store.requests.values():
        if request.kept is None or sum(length for _, length in request.kept) != len(request.data):
            return None
        data, taken = memoryview(request.data), 0
        for offset, length in request.kept:
            placed.append((offset, data[taken : taken + length]))
            taken += length
    image = bytearray(kept["length"])
    for offset, piece in placed:
        image[offset : offset + len(piece)] = piece
    # Streams that share units can stay only while they agree.
    agree = all(image.startswith(piece, offset) for offset, piece in placed)
    return bytes(image) if agree and len(image) == kept["length"] else None


def anew(store: Store, outer: Store, solve: Solve, head: bytes = b"") -> bytes:
    """The pool's stream with one chain after another. An inner pool comes first: it sizes streams of `outer`."""
    requests = list(store.requests.values())
    chained = [request for request in requests if request.mark is None]
    table: list[int] = []
    parts = [head.ljust(store.start, b"\0")]
    for request in chained:
        count = store.units_for(len(request.data))
        _follow(request, len(table), count, store, solve)
        table += [*range(len(table) + 1, len(table) + count), store.node.end][:count]
        parts += [request.data, bytes(-len(request.data) % store.unit)]
    if listed := next((request for request in requests if request.lists), None):
        parts += _own_table(store, listed, table, solve)
    else:
        width = store.node.width
        table = store.padded(table, outer.units_for(len(table) * width) * outer.unit // width)
        if carrier := outer.requests.get(store.table):
            carrier.data = _fitted(carrier.data, len(table) * width)
    solve(store.table, table)
    return b"".join(parts)


def _fitted(data: bytes, size: int) -> bytes:
    """A stream of numbers that are being set has its right content in the next pass, and its size now."""
    return data[:size].ljust(size, b"\0")


def _follow(request: Request, first: int, count: int, store: Store, solve: Solve) -> None:
    values = first if count else store.node.end, len(request.data), count
    for path, value in zip((request.first, request.size, request.count), values, strict=True):
        if path is not None:
            solve(path, value)


def _own_table(store: Store, listed: Request, table: list[int], solve: Solve) -> list[bytes]:
    """Add the units that hold the table, and those that list them. Both need entries in the table too."""
    overflow, width = store.requests.get(listed.lists[-1]), store.node.width
    payload = store.unit - (overflow.link.size if overflow else 0)
    count = extra = 0
    while (needed := store.units_for((len(table) + count + extra) * width)) > count:
        count, extra = needed, -(-max(needed - listed.head_room, 0) * width // payload)
    if extra and not overflow:
        raise BuildError(f"the table takes {count} units, and only {listed.head_room} can be listed")
    units = list(range(len(table), len(table) + count))
    _follow(listed, len(table), count, store, solve)
    solve(listed.lists[0], store.padded(units[: listed.head_room], listed.head_room))
    table += [listed.mark or 0] * count
    parts = [_fitted(listed.data, count * store.unit)]
    if overflow:
        _follow(overflow, len(table), extra, store, solve)
        solve(overflow.path, store.padded(units[listed.head_room :], extra * payload // width))
        data = _fitted(overflow.data, extra * payload)
        for index in range(extra):
            table.append(overflow.mark or 0)
            link = len(table) if index + 1 < extra else store.node.end
            parts.append(data[index * payload : (index + 1) * payload])
            parts.append(link.to_bytes(overflow.link.size, "little" if overflow.link.little else "big"))
    table[:] = store.padded(table, count * store.unit // width)
    return parts
