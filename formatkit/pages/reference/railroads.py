"""Syntax as a railroad diagram."""

import re
from typing import Any

import railroad

from formatkit.pages.reference.phrases import plain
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
)
from formatkit.plan.words import phrase

_WIDTH = 960  # of a diagram, in its own units; a longer series goes on in the next row
_TURN = 40  # what the rails around a branch or a loop take
_LONGEST_LABEL = 60


def railroad_svg(syntax: Syntax) -> str:
    pieces: list[str] = []
    railroad.Diagram(_item(syntax, _WIDTH), type="complex").format(8, 4).writeSvg(pieces.append)
    # The library writes the text of a link twice, which makes it look bold.
    return re.sub(r"(<text[^>]*>[^<]*</text>)\1", r"\1", "".join(pieces).replace("\n", ""))


def _label(text: str) -> str:
    text = plain(phrase(text)).replace("\n", "\\n")
    return text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 3] + "..."


def _item(syntax: Syntax, room: int) -> Any:
    match syntax:
        case Token(text, is_value, target):
            return railroad.Terminal(_label(text), target or None, cls="value" if is_value else "fixed")
        case Use(entry):
            return railroad.NonTerminal(_label(entry.name), entry.target)
        case Note(text, target):
            return railroad.Comment(_label(text), target or None, cls="note")
        case Series(parts):
            return _rows([_item(part, room - _TURN) for part in parts], room) if parts else railroad.Skip()
        case Options(choices):
            choice = railroad.Choice(0, *(_item(each, room - _TURN) for each in choices))
            choice.down += choice.items[-1].height  # the library leaves this out, and cuts the last rows off
            return choice
        case Maybe(item):
            return railroad.Optional(_item(item, room - _TURN))
        case Many(item, may_be_none, count, between):
            back = [_item(between, room)] * (between != NOTHING) + [
                railroad.Comment(_label(count), cls="note")
            ] * bool(count)
            loop = railroad.OneOrMore(
                _item(item, room - 2 * _TURN), railroad.Sequence(*back) if back else None
            )
            return railroad.Optional(loop) if may_be_none and count in ("", ANY_ORDER) else loop


def _rows(items: list[Any], room: int) -> Any:
    rows: list[list[Any]] = [[]]
    for item in items:
        if rows[-1] and sum(each.width + 20 for each in [*rows[-1], item]) > room:
            rows.append([])
        rows[-1].append(item)
    sequences = [railroad.Sequence(*row) for row in rows]
    return railroad.Stack(*sequences) if len(rows) > 1 else sequences[0]
