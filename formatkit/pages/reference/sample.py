"""A format's sample, with each of its fields beside its bytes."""

from collections import Counter
from collections.abc import Iterator

from formatkit.catalog.sections import Catalog
from formatkit.documents.document import Document
from formatkit.documents.parts import Part
from formatkit.documents.summaries import summary
from formatkit.errors import counted
from formatkit.pages.reference.blocks import Row, Table
from formatkit.pages.reference.phrases import prose, styled
from formatkit.plan.words import Phrase, code, phrase

_MOST_BYTES = 48
_MOST_ROWS = 400  # beyond which only the first items of each kind in a list are shown
_VALUE_SIZE = 60
_FEW = 3


def sample_table(document: Document, catalog: Catalog) -> Table:
    is_text = document.span().line is not None
    for most_alike in (None, 2, 1):
        rows = list(_Annotator(catalog, most_alike).children(document.outline(), 0))
        if len(rows) <= _MOST_ROWS:
            break
    return Table(
        ["Place" if is_text else "Offset", "Text" if is_text else "Bytes", "Field", "Value", "Meaning"],
        rows,
        "Field",
    )


class _Annotator:
    def __init__(self, catalog: Catalog, most_alike: int | None) -> None:
        self.most_alike = most_alike
        self.targets = {entry.body.name: entry.target for entry in reversed(catalog.structures)}
        self.explained: set[tuple[object, str]] = set()

    def children(self, part: Part, depth: int, in_bits: bool = False) -> Iterator[Row]:
        if part.is_leaf and part.name is None:
            yield self.row(part, depth)
        in_bits = in_bits or part.is_bits
        seen: Counter[object] = Counter()
        passed = 0
        for child in filter(_is_shown, part.children):
            if isinstance(child.name, int):
                seen[kind := _kind_of(child)] += 1
                if self.most_alike and seen[kind] > self.most_alike:
                    passed += 1
                    continue
            yield from _passed(passed, depth)
            passed = 0
            yield self.row(child, depth, in_bits)
            if not self.is_one_row(child):
                yield from self.children(child, depth + 1, in_bits)
        yield from _passed(passed, depth)

    def is_one_row(self, part: Part) -> bool:
        """A list of plain numbers and, in a long sample, a record of flags or of a few numbers."""
        if isinstance(value := part.value, list):
            return all(type(item) in (int, float) for item in value)
        if (
            part.is_leaf
            or not self.most_alike
            or not all(isinstance(value[name], int | float) for name in value)
        ):
            return False
        return len(value) <= _FEW or any(type(value[name]) is bool for name in value)

    def row(self, part: Part, depth: int, in_bits: bool = False) -> Row:
        span, is_whole = part.span, part.is_leaf or self.is_one_row(part)
        if span.line is not None:
            place = f"{span.line}:{span.column}"
        else:
            place = f"{span.offset:04X}" if span.decoded_offset is None else f"+{span.decoded_offset:04X}"
        name = f"[{part.name}]" if isinstance(part.name, int) else part.name or "root"
        if is_whole:
            value = code(summary(part.value, _VALUE_SIZE)) if _says_more_than_its_bytes(part) else ()
        elif isinstance(part.value, list):
            value = styled("dim", counted(len(part.value), "item"))
        else:
            value = code(part.structure, self.targets.get(part.structure, "")) if part.structure else ()
        meaning = (
            ()
            if (key := (part.name if part.field else None, part.doc)) in self.explained
            else prose(_first_sentence(part.doc))
        )
        self.explained.add(key)
        shows_bytes = (is_whole or part.is_bits) and not in_bits
        cells = [
            phrase("" if in_bits else place),
            _stored(part) if shows_bytes else (),
            code(name),
            value,
            meaning,
        ]
        return Row(cells, depth, style="" if is_whole else "heading")


def _is_shown(part: Part) -> bool:
    if part.name in ("$space", "$text"):
        return bool(part.stored.strip())
    is_absent = part.value is None or (isinstance(part.value, list) and not part.value)
    return bool(part.span.length or part.children or (part.has_value and not is_absent))


def _says_more_than_its_bytes(part: Part) -> bool:
    return part.value is not None and not (
        type(part.value) is bytes and part.value == part.stored and not summary(part.value).startswith("b'")
    )


def _kind_of(item: Part) -> object:
    return item.structure, *(child.structure for child in item.children if child.structure)


def _first_sentence(doc: str) -> str:
    first, stop, _ = " ".join(doc.split()).partition(". ")
    return first + stop.strip()


def _stored(part: Part) -> Phrase:
    data = part.stored
    more = styled("dim", f" ... {len(data)} bytes") if len(data) > _MOST_BYTES else ()
    data = data[:16] if more else data
    if part.span.line is not None and b"\0" not in data:
        return phrase(
            code(data.decode(errors="backslashreplace").replace("\r", "").replace("\n", "\\n")), more
        )
    return phrase(code(data.hex(" ").upper()), more)


def _passed(count: int, depth: int) -> Iterator[Row]:
    if count:
        yield Row([(), (), styled("dim", f"and {count} more like the above"), (), ()], depth)
