"""The numbers of topics, cells, words, fonts and other files."""

import formatkit as fk

from . import cells, tables

_NAME_TABLES = ("panel_names", "global_names")
_WORDS = "Dictionary and cells"

REFERENCES = [
    fk.Reference(
        (cells.topic_link, cells.footnote_link, tables.index_entry),
        "topic",
        "topics",
        code="os2help.topic-number",
        section="Contents",
    ),
    fk.Reference(
        tables.child_pages, ("parent", "children"), "topics", code="os2help.topic-number", section="Contents"
    ),
    fk.Reference(
        ("panel_numbers", *_NAME_TABLES), "topics", "topics", code="os2help.topic-number", section="Contents"
    ),
    fk.Reference(tables.topic, "cells", "cells", code="os2help.cell-number", section="Contents"),
    fk.Reference(("cell", *_NAME_TABLES), "words", "dictionary", code="os2help.word-number", section=_WORDS),
    fk.Reference(
        None, "text", "words", within="cell", unless=(cells.ESCAPE,), code="os2help.text-byte", section=_WORDS
    ),
    fk.Reference(
        cells.font_use, "font", "fonts", code="os2help.font-number", severity="warning", section="Escapes"
    ),
    fk.Reference(
        cells.global_link,
        "database",
        "database_names",
        code="os2help.database-number",
        severity="warning",
        section="Escapes",
    ),
]
