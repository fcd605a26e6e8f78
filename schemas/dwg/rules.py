"""What a drawing must keep to beyond its layout."""

import graphlib
import math
import re
from collections.abc import Iterator
from typing import Any

from construct import this

import formatkit as fk

from . import entities, tables
from .drawing import SECTIONS, Drawing, is_erased, is_jump, with_vertices
from .figures import FACE_CORNERS, MESH, POLYFACE, SPLINE_FIT
from .header import header
from .layout import trailer

_MEMBERS = {"polyline": "vertex", "insert": "attrib"}
_NAMED_TABLES = ("block", "layer", "style", "ltype", "view", "ucs", "appid", "dimstyle")
_NAME = re.compile(r"\*?(?:[\w$|-]|[^\x00-\x7f])+")
_WALKED = ("kind", "target_address")  # what decides the order in which a reader meets the entities
_BLOCKS = (*_WALKED, "block_address", "block_index", "is_erased", "is_external", "is_dependent")


def _live_entities(root: Any) -> Iterator[Any]:
    for section in SECTIONS:
        yield from (entity for entity in root[section] if not is_erased(entity.kind) and not is_jump(entity))


def _live_records(root: Any, table: str) -> Iterator[Any]:
    return (record for record in root[f"{table}_records"] if not record.flags.is_erased)


def _runs(drawing: Drawing) -> list[list[Any]]:
    """The entities and the block entities in reading order. There are none if `jump_target` has a finding."""
    try:
        return [list(drawing.walk(section)) for section in SECTIONS[:2]]
    except fk.FormatError:
        return []


@fk.rule("dwg.table-index", "warning", section="Tables")
def erased_layer(root: Any) -> Iterator[fk.Problem]:
    """No entity is on a layer that is erased. Readers fall back on the first."""
    erased = {index for index, layer in enumerate(root.layer_records) if layer.flags.is_erased}
    for entity in _live_entities(root) if erased else ():
        if entity.layer_index in erased:
            message = f"expected the index of a layer, found {entity.layer_index}, which is erased"
            yield fk.Problem(message, "layer_index", entity)


@fk.rule("dwg.jump-target", "error", section="Jump", reads=_WALKED)
def jump_target(root: Any) -> Iterator[fk.Problem]:
    """Each jump that a reader meets leads to an entity or to the end of a section, and none is met twice."""
    drawing = Drawing(root)
    for section in SECTIONS[:2]:
        try:
            list(drawing.walk(section))
        except fk.FormatError as error:
            yield fk.Problem(error.message, error.path)


@fk.rule("dwg.unreachable", "warning", section="Jump", omits=True)
def unreachable(root: Any) -> Iterator[fk.Problem]:
    """A reader that follows the jumps meets every entity that is not erased."""
    runs = _runs(Drawing(root))
    met = {entity.address for run in runs for entity in run}
    for entity in _live_entities(root) if runs else ():
        if entity.address not in met:
            yield fk.Problem(
                f"expected the jumps to lead to this {entity.kind}, but they pass it by", "", entity
            )


@fk.rule("dwg.sequence", "error", section="Entities", reads=(*_WALKED, "has_sequence", "flags"))
def sequence(root: Any) -> Iterator[fk.Problem]:
    """Vertices follow a polyline, and attributes an insertion that announces them, up to a seqend."""
    for run in _runs(Drawing(root)):
        owner = None
        for entity in run:
            if owner is not None and entity.kind not in ("seqend", _MEMBERS[owner.kind]):
                message = (
                    f"expected {_MEMBERS[owner.kind]} or seqend after the {owner.kind}, found {entity.kind}"
                )
                yield fk.Problem(message, "kind", entity)
                owner = None
            elif owner is None and entity.kind in _MEMBERS.values():
                yield fk.Problem(
                    f"expected this {entity.kind} within a sequence, but none is open", "kind", entity
                )
            if entity.kind == "seqend":
                owner = None
            elif _opens_sequence(entity):
                owner = entity
        if owner is not None:
            yield fk.Problem(f"expected a seqend after this {owner.kind}, found the end", "kind", owner)


def _opens_sequence(entity: Any) -> bool:
    if entity.kind != "insert":
        return bool(entity.kind == "polyline")
    return bool(entity.flags & 0x80 if "unknown_fields" in entity else entity.flags.has_sequence)


@fk.rule("dwg.seqend-owner", "warning", section="Entities")
def seqend_owner(root: Any) -> Iterator[fk.Problem]:
    """A seqend holds the address of the polyline or insertion whose sequence it ends."""
    drawing = Drawing(root)
    for run in _runs(drawing):
        owner = None
        for entity in run:
            if _opens_sequence(entity):
                owner = entity
            elif "owner_address" in entity:
                if owner is None or drawing.resolved(entity.owner_address) is not owner:
                    expected = (
                        f"0x{owner.address:x}, the address of its {owner.kind}"
                        if owner
                        else "an open sequence"
                    )
                    yield fk.Problem(
                        f"expected {expected}, found 0x{entity.owner_address:x}", "owner_address", entity
                    )
                owner = None


@fk.rule("dwg.block-address", "error", section="Tables", reads=_BLOCKS)
def block_address(root: Any) -> Iterator[fk.Problem]:
    """A block's record leads to a block entity, unless another drawing defines it."""
    drawing = Drawing(root)
    for record in _live_records(root, "block"):
        start, is_own = (
            drawing.resolved(record.block_address),
            not (record.flags.is_external or record.flags.is_dependent),
        )
        if is_own and (start is None or start.kind not in ("block", "erased_block")):
            message = f"expected the address of a block entity, found 0x{record.block_address:x}"
            yield fk.Problem(message, "block_address", record)


@fk.rule("dwg.block-nesting", "warning", section="Entities")
def block_nesting(root: Any) -> Iterator[fk.Problem]:
    """Definitions lie in the block entities, one after another, each from a block entity to an endblk."""
    outside, inside = _runs(Drawing(root)) or ([], [])
    for entity in outside:
        if entity.kind in ("block", "endblk"):
            yield fk.Problem(f"expected this {entity.kind} among the block entities", "kind", entity)
    opened = None
    for entity in inside:
        if (entity.kind == "block") != (opened is None):
            yield fk.Problem(
                f"expected {'endblk' if opened else 'block'}, found {entity.kind}", "kind", entity
            )
        if entity.kind in ("block", "endblk"):
            opened = entity if entity.kind == "block" else None
    if opened:
        yield fk.Problem("expected an endblk after this block, found the end", "kind", opened)


@fk.rule("dwg.block-cycle", "error", section="Entities", reads=_BLOCKS)
def block_cycle(root: Any) -> Iterator[fk.Problem]:
    """No block is inserted in itself, directly or through others."""
    drawing = Drawing(root)
    defined = drawing.definitions() if _runs(drawing) else {}
    # Several records may share a definition, so records (ints) lead to definitions (tuples), and those to records.
    graph: dict[Any, Any] = {index: [(members[0].address,)] for index, members in defined.items()}
    for key, members in {(members[0].address,): members for members in defined.values()}.items():
        graph[key] = set(fk.column(members, "block_index")) - {None}
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        record = root.block_records[min(node for node in error.args[1] if isinstance(node, int))]
        yield fk.Problem(f"expected no block within itself, but {fk.quoted(record.name)} is", "name", record)


@fk.rule("dwg.viewport-address", "warning", section="Tables")
def viewport_address(root: Any) -> Iterator[fk.Problem]:
    """A VX record leads to a viewport entity, or says that it has none."""
    drawing = Drawing(root)
    for record in _live_records(root, "vx"):
        found = drawing.resolved(address := record.viewport_address)
        if address != tables.NO_VIEWPORT and (
            found is None or found.kind not in ("viewport", "erased_viewport")
        ):
            yield fk.Problem(
                f"expected the address of a viewport, found 0x{address:x}", "viewport_address", record
            )


@fk.rule("dwg.handle", "warning", section="Entities")
def handle(root: Any) -> Iterator[fk.Problem]:
    """Handles are unique, and lie below the header's next free one."""
    seen, seed = set(), root.header.handseed
    for entity in _live_entities(root):
        number = entity.handle if "handle" in entity else None
        if number and number in seen:
            yield fk.Problem(f"expected a handle of its own, found 0x{number:x} again", "handle", entity)
        elif number and number >= seed:
            yield fk.Problem(
                f"expected a handle below the seed 0x{seed:x}, found 0x{number:x}", "handle", entity
            )
        seen.add(number)


@fk.rule("dwg.duplicate-name", "warning", section="Tables")
def duplicate_name(root: Any) -> Iterator[fk.Problem]:
    """Names are unique in their table, but for anonymous blocks, files of shapes and viewports."""
    for table in _NAMED_TABLES:
        seen = set()
        for record in _live_records(root, table):
            name = record.name.upper()
            if name in seen and name[:1] not in ("", "*"):
                yield fk.Problem(
                    f"expected a name of its own, found {fk.quoted(record.name)} again", "name", record
                )
            seen.add(name)


@fk.rule("dwg.xdata-structure", "warning", on=entities.LAID_OUT, section="Xdata items")
def xdata_structure(entity: Any, root: Any) -> Iterator[fk.Problem]:
    """Extended data starts with an application, and its braces match."""
    if not entity.xdata:
        return
    if entity.xdata[0].code != "appid_index":
        yield fk.Problem(f"expected an appid_index first, found {entity.xdata[0].code}", "xdata[0].code")
    depth = 0
    for item in entity.xdata:
        if item.code == "brace" and depth >= 0:
            depth += 1 if item.value == "open" else -1
    if depth:
        yield fk.Problem("expected a closing brace after each opening one, but they do not match", "xdata")


@fk.rule("dwg.mesh", "warning", section="Entities")
def mesh(root: Any) -> Iterator[fk.Problem]:
    """A mesh has as many vertices as it states, and a face of a polyface names vertices that it has."""
    for run in _runs(Drawing(root)):
        for entity, vertices in with_vertices(run):
            flags = entity.get("polyline_flags") or 0
            count = sum(vertex.location is not None for vertex in vertices) if flags else 0
            if (
                flags & MESH
                and not flags & SPLINE_FIT
                and count != (entity.m_count or 0) * (entity.n_count or 0)
            ):
                message = f"expected {entity.m_count} by {entity.n_count} vertices, found {count}"
                yield fk.Problem(message, "m_count", entity)
            for face in vertices if flags & POLYFACE else ():
                for name in FACE_CORNERS:
                    if abs(face[name] or 0) > count:
                        yield fk.Problem(
                            f"expected a vertex from 1 to {count}, found {face[name]}", name, face
                        )


@fk.rule("dwg.name", "warning", section="Tables")
def name_characters(root: Any) -> Iterator[fk.Problem]:
    """A name has letters, digits, `$`, `-` and `_`. AutoCAD's own start with `*`, and `|` marks an external one."""
    for table in _NAMED_TABLES:
        for record in _live_records(root, table):
            if not _NAME.fullmatch(record.name) and not record.flags.get("is_shape_file"):
                message = f"expected letters, digits, $, - and _, found {fk.quoted(record.name)}"
                yield fk.Problem(message, "name", record)


def _rule(code: str, on: Any, holds: Any, message: str, at: str, section: str) -> fk.Rule:
    return fk.Rule(f"dwg.{code}", "warning", on=on, holds=holds, message=message, at=at, section=section)


RULES = [
    _rule(
        "variable-count",
        header,
        fk.one_of(this.variable_count, 204, 205),
        "expected 204 or 205 variables, found {variable_count}",
        "variable_count",
        "Header",
    ),
    _rule(
        "trailer-size",
        trailer,
        (this.size == 138) & (this.table_count == len(tables.TABLES)),
        "expected a trailer of 138 bytes with 10 tables, found {size} with {table_count}",
        "size",
        "Trailer",
    ),
    _rule(
        "layer-color",
        tables.layer_record,
        this.flags.is_erased | ((this.color != 0) & (fk.call(abs, this.color) <= 255)),
        "expected a colour from 1 to 255, or its negative, found {color}",
        "color",
        "Tables",
    ),
    _rule(
        "dash-count",
        tables.ltype_record,
        this.flags.is_erased | (this.dash_count <= tables.MOST_DASHES),
        "expected at most 12 dashes, found {dash_count}",
        "dash_count",
        "Tables",
    ),
    _rule(
        "radius",
        (entities.circle, entities.arc),
        fk.call(is_erased, this.kind) | ((this.radius > 0) & (this.radius < math.inf)),
        "expected a radius above 0, found {radius}",
        "radius",
        "Entities",
    ),
    _rule(
        "text-height",
        (entities.text_entity, entities.attdef, entities.attrib),
        fk.call(is_erased, this.kind) | ((this.height > 0) & (this.height < math.inf)),
        "expected a height above 0, found {height}",
        "height",
        "Entities",
    ),
    _rule(
        "scale",
        entities.insert,
        fk.call(is_erased, this.kind) | ((this.x_scale != 0) & (this.y_scale != 0) & (this.z_scale != 0)),
        "expected scales other than 0, found one that flattens the block",
        "",
        "Entities",
    ),
    _rule(
        "unknown-entity",
        entities.unknown_entity,
        False,
        "expected an entity whose fields are known and fit its size, found one of kind {kind} with {size} bytes",
        "kind",
        "Entities",
    ),
    erased_layer,
    jump_target,
    unreachable,
    sequence,
    seqend_owner,
    block_address,
    block_nesting,
    block_cycle,
    viewport_address,
    handle,
    duplicate_name,
    xdata_structure,
    mesh,
    name_characters,
]
