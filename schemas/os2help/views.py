"""What a help file holds."""

from typing import Any

import formatkit as fk
from formatkit.schemas.common import table_of_columns, table_of_rows

from .parts import code_page_of
from .rendering import readable, topic_texts


@fk.view(
    "table",
    {
        "title": "The heading, as stored.",
        "level": "1 to 6; 0 for a footnote.",
        "is_hidden": "Whether the contents leave it out.",
        "text": "Its text, without styles and links, a paragraph to a line; null if the file is damaged before it.",
    },
)
def topics(root: Any) -> Any:
    """A row for each topic, hidden ones and footnotes too."""
    return table_of_columns(
        title=("string", fk.column(root.topics, "title")),
        level=("int64", fk.column(root.topics, "flags.level")),
        is_hidden=("bool", fk.column(root.topics, "flags.is_hidden")),
        text=("string", [None] * len(root.topics) if root.cells is None else topic_texts(root)),
    )


@fk.view("text")
def text(root: Any, *, topic: int | None = None) -> str:
    """The whole file to read, or the topic with this number. A heading has a `#` for each level."""
    if topic is not None and not 0 <= topic < len(root.topics):
        raise fk.PathError(f"expected a topic from 0 to {len(root.topics) - 1}, found {topic}")
    pieces = [readable(root.title).strip()] if topic is None else []
    for number, (entry, body) in enumerate(zip(root.topics, topic_texts(root), strict=True)):
        if topic in (None, number):
            level = entry.flags.level
            pieces += [
                f"{'#' * level} {readable(entry.title).strip()}" if level else f"[Footnote {number}]",
                body,
            ]
    return "\n\n".join(filter(None, pieces)) + "\n"


@fk.view(
    "table", {"title": "The file's title.", "kind": "`book` or `help`.", "code_page": "0 if none is named."}
)
def info(root: Any) -> Any:
    """One row that describes the file."""
    row = root.title, str(root.header.kind), code_page_of(root.country_table)
    return table_of_rows([row], title="string", kind="string", code_page="int64")


@fk.view("table", {"text": "What the index shows.", "level": "1 or 2.", "topic": "The row in `topics`."})
def index(root: Any) -> Any:
    """A row for each entry of the index."""
    return table_of_columns(
        text=("string", fk.column(root.index, "label.text")),
        level=("int64", fk.column(root.index, "flags.level")),
        topic=("int64", fk.column(root.index, "topic")),
    )


VIEWS = [topics, text, info, index]
