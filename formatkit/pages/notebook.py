"""A document as a folded tree for Jupyter. It has no script, so it also shows where a notebook is not trusted."""

from collections import deque
from dataclasses import dataclass, field
from typing import Any

from formatkit.documents.parts import Part
from formatkit.documents.summaries import summary
from formatkit.errors import BuildError, FormatError, counted
from formatkit.pages.templating import templates
from formatkit.spans import short_place

_MOST_ROWS = 1500
_MOST_ITEMS = 20


@dataclass
class _Row:
    name: str
    text: str
    place: str = ""
    doc: str = ""
    is_value: bool = False
    children: list["_Row"] = field(default_factory=list)


def folded_tree(document: Any) -> str | None:
    """None, for which a notebook shows the plain repr, while the document's edits cannot be built."""
    try:
        outline = document.outline()
    except BuildError:
        return None
    root = _row(outline)
    root.name, root.text = document.format.name, document.file or ""
    root.place = "partial" if document._is_partial else counted(len(document._current().source), "byte")
    waiting, room = deque([(outline, root)]), _MOST_ROWS
    while waiting:  # level by level, so that it is the depths that are left out of a large file
        part, row = waiting.popleft()
        children = [child for child in part.children if _is_shown(child)]
        most = 0 if room <= 0 else _MOST_ITEMS if isinstance(part._trace.value, list) else len(children)
        for child in children[:most]:
            row.children.append(_row(child))
            waiting.append((child, row.children[-1]))
        room -= len(row.children)
        if len(children) > most:
            row.children.append(_Row("", f"{len(children) - most} more in doc.get({part.path!r})"))
    return templates().get_template("notebook.html").render(root=root)


def _is_shown(part: Part) -> bool:
    is_absent = part.is_complete and part._trace.value is None and not isinstance(part.name, int)
    return part.name == "$gap" or (part.has_value and not is_absent)


def _row(part: Part) -> _Row:
    try:
        text = summary(part.value) if part.is_complete else "cut short"
    except FormatError as error:
        text = f"cannot be decoded: {error.message}"
    place = short_place(part.span)
    name = f"[{part.name}]" if isinstance(part.name, int) else part.name or ""
    return _Row(name, text, place, part.doc, part.is_leaf)
