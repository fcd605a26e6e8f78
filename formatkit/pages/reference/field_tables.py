"""The table of a binary structure's fields, with the diagrams of its bits."""

from collections.abc import Hashable
from dataclasses import dataclass, field

from formatkit.catalog.sections import Entry, bits_of, optional_part
from formatkit.errors import counted
from formatkit.pages.reference.blocks import Block, Paragraph, Row, Table
from formatkit.pages.reference.describing import Describer
from formatkit.pages.reference.diagrams import bit_strips
from formatkit.pages.reference.phrases import prose, styled
from formatkit.pages.reference.quirks import regular_options
from formatkit.plan import analysis
from formatkit.plan import nodes as n
from formatkit.plan import text as t
from formatkit.plan.words import Description, Phrase, code, joined, phrase

_HEADINGS = ["Offset", "Size", "Type", "Name", "Condition or count", "Meaning"]
_OFFSET, _SIZE, _TYPE, _NAME, _WHEN, _MEANING = range(len(_HEADINGS))
_SHORTEST_SHARED_RUN = 6  # fields
_FEWEST_SHARED_BITS = 4


def doc_of(node: n.Node, describer: Describer) -> str:
    """The doc of the node or of what it wraps; of one with a section, the first paragraph."""
    if entry := describer.catalog.entry_of(node):
        return (node.doc or entry.body.doc).partition("\n\n")[0]
    if node.doc and not isinstance(node, t.Terminal | t.Column):
        return node.doc
    if isinstance(node, n.Choice) and len(regular := regular_options(node.options)) == 1:
        return doc_of(regular[0], describer)
    inner = optional_part(node) if isinstance(node, n.Condition | n.Choice) else getattr(node, "inner", None)
    return doc_of(inner, describer) if inner else ""


def meaning(doc: str, found: Description) -> Phrase:
    return joined([prose(doc), styled("note", joined(dict.fromkeys(found.notes), " "))], "\n")


def from_to(first: int, last: int) -> str:
    return str(first) if first == last else f"{first}\N{EN DASH}{last}"


def _size_if_present(node: n.Node) -> int | None:
    if isinstance(node, n.Condition | n.Choice) and (part := optional_part(node)):
        return _size_if_present(part)
    if isinstance(node, n.Choice) and len(regular := regular_options(node.options)) == 1:
        return _size_if_present(regular[0])
    return _size_if_present(node.inner) if isinstance(node, n.Placed) else analysis.fixed_size(node)


def _may_lie_elsewhere(node: n.Node) -> bool:
    if isinstance(node, n.Placed) or (isinstance(node, n.Scattered) and type(node.pieces) is not n.Chunks):
        return True
    return isinstance(node, n.Wrapper | n.Condition | n.Choice | n.Switch) and any(
        map(_may_lie_elsewhere, analysis.children(node))
    )


@dataclass
class _Described:
    """A field's row, followed by those of its bits or parts."""

    rows: list[Row]
    strips: list[Block] = field(default_factory=list)

    @property
    def identity(self) -> Hashable:
        return tuple(tuple(row.cells[_SIZE:]) for row in self.rows)


class FieldTables:
    """Fields or bits that an earlier structure has, word for word, are referred to rather than listed again."""

    def __init__(self, describer: Describer) -> None:
        self.describer = describer
        self._runs: dict[Hashable, tuple[Entry, list[Hashable]]] = {}  # by their first fields
        self._bits: dict[Hashable, tuple[Entry, str]] = {}

    def of(self, entry: Entry, struct: n.Struct) -> list[Block]:
        fields = [self._of_bits(struct, "", 0)] if entry.in_bits else self._of_bytes(struct.fields, 0)
        fields = self._without_repeats(entry, fields)
        table = Table(_HEADINGS, [row for each in fields for row in each.rows], "Name")
        focus = [Paragraph(phrase("Its value is that of ", code(struct.focus), "."))] if struct.focus else []
        return [table, *(strip for each in fields for strip in each.strips), *focus]

    def _row(self, part: n.Field, found: Description, offset: str, size: str, depth: int) -> Row:
        said = meaning(part.doc or doc_of(part.node, self.describer), found)
        cells = [
            phrase(offset),
            phrase(size),
            found.type,
            code(part.name or ""),
            joined(found.when, "\n"),
            said,
        ]
        return Row(cells, depth, style="inner" * bool(depth))

    def _of_bytes(self, parts: list[n.Field], depth: int) -> list[_Described]:
        fields = []
        offset: int | None = None if depth else 0
        for part in parts:
            taken, found = analysis.fixed_size(part.node), self.describer.describe(part.node, has_rows=True)
            inner = found.bits and bits_of(found.bits)
            described = self._of_bits(inner, part.name or "", depth + 1) if inner else _Described([])
            for each in self._of_bytes(found.parts, depth + 1):
                described.rows += each.rows
                described.strips += each.strips
            place = "" if offset is None or taken == 0 or _may_lie_elsewhere(part.node) else str(offset)
            described.rows.insert(
                0, self._row(part, found, place, str(_size_if_present(part.node) or ""), depth)
            )
            fields.append(described)
            offset = None if offset is None or taken is None else offset + taken
        return fields

    def _of_bits(self, struct: n.Struct, name: str, depth: int) -> _Described:
        widths = [(part.name or "", analysis.fixed_size(part.node) or 0) for part in struct.fields]
        left = analysis.fixed_size(struct) or 0
        described = _Described(
            [], [*bit_strips(f"bits of {name}" if name else "bits", widths)] if left else []
        )
        for part, (_, width) in zip(struct.fields, widths, strict=True):
            place = f"bit{'s' * (width > 1)} {from_to(left - 1, left - width)}" if left > 0 and width else ""
            size = counted(width, "bit") if width and not place else ""
            described.rows.append(self._row(part, self.describer.describe(part.node), place, size, depth))
            left -= width
        return described

    def _without_repeats(self, entry: Entry, fields: list[_Described]) -> list[_Described]:
        identities, kept, start = [each.identity for each in fields], [], 0
        while start < len(fields):
            rest = identities[start:]
            owner, run = self._runs.setdefault(tuple(rest[:_SHORTEST_SHARED_RUN]), (entry, rest))
            pairs = enumerate(zip(rest, run, strict=False))
            length = next((count for count, (this, that) in pairs if this != that), min(len(rest), len(run)))
            if owner is entry or length < _SHORTEST_SHARED_RUN:
                kept.append(self._without_repeated_bits(entry, fields[start]))
                start += 1
            else:
                names = joined(each.rows[0].cells[_NAME] for each in fields[start : start + length])
                where = phrase("as in ", code(owner.name, owner.target))
                cells = [
                    fields[start].rows[0].cells[_OFFSET],
                    (),
                    where,
                    phrase(f"{length} fields"),
                    (),
                    names,
                ]
                kept.append(_Described([Row(cells)]))
                start += length
        return kept

    def _without_repeated_bits(self, entry: Entry, described: _Described) -> _Described:
        first, *bits = described.rows
        if entry.in_bits or len(bits) < _FEWEST_SHARED_BITS:
            return described
        name = "".join(word.text for word in first.cells[_NAME])
        owner, known_as = self._bits.setdefault(_Described(bits).identity, (entry, name))
        if (owner, known_as) == (entry, name):
            return described
        first.cells[_TYPE] += phrase(", as in ", code(f"{owner.name}.{known_as}", owner.target))
        return _Described([first])
