"""Reading the items of one list from a file of any size, a window at a time.

Each window is the bytes before the list followed by the unread part of the file, and is parsed like a whole
file. The items that its end may have touched are read again in the next.
"""

import warnings
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, BinaryIO

from formatkit.engine.parsing import Parse
from formatkit.engine.reader import FAIL, Notice, Reader
from formatkit.engine.rereading import Input
from formatkit.engine.streams import Stream
from formatkit.errors import FormatError, SchemaError, let_through
from formatkit.paths import join_path
from formatkit.plan.nodes import Repeat
from formatkit.plan.streaming import RecordList
from formatkit.spans import Span
from formatkit.tree.origin import Origin

WINDOW_SIZE = 1 << 21
_CLEAR_OF_THE_END = 1 << 16  # an error this far before a window's end was not caused by it
_PIECE = 1 << 16


@dataclass(frozen=True)
class Gap:
    """What is left out between the head of a file and the items that follow it: `items`, of `size` and `lines`."""

    items: int = 0
    size: int = 0
    lines: int = 0

    def past(self, head: Span, cut: Span, items: int) -> "Gap":
        """The gap with the items from `head` up to `cut` left out too."""
        lines = (cut.line or 0) - (head.line or 0)
        return Gap(self.items + items, self.size + cut.offset - head.offset, self.lines + lines)

    def moved(self, span: Span) -> Span:
        """The span in the file of one that lies after the gap."""
        pieces = tuple((start + self.size, length) for start, length in span.pieces)
        line = span.line and span.line + self.lines
        return replace(span, offset=span.offset + self.size, line=line, pieces=pieces)


@dataclass
class Window:
    """Told by the op of the list where that starts, and of each item. `latest` is what earlier items have left."""

    wanted: RecordList
    gap: Gap = field(default_factory=Gap)
    latest: dict[Any, Any] = field(default_factory=dict)
    start: int | None = None  # of the list in the stream, as an earlier window has found it

    def __post_init__(self) -> None:
        self.stream: Stream | None = None
        self.items: list[Any] = []
        self.edges: list[int] = []  # where the list starts in the stream, and each item ends
        self.states: dict[int, dict[Any, Any]] = {}  # `latest` after an item
        self.faults: dict[int, FormatError] = {}
        self.sure = self.logged = 0  # how many items were read before anything wanted more bytes

    def is_for(self, r: Reader, node: Repeat) -> bool:
        if node not in self.wanted.nodes:
            return False
        return tuple(step for step in r.path() if not str(step).startswith(("#", "$"))) == self.wanted.steps

    def begin(self, r: Reader) -> int:
        self.__post_init__()
        if self.start is not None:  # the head may have taken space that belongs to a later item
            r.pos = self.start
        self.stream, self.edges, self.logged = r.stream, [r.pos], len(r.log)
        r.latest.update(self.latest)
        return self.gap.items

    def add(self, r: Reader, item: Any) -> None:
        self.items.append(item)
        self.edges.append(r.pos)
        self.sure += not r.starved
        if r.latest:
            self.states[len(self.items)] = dict(r.latest)
        if r.lenient:
            for notice in r.log[self.logged :]:
                if type(notice) is Notice and notice.severity == "error":
                    self.blame(r.pos - 1, FormatError(notice.message, span=notice.span, code=notice.code))
            self.logged = len(r.log)

    def blame(self, place: int, error: FormatError) -> None:
        """Note an error at a place in the stream, which spoils the item there."""
        index = bisect_right(self.edges, place) - 1
        if index < 0:
            raise error
        self.faults.setdefault(index, error)

    def edge(self, index: int) -> Span:
        assert self.stream
        return self.stream.locate(self.edges[index], self.edges[index])

    def in_file(self, stream: Stream, place: int) -> int:
        """The offset that an expression gets."""
        return place + self.gap.size if stream is self.stream and place >= self.edges[0] else place

    def settled(self) -> int:
        """How many items are as they would be in the whole file.

        The last is not, nor one before bad ones near the end, which may be what the end has left of it.
        """
        count = len(self.items) - 1
        while count in self.faults and count > 0 and self.edges[-1] - self.edges[count] < _CLEAR_OF_THE_END:
            count -= 1
        return max(min(count, self.sure), 0)

    def taken(self) -> list[Any]:
        """Items lead back to the window through their origin, and the collector cannot free such a cycle."""
        items, self.items, self.states = self.items, [], {}
        return items


@dataclass
class Run:
    """The whole items of one window, whose bytes are `data`. `faults` has the errors of bad ones, by their index.

    The last run has what follows the list too, or else the `error` that ends the reading after its items.
    """

    window: Window
    data: bytes
    items: list[Any]
    faults: dict[int, FormatError]
    is_last: bool
    error: FormatError | None = None


class _Part(Input):
    """A window as the input of its records."""

    def place(self, error: FormatError, serial: int, name: str) -> None:
        if error.span is None:
            super().place(error, serial, name)
            self.parse.window.taken()
            error.span = error.span and self.parse.window.gap.moved(error.span)


def stream_runs(
    template: Parse,
    wanted: RecordList,
    file: BinaryIO,
    name: str | None,
    skips: bool,
    size: int | None,
) -> Iterator[Run]:
    """With `skips`, the reading goes on after a bad item wherever the schema can find the next."""
    size = size or WINDOW_SIZE
    data, more_size, window = b"", size, Window(wanted)
    while True:
        more, damage = _read(file, more_size)
        data += more
        is_last = len(more) < more_size and not damage
        if not is_last and not damage and wanted.obstacle:
            data, is_last = _whole(data, file, template, wanted.obstacle), True
        parse = replace(template, data=data, window=window)
        error = _error_in(parse, name, is_last, explains=not skips)
        if skips and (error or any(index < len(window.items) for index in window.faults)):
            parse = replace(parse, lenient=True, recovering=template.program.resumes)
            error = _error_in(parse, name, is_last, explains=True)
        count = len(window.items) if is_last or error else window.settled()
        latest = window.states.get(count, window.latest)
        yield (run := _run(window, data, count, name, skips, is_last, error))
        if run.is_last:
            return
        if damage:
            raise damage
        if count:
            head, cut = window.edge(0), window.edge(count)
            data, more_size = data[: head.offset] + data[cut.offset :], size
            window = Window(wanted, window.gap.past(head, cut, count), latest, window.edges[0])
        elif 2 * len(data) > template.limits.decoded:
            raise template.limits.exceeded(
                "decoded", f"record {window.gap.items} takes over {len(data)} bytes"
            )
        else:
            more_size, window = len(data), replace(window)
        del run, parse


def _run(
    window: Window,
    data: bytes,
    count: int,
    name: str | None,
    skips: bool,
    is_last: bool,
    error: FormatError | None,
) -> Run:
    faults = {}
    for index, fault in sorted(window.faults.items()):
        if index < count or (is_last and not error):
            span = fault.span or window.edge(index)
            fault.path, fault.file = join_path((*window.wanted.steps, window.gap.items + index)), name
            fault.span = window.gap.moved(span)
            if not skips or index >= count:
                count, error = index, fault
                break
            faults[index] = fault
    return Run(window, data, window.taken()[:count], faults, is_last or bool(error), error)


def _whole(start: bytes, file: BinaryIO, template: Parse, obstacle: str) -> bytes:
    why = f"the schema cannot be streamed, since {obstacle}"
    rest, damage = _read(file, template.limits.decoded + 1 - len(start))
    if damage:
        raise damage
    if len(start) + len(rest) > template.limits.decoded:
        raise SchemaError(f"{why}, and the file is past the decoded limit; use parse")
    warnings.warn(f"{why}; the file is read whole", stacklevel=5)
    return start + rest


def _error_in(parse: Parse, name: str | None, is_last: bool, explains: bool) -> FormatError | None:
    """Read a window, and give any error that its end did not cause. Explaining one is slow."""
    origin = Origin(_Part(parse, name))
    reader = parse.reader(origin)
    try:
        if parse.read(reader) is not FAIL:
            return None
    except SchemaError:
        raise
    except Exception as cause:
        let_through(cause)
    if not is_last:
        place = min(max(reader.pos, reader.furthest), len(reader.data))
        if reader.starved or reader.stream.locate(place, place).offset + _CLEAR_OF_THE_END >= len(parse.data):
            return None
    if not explains:
        return FormatError("")
    del reader
    error = parse.plain(origin).error
    if error is None or (
        not is_last and error.span and error.span.end + _CLEAR_OF_THE_END >= len(parse.data)
    ):
        return None
    error.span, error.file = error.span and parse.window.gap.moved(error.span), name
    return error


def _read(file: BinaryIO, size: int) -> tuple[bytes, FormatError | None]:
    """If an envelope turns out to be damaged, what it gave before that is still worth reading."""
    pieces = []
    try:
        while size > 0 and (piece := file.read(min(size, _PIECE))):
            pieces.append(piece)
            size -= len(piece)
    except FormatError as error:
        return b"".join(pieces), error
    return b"".join(pieces), None
