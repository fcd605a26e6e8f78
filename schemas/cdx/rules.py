"""What a document must keep to beyond its layout."""

from collections.abc import Iterator
from typing import Any

from construct import this

import formatkit as fk

from . import datatypes as t
from .layout import USER_BIT, document, tagged_object, tagged_property
from .tags import PROPERTIES
from .tree import children, is_typed, objects, properties

_HEAVIEST_ELEMENT = 118
_ENDS = ("bond_begin", "bond_end")
_LABELLED = ("node_type", "atom_radical", "bond_display", "bond_display2")
_REFERENCES = {
    name
    for name, (_, kind) in PROPERTIES.items()
    if any(kind is ids for ids in (t.object_id, t.object_ids, t.counted_object_ids))
} - set(_ENDS)


def _typed_properties(root: Any) -> Iterator[Any]:
    return (item for item in fk.find(root, "tagged_property") if is_typed(item.value))


@fk.rule("cdx.bond-end", "error", section="Atoms and bonds")
def bond_end(root: Any) -> Iterator[fk.Problem]:
    """A bond begins and ends at a node."""
    nodes = set(fk.column(objects(root, "node"), "id"))
    for bond in objects(root, "bond"):
        ends = {item.tag: item for item in bond.contents if item.tag in _ENDS and is_typed(item.value)}
        for tag in _ENDS:
            if tag not in ends:
                yield fk.Problem(f"expected the property {tag}, found none", "tag", bond)
            elif ends[tag].value not in nodes:
                yield fk.Problem(f"expected the id of a node, found {ends[tag].value}", "value", ends[tag])


@fk.rule("cdx.bond-loop", "warning", on=tagged_object, section="Atoms and bonds")
def bond_loop(found: Any, root: Any) -> Iterator[fk.Problem]:
    """A bond joins two different nodes."""
    given = properties(found) if found.tag == "bond" else {}
    if "bond_begin" in given and given["bond_begin"] == given.get("bond_end"):
        yield fk.Problem(f"expected two nodes, but it begins and ends at {given['bond_begin']}", "tag")


@fk.rule("cdx.bond-fragment", "warning", section="Tree")
def bond_fragment(root: Any) -> Iterator[fk.Problem]:
    """A bond in a fragment joins nodes of that fragment."""
    everywhere = set(fk.column(objects(root, "node"), "id"))
    for fragment in objects(root, "fragment"):
        own = set(fk.column(children(fragment, "node"), "id"))
        for item in (item for bond in children(fragment, "bond") for item in bond.contents):
            if (
                item.tag in _ENDS
                and is_typed(item.value)
                and item.value in everywhere
                and item.value not in own
            ):
                yield fk.Problem(f"expected a node of the bond's fragment, found {item.value}", "value", item)


@fk.rule("cdx.duplicate-bond", "warning", on=tagged_object, section="Atoms and bonds")
def duplicate_bond(holder: Any, root: Any) -> Iterator[fk.Problem]:
    """Two nodes have at most one bond between them."""
    seen = set()
    for bond in children(holder, "bond") if holder.tag == "fragment" else ():
        ends = frozenset(map(properties(bond).get, _ENDS))
        if ends in seen and len(ids := sorted(filter(None, ends))) == 2:
            yield fk.Problem(f"the nodes {ids[0]} and {ids[1]} are bonded already", "tag", bond)
        seen.add(ends)


@fk.rule("cdx.no-id", "warning", on=tagged_property, section="Object Identifier")
def no_id(item: Any, root: Any) -> Iterator[fk.Problem]:
    """An object that another refers to has an id, which 0 is not."""
    if item.tag in _ENDS and item.value == 0:
        yield fk.Problem("expected the id of a node, found 0, which marks an object without one", "value")


@fk.rule("cdx.value-range", "warning", on=tagged_property, section="Atoms and bonds")
def value_range(item: Any, root: Any) -> Iterator[fk.Problem]:
    """The type of a node, its radical and the display of a bond are among the published ones."""
    if item.tag in _LABELLED and isinstance(item.value, int):
        yield fk.Problem(f"expected a published {item.tag.replace('_', ' ')}, found {item.value}", "value")


@fk.rule("cdx.reference", "warning", section="Object Identifier")
def reference(root: Any) -> Iterator[fk.Problem]:
    """An id in a property is that of an object, or 0 for none."""
    known = {0, root.document.id, *fk.column(objects(root), "id")}
    for item in _typed_properties(root):
        if item.tag == "represents_property":
            ids = fk.column(item.value, "id")
        elif item.tag in _REFERENCES:
            ids = item.value if isinstance(item.value, list) else [item.value]
        else:
            continue
        if missing := [number for number in ids if number not in known]:
            yield fk.Problem(
                f"expected ids of objects in {item.tag}, but none has {missing[0]}", "value", item
            )


def _repeated(found: list[Any]) -> Iterator[Any]:
    return (later for number, same in fk.group(found, "id").items() if number for later in same[1:])


@fk.rule("cdx.duplicate-id", "warning", on=(document, tagged_object), section="Object Identifier")
def duplicate_id(holder: Any, root: Any) -> Iterator[fk.Problem]:
    """The objects in one object have different ids, or 0."""
    for later in _repeated(children(holder)):
        yield fk.Problem(
            f"expected an id of its own within its container, found {later.id} again", "id", later
        )


@fk.rule("cdx.reused-id", "info", section="Object Identifier")
def reused_id(root: Any) -> Iterator[fk.Problem]:
    """It is recommended that ids be unique in the whole document, since a reference names no container."""
    everything = objects(root)
    reported = {id(later) for holder in [root.document, *everything] for later in _repeated(children(holder))}
    for later in _repeated(everything):
        if id(later) not in reported:
            yield fk.Problem(
                f"expected an id of its own in the document, found {later.id} again", "id", later
            )


@fk.rule("cdx.unlisted-tag", "warning", on=(tagged_property, tagged_object), section="Tag identifier")
def unlisted_tag(item: Any, root: Any) -> Iterator[fk.Problem]:
    """A tag is one of the published ones, or is marked as user-defined. Readers pass over others."""
    if isinstance(item.tag, int) and not item.tag & USER_BIT:
        yield fk.Problem(f"expected a published or a user-defined tag, found 0x{item.tag:04x}", "tag")


@fk.rule("cdx.style-run", "warning", on=(t.styled_text, t.styled_utf8_text), section="Data types")
def style_run(string: Any, root: Any) -> Iterator[fk.Problem]:
    """The runs of a text start in rising order, and within it."""
    earliest, latest = 0, len(string.text.encode())  # no code page takes more bytes than UTF-8
    for run in string.runs:
        if not earliest <= run.start <= latest:
            yield fk.Problem(f"expected a start from {earliest} to {latest}, found {run.start}", "start", run)
            return
        earliest = run.start


@fk.rule("cdx.text-copy", "warning", on=tagged_object, section="Where files contradict the types")
def text_copy(found: Any, root: Any) -> Iterator[fk.Problem]:
    """A text and its UTF-8 copy say the same. Only ASCII is compared, as fonts decide the rest."""
    given = properties(found) if found.tag == "text" else {}
    if "text" in given and "utf8_text" in given:
        old, new = given["text"].text, given["utf8_text"].text
        if old.isascii() and new.isascii() and old.splitlines() != new.splitlines():
            message = f"expected {fk.quoted(old)}, as in the text, found {fk.quoted(new)}"
            yield fk.Problem(message, "text", given["utf8_text"])


@fk.rule("cdx.element", "warning", on=tagged_property, section="Atoms and bonds")
def element(item: Any, root: Any) -> Iterator[fk.Problem]:
    """An element is an atomic number."""
    if item.tag == "node_element" and is_typed(item.value) and not 0 <= item.value <= _HEAVIEST_ELEMENT:
        yield fk.Problem(f"expected an atomic number up to {_HEAVIEST_ELEMENT}, found {item.value}", "value")


RULES = [
    fk.Rule(
        "cdx.byte-order",
        "warning",
        holds=this.byte_order == b"\4\3\2\1",
        message="expected the bytes 04 03 02 01, found {byte_order}",
        at="byte_order",
        section="Header",
    ),
    fk.Rule(
        "cdx.reserved",
        "warning",
        holds=this.reserved == bytes(10),
        message="expected zeros, found {reserved}",
        at="reserved",
        section="Header",
    ),
    fk.Rule(
        "cdx.no-document-tag",
        "warning",
        on=document,
        holds=this.tag == "document",
        message="expected the document's tag 0x8000, found 0, as writers before ChemDraw 8 leave it",
        at="tag",
        section="Header",
    ),
    bond_end,
    bond_loop,
    bond_fragment,
    duplicate_bond,
    no_id,
    value_range,
    reference,
    duplicate_id,
    reused_id,
    unlisted_tag,
    style_run,
    text_copy,
    element,
]
