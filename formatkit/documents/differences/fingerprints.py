"""Hashable stand-ins for values, which are equal just where the values are."""

import hashlib
import math
from collections.abc import Collection, Hashable, Mapping
from typing import Any

from formatkit.documents.summaries import is_array
from formatkit.errors import FormatError
from formatkit.plan.nodes import Field
from formatkit.tree.values import Deferred, Record, shape_of, stored_values, structure_name

_PLAIN = frozenset([int, bool, str, bytes, type(None)])


class Fingerprints:
    """Each record and list is looked into once. The values must outlive this object.

    The `ignored` fields of the plan do not count.
    """

    def __init__(self, ignored: Collection[Field] = ()) -> None:
        self._ignored = ignored
        self._slots: dict[Any, list[int]] = {}
        self._by_id: dict[int, Hashable] = {}
        self._by_content: dict[Hashable, Hashable] = {}

    def of(self, value: Any) -> Hashable:
        kind = type(value)
        if kind in _PLAIN:
            return value  # type: ignore[no-any-return]
        if kind is float:
            is_odd = value != value or (not value and math.copysign(1, value) < 0)  # NaN and -0.0
            return (repr(value),) if is_odd else value
        known = self._by_id.get(id(value))
        if known is None:
            known = self._by_id[id(value)] = self._of_other(value)
        return known

    def of_each(self, values: Any) -> list[Hashable]:
        return [value if type(value) in _PLAIN else self.of(value) for value in values]

    def _counted(self, record: Any) -> list[Any]:
        values = stored_values(record)
        if not self._ignored:
            return values
        if (shape := shape_of(record)) not in self._slots:
            names = {field.name for field in getattr(shape.node, "fields", ()) if field in self._ignored}
            self._slots[shape] = [slot for slot, name in enumerate(shape.names) if name not in names]
        return [values[slot] for slot in self._slots[shape]]

    def _of_other(self, value: Any) -> Hashable:
        content: Hashable
        if type(value) is Record:
            content = structure_name(value), shape_of(value).names, *self.of_each(self._counted(value))
        elif isinstance(value, list | tuple):
            content = list, *self.of_each(value)
        elif isinstance(value, Mapping):
            content = dict, *((name, self.of(value[name])) for name in value if name != "_io")
        elif type(value) is Deferred:
            try:
                return self.of(value.force())
            except FormatError:
                content = Deferred, self.of(value.stored)
        elif is_array(value):
            content = value.dtype.str, value.shape, hashlib.sha256(value.tobytes()).digest()
        else:
            return value if isinstance(value, Hashable) else (repr(value),)
        return self._by_content.setdefault(content, object())

    def likeness(self, old: Any, new: Any) -> float:
        """0 for values of different kinds; else more, the more fields they share."""
        if type(old) is not Record or type(new) is not Record:
            return 0.0 if type(old) is Record or type(new) is Record else 1.0
        if structure_name(old) != structure_name(new) or list(old) != list(new):
            return 0.0
        shared = 0.0
        for this, that in zip(self._counted(old), self._counted(new), strict=False):
            if self.of(this) == self.of(that):
                shared += 1
            elif type(this) is Record:
                shared += self.likeness(this, that)
        return (shared + 0.1) / (len(old) + 0.1)
