"""Choose between the compiled modules and their sources, before any of them is imported.

The build leaves a fingerprint of each source that it compiled. If one no longer matches, every module
runs from source, so that a stale binary never shadows an edit.
"""

import json
import os
import sys
import zlib
from collections.abc import Sequence
from importlib.machinery import SOURCE_SUFFIXES, FileFinder, ModuleSpec, SourceFileLoader
from pathlib import Path

PACKAGE = Path(__file__).parent
# An installed package holds its schemas; a checkout keeps them beside it.
SCHEMAS = PACKAGE / "schemas" if (PACKAGE / "schemas").is_dir() else PACKAGE.parent / "schemas"


def fingerprint(source: Path) -> int:
    """A checksum of a module's source and of the C declarations that go with it."""
    parts = [source, source.with_suffix(".pxd")]
    if source.stem == "values" and source.parent.name == "tree":  # what is C alone has no module of its own
        parts += [source.with_name("primitives.pxd"), *sorted(source.parent.glob("*.h"))]
    return zlib.crc32(b"".join(part.read_bytes() for part in parts if part.exists()))


def _source_of(module: str) -> Path:
    _, *parts = module.split(".")
    path = SCHEMAS.joinpath(*parts[1:]) if parts[0] == "schemas" else PACKAGE.joinpath(*parts)
    return path.with_suffix(".py")


def _reason_to_run_sources() -> str | None:
    if os.environ.get("FORMATKIT_UNCOMPILED"):
        return "FORMATKIT_UNCOMPILED is set"
    try:
        built = json.loads((PACKAGE / "compiled.json").read_text())
    except (OSError, ValueError):
        return "no working C compiler was found when it was installed"
    for module, expected in built.items():
        if fingerprint(_source_of(module)) != expected:
            return f"{module} was edited after it was compiled; run make"
    return None


class _SourceFinder:
    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        if not path or not name.startswith("formatkit."):
            return None
        return FileFinder(path[0], (SourceFileLoader, SOURCE_SUFFIXES)).find_spec(name)


def select() -> str | None:
    """Make imports take the right form of each module. Returns why it is the uncompiled one, if so."""
    reason = _reason_to_run_sources()
    if reason:
        sys.meta_path.insert(0, _SourceFinder)
    return reason
