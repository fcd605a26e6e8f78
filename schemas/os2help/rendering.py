"""A topic's cells as plain text."""

from typing import Any

import formatkit as fk

# The PC shows these bytes as pictures, and lists and diagrams use them.
_GLYPHS = dict(zip([*range(32), 127], " ☺☻♥♦♣♠•◘○◙♂♀♪♫☼►◄↕‼¶§▬↨↑↓→←∟↔▲▼⌂", strict=True))
_MARGINS = ("left_margin", "left_margin_on_new_line", "left_margin_if_it_fits")


def readable(text: str) -> str:
    return text.translate(_GLYPHS)


class _Page:
    """Lines are not wrapped: each is a paragraph, or a line that the author broke."""

    def __init__(self) -> None:
        self.lines: list[str] = []
        self.line: list[str] = []
        self.margin = 0
        self.spacing = True
        self.is_unfilled = False

    def write(self, text: str) -> None:
        if not self.line:
            self.line.append(" " * self.margin)
        self.line.append(text)

    def end_line(self) -> None:
        self.lines.append("".join(self.line).rstrip())
        self.line = []

    def control(self, name: str) -> None:
        if name == "flip_spacing":
            self.spacing = not self.spacing
        elif name == "blank":
            self.write(" ")
        elif name != "center":
            self.end_line()
            if name == "paragraph" and self.lines[-1]:
                self.end_line()
            self.spacing = self.spacing or not self.is_unfilled

    def escape(self, code: Any, arguments: Any) -> None:
        if code in ("begin_example", "end_example", "begin_lines", "end_lines"):
            if self.line:
                self.end_line()
            self.is_unfilled = code.startswith("begin")
            self.spacing = not self.is_unfilled
        elif code in _MARGINS and arguments is not None and "column" in arguments:
            self.margin = max(arguments.column - 1, 0)
            # A margin is at most 255, so a longer line need not be measured.
            room = self.margin - len("".join(self.line[:256]))
            if self.line and (code == _MARGINS[1] or (code == _MARGINS[2] and room < 0)):
                self.end_line()
            elif self.line and room > 0:
                self.write(" " * room)
        elif code in ("picture", "mapped_picture") and arguments is not None and "offset" in arguments:
            self.write("[picture] ")


def _damage(message: str, path: str, code: str) -> fk.FormatError:
    return fk.FormatError(message, path=path, code=f"os2help.{code}")


def topic_texts(root: Any) -> list[str]:
    """The text of each topic. Spacing carries over from cell to cell, as an example can span two."""
    dictionary = [readable(word) for word in root.dictionary]
    texts, size = [], 0
    for place, topic in enumerate(root.topics):
        page = _Page()
        for number in topic.cells:
            if number >= len(root.cells):
                message = f"expected a cell below {len(root.cells)}, found {number}"
                raise _damage(message, f"topics[{place}].cells", "cell-number")
            cell = root.cells[number]
            if (highest := max(cell.words, default=-1)) >= len(dictionary):
                message = f"expected a word below {len(dictionary)}, found {highest}"
                raise _damage(message, f"cells[{number}].words", "word-number")
            words = [dictionary[word] for word in cell.words]
            # Topics can share cells, so a small file can ask for any amount of text.
            size += len(words) + len(cell.text) * (max(map(len, words), default=0) + 16)
            fk.check_size(size, "the text")
            _render(cell.text, words, page, number)
        page.end_line()
        texts.append("\n".join(page.lines).strip("\n"))
    return texts


def _render(tokens: list[Any], words: list[str], page: _Page, number: int) -> None:
    for token in tokens:
        if isinstance(token, str):
            page.control(token)
        elif not isinstance(token, int):
            page.escape(token.code, token.arguments)
        elif token < len(words):
            page.write(words[token] + " " if page.spacing else words[token])
        else:
            message = f"expected a control, or one of the cell's {len(words)} words, found {token}"
            raise _damage(message, f"cells[{number}].text", "text-byte")
