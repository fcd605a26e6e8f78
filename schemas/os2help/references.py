"""The numbers of topics, cells, words, fonts and other files."""

from typing import Any

import formatkit as fk

from . import cells, tables

_NAME_TABLES = ("panel_names", "global_names")
_WORDS = "Dictionary and cells"


def _number(on: Any, at: Any, to: str, code: str, section: str, **more: Any) -> fk.Reference:
    return fk.Reference(on, at, to, code=f"os2help.{code}", section=section, **more)


def _topic(on: Any, *at: str) -> fk.Reference:
    return _number(on, at, "topics", "topic-number", "Contents")


REFERENCES = [
    _topic((cells.topic_link, cells.footnote_link, tables.index_entry), "topic"),
    _topic(tables.child_pages, "parent", "children"),
    _topic(("panel_numbers", *_NAME_TABLES), "topics"),
    _number(tables.topic, "cells", "cells", "cell-number", "Contents"),
    _number(("cell", *_NAME_TABLES), "words", "dictionary", "word-number", _WORDS),
    _number(None, "text", "words", "text-byte", _WORDS, within="cell", unless=(cells.ESCAPE,)),
    _number(cells.font_use, "font", "fonts", "font-number", "Escapes", severity="warning"),
    _number(
        cells.global_link, "database", "database_names", "database-number", "Escapes", severity="warning"
    ),
]
