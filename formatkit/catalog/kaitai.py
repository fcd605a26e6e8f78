"""The cards and formats of `.ksy` files. Their notation is imported only when one is met."""

import os
from functools import lru_cache
from pathlib import Path

from formatkit.catalog.cards import PATH_VARIABLE, Card, ksy_card
from formatkit.catalog.format import Format


def import_path() -> tuple[Path, ...]:
    entries = filter(None, os.environ.get(PATH_VARIABLE, "").split(os.pathsep))
    return tuple(Path(os.path.expanduser(entry)).absolute() for entry in entries)


def files_of(path: Path) -> list[Path]:
    """A schema's file and all that it imports."""
    from formatkit.notations.kaitai.language.imports import read_files

    return [top.entry.file.resolve() for top in read_files(path, import_path())]


def load_ksy(path: Path) -> Format:
    return _format(ksy_card(path), path, import_path())


def load_ksy_card(card: Card) -> Format:
    """Like a module, it is loaded once for as long as its file stays the same."""
    path = card.folder / card.entry
    return _loaded(card, import_path(), os.path.exists(path) and os.stat(path).st_mtime_ns)


@lru_cache(maxsize=256)
def _loaded(card: Card, folders: tuple[Path, ...], changed: int) -> Format:
    return _format(card, card.folder / card.entry, folders)


def _format(card: Card, path: Path, folders: tuple[Path, ...]) -> Format:
    from formatkit.notations.kaitai.language.about import description_of, sources_of
    from formatkit.notations.kaitai.schemas import Layout

    layout = Layout(path, folders)
    format = Format(card.name, layout, doc=description_of(layout.top), sources=sources_of(layout.top))
    format.parameters = dict.fromkeys(each.name for each in layout.top.having("parameter"))
    format.card, format.namespace = card, {}
    return format
