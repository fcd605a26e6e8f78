"""A document's tree as lines of text."""

from collections.abc import Iterator
from typing import Any

import click

from formatkit.cli.terminal import printable
from formatkit.documents.parts import Part
from formatkit.documents.summaries import summary
from formatkit.errors import FormatError, counted
from formatkit.spans import short_place

_LAYOUT = ("$space", "$text")


def tree_lines(part: Part, most_items: int | None, depth: int | None) -> Iterator[str]:
    """Lists longer than `most_items` are folded, and so is what lies more than `depth` levels down.

    With `most_items`, the space and punctuation of a text are left out too.
    """
    stack: list[tuple[Part | str, int]] = [(part, 0)]
    while stack:
        entry, level = stack.pop()
        if isinstance(entry, str):
            yield f"{'':>10}  {'  ' * level}{click.style(entry, dim=True)}"
            continue
        yield _line(entry, level)
        children: list[Any] = [child for child in entry.children if _is_worth_a_line(child)]
        if most_items:
            children = [child for child in children if child.name not in _LAYOUT]
        if children and depth is not None and level >= depth:
            children = ["..."]
        elif most_items and len(children) > most_items + 2 and isinstance(entry.value, list):
            children[most_items:-1] = [f"... {len(children) - most_items - 1} more (--all shows them)"]
        stack.extend((child, level + 1) for child in reversed(children))


def _is_worth_a_line(part: Part) -> bool:
    return bool(part.span.length or part.children or not part.is_complete or _described(part) != "None")


def _described(part: Part) -> str:
    try:
        value = part.value
    except FormatError as error:
        return f"cannot be decoded: {error.message}"
    if part.is_leaf and part.is_complete:
        return (
            f"({counted(part.span.length, 'byte')})" if value is None and part.span.length else summary(value)
        )
    kind = counted(len(value), "item") if isinstance(value, list) else part.structure
    return kind if part.is_complete else f"{kind} (cut short)".lstrip()


def _line(part: Part, level: int) -> str:
    place = short_place(part.span)
    name = "root" if part.name is None else f"[{part.name}]" if isinstance(part.name, int) else part.name
    text = printable(_described(part))
    shown = f" = {text}" if part.is_leaf and part.is_complete else click.style(f" {text}".rstrip(), dim=True)
    return f"{click.style(f'{place:>10}', dim=True)}  {'  ' * level}{click.style(printable(name), fg='cyan')}{shown}"
