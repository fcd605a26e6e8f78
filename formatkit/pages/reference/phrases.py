"""Phrases as plain text, HTML and Markdown."""

import re

from markupsafe import Markup, escape

from formatkit.plan.words import Phrase, Piece, Word, code, phrase

_MARKDOWN_SIGNS = re.compile(r"[\\`*<|~$]|(?<!\w)_|_(?!\w)|&(?=#?\w+;)|\](?=[(:\[])|^[#>+-](?= )")
_CODE = re.compile(r"(?<!`)(`+)(?!`)(.+?)(?<!`)\1(?!`)")
_CONTROLS = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff]")


def styled(style: str, *pieces: Piece) -> Phrase:
    return tuple(Word(word.text, word.is_code, word.target, style) for word in phrase(*pieces))


def prose(doc: str | None) -> Phrase:
    """A doc on one line, with what it has in backticks as code."""
    pieces = _CODE.split(re.sub(r"\s*\n\s*", " ", (doc or "").strip()))
    return phrase(*(code(each) if place % 3 else each for place, each in enumerate(pieces) if place % 3 != 1))


def _visible(text: str) -> str:
    return _CONTROLS.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def plain(words: Phrase) -> str:
    return _visible("".join(word.text for word in words))


def as_html(words: Phrase) -> Markup:
    return Markup().join(map(_word_as_html, words))


def _word_as_html(word: Word) -> Markup:
    text = escape(_visible(word.text))
    if word.is_code:
        text = Markup("<code>{}</code>").format(text)
    elif word.text == "\n":
        return Markup("<br>")
    if word.target:
        text = Markup('<a href="{}">{}</a>').format(word.target, text)
    return Markup('<span class="{}">{}</span>').format(word.style, text) if word.style else text


def as_markdown(words: Phrase, in_table: bool = False) -> str:
    return "".join(_word_as_markdown(word, in_table) for word in words)


def _word_as_markdown(word: Word, in_table: bool) -> str:
    if word.text == "\n" and not word.is_code:
        return "<br>"
    text = _visible(word.text).replace("\n", "\\n")
    if word.is_code:
        margin = " " * ("`" in text or (text[0] == text[-1] == " " and not text.isspace()))
        text = margin.join([fence(text, 1), text.replace("|", "\\|") if in_table else text, fence(text, 1)])
    else:
        text = _MARKDOWN_SIGNS.sub(r"\\\g<0>", text)
    target = re.sub(r"[\s()<>|]", lambda match: f"%{ord(match[0]):02X}", word.target)
    return f"[{text}]({target})" if target else text


def fence(text: str, least: int = 3) -> str:
    """More backticks than the text has in a row."""
    return "`" * max([least, *(len(run) + 1 for run in re.findall("`+", text))])
