"""A category of a data block, as a table: its columns by name, and its rows by number."""

from collections.abc import Iterator, Mapping
from typing import Any

import formatkit as fk

from .column import Column, as_value, retag
from .items import category_of, column_of, group_name, grouped, row_count, tags_of


def add_entry(block: Any, entry: dict[str, Any], tag: str) -> None:
    """Put a pair or loop after the others of its category, or else before the images, as CBF asks."""
    names = [category_of(next(iter(tags_of(each)), "")).lower() for each in block.entries]
    if (own := category_of(tag).lower()) in names:
        place = len(names) - names[::-1].index(own)
    else:
        place = names.index("array_data") if "array_data" in names else len(names)
    block.entries.insert(place, entry)


class Category(Mapping[str, Column]):
    """One row is written as pairs and others as a loop. With no column, it is not in the file."""

    def __init__(self, block: Any, name: str) -> None:
        self._block, self._name = block, name
        self._in_loop: Column | None = None  # finds the loop again without a search

    def __repr__(self) -> str:
        return f"<Category {fk.quoted(self._name)}>"

    def _members(self) -> list[tuple[Any, int]]:
        return grouped(self._block).get(self._name.lower(), [])

    @property
    def columns(self) -> list[Column]:
        return [Column(self._block, tags_of(entry)[place]) for entry, place in self._members()]

    @property
    def name(self) -> str:
        return self._name

    @name.setter
    def name(self, name: str) -> None:
        if name.lower() != self._name.lower() and name.lower() in grouped(self._block):
            raise fk.BuildError(f"there is a category {fk.quoted(name)} already")
        for entry, place in self._members():
            retag(entry, place, f"_{name}.{column_of(tags_of(entry)[place])}")
        self._name, self._in_loop = name, None

    def __len__(self) -> int:
        return len(self._members())

    def __iter__(self) -> Iterator[str]:
        return (column.name for column in self.columns)

    def __getitem__(self, name: str) -> Column:
        for column in self.columns:
            if column.name.lower() == name.lower():
                return column
        raise fk.PathError(f"no column {fk.quoted(name)}; there are {fk.quoted(list(self), 200)}")

    def __setitem__(self, name: str, values: Any) -> None:
        """Set a column, new or not, from a list with a value for each row, or from one value for all."""
        is_list = isinstance(values, list | tuple | Column)
        given = (
            [as_value(value) for value in values] if is_list else [as_value(values)] * max(self.row_count, 1)
        )
        if self.row_count and len(given) != self.row_count:
            raise fk.BuildError(f"expected a value for each of {self.row_count} rows, found {len(given)}")
        if not self and len(given) == 1:
            add_entry(self._block, {"tag": self._tag(name), "value": given[0]}, self._tag(name))
            return
        column = self.add_column(name)
        for row, value in enumerate(given):
            if row == len(column):
                self.add_row()
            column[row] = value

    def __delitem__(self, name: str) -> None:
        entry, place = self[name].locate()
        if len(tags_of(entry)) == 1:
            self._remove(entry)
            return
        follows_first_tag = not category_of(entry.tags[place])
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
        has_dot = all(category_of(column.tag) for column in self.columns) and self._name
        return f"_{self._name}.{name}" if has_dot else f"_{name}"

    def add_column(self, name: str) -> Column:
        """The column of that name. A new one has `?` in each row."""
        if name in self:
            return self[name]
        members, tag = self._members(), self._tag(name)
        if not members:
            add_entry(self._block, {"tags": [tag], "rows": []}, tag)
            self._name = self._name or name
        elif "tag" in (entry := members[-1][0]):
            add_entry(self._block, {"tag": tag, "value": "?"}, tag)
        else:
            entry.tags.append(tag)
            for row in entry.rows:
                row["values"].append("?")
        return Column(self._block, tag)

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

    def _loop(self) -> Any:
        """The category's loop, which is made of its pairs if need be."""
        try:
            if self._in_loop is not None and "tags" in (entry := self._in_loop.locate()[0]):
                return entry
        except fk.PathError:
            pass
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
            self._name = group_name(loop, tags[0])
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
        given = {name.lower(): as_value(value) for name, value in values.items()}
        if values and self._in_loop is None and not self:
            for name in values:
                self[name] = given[name.lower()]
            return 0
        loop = self._loop()
        known = {column_of(tag).lower() for tag in loop.tags}
        for name in values:
            if name.lower() not in known:
                self.add_column(name)
        row = len(loop.rows) if row is None else row
        loop.rows.insert(row, {"values": [given.get(column_of(tag).lower(), "?") for tag in loop.tags]})
        return row

    def remove_row(self, row: int) -> None:
        if not -self.row_count <= row < self.row_count:
            raise IndexError(f"{fk.quoted(self._name)} has no row {row}: it has {self.row_count}")
        del self._loop().rows[row]
