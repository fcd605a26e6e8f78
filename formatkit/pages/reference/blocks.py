"""What a page is made of. The templates have a macro for each kind of block, named as its class is."""

import inspect
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from formatkit.pages.reference.phrases import prose
from formatkit.plan.words import Phrase, code


class Block:
    @property
    def macro(self) -> str:
        return type(self).__name__.lower()


@dataclass
class Paragraph(Block):
    words: Phrase
    style: str = ""


@dataclass
class Listing(Block):
    """Lines whose spacing matters."""

    lines: list[Phrase]


@dataclass
class Facts(Block):
    entries: dict[str, Phrase]


@dataclass
class Row:
    """`depth` indents the cell in the table's main column."""

    cells: list[Phrase]
    depth: int = 0
    anchor: str = ""
    style: str = ""


@dataclass
class Table(Block):
    """Columns that no row fills are left out. `main` is the heading of the one that names a row."""

    headings: list[str]
    rows: list[Row]
    main: str
    is_compact: bool = False  # many short rows, which may stand side by side

    @property
    def columns(self) -> list[int]:
        return [place for place in range(len(self.headings)) if any(row.cells[place] for row in self.rows)]


@dataclass
class Cell:
    """One that is not `named` holds no value. `scale` is what stands over it: its bits or columns."""

    label: str
    width: int
    scale: list[str]
    named: bool = True


@dataclass
class Strip(Block):
    """Bits or columns side by side."""

    title: str
    cells: list[Cell]

    @property
    def width(self) -> int:
        return sum(cell.width for cell in self.cells)


@dataclass
class Railroad(Block):
    """Where a drawing cannot be shown, the `production` is. One with a `lid` is folded under that."""

    svg: str
    production: Listing
    lid: str = ""


@dataclass
class Box(Block):
    """A structure with those inside it. `mark` says how often it occurs; a `repeated` one is opened elsewhere."""

    name: str
    target: str
    mark: str = ""
    repeated: bool = False
    is_choice: bool = False
    boxes: list["Box"] = field(default_factory=list)


@dataclass
class Section:
    title: str
    anchor: str
    blocks: list[Block] = field(default_factory=list)
    sections: list["Section"] = field(default_factory=list)
    aside: str = ""


@dataclass
class Page:
    name: str
    title: str
    blocks: list[Block]
    sections: list[Section] = field(default_factory=list)


def paragraphs(doc: str | None) -> Iterator[Block]:
    """A docstring's paragraphs. One that is indented, or is a list or a table, keeps its lines."""
    for text in re.split(r"\n\s*\n", inspect.cleandoc(doc or "")):
        if re.match(r"\s", text) or len(re.findall(r"^\s*(?:[-*|]|\d+\.) ", text, re.MULTILINE)) > 1:
            yield Listing([code(line) for line in text.splitlines()])
        elif text:
            yield Paragraph(prose(text))
