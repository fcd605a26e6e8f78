"""The values of one tag: text, numbers and arrays."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

import formatkit as fk

from .arrays import Compression, new_section
from .items import column_of, is_section, number_of, row_count, tags_of, text_of, values_of


class ArrayParameters(NamedTuple):
    compression: str
    id: int | None
    dtype: np.dtype[Any]
    shape: tuple[int, ...]
    element_count: int
    minimum: Any
    maximum: Any


def as_value(given: Any) -> Any:
    """What the tree holds for text, a number, None (which is `?`), an array, or a record's own values."""
    if given is None:
        return "?"
    if isinstance(given, str):
        return str(given)
    if isinstance(given, Mapping):
        return given
    if isinstance(given, np.ndarray):
        return new_section(given.copy())
    if isinstance(given, Integral):
        return str(int(given))
    if isinstance(given, Real) and math.isfinite(given):
        return str(given if isinstance(given, np.floating) else float(given))
    raise fk.BuildError(f"expected text, a finite number, None or an array, found {fk.quoted(given)}")


def _shown(value: Any) -> Any:
    return value.data if is_section(value) else text_of(value)


def retag(entry: Any, place: int, tag: str) -> None:
    if "tag" in entry:
        entry.tag = tag
    else:
        entry.tags[place] = tag


class Column(Sequence[Any]):
    """A value for each row: a str, or an array where the row has a binary section."""

    def __init__(self, block: Any, tag: str) -> None:
        self._block, self.tag = block, tag
        self._place = 0, 0

    def __repr__(self) -> str:
        return f"<Column {fk.quoted(self.tag)}>"

    def locate(self) -> tuple[Any, int]:
        """The pair or loop that has the tag, and its place there."""
        entries, (index, place) = self._block.entries, self._place
        if index < len(entries) and tags_of(entries[index])[place : place + 1] == [self.tag]:
            return entries[index], place
        for index, entry in enumerate(entries):
            if self.tag in (tags := tags_of(entry)):
                self._place = index, tags.index(self.tag)
                return entry, self._place[1]
        raise fk.PathError(f"the block no longer has the tag {fk.quoted(self.tag)}")

    @property
    def name(self) -> str:
        return column_of(self.tag)

    @name.setter
    def name(self, name: str) -> None:
        tag = self.tag.removesuffix(self.name) + name
        taken = {each.lower() for entry in self._block.entries for each in tags_of(entry)}
        if tag.lower() in taken - {self.tag.lower()}:
            raise fk.BuildError(f"there is a tag {fk.quoted(tag)} already")
        retag(*self.locate(), tag)
        self.tag = tag

    def _slot(self, row: int) -> tuple[Any, Any]:
        entry, place = self.locate()
        if not -row_count(entry) <= row < row_count(entry):
            raise IndexError(f"{fk.quoted(self.tag)} has no row {row}: it has {row_count(entry)}")
        return (entry, "value") if "tag" in entry else (entry.rows[row]["values"], place)

    def _value(self, row: int) -> Any:
        holder, key = self._slot(row)
        return holder[key]

    def _wrong(self, expected: str, row: int) -> fk.FormatError:
        text = text_of(self._value(row))
        found = "a binary section" if text is None else fk.quoted(text)
        return fk.FormatError(f"expected {expected} in row {row} of {fk.quoted(self.tag)}, found {found}")

    def __len__(self) -> int:
        return row_count(self.locate()[0])

    def __iter__(self) -> Iterator[Any]:
        return map(_shown, values_of(*self.locate()))

    def __getitem__(self, row: Any) -> Any:
        if isinstance(row, slice):
            return [self[each] for each in range(len(self))[row]]
        return _shown(self._value(row))

    def __setitem__(self, row: int, value: Any) -> None:
        holder, key = self._slot(row)
        holder[key] = as_value(value)

    def find(self, text: str, start: int = 0) -> Iterator[int]:
        """The rows, from `start` on, that have exactly this text."""
        values = values_of(*self.locate())
        return (row for row in range(start, len(values)) if text_of(values[row]) == text)

    def text(self, row: int = 0) -> str:
        text = text_of(self._value(row))
        if text is None:
            raise self._wrong("text", row)
        return text

    def integer(self, row: int = 0) -> int | None:
        """The whole number without its uncertainty; None for `?` and `.`."""
        if self._value(row) in ("?", "."):
            return None
        match = re.fullmatch(r"([+-]?[0-9]{1,999})(\([0-9]+\))?", self.text(row))
        if not match:
            raise self._wrong("a whole number", row)
        return int(match[1])

    def real(self, row: int = 0) -> float | None:
        """The number without its uncertainty; None for `?` and `.`."""
        number = number_of(self._value(row))
        if number is None and self._value(row) not in ("?", "."):
            raise self._wrong("a number", row)
        return number

    def section(self, row: int = 0) -> Any:
        """The record of the binary section, whose fields are its headers and its `data`."""
        if not is_section(value := self._value(row)):
            raise self._wrong("a binary section", row)
        return value

    def array(self, row: int = 0, dtype: Any = None) -> Any:
        """A copy of the array. Elements that an integer `dtype` cannot hold become the nearest that it can."""
        array = self.section(row).data
        wanted = array.dtype if dtype is None else np.dtype(dtype)
        if wanted.kind not in "iu":
            return array.astype(wanted)
        limits = np.iinfo(wanted)
        with np.errstate(invalid="ignore"):
            result = (np.nan_to_num(np.rint(array)) if array.dtype.kind == "f" else array).astype(wanted)
        result[array <= limits.min], result[array >= limits.max] = limits.min, limits.max
        return result

    def array_parameters(self, row: int = 0) -> ArrayParameters:
        section = self.section(row)
        data = section.data
        extremes = (data.min().item(), data.max().item()) if data.size else (None, None)
        own_id = section.get("id", 1)
        return ArrayParameters(
            str(section.compression or "none"), own_id, data.dtype, data.shape, data.size, *extremes
        )

    def set_array(
        self,
        row: int,
        array: Any,
        compression: Compression | None = None,
        *,
        flags: Iterable[str] = (),
        **headers: Any,
    ) -> None:
        """Store a copy of the array. Further keywords are fields of the section, such as `id` or `md5=False`."""
        self[row] = new_section(np.array(array), compression, flags, **headers)
