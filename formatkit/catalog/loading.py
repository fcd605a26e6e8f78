"""Importing a schema from a file or folder. A Python schema is code, and loading it runs it."""

import re
import sys
import traceback
import zlib
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec, spec_from_file_location
from os import PathLike
from pathlib import Path
from typing import Any

import construct

from formatkit.catalog.cards import CARD_FILE, KSY, Card, read_cards
from formatkit.catalog.format import Format
from formatkit.catalog.kaitai import load_ksy, load_ksy_card
from formatkit.compilation import SCHEMAS
from formatkit.errors import SchemaError, let_through, quoted, suggestion
from formatkit.notations.lark.objects import is_lark

_IMPORTS_NEIGHBOR = re.compile(rb"^[ \t]*from[ \t]+\.", re.MULTILINE)


def _module_name(path: Path) -> str:
    return f"formatkit_schema_{zlib.crc32(bytes(path)):08x}"


def _package(folder: Path) -> str:
    folder = folder.resolve()
    if folder.parent == SCHEMAS.resolve():
        return f"formatkit.schemas.{folder.name}"
    name = _module_name(folder)
    if name not in sys.modules:
        if (folder / "__init__.py").exists():
            _run(name, folder / "__init__.py")
        else:
            spec = ModuleSpec(name, None, is_package=True)
            spec.submodule_search_locations = [str(folder)]
            sys.modules[name] = module_from_spec(spec)
    return name


def _run(name: str, path: Path) -> Any:
    spec = spec_from_file_location(name, path)
    assert spec and spec.loader
    module = sys.modules[name] = module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except BaseException:
        del sys.modules[name]
        raise
    return module


def _faulty(place: Path, error: BaseException) -> SchemaError:
    """An error at the innermost line of the schema's own code."""
    if isinstance(error, SyntaxError) and error.filename:
        return SchemaError(f"{error.filename}:{error.lineno}: SyntaxError: {error.msg}")
    inside = str(place.resolve())
    lines = [
        frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename.startswith(inside)
    ]
    where = f"{lines[-1].filename}:{lines[-1].lineno}" if lines else str(place)
    return SchemaError(f"{where}: {type(error).__name__}: {error}")


def load_entry(card: Card, entry: str) -> Any:
    """The object that a card names as `module:name`."""
    module, _, name = entry.rpartition(":")
    try:
        package = card.package or _package(card.folder)
        return getattr(import_module(f"{package}.{module}" if module else package), name)
    except (Exception, SystemExit) as error:
        let_through(error)
        raise _faulty(card.folder, error) from error


def load_card(card: Card) -> Format:
    found = load_ksy_card(card) if card.entry.endswith(KSY) else load_entry(card, card.entry)
    if not isinstance(found, Format):
        raise SchemaError(f"{card.folder / CARD_FILE}: {card.entry} is no formatkit.Format")
    found.card, found._reloading = card, (load_card, (card,))
    return found


def load_schema(path: str | PathLike[str]) -> Format:
    """The format of a schema folder, a .ksy file, a .lark file, or a .py file.

    Of a .py file that is its last Format or, if it has none, its last construct or Lark. `PATH:NAME` picks
    another variable of a .py file, or another format of a folder.
    """
    found = _loaded(*split_choice(path))
    found._reloading = found._reloading or (load_schema, (Path(path).absolute(),))
    return found


def _loaded(path: Path, name: str) -> Format:
    if path.name == CARD_FILE:
        path = path.parent
    if path.is_dir():
        cards = {card.name: card for card in read_cards(path)}
        if name and name not in cards:
            raise SchemaError(f"{path}: it has no format {quoted(name)}; {suggestion(name, cards)}")
        return load_card(cards[name or next(iter(cards))])
    if not path.is_file() or path.suffix not in (".py", ".lark", KSY):
        raise SchemaError(
            f"{path}: expected a .py file, a .lark file, a .ksy file or a folder with a {CARD_FILE}"
        )
    if path.suffix == KSY:
        return load_ksy(path)
    if path.suffix == ".lark":
        return _grammar(path)
    return _format_among(_variables(path), path, name)


def _grammar(path: Path) -> Format:
    """One that declares terminals is whole only with the constructs that its folder embeds."""
    from formatkit.notations.lark.trees.lowering import construct_of_file

    if (folder := folder_of(path)) and b"%declare" in path.read_bytes():
        for format in map(load_card, read_cards(folder)):
            if getattr(format.layout, "embed", None) and format.layout.path.resolve() == path.resolve():
                return format
    return Format(path.stem, construct_of_file(path))


def folder_of(path: Path) -> Path | None:
    """The schema folder that a file lies in, itself or in a package below it."""
    for folder in path.resolve().parents:
        if (folder / CARD_FILE).is_file():
            return folder
        if not (folder / "__init__.py").is_file():
            break
    return None


def split_choice(given: str | PathLike[str]) -> tuple[Path, str]:
    path, _, name = str(Path(given)).rpartition(":")
    return (
        (Path(path), name) if path and not Path(given).exists() and Path(path).exists() else (Path(given), "")
    )


def _variables(path: Path) -> dict[str, Any]:
    """Run a file. It can import those beside it, as a script could or, in a schema folder, as a package does."""
    beside = str(path.resolve().parent)
    sys.path.append(beside)
    try:
        if (folder := folder_of(path)) and _IMPORTS_NEIGHBOR.search(path.read_bytes()):
            steps = path.resolve().relative_to(folder).with_suffix("").parts
            return dict(vars(import_module(".".join([_package(folder), *steps]).removesuffix(".__init__"))))
        return dict(vars(_run(_module_name(path.resolve()), path.resolve())))
    except (Exception, SystemExit) as error:
        let_through(error)
        raise _faulty(path, error) from error
    finally:
        sys.path.reverse()
        sys.path.remove(beside)
        sys.path.reverse()


def _format_among(variables: dict[str, Any], path: Path, name: str) -> Format:
    stock = {id(value) for value in vars(construct).values()}
    own = [value for key, value in variables.items() if (key == name if name else id(value) not in stock)]
    if formats := [value for value in own if isinstance(value, Format)]:
        return formats[-1]
    if layouts := [value for value in own if isinstance(value, construct.Construct) or is_lark(value)]:
        found = Format(path.stem, layouts[-1], doc=variables.get("__doc__") or "")
        found.namespace = variables
        return found
    raise SchemaError(
        f"{path}: it defines no Format, construct or Lark" + f" named {quoted(name)}" * bool(name)
    )
