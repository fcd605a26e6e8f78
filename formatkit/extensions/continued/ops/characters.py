"""Text whose characters take one byte or two, and which the pieces of a record may cut."""

import re
import sys
from bisect import bisect_left
from typing import Any

import cython

from formatkit.engine import reader
from formatkit.engine.expressions import Term, make_term
from formatkit.engine.op import Op
from formatkit.engine.program import OPS, Program
from formatkit.engine.reader import Reader
from formatkit.engine.writer import Writer
from formatkit.extensions.continued import nodes as framed

if not cython.compiled:
    from formatkit.tree.primitives import byte_at, take

FAIL = cython.declare(object, reader.FAIL)
_NOWHERE = cython.declare(cython.Py_ssize_t, sys.maxsize)
CUTTER = "cutter"  # its key in the writer's state while a record that can be cut is written
_NOT_ZERO = re.compile(rb"[^\0]|\Z")


@cython.final
@cython.cclass
class Cuts:
    """Where the pieces of a joined record meet. Reading moves forward, so the last answer mostly holds."""

    places: list[Any]
    low: cython.Py_ssize_t
    high: cython.Py_ssize_t

    def __init__(self, places: Any) -> None:
        self.places, self.low, self.high = [*places, _NOWHERE], 0, -1

    @cython.cfunc
    def next_from(self, pos: cython.Py_ssize_t) -> cython.Py_ssize_t:
        if not self.low <= pos <= self.high:
            self.low, self.high = pos, self.places[bisect_left(self.places, pos)]
        return self.high


@cython.final
@cython.cclass
class Cutter:
    """Chooses the cuts of the record that is being written: at the `kept` sizes, or else at the `largest`."""

    start: cython.Py_ssize_t  # of the piece in hand
    anchor: cython.Py_ssize_t  # the end of the last text
    largest: cython.Py_ssize_t
    grain: cython.Py_ssize_t
    kept: list[Any] | None
    cuts: list[Any]

    def __init__(self, start: Any, largest: Any, grain: Any, kept: Any) -> None:
        self.start, self.anchor, self.grain, self.kept, self.cuts = start, start, grain, kept, []
        self.largest = max(largest, grain, 5)  # room for a width and a pair of surrogates

    @cython.cfunc
    def limit(self) -> cython.Py_ssize_t:
        size: cython.Py_ssize_t = self.largest
        if self.kept is not None and len(self.cuts) < len(self.kept):
            size = max(self.kept[len(self.cuts)], 0)
        return self.start + size

    @cython.cfunc
    def cut(self, pos: cython.Py_ssize_t) -> None:
        self.cuts.append(pos)
        self.start = pos

    @cython.cfunc
    def reach(self, pos: cython.Py_ssize_t) -> None:
        while pos > self.limit():
            self.cut(
                self.limit() - (0 if self.kept is not None else (self.limit() - self.anchor) % self.grain)
            )

    @cython.cfunc
    def keep_together(self, start: cython.Py_ssize_t, end: cython.Py_ssize_t) -> None:
        if self.kept is None and start >= self.anchor:
            self.reach(start)
            if end > self.limit() and start > self.start:
                self.cut(start)

    @cython.ccall
    def allow_copies(self, w: Writer) -> None:
        """Items can be copied into the piece in hand, short of where the start of a text would be moved on."""
        w.copy_limit = self.limit() - 4

    def finish(self, pos: Any) -> Any:
        self.reach(pos)
        return self.cuts


@cython.final
@cython.cclass
class CharactersOp(Op):
    count: Term | None
    prefix: Op | None
    wide: Term | None
    refused: cython.int

    def __init__(self, node: framed.Characters, program: Program) -> None:
        Op.__init__(self, node)
        self.count, self.prefix = make_term(node.count), program.op(node.prefix)
        self.wide, self.refused = make_term(node.wide), node.refused

    @cython.ccall
    def read(self, r: Reader) -> Any:
        if self.count is not None:
            length = self.count.evaluate(r)
        else:
            assert self.prefix is not None
            length = self.prefix.read_part(r, "$length")
            if length is FAIL:
                return FAIL
        if not 0 <= length <= r.end - r.pos:
            return r.short(length)
        count: cython.Py_ssize_t = length
        if self.wide is not None:
            return self.read_text(r, count, bool(self.wide.evaluate(r)))
        if r.pos == r.end:  # an empty text at the end of a record may lack its width
            r.bind()
            if r.keeping:
                r.note(self.node, "width", False)
            return ""
        flags: cython.int = byte_at(r.data, r.pos)
        if flags & self.refused:
            return r.fail(f"a byte without the bits {self.refused:#04x}", hex(flags))
        r.pos += 1
        text = self.read_text(r, count, flags & 1)
        if text is not FAIL and r.keeping and flags != _needs_width(text):
            r.note(self.node, "width", flags)
        return text

    @cython.cfunc
    def read_text(self, r: Reader, count: cython.Py_ssize_t, wide: cython.bint) -> Any:
        size: cython.Py_ssize_t = count << wide
        cuts: Cuts | None = r.stream.cuts
        if cuts is not None and cuts.next_from(r.pos) < r.pos + size:
            return self.read_cut_text(r, cuts, count, wide)
        if size > r.end - r.pos:
            return r.short(size)
        data: bytes = take(r.data, r.pos, size)
        r.pos += size
        return data.decode("utf-16-le", "surrogatepass") if wide else data.decode("latin-1")

    @cython.cfunc
    def read_cut_text(self, r: Reader, cuts: Cuts, count: cython.Py_ssize_t, wide: cython.bint) -> Any:
        r.bind()  # the bytes that tell its widths stand wherever the cuts are
        parts, widths = [], []
        stop: cython.Py_ssize_t = cuts.next_from(r.pos)
        while True:
            stop = min(stop, r.end)
            taken: cython.Py_ssize_t = min(count, (stop - r.pos) >> wide)
            data: bytes = take(r.data, r.pos, taken << wide)
            parts.append(data if wide else data.decode("latin-1").encode("utf-16-le"))
            r.pos += taken << wide
            count -= taken
            if not count:
                break
            if stop == r.end:
                return r.short(count << wide)
            if r.pos != stop:
                return r.fail("a cut between two characters", "one inside a character")
            widths.append(byte_at(r.data, stop))
            wide = widths[-1] & 1
            r.pos += 1
            stop = cuts.next_from(r.pos)
        if r.keeping:
            r.note(self.node, "width", widths, "-after-cuts")
        return b"".join(parts).decode("utf-16-le", "surrogatepass")

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        value = w.text(value)
        units: bytes = value.encode("utf-16-le", "surrogatepass")
        start: cython.Py_ssize_t = w.pos if self.wide is None else w.frame.start
        if self.prefix is not None:
            self.prefix.write_part(w, "$length", len(units) // 2)
        elif self.count is not None:
            self.require(w, self.count, len(units) // 2, "characters")
        if self.wide is not None:
            flags = int(bool(self.wide.evaluate(w)))
        else:
            kept = w.recall(self.node, "width")
            if kept is False and not units:
                return value
            widens_later = kept is not None and _follows_kept_cuts(w)
            flags = (kept or 0) | (not widens_later and _needs_width(value))
            w.put(bytes([flags]))
        self.write_units(w, units, flags & 1, start)
        return units.decode("utf-16-le", "surrogatepass")

    @cython.cfunc
    def write_units(self, w: Writer, units: bytes, wide: cython.bint, start: cython.Py_ssize_t) -> None:
        """`start` is that of the fields that lead up to the text. They stay with its first character."""
        cutter: Cutter | None = w.state.get(CUTTER)
        if cutter is None:
            if not wide and any(units[1::2]):
                w.object("expected characters that take one byte each, as the other fields say")
            w.put(units if wide else units[::2])
            return
        cutter.keep_together(start, w.pos + min(len(units), 4))
        cutter.reach(w.pos)
        widths = list(w.recall(self.node, "width", "-after-cuts") or ()) if cutter.kept is not None else []
        while True:
            count: cython.Py_ssize_t = min(len(units) // 2, (cutter.limit() - w.pos) >> wide)
            if not wide:
                count = _NOT_ZERO.search(units[1 : 2 * count : 2]).start()  # type: ignore[union-attr]
            elif cutter.kept is None and 0 < count < len(units) // 2 and units[2 * count - 1] >> 2 == 0x36:
                count -= 1  # a pair of surrogates stays together
            w.put(units[: 2 * count] if wide else units[: 2 * count : 2])
            units = units[2 * count :]
            if not units:
                break
            cutter.cut(w.pos)
            while cutter.limit() == w.pos:
                cutter.cut(w.pos)
            flags = widths.pop(0) if widths else int(wide or any(units[1::2]))
            w.put(bytes([flags]))
            wide = flags & 1
        cutter.anchor = w.pos
        cutter.allow_copies(w)

    @cython.ccall
    def fits(self, value: Any) -> cython.bint:
        return isinstance(value, str)


def _needs_width(text: Any) -> Any:
    return not text.isascii() and max(text) > "\xff"


@cython.cfunc
def _follows_kept_cuts(w: Writer) -> cython.bint:
    cutter: Cutter | None = w.state.get(CUTTER)
    return cutter is not None and cutter.kept is not None


OPS.register(CharactersOp, framed.Characters)
