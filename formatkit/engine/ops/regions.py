"""Bytes that other fields hold too. `engine/blocks.py` lays them out."""

from functools import partial
from typing import Any

import cython

from formatkit.engine.blocks import Cover
from formatkit.engine.expressions import Term, make_term
from formatkit.engine.op import Op
from formatkit.engine.program import OPS, Program
from formatkit.engine.reader import Reader
from formatkit.engine.writer import Writer
from formatkit.errors import BuildError, counted
from formatkit.paths import join_path
from formatkit.plan import offsets


@cython.final
@cython.cclass
class RegionOp(Op):
    offset: Term
    size: Term
    align: Term
    is_rigid: Term
    unknowns: list[Any]

    def __init__(self, node: offsets.Region, program: Program) -> None:
        Op.__init__(self, node)
        self.offset, self.size = make_term(node.offset), make_term(node.size)
        self.align, self.is_rigid = make_term(node.align), make_term(node.is_rigid)
        self.unknowns = node.fields_to_set()

    @cython.ccall
    def read(self, r: Reader) -> Any:
        offset, size = self.offset.evaluate(r), self.size.evaluate(r)
        r.bind()
        if not 0 <= offset <= offset + size <= len(r.data):
            r.starved = True
            return None
        r.stream.has_blocks = True
        r.spend(size)
        if r.keeping:
            r.note(self.node, "place", (offset, size))
        if r.tracing and size:
            r.trace.start, r.trace.end, r.trace.pinned = offset, offset + size, True
        return r.data[offset : offset + size]

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        if value is not None and not self.fits(value):
            raise w.wrong("bytes", value)
        data, was, path = bytes(value or b""), w.recall_place(self.node), w.path()
        stated = [self.offset.evaluate(w), self.size.evaluate(w)]
        fields = [self.offset.equation(w, self.unknowns[0]), self.size.equation(w, self.unknowns[1])]
        is_open = [bool(each) and (each[0] in w.unset or each[0] in w.solved) for each in fields]
        cover = Cover(w.block.canvas, (path, self.node), data=data, align=max(self.align.evaluate(w), 1))
        cover.is_rigid = bool(self.is_rigid.evaluate(w))
        if was and all([is_open[index] or stated[index] == was[index] for index in (0, 1)]):
            cover.was = was
            if len(data) != was[1]:
                w.object(f"expected {counted(was[1], 'byte')}, as it had, found {len(data)}")
        elif not is_open[0]:
            cover.pinned, cover.data = stated[0], b"" if was else data
        cover.size = (
            stated[1] if cover.pinned is not None and not cover.data and not is_open[1] else len(data)
        )
        if w.frame.is_assigned and value is not None:
            w.promises.append((path, data))
        w.block.canvas.blocks.append(cover)
        w.placements.append(partial(_follow, cover, stated, fields, path))
        return value

    @cython.ccall
    def fits(self, value: Any) -> cython.bint:
        return isinstance(value, (bytes, bytearray, memoryview))


def _follow(cover: Cover, stated: list[int], fields: list[Any], path: Any, w: Writer) -> None:
    is_stuck = False
    for given, actual, field in zip(stated, (cover.offset, cover.size), fields, strict=True):
        if field and (given != actual or field[0] in w.unset):
            w.solve(field[0], field[1](actual))
        is_stuck |= given != actual and not field
    if is_stuck or (cover.is_rigid and cover.is_disturbed):
        w.objections.append(
            BuildError("what lies in it cannot move or change its size", path=join_path(path))
        )


OPS.register(RegionOp, offsets.Region)
