"""Reading the items of one list from a file of any size, a window at a time.

Each window is the bytes before the list followed by the unread part of the file, and is parsed like a whole
file. The last item in a window may have been cut by its end, so it is read again in the next.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, BinaryIO

from formatkit.engine.parsing import Parse
from formatkit.engine.reader import FAIL, Reader
from formatkit.engine.rereading import Input
from formatkit.errors import SchemaError, let_through
from formatkit.plan.nodes import Repeat
from formatkit.spans import Span
from formatkit.tree.origin import Origin

WINDOW_SIZE = 1 << 21
_CLEAR_OF_THE_END = 1 << 16  # an error this far before a window's end was not caused by it


@dataclass
class Window:
    """Told by the op of the list `node` where the list starts, and of each item."""

    node: Repeat | None
    first_index: int = 0
    start: Any = None
    items: list[Any] = field(default_factory=list)
    ends: list[tuple[Any, int]] = field(default_factory=list)

    def begin(self, r: Reader) -> int:
        self.start = r.stream.locate(r.pos, r.pos)
        self.items, self.ends = [], []
        return self.first_index

    def add(self, r: Reader, item: Any) -> None:
        self.items.append(item)
        self.ends.append((r.stream, r.pos))

    def taken(self) -> tuple[list[Any], list[tuple[Any, int]]]:
        """Items lead back to the window through their origin, and the collector cannot free such a cycle."""
        items, ends, self.items, self.ends = self.items, self.ends, [], []
        return items, ends


def stream_items(template: Parse, node: Repeat | None, file: BinaryIO, name: str | None) -> Iterator[Any]:
    data, wanted, index = b"", WINDOW_SIZE, 0
    skipped_bytes = skipped_lines = 0
    while True:
        more = _read(file, wanted)
        data += more
        window = Window(node, index)
        parse = replace(template, data=data, window=window)
        origin = Origin(Input(parse, name))
        is_last = len(more) < wanted
        if is_last or _fails_early(parse, origin):
            outcome = parse.plain(origin)
            error = outcome.error
            if is_last or (error and (not error.span or error.span.end + _CLEAR_OF_THE_END < len(data))):
                yield from window.taken()[0]
                if error:
                    error.span = error.span and moved(error.span, skipped_bytes, skipped_lines)
                    raise error
                return
            del outcome
        items, ends = window.taken()
        if len(items) < 2 or window.start is None:
            wanted = len(data)
            if 2 * len(data) > template.limits.decoded:
                raise template.limits.exceeded("decoded", f"record {index} takes over {len(data)} bytes")
            continue
        stream, position = ends[-2]
        cut, start = stream.locate(position, position), window.start.offset
        skipped_lines += (cut.line or 0) - (window.start.line or 0)
        skipped_bytes += cut.offset - start
        data, wanted, index = data[:start] + data[cut.offset :], WINDOW_SIZE, index + len(items) - 1
        yield from items[:-1]


def _fails_early(parse: Parse, origin: Origin) -> bool:
    """Read a window, and tell whether it may have an error that its end did not cause. Explaining one is slow."""
    reader = parse.reader(origin)
    try:
        failed = parse.read(reader) is FAIL
    except SchemaError:
        raise
    except Exception as error:
        let_through(error)
        failed = True
    if not failed or reader.starved:
        return False
    place = min(max(reader.pos, reader.furthest), len(reader.data))
    return reader.stream.locate(place, place).offset + _CLEAR_OF_THE_END < len(parse.data)


def _read(file: BinaryIO, size: int) -> bytes:
    pieces = []
    while size > 0 and (piece := file.read(size)):
        pieces.append(piece)
        size -= len(piece)
    return b"".join(pieces)


def moved(span: Span, offset: int, lines: int) -> Span:
    """The span in the file of one in a window, before which `offset` bytes and some `lines` were left out."""
    pieces = tuple((start + offset, length) for start, length in span.pieces)
    return replace(span, offset=span.offset + offset, line=span.line and span.line + lines, pieces=pieces)
