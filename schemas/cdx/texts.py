"""Having what depends on a text follow an edit of it: its style runs, its twin, and the starts of its lines."""

import re
from bisect import bisect_left
from collections.abc import Mapping
from itertools import accumulate
from typing import Any

import formatkit as fk

from ..common import moved_offsets, text_changes, with_fields
from .codepages import run_encodings
from .tree import is_garbled

_TWINS = {"text": "utf8_text", "utf8_text": "text"}
_LINE_END = re.compile(r"\r\n?|\n")


def with_texts_in_step(root: Any) -> Any:
    """Where a text was edited, its style runs, its twin and its `line_starts` follow, unless they were edited too."""
    document = root.get("document") if isinstance(root, fk.Record) else None
    if not isinstance(document, fk.Record) or not isinstance(document.contents, list):
        return root
    tables = (item.get("value") for item in document.contents if _tag(item) == "font_table")
    fonts = next((table.get("fonts") for table in tables if isinstance(table, Mapping)), None)
    return with_fields(root, document=_followed(document, fonts))


def _tag(item: Any) -> Any:
    return item.get("tag") if isinstance(item, Mapping) else None


def _is_styled(value: Any) -> bool:
    """Whether it is a text that was read, and is still fit to be written."""
    return (
        isinstance(value, fk.Record)
        and isinstance(value.get("text"), str)
        and isinstance(value.get("runs"), list)
        and all(isinstance(run, Mapping) for run in value.runs)
    )


def _followed(holder: Any, fonts: Any) -> Any:
    contents = holder.get("contents") if isinstance(holder, Mapping) else None
    if not isinstance(contents, list):
        return holder
    news, texts = {}, {}
    for at in fk.changed(contents):
        item = contents[at]
        if _tag(item) and _is_styled(string := item.get("value")):
            if string.text != fk.as_read(string, "text"):
                texts[at] = string.text
        elif (new := _followed(item, fonts)) is not item:
            news[at] = new
    if texts:
        news |= _properties_in_step(contents, texts, fonts)
    return (
        with_fields(holder, contents=[news.get(at, item) for at, item in enumerate(contents)])
        if news
        else holder
    )


def _properties_in_step(contents: list[Any], texts: dict[int, str], fonts: Any) -> dict[int, Any]:
    """New properties by their places. `texts` has those that were edited."""
    places = {_tag(item): at for at, item in enumerate(contents) if _tag(item) and "value" in item}
    twins = {
        tag: places[tag] for tag in _TWINS if tag in places and _is_styled(contents[places[tag]]["value"])
    }
    for tag, at in twins.items():
        if at not in texts and (other := twins.get(_TWINS[tag], -1)) in texts:
            encoding = _encodings(contents[at], fonts)[0]
            text = _twin_text(contents[other]["value"], contents[at]["value"].text)
            texts[at] = text.encode(encoding, "replace").decode(encoding)
    edits = {at: _Edit(contents[at], text, fonts) for at, text in texts.items()}
    news = {at: with_fields(contents[at], value=edit.string()) for at, edit in edits.items()}
    edit = edits.get(
        twins.get("utf8_text", twins.get("text", -1))
    )  # lines are counted in UTF-8 if it is there
    if edit and "line_starts" in places and places["line_starts"] not in fk.changed(contents):
        lines = contents[places["line_starts"]]
        if isinstance(lines.value, list):
            news[places["line_starts"]] = with_fields(lines, value=edit.line_starts(lines.value))
    return news


def _twin_text(edited: Any, twin: str) -> str:
    """The edited text, with the twin's own letters where it is unchanged: those of the Symbol font differ."""
    old, new = fk.as_read(edited, "text"), edited.text
    if len(old) != len(twin) or is_garbled(old) or is_garbled(twin):
        return str(new)
    return "".join(twin[a:b] if kind == "equal" else new[c:d] for kind, a, b, c, d in text_changes(old, new))


def _encodings(item: Any, fonts: Any) -> tuple[str, ...]:
    return ("utf-8",) if item["tag"] == "utf8_text" else run_encodings(item["value"].runs, fonts)


def _byte_offsets(text: str, encoding: str) -> list[int]:
    """Of each character, and of the end."""
    return [0, *accumulate(len(character.encode(encoding, "replace")) for character in text)]


class _Edit:
    """A text as it was read and as it will be written. Runs and lines count its bytes."""

    def __init__(self, item: Any, new: str, fonts: Any) -> None:
        self.read, self.old, self.new = item["value"], fk.as_read(item["value"], "text"), new
        encoding = _encodings(item, fonts)[0]
        self.old_offsets = _byte_offsets(self.old, "latin-1" if is_garbled(self.old) else encoding)
        self.new_offsets = _byte_offsets(new, encoding)

    def moved(self, offsets: list[int]) -> list[int]:
        places = [bisect_left(self.old_offsets, offset) for offset in offsets]
        return [self.new_offsets[place] for place in moved_offsets(self.old, self.new, places)]

    def string(self) -> Any:
        """With each run that was left alone at its new start, or gone if its characters are."""
        runs = self.read.runs
        read = {id(run) for run in fk.as_read(runs)}
        following = [
            at for at, run in enumerate(runs) if id(run) in read and run.start == fk.as_read(run, "start")
        ]
        starts = dict(zip(following, self.moved([runs[at].start for at in following]), strict=True))
        moved = [with_fields(run, start=starts[at]) if at in starts else run for at, run in enumerate(runs)]
        ends = [*(run.get("start") for run in moved[1:]), self.new_offsets[-1]]
        kept = [run for at, run in enumerate(moved) if at not in starts or starts[at] != ends[at]]
        return with_fields(self.read, text=self.new, runs=kept or moved[:1])

    def line_starts(self, starts: list[int]) -> list[int]:
        """The starts after each line end and at the end of the text, and those where a line was wrapped."""
        wraps = {*starts} - _line_ends(self.old, self.old_offsets)
        return sorted({*self.moved(list(wraps)), *_line_ends(self.new, self.new_offsets)})


def _line_ends(text: str, offsets: list[int]) -> set[int]:
    return {offsets[-1], *(offsets[match.end()] for match in _LINE_END.finditer(text))}
