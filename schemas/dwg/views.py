"""A drawing's entities, layers, blocks and text as tables."""

from typing import Any

import formatkit as fk
from formatkit.schemas.common import table_of_columns

from .drawing import Drawing, live_record
from .lettering import plain_text

_LAYER = "The name of its layer; null if the drawing lacks that layer."


def _names(root: Any, table: str, indexes: list[Any]) -> tuple[str, list[str | None]]:
    records = {index: live_record(root, table, index) for index in set(indexes)}
    return "string", fk.column([records[index] for index in indexes], "name")


def _layers(root: Any, rows: list[Any]) -> tuple[str, list[str | None]]:
    return _names(root, "layer", fk.column(rows, "layer_index"))


def _reals(rows: list[Any], **paths: str) -> dict[str, tuple[str, Any]]:
    return {name: ("double", fk.column(rows, path, "f8")) for name, path in paths.items()}


def _of_kind(root: Any, *kinds: str) -> list[Any]:
    rows = [entity for entity in Drawing(root).walk() if entity.kind in kinds]
    for entity in rows:
        if "unknown_fields" in entity:
            raise fk.FormatError(f"the fields of the {entity.kind} at 0x{entity.address:x} cannot be read")
    return rows


@fk.view(
    "table",
    {
        "type": "The DXF name of its kind, or the number of an unknown kind.",
        "layer": _LAYER,
        "color": "The colour number: 0 by block, 256 by layer.",
        "handle": "Its handle in hexadecimal, as DXF has it; null if it has none.",
        "is_in_paper_space": "Whether it is in paper space.",
        "block": "The name of the block that it inserts, or null.",
    },
)
def entities(root: Any) -> Any:
    """A row for each entity outside the blocks that is not erased. A jump is replaced by what it leads to."""
    rows = list(Drawing(root).walk())
    return table_of_columns(
        type=("string", [str(kind).upper() for kind in fk.column(rows, "kind")]),
        layer=_layers(root, rows),
        color=("int16", fk.column(rows, "color", default=256)),
        handle=(
            "string",
            [None if handle is None else f"{handle:X}" for handle in fk.column(rows, "handle")],
        ),
        is_in_paper_space=("bool", [bool(space) for space in fk.column(rows, "space")]),
        block=_names(root, "block", fk.column(rows, "block_index")),
    )


@fk.view(
    "table",
    {
        "name": "Its name.",
        "color": "The colour number; negative if the layer is off.",
        "linetype": "The name of its linetype.",
        "is_frozen": "Whether it is frozen.",
    },
)
def layers(root: Any) -> Any:
    """A row for each layer that is not erased."""
    rows = [layer for layer in root.layer_records if not layer.flags.is_erased]
    return table_of_columns(
        name=("string", fk.column(rows, "name")),
        color=("int16", fk.column(rows, "color")),
        linetype=_names(root, "ltype", fk.column(rows, "ltype_index")),
        is_frozen=("bool", fk.column(rows, "flags.is_frozen")),
    )


@fk.view(
    "table",
    {
        **{f"{axis}1": f"The {axis} of its start." for axis in "xy"},
        **{f"{axis}2": f"The {axis} of its end." for axis in "xy"},
        "z1": "The z of its start.",
        "z2": "The z of its end.",
        "layer": _LAYER,
    },
)
def lines(root: Any) -> Any:
    """A row for each of the entities that is a line."""
    rows = _of_kind(root, "line")
    ends = _reals(rows, x1="start.x", y1="start.y", x2="end.x", y2="end.y", z1="start.z", z2="end.z")
    return table_of_columns(**ends, layer=_layers(root, rows))


@fk.view(
    "table",
    {
        "text": "The characters, with codes such as %%d replaced.",
        "tag": "The name of an attribute; null for plain text.",
        "x": "The x of its start.",
        "y": "The y of its start.",
        "height": "The height of a capital letter.",
        "layer": _LAYER,
    },
)
def texts(root: Any) -> Any:
    """A row for each of the entities that is text, an attribute or the definition of one."""
    rows = _of_kind(root, "text", "attrib", "attdef")
    return table_of_columns(
        text=("string", [plain_text(row.text) for row in rows]),
        tag=("string", fk.column(rows, "tag")),
        **_reals(rows, x="insertion.x", y="insertion.y", height="height"),
        layer=_layers(root, rows),
    )


@fk.view(
    "table",
    {
        "index": "What insertions know it by.",
        "name": "Its name.",
        "entity_count": "How many entities it holds; null if its definition is missing.",
    },
)
def blocks(root: Any) -> Any:
    """A row for each block that is not erased."""
    defined = Drawing(root).definitions()
    indexes = [index for index, record in enumerate(root.block_records) if not record.flags.is_erased]
    return table_of_columns(
        index=("int32", indexes),
        name=_names(root, "block", indexes),
        entity_count=("int64", [len(defined[index]) - 1 if index in defined else None for index in indexes]),
    )


VIEWS = [entities, layers, lines, texts, blocks]
