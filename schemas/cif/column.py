"""The values of one tag: text, numbers and arrays."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

import formatkit as fk

from .arrays import Compression, new_section, sections_of
from .descriptions import restate
from .items import column_of, row_count, tags_of, values_of
from .values import NULLS, as_value, is_section, number_of, plain_value, text_of, uncertainty_of

IMAGE_TAG, _ID_TAG = "_array_data.data", "_array_data.binary_id"


class ArrayParameters(NamedTuple):
    compression: str
    id: int | None
    dtype: np.dtype[Any]
    shape: tuple[int, ...]
    element_count: int
    minimum: Any
    maximum: Any


def retag(entry: Any, place: int, tag: str) -> None:
    if "tag" in entry:
        entry.tag = tag
    else:
        entry.tags[place] = tag


class Column(Sequence[Any]):
    """A value for each row: a str, a list or a dict in CIF 2.0, or an array where the row has a binary section."""

    def __init__(self, block: Any, tag: str, core_category: str = "") -> None:
        self._block, self.tag, self._core_category = block, tag, core_category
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
        return column_of(self.tag, self._core_category)

    @name.setter
    def name(self, name: str) -> None:
        start = self.tag.removesuffix(self.name) if self.tag.endswith(self.name) else f"{self.tag}_"
        tag = name if name.startswith("_") else start + name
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
        values = values_of(*self.locate())
        return (
            self._array(row) if is_section(each) else plain_value(each) for row, each in enumerate(values)
        )

    def _array(self, row: int) -> Any:
        """In the shape that the `image` view gives it."""
        section = self.section(row)
        if np.ndim(section.data) > 1:
            return section.data
        found = next(each for each in sections_of(self._block) if each.section is section)
        return section.data if found.misfits else found.array()

    def __getitem__(self, row: Any) -> Any:
        if isinstance(row, slice):
            return [self[each] for each in range(len(self))[row]]
        return self._array(row) if is_section(value := self._value(row)) else plain_value(value)

    def __setitem__(self, row: int | slice, value: Any) -> None:
        """An array becomes a binary section, which is compressed as the one that it replaces was."""
        if isinstance(row, slice):
            chosen, values = range(len(self))[row], list(value)
            if len(values) != len(chosen):
                raise fk.BuildError(f"expected a value for each of {len(chosen)} rows, found {len(values)}")
            for each, own in zip(chosen, values, strict=True):
                self[each] = own
        elif isinstance(value, np.ndarray) and value.ndim:
            old = self._value(row)
            stays = is_section(old) and (value.dtype.kind in "iu" or not old.get("compression"))
            compression: Any = (old.get("compression") or "none") if stays else None
            self.set_array(row, value, compression, flags=old.get("flags") or () if stays else ())
        else:
            holder, key = self._slot(row)
            holder[key] = as_value(value)
            if self.tag.lower() == _ID_TAG:
                self._renumber(row)

    def _renumber(self, row: int) -> None:
        """A section's id repeats the `binary_id` of its row."""
        tags = {tag.lower(): tag for entry in self._block.entries for tag in tags_of(entry)}
        if self.tag.lower() in (_ID_TAG, IMAGE_TAG) and {_ID_TAG, IMAGE_TAG} <= tags.keys():
            ids, images = Column(self._block, tags[_ID_TAG]), Column(self._block, tags[IMAGE_TAG])
            if len(ids) == len(images) and is_section(section := images._value(row)):
                number = text_of(ids._value(row)) or ""
                section["id"] = int(number) if number.isdecimal() else section.get("id")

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
        if self._value(row) in NULLS:
            return None
        match = re.fullmatch(r"([+-]?[0-9]{1,999})(\([0-9]+\))?", self.text(row))
        if not match:
            raise self._wrong("a whole number", row)
        return int(match[1])

    def real(self, row: int = 0) -> float | None:
        """The number without its uncertainty; None for `?` and `.`."""
        number = number_of(self._value(row))
        if number is None and self._value(row) not in NULLS:
            raise self._wrong("a number", row)
        return number

    def uncertainty(self, row: int = 0) -> float | None:
        """The standard uncertainty of the number, as 0.03 is that of `1.25(3)`; None if it has none."""
        return None if self.real(row) is None else uncertainty_of(self._value(row))

    def section(self, row: int = 0) -> Any:
        """The record of the binary section, whose fields are its headers and its `data`."""
        if not is_section(value := self._value(row)):
            raise self._wrong("a binary section", row)
        return value

    def array(self, row: int = 0, dtype: Any = None) -> Any:
        """A copy of the array. Elements that an integer `dtype` cannot hold become the nearest that it can."""
        array = self._array(row)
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
        data = self._array(row)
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
        """Store a copy of the array. Further keywords are fields of the section, such as `id` or `md5=False`.

        By default the id is the row's `binary_id`, and the transfer encoding is that of the section that was there
        or of another in the block. Items that describe the array follow it.
        """
        holder, key = self._slot(row)
        holder[key] = new_section(
            np.array(array), compression, flags, **self._kept(holder[key], array) | headers
        )
        if "id" not in headers:
            self._renumber(row)
        restate(self._block, holder[key])

    def _kept(self, old: Any, array: Any) -> dict[str, Any]:
        """The headers that a new section takes from the value that it replaces, or else from its neighbors."""
        if not is_section(old):
            return {
                "encoding": next((each.section.get("encoding") for each in sections_of(self._block)), None)
            }
        is_mask = old.get("element_type") == "bool" and np.asarray(array).dtype == bool
        kept = {name: old.get(name) for name in ("id", "encoding", "direction", "other_header")}
        return kept | {"element_type": "bool" if is_mask else None}
