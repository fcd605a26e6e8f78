"""The values of a parsed tree: records, lists, and blocks that are decoded on first use.

Records and lists are hidden from the garbage collector, so nothing that one holds may lead back to it. They hold
no spans and no spelling, only a serial number by which their `Origin` finds those. An edit tells the origin.
"""

import copy
from collections.abc import Callable, Iterable, Iterator, Mapping, MutableMapping
from functools import lru_cache
from typing import Any, Self, SupportsIndex

import cython

from formatkit.errors import BuildError, FormatError, PathError, quoted, suggestion
from formatkit.limits import DEEPEST_NESTING
from formatkit.tree.equality import INTERNAL_NAMES, entry, equal
from formatkit.tree.origin import Origin, Reading
from formatkit.tree.places import EDITED, Places

if not cython.compiled:
    from formatkit.tree.primitives import (
        manage_records,
        record_new,
        slot_get,
        slot_keep,
        slot_set,
        slots_renew,
    )
    from formatkit.tree.stack import check_stack

_OWN = frozenset(["_shape", "_slots", "_origin", "_serial"])
_recent_shapes = cython.declare(list, [])
_TOO_DEEP = "the value contains itself, or is nested too deeply for any file"


class Shape:
    """The field names that all records of one struct share.

    `steps` has the path step of every field, unnamed ones too, and then None. `unchecked` holds the slots whose
    values need not read back as they were given.
    """

    def __init__(self, names: Iterable[str], node: Any = None, title: str = "") -> None:
        self.names = tuple(names)
        self.slots = {name: slot for slot, name in enumerate(self.names)}
        self.size = len(self.names)
        self.node = node
        self.title = title if node is None else str(node.name)
        self.steps: tuple[Any, ...] = (*self.names, None)
        self.unchecked: frozenset[int] = frozenset()


@lru_cache(maxsize=4096)
def _free_shape(names: tuple[str, ...], title: str) -> Shape:
    return Shape(names, None, title)


@cython.cfunc
def _shape_of_keys(fields: dict[Any, Any]) -> Shape:
    """Records that are made in a row mostly have the very same names as one of the last few."""
    shape: Shape
    at: cython.Py_ssize_t
    for shape in _recent_shapes:
        if shape.size != len(fields):
            continue
        at = 0
        for name in fields:
            if name is not shape.names[at]:
                break
            at += 1  # noqa: SIM113, since only a bare loop over a dict is compiled
        else:
            return shape
    shape = _free_shape(tuple(fields), "")
    _recent_shapes[:] = [shape, *_recent_shapes[:3]]
    return shape


@cython.no_gc
@cython.cclass
class Record:
    """Named fields in file order. Read and assign them by attribute or by key.

    It is a mapping too, but a field named `items`, `keys`, `values` or `get` hides that method.
    """

    def __cinit__(self) -> None:
        self._shape = _NO_FIELDS

    def __init__(self, fields: Any = (), spelling: Any = None) -> None:
        given: dict[Any, Any] = fields if type(fields) is dict else dict(fields)
        slot: cython.Py_ssize_t = 0
        shape: Shape = _shape_of_keys(given)
        slots_renew(self, shape.size)
        self._shape = shape
        for value in given.values():
            slot_keep(self._slots, slot, value)
            slot += 1  # noqa: SIM113, since only a bare loop over a dict is compiled
        self._origin: Origin | None = None
        self._serial: int = 0
        if spelling:
            give_spelling(self, Origin(Reading()), spelling)

    def __getattribute__(self, name: Any) -> Any:
        if not cython.compiled and name in _OWN:
            return object.__getattribute__(self, name)
        slot = self._shape.slots.get(name)
        if slot is not None:
            return field_value(self, slot)
        if name.startswith("__"):
            return object.__getattribute__(self, name)
        if name in ("keys", "values", "items", "get", "update"):
            return getattr(_MappingMethods(self), name)
        raise AttributeError(_NoField(name, self._shape.names))

    def __setattr__(self, name: Any, value: Any) -> None:
        if not cython.compiled and name in _OWN:
            object.__setattr__(self, name, value)
        elif name in self._shape.slots or self._shape.node is None:
            self[name] = value
        else:
            raise AttributeError(_NoField(name, self._shape.names))

    def __getitem__(self, name: Any) -> Any:
        slot = self._shape.slots.get(name)
        if slot is None:
            raise PathError(_NoField(name, self._shape.names))
        return field_value(self, slot)

    def __setitem__(self, name: Any, value: Any) -> None:
        origin: Origin | None = self._origin
        if name not in self._shape.slots:
            if self._shape.node is not None:
                raise PathError(_NoField(name, self._shape.names))
            value = adopt(value, origin)
            _lay_out(self, _free_shape((*self._shape.names, name), self._shape.title), stored_values(self))
        slot = self._shape.slots[name]
        old = slot_get(self._slots, slot)
        slot_set(self._slots, slot, _in_place_of(old, value, origin))
        if origin is not None:
            self._serial = self._serial or origin.new_serial()
            origin.touch(self._serial)
            is_plain = type(old) not in (Record, Items, Deferred)  # those lead back to the origin
            origin.assigned.setdefault(self._serial, {}).setdefault(name, old if is_plain else None)

    def __iter__(self) -> Iterator[str]:
        return iter(self._shape.names)

    def __len__(self) -> int:
        return self._shape.size

    def __contains__(self, name: object) -> bool:
        return name in self._shape.slots

    def __eq__(self, other: object) -> Any:
        return equal(self, other) if isinstance(other, Mapping) else NotImplemented

    def __dir__(self) -> Iterable[str]:
        return list(self._shape.names)

    def __repr__(self) -> str:
        check_stack()
        fields = [f"{name}={quoted(value)}" for name, value in zip(self, stored_values(self), strict=True)]
        return f"{self._shape.title or 'Record'}({', '.join(fields)})"

    def __reduce__(self) -> Any:
        check_stack()
        values = [entry(self, name) for name in self]
        return _unpickled_record, (self._shape.names, values, self._shape.title, spelling_of(self))

    def __copy__(self) -> Any:
        return _twin(self, stored_values(self), _fork(self._origin, {}))

    def __deepcopy__(self, memo: dict[Any, Any]) -> Any:
        return _twin(self, [_copied(value, memo) for value in stored_values(self)], _fork(self._origin, memo))

    _shape: Shape
    _slots: Any


_NO_FIELDS = cython.declare(Shape, Shape(()))
manage_records(Record)
Mapping.register(Record)


class _MappingMethods(MutableMapping[str, Any]):
    def __init__(self, record: Any) -> None:
        self.record = record

    def __getitem__(self, name: Any) -> Any:
        return self.record[name]

    def __setitem__(self, name: Any, value: Any) -> None:
        self.record[name] = value

    def __delitem__(self, name: Any) -> None:
        self.record[name] = None

    def __iter__(self) -> Iterator[str]:
        yield from self.record

    def __len__(self) -> int:
        return len(self.record)


class _NoField:
    """An error's message, made only if it is read: `get` and `hasattr` never look at it."""

    def __init__(self, name: object, names: tuple[str, ...]) -> None:
        self.name, self.names = name, names

    def __repr__(self) -> str:
        return f"no field {quoted(self.name)}; {suggestion(self.name, self.names)}"


class Changes:
    """The items that an edited list had `before`, and for each present item its index there, or None."""

    def __init__(self, before: list[Any], places: list[Any]) -> None:
        self.before, self.places = before, places


@cython.trashcan(True)
@cython.cclass
class Items(list):  # type: ignore[type-arg]
    """A list that knows which of its items are the old ones. Dicts put into it become records."""

    def __getattribute__(self, name: Any) -> Any:
        # Cython drops these four overrides from a declared subclass of list, so they go by other names.
        return list.__getattribute__(
            self, "_" + name if name in ("append", "insert", "extend", "reverse") else name
        )

    def _append(self, value: Any) -> None:
        self._extend([value])

    def _insert(self, index: SupportsIndex, value: Any) -> None:
        value = adopt(value, self._origin)
        _places(self).insert(index, None)
        _plain(self).insert(index, value)

    def _extend(self, values: Iterable[Any]) -> None:
        added = [adopt(value, self._origin) for value in values]
        _places(self).extend([None] * len(added))
        _plain(self).extend(added)

    def __iadd__(self, values: Iterable[Any]) -> Self:  # type: ignore[misc]
        self._extend(values)
        return self

    def __imul__(self, times: Any) -> Self:  # type: ignore[misc]
        _places(self).__imul__(times)
        _plain(self).__imul__(times)
        return self

    def __setitem__(self, index: Any, value: Any) -> None:
        if isinstance(index, slice):
            value = [adopt(each, self._origin) for each in value]
            _places(self).__setitem__(index, [None] * len(value))
        else:
            value = _in_place_of(_plain(self).__getitem__(index), value, self._origin)
            _places(self)
        _plain(self).__setitem__(index, value)

    def __delitem__(self, index: Any) -> None:
        _places(self).__delitem__(index)
        _plain(self).__delitem__(index)

    def pop(self, index: Any = -1) -> Any:
        _places(self).pop(index)
        return _plain(self).pop(index)

    def remove(self, value: Any) -> None:
        self.pop(_plain(self).index(value))

    def clear(self) -> None:
        _places(self).clear()
        _plain(self).clear()

    def _reverse(self) -> None:
        _places(self).reverse()
        _plain(self).reverse()

    def sort(self, *, key: Any = None, reverse: Any = False) -> None:
        items = list(self)
        keys = items if key is None else [key(item) for item in items]
        order = sorted(range(len(items)), key=keys.__getitem__, reverse=reverse)
        places = _places(self)
        places[:] = [places[index] for index in order]
        _plain(self).__setitem__(slice(None), [items[index] for index in order])

    def __repr__(self) -> str:
        check_stack()
        return _plain(self).__repr__()  # type: ignore[no-any-return]

    def __reduce__(self) -> Any:
        check_stack()
        if self._changes is None:
            return list, (list(self),)
        plain = [None if type(each) is Record else each for each in self._changes.before]
        return _unpickled_items, (list(self), plain, self._changes.places)

    def __copy__(self) -> list[Any]:
        return list(self)

    def __deepcopy__(self, memo: dict[Any, Any]) -> Any:
        twin: Items = new_items(_fork(self._origin, memo), self._serial)
        twin._placed = self._placed
        _plain(twin).extend([_copied(item, memo) for item in self])
        if self._changes is not None:
            twin._changes = Changes(self._changes.before, list(self._changes.places))
            _count_edit(twin._origin)
        return twin

    if not cython.compiled:
        _origin: Origin | None = None
        _changes: Changes | None = None
        _serial = 0
        _placed = 0  # how many items it had, if each of them has a place


def _plain(items: Items) -> Any:
    """The methods of a plain list. Cython would take `items[:] = ...` past any override."""
    return super(Items, items)


def _places(items: Items) -> list[Any]:
    """Note an edit of the list. The caller does to the result what it does to the list."""
    origin: Origin | None = items._origin
    if items._changes is None:
        items._changes = Changes(list(items), list(range(len(items))))
        if items._serial > 0 and len(items) and origin is not None:  # what they lack may be wanted now
            _mark(origin.reading.places, items[0])
            _mark(origin.reading.places, items[len(items) - 1])
    if len(items._changes.places) != len(items):  # C code, such as heapq's, has gone past the overrides
        items._changes.places[:] = [None] * len(items)
    if origin is not None:
        origin.touch(items._serial)
    return items._changes.places


def _mark(places: Places | None, item: object) -> None:
    if places is not None and serial_of(item) > 0:
        places.mark(places.holding(serial_of(item), -1), EDITED)


class Deferred:
    """A coded block in a record's slot. Reading the field decodes it, once."""

    def __init__(self, decode: Callable[..., Any], stored: Any, arguments: Any) -> None:
        self.decode = decode
        self.stored = stored
        self.arguments = arguments
        self.value: Any = None
        self.done = False

    def force(self) -> Any:
        if not self.done:
            self.value = self.decode(self.stored, self.arguments)
            self.done = True
        return self.value

    def __deepcopy__(self, memo: dict[Any, Any]) -> Any:
        twin: Deferred = Deferred(self.decode, self.stored, self.arguments)
        twin.value, twin.done = copy.deepcopy(self.value, memo), self.done
        return twin

    def __repr__(self) -> str:
        return repr(self.value) if self.done else "<not decoded yet>"


def new_record(shape: Shape) -> Record:
    record: Record = record_new(Record, shape, shape.size)
    return record


def free_record(names: Any, values: Any, title: str = "") -> Record:
    """A record that no struct made, and that can gain fields."""
    record: Record = Record.__new__(Record)
    _lay_out(record, _free_shape(tuple(names), title), values)
    record._origin, record._serial = None, 0
    return record


def new_items(origin: Origin | None, serial: cython.Py_ssize_t) -> Items:
    items: Items = Items.__new__(Items)
    items._origin, items._serial = origin, serial
    if cython.compiled:
        PyObject_GC_UnTrack(cython.cast(cython.p_void, items))  # type: ignore[name-defined]  # noqa: F821
    return items


def _lay_out(record: Record, shape: Shape, values: Iterable[Any]) -> None:
    slot: cython.Py_ssize_t
    slots_renew(record, shape.size)
    record._shape = shape
    for slot, value in enumerate(values):
        if slot < shape.size:
            slot_keep(record._slots, slot, value)


def field_value(record: Record, slot: cython.Py_ssize_t) -> Any:
    value = slot_get(record._slots, slot)
    if type(value) is not Deferred:
        return value
    try:
        return value.force()
    except FormatError as error:
        if record._origin is not None:
            record._origin.reading.place(error, record._serial, record._shape.names[slot])
        raise


def stored_values(record: Record) -> list[Any]:
    """A record's values, with `Deferred` blocks left as they are."""
    return [slot_get(record._slots, slot) for slot in range(record._shape.size)]


@cython.binding(True)  # which gives it a signature
def structure_name(record: Record) -> str:
    """The name that the schema gives to the record's struct or grammar rule, or an empty string."""
    return record._shape.title


def shape_of(record: Record) -> Shape:
    return record._shape


def origin_of(value: object) -> Origin | None:
    """That of a record or list; None for any other value."""
    if type(value) is Record:
        return cython.cast(Record, value)._origin  # type: ignore[no-any-return]
    return cython.cast(Items, value)._origin if type(value) is Items else None


def serial_of(value: object) -> cython.Py_ssize_t:
    if type(value) is Record:
        return cython.cast(Record, value)._serial
    return cython.cast(Items, value)._serial if type(value) is Items else 0


def changes_of(items: Items) -> Changes | None:
    return items._changes


def spelling_of(value: object) -> dict[str, Any] | None:
    origin: Origin | None = origin_of(value)
    return None if origin is None or serial_of(value) == 0 else origin.spelling(serial_of(value))


def give_spelling(record: Record, origin: Origin, spelling: Any) -> None:
    """Join a record that no parse made to an origin."""
    record._origin, record._serial = origin, origin.new_serial()
    origin.reading.spellings[record._serial] = spelling


def renumber(record: Record, origin: Origin | None, serial: int) -> None:
    """Make a record that an adapter or codec gave one of a parse."""
    record._origin, record._serial = origin, serial


def restore(container: object, step: object, value: object) -> None:
    """Put a value into a field, or at the end of a list. This is no edit."""
    record: Record
    if type(container) is Record:
        record = container
        if step in record._shape.slots:
            slot_set(record._slots, record._shape.slots[step], value)
    elif type(container) is Items and isinstance(step, int):
        _plain(container).append(value)


def with_entries(container: Any, entries: dict[Any, Any]) -> Any:
    """A stand-in for a record or list, with other values at some steps. It is written anew, but as no edit."""
    items: Items
    twin: Any
    if type(container) is Record:
        values = [
            entries.get(name, each) for name, each in zip(container, stored_values(container), strict=True)
        ]
        twin = _twin(container, values, None)
        renumber(twin, origin_of(container), serial_of(container))
    elif isinstance(container, (list, tuple)):
        twin = [entries.get(index, each) for index, each in enumerate(container)]
    else:
        twin = copy.copy(container)
        for step, value in entries.items():
            twin[step] = value
    if type(container) is Items:
        items, values = container, twin
        twin = new_items(items._origin, items._serial)
        cython.cast(Items, twin)._changes, cython.cast(Items, twin)._placed = items._changes, items._placed
        _plain(twin).extend(values)
    if (origin := origin_of(container)) is not None and origin.reading.places is not None:
        origin.reading.places.mark(origin.reading.places.around(serial_of(container)), EDITED)
    return twin


def adopt(value: object, origin: Origin | None = None) -> Any:
    """The value with its dicts and lists made records and items, so that the origin hears of edits to them."""
    try:
        return _adopt(value, origin, 0)
    except RecursionError:
        raise BuildError(_TOO_DEEP) from None


@cython.cfunc
def _adopt(value: Any, origin: Origin | None, depth: cython.int) -> Any:
    record: Record
    items: Items
    is_unowned: cython.bint = origin is not None and origin_of(value) is None
    if not (isinstance(value, (dict, list)) or (type(value) is Record and is_unowned)):
        return value
    if depth > 2 * DEEPEST_NESTING:
        raise BuildError(_TOO_DEEP)
    check_stack()
    if isinstance(value, dict):
        names = [name for name in dict.keys(value) if name not in INTERNAL_NAMES]
        record = free_record(names, [_adopt(dict.get(value, name), origin, depth + 1) for name in names])
        record._origin = origin
        return record
    if type(value) is Record:
        record = value
        record._origin = origin
        for slot, each in enumerate(stored_values(record)):
            slot_set(record._slots, slot, _adopt(each, origin, depth + 1))
        return record
    if type(value) is Items and not is_unowned:
        return value
    adopted = [_adopt(item, origin, depth + 1) for item in value]
    items = value if type(value) is Items else new_items(None, 0)
    items._origin = origin
    _plain(items).__setitem__(slice(None), adopted)
    return items


def _in_place_of(old: object, value: object, origin: Origin | None) -> Any:
    """The adopted value. A plain list counts as an edit of the one that it replaces, whose items it may have."""
    former: Items
    items: Items
    adopted = adopt(value, origin)
    if type(old) is Items and type(adopted) is Items and adopted is not value:
        former, items = old, adopted
        items._origin, items._serial, items._placed = former._origin or origin, former._serial, former._placed
        before = list(former) if former._changes is None else former._changes.before
        items._changes = Changes(before, [None] * len(items))
        _places(items)
    return adopted


def _fork(origin: Origin | None, memo: dict[Any, Any]) -> Origin | None:
    """The origin of the copies that one call makes."""
    if origin is not None and id(origin) not in memo:
        memo[id(origin)] = Origin(origin.reading)
    return None if origin is None else memo[id(origin)]


def _count_edit(origin: Origin | None) -> None:
    if origin is not None:
        origin.touch(0)


def _copied(value: object, memo: dict[Any, Any]) -> object:
    check_stack()
    return value if value is None or type(value) in (int, float, str, bytes) else copy.deepcopy(value, memo)


def _twin(record: Record, values: list[Any], origin: Origin | None) -> Record:
    twin: Record = Record.__new__(Record)
    _lay_out(twin, record._shape, values)
    twin._origin, twin._serial = origin, record._serial
    if origin is not None and record._origin is not None and record._serial in record._origin.assigned:
        origin.assigned[record._serial] = dict(record._origin.assigned[record._serial])
        _count_edit(origin)
    return twin


def _unpickled_record(names: Any, values: Any, title: str, spelling: Any) -> Record:
    record: Record = free_record(names, values, title)
    if spelling:
        give_spelling(_adopt(record, Origin(Reading()), 0), record._origin, spelling)  # type: ignore[arg-type]
    return record


def _unpickled_items(values: list[Any], before: list[Any], places: list[Any]) -> Items:
    items: Items = adopt(values)
    items._changes = Changes(before, places)
    return items
