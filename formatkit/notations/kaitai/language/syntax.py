"""The syntax trees of expressions, by the grammar in `expression.lark`."""

import re
from collections.abc import Iterator
from functools import cache

from lark import Lark, Token, Tree, UnexpectedInput

from formatkit.errors import quoted
from formatkit.notations.kaitai.language.entries import Entry

Syntax = Tree[Token]

_LONGEST = 1 << 16  # characters
_DEEPEST = 200
_ESCAPES = dict(zip("abtnvfre\"'\\", "\a\b\t\n\v\f\r\x1b\"'\\", strict=True))
_ESCAPE = re.compile(r"\\(?:([0-7]{1,7})|u([0-9a-fA-F]{4})|(.))", re.S)


@cache
def _parser() -> Lark:
    starts = ["expression", "use", "process"]
    return Lark.open("expression.lark", __file__, parser="lalr", start=starts, propagate_positions=True)


def parsed(entry: Entry, text: str, start: str = "expression") -> Syntax:
    """The tree of some text in the entry."""
    if len(text) > _LONGEST:
        raise entry.error(f"it is longer than {_LONGEST} characters")
    try:
        tree = _parser().parse(text, start)
    except UnexpectedInput as error:
        token = getattr(error, "token", None)
        if token is not None and token.type == "$END":
            raise entry.error(f"the expression {quoted(text)} is cut short") from None
        raise entry.error(
            f"the expression cannot go on with {quoted(text[error.pos_in_stream :], 30)}"
        ) from None
    level = [tree]
    for _ in range(_DEEPEST):
        if not (level := [child for each in level for child in branches(each)]):
            return tree
    raise entry.error(f"the expression is nested more than {_DEEPEST} deep")


def branches(tree: Syntax) -> list[Syntax]:
    return [child for child in tree.children if isinstance(child, Tree)]


def words(tree: Syntax) -> list[str]:
    return [str(child) for child in tree.children if isinstance(child, Token)]


def pieces(entry: Entry, literal: str) -> Iterator[tuple[str, bool]]:
    """The parts of a string literal, each with whether it is an expression in braces."""
    if literal.startswith("'"):
        yield literal[1:-1], False
    elif literal.startswith('"'):
        yield _unescaped(entry, literal[1:-1]), False
    else:
        for text, inner in re.findall(r"((?:[^\\{]|\\.)+)|\{([^}]*)\}", literal[2:-1], re.S):
            yield (_unescaped(entry, text), False) if text else (inner, True)


def _unescaped(entry: Entry, text: str) -> str:
    def character(match: re.Match[str]) -> str:
        octal, hexadecimal, letter = match.groups()
        if letter in _ESCAPES:
            return _ESCAPES[letter]
        if letter or (octal and int(octal, 8) > 0x10FFFF):
            raise entry.error(f"a string cannot have the escape {quoted(match[0])}")
        return chr(int(octal, 8) if octal else int(hexadecimal, 16))

    return _ESCAPE.sub(character, text)
