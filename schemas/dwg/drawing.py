"""The entities in the order that a reader meets them: through the jumps, and without the erased ones."""

from collections.abc import Iterable, Iterator
from typing import Any

import formatkit as fk

from .framing import ERASED

SECTIONS = ("entities", "block_entities", "extra_entities")
_MOST_MOVES = 256  # of one entity; a longer chain of jumps is taken for a circle


def is_erased(kind: Any) -> bool:
    """Whether the top bit of an entity's kind is set."""
    return bool(int(kind) & ERASED)


def is_jump(entity: Any) -> bool:
    return bool(fk.structure_name(entity) == "jump")


def live_record(root: Any, table: str, index: int | None) -> Any:
    """A table's record, or None if the index leads to none or to an erased one."""
    records = root[f"{table}_records"] or ()  # a damaged drawing may lack its tables
    if index is None or not 0 <= index < len(records) or records[index].flags.is_erased:
        return None
    return records[index]


def with_vertices(entities: Iterable[Any]) -> Iterator[tuple[Any, list[Any]]]:
    """Each entity but the vertices, with those that follow it."""
    head, vertices = None, []
    for entity in entities:
        if fk.structure_name(entity) == "vertex":
            vertices.append(entity)
            continue
        if head is not None:
            yield head, vertices
        head, vertices = entity, []
    if head is not None:
        yield head, vertices


class Drawing:
    def __init__(self, root: Any) -> None:
        self.root = root
        self.places: dict[int, tuple[str, int]] = {}  # by address: the section and the index there
        for section in SECTIONS:
            entities = root[section] or ()
            if entities:
                self.places[entities[-1].address + entities[-1].size] = section, len(entities)
            self.places |= {
                address: (section, index) for index, address in enumerate(fk.column(entities, "address"))
            }

    def at(self, address: int) -> Any:
        """The record at the address, which may be a jump; None if none starts there."""
        section, index = self.places.get(address, ("entities", len(self.root.entities)))
        return self.root[section][index] if index < len(self.root[section]) else None

    def resolved(self, address: int) -> Any:
        """The entity at the address, or the one that a jump there leads to."""
        found = self.at(address)
        for _ in range(_MOST_MOVES):
            if found is None or not is_jump(found):
                return found
            found = self.at(found.target_address)
        return None

    def walk(self, section: str = "entities", index: int = 0) -> Iterator[Any]:
        """The entities from this one on. A jump that leads nowhere, or in a circle, raises FormatError."""
        taken = set()
        entities = self.root[section]
        while index < len(entities):
            entity = entities[index]
            if not is_jump(entity):
                index += 1
                if not is_erased(entity.kind):
                    yield entity
                continue
            target, path = entity.target_address, f"{section}[{index}].target_address"
            if target not in self.places:
                message = f"expected the address of an entity, found 0x{target:x}"
                raise fk.FormatError(message, path=path, code="dwg.jump-target")
            if entity.address in taken:
                message = "expected the jumps to lead on, but they go round in a circle"
                raise fk.FormatError(message, path=path, code="dwg.jump-target")
            taken.add(entity.address)
            section, index = self.places[target]
            entities = self.root[section]

    def spaces(self) -> tuple[list[Any], list[Any]]:
        """The entities of model space, and those of paper space."""
        model: list[Any] = []
        paper: list[Any] = []
        for entity in self.walk():
            (paper if entity.get("space") else model).append(entity)
        return model, paper

    def definitions(self) -> dict[int, list[Any]]:
        """By block index: the block entity and those that follow it, without the endblk."""
        by_address: dict[int, list[Any]] = {}
        members: list[Any] = []
        for entity in self.walk("block_entities") if self.root.block_entities else ():
            if entity.kind == "block":
                members = by_address[entity.address] = []
            if entity.kind == "endblk":
                members = []
            else:
                members.append(entity)
        starts = {
            index: self.resolved(record.block_address)
            for index, record in enumerate(self.root.block_records or ())
            if not record.flags.is_erased
        }
        return {
            index: by_address[start.address]
            for index, start in starts.items()
            if start is not None and start.address in by_address
        }
