"""The fields that hold the index of a section or of a symbol."""

from typing import Any

import formatkit as fk

from .layout import ESCAPE, FIRST_RESERVED, SYMBOL_TABLES, group, section

_SYMBOL_USERS = ("rel", "rela", "group", "hash", "gnu_hash", "versym", "symtab_shndx")


def _has_section_info(header: Any, root: Any) -> bool:
    """That is so for relocations, and where a flag says it."""
    return header.type in ("rel", "rela") or bool(header.flags.has_info_link)


def _has_indexes(header: Any, root: Any) -> bool:
    """That is so for the type `symtab_shndx`."""
    return bool(header.type == "symtab_shndx")


def _is_index(symbol: Any, root: Any) -> bool:
    """The numbers from 0xFF00 on have other meanings."""
    return bool(symbol.section_index < FIRST_RESERVED)


def _to_section(on: Any, at: str, code: str, *special: int, **options: Any) -> fk.Reference:
    return fk.Reference(on, at, "sections", unless=(0, *special), code=f"elf.{code}", **options)


REFERENCES = [
    _to_section(None, "header.names_index", "names-index", ESCAPE),
    _to_section(
        section, "link", "section-link", FIRST_RESERVED, FIRST_RESERVED + 1
    ),  # Solaris: first and last
    _to_section(
        section, "info", "section-info", when=_has_section_info, reads=("type", "flags"), severity="warning"
    ),
    _to_section(section, "data", "extended-index", when=_has_indexes, reads=("type",)),
    _to_section(group, "section_indexes", "group-member"),
    # Programs that strip sections leave the dynamic symbols as they were.
    _to_section(
        ("symbol32", "symbol64"), "section_index", "symbol-section", when=_is_index, severity="warning"
    ),
]


def keeping_symbols(root: Any) -> Any:
    """Refuses edits that give symbols other indexes while a section that stays bytes names them by those."""
    sections = [each for each in _field(root, "sections") or () if each is not None]
    for index, table in enumerate(sections):
        symbols = _field(table, "data") if _field(table, "type") in SYMBOL_TABLES else None
        if symbols is not None and any(new != old for old, new in enumerate(fk.moves(symbols))):
            for user in sections:
                if _field(user, "link") == index and _field(user, "type") in _SYMBOL_USERS:
                    name = fk.quoted(_field(user, "name"))
                    message = f"symbols can only be changed or appended, since {name} has their indexes"
                    raise fk.BuildError(message, path=f"sections[{index}].data")
    return root


def _field(record: Any, name: str) -> Any:
    return record[name] if name in record else None  # noqa: SIM401, since a record has no `get`
