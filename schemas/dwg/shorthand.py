"""What follows an edit beyond offsets and indexes: the extents, the handle seed, and a style that is left unsaid."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import formatkit as fk
from formatkit.schemas.common import read_as, with_fields

from .drawing import SECTIONS, Drawing, is_erased
from .extents import extents_of

_WITHOUT_SHAPE = {"color", "ltype_index", "layer_index", "style_index", "handle", "xdata", "prompt", "name"}
_CORNER_FIELDS = (("extmin", "extmax"), ("pextmin", "pextmax"))  # of model space and of paper space
_NOTHING = [(1e20,) * 3, (-1e20,) * 3]


def brought_along(root: Any, read_back: Callable[[Any], Any]) -> Any:
    """After an edit the extents cover what is drawn, and the handle seed lies above every handle.

    Text that names no style goes on in the one that was the first. A value that you assign stays.
    """
    if read_as(root) != "dwg" or not isinstance(root.header, fk.Record):
        return root
    if not all(isinstance(root[name], list) for name in (*SECTIONS, "style_records")):
        return root
    root = _with_extents(root, read_back)
    return _with_first_style(_with_handle_seed(root))


def _edited(entities: Any) -> list[Any]:
    return [entities[at] for at in fk.changed(entities) if isinstance(entities[at], Mapping)]


def _with_handle_seed(root: Any) -> Any:
    handles = [
        entity["handle"]
        for section in SECTIONS
        for entity in _edited(root[section])
        if "handle" in fk.changed(entity) and isinstance(entity["handle"], int)
    ]
    if not handles or "handseed" in fk.changed(root.header) or max(handles) < root.header.handseed:
        return root
    return with_fields(root, header=with_fields(root.header, handseed=max(handles) + 1))


def _with_first_style(root: Any) -> Any:
    places = fk.moves(root.style_records)
    if not places or places[0] == 0 or not any(map(read_as, root.style_records)):
        return root
    for section in SECTIONS:
        entities = list(root[section])
        for at in (at for at, entity in enumerate(entities) if _names_no_style(entity)):
            if places[0] is None:
                message = "it is in the style of style_records[0], which has been removed"
                raise fk.BuildError(message, path=f"{section}[{at}]")
            entities[at] = with_fields(entities[at], style_index=places[0])
        root = with_fields(root, **{section: entities})
    return root


def _names_no_style(entity: Any) -> bool:
    """Whether it was read so, and has been left so."""
    if not read_as(entity) or "style_index" not in entity or is_erased(entity.kind):
        return False
    return entity.style_index is None and "style_index" not in fk.changed(entity)


def _has_edits(value: Any) -> bool:
    return isinstance(value, fk.Record) and (bool(fk.changed(value)) or any(map(_has_edits, value.values())))


def _reshaped(entities: Any) -> Iterator[Any]:
    """The entities that have come, gone, or changed in more than their looks."""
    if (olds := fk.as_read(entities)) is not entities:
        before, now = ({id(entity): entity for entity in each} for each in (olds, entities))
        yield from map((before | now).get, before.keys() ^ now.keys())
    for entity in _edited(entities):
        names = set(fk.changed(entity)) | {name for name in entity if _has_edits(entity[name])}
        if names - _WITHOUT_SHAPE:
            yield entity


def _with_extents(root: Any, read_back: Callable[[Any], Any]) -> Any:
    reshaped = {section: list(_reshaped(root[section])) for section in SECTIONS}
    entities = [entity for each in reshaped.values() for entity in each if isinstance(entity, Mapping)]
    if not entities:
        return root
    spaces = {bool(entity.get("space")) for entity in entities}
    if reshaped["block_entities"] or any("space" in fk.changed(each) for each in entities if read_as(each)):
        spaces = {False, True}
    if not (spaces := {is_paper for is_paper in spaces if _are_kept_up(root, is_paper)}):
        return root
    drawing, corners = Drawing(read_back(root)), {}
    for is_paper in spaces:
        found = _corners(drawing, is_paper, entities)
        for name, corner in zip(_CORNER_FIELDS[is_paper], found, strict=False):
            corners[name] = dict(zip("xyz", corner, strict=True))
    return with_fields(root, header=with_fields(root.header, **corners))


def _are_kept_up(root: Any, is_paper: bool) -> bool:
    """Extents that were assigned stay, and so do those that the drawing's writer never worked out."""
    header, names = root.header, _CORNER_FIELDS[is_paper]
    if any(name in fk.changed(header) or _has_edits(header[name]) for name in names):
        return False
    spaces = fk.column([each for each in fk.as_read(root.entities) if read_as(each)], "space")
    return bool(header[names[0]].x <= header[names[1]].x) or is_paper not in map(bool, spaces)


def _corners(drawing: Drawing, is_paper: bool, reshaped: list[Any]) -> list[Any]:
    """With something in it whose size is not known, a space does not shrink."""
    names = _CORNER_FIELDS[is_paper]
    path = f"header.{names[0]}"
    try:
        corners, unmeasured = extents_of(drawing, drawing.spaces()[is_paper])
    except fk.LimitError as error:
        fk.caution(f"the extents stay as they were: {error.message}", path)
        return []
    except fk.FormatError:  # jumps or blocks that go round, of which the rules speak
        return []
    if kinds := {str(entity.get("kind")).upper() for entity in reshaped}.intersection(unmeasured):
        fk.caution(f"the extents may lack a {min(kinds)}, whose size the drawing does not tell", path)
    low, high = corners or _NOTHING
    if unmeasured:
        old_low, old_high = (drawing.root.header[name].values() for name in names)
        return [tuple(map(min, low, old_low)), tuple(map(max, high, old_high))]
    return [low, high]
