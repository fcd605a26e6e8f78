"""Having the runs of a string follow an edit of its text."""

from typing import Any

import formatkit as fk

from ..common import moved_offsets
from .history import is_assigned, with_fields, with_items

RICH_TYPES = ("sst", "label", "rstring")
_EMPTY_PHONETIC_SIZE = 14  # its settings alone


def _units(text: str) -> str:
    """A character for each UTF-16 unit, which is what runs count."""
    return "".join(map(chr, memoryview(text.encode("utf-16", "surrogatepass")).cast("H")[1:]))


def _moved_runs(old: str, new: str, runs: Any) -> list[Any]:
    """A run whose text is gone goes too."""
    starts = moved_offsets(old, new, fk.column(runs, "first_character"))
    fonts = dict(zip(starts, fk.column(runs, "font_index"), strict=True))
    return [
        {"first_character": start, "font_index": font} for start, font in fonts.items() if start < len(new)
    ]


def _followed(string: Any) -> Any:
    runs, phonetic = string.get("runs"), string.get("phonetic")
    if not (runs or phonetic) or not is_assigned(string, "text") or not isinstance(string["text"], str):
        return string
    old, fields = fk.as_read(string, "text"), dict[str, Any]()
    if isinstance(runs, list) and fk.as_read(runs) is runs:
        if not any(is_assigned(run, "first_character") for run in runs):
            fields["runs"] = _moved_runs(_units(old), _units(string["text"]), runs)
        if fields == {"runs": []} and "run_count" in string:
            fields = {"runs": None, "run_count": None}
    if len(phonetic or b"") > _EMPTY_PHONETIC_SIZE and not is_assigned(string, "phonetic"):
        fk.caution(f"the phonetic reading of {fk.quoted(old)} is dropped, since that text has changed")
        fields |= {"phonetic": None, "phonetic_size": None}
    return with_fields(string, **fields)


def with_runs_moved(record: Any) -> Any:
    """A record of one of the `RICH_TYPES` whose runs lie where their text has gone, unless they were edited too."""
    strings = record.get("strings")
    if record["type"] == "label" and "flags" not in record and is_assigned(record, "text"):
        return dict(record)  # its layout may be one that only a faulty label has
    if not isinstance(strings, list):
        return _followed(record)
    suspects = fk.changed(strings)
    rich = fk.column([strings[at] for at in suspects], "flags", default=0)
    new = {
        at: _followed(strings[at]) for at, flags in zip(suspects, rich, strict=True) if flags not in (0, 1)
    }
    return with_fields(record, strings=with_items(strings, new))
