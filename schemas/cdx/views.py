"""A document's atoms, bonds, text and pictures."""

import zlib
from collections.abc import Iterator
from typing import Any

import formatkit as fk
from formatkit.schemas.common import table_of_columns

from .tags import PROPERTIES
from .tree import children, label_of, objects, properties, text_of

CARBON, SINGLE = 6, 1
POINT = 1 << 16
_PICTURES = {
    name
    for name, (tag, _) in PROPERTIES.items()
    if PROPERTIES["mac_pict"][0] <= tag <= PROPERTIES["pdf"][0] and not name.endswith("_size")
}
_X, _Y = "Points from the left of the page; null if not given.", "Points from its top; null if not given."
_PARENT = "The id of the object that holds it: as a rule, its fragment."


class _Rows:
    """The objects with one tag."""

    def __init__(self, root: Any, tag: str) -> None:
        self.holders = [root.document, *objects(root)]
        self.objects = fk.group(self.holders, "tag").get(tag, [])
        self.given = [properties(found) for found in self.objects]
        self.tag = tag

    def ids(self) -> tuple[str, Any]:
        return "int64", fk.column(self.objects, "id")

    def parents(self) -> tuple[str, Any]:
        above = {id(child): holder.id for holder in self.holders for child in children(holder, self.tag)}
        return "int64", [above[id(found)] for found in self.objects]

    def values(self, tag: str, default: Any = None) -> list[Any]:
        return [given.get(tag, default) for given in self.given]

    def positions(self) -> dict[str, tuple[str, Any]]:
        points = self.values("2d_position")
        return {axis: ("double", [point and point[axis] / POINT for point in points]) for axis in "xy"}


@fk.view(
    "table",
    {
        "id": "The id of the node.",
        "element": "The atomic number; 6 if absent, as it also is on a node that is no element.",
        "charge": "0 if absent. The column holds reals if any charge is a fraction.",
        "isotope": "The mass number; 0 if absent.",
        "type": "What the node stands for, such as element, nickname or fragment.",
        "label": "Its text, or null.",
        "x": _X,
        "y": _Y,
        "parent": _PARENT,
    },
)
def atoms(root: Any) -> Any:
    """A row for each node, with those inside abbreviations."""
    nodes = _Rows(root, "node")
    charges = nodes.values("atom_charge", 0)
    return table_of_columns(
        id=nodes.ids(),
        element=("int32", nodes.values("node_element", CARBON)),
        charge=("double" if float in map(type, charges) else "int32", charges),
        isotope=("int32", nodes.values("atom_isotope", 0)),
        type=("string", [f"{kind}" for kind in nodes.values("node_type", "element")]),
        label=("string", [label_of(node) for node in nodes.objects]),
        **nodes.positions(),
        parent=nodes.parents(),
    )


@fk.view(
    "table",
    {
        "id": "The id of the bond.",
        "begin": "The id of its first node.",
        "end": "The id of its second node.",
        "order": "The stored bits: 1 single, 2 double, 4 triple, 128 aromatic; 1 if absent.",
        "display": "How it is drawn, such as solid or wedge_begin.",
        "parent": _PARENT,
    },
)
def bonds(root: Any) -> Any:
    """A row for each bond, with those inside abbreviations."""
    rows = _Rows(root, "bond")
    return table_of_columns(
        id=rows.ids(),
        begin=("int64", rows.values("bond_begin")),
        end=("int64", rows.values("bond_end")),
        order=("int64", rows.values("bond_order", SINGLE)),
        display=("string", [f"{display}" for display in rows.values("bond_display", "solid")]),
        parent=rows.parents(),
    )


@fk.view(
    "table",
    {
        "id": "The id of the text.",
        "text": "The characters.",
        "x": _X,
        "y": _Y,
        "parent": "The id of the object that holds it.",
    },
)
def texts(root: Any) -> Any:
    """A row for each text object: captions, and the labels of atoms."""
    rows = _Rows(root, "text")
    strings = [text_of(found) for found in rows.objects]
    return table_of_columns(
        id=rows.ids(), text=("string", strings), **rows.positions(), parent=rows.parents()
    )


def _pictures(root: Any) -> list[tuple[Any, Any]]:
    return [
        (holder, item)
        for holder in objects(root, "embedded_object")
        for item in holder.contents
        if item.tag in _PICTURES
    ]


def _inflated(stored: bytes) -> Iterator[bytes]:
    inflater, size = zlib.decompressobj(32 + zlib.MAX_WBITS), 0
    while not inflater.eof:
        try:
            piece = inflater.decompress(stored, 1 << 22)
        except zlib.error as error:
            raise fk.FormatError(f"the picture cannot be decompressed: {error}") from None
        if not piece and not inflater.eof:
            raise fk.FormatError("the picture's compressed data is cut short")
        stored, size = inflater.unconsumed_tail, size + len(piece)
        fk.check_size(size, "the picture")
        yield piece


@fk.view(
    "table",
    {
        "id": "The id of the embedded object.",
        "format": "The property that holds it, such as png.",
        "size": "Its stored size.",
    },
)
def pictures(root: Any) -> Any:
    """A row for each form of each embedded picture. The view `picture` gives its bytes."""
    found = _pictures(root)
    return table_of_columns(
        id=("int64", [holder.id for holder, _ in found]),
        format=("string", [item.tag for _, item in found]),
        size=("int64", [len(item.value) for _, item in found]),
    )


@fk.view("bytes")
def picture(root: Any, *, index: int = 0) -> bytes:
    """The picture in the row `index` of `pictures`, decompressed."""
    found = _pictures(root)
    if not 0 <= index < len(found):
        raise fk.FormatError(f"there is no picture {index}; the document has {len(found)}")
    item = found[index][1]
    return b"".join(_inflated(item.value)) if item.tag.startswith("compressed_") else bytes(item.value)


VIEWS = [atoms, bonds, texts, pictures, picture]
