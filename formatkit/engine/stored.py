"""The bytes in its file of a record that a parse has made."""

from dataclasses import dataclass
from typing import Any

from formatkit.engine.ops.text.edges import wide_encoding
from formatkit.engine.ops.text.streams import TextStream
from formatkit.engine.rereading import Input
from formatkit.plan.encodings import ENCODING
from formatkit.plan.streaming import RecordList
from formatkit.tree.places import EDITED
from formatkit.tree.values import serial_of


@dataclass(frozen=True)
class Stored:
    """The `data` of some items, joined, and the `head` that their file has before its list.

    If the last item of the file is among them, it may lack what must precede a further item. If it is the last of
    them too, `tail` is the rest of that file.
    """

    head: bytes
    data: bytes
    is_edited: bool
    ends_file: bool
    tail: bytes | None
    encoding: str | None  # the one that was stated
    wide: str | None  # the UTF-16 or UTF-32 that was found


def stored_items(source: Input, items: list[Any], wanted: RecordList) -> Stored | None:
    """None unless all are items of that list, and it lies in the file itself."""
    places, parse, number = source.places, source.parse, -1
    numbers = [number := places.holding(serial_of(item), number + 1) for item in items]
    if min(numbers) < 0:
        return None
    setting: Any = places.setting(numbers[0])
    item, data = setting.node_and_data()
    is_in_list = any(item is node.item for node in wanted.nodes)
    if not is_in_list or any(
        places.setting(each) is not setting or places.parent(each) >= 0 for each in numbers
    ):
        return None
    texts = (each for each in parse.shared.values() if isinstance(each, TextStream) and each.data is data)
    if data is parse.data:
        offset = int
    elif text := next(texts, None):
        offset = text.parent_offset  # type: ignore[assignment]
    else:
        return None
    first = next(each for each in range(places.count) if places.setting(each) is setting)
    start = (
        parse.window.edges[0] if parse.window else places.start(first)
    )  # a window may start with a bad item
    ends_file = places.last(max(numbers)) >= places.first(places.count - 1)
    ends_last = ends_file and numbers.index(max(numbers)) == len(numbers) - 1
    return Stored(
        parse.data[: offset(start)],
        b"".join(parse.data[offset(places.start(each)) : offset(places.end(each))] for each in numbers),
        any(places.marks(each) & EDITED for each in numbers),
        ends_file,
        parse.data[offset(places.end(numbers[-1])) :] if ends_last else None,
        parse.parameters.get(ENCODING),
        wide_encoding(parse.data),
    )
