"""Finding other people's schemas: in the folders of FORMATKIT_PATH, and through entry points.

Only their `format.toml` or their `.ksy` file is read. One that is broken is reported and left out.
"""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from formatkit.catalog.cards import CARD_FILE, KSY, PATH_VARIABLE, Card, ksy_card, ksy_files, read_cards
from formatkit.errors import SchemaError

ENTRY_POINT_GROUP = "formatkit.formats"


@cache
def report(problem: str) -> None:
    """Say, once, why a plugin is left out. Unless logging is set up, it goes to standard error."""
    import logging

    logging.getLogger("formatkit").warning("warning: a plugin is left out: %s", problem)


def plugin_cards(search_path: str) -> Iterator[Card]:
    for read in _sources(search_path):
        try:
            yield from [replace(card, is_plugin=True) for card in read()]
        except SchemaError as error:
            report(str(error))


def _sources(search_path: str) -> Iterator[Callable[[], list[Card]]]:
    for entry in filter(None, search_path.split(os.pathsep)):
        folder = Path(os.path.expanduser(entry)).absolute()
        paths = (
            [folder / CARD_FILE]
            if os.path.exists(folder / CARD_FILE)
            else sorted(folder.glob(f"*/{CARD_FILE}"))
        )
        files = ksy_files(folder)
        if not paths and not files:
            report(
                f"{PATH_VARIABLE} names {entry}, but there is no {CARD_FILE} in it or in a folder of it, and no {KSY}"
            )
        yield from (partial(read_cards, path.parent) for path in paths)
        yield from (partial(_ksy_cards, file) for file in files)
    if _may_have_entry_points():
        from importlib.metadata import distributions

        for distribution in distributions():
            with suppress(ValueError, TypeError):  # the damaged metadata of some other package
                points = distribution.entry_points.select(group=ENTRY_POINT_GROUP)
                yield from (partial(_entry_point_cards, point) for point in points)


def _ksy_cards(file: Path) -> list[Card]:
    return [ksy_card(file)]


def _may_have_entry_points() -> bool:
    """A look at the installed packages that costs a fraction of importing and asking importlib.metadata."""
    for folder in sys.path:
        with suppress(OSError):
            for name in os.listdir(folder or "."):
                if name.endswith((".dist-info", ".egg-info")):
                    with (
                        suppress(OSError),
                        open(os.path.join(folder, name, "entry_points.txt"), "rb") as file,
                    ):
                        if ENTRY_POINT_GROUP.encode() in file.read():
                            return True
    return False


def _entry_point_cards(point: Any) -> list[Card]:
    """It names a package with a `format.toml`; or a Format, which is then known by its name alone."""
    try:
        module, variable = point.module, point.attr
        spec = find_spec(module)
    except (Exception, SystemExit) as error:  # the packages around the module are run
        raise SchemaError(f"the entry point {point.name}: {type(error).__name__}: {error}") from error
    if spec is None:
        raise SchemaError(f"the entry point {point.name}: there is no module {module}")
    folder = Path(next(iter(spec.submodule_search_locations or ()), spec.origin or ""))
    if (folder / CARD_FILE).is_file():
        return [replace(card, package=module) for card in read_cards(folder)]
    return [Card(point.name, folder, variable or "FORMAT", package=module)]
