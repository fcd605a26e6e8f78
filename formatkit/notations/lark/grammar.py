"""A grammar as a construct, so that it can be a format's layout or a field of a struct."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from formatkit.errors import SchemaError, quoted
from formatkit.notations.construct.added.base import Native
from formatkit.notations.construct.lower.walk import Lowering
from formatkit.plan.nodes import Node
from formatkit.plan.text import Text


class Grammar(Native):
    """The rule `start` of a `.lark` file, or of a grammar given as a string, read top-down.

    `embed` puts constructs in the place of rules or terminals. `newline` is the line end of a file that is
    built from values. With `ascii`, a validation warns of other characters. It may be a function of
    the value that was read, where only some versions of a format are confined to ASCII.
    """

    def __init__(
        self,
        source: str | PathLike[str],
        start: str = "start",
        *,
        embed: Mapping[str, Any] | None = None,
        newline: str = "\n",
        ascii: bool | Callable[[Any], bool] = False,
    ) -> None:
        super().__init__()
        if newline not in ("\n", "\r\n", "\r"):
            raise SchemaError(f"expected a line end for newline, found {quoted(newline)}")
        is_text = isinstance(source, str) and not re.fullmatch(r"[^\n]*\.lark|[^:]*", source)
        self.text = str(source) if is_text else None
        self.path = Path("<grammar>") if is_text else Path(source).absolute()
        self.start, self.embed, self.newline, self.ascii = start, dict(embed or {}), newline, ascii

    def lower(self, lower: Lowering) -> Node:
        from formatkit.notations.lark import lowering, syntax, templates

        source = self.path, self.text
        if source not in lower.files:  # a schema may embed many rules of one file
            lower.files[source] = syntax.load_module(*source)
        embedded = {name: partial(lower, construct) for name, construct in self.embed.items()}
        root = lowering.lower_grammar(lower.files[source], self.start, embedded, templates.TEMPLATES)
        return Text(root, self.newline, self.ascii)
