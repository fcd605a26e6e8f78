"""A file with all that it imports. No import leads out of the folders that it is looked for in."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from formatkit.errors import quoted
from formatkit.notations.kaitai.language.declarations import Type, top_type
from formatkit.notations.kaitai.language.entries import Entry, read_entries

SUFFIX = ".ksy"
_PATH = re.compile(r"/?([\w.-]+/)*[\w.-]+")


def read_files(path: Path, import_path: Sequence[Path] = ()) -> list[Type]:
    """The type of each file, that of `path` first."""
    home = path.resolve().parent
    tops = {path.resolve(): top_type(read_entries(path))}
    waiting = [(path.resolve(), home)]
    while waiting:
        file, root = waiting.pop()
        meta = tops[file].meta
        for entry in meta["imports"].items() if "imports" in meta else ():
            found, its_root = _found(entry, file.parent, root, [home, *home.parents], import_path)
            if found not in tops:
                tops[found] = top_type(read_entries(found))
                waiting.append((found, its_root))
            tops[file].imports.append(tops[found])
    return list(tops.values())


def _found(
    entry: Entry, beside: Path, root: Path, above: list[Path], import_path: Sequence[Path]
) -> tuple[Path, Path]:
    """The file, and the folder that its own relative imports must stay in, as this one must stay in `root`."""
    name = entry.text("the path of a schema")
    if not _PATH.fullmatch(name):
        raise entry.wrong("a path such as common/header or /common/header")
    listed = [folder.resolve() for folder in import_path]
    if name.startswith("/"):
        # From the top of the file system an import could name any file.
        starts = [(folder, [folder]) for folder in [*above[:-1], *listed]]
    else:
        starts = [(beside, [root, *listed])]
    for start, bounds in starts:
        file = Path(os.path.realpath(start / (name.lstrip("/") + SUFFIX)))
        bound = next(filter(file.is_relative_to, bounds), None)
        if bound is None and not name.startswith("/"):
            raise entry.error(f"{quoted(name)} lies outside the schema's folder and FORMATKIT_PATH")
        if bound and file.suffix == SUFFIX and os.path.isfile(file):
            return file, bound
    where = (
        "in the schema's folder, above it or in FORMATKIT_PATH"
        if name.startswith("/")
        else "beside this file"
    )
    raise entry.error(f"there is no {name.lstrip('/')}{SUFFIX} {where}")
