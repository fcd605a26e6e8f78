"""Running anchors and links. Links are matched to anchors when a pass ends, and written in the next one."""

from functools import partial
from typing import Any

import cython

from formatkit.engine.expressions import Term, make_term
from formatkit.engine.op import Op, TransparentOp, WrapperOp
from formatkit.engine.program import register
from formatkit.engine.reader import Reader
from formatkit.engine.writer import Writer
from formatkit.errors import BuildError, quoted
from formatkit.paths import join_path
from formatkit.plan import links

_ANCHORS = "$anchors"  # among a pass's latest values: each anchor's address, by group and label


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

    def __init__(self, node: Any, program: Any) -> None:
        Op.__init__(self, node, program)
        self.address, self.group = make_term(node.value), node.group

    @cython.ccall
    def read(self, r: Reader) -> Any:
        return self.address.evaluate(r)

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        label = w.path() if value is None else _label(w, value)  # a link may take it from `latest`
        w.placements.append(partial(self.enter, label, self.address.evaluate(w)))
        return label

    def enter(self, label: Any, address: Any, w: Writer) -> None:
        w.latest.setdefault(_ANCHORS, {})[self.group, label] = address


@cython.final
@cython.cclass
class LinkOp(TransparentOp):
    """A link that led nowhere when it was read is kept as spelling, so that a damaged file still rebuilds."""

    def __init__(self, node: Any, program: Any) -> None:
        WrapperOp.__init__(self, node, program)
        self.keeps("dangling", program)
        program.learns = True

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        if value is None:
            w.object("expected an address or a label, but no value was given")
            return self.inner.write(w, 0)
        label, key = _label(w, value), (w.path(), self.facet)
        is_number = isinstance(label, int)
        may_dangle = is_number and (w.learning or not self.node.required or w.recall(self.facet) == label)
        lesson = (w.source, w.spot(self.facet)[1], label) if w.learning and self.node.required else None
        address = w.solved.get(key, label if is_number else 0)
        w.placements.append(partial(self.follow, key, label, address, may_dangle, lesson, False))
        return self.inner.write(w, address)

    def follow(
        self, key: Any, label: Any, written: Any, may_dangle: Any, lesson: Any, has_waited: Any, w: Writer
    ) -> None:
        """The anchors before the link are known on the first call, and all of them on the second."""
        anchors = w.latest.get(_ANCHORS, {})
        groups = self.node.groups if has_waited else self.node.groups[:1]
        address = next((anchors[group, label] for group in groups if (group, label) in anchors), None)
        if address is not None:
            if address != written:
                w.solve(key, address)
        elif not has_waited:
            w.placements.append(partial(self.follow, key, label, written, may_dangle, lesson, True))
        elif not may_dangle:
            message = f"it leads to {quoted(label)}, but no {self.node.groups[-1]} has that address"
            w.objections.append(BuildError(message, path=join_path(key[0])))
        elif lesson:
            w.lessons.append(lesson)

    @cython.ccall
    def fits(self, value: Any) -> cython.bint:
        return isinstance(value, str | tuple) or self.inner.fits(value)


register(links.Anchor, AnchorOp)
register(links.Link, LinkOp)
