"""Keeping the spelling of text, and writing text with it.

Spelling has one character for each byte, so that it is legible in JSON whatever the encoding.
"""

import re
from collections.abc import Mapping

import cython

from formatkit.engine.ops.text.conversions import decoded
from formatkit.engine.page import Page
from formatkit.engine.reader import Reader
from formatkit.engine.writer import Writer
from formatkit.plan import text as t
from formatkit.plan.nodes import Node

if not cython.compiled:
    from formatkit.engine.ops.text.characters import at_line_start
    from formatkit.tree.primitives import byte_at, put_byte

SPACE, PUNCTUATION = "$space", "$text"  # what a walk calls text that holds no value
_LAST = "last"  # marks spelling that holds only at the end of its own file
_LINE_ENDS = (b"\n", b"\r")
_LAST_LINE = re.compile(rb"(\r\n?|\n)([ \t]*)\Z")


def put_text(w: Writer, data: bytes) -> cython.int:
    if w.page.slack_end == w.pos and len(data) and byte_at(data, 0) in (10, 13):
        drop_slack(w)
    return w.put(data)


def put_slack(w: Writer, size: cython.Py_ssize_t) -> cython.int:
    """Write blanks that are taken back if the line ends after them."""
    page: Page = w.page
    at: cython.Py_ssize_t
    if size > 0:
        page.slack_start = page.slack_start if page.slack_end == w.pos else w.pos
        start: cython.Py_ssize_t = w.reserve(size)
        for at in range(start, start + size):
            put_byte(w.buffer, at, 32)
        page.slack_end = w.pos
    return 0


def drop_slack(w: Writer) -> cython.int:
    if w.page.slack_end == w.pos:
        w.pos = w.page.slack_start
    w.page.slack_end = -1
    return 0


def start_line(w: Writer) -> cython.int:
    before: bytes = bytes(w.buffer[max(w.pos - 4, 0) : w.pos])
    if not at_line_start(before, len(before)):
        w.pos = w.page.gap_start if w.page.gap_end == w.pos else w.pos
        w.page.gap_end = -1
        put_text(w, w.page.newline)
    return 0


def finish(w: Writer, since: int) -> None:
    """End the text. Endings from number `since` on that were not last give way in the next pass."""
    drop_slack(w)
    for key, end in w.page.endings[since:]:
        if end < w.pos:
            w.learn(key, True)
    del w.page.endings[since:]


def keep(r: Reader, node: Node, start: cython.Py_ssize_t, canonical: bytes) -> cython.int:
    """Note text without a value. What stands for an ending, or lacks it, may serve nowhere but at an end."""
    data: bytes = r.data[start : r.pos]
    text = data.decode("latin-1")
    if not canonical.strip(b" \t") or (canonical.endswith(_LINE_ENDS) and data.endswith(_LINE_ENDS)):
        r.note(node, "", text)
    elif r.pos == r.end:
        r.note(node, "", {_LAST: text})
    elif canonical.startswith(data):
        r.note_lack(node, "", text)
    else:
        r.note(node, "", text)
    return 0


def spelled(w: Writer, node: Node, canonical: bytes) -> bytes:
    """What `keep` noted for text without a value, or else its canonical form."""
    if w.frame.spelling is None:
        return canonical
    if w.frame.is_borrowed:
        return bytes(_borrowed(w, node, canonical))
    kept = w.recall_lack(node, "")
    if type(kept) is str:
        data: bytes = kept.encode("latin-1", "replace")
        return data if not w.is_abroad() or w.page.can_hold(data) else _in_this_encoding(w, data, canonical)
    return _ending(w, node, kept.get(_LAST), canonical) if isinstance(kept, Mapping) else canonical


@cython.cfunc
def _ending(w: Writer, node: Node, kept: object, canonical: bytes) -> bytes:
    """The end of a file as it was, if this is that file's end; else with what it lacked."""
    if not isinstance(kept, str):
        return canonical
    data: bytes = kept.encode("latin-1", "replace")
    key = (w.path(), node, "followed")
    if key in w.solved or w.is_abroad():
        lacks_line_end = canonical.endswith(_LINE_ENDS) and data.startswith(canonical.rstrip())
        return data.rstrip(b"\r\n") + w.page.newline if data and lacks_line_end else canonical
    at = w.page.slack_start if w.page.slack_end == w.pos and not data else w.pos
    w.page.endings.append((key, at + len(data)))
    return data


@cython.cfunc
def _borrowed(w: Writer, node: Node, canonical: bytes) -> bytes:
    """Of a neighbor's text, its indentation; and of its ignored text, also blanks within a line."""
    kept = w.recall_layout(node)
    if not isinstance(kept, str) or isinstance(node, t.LineEnd):
        return canonical
    data: bytes = kept.encode("latin-1", "replace")
    is_ignored, last_line = isinstance(node, t.Spaced), _LAST_LINE.search(data)
    if last_line and (is_ignored or canonical.endswith(_LINE_ENDS)):
        return (canonical if canonical.endswith(_LINE_ENDS) else w.page.newline) + last_line[2]
    is_indent = w.pos == 0 or bytes(w.buffer[w.pos - 1 : w.pos]) in _LINE_ENDS
    is_blank = not data.strip(b" \t") and not canonical.strip(b" \t")
    return data if is_blank and (is_ignored or is_indent) else canonical


@cython.cfunc
def _in_this_encoding(w: Writer, data: bytes, canonical: bytes) -> bytes:
    try:
        return w.page.encode(decoded(data))
    except UnicodeEncodeError:
        return canonical


def recalled(w: Writer, node: Node, facet: str) -> bytes | None:
    """The text of a value as it was read, unless that is in another encoding than this file."""
    kept = None if w.frame.spelling is None else w.recall(node, facet)
    if type(kept) is not str:
        return None
    data: bytes = kept.encode("latin-1", "replace")
    return data if not w.is_abroad() or w.page.can_hold(data) else None


def label(r: Reader, name: str, start: cython.Py_ssize_t) -> cython.int:
    return r.mark(name, start, r.pos) if r.tracing else 0
