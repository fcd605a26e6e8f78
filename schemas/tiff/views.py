"""What a TIFF file holds."""

from collections.abc import Iterator
from typing import Any

import formatkit as fk
from formatkit.schemas.common import table_of_rows

from .tags import number_of, numbers_of


def first_number(directory: Any, tag: str, default: int | None = None) -> Any:
    return (numbers_of(directory.entries, tag) or [default])[0]


@fk.view(
    "table",
    {
        "width": "In pixels.",
        "height": "In pixels.",
        "compression": "The stored number; 1 for none.",
        "samples_per_pixel": "Channels.",
        "bits_per_sample": "Those of the first channel.",
    },
)
def pages(root: Any) -> Any:
    """A row for each directory of the main chain."""
    tags = {
        "ImageWidth": None,
        "ImageLength": None,
        "Compression": 1,
        "SamplesPerPixel": 1,
        "BitsPerSample": 1,
    }
    rows = (tuple(first_number(page, *tag) for tag in tags.items()) for page in root.pages)
    return table_of_rows(rows, **dict.fromkeys(pages.columns, "int64"))


def _text(entry: Any) -> str:
    values = entry["values"]
    if isinstance(values, bytes) and entry.type != "byte":
        return values.hex()
    if entry.type in ("rational", "srational"):
        return " ".join(f"{each.numerator}/{each.denominator}" for each in values)
    return values if isinstance(values, str) else " ".join(map(str, values))


def _rows(page: int, directory: Any, path: str, nested: bool) -> Iterator[tuple[Any, ...]]:
    for entry in directory.entries:
        yield page, number_of(entry.tag), str(entry.tag), _text(entry), str(entry.type), entry.count, path
        for index, inner in enumerate(entry.directories or () if nested else ()):
            yield from _rows(page, inner, f"{path}/{entry.tag}[{index}]".lstrip("/"), nested)


@fk.view(
    "table",
    {
        "page": "Its index in the main chain.",
        "tag": "The tag's number.",
        "name": "Its name, or else its number.",
        "value": "Text as it is, numbers with blanks between them, fractions as 1/2, and undefined bytes in hex.",
        "type": "How the values are stored.",
        "count": "How many there are.",
        "directory": "The way from the page to a nested directory, such as ExifIFD[0]; else empty.",
    },
)
def tags(root: Any, *, nested: bool = False) -> Any:
    """A row for each entry of each page. With `nested`, also for those of the directories that they lead to."""
    rows = (row for index, page in enumerate(root.pages) for row in _rows(index, page, "", nested))
    texts = {"name": "string", "value": "string", "type": "string"}
    return table_of_rows(rows, page="int64", tag="int64", **texts, count="uint64", directory="string")


VIEWS = [pages, tags]
