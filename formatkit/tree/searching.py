"""Finding those fields of a tree whose values are, or are not, among some. Only the ways to them are gone through."""

from __future__ import annotations

from collections.abc import Callable, Collection, Container, Iterable
from typing import Any, NamedTuple

import cython

from formatkit.paths import Steps
from formatkit.plan import analysis
from formatkit.plan.nodes import Node, Struct
from formatkit.tree.values import Record, Shape

if not cython.compiled:
    from formatkit.tree.primitives import slot_get, slot_has_object
    from formatkit.tree.stack import check_stack
    from formatkit.tree.values import field_value


class Hit(NamedTuple):
    """`record` is the one that the field's path starts at, and `holder` the record or list that has the value."""

    steps: Steps
    value: Any
    record: Any
    holder: Any


def slots_leading(shape: Shape, leads: Callable[[Node], bool]) -> tuple[int, ...]:
    """The slots of the fields whose nodes pass the test; all of them, if no struct made the shape."""
    if not isinstance(shape.node, Struct):
        return tuple(range(shape.size))
    names = {field.name for field in shape.node.fields if field.name and leads(field.node)}
    return tuple([slot for name, slot in shape.slots.items() if name in names])


@cython.final
@cython.cclass
class Search:
    """Looks at the `paths` in each record that one of the `nodes` made. A path goes through every item of a list.

    It does not enter a further record of the kind that it starts from.
    """

    nodes = cython.declare(object, visibility="readonly")
    paths: tuple[Any, ...]
    mask: Any
    routes: dict[Any, Any]

    def __init__(self, nodes: Collection[Node], paths: Iterable[Steps], mask: int) -> None:
        self.nodes, self.paths, self.mask, self.routes = frozenset(nodes), tuple(paths), mask, {}

    def leads(self, node: Node) -> bool:
        return not self.nodes.isdisjoint(analysis.nodes_within(node))

    def find(self, start: Any, values: Container[Any], are_among: bool) -> list[Hit]:
        """Integers and text are looked at. Of an integer only the bits of the mask count, if there is one."""
        walk: _Walk = _Walk.__new__(_Walk)
        walk.search, walk.values, walk.are_among, walk.steps, walk.hits = self, values, are_among, [], []
        walk.barrier = cython.cast(Record, start)._shape if type(start) is Record else None
        if self.nodes:
            walk.down(start)
        else:
            walk.look_in(start)
        return walk.hits


@cython.final
@cython.cclass
class _Walk:
    search: Search
    values: Any
    are_among: cython.bint
    barrier: Any
    steps: list[Any]
    hits: list[Any]

    @cython.cfunc
    def down(self, value: Any) -> None:
        record: Record
        route: tuple[Any, ...] | None
        slots: tuple[Any, ...]
        slot: cython.Py_ssize_t
        if type(value) is Record:
            record = value
            if record._shape is self.barrier and self.steps:
                return
            route = self.search.routes.get(record._shape)
            if route is None:
                route = (
                    record._shape.node in self.search.nodes,
                    slots_leading(record._shape, self.search.leads),
                )
                if record._shape.node is not None:
                    self.search.routes[record._shape] = route
            if route[0]:
                self.look_in(record)
            slots = route[1]
            for slot in slots:
                if slot_has_object(record._slots, slot):
                    self.steps.append(record._shape.names[slot])
                    self.down(slot_get(record._slots, slot))
                    self.steps.pop()
        elif isinstance(value, list):
            check_stack()
            for index, item in enumerate(value):
                self.steps.append(index)
                self.down(item)
                self.steps.pop()

    @cython.cfunc
    def look_in(self, record: Any) -> None:
        for path in self.search.paths:
            self.along(record, path, 0, record, None)

    @cython.cfunc
    def along(
        self, value: Any, path: tuple[Any, ...], at: cython.Py_ssize_t, record: Any, holder: Any
    ) -> None:
        inner: Record
        is_end: cython.bint = at == len(path)
        if type(value) is int or type(value) is str:
            key = value & self.search.mask if self.search.mask and type(value) is int else value
            if is_end and (key in self.values) == self.are_among:
                self.hits.append(Hit(tuple(self.steps), value, record, holder))
        elif type(value) is Record:
            inner = value
            slot = None if is_end else inner._shape.slots.get(path[at])
            if slot is not None:
                self.steps.append(path[at])
                self.along(field_value(inner, slot), path, at + 1, record, inner)
                self.steps.pop()
        elif isinstance(value, list) or (value is not None and getattr(value, "ndim", None) == 1):
            is_named: cython.bint = not is_end and type(path[at]) is int
            for index, item in enumerate(value if isinstance(value, list) else value.tolist()):
                if not is_named or index == path[at]:
                    self.steps.append(index)
                    self.along(item, path, at + is_named, record, value)
                    self.steps.pop()
