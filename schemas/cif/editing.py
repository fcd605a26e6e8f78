"""Files and their data blocks, with the operations of CBFlib.

These objects hold no data. Each change goes straight to the Document, so all else keeps its spelling.
Names are found in any case. One that is not found raises `PathError`, which is a KeyError.
"""

import os
from collections.abc import Iterator, Mapping
from typing import Any, Literal, Self

import formatkit as fk

from .arrays import Compression
from .category import Category, add_entry, checked
from .column import Column
from .items import bare_name, block_name, containers, core_members, frames_of, group_name, grouped, tags_of


class Block(Mapping[str, Category]):
    """A data block or a save frame: its categories by name. `record` is its place in the Document."""

    def __init__(self, file: "File", record: Any, parent: "Block | None" = None) -> None:
        self._file, self.record, self._parent = file, record, parent

    def __repr__(self) -> str:
        return f"<Block {fk.quoted(self.name)}>"

    @property
    def name(self) -> str:
        return block_name(self.record)

    @name.setter
    def name(self, name: str) -> None:
        others = self._file.blocks if self._parent is None else self._parent.frames
        if any(each.name.lower() == name.lower() and each.record is not self.record for each in others):
            raise fk.BuildError(
                f"there is a {'block' if self._parent is None else 'frame'} {fk.quoted(name)} already"
            )
        if self.name:
            self.record.name = name
        else:
            blocks, place = self._siblings(), self._place()
            blocks[place] = {"name": name, "entries": self.record.entries}
            self.record = blocks[place]

    def _siblings(self) -> Any:
        return self._file.document.root.blocks if self._parent is None else self._parent.record.entries

    def _place(self) -> int:
        return [id(each) for each in self._siblings()].index(id(self.record))

    def remove(self) -> None:
        del self._siblings()[self._place()]

    @property
    def frames(self) -> list["Block"]:
        """The save frames, which have the methods of a block."""
        return [Block(self._file, record, self) for record in frames_of(self.record)]

    def frame(self, name: str) -> "Block":
        for frame in (frames := self.frames):
            if frame.name.lower() == name.lower():
                return frame
        known = [frame.name for frame in frames]
        raise fk.PathError(f"no save frame {fk.quoted(name)}; there are {fk.quoted(known, 200)}")

    def add_frame(self, name: str) -> "Block":
        """The save frame of that name, which is added if it is new."""
        if self._parent is not None:
            raise fk.BuildError("a save frame cannot hold another")
        if name.lower() not in (frame.name.lower() for frame in self.frames):
            self.record.entries.append({"name": name, "entries": []})
        return self.frame(name)

    @property
    def categories(self) -> list[Category]:
        return [Category(self.record, name) for name in self]

    def __len__(self) -> int:
        return len(grouped(self.record))

    def __iter__(self) -> Iterator[str]:
        firsts = [members[0] for members in grouped(self.record).values()]
        return (group_name(entry, tags_of(entry)[place]) for entry, place in firsts)

    def __getitem__(self, name: str) -> Category:
        """Any of those that the block lists, or one of a core CIF, such as `cell` for `_cell_length_a`."""
        for own in self:
            if own.lower() in (name.lower(), bare_name(name).lower()):
                return Category(self.record, own)
        if core_members(self.record, bare_name(name)):
            return Category(self.record, bare_name(name))
        raise fk.PathError(f"no category {fk.quoted(name)}; there are {fk.quoted(list(self), 200)}")

    def __delitem__(self, name: str) -> None:
        self[name].clear()

    def clear(self) -> None:
        """Remove all items and save frames."""
        self.record.entries.clear()

    def add_category(self, name: str) -> Category:
        """The category of that name. A new one enters the file with its first column."""
        return self[name] if name in self else Category(self.record, bare_name(name))

    def column(self, tag: str) -> Column:
        """The column of a whole tag, such as `_cell.length_a` or `_cell_length_a`."""
        for entry in self.record.entries:
            for own in tags_of(entry):
                if own.lower() == tag.lower():
                    return Column(self.record, own)
        raise fk.PathError(f"no tag {fk.quoted(tag)} in the block {fk.quoted(self.name)}")

    def add_pair(self, tag: str, value: Any) -> Column:
        """Add one tag and its value outside any loop, whatever else its category has."""
        if any(own.lower() == tag.lower() for entry in self.record.entries for own in tags_of(entry)):
            raise fk.BuildError(f"there is a tag {fk.quoted(tag)} already")
        checked(value)
        add_entry(self.record, {"tag": tag, "value": "?"}, tag)
        column = Column(self.record, tag)
        column[0] = value
        return column


class File(Mapping[str, Block]):
    """The data blocks of a CIF or CBF Document, by name."""

    def __init__(self, document: fk.Document) -> None:
        self.document = document
        if self.document.format.name not in ("cif", "cbf"):
            raise fk.FormatError(
                f"expected a CIF or a CBF, found a file of the format {self.document.format.name}"
            )

    @classmethod
    def new(cls, format: Literal["cbf", "cif"] = "cbf", *, version: Literal["1.1", "2.0"] = "1.1") -> Self:
        """A file with no blocks. Only a CIF can have the `version` 2.0."""
        if version != "1.1":
            return cls.read(f"#\\#CIF_{version}\n".encode(), format)
        # The stand-in block gives the file its line ends: CRLF for a CBF, as the specification asks.
        file = cls.read(b"###CBF: VERSION 1.5\r\n\r\ndata_\r\n" if format == "cbf" else b"data_\n", format)
        del file[""]
        return file

    @classmethod
    def read(cls, source: Any, format: str | None = None, **options: Any) -> Self:
        """The options are those of `formatkit.parse`, such as `digest` and `limits`. The file may be compressed."""
        return cls(fk.parse(source, format, **{"unwrap": True, **options}))

    @classmethod
    def from_array(cls, array: Any, compression: Compression | None = None, *, name: str = "image_1") -> Self:
        """A CBF with one block, whose `_array_data.data` is the array."""
        file = cls.new()
        category = file.add_block(name).add_category("array_data")
        category.add_row(array_id=name, binary_id=1, data=None)
        category["data"].set_array(0, array, compression)
        return file

    def __repr__(self) -> str:
        return f"<File {fk.quoted(list(self))}>"

    @property
    def blocks(self) -> list[Block]:
        return [Block(self, record) for record in self.document.root.blocks]

    def __len__(self) -> int:
        return len(self.document.root.blocks)

    def __iter__(self) -> Iterator[str]:
        return map(block_name, self.document.root.blocks)

    def __getitem__(self, name: str) -> Block:
        for record in self.document.root.blocks:
            if block_name(record).lower() == name.lower():
                return Block(self, record)
        raise fk.PathError(f"no block {fk.quoted(name)}; there are {fk.quoted(list(self), 200)}")

    def __delitem__(self, name: str) -> None:
        self[name].remove()

    def add_block(self, name: str, *, force: bool = False) -> Block:
        """The block of that name, which is added if it is new or if `force` asks for a second one."""
        if name in self and not force:
            return self[name]
        self.document.root.blocks.append({"name": name, "entries": []})
        return Block(self, self.document.root.blocks[-1])

    def build(self, *, strict: bool = False, **options: Any) -> bytes:
        """The file. Options such as `compression` and `encoding` rewrite each section, as `convert` does."""
        from .conversions import cbf

        self._move_empty_loops()
        if not options:
            return self.document.build(strict)
        if strict:
            self.document.build(strict)
        return cbf(self.document, **options)

    def save(self, path: str | os.PathLike[str], *, strict: bool = False, **options: Any) -> None:
        """Write what `build` gives, atomically."""
        self._move_empty_loops()
        (fk.parse(self.build(strict=strict, **options), "cbf") if options else self.document).save(
            path, strict
        )

    def _move_empty_loops(self) -> None:
        """A loop with no rows would take the pair after it for its own, so it goes to the end of its block."""
        for _, _, container in containers(self.document.root, True):
            entries = container.entries
            for place in reversed(range(len(entries) - 1)):
                if "tags" in entries[place] and not entries[place].rows and "tag" in entries[place + 1]:
                    entries.append(entries.pop(place))
