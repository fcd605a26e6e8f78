"""A new schema folder, from the templates beside this file."""

import re
import shutil
from pathlib import Path
from string import Template
from typing import Any

from formatkit import api
from formatkit.catalog.loading import load_schema
from formatkit.catalog.registry import cards
from formatkit.documents.files import replacing
from formatkit.errors import SchemaError, quoted

_TEMPLATES = Path(__file__).with_name("templates")
_VALUES: dict[str, Any] = {"title": "Example", "points": [{"x": 1, "y": 2}, {"x": 30, "y": -4}]}


def create(folder: Path, *, text: bool) -> list[Path]:
    """Write the folder, whose name is that of the format, and return its files. Nothing is overwritten."""
    name = folder.name
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_-]*", name):
        raise SchemaError(
            f"expected a name of letters, digits, - and _ that starts with a letter, found {quoted(name)}"
        )
    if name in cards() and not folder.exists():
        raise SchemaError(f"there is a format named {name} already; choose another name")
    words = {"name": name, "identifier": name.replace("-", "_").lower(), "magic": name.upper()}
    folder.mkdir(parents=True)
    try:
        for kind in ("common", "text" if text else "binary"):
            for template in _TEMPLATES.glob(f"{kind}.*.txt"):
                target = (
                    template.name.removeprefix(f"{kind}.")
                    .removesuffix(".txt")
                    .replace("NAME", words["identifier"])
                )
                content = Template(template.read_text(encoding="utf-8")).substitute(words)
                (folder / target).write_text(content, encoding="utf-8")
        format = load_schema(folder)
        with replacing(folder / f"sample.{name}") as file:
            file.write(api.build(_VALUES, format))
    except BaseException:
        shutil.rmtree(folder)
        raise
    return sorted(path for path in folder.iterdir() if path.is_file())
