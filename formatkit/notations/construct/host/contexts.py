"""What construct's own code expects to be handed: a context and its own containers.

The context of a struct lasts as long as the struct is open, since some schemas keep state in it.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

from construct import Container, LazyContainer, LazyListContainer, ListContainer, Renamed, Struct

from formatkit.engine.expressions import TERMS, Term
from formatkit.engine.reader import Reader
from formatkit.notations.construct.host.files import Sheet, Window
from formatkit.plan import nodes as n
from formatkit.plan.analysis import is_record
from formatkit.plan.expressions import Lambda
from formatkit.tree.values import Items, Record, shape_of, stored_values

_LEVELS = "$contexts"  # their key in a scope's state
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
    if parsing:
        scope.bind()  # there is no telling what the code does with it
    if _LEVELS not in scope.state:
        params = Container(scope.params, _parsing=parsing, _building=not parsing, _sizing=False)
        params["_params"] = params
        scope.state[_LEVELS] = params, []
    context, levels = scope.state[_LEVELS]
    if stream is None and parsing:
        stream = Window(scope.data, scope.pos, scope.end, scope)
    elif stream is None:
        stream = Sheet(scope.measure("here", ()) if scope.pos else 0)
    (_, index, _), *records = scope.records() or [(None, None, 0)]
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
    for depth, (record, index, _) in enumerate(records):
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


class LambdaTerm(Term):
    """A user's function of construct's context."""

    def evaluate(self, scope: Any) -> Any:
        given = (scope.item, scope.items) if self.expression.of_item else ()
        value = self.expression.function(*given, context_of(scope))
        if type(value) is Container and "_params" in value:  # a field cannot hold what holds it
            return Container((name, value[name]) for name in value if not name.startswith("_"))
        return value

    def postponed(self, scope: Any) -> Callable[[Any], Any]:
        """The function gets copies of the contexts as they are now, with the later fields added."""
        context, levels = _copied(context_of(scope)), scope.records()[:0:-1]
        is_reading = isinstance(scope, Reader)
        if is_reading:
            context["_io"] = Window(scope.data, scope.pos, scope.end)

        def compute(_: Any) -> Any:
            level = context
            for record, _, position in levels:
                fields = getattr(shape_of(record).node, "fields", ())[position + (not is_reading) :]
                dict.update(level, {field.name: record[field.name] for field in fields if field.name})
                level["_parsing"], level["_building"], level = False, True, level["_"]
            return self.expression.function(context)

        return compute


TERMS[Lambda] = LambdaTerm


def _copied(context: Any) -> Any:
    copies = [Container(dict.items(context))]
    while "_" in copies[-1]:
        copies[-1]["_"] = outer = Container(dict.items(copies[-1]["_"]))
        copies.append(outer)
    for each in copies[:-1]:
        each["_root"] = copies[-2]
    return copies[0]


def with_streams(context: Any) -> Any:
    """A copy in which each earlier field that is a plain struct has the stream as `_io`, as in construct."""
    level = copy = _copied(context)
    while "_" in level:
        for name, field in dict.items(dict.get(level, "_subcons") or {}):
            while isinstance(field, Renamed):
                field = field.subcon
            if type(field) is Struct and isinstance(value := dict.get(level, name), Record):
                level[name] = Container({each: value[each] for each in value}, _io=level["_io"])
        level = level["_"]
    return copy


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
