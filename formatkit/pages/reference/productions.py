"""Syntax as BNF."""

from collections.abc import Callable
from dataclasses import replace
from itertools import groupby

from formatkit.catalog.sections import Entry
from formatkit.pages.reference.blocks import Listing
from formatkit.pages.reference.phrases import plain, styled
from formatkit.pages.reference.syntax import (
    ANY_ORDER,
    NOTHING,
    Many,
    Maybe,
    Note,
    Options,
    Series,
    Syntax,
    Token,
    Use,
    common_values,
    options,
    plain_values,
    series,
    uses,
)
from formatkit.plan.words import Phrase, joined, link, phrase

_LINE = 100
_WIDEST_HEAD = 24
_LONGEST_RUN = 3
_MORE = Token("...", True)


def block_structure(syntaxes: dict[Entry, Syntax]) -> Listing:
    """A production for each structure that holds others, with long runs of plain fields cut short."""
    common = {*common_values(syntaxes), *plain_values(syntaxes)}

    def holds(syntax: Syntax) -> bool:
        return any(entry not in common for entry, _ in uses(syntax))

    holders = {
        entry: _skeleton(syntax, holds) if entry.in_text else _outline(syntax, holds)
        for entry, syntax in syntaxes.items()
        if holds(syntax)
    }
    holders = holders or dict(list(syntaxes.items())[:1])
    width = max((len(each.name) + 2 for each in holders if len(each.name) + 2 <= _WIDEST_HEAD), default=0)
    return Listing(
        [line for entry, syntax in holders.items() for line in production(entry, syntax, width).lines]
    )


def production(entry: Entry, syntax: Syntax, width: int = 0) -> Listing:
    head = f"<{entry.name}>"
    margin = " " * (width or min(len(head), _WIDEST_HEAD))
    lines = [phrase(link(head, entry.target), margin[len(head) :], " ::=")]
    choices = syntax.options if isinstance(syntax, Options) else (syntax,)
    are_short = all(isinstance(choice, Use | Token) for choice in choices)
    for place, choice in enumerate(choices):
        for count, word in enumerate(_words(choice) or [phrase("nothing")]):
            starts_choice = place > 0 and count == 0
            is_full = len(plain(lines[-1])) + len(plain(word)) + 3 > _LINE and (place or count)
            if is_full or (starts_choice and not are_short):
                lines.append(phrase(margin, "   |" if starts_choice else "    "))
            elif starts_choice:
                lines[-1] += phrase(" |")
            lines[-1] += phrase(" ", word)
    return Listing(lines)


def _skeleton(syntax: Syntax, holds: Callable[[Syntax], bool]) -> Syntax:
    """The structures alone. The rest of a grammar's rule is in its own diagram."""
    match syntax:
        case _ if not holds(syntax):
            return NOTHING
        case Series(parts):
            return series([_skeleton(part, holds) for part in parts])
        case Options(choices):
            return options([_skeleton(choice, holds) if holds(choice) else _MORE for choice in choices])
        case Maybe(item):
            return options([_skeleton(item, holds), NOTHING])
        case Many(item, _, count) if count == ANY_ORDER:
            inner = _skeleton(item, holds)
            return replace(syntax, item=inner.item if isinstance(inner, Maybe) else inner)
        case Many(item):
            return replace(syntax, item=_skeleton(item, holds), between=NOTHING)
    return syntax


def _outline(syntax: Syntax, holds: Callable[[Syntax], bool]) -> Syntax:
    match syntax:
        case Series(parts):
            kept: list[Syntax] = []
            for is_kept, group in groupby(parts, key=holds):
                run = series([_outline(each, holds) for each in group])
                if isinstance(run, Series) and len(run.parts) > _LONGEST_RUN and not is_kept:
                    run = Series((run.parts[0], _MORE, run.parts[-1]))
                kept.append(run)
            return series(kept)
        case Options(choices):
            kept = [_outline(choice, holds) for choice in choices if holds(choice)]
            plain_ones = [_outline(choice, holds) for choice in choices if not holds(choice)]
            return options(kept + ([_MORE] if len(plain_ones) > _LONGEST_RUN else plain_ones))
        case Maybe(item):
            return options([_outline(item, holds), NOTHING])
        case Many():
            return replace(syntax, item=_outline(syntax.item, holds))
        case Token(is_value=True) if syntax.text.partition(":")[0].isidentifier():
            return Token(syntax.text.partition(":")[0], True)
    return NOTHING if isinstance(syntax, Note) else syntax


def _words(syntax: Syntax) -> list[Phrase]:
    """The pieces between which a line may be broken."""
    match syntax:
        case Token():
            return [phrase(syntax.text) if syntax.is_value else styled("string", syntax.text)]
        case Use(entry):
            return [link(f"<{entry.name}>", entry.target)]
        case Note(text):
            return [styled("dim", f"/* {text} */")]
        case Series(parts):
            return [
                word
                for part in parts
                for word in (_grouped(part) if isinstance(part, Options) else _words(part))
            ]
        case Options(choices):
            return [word for choice in choices for word in (phrase("|"), *_words(choice))][1:]
        case Maybe(item):
            return _enclosed("[", _words(item), "]")
        case Many(item, may_be_none, count, between):
            if between != NOTHING:
                words = _words(series([item, Many(series([between, item]), True)]))
                return _enclosed("[", words, "]") if may_be_none else words
            return _enclosed("", _grouped(item), f"{{{count}}}" if count else "*" if may_be_none else "+")


def _grouped(syntax: Syntax) -> list[Phrase]:
    return _words(syntax) if isinstance(syntax, Token | Use) else _enclosed("(", _words(syntax), ")")


def _enclosed(opening: str, words: list[Phrase], closing: str) -> list[Phrase]:
    if len(words) <= 1:
        return [phrase(opening, joined(words), closing)]
    return [phrase(opening, words[0]), *words[1:-1], phrase(words[-1], closing)]
