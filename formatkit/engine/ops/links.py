"""Running anchors and links. Links are matched to anchors when a pass ends, and written in the next one."""

from functools import partial
from typing import Any, NamedTuple

import cython

from formatkit.engine.expressions import Term, make_term
from formatkit.engine.op import Op
from formatkit.engine.ops.wrapper import TransparentOp
from formatkit.engine.program import OPS, Program
from formatkit.engine.reader import Note, Reader
from formatkit.engine.writer import Writer
from formatkit.errors import BuildError, quoted
from formatkit.paths import join_path
from formatkit.plan import links

_ANCHORS = "anchors"  # in a scope's state: each anchor's address, by group and label


class _Anchored(NamedTuple):
    """An anchor in the reader's log."""

    group: str
    address: Any


def _label(w: Writer, value: Any) -> Any:
    if isinstance(value, str | tuple):
        return value
    if not hasattr(type(value), "__index__"):
        raise w.wrong("an address or a label", value)
    return int(value)


@cython.final
@cython.cclass
class AnchorOp(Op):
    address: Term
    group: str

    def __init__(self, node: links.Anchor, program: Program) -> None:
        Op.__init__(self, node)
        self.address, self.group = make_term(node.value), node.group

    @cython.ccall
    def read(self, r: Reader) -> Any:
        address = self.address.evaluate(r)
        r.bind()
        if r.keeps:
            r.log.append(_Anchored(self.group, address))
        return address

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        label = w.path() if value is None else _label(w, value)  # a link may take it from `latest`
        w.placements.append(partial(self.enter, label, self.address.evaluate(w)))
        return label

    def enter(self, label: Any, address: Any, w: Writer) -> None:
        w.state.setdefault(_ANCHORS, {})[self.group, label] = address


@cython.final
@cython.cclass
class LinkOp(TransparentOp):
    """A link that led to no anchor when it was read says so in its spelling, so that a damaged file still rebuilds."""

    if not cython.compiled:
        node: links.Link

    @cython.ccall
    def read(self, r: Reader) -> Any:
        label = self.inner.read(r)
        r.bind()
        if r.keeping and self.node.required and isinstance(label, int):
            note: Note = r.note(self.node, "dangling", None)
            note.is_pending = True
            r.closing.append(partial(self.look_for, label, note))
        return label

    def look_for(self, label: int, note: Note, r: Reader) -> None:
        if _ANCHORS not in r.state:
            r.state[_ANCHORS] = {entry for entry in r.log if type(entry) is _Anchored}
        if not any([(group, label) in r.state[_ANCHORS] for group in self.node.groups]):
            note.settle(label)

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        if value is None:
            w.object("expected an address or a label, but no value was given")
            return self.inner.write(w, 0)
        label, key = _label(w, value), (w.path(), self.node)
        is_number = isinstance(label, int)
        may_dangle = is_number and bool(not self.node.required or w.recall(self.node, "dangling") == label)
        address = w.solved.get(key, label if is_number else 0)
        w.placements.append(partial(self.follow, key, label, address, may_dangle, False))
        return self.inner.write(w, address)

    def follow(
        self, key: Any, label: Any, written: Any, may_dangle: bool, has_waited: bool, w: Writer
    ) -> None:
        """The anchors before the link are known on the first call, and all of them on the second."""
        anchors = w.state.get(_ANCHORS, {})
        groups = self.node.groups if has_waited else self.node.groups[:1]
        address = next((anchors[group, label] for group in groups if (group, label) in anchors), None)
        if address is not None:
            if address != written:
                w.learn(key, address)
        elif not has_waited:
            w.placements.append(partial(self.follow, key, label, written, may_dangle, True))
        elif not may_dangle:
            message = f"it leads to {quoted(label)}, but no {self.node.groups[-1]} has that address"
            w.objections.append(BuildError(message, path=join_path(key[0])))
        elif self.node.required:
            self.follow_into(key, label, written, w)

    def follow_into(self, key: Any, label: Any, written: Any, w: Writer) -> None:
        """An address between two anchors keeps its distance from both. One beyond the file stays as it is."""
        moved = {
            old: new
            for (group, old), new in w.state.get(_ANCHORS, {}).items()
            if group in self.node.groups and type(old) is int
        }
        before = max([old for old in moved if old < label], default=None)
        after = min([old for old in moved if old > label], default=None)
        shift = 0 if before is None else moved[before] - before
        if before is not None and after is not None and moved[after] - after != shift:
            message = f"it leads into the {self.node.groups[-1]} at {before}, whose size has changed"
            w.objections.append(BuildError(message, path=join_path(key[0])))
        elif label + shift != written and (after is not None or label + shift < len(w.canvases[0].data)):
            w.learn(key, label + shift)

    @cython.ccall
    def fits(self, value: Any) -> cython.bint:
        return isinstance(value, str | tuple) or self.inner.fits(value)


OPS.register(AnchorOp, links.Anchor)
OPS.register(LinkOp, links.Link)
