"""A category of a data block, as a table: its columns by name, and its rows by number."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

import formatkit as fk

from .arrays import new_section
from .column import IMAGE_TAG, Column, retag
from .items import (
    Member,
    bare_name,
    category_of,
    core_members,
    group_name,
    grouped,
    row_count,
    tags_of,
    values_of,
)
from .values import as_value, is_section


def add_entry(block: Any, entry: dict[str, Any], tag: str) -> None:
    """Put a pair or loop after the others of its category, or else before the images, as CBF asks."""
    names = [category_of(next(iter(tags_of(each)), "")).lower() for each in block.entries]
    if (own := category_of(tag).lower()) in names:
        place = len(names) - names[::-1].index(own)
    else:
        place = names.index("array_data") if "array_data" in names else len(names)
    block.entries.insert(place, entry)


def _by_name(columns: list[Column]) -> dict[str, Column]:
    """Each column under its name, its tag, and its tag without the underscore, all in lower case."""
    named = [(name, each) for each in columns for name in (each.tag, each.tag[1:])]
    named += [(each.name, each) for each in reversed(columns)]
    return {name.lower(): column for name, column in named}


def _is_array(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.ndim > 0


def checked(value: Any) -> Any:
    """The value, once it is known that a column takes it."""
    if _is_array(value):
        new_section(value)
    else:
        as_value(value)
    return value


class Category(Mapping[str, Column]):
    """One row is written as pairs and others as a loop. With no column, it is not in the file."""

    def __init__(self, block: Any, name: str) -> None:
        self._block, self._name = block, name
        self._in_loop: Column | None = None  # finds the loop again without a search
        self._named: tuple[list[str], dict[str, str]] = [], {}  # its tags then, and the tag of each name

    def __repr__(self) -> str:
        return f"<Category {fk.quoted(self._name)}>"

    def _members(self) -> list[Member]:
        return grouped(self._block).get(self._name.lower()) or core_members(self._block, self._name)

    def _core_name(self) -> str:
        """Its name if that starts its tags without a dot, as `cell` starts `_cell_length_a`; else empty."""
        is_core = self._name.lower() not in grouped(self._block) and core_members(self._block, self._name)
        return self._name if is_core else ""

    @property
    def columns(self) -> list[Column]:
        core_name = self._core_name()
        return [Column(self._block, tags_of(entry)[place], core_name) for entry, place in self._members()]

    @property
    def name(self) -> str:
        return self._name

    @name.setter
    def name(self, name: str) -> None:
        name = bare_name(name)
        if name.lower() != self._name.lower() and name.lower() in grouped(self._block):
            raise fk.BuildError(f"there is a category {fk.quoted(name)} already")
        joint = "_" if self._core_name() else "."
        for column in self.columns:
            retag(*column.locate(), f"_{name}{joint}{column.name}")
        self._name, self._in_loop = name, None

    def __len__(self) -> int:
        return len(self._members())

    def __iter__(self) -> Iterator[str]:
        return (column.name for column in self.columns)

    def __getitem__(self, name: str) -> Column:
        """The column of that name, or of that whole tag."""
        if (column := _by_name(self.columns).get(name.lower())) is not None:
            return column
        raise fk.PathError(f"no column {fk.quoted(name)}; there are {fk.quoted(list(self), 200)}")

    def __setitem__(self, name: str, values: Any) -> None:
        """Set a column, new or not, from a list or a vector with a value for each row, or from one value for all."""
        values = values.to_pylist() if hasattr(values, "to_pylist") else values
        is_single = isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable)
        if isinstance(values, np.ndarray):
            is_single = values.ndim != 1 or self._holds_arrays(name)
        given = [checked(values)] * max(self.row_count, 1) if is_single else list(map(checked, values))
        if self.row_count and len(given) != self.row_count:
            raise fk.BuildError(f"expected a value for each of {self.row_count} rows, found {len(given)}")
        if not self and len(given) == 1:
            add_entry(self._block, {"tag": self._tag(name), "value": "?"}, self._tag(name))
        column = self.add_column(name)
        for row, value in enumerate(given):
            if row == len(column):
                self.add_row()
            column[row] = value

    def _holds_arrays(self, name: str) -> bool:
        if name in self:
            return self[name].tag.lower() == IMAGE_TAG or any(
                map(is_section, values_of(*self[name].locate()))
            )
        return self._tag(name).lower() == IMAGE_TAG

    def __delitem__(self, name: str) -> None:
        entry, place = self[name].locate()
        if len(tags_of(entry)) == 1:
            self._remove(entry)
            return
        follows_first_tag = not category_of(entry.tags[place]) and not self._core_name()
        del entry.tags[place]
        for row in entry.rows:
            del row["values"][place]
        if follows_first_tag:
            self._name = entry.tags[0][1:]

    def _remove(self, entry: Any) -> int:
        place = next(place for place, each in enumerate(self._block.entries) if each is entry)
        del self._block.entries[place]
        return place

    def clear(self) -> None:
        """Remove all columns and rows."""
        self._in_loop = None
        for column in reversed(self.columns):
            del self[column.name]

    def _tag(self, name: str) -> str:
        """The tag of a new column. A whole tag must be one of this category."""
        tags, own = [column.tag for column in self.columns], self._name.lower()
        has_dot, is_core = bool(own) and all(map(category_of, tags)), bool(self._core_name())
        whole = name if name.startswith("_") else f"_{name}"
        if whole.lower().startswith(f"_{own}.") and has_dot:
            return whole
        if whole.lower().startswith(f"_{own}_") and (is_core or (whole == name and not tags)):
            return whole
        if whole == name and (has_dot or is_core or category_of(name)):
            raise fk.BuildError(f"the tag {fk.quoted(name)} is not of the category {fk.quoted(self._name)}")
        return f"_{self._name}.{name}" if has_dot else f"_{self._name}_{name}" if is_core else whole

    def add_column(self, name: str) -> Column:
        """The column of that name. A new one has `?` in each row."""
        if name in self:
            return self[name]
        members, tag = self._members(), self._tag(name)
        if not members:
            add_entry(self._block, {"tags": [tag], "rows": []}, tag)
            self._name = self._name or tag[1:]
        elif "tag" in (entry := members[-1][0]):
            add_entry(self._block, {"tag": tag, "value": "?"}, tag)
        else:
            entry.tags.append(tag)
            for row in entry.rows:
                row["values"].append("?")
        return self[tag]

    @property
    def row_count(self) -> int:
        return max((row_count(entry) for entry, _ in self._members()), default=0)

    def row(self, row: int) -> dict[str, Any]:
        """A copy of the row's values, by column."""
        return {column.name: column[row] for column in self.columns}

    def rows(self) -> Iterator[dict[str, Any]]:
        columns = self.columns
        names = [column.name for column in columns]
        return (dict(zip(names, values, strict=True)) for values in zip(*columns, strict=False))

    def _known_loop(self) -> Any:
        with suppress(fk.PathError):
            if self._in_loop is not None and "tags" in (entry := self._in_loop.locate()[0]):
                return entry
        return None

    def _loop(self) -> Any:
        """The category's loop, which is made of its pairs if need be."""
        if known := self._known_loop():
            return known
        entries = list({id(entry): entry for entry, _ in self._members()}.values())
        if not entries or (len(entries) > 1 and any("tags" in entry for entry in entries)):
            fault = "lies in several loops" if entries else "has no column"
            raise fk.BuildError(f"the rows of {fk.quoted(self._name)} cannot be changed: it {fault}")
        loop = entries[0]
        if "tag" in loop:
            place = [self._remove(entry) for entry in reversed(entries)][-1]
            tags, values = [entry.tag for entry in entries], [entry.value for entry in entries]
            self._block.entries.insert(place, {"tags": tags, "rows": [{"values": values}]})
            loop = self._block.entries[place]
            self._name = self._core_name() or group_name(loop, tags[0])
        self._in_loop = Column(self._block, loop.tags[0])
        return loop

    def add_row(self, values: Mapping[str, Any] | None = None, /, **more: Any) -> int:
        """Append a row and return its number. Columns that are new are added, and those left out get `?`."""
        return self._insert(None, {**(values or {}), **more})

    def insert_row(self, row: int, values: Mapping[str, Any] | None = None, /, **more: Any) -> None:
        """The same, so that the new row has the number `row`."""
        if not 0 <= row <= self.row_count:
            raise IndexError(f"expected a row from 0 to {self.row_count}, found {row}")
        self._insert(row, {**(values or {}), **more})

    def _insert(self, row: int | None, values: dict[str, Any]) -> int:
        arrays = {name: checked(value) for name, value in values.items() if _is_array(value)}
        given = {name: "?" if name in arrays else as_value(value) for name, value in values.items()}
        if values and self._in_loop is None and not self:
            for name in values:
                self[name] = ["?"]
                self[name][0] = values[name]
            return 0
        tags = self._tags_for(given)
        loop = self._loop()
        row = len(loop.rows) if row is None else row
        by_tag = dict(zip(tags, given.values(), strict=True))
        loop.rows.insert(row, {"values": [by_tag.get(tag, "?") for tag in loop.tags]})
        for name, array in arrays.items():
            self[name][row] = array
        return row

    def _tags_for(self, names: Iterable[str]) -> list[str]:
        """The tag of each name. Columns that are new are added, once all the names are seen to be fit."""
        present = list(loop.tags) if (loop := self._known_loop()) else []
        if self._named[0] != present or not present:
            self._named = present, {name: column.tag for name, column in _by_name(self.columns).items()}
        known = self._named[1]
        new = [name for name in names if name.lower() not in known and self._tag(name)]
        if new:
            self._loop()
        added = {name: self.add_column(name).tag for name in new}
        return [added.get(name) or known[name.lower()] for name in names]

    def remove_row(self, row: int) -> None:
        if not -self.row_count <= row < self.row_count:
            raise IndexError(f"{fk.quoted(self._name)} has no row {row}: it has {self.row_count}")
        del self._loop().rows[row]
