"""What TIFF 6.0 asks of a file beyond its layout."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from construct import len_, this

import formatkit as fk

from . import layout
from .tags import BLOCKS, index_of, number_of, numbers_of
from .views import first_number

_YCBCR = 6
_DIRECTORIES = ("directory", "listed_directory")


def _block_count(page: Any, name: str) -> int | None:
    """How many strips or tiles the image needs, if its tags tell."""
    width, height = first_number(page, "ImageWidth"), first_number(page, "ImageLength")
    across = first_number(page, "TileWidth", width if name == "strips" else None)
    down = first_number(page, "TileLength", first_number(page, "RowsPerStrip", height))
    if not (width and height and across and down) or index_of(page.entries, "ImageDepth") is not None:
        return None
    planes = first_number(page, "SamplesPerPixel", 1) if first_number(page, "PlanarConfiguration") == 2 else 1
    return int(-(-width // across) * -(-height // down) * planes)


@fk.rule("tiff.tag-order", "warning", on=_DIRECTORIES, section="2")
def tag_order(directory: Any, root: Any) -> Iterator[fk.Problem]:
    """The entries are sorted by their tags, and no tag comes twice."""
    for before, entry in pairwise(directory.entries):
        if number_of(entry.tag) <= number_of(before.tag):
            message = f"expected a tag above {number_of(before.tag)}, found {number_of(entry.tag)}"
            yield fk.Problem(message, "tag", entry)


@fk.rule("tiff.no-tag", "error", section="7")
def no_tag(root: Any) -> Iterator[fk.Problem]:
    """A page has a width, a height, and strips or tiles."""
    for page in root.pages:
        for tags in (["ImageWidth"], ["ImageLength"], [offsets for offsets, _ in BLOCKS.values()]):
            if not any(numbers_of(page.entries, tag) for tag in tags):
                yield fk.Problem(f"expected the tag {' or '.join(tags[:2])}, found none", "entries", page)


@fk.rule("tiff.block-count", "error", on=_DIRECTORIES, section="3")
def block_count(directory: Any, root: Any) -> Iterator[fk.Problem]:
    """Each strip or tile has a size, and there are enough of them for the image."""
    for name in ("strips", "tiles"):
        blocks, (offsets, sizes) = directory[name], BLOCKS[name]
        if blocks is None and numbers_of(directory.entries, offsets):
            yield fk.Problem(f"expected one of {sizes} for each of {offsets}, found fewer", "entries")
        elif blocks is not None and len(blocks) < (count := _block_count(directory, name) or 0):
            yield fk.Problem(f"expected {count} {name}, found {len(blocks)}", name)


@fk.rule("tiff.strip-size", "error", on=_DIRECTORIES, section="3")
def strip_size(directory: Any, root: Any) -> Iterator[fk.Problem]:
    """Strips that are neither compressed nor subsampled hold all bits of the image."""
    is_subsampled = first_number(directory, "PhotometricInterpretation") == _YCBCR
    if directory.strips and first_number(directory, "Compression", 1) == 1 and not is_subsampled:
        pixels = first_number(directory, "ImageWidth", 0) * first_number(directory, "ImageLength", 0)
        bits = min(numbers_of(directory.entries, "BitsPerSample") or [1]) * first_number(
            directory, "SamplesPerPixel", 1
        )
        if (found := sum(map(len, directory.strips))) < pixels * bits // 8:
            yield fk.Problem(f"expected at least {pixels * bits // 8} bytes, found {found}", "strips")


RULES = [
    fk.Rule(
        "tiff.no-page",
        "error",
        on=layout.tiff,
        holds=len_(this.pages) > 0,
        message="expected the offset of a directory, found 0",
        at="first_offset",
        section="2",
    ),
    fk.Rule(
        "tiff.type",
        "warning",
        on=layout.entry,
        holds=fk.call(isinstance, this.type, str),
        message="expected a known type, found {type}; readers skip such an entry",
        at="type",
        section="2",
    ),
    tag_order,
    no_tag,
    block_count,
    strip_size,
]
