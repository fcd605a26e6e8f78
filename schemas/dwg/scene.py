"""The figures of a drawing with their pens: blocks are inserted, and layers that are not shown are left out."""

from collections import Counter
from collections.abc import Iterable
from typing import Any, NamedTuple

import formatkit as fk

from .drawing import Drawing, live_record, with_vertices
from .figures import FIGURES, Figure, lettered, polyline
from .framing import BYBLOCK_LTYPE, BYLAYER_LTYPE
from .geometry import Frame, flat

WHITE = 7
_INVISIBLE, _CONSTANT = 1, 2
_DEEPEST_BLOCK = 100
_BYTES_PER_ENTITY = 1000  # of memory, while it is drawn


class Pen(NamedTuple):
    layer_index: int = 0
    color: int = WHITE
    ltype_index: int | None = None


def _copies(entity: Any) -> tuple[int, int]:
    return (entity.column_count or 1, entity.row_count or 1) if entity.kind == "insert" else (1, 1)


class Scene:
    draws_what_is_hidden = False  # layers that are off, the points of dimensions, the frames of splines

    def __init__(self, drawing: Drawing, entities: list[Any], frame: Frame) -> None:
        self.root, self.blocks = drawing.root, drawing.definitions()
        self.figures: list[tuple[Figure, Pen]] = []
        self.left_out = Counter[str]()
        names = fk.column(self.root.layer_records or (), "name")
        self._layer_0 = names.index("0") if "0" in names else 0
        self._weights: dict[int, tuple[int, int]] = {}
        count, _ = self._weigh(entities, 0)
        fk.check_size(count * _BYTES_PER_ENTITY, "the drawing, with all its blocks inserted,")
        self._draw(entities, frame, None)

    def add(self, figure: Figure, pen: Pen, entity: Any, frame: Frame) -> None:
        self.figures.append((figure, pen))

    def _weigh(self, entities: list[Any], depth: int) -> tuple[int, int]:
        """How many entities these make once their blocks are inserted, and how deep those blocks go."""
        count, height = len(entities), 0
        for entity in entities:
            count += len(entity.text or "") // _BYTES_PER_ENTITY if "text" in entity else 0
            index = entity.block_index if "block_index" in entity else None
            if index not in self.blocks:
                continue
            if index not in self._weights and depth < _DEEPEST_BLOCK:
                self._weights[index] = self._weigh(self.blocks[index], depth + 1)
            weight, below = self._weights.get(index, (0, 0))
            if depth + below >= _DEEPEST_BLOCK:
                name = fk.quoted(self.root.block_records[index].name)
                message = f"the block {name} is inserted in itself, or more than {_DEEPEST_BLOCK} blocks deep"
                raise fk.FormatError(message, path=f"block_records[{index}]", code="dwg.block-cycle")
            columns, rows = _copies(entity)
            count, height = count + columns * rows * weight, max(height, below + 1)
        return count, height

    def _pen(self, entity: Any, inserted: Pen | None) -> Pen:
        """In a block, what is on the layer named 0 takes the layer of the insertion."""
        outer = inserted or Pen()
        index = outer.layer_index if inserted and entity.layer_index == self._layer_0 else entity.layer_index
        layer = live_record(self.root, "layer", index)
        color, ltype = entity.color, entity.ltype_index
        if color is None:
            color = abs(layer.color) if layer else WHITE
        if ltype is None or ltype == BYLAYER_LTYPE:
            ltype = layer.ltype_index if layer else None
        return Pen(index, color or outer.color, outer.ltype_index if ltype == BYBLOCK_LTYPE else ltype)

    def _draw(self, entities: list[Any], frame: Frame, inserted: Pen | None) -> None:
        for entity, vertices in with_vertices(entities):
            if "unknown_fields" in entity or entity.kind == "shape":
                self.left_out[str(entity.kind).upper()] += 1
                continue
            pen = self._pen(entity, inserted)
            layer = live_record(self.root, "layer", pen.layer_index)
            # Dimensions keep their definition points on a layer that is never plotted.
            is_hidden = layer and (layer.color < 0 or (entity.kind == "point" and layer.name == "DEFPOINTS"))
            if layer and layer.flags.is_frozen:
                continue
            if "block_index" in entity:
                self._insert(entity, frame, pen)
            elif not is_hidden or self.draws_what_is_hidden:
                for figure in self._figures(entity, vertices, frame, inserted is not None):
                    self.add(figure, pen, entity, frame)

    def _insert(self, entity: Any, frame: Frame, pen: Pen) -> None:
        members = self.blocks.get(entity.block_index)
        if members is None or "base_point" not in members[0]:
            self.left_out[entity.kind.upper()] += 1
        elif entity.kind == "dimension":
            self._draw(members, frame.placed(flat(entity.insertion) if entity.insertion else 0j, 0), pen)
        else:
            grid = frame.plane_of(entity).placed(flat(entity.insertion), entity.rotation)
            scales = entity.x_scale or 1, entity.y_scale or 1, entity.z_scale or 1
            columns, rows = _copies(entity)
            for copy in range(columns * rows):
                row, column = divmod(copy, columns)
                cell = complex(column * (entity.column_spacing or 0), row * (entity.row_spacing or 0))
                scaled = grid.placed(cell, 0, scales)
                origin = scaled.at(-flat(members[0].base_point), -(members[0].elevation or 0))
                self._draw(members, scaled._replace(origin=origin), pen)

    def _figures(self, entity: Any, vertices: list[Any], frame: Frame, is_in_block: bool) -> Iterable[Figure]:
        if entity.kind == "polyline":
            return polyline(entity, vertices, frame, self.draws_what_is_hidden)
        if entity.kind == "attdef" and not is_in_block:
            return lettered(entity, frame, entity.tag)
        if entity.kind in ("attdef", "attrib"):
            has_value = entity.kind == "attrib" or entity.attribute_flags & _CONSTANT
            return lettered(entity, frame) if has_value and not entity.attribute_flags & _INVISIBLE else ()
        return FIGURES[entity.kind](entity, frame) if entity.kind in FIGURES else ()
