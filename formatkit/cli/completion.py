"""What the shell offers for an argument. It must be quick, and may never fail."""

import os
import pkgutil
import re
from contextlib import suppress
from typing import Any

import click
from click.shell_completion import CompletionItem

from formatkit import api
from formatkit.catalog.format import Format
from formatkit.catalog.keywords import root_names
from formatkit.catalog.registry import as_format, cards
from formatkit.errors import Error
from formatkit.plan.analysis import field_names


def complete_path(context: click.Context, parameter: Any, start: str) -> list[CompletionItem]:
    return [CompletionItem(start, type="file")]


def complete_format(context: click.Context, parameter: Any, start: str) -> list[CompletionItem]:
    return [CompletionItem(name, help=card.title) for name, card in cards().items() if name.startswith(start)]


def complete_encoding(context: click.Context, parameter: Any, start: str) -> list[str]:
    import encodings

    names = (module.name.replace("_", "-") for module in pkgutil.iter_modules(encodings.__path__))
    return [name for name in names if name.startswith(start) and name != "aliases" and "codec" not in name]


def complete_view(context: click.Context, parameter: Any, start: str) -> list[str]:
    return sorted({name for format in _formats(context) for name in format.views if name.startswith(start)})


def complete_conversion(context: click.Context, parameter: Any, start: str) -> list[str]:
    return sorted(
        {name for format in _formats(context) for name in format.conversions if name.startswith(start)}
    )


def complete_query(context: click.Context, parameter: Any, start: str) -> list[str]:
    """The name that a query ends in."""
    before = re.sub(r"\w*$", "", start, count=1)
    names = {
        name for each in _formats(context) for name in (field_names if before else root_names)(each.plan)
    }
    return sorted(before + name for name in names if (before + name).startswith(start))


def _formats(context: click.Context) -> list[Format]:
    """That of --format, or else those of the first file, outside and inside. A --schema is code, and is not run."""
    given = context.params
    files = [given.get("file"), *(given.get("arguments") or ()), *context.args]
    with suppress(Error, OSError, StopIteration):
        if given.get("format_name"):
            return [as_format(given["format_name"])]
        file = next(each for each in files if isinstance(each, str) and os.path.isfile(each))
        found = [api.detect(file)]
        with suppress(Error):
            found.append(api.detect(file, unwrap=True))
        return found
    return []
