"""The values of a parsed tree: records, lists, and blocks that are decoded on first use.

Records are not tracked by the garbage collector, so nothing that a record holds may lead back to it.
A record holds no spans and no spelling: its `Origin` finds them, by serial number, when they are wanted.
"""

import copy
import difflib
from collections.abc import Callable, Iterable, Iterator, Mapping, MutableMapping
from functools import lru_cache
from typing import Any, Self

import cython

from formatkit.errors import FormatError, PathError, quoted

if not cython.compiled:
    from formatkit.tree.primitives import manage_records, record_new, slot_get, slot_set, slots_renew

_OWN = frozenset(["_shape", "_slots", "_origin", "_serial"])
_edits = [0]


def edit_count() -> int:
    """Rises with each edit of any tree. Records move between documents, so one count serves them all."""
    return _edits[0]


class Origin:
    """The parse that records came from. `assigned` holds the names of edited fields, by serial number."""

    def __init__(self) -> None:
        self.edited = False
        self.spellings: dict[int, Any] | None = None
        self.assigned: dict[int, set[str]] = {}

    def find_spellings(self) -> dict[int, Any]:
        return {}

    def place(self, error: FormatError, serial: int, name: str) -> None:
        """Give an error the path and span of a record's field."""


class Shape:
    """The field names that all records of one struct share.

    `steps` has the path step of every field, unnamed ones too. `unchecked` holds the slots whose values
    need not read back as they were given.
    """

    def __init__(self, names: Iterable[str], node: Any = None) -> None:
        self.names = tuple(names)
        self.slots = {name: slot for slot, name in enumerate(self.names)}
        self.size = len(self.names)
        self.node = node
        self.steps: tuple[Any, ...] = self.names
        self.unchecked: frozenset[int] = frozenset()


@lru_cache(maxsize=4096)
def _free_shape(names: Any) -> Any:
    return Shape(names)


@cython.no_gc
@cython.cclass
class Record:
    """Named fields in file order. Read and assign them by attribute or by key.

    It is a mapping too, but a field named `items`, `keys`, `values` or `get` hides that method.
    """

    def __init__(self, fields: Any = (), spelling: Any = None) -> None:
        fields = dict(fields)
        _lay_out(self, _free_shape(tuple(fields)), list(fields.values()))
        self._origin: Any = spelling
        self._serial: int = -1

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
        raise AttributeError(_no_field(self, name))

    def __setattr__(self, name: Any, value: Any) -> None:
        if not cython.compiled and name in _OWN:
            object.__setattr__(self, name, value)
        elif name in self._shape.slots or self._shape.node is None:
            self[name] = value
        else:
            raise AttributeError(_no_field(self, name))

    def __getitem__(self, name: Any) -> Any:
        slot = self._shape.slots.get(name)
        if slot is None:
            raise PathError(_no_field(self, name))
        return field_value(self, slot)

    def __setitem__(self, name: Any, value: Any) -> None:
        if name not in self._shape.slots:
            if self._shape.node is not None:
                raise PathError(_no_field(self, name))
            values = stored_values(self)
            _lay_out(self, _free_shape((*self._shape.names, name)), values)
        slot_set(self._slots, self._shape.slots[name], adopt(value, self._origin))
        _touch(self._origin)
        if isinstance(self._origin, Origin):
            self._origin.assigned.setdefault(self._serial, set()).add(name)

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
        fields = [f"{name}={quoted(value)}" for name, value in zip(self, stored_values(self), strict=True)]
        return f"{structure_name(self) or 'Record'}({', '.join(fields)})"

    def __reduce__(self) -> Any:
        return Record, ({name: self[name] for name in self},)

    def __copy__(self) -> Any:
        return _copy(self, stored_values(self))

    def __deepcopy__(self, memo: Any) -> Any:
        return _copy(self, [copy.deepcopy(self[name], memo) for name in self])

    _shape: Shape
    _slots: Any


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


class Items(list):  # type: ignore[type-arg]
    """A list that tells its document when it changes. Dicts put into it become records."""

    def __getattribute__(self, name: Any) -> Any:
        # Cython drops these four overrides from a declared subclass of list, so they go by other names.
        return list.__getattribute__(
            self, "_" + name if name in ("append", "insert", "extend", "reverse") else name
        )

    def _append(self, value: Any) -> None:
        _edited(self).append(adopt(value, self._origin))

    def _insert(self, index: Any, value: Any) -> None:
        _edited(self).insert(index, adopt(value, self._origin))

    def _extend(self, values: Iterable[Any]) -> None:
        _edited(self).extend(adopt(list(values), self._origin))

    def __iadd__(self, values: Iterable[Any]) -> Self:  # type: ignore[misc]
        _edited(self).extend(adopt(list(values), self._origin))
        return self

    def __imul__(self, times: Any) -> Self:  # type: ignore[misc]
        _edited(self).__imul__(times)
        return self

    def __setitem__(self, index: Any, value: Any) -> None:
        _edited(self).__setitem__(
            index, adopt(list(value) if isinstance(index, slice) else value, self._origin)
        )

    def __delitem__(self, index: Any) -> None:
        _edited(self).__delitem__(index)

    def pop(self, index: Any = -1) -> Any:
        return _edited(self).pop(index)

    def remove(self, value: Any) -> None:
        _edited(self).remove(value)

    def clear(self) -> None:
        _edited(self).clear()

    def _reverse(self) -> None:
        _edited(self).reverse()

    def sort(self, *, key: Any = None, reverse: Any = False) -> None:
        _edited(self).sort(key=key, reverse=reverse)

    def __reduce__(self) -> Any:
        return list, (list(self),)

    if not cython.compiled:
        _origin: Any = None


def _edited(items: Items) -> Any:
    """The plain list's methods, once the edit is noted. Cython would take `self[:] = ...` past any override."""
    _touch(items._origin)
    return super(Items, items)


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

    def __repr__(self) -> str:
        return repr(self.value) if self.done else "<not decoded yet>"


def new_record(shape: Shape) -> Record:
    record: Record = record_new(Record, shape, shape.size)
    return record


def new_items(origin: Any) -> Items:
    """Like a record, it is hidden from the collector."""
    items: Items = Items.__new__(Items)
    items._origin = origin
    if cython.compiled:
        PyObject_GC_UnTrack(cython.cast(cython.p_void, items))  # type: ignore[name-defined]  # noqa: F821
    return items


def field_value(record: Record, slot: cython.Py_ssize_t) -> Any:
    value = slot_get(record._slots, slot)
    if type(value) is not Deferred:
        return value
    try:
        return value.force()
    except FormatError as error:
        if isinstance(record._origin, Origin):
            record._origin.place(error, record._serial, record._shape.names[slot])
        raise


def spelling_of(record: Record) -> dict[str, Any] | None:
    if not isinstance(record._origin, Origin):
        return record._origin  # type: ignore[no-any-return]
    origin: Origin = record._origin
    if origin.spellings is None:
        origin.spellings = origin.find_spellings()
    return origin.spellings.get(record._serial) if origin.spellings else None


def adopt(value: Any, origin: Any = None) -> Any:
    """The value with its dicts and lists made records and items, so that edits to them are seen."""
    items: Items
    record: Record
    if isinstance(value, dict):
        fields = [(name, adopt(item, origin)) for name, item in dict.items(value) if not _is_internal(name)]
        record = Record(fields)
        record._origin = origin if isinstance(origin, Origin) else None
        return record
    if isinstance(value, list) and type(value) is not Items:
        items = Items([adopt(item, origin) for item in value])
        items._origin = origin
        return items
    return value


def _is_internal(name: Any) -> bool:
    return name in ("_io", "_flagsenum")  # construct keeps these among the fields


def _lay_out(record: Record, shape: Shape, values: Any) -> None:
    slots_renew(record, shape.size)
    record._shape = shape
    for slot, value in enumerate(values):
        slot_set(record._slots, slot, value)


def _copy(record: Record, values: Any, watched: bool = True) -> Any:
    twin: Record = Record.__new__(Record)
    _lay_out(twin, record._shape, ())
    twin._origin, twin._serial = record._origin, record._serial
    for slot, value in enumerate(values):
        slot_set(twin._slots, slot, adopt(value, record._origin) if watched else value)
    return twin


def _touch(origin: Any) -> None:
    _edits[0] += 1
    if isinstance(origin, Origin):
        origin.edited = True


class _NoField:
    """An error's message, made only if it is read: `get` and `hasattr` never look at it."""

    def __init__(self, name: Any, names: Any) -> None:
        self.name, self.names = name, names

    def __repr__(self) -> str:
        return f"no field {quoted(self.name)}; {suggestion(self.name, self.names)}"


def _no_field(record: Record, name: Any) -> Any:
    return _NoField(name, record._shape.names)


def suggestion(name: Any, names: Any) -> str:
    close = difflib.get_close_matches(str(name), [str(known) for known in names], 1)
    return f"did you mean {quoted(close[0])}?" if close else f"there are {quoted(list(names), 200)}"


def stored_values(record: Record) -> list[Any]:
    """A record's values, with `Deferred` blocks left as they are."""
    return [slot_get(record._slots, slot) for slot in range(record._shape.size)]


def restore(container: Any, step: Any, value: Any) -> None:
    """Put a value that was cut short into its place. This is no edit."""
    record: Record
    if type(container) is Record:
        record = container
        if step in record._shape.slots:
            slot_set(record._slots, record._shape.slots[step], value)
    elif isinstance(container, list) and isinstance(step, int):
        list.append(container, value)


def detached(value: Any) -> Any:
    """A copy whose records carry their own spelling, and so do not lead back to an origin that holds them."""
    twin: Record
    if isinstance(value, list):
        return [detached(item) for item in value]
    if type(value) is not Record:
        return value
    twin = _copy(value, [detached(item) for item in stored_values(value)], False)
    twin._origin = spelling_of(value)
    return twin


def structure_name(record: Record) -> str:
    """The name that the schema gives to the record's struct or grammar rule, or an empty string."""
    return "" if record._shape.node is None else str(record._shape.node.name)


def shape_of(record: Record) -> Shape:
    return record._shape


def origin_of(record: Record) -> tuple[Any, int]:
    """The record's origin and its serial number there."""
    return record._origin, record._serial


def renumber(record: Record, origin: Any, serial: Any) -> None:
    """Make a record that an adapter or codec gave one of a parse."""
    record._origin, record._serial = origin, serial


def get_spelling(record: Record) -> Any:
    return spelling_of(record)


def equal(first: Any, second: Any) -> bool:
    """Equality of values, in which NaN equals itself and arrays compare whole."""
    if first is second:
        return True
    if hasattr(type(first), "__array__") or hasattr(type(second), "__array__"):
        return _arrays_equal(first, second)
    if isinstance(first, Mapping) and isinstance(second, Mapping):
        names = {name for name in first if not _is_internal(name)}
        if names != {name for name in second if not _is_internal(name)}:
            return False
        return all(equal(first[name], second[name]) for name in names)
    if isinstance(first, (list, tuple)) and isinstance(second, (list, tuple)):
        return len(first) == len(second) and all(map(equal, first, second))
    if isinstance(first, float) and isinstance(second, float):
        return repr(first) == repr(second)  # which also tells 0.0 from -0.0
    return bool(first == second)


def _arrays_equal(first: Any, second: Any) -> bool:
    import numpy as np

    try:
        first, second = np.asarray(first), np.asarray(second)
    except ValueError:
        return False
    if first.dtype == second.dtype and first.dtype.kind in "fc":
        return bool(first.shape == second.shape and first.tobytes() == second.tobytes())
    return bool(np.array_equal(first, second))
