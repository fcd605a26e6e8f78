"""The formats that are known by name, and telling a file's format from its content."""

import sys
from collections.abc import Callable
from functools import cache
from pathlib import PurePath
from typing import Any

import construct

from formatkit.compilation import SCHEMAS
from formatkit.engine.values import suggestion
from formatkit.errors import FormatError, SchemaError, quoted
from formatkit.schema.cards import CARD_FILE, Card, Head, read_cards
from formatkit.schema.format import Format
from formatkit.schema.loading import load_card, load_entry
from formatkit.spans import Span

_MOST_BARE = 64
_bare: dict[int, Format] = {}


@cache
def cards() -> dict[str, Card]:
    found = [card for path in sorted(SCHEMAS.glob(f"*/{CARD_FILE}")) for card in read_cards(path.parent)]
    return {card.name: card for card in sorted(found, key=lambda card: card.name)}


def formats() -> list[Format]:
    """The bundled and installed formats."""
    return [load_card(card) for card in cards().values()]


def as_format(format: Any) -> Format:
    """The Format for a name, a Format, a bare construct or a `lark.Lark`."""
    if isinstance(format, Format):
        return format
    if isinstance(format, str):
        if format not in cards():
            raise SchemaError(f"no format is named {quoted(format)}; {suggestion(format, cards())}")
        return load_card(cards()[format])
    if id(format) not in _bare:
        if len(_bare) >= _MOST_BARE:
            del _bare[next(iter(_bare))]
        _bare[id(format)] = _bare_format(format)
    return _bare[id(format)]


def _bare_format(schema: Any) -> Format:
    layout = schema
    if "lark" in sys.modules and isinstance(schema, sys.modules["lark"].Lark):
        from formatkit.constructs.grammar import Grammar

        layout = Grammar(schema)
    if not isinstance(layout, construct.Construct):
        raise SchemaError(
            f"expected a format's name, a Format, a construct or a Lark, found {quoted(schema)}"
        )
    format = Format("schema", layout)
    format.namespace = {"": schema}  # keeps the object, and so its id, alive
    return format


def identify(data: bytes, name: str | None = None, whole: Callable[[], bytes] | None = None) -> Card:
    """The card of the format that the data has. The extension of the file's `name` only breaks ties.

    Where `data` is only the start of the file, `whole` gives all of it, in case a probe needs that.
    """
    head, extension = Head(data), PurePath(name or "").suffix.lower()
    matches = [card for card in cards().values() if card.matches(head)]
    for card in sorted(matches, key=lambda card: (-card.priority, extension not in card.extensions)):
        if card.probe and whole:
            data, whole = whole(), None
        if not card.probe or load_entry(card, card.probe)(data):
            return card
    found = f"it starts with {quoted(data[:12])}" if data else "it is empty"
    message = f"no known format matches: {found}"
    if likely := [card.name for card in cards().values() if extension in card.extensions]:
        message += f"; name the format ({', '.join(likely)}) to see where it departs from it"
    error = FormatError(message, code="unknown-format", span=Span(0, min(len(data), 12)))
    error.file = name
    raise error


def envelope_around(data: bytes, format: Format) -> Format | None:
    """The wrapping format, such as a compression, that the data must be taken out of to be read as `format`."""
    head = Head(data)
    if format.envelope or "" in format.namespace:
        return None
    for card in cards().values():
        if card.envelope and card.matches(head):
            has_own_claim = format.card and not format.card.text and format.card.matches(head)
            return None if has_own_claim else load_card(card)
    return None
