"""One difference between two files, and its line of text."""

from dataclasses import dataclass
from typing import Any, Literal

from formatkit.documents.summaries import array_type, is_array, summary
from formatkit.errors import quoted
from formatkit.spans import Span, short_place

Kind = Literal["changed", "added", "removed", "derived", "spelling"]

_SHORT = 16  # bytes or characters that are shown whole
_CONTEXT = 8


@dataclass(frozen=True, eq=False)
class Difference:
    """A `derived` difference is a change in a field that follows from others, such as a size or a checksum.
    One of `spelling` leaves the values as they are; its `old` and `new` are bytes of the two files.

    `path` leads to the value in the new file, or for one that was removed in the old file. What a file
    lacks has no path and no span there.
    """

    kind: Kind
    old_path: str | None
    new_path: str | None
    old: Any
    new: Any
    old_span: Span | None
    new_span: Span | None

    @property
    def path(self) -> str:
        return (self.old_path or "") if self.new_path is None else self.new_path

    @property
    def summary(self) -> str:
        """The old and the new value in a few words; of long ones, how they differ."""
        if self.old_path is None or self.new_path is None:
            return summary(self.new if self.old_path is None else self.old)
        old, new = self.old, self.new
        if is_array(old) and is_array(new):
            return _of_arrays(old, new)
        if isinstance(old, str | bytes) and type(old) is type(new):
            return _of_strings(old, new)
        return f"{summary(old)} -> {summary(new)}"

    def __str__(self) -> str:
        places = dict.fromkeys(short_place(span) for span in (self.old_span, self.new_span) if span)
        return f"{self.kind} {self.path or 'root'} at {' -> '.join(places)}: {self.summary}"

    def __repr__(self) -> str:
        return f"<Difference {self}>"


def first_mismatch(old: Any, new: Any) -> int:
    """The length of the start that two strings share."""
    low, high = 0, min(len(old), len(new))
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (middle, high) if old[low:middle] == new[low:middle] else (low, middle - 1)
    return low


def _of_strings(old: Any, new: Any) -> str:
    is_text = isinstance(old, str) or all(map(_looks_like_text, (old, new)))
    show = quoted if is_text else lambda data: data.hex(" ") or "nothing"
    shown = _SHORT * (3 if is_text else 1)
    if max(len(old), len(new)) <= shown:
        return f"{show(old)} -> {show(new)}"
    unit, first = "characters" if isinstance(old, str) else "bytes", first_mismatch(old, new)
    start = max(first - _CONTEXT, 0) if is_text else first
    sizes = " -> ".join(map(str, dict.fromkeys((len(old), len(new)))))
    excerpts = " -> ".join(show(value[start : start + shown // 2]) for value in (old, new))
    return f"{sizes} {unit}, first differing at {first}: {excerpts}"


def _looks_like_text(data: bytes) -> bool:
    return data.isascii() and all(word.isprintable() for word in data[:4096].decode().split())


def _of_arrays(old: Any, new: Any) -> str:
    import numpy as np

    if old.shape != new.shape or (old.dtype != new.dtype and np.array_equal(old, new)):
        return f"{array_type(old)} -> {array_type(new)}"
    differs = (old != new) & ~((old != old) & (new != new))
    if old.dtype.kind == new.dtype.kind == "f":
        differs |= np.signbit(old) != np.signbit(new)
    first = np.unravel_index(np.argmax(differs), old.shape)
    types = " -> ".join(dict.fromkeys(map(array_type, (old, new))))
    place = "".join(f"[{index}]" for index in first)
    count = np.count_nonzero(differs)
    return f"{count} of {old.size} in {types}, first at {place}: {old[first]} -> {new[first]}"
