"""How much of a file its schema leaves unexplained."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from formatkit.documents.document import Document
from formatkit.documents.parts import Part

GAPS = ("$gap", "$unread")


@dataclass
class Coverage:
    """Counts of bytes. `zeros` are those of `gaps` that are 0, and `places` has both kinds by path."""

    files: int = 0
    size: int = 0
    unknown: int = 0
    gaps: int = 0
    zeros: int = 0
    places: Counter[str] = field(default_factory=Counter)

    @property
    def share(self) -> float:
        """The part of all bytes that lies in unknown fields or gaps."""
        return (self.unknown + self.gaps) / self.size if self.size else 0.0

    def add(self, document: Document) -> None:
        self.files += 1
        self.size += len(document.source)
        counted = bytearray(len(document.source))
        for part in _unexplained(document.outline()):
            size, zeros = _measure(part, document.source, counted)
            if part.name in GAPS:
                self.gaps += size
                self.zeros += zeros
            else:
                self.unknown += size
            if size:
                self.places[_place(part)] += size


def _is_unknown(name: object) -> bool:
    return isinstance(name, str) and (name == "unknown" or name.startswith("unknown_"))


def _unexplained(root: Part) -> Iterator[Part]:
    waiting = [root]
    while waiting:
        part = waiting.pop()
        if part.name in GAPS or _is_unknown(part.name) or _is_unknown(part.structure):
            yield part
        elif part.is_leaf:  # its span can take in bytes that its value does not
            yield from (Part(trace, None) for trace in part._trace.children or () if trace.step in GAPS)
        else:
            waiting += reversed(part.children)


def _measure(part: Part, source: bytes, counted: bytearray) -> tuple[int, int]:
    """The part's bytes that are not `counted` yet, and how many of those are 0."""
    span = part.span
    if span.decoded_offset is not None:  # it has no bytes of its own in the file, only a share of a block
        trace = part._trace
        decoded = trace.stream.data[trace.start : trace.end]
        scale = sum(length for _, length in span.ranges) / max(len(trace.stream.data), 1)
        return round(len(decoded) * scale), round(decoded.count(0) * scale)
    size = zeros = 0
    for offset, length in span.ranges:
        start, end = offset, offset + length
        while (start := counted.find(0, start, end)) >= 0:
            stop = counted.find(1, start, end)
            stop = end if stop < 0 else stop
            size, zeros = size + stop - start, zeros + source.count(0, start, stop)
            counted[start:stop] = b"\1" * (stop - start)
    return size, zeros


def _place(part: Part) -> str:
    """The path with its indexes left out, so that like parts add up."""
    path = "".join("[]" if isinstance(step, int) else f".{step}" for step in part.steps).removeprefix(".")
    return f"{path} ({part.structure})" if _is_unknown(part.structure) else path
