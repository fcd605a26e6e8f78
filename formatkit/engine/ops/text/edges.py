"""Where a grammar meets bytes: its own start and end, and the constructs embedded in it."""

import codecs
import re
from codecs import BOM_UTF8
from contextlib import suppress
from typing import Any

from formatkit.engine.op import Op
from formatkit.engine.ops.text.spelling import PUNCTUATION, SPACE, finish
from formatkit.engine.ops.text.streams import TextStream, WideStream
from formatkit.engine.ops.text.transcoding import (
    StatedStream,
    in_encoding,
    path_of_character,
)
from formatkit.engine.ops.wrapper import WrapperOp
from formatkit.engine.page import Page
from formatkit.engine.program import OPS, Program
from formatkit.engine.reader import FAIL, Reader, Trace
from formatkit.engine.streams import Stream
from formatkit.engine.writer import Writer
from formatkit.errors import BuildError, FormatError, quoted
from formatkit.paths import join_path
from formatkit.plan import analysis
from formatkit.plan import text as t
from formatkit.plan.encodings import ENCODING, takes_encoding
from formatkit.plan.text_analysis import ends_in_any_blank
from formatkit.tree.values import Record

# Each is known by its byte-order mark, or by two characters of ASCII.
_WIDE = {
    "utf-32-le": rb"\xff\xfe\0\0",
    "utf-32-be": rb"\0\0\xfe\xff",
    "utf-16-le": rb"\xff\xfe|[\t-~]\0[\t-~]\0",
    "utf-16-be": rb"\xfe\xff|\0[\t-~]\0[\t-~]",
}
_OTHER_LINE_ENDS = {b"\n": rb"\r\n?", b"\r\n": rb"\r(?!\n)|(?<!\r)\n", b"\r": rb"\n"}
_LINE_END = re.compile(rb"\r\n?|\n")
_NEWLINES = {newline: newline for newline in _OTHER_LINE_ENDS}
_LEGACY = "windows-1252"
_WITH_MARK = {"utf-8-sig": "utf-8", "utf-16": "utf-16-le", "utf-32": "utf-32-le"}  # a new file gets one
_SURVEY = "text survey"  # in a reading that only looks for binary data, the key of the page that it leaves


def wide_encoding(data: bytes) -> str | None:
    """The name of the UTF-16 or UTF-32 that the data starts in, if it does."""
    if b"\0" not in data[:4] and data[:2] not in (b"\xff\xfe", b"\xfe\xff"):
        return None
    return next((name for name, start in _WIDE.items() if re.match(start, data)), None)


class TextOp(WrapperOp):
    """At the root of a file it must reach the end. Inside a construct it stops where its rule does."""

    node: t.Text

    def __init__(self, node: t.Text, program: Program) -> None:
        WrapperOp.__init__(self, node, program)
        self.program = program
        self.ends_in_any_blank = ends_in_any_blank(node.inner)

    def stated(self, parameters: dict[str, Any]) -> str | None:
        """Python's own name for the encoding that the keyword gives."""
        name = parameters.get(ENCODING)
        return None if name is None or not takes_encoding(self.program.plan) else codecs.lookup(name).name

    def encoding_at(self, r: Reader) -> str | None:
        """That of the text, unless it is to be taken as it comes. A byte-order mark outranks the keyword."""
        stated = self.stated(r.params) if r.page is None else None
        found = wide_encoding(r.data) if r.pos == 0 else None
        if found or stated is None or r.data.startswith(BOM_UTF8, r.pos):
            return found
        return _WITH_MARK.get(stated, stated)

    def usual_newline(self, outer: Page | None) -> bytes:
        return outer.newline if outer else bytes(self.node.newline, "ascii")

    def read(self, r: Reader) -> Any:
        """A grammar takes a CR and an LF for one line end. Where it ends in them, the LF may be the next field's."""
        first = None if r.page or _is_root(r) else _LINE_END.search(r.data, r.pos, r.end)
        if first is None or not (first[0] == b"\r" or self.ends_in_any_blank):
            return self.read_text(r)
        trial = _Trial(self, first)
        value = trial.attempt(r)
        if trial.end is not None:
            end, r.end = r.end, trial.end
            value, r.end = self.read_text(r), end
        return value

    def read_text(self, r: Reader) -> Any:
        parent, outer, end, logged = r.stream, r.page, r.end, len(r.log)
        text_end = r.text_end
        encoding = self.encoding_at(r)
        text = self.stream_of(r, encoding)
        r.pos = 0 if encoding else r.pos
        start, r.stream, r.data, r.furthest = r.pos, text, text.data, -1
        r.text_end = r.end = len(text.data) if encoding else end
        if r.tracing and not encoding:
            r.trace.stream = text
        if start == 0 and r.data.startswith(BOM_UTF8):
            r.pos = len(BOM_UTF8)
            r.mark("$bom", 0, r.pos)
        first = _LINE_END.search(r.data, r.pos, r.end)
        page = r.page = Page(_NEWLINES[first[0]] if first else self.usual_newline(outer))
        value = FAIL
        try:
            value = self.inner.read(r)
            if value is not FAIL and r.pos < r.end and outer is None and _is_root(r):
                value = r.mismatch("the end of the file")
        except FormatError as error:
            if error.span and error.span.line and error.span.column and outer is None:
                error.excerpt = text.line_with_caret(error.span.line, error.span.column)
            raise
        finally:
            r.page, r.text_end = outer, text_end
            if _SURVEY in r.shared and outer is None:
                r.shared[_SURVEY] = page
            if isinstance(text, StatedStream) and (value is not FAIL or r.window is not None):
                _object_to_undecoded(r, text, page.text_ranges(0, len(text.data) if value is FAIL else r.pos))
        if value is not FAIL and r.tracing:
            _set_apart(r, logged)
        if value is not FAIL and (r.keeping or r.lenient):
            self.describe(r, value, page, start, encoding, outer)
        r.furthest = text.parent_offset(r.furthest)
        parent.has_blocks |= text.has_blocks
        r.stream, r.data, r.pos, r.end = parent, parent.data, text.parent_offset(r.pos), end
        return value

    def stream_of(self, r: Reader, encoding: str | None) -> TextStream:
        if encoding is None and type(r.stream) is TextStream:
            return r.stream
        # One index of lines, and one conversion, serve every grammar in a stream and every reading.
        known = r.shared if type(r.stream) is Stream else r.state
        key = (TextStream, r.stream, *((r.pos, r.end) if encoding else ()))
        if key not in known:
            known[key] = self.converted(r, encoding) if encoding else TextStream(r.stream)
        return known[key]  # type: ignore[no-any-return]

    def converted(self, r: Reader, encoding: str) -> TextStream:
        if encoding not in _WIDE:
            if r.pos:  # each of many texts in a stream has all the rest converted
                r.spend(r.end - r.pos)
            return StatedStream(r.stream, r.pos, r.end, self.text_ranges(r), encoding)
        try:
            data = r.data[r.pos : r.end].decode(encoding, "surrogatepass").encode("utf-8", "surrogatepass")
        except UnicodeDecodeError as error:
            span = r.stream.locate(r.pos + error.start, r.pos + error.end)
            raise FormatError(
                f"the text is not valid {encoding.upper()}: {error.reason}", span=span
            ) from None
        return WideStream(r.stream, data, 2 if "16" in encoding else 4, r.pos)

    def text_ranges(self, r: Reader) -> list[tuple[int, int]]:
        """Only a reading tells where binary data lies, so the file is first read with no encoding."""
        embeds = any(type(each) is t.Embedded for each in analysis.walk(self.node))
        if not embeds or type(r.stream) is not Stream or r.pos:
            return [(r.pos, r.end)]
        survey = Reader(Stream(r.data), r.limits, r.params | {ENCODING: None})
        survey.shared[_SURVEY], survey.lenient = Page(b""), r.lenient
        try:
            with suppress(FormatError):  # the real reading will meet it
                self.program.root.read(survey)
        finally:
            survey.release()
        ranges: list[tuple[int, int]] = survey.shared[_SURVEY].text_ranges(0, r.end)
        return ranges

    def describe(
        self, r: Reader, value: object, page: Page, start: int, encoding: str | None, outer: Page | None
    ) -> None:
        """Keep how the text was saved, and warn of what other readers may trip over."""
        has_mark = start == 0 and r.data.startswith(BOM_UTF8)
        parts = page.text_ranges(start + has_mark * len(BOM_UTF8), r.pos)
        beyond = (
            _first(r, parts, rb"[\x80-\xff]+") if not all(r.data[a:b].isascii() for a, b in parts) else None
        )
        stray = None if encoding or not beyond else _first_stray_byte(r, parts)
        encoding = encoding or (_LEGACY if stray and not has_mark else None)
        if r.keeping:
            newline = page.newline != self.usual_newline(outer) and page.newline.decode()
            saved: dict[str, Any] = {"name": encoding, "byte_order_mark": has_mark, "newline": newline}
            if isinstance(r.stream, StatedStream):  # the keyword names it
                variants = {text: kept for part in parts for text, kept in r.stream.variants(*part).items()}
                saved |= {"name": None, "variants": variants}
            if any(saved.values()):
                r.note(self.node, "encoding", {name: value for name, value in saved.items() if value})
        if not r.lenient or outer:
            return
        mixed = page.newline != b"\n" or b"\r" in r.data
        wants_ascii = self.node.ascii(value) if callable(self.node.ascii) else self.node.ascii
        findings = [
            ("byte-order-mark", has_mark and (0, len(BOM_UTF8)), "the text starts with a byte-order mark"),
            ("encoding", stray, "this is not UTF-8, and is read as Windows-1252"),
            ("encoding", encoding in _WIDE and (0, 0), f"the text is in {str(encoding).upper()}"),
            (
                "not-ascii",
                wants_ascii and not stray and beyond,
                f"expected ASCII, found {(encoding or 'utf-8').upper()} text",
            ),
            (
                "mixed-line-ends",
                mixed and _first(r, parts, _OTHER_LINE_ENDS[page.newline]),
                "this line does not end as the first one does",
            ),
        ]
        for code, place, message in findings:
            if place:
                r.notice(code, "warning", message, r.stream.locate(*place))

    def write(self, w: Writer, value: Any) -> Any:
        outer, start, saved = w.page, w.pos, w.recall(self.node, "encoding") or {}
        newline, encoding = str(saved.get("newline")).encode(), saved.get("name")
        newline = newline if newline in _OTHER_LINE_ENDS else self.usual_newline(outer)
        has_mark, stated = saved.get("byte_order_mark"), None
        if outer is None and not encoding and not has_mark:
            stated = self.stated(w.params)
            has_mark = stated in _WITH_MARK and w.home is None
            encoding = stated and _WITH_MARK.get(stated, stated)
        page = w.page = Page(newline, not stated and encoding == _LEGACY)
        if has_mark:
            w.put(BOM_UTF8)
        try:
            value = self.inner.write(w, value)
            finish(w, 0)
        finally:
            w.page = outer
        if encoding in _WIDE:
            w.put(w.cut(start).decode("utf-8", "surrogatepass").encode(encoding, "surrogatepass"))
        elif stated and encoding:
            _convert(w, page.text_ranges(start, w.pos), encoding, saved.get("variants"), value)
        return value


class _Trial(Op):
    """Fails, and tells the right `end`, if a text ends in a CRLF although its `first` line end is another."""

    def __init__(self, text: TextOp, first: re.Match[bytes]) -> None:
        Op.__init__(self, text.node)
        self.text, self.first = text, first
        self.end: int | None = None

    def read(self, r: Reader) -> Any:
        value = self.text.read_text(r)
        is_usual = self.first[0] == b"\r\n" and self.first.end() < r.pos
        if value is FAIL or is_usual or not r.data.endswith(b"\r\n", self.first.start(), r.pos):
            return value
        self.end = r.pos - 1
        return FAIL


def _is_root(r: Reader) -> bool:
    records = r.records()
    return len(records) == 1 and records[0][1] is None  # and in no list


class EmbeddedOp(WrapperOp):
    node: t.Embedded

    def read(self, r: Reader) -> Any:
        start, page = r.pos, r.page
        r.speculating += 1  # so that its failure counts by how far it got
        value = self.inner.read(r)
        r.speculating -= 1
        if value is not FAIL:
            page.binary.append((start, r.pos))
        if value is not FAIL and r.pos > start:
            r.bind()  # the text around it must know that these bytes are none of its own
        if value is FAIL or not self.node.site:
            return value
        if r.keeping and value is not None:
            r.note(self.node, "", value)
        r.mark(PUNCTUATION, start, r.pos)
        return None

    def write(self, w: Writer, value: Any) -> Any:
        start = w.pos
        value = self.inner.write(w, w.recall(self.node, "") if self.node.site else value)
        if w.params.get(ENCODING) is not None:
            w.page.binary.append((start, w.pos))
        return value


def _object_to_undecoded(r: Reader, text: StatedStream, ranges: list[tuple[int, int]]) -> None:
    for place in (place for part in ranges for place in text.undecoded(*part)):
        byte = text.parent.data[text.parent_offset(place)]
        message = f"expected text in {text.encoding}, found the byte 0x{byte:02x}"
        span = text.locate(place, place + 3)
        if r.window is None:
            r.notice("encoding", "error", message, span)
        else:  # it spoils one record alone, and may be a character that the window's end has cut
            r.window.blame(place, FormatError(message, span=span, code="encoding"))


def _convert(w: Writer, ranges: list[tuple[int, int]], encoding: str, variants: Any, value: Any) -> None:
    """Put the text in those ranges of what was just written into the encoding."""
    if not ranges:
        return
    first = done = ranges[0][0]
    data = w.cut(first)
    for start, end in ranges:
        w.put(data[done - first : start - first])
        try:
            w.put(in_encoding(data[start - first : end - first], encoding, variants))
        except UnicodeEncodeError as error:
            character = error.object[error.start]
            path = join_path((*w.path(), *(path_of_character(value, character) or ())))
            raise BuildError(
                f"the file is in {encoding}, which has no {quoted(character)}", path=path
            ) from None
        done = end
    w.put(data[done - first :])


def _first(r: Reader, parts: list[tuple[int, int]], pattern: bytes) -> tuple[int, int] | None:
    matches = (re.compile(pattern).search(r.data, start, end) for start, end in parts)
    return next((match.span() for match in matches if match), None)


def _first_stray_byte(r: Reader, parts: list[tuple[int, int]]) -> tuple[int, int] | None:
    for start, end in parts:
        try:
            r.data[start:end].decode()
        except UnicodeDecodeError as error:
            return start + error.start, start + error.start + 1
    return None


def _set_apart(r: Reader, logged: int) -> None:
    """Take the punctuation around a value, and the space before a record, out of its span."""
    log: list[Any] = []
    for entry in r.log[logged:]:
        passed = 0
        while type(entry) is Trace and entry.step in (SPACE, PUNCTUATION):
            parent = entry.parent
            is_container = isinstance(parent.value, (Record, list))
            if parent is r.trace or parent.stream is not entry.stream or not parent.done:
                break
            if entry.start == parent.start and (entry.step == SPACE or not is_container):
                parent.start = min(entry.end, parent.end)
                passed += len(log) > passed and log[-1 - passed] is parent
            elif is_container:
                break
            else:
                parent.end = min(parent.end, entry.start)
            entry.parent = parent.parent
        log.insert(len(log) - passed, entry)
    r.log[logged:] = log


OPS.register(TextOp, t.Text)
OPS.register(EmbeddedOp, t.Embedded)
