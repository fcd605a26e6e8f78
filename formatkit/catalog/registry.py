"""The formats that are known by name, and telling a file's format from its content."""

import math
import os
import sys
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import PurePath
from typing import Any, Protocol, TypeAlias

import construct

from formatkit.catalog.cards import CARD_FILE, PATH_VARIABLE, Card, Head, read_cards
from formatkit.catalog.format import Format
from formatkit.catalog.loading import load_card, load_entry
from formatkit.catalog.plugins import plugin_cards, report
from formatkit.compilation import SCHEMAS
from formatkit.errors import FormatError, SchemaError, let_through, quoted, suggestion
from formatkit.notations.lark.objects import is_lark
from formatkit.spans import Span


class _Lark(Protocol):
    """Stands for `lark.Lark`, which is slow to import."""

    def parse_interactive(self) -> Any: ...


FormatLike: TypeAlias = str | Format | construct.Construct | _Lark

_MOST_BARE = 64
_bare: dict[int, Format] = {}


def cards() -> dict[str, Card]:
    """Those of the bundled formats and the plugins, by name. No schema is imported for them."""
    return _cards(os.environ.get(PATH_VARIABLE, ""), tuple(sys.path))


@lru_cache(maxsize=1)
def _cards(search_path: str, import_path: tuple[str, ...]) -> dict[str, Card]:
    found = {
        card.name: card for path in sorted(SCHEMAS.glob(f"*/{CARD_FILE}")) for card in read_cards(path.parent)
    }
    for card in plugin_cards(search_path):
        if card.magic_size is not None and card.name in found and not found[card.name].is_plugin:
            card = replace(card, name=f"{card.name}-ksy")
        is_free = card.name not in found or (found[card.name].gives_way and not found[card.name].is_plugin)
        if is_free and _answer(card, card.pattern):
            found[card.name] = card
        elif card.name in found and found[card.name].folder.resolve() != card.folder.resolve():
            report(f"{card.folder}: the name {card.name} is taken by {found[card.name].folder}")
    return dict(sorted(found.items()))


def _answer(card: Card, use: Callable[[], Any]) -> Any:
    """What `use()` gives. A plugin that fails in it is reported, and gives None."""
    try:
        return use()
    except Exception as error:
        let_through(error)
        if not card.is_plugin:
            raise
        report(
            str(error)
            if isinstance(error, SchemaError)
            else f"{card.folder}: {type(error).__name__}: {error}"
        )
        return None


def _loads(card: Card) -> bool:
    return not card.is_plugin or _answer(card, lambda: load_card(card).plan) is not None


def working_cards() -> dict[str, Card]:
    """`cards` without the plugins that do not load. It imports the plugins alone."""
    return {name: card for name, card in cards().items() if _loads(card)}


def formats() -> list[Format]:
    """The bundled and installed formats."""
    return [load_card(card) for card in working_cards().values()]


def as_format(format: Any) -> Format:
    """The Format for a name, a Format, a bare construct or a `lark.Lark`."""
    if isinstance(format, Format):
        return format
    if isinstance(format, str):
        if format not in cards():
            raise SchemaError(f"no format is named {quoted(format)}; {suggestion(format, cards())}")
        return load_card(cards()[format])
    if (found := _bare.get(id(format))) is None:
        found = _bare[id(format)] = _bare_format(format)
        for oldest in list(_bare)[:-_MOST_BARE]:
            _bare.pop(oldest, None)
    return found


def _bare_format(schema: Any) -> Format:
    if not isinstance(schema, construct.Construct) and not is_lark(schema):
        raise SchemaError(
            f"expected a format's name, a Format, a construct or a Lark, found {quoted(schema)}"
        )
    format = Format("schema", schema)
    format.namespace = {"": schema}  # keeps the object, and so its id, alive
    return format


def identify(data: bytes, name: str | None = None, whole: Callable[[], bytes] | None = None) -> Card:
    """The card of the format that the data has. The extension of the file's `name` breaks ties, and
    tells those `.ksy` formats that start with no constant.

    Where `data` is only the start of the file, `whole` gives all of it, in case a probe needs that.
    """
    head, extension = Head(data), PurePath(name or "").suffix.lower()
    matches = [card for card in cards().values() if card.matches(head, extension)]
    likely = [card for card in cards().values() if extension in card.extensions]
    asked = [card for card in likely if card.impostor]

    def truth() -> Any:
        answers = (_answer(card, partial(_ask, card, card.impostor, data)) for card in asked)
        return next(filter(None, answers), None)

    for card in sorted(matches, key=partial(_rank, extension)):
        if (card.probe or (card.gives_way and asked)) and whole:
            data, whole = whole(), None
        if card.gives_way and extension not in card.extensions and truth():
            continue
        if (not card.probe or _answer(card, partial(_ask, card, card.probe, data))) and _loads(card):
            return card
    found = f"it starts with {quoted(data[:12])}" if data else "it is empty"
    message = f"no known format matches: {found}"
    data = whole() if asked and whole else data
    if told := truth():
        message = str(told)
    elif likely:
        message += (
            f"; name the format ({', '.join(card.name for card in likely)}) to see where it departs from it"
        )
    error = FormatError(message, code="unknown-format", span=Span(0, min(len(data), 12)))
    error.file = name
    raise error


def _rank(extension: str, card: Card) -> tuple[bool, int, bool, float, bool]:
    size = math.inf if card.magic_size is None else card.magic_size
    return card.goes_by_extension, -card.priority, extension not in card.extensions, -size, card.gives_way


def _ask(card: Card, entry: str, data: bytes) -> Any:
    return load_entry(card, entry)(data)


def envelope_around(data: bytes, format: Format, *, insists: bool = False) -> Format | None:
    """The wrapping format, such as a compression, that the data must be taken out of to be read as `format`.

    A bare construct, a `.ksy` without a signature or an envelope may describe the wrapping itself, so it has one only
    if the caller `insists`.
    """
    head = Head(data)
    is_vague = "" in format.namespace or (format.card and format.card.goes_by_extension)
    if not insists and (format.envelope or is_vague):
        return None
    for card in cards().values():
        if card.envelope and card.matches(head) and _loads(card):
            has_own_claim = format.card and not format.card.text and format.card.matches(head)
            return None if has_own_claim else load_card(card)
    return None
