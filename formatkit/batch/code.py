"""A user's schema or rules, in a form that can go to another machine."""

import atexit
import hashlib
import shutil
import tempfile
from functools import cache, cached_property
from os import PathLike
from pathlib import Path
from typing import Any

from formatkit.catalog.cards import KSY
from formatkit.catalog.kaitai import files_of

Files = tuple[tuple[str, bytes], ...]


class Code:
    """A folder, a `.ksy` file with its imports, or another with the grammars beside it.

    Pickling it takes the content along.
    """

    def __init__(self, path: str | PathLike[str]) -> None:
        self.path = Path(path)

    @property
    def _name(self) -> str:
        """Where it lies among its files. Imports are found by the folders around a schema, so those are kept."""
        path = self.path.resolve()
        return _from_the_top(path) if path.suffix == KSY else path.name

    @cached_property
    def files(self) -> Files:
        path = self.path.resolve()
        if path.suffix == KSY:
            return tuple((_from_the_top(each), each.read_bytes()) for each in files_of(path))
        found = path.rglob("*") if path.is_dir() else {path, *path.parent.glob("*.lark")}
        return tuple(
            (each.relative_to(path.parent).as_posix(), each.read_bytes())
            for each in sorted(found)
            if each.is_file() and not (each != path and _is_by_product(each.relative_to(path.parent)))
        )

    def __str__(self) -> str:
        """Its name, and a digest that changes with its code."""
        code = [file for file in self.files if file[0].endswith((".py", ".lark", ".toml", KSY))] or self.files
        return f"{self.path.resolve().name} {hashlib.sha256(repr(code).encode()).hexdigest()[:16]}"

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpacked, (self._name, self.files)


def _from_the_top(path: Path) -> str:
    return path.relative_to(path.anchor).as_posix()


def _is_by_product(path: Path) -> bool:
    return any(part.startswith(".") or part == "__pycache__" for part in path.parts[1:])


@cache
def _unpacked(name: str, files: Files) -> Code:
    folder = Path(tempfile.mkdtemp(prefix="formatkit-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    for file, content in files:
        (folder / file).parent.mkdir(parents=True, exist_ok=True)
        (folder / file).write_bytes(content)
    return Code(folder / name)
