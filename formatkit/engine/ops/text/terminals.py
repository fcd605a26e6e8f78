# cython: wraparound=False
"""The ops that take characters. A value's spelling is used for as long as it reads as that value."""

from typing import Any

import cython

from formatkit.engine import reader
from formatkit.engine.op import Op
from formatkit.engine.ops.parts import MemberOp
from formatkit.engine.ops.text import characters, conversions
from formatkit.engine.ops.text.conversions import decoded
from formatkit.engine.ops.text.lines import LinePart
from formatkit.engine.ops.text.matcher import Matcher
from formatkit.engine.ops.text.spelling import PUNCTUATION
from formatkit.engine.page import Page
from formatkit.engine.program import OPS, Program
from formatkit.engine.reader import Reader
from formatkit.engine.writer import Writer
from formatkit.errors import quoted
from formatkit.plan import patterns
from formatkit.plan import text as t
from formatkit.plan.keys import FormerKeys
from formatkit.plan.text_analysis import expectations

if not cython.compiled:
    from formatkit.engine.ops.text.characters import (
        ascii_text,
        at_line_end,
        at_line_start,
        character_end,
        plain_decimal,
        plain_integer,
    )
    from formatkit.engine.ops.text.lines import put_number
    from formatkit.engine.ops.text.spelling import (
        keep,
        label,
        put_slack,
        put_text,
        recalled,
        spelled,
        start_line,
    )
    from formatkit.tree.equality import equal
    from formatkit.tree.primitives import small_integer, starts_with

FAIL = cython.declare(object, reader.FAIL)
NO_INTEGER = cython.declare(cython.longlong, characters.NO_INTEGER)


class ValueOp(Op):
    def __init__(self, node: t.Terminal | t.Column, program: Program) -> None:
        Op.__init__(self, node)
        self.kind, self.expected = node.kind, expectations(node)[0]
        self.is_text, self.trims = node.kind in ("text", "trimmed"), node.kind == "trimmed"
        self.is_integer, self.is_decimal = node.kind in ("integer", "number"), node.kind == "decimal"

    def convert(self, data: bytes, start: cython.Py_ssize_t, end: cython.Py_ssize_t) -> Any:
        """None if the text is no value of this kind."""
        value: Any = None
        if self.is_text:
            while self.trims and end > start and _is_blank(data[end - 1]):
                end -= 1
            value = ascii_text(data, start, end)
            if self.trims and value is not None and "\n" in value:
                value = None
        elif self.is_integer:
            integer: cython.longlong = plain_integer(data, start, end)
            if integer != NO_INTEGER:
                return integer
            if self.kind == "number":
                value = _with_point(data, start, end)
        elif self.is_decimal:
            number: cython.double = plain_decimal(data, start, end)
            if number == number:
                return number
            value = _with_point(data, start, end)
        elif self.kind == "escaped" and _is_plain_string(data, start, end):
            value = ascii_text(data, start + 1, end - 1)
        return conversions.value_of(decoded(data[start:end]), self.kind) if value is None else value

    def taken_as(self, value: Any) -> Any:
        if (self.is_text and type(value) is str) or (
            self.is_integer and type(value) is int and abs(value) < 1e18
        ):
            return value
        if self.is_decimal and type(value) is float and abs(cython.cast(cython.double, value)) < 1e308:
            return value
        if self.is_text and getattr(self.node, "takes_numbers", False) and conversions.is_number(value):
            return str(value)
        return conversions.taken_as(value, self.kind)

    def encoded(self, w: Writer, text: str) -> bytes:
        try:
            return w.page.encode(text)
        except UnicodeEncodeError as error:
            encoding = "Windows-1252" if w.page.legacy else "Unicode"
            raise w.error(f"the file is in {encoding}, which has no {quoted(text[error.start])}") from None


class TerminalOp(ValueOp):
    if not cython.compiled:
        node: t.Terminal

    def __init__(self, node: t.Terminal, program: Program) -> None:
        ValueOp.__init__(self, node, program)
        pieces = patterns.pieces_of(node.pattern)
        self.matcher, self.has_value = Matcher(node.pattern), node.kind != "none"
        self.shortest = patterns.sample(pieces)
        self.starts_line, self.width = patterns.starts_line(pieces), patterns.shortest(pieces)

    def read(self, r: Reader) -> Any:
        start: cython.Py_ssize_t = r.pos
        end: cython.Py_ssize_t = self.matcher.match(r, start)
        if end < 0:
            return r.mismatch(self.expected)
        if not self.has_value:
            r.pos = end
            return None
        value = self.convert(r.data, start, end)
        if value is None:
            r.spend(end - start)
            return r.mismatch(self.expected)
        r.pos = end
        if r.keeping:
            data: bytes = r.data[start:end]
            # A float with a point always has spelling, since an edit keeps its decimals.
            text = (
                value
                if self.is_text
                else None
                if type(value) is float and b"." in data
                else self.text_of(value)
            )
            if text is None or not data.isascii() or r.page.encode(text) != data:
                r.note(self.node, "text", data.decode("latin-1"))
        return value

    def text_of(self, value: Any) -> Any:
        """The first spelling that the pattern takes, or None."""
        if self.is_text:
            return self.first_taken((value, value.ljust(self.width)) if self.trims else (value,))
        texts = conversions.spellings(value, self.kind, self.shortest)
        return self.first_taken(
            filter(conversions.is_positional, texts) if self.node.is_positional else texts
        )

    def first_taken(self, texts: Any) -> Any:
        for text in texts:
            data: bytes = text.encode("utf-8", "replace")
            if self.matcher.match_alone(data) == len(data):
                return text
        return None

    def refusal(self, value: Any) -> Any:
        data: bytes = value.encode("utf-8", "replace") if self.is_text else b""
        end: cython.Py_ssize_t = self.matcher.match_alone(data)
        where = f", from {quoted(decoded(data[end:]), 20)} on" if 0 < end < len(data) else ""
        return f"the format does not allow {quoted(value)} here{where}"

    def write(self, w: Writer, value: Any) -> Any:
        page: Page = w.page
        if value is None:
            if self.width or not self.is_text:
                w.missing(self.expected)
            return "" if self.is_text else 0
        taken = self.taken_as(value)
        if taken is None:
            raise w.wrong(conversions.NOUNS.get(self.kind, "text"), value)
        data = recalled(w, self.node, "text")
        if data is None or not equal(self.convert(data, 0, len(data)), taken):
            old = decoded(data) if data is not None and type(taken) is float else ""
            text = self.first_taken(conversions.in_form_of(old, taken)) if old else None
            if text is None and self.node.is_positional and type(w.keys) is FormerKeys:
                text = self.first_taken([repr(taken)])  # such a dump has no spelling for what Python prints
            text = text or self.text_of(taken)
            if text is None:
                w.object(self.refusal(taken))
                return taken
            data = self.encoded(w, text)
        if self.starts_line:
            start_line(w)
        put_text(w, data)
        page.token, page.token_start, page.token_end = self.matcher, w.pos - len(data), w.pos
        return taken

    def fits(self, value: Any) -> cython.bint:
        taken = self.taken_as(value)
        return taken is not None and self.text_of(taken) is not None


@cython.final
@cython.cclass
class ColumnOp(ValueOp):
    width: cython.Py_ssize_t
    decimals: cython.Py_ssize_t
    optional: cython.bint
    is_right: cython.bint
    blank = cython.declare(object, visibility="readonly")

    if not cython.compiled:
        node: t.Column

    def __init__(self, node: t.Column, program: Program) -> None:
        ValueOp.__init__(self, node, program)
        self.width, self.decimals, self.optional = node.width, node.decimals, node.optional
        self.is_right = node.right
        self.blank = "" if self.is_text else None if node.optional else 0 if self.is_integer else 0.0

    def as_part(self, member: MemberOp | None) -> LinePart | None:
        if member is None or self.is_right:
            return None
        return LinePart(member, "", self.node, member.slot, self.blank)

    @cython.cfunc
    def value_at(self, data: bytes, start: cython.Py_ssize_t, end: cython.Py_ssize_t) -> Any:
        while start < end and _is_blank(data[start]):
            start += 1
        if start == end:
            return self.blank
        value = self.convert(data, start, end)
        return FAIL if value is None else value

    @cython.cfunc
    def text_of(self, value: Any) -> str:
        if self.is_right and value:
            return cython.cast(str, value).rjust(self.width)  # type: ignore[no-any-return]
        if self.optional and (self.is_text or value is None):
            return value or ""
        if self.is_text:
            return cython.cast(str, value).ljust(self.width)  # type: ignore[no-any-return]
        if self.is_integer:
            return str(value).rjust(self.width)
        return conversions.column_text(value, self.width, self.node.decimals)

    @cython.ccall
    def read(self, r: Reader) -> Any:
        data: bytes = r.data
        start: cython.Py_ssize_t = r.pos
        end: cython.Py_ssize_t = start
        left: cython.Py_ssize_t = self.width
        while left and end < r.end and data[end] != 10 and data[end] != 13:
            end = end + 1 if data[end] < 128 else character_end(data, end, r.end)
            left -= 1
        value = self.value_at(data, start, end)
        if value is FAIL:
            return r.mismatch(self.expected)
        r.pos = end
        if r.lenient and not self.is_text and _is_askew(data[start:end]):
            message = "expected the number at the right of its columns, after blanks"
            r.notice("column-alignment", "warning", message, r.stream.locate(start, end))
        if r.keeping:
            text = data[start:end].decode("latin-1")
            if not text.isascii() or text != self.text_of(value):
                r.note(self.node, "text", text)
        return value

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        is_plain: cython.bint = w.frame.spelling is None and self.is_integer
        if is_plain and put_number(w, small_integer(value), self.width, 0):
            return value
        taken = self.blank if value is None else self.taken_as(value)
        if taken is None and value is not None:
            raise w.wrong(self.expected, value)
        data = recalled(w, self.node, "text")
        if data is not None and equal(self.value_at(data, 0, len(data)), taken):
            text = decoded(data)
        else:
            text = self.text_of(taken)
            data = self.encoded(w, text)
            taken = float(text) if type(taken) is float else taken
        if len(text) > self.width:
            w.object(f"expected {self.expected}, found {quoted(value)}, which needs {len(text)}")
        put_text(w, data)
        put_slack(w, self.width - len(text))
        return taken

    @cython.ccall
    def fits(self, value: Any) -> cython.bint:
        if value is None:
            return True
        taken = self.taken_as(value)
        return taken is not None and (not self.is_text or len(taken) <= self.width)


@cython.final
@cython.cclass
class LiteralOp(Op):
    text: bytes
    folded: bytes | None
    solid: cython.Py_ssize_t  # its length without the blanks at its end
    expected: str

    if not cython.compiled:
        node: t.Literal

    def __init__(self, node: t.Literal, program: Program) -> None:
        Op.__init__(self, node)
        self.text, self.solid = node.text.encode(), len(node.text.rstrip(" "))
        self.folded = self.text.lower() if node.ignore_case else None
        self.expected = expectations(node)[0]

    def as_part(self, member: MemberOp | None) -> LinePart:
        return LinePart(self, self.node.text)

    @cython.cfunc
    def matched(self, data: bytes, start: cython.Py_ssize_t, end: cython.Py_ssize_t) -> cython.Py_ssize_t:
        """How many bytes match; -1 if that is not enough."""
        text: bytes = self.text if self.folded is None else self.folded
        size: cython.Py_ssize_t = 0
        byte: cython.int
        while size < len(text) and start + size < end:
            byte = data[start + size]
            if (byte + 32 if self.folded is not None and 65 <= byte <= 90 else byte) != text[size]:
                break
            size += 1
        return (
            size if size == len(text) or (size >= self.solid and at_line_end(data, start + size, end)) else -1
        )

    @cython.ccall
    def read(self, r: Reader) -> Any:
        start: cython.Py_ssize_t = r.pos
        if starts_with(r.data, start, r.end, self.text):
            r.pos += len(self.text)
            if r.keeping and not self.solid and at_line_end(r.data, r.pos, r.end):
                r.note(self.node, "", self.node.text)
        else:
            size: cython.Py_ssize_t = self.matched(r.data, start, r.end)
            if size < 0:
                return r.mismatch(self.expected)
            r.pos += size
            if r.keeping and size:
                r.note(self.node, "", r.data[start : r.pos].decode("latin-1"))
        if r.tracing:
            label(r, PUNCTUATION, start)
        return None

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        page: Page = w.page
        data = recalled(w, self.node, "")
        if data is None or self.matched(data, 0, len(data)) != len(data):
            data = self.text if self.solid else b""
        w.put(data)
        page.token, page.token_start, page.token_end = self.text, w.pos - len(data), w.pos
        put_slack(w, len(self.text) - len(data))
        return None


@cython.final
@cython.cclass
class LineEndOp(Op):
    def __init__(self, node: t.LineEnd, program: Program) -> None:
        Op.__init__(self, node)

    def as_part(self, member: MemberOp | None) -> LinePart:
        return LinePart(self, "\n")

    @cython.ccall
    def read(self, r: Reader) -> Any:
        data: bytes = r.data
        start: cython.Py_ssize_t = r.pos
        pos: cython.Py_ssize_t = start
        while pos < r.end and _is_blank(data[pos]):
            pos += 1
        r.pos = pos
        if pos < r.end and data[pos] == 10:
            r.pos += 1
        elif pos < r.end and data[pos] == 13:
            r.pos = character_end(data, pos, r.end)
        elif pos < r.end or at_line_start(data, pos):
            return r.mismatch("the end of the line" if pos < r.end else "another line")
        if r.careful:
            if r.keeping and data[start : r.pos] != r.page.newline:
                keep(r, self.node, start, r.page.newline)
            label(r, PUNCTUATION, start)
        return None

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        put_text(w, spelled(w, self.node, w.page.newline))
        return None


@cython.cfunc
def _with_point(data: bytes, start: cython.Py_ssize_t, end: cython.Py_ssize_t) -> Any:
    """The value of digits on both sides of a point, however many digits a double is written with. Else None."""
    at: cython.Py_ssize_t
    points: cython.int = 0
    first: cython.Py_ssize_t = start + (start < end and data[start] == 45)
    for at in range(first, end):
        if data[at] == 46 and first < at < end - 1:
            points += 1
        elif not 48 <= data[at] <= 57:
            return None
    return float(data[start:end]) if points == 1 and end - start < 300 else None


@cython.cfunc
def _is_plain_string(data: bytes, start: cython.Py_ssize_t, end: cython.Py_ssize_t) -> cython.bint:
    """Whether it stands in double quotes, and holds neither one of those nor a backslash."""
    at: cython.Py_ssize_t
    for at in range(start + 1, end - 1):
        if data[at] == 34 or data[at] == 92:
            return False
    return end - start >= 2 and data[start] == 34 and data[end - 1] == 34


@cython.cfunc
def _is_askew(column: bytes) -> cython.bint:
    return bool(column.strip()) and (column.endswith(b" ") or b"\t" in column)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _is_blank(byte: cython.int) -> cython.bint:
    return byte == 32 or byte == 9


OPS.register(TerminalOp, t.Terminal)
OPS.register(ColumnOp, t.Column)
OPS.register(LiteralOp, t.Literal)
OPS.register(LineEndOp, t.LineEnd)
