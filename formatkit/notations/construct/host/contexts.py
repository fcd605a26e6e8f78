"""What construct's own code expects to be handed: a context and its own containers.

The context of a struct lasts as long as the struct is open, since some schemas keep state in it.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

from construct import Container, LazyContainer, LazyListContainer, ListContainer

from formatkit.engine.reader import Reader
from formatkit.notations.construct.host.files import Sheet, Window
from formatkit.plan import nodes as n
from formatkit.plan.analysis import is_record
from formatkit.tree.values import Items, Record, shape_of, stored_values

_LEVELS = "$contexts"  # their key in `Scope.latest`
_UNSEEN = object()
_NEVER_NONE = (n.Integer, n.Float, n.BitField, n.Raw, n.Numbers, n.Repeat, n.Constant, n.String, n.Enumerated)


@lru_cache(maxsize=4096)
def _never_none(struct: Any) -> frozenset[str]:
    """The fields that are None only while they have not been read."""
    fields = getattr(struct, "fields", ())
    return frozenset(
        field.name for field in fields if isinstance(field.node, _NEVER_NONE) or is_record(field.node)
    )


class _Level:
    """An open record and the context that mirrors it."""

    def __init__(self, record: Any, outer: Any) -> None:
        self.record, self.seen = record, [_UNSEEN] * len(record)
        self.context = context = Container(_=outer, _params=outer["_params"])
        for mode in ("_parsing", "_building", "_sizing"):
            context[mode] = outer[mode]
        context["_root"] = dict.get(outer, "_root", context)
        context["_subcons"] = getattr(getattr(shape_of(record).node, "source", None), "_subcons", None)

    def refresh(self) -> None:
        record, seen = self.record, self.seen
        shape = shape_of(record)
        for slot, value in enumerate(stored_values(record)):
            if value is not seen[slot]:
                seen[slot], name = value, shape.names[slot]
                if value is not None or name not in _never_none(shape.node):
                    self.context[name] = record[name]


def context_of(scope: Any, stream: Any = None) -> Any:
    """The context of the struct in hand. Without a `stream`, its `_io` follows the engine's own position."""
    parsing = isinstance(scope, Reader)
    if _LEVELS not in scope.latest:
        params = Container(scope.params, _parsing=parsing, _building=not parsing, _sizing=False)
        params["_params"] = params
        scope.latest[_LEVELS] = params, []
    context, levels = scope.latest[_LEVELS]
    if stream is None and parsing:
        stream = Window(scope.data, scope.pos, scope.end, scope)
    elif stream is None:
        stream = Sheet(scope.measure("here", ()) if scope.pos else 0)
    (_, index), *records = scope.records() or [(None, None)]
    context["_io"] = stream
    if index is not None:
        context["_index"] = index
    known = 0
    while known < min(len(levels), len(records)) and levels[known].record is records[known][0]:
        known += 1
    del levels[known:]
    outer_stream = stream
    if parsing and len(records) > 1 and scope.end < len(scope.data):
        outer_stream = Window(scope.data, scope.pos, len(scope.data))
    for depth, (record, index) in enumerate(records):
        if depth >= known:
            levels.append(_Level(record, context))
        if depth >= known - 1:  # a record further out cannot have changed
            levels[depth].refresh()
        context = levels[depth].context
        context["_index"], context["_io"] = index, outer_stream
    if parsing and len(records) > 1 and hasattr(scope.stream, "parent"):
        levels[0].context["_io"] = _file_window(scope)
    context["_io"] = stream
    return context


def _file_window(r: Any) -> Window:
    stream = r.stream
    while hasattr(stream, "parent"):
        stream = stream.parent
    return Window(stream.data, r.pos if stream.data is r.data else 0, len(stream.data))


@contextmanager
def as_if_parsing(context: Any) -> Iterator[Any]:
    modes = context["_parsing"], context["_building"]
    context["_parsing"], context["_building"] = True, False
    try:
        yield context
    finally:
        context["_parsing"], context["_building"] = modes


def to_containers(value: Any, stream: Any = None) -> Any:
    """With a `stream`, each struct has it as `_io`, as it would have from construct."""
    if isinstance(value, Record):
        container = Container({name: to_containers(value[name], stream) for name in value})
        if stream is not None and not isinstance(shape_of(value).node, n.Flags):
            container["_io"] = stream
        return container
    if type(value) in (list, Items):
        return ListContainer([to_containers(item, stream) for item in value])
    return value


class _Unusual(Exception):
    """A dict or list that a record or plain list could not stand for."""


def from_containers(value: Any) -> tuple[Any, bool]:
    """The value in plain dicts and lists, and True; or, if that would change it, as it is and False."""
    try:
        return _plain(value), True
    except _Unusual:
        return value, False


def _plain(value: Any) -> Any:
    if type(value) in (dict, Container, LazyContainer, Record):
        if not all(isinstance(name, str) for name in value):
            raise _Unusual
        return {name: _plain(value[name]) for name in value if name not in ("_io", "_flagsenum")}
    if type(value) in (list, Items, ListContainer, LazyListContainer):
        return [_plain(item) for item in value]
    if isinstance(value, dict | list):
        raise _Unusual
    return value
