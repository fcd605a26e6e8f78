"""What a message calls the parts of a schema. Its reader has the file in front of them, and not the schema."""

import re
from itertools import islice, product
from string import ascii_letters, digits, whitespace

from formatkit.errors import quoted
from formatkit.plan import patterns as p

OTHER_TEXT = "other text"
_MOST_TEXTS = 6
_LONGEST_PHRASE = 60
_KINDS = {"a digit": digits, "a letter": ascii_letters}


def name_words(name: str) -> str:
    """A variable, a rule or a terminal as plain words: `_LINE_GAP` and `line_gap__v2` give "line gap"."""
    return name.lstrip("_").partition("__")[0].replace("_", " ").lower()


def terminal_words(pattern: str, name: str = "", doc: str = "") -> str:
    """The texts that the pattern stands for if they are few; else the start of its doc, the name, or how it starts."""
    pieces = p.pieces_of(pattern)
    classes = list(p.classes_in(pieces, in_looks=False))
    if classes and all(map(_is_white, classes)):
        bits = [each.ascii >> 10 & 1 for each in classes]
        return (
            "the end of the line" if "\n" in p.sample(pieces) else "white space" if any(bits) else "a blank"
        )
    if (texts := _texts(pieces)) and all(map(str.strip, texts)):
        return " or ".join(dict.fromkeys(quoted(text.strip()) for text in texts))
    opening = re.match(r"(?:An?|The|Text|One) [^,.:;`(]+", doc)
    if opening and len(opening[0]) <= _LONGEST_PHRASE:
        return opening[0][0].lower() + opening[0][1:].rstrip()
    if p.sample(pieces).isspace():  # a gap, which may hold comments too
        return "the end of the line" if _texts(pieces[:1]) == ["\n"] else "white space"
    if not name and (starts := _starts(pieces)):
        return " or ".join(map(quoted, starts))
    if name:
        return name_words(name)
    for words, members in _KINDS.items():
        if classes and all(_is_within(each, members) for each in classes):
            return words
    return OTHER_TEXT


def _is_within(characters: p.Characters, members: str) -> bool:
    return characters.beyond_ascii is False and not characters.ascii & ~sum(
        1 << ord(each) for each in members
    )


def _is_white(characters: p.Characters) -> bool:
    return _is_within(characters, whitespace)


def _starts(pieces: p.Pieces) -> list[str]:
    """The few texts with which a match can begin, if there are such."""
    if len(pieces) == 1 and isinstance(pieces[0], p.Either):  # the first option is the usual one
        return _starts(pieces[0].options[0])
    count = next((at for at, piece in enumerate(pieces) if not _forms(piece)), len(pieces))
    texts = [text.strip() for text in _texts(pieces[:count])]
    return list(dict.fromkeys(texts)) if all(texts) else []


def _texts(pieces: p.Pieces) -> list[str]:
    """The plainest forms of all that matches. It is empty if they are many."""
    forms = [_forms(piece) for piece in pieces]
    texts = ["".join(each) for each in islice(product(*forms), _MOST_TEXTS + 1)]
    return texts if len(texts) <= _MOST_TEXTS else []


def _forms(piece: p.Piece) -> list[str]:
    match piece:
        case p.Characters() if _is_white(piece):
            return [p.sample((piece,))]
        case p.Characters():
            if piece.negated or sum(high - low + 1 for low, high in piece.ranges) > _MOST_TEXTS:
                return []
            members = [chr(code) for low, high in piece.ranges for code in range(low, high + 1)]
            return [each for at, each in enumerate(members) if each.swapcase() not in members[:at]]
        case p.Either():
            options = [_texts(option) for option in piece.options]
            return [text for texts in options for text in texts] if all(options) else []
        case p.Loop():
            texts = _texts(piece.body)
            is_layout = bool(texts) and not "".join(texts).strip()
            if is_layout or (texts and not piece.least and piece.most == 1):
                return [texts[0] * piece.least]
            return _texts(piece.body * piece.least) if piece.least == piece.most and piece.least < 20 else []
        case p.Atomic():
            return _texts(piece.body)
    return [""]
