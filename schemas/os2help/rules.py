"""What a viewer asks of a help file beyond its layout."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from construct import this

import formatkit as fk

from . import cells, layout, tables
from .outline import DEEPEST_LEVEL, are_parents, levels_of
from .parts import code_page_of, encoding_of


@fk.rule("os2help.search-topic", "warning", on=tables.search_record, section="Other tables")
def search_topic(record: Any, root: Any) -> Iterator[fk.Problem]:
    """A search record lists topics that exist. IBM's compiler leaves other numbers at times, which find nothing."""
    for place, number in enumerate(record.topics if isinstance(record.topics, list) else ()):
        if number >= len(root.topics):
            message = f"expected one of the {len(root.topics)} topics, counted from 0, found {number}"
            yield fk.Problem(message, ("topics", place))


@fk.rule("os2help.outline", "warning", section="Contents")
def outline(root: Any) -> Iterator[fk.Problem]:
    """A heading is at most one level below the one before, and has children if the next one is below it."""
    levels, before = levels_of(root.topics), 0
    if max(levels, default=0) > DEEPEST_LEVEL:
        return
    for topic, level, is_parent in zip(root.topics, levels, are_parents(levels), strict=True):
        if level > before + 1:
            yield fk.Problem(f"expected a level up to {before + 1}, found {level}", "flags.level", topic)
        elif topic.flags.has_children != is_parent:
            found = "a deeper topic follows" if is_parent else "no deeper topic follows"
            yield fk.Problem(f"expected {is_parent}, since {found}", "flags.has_children", topic)
        before = level or before


@fk.rule("os2help.footnote-link", "warning", section="Escapes")
def footnote_link(root: Any) -> Iterator[fk.Problem]:
    """A link to a footnote leads to a topic of level 0."""
    for link in fk.find(root.cells, "footnote_link"):
        if link.topic < len(root.topics) and (level := root.topics[link.topic].flags.level):
            yield fk.Problem(f"expected a footnote, found a topic of level {level}", "topic", link)


@fk.rule("os2help.text-byte", "error", on="cell", section="Dictionary and cells", reads=("text",))
def cut_escape(cell: Any, root: Any) -> Iterator[fk.Problem]:
    """The byte that starts an escape is followed by a whole one."""
    if cells.ESCAPE in cell.text:
        yield fk.Problem(
            "expected an escape that ends within the text", ("text", cell.text.index(cells.ESCAPE))
        )


@fk.rule("os2help.picture-offset", "warning", section="Bitmaps")
def picture_offset(root: Any) -> Iterator[fk.Problem]:
    """An escape leads to the start of a picture."""
    addresses = set(fk.column(root.pictures or (), "address"))
    if not fk.find(root.pictures, "metafile"):  # which hides the pictures after it
        for use in fk.find(root.cells, "picture_use", "mapped_picture_use"):
            if use.offset not in addresses:
                yield fk.Problem(f"expected the offset of a picture, found {use.offset}", "offset", use)


@fk.rule("os2help.panel-order", "warning", on="panel_numbers", section="Other tables")
def panel_order(table: Any, root: Any) -> Iterator[fk.Problem]:
    """Panel numbers rise, so that they can be searched by halves."""
    for place, (before, number) in enumerate(pairwise(table.numbers), 1):
        if number < before:
            yield fk.Problem(f"expected a number from {before} up, found {number}", ("numbers", place))


@fk.rule("os2help.search-records", "warning", section="Other tables")
def search_records(root: Any) -> Iterator[fk.Problem]:
    """A search table has a record for each word of the dictionary."""
    if root.search_table and len(root.search_table) != len(root.dictionary):
        message = (
            f"expected a record for each of {len(root.dictionary)} words, found {len(root.search_table)}"
        )
        yield fk.Problem(message, "search_table")


@fk.rule("os2help.code-page", "warning", section="Other tables")
def code_page(root: Any) -> Iterator[fk.Problem]:
    """The code page is a known one. Otherwise the text is read as 850."""
    if encoding_of(number := code_page_of(root.country_table)) is None:
        record = fk.find(root.country_table, "country")[0]
        yield fk.Problem(
            f"expected a known code page, found {number}; it is read as 850", "code_page", record
        )


def _header_rule(code: str, holds: Any, at: str, expected: str) -> fk.Rule:
    return fk.Rule(
        code, "warning", layout.header, holds, f"expected {expected}, found {{{at}}}", at, "Header"
    )


RULES = [
    _header_rule("os2help.kind", fk.call(isinstance, this.kind, str), "kind", "1 for a book or 16 for help"),
    _header_rule("os2help.header-size", this.header_size == layout.HEADER_SIZE, "header_size", "155"),
    _header_rule("os2help.version", this.major_version == 2, "major_version", "2"),
    fk.Rule(
        "os2help.level",
        "warning",
        on=tables.topic,
        holds=this.flags.level <= DEEPEST_LEVEL,
        message="expected a level up to 6, found {flags.level}",
        at="flags.level",
        section="Contents",
    ),
    fk.Rule(
        "os2help.index-level",
        "warning",
        on=tables.index_entry,
        holds=fk.one_of(this.flags.level, 1, 2),
        message="expected the level 1 or 2, found {flags.level}",
        at="flags.level",
        section="Other tables",
    ),
    fk.Rule(
        "os2help.word-list-size",
        "warning",
        on="cell",
        holds=this.word_count <= this._root.header.most_cell_words,
        message="expected at most the header's {header.most_cell_words} words, found {word_count}",
        at="word_count",
        section="Dictionary and cells",
    ),
    fk.Rule(
        "os2help.bits-per-pixel",
        "warning",
        on="bitmap",
        holds=fk.one_of(this.bits_per_pixel, 1, 4, 8, 24),
        message="expected 1, 4, 8 or 24, found {bits_per_pixel}",
        at="bits_per_pixel",
        section="Bitmaps",
    ),
    fk.Rule(
        "os2help.no-controls",
        "warning",
        on=layout.extended_header,
        holds=this.controls_size != 0,
        message="expected a control table, which compilers write even when it is empty, found none",
        at="controls_size",
        section="Other tables",
    ),
    fk.Rule(
        "os2help.trailing-bytes",
        "warning",
        holds=fk.present(this.unknown_trailer) == 0,
        message="expected the end of the file after the last section, found {unknown_trailer}",
        at="unknown_trailer",
        section="Header",
    ),
    search_topic,
    outline,
    footnote_link,
    cut_escape,
    picture_offset,
    panel_order,
    search_records,
    code_page,
]
