"""The items that repeat what a binary section says, and how they follow an edit."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

import formatkit as fk

from .arrays import Located, sections_of
from .items import category_of, column_of, row_count, rows, tags_of
from .values import NULLS, text_of

_DESCRIBING = ("array_structure", "array_structure_list")


class Item(NamedTuple):
    """One value, with the record or list that holds it and its key there."""

    tag: str
    holder: Any
    key: str | int

    @property
    def text(self) -> str:
        """Empty for a null."""
        value = self.holder[self.key]
        return "" if value in NULLS else text_of(value) or ""


_ABSENT = Item("", ["?"], 0)


def type_name(dtype: np.dtype[Any]) -> str:
    """The words of `_array_structure.encoding_type` for a type."""
    bits = {"b": 1, "c": 4 * dtype.itemsize}.get(dtype.kind, 8 * dtype.itemsize)
    noun = {"f": "real IEEE", "c": "complex IEEE"}.get(dtype.kind, "integer")
    return f"{'un' * (dtype.kind in 'bu')}signed {bits}-bit {noun}"


def plain_name(text: str) -> str:
    """Writers spell a compression as `byte_offsets`, `byte_offset` or `x-CBF_BYTE_OFFSET`."""
    return re.sub(r"^x-cbf_|s$", "", text.lower())


def structure_of(found: Located) -> dict[str, str]:
    """What the row of `_array_structure` says of the section's array, without its nulls."""
    for row in rows(found.block, "array_structure"):
        if found.array_id is not None and text_of(row.get("id")) == found.array_id:
            return {name: text_of(value) or "" for name, value in row.items() if value not in NULLS}
    return {}


def _item_rows(block: Any, category: str) -> list[defaultdict[str, Item]]:
    found: defaultdict[int, defaultdict[str, Item]] = defaultdict(lambda: defaultdict(lambda: _ABSENT))
    for entry in block.entries:
        for place, tag in enumerate(tags_of(entry)):
            for row in range(row_count(entry)) if category_of(tag).lower() == category else ():
                slot = (entry, "value") if "tag" in entry else (entry.rows[row]["values"], place)
                found[row][column_of(tag).lower()] = Item(tag, *slot)
    return list(found.values())


def _statements(found: Located) -> Iterator[tuple[Item, str]]:
    """Each item that describes the section's array, with the text that is true of this section."""
    section = found.section
    for row in _item_rows(found.block, "array_structure"):
        if row["id"].text == found.array_id:
            compression = section.get("compression") or "none"
            yield row["compression_type"], compression.replace("byte_offset", "byte_offsets")
            yield row["encoding_type"], type_name(np.asarray(section.data).dtype)
            yield row["byte_order"], f"{section.get('byte_order') or 'little'}_endian"
    if found.listed_shape and np.ndim(section.data) > 1:
        sizes = dict(zip("123", [*reversed(np.shape(section.data)), 1], strict=False))
        for place, row in enumerate(_item_rows(found.block, "array_structure_list"), 1):
            precedence = row["precedence"].text or row["index"].text or str(place)
            if found.array_id in (None, row["array_id"].text) and precedence in sizes:
                yield row["dimension"], str(sizes[precedence])


def _stale_items(sections: Iterable[Located]) -> Iterator[tuple[Item, set[str]]]:
    """Each item that is not true of all the sections that it describes, with what is true of each."""
    found: dict[tuple[int, str | int], tuple[Item, set[str]]] = {}
    for each in sections:
        for item, text in () if each.is_file else _statements(each):
            found.setdefault((id(item.holder), item.key), (item, set()))[1].add(text)
    for item, texts in found.values():
        if item.text and set(map(plain_name, texts)) != {plain_name(item.text)}:
            yield item, texts


def _categories(entries: Iterable[Any]) -> set[str]:
    return {category_of(tag).lower() for entry in entries for tag in tags_of(entry)}


def restate(block: Any, only: Any = None) -> None:
    """Bring the items that describe the sections of a block, or `only` that one, into line with them.

    Sections with one `array_id` share their items, so an item stays as it is while they disagree on it.
    """
    sections = [] if _categories(block.entries).isdisjoint(_DESCRIBING) else list(sections_of(block))
    arrays = {each.array_id for each in sections if only is None or each.section is only}
    for item, (text, *others) in _stale_items(each for each in sections if each.array_id in arrays):
        if not others:
            item.holder[item.key] = text


def warn_of_stale_items(root: Any) -> Any:
    """Warn if an edit of the tree has left a binary section at odds with the items that repeat what it says."""
    # Values of the wrong type are left for the build to refuse.
    with suppress(TypeError, AttributeError, ValueError, LookupError, fk.FormatError):
        for index in fk.changed(root.blocks):
            block = root.blocks[index]
            changed = [block.entries[place] for place in fk.changed(block.entries)]
            for message in _contradictions(block, changed) if len(changed) < len(block.entries) else ():
                fk.caution(message, f"blocks[{index}]")
    return root


def _contradictions(block: Any, changed: list[Any]) -> Iterator[str]:
    categories = _categories(changed)
    if categories.isdisjoint({"array_data", *_DESCRIBING}):
        return
    sections = list(sections_of(block))
    has_new_items = not categories.isdisjoint(_DESCRIBING)
    touched = [each for each in sections if has_new_items or fk.changed([each.section])]
    for item, texts in _stale_items(touched):
        yield f"{item.tag} says {fk.quoted(item.text)}, but the binary data have {' and '.join(sorted(texts))}"
    for found in sections if "array_data" in categories else ():
        if found.has_other_id:
            given, own = fk.quoted(found.binary_id), found.section.id
            yield f"_array_data.binary_id says {given}, but its section has the id {own}"
