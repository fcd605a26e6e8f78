"""Where the fields of a grammar's rule lie in their lines, as far as the widths before them are fixed."""

from formatkit.catalog.sections import Catalog
from formatkit.pages.reference.blocks import Cell, Strip
from formatkit.pages.reference.quirks import regular_options
from formatkit.plan import nodes as n
from formatkit.plan import text as t


class Columns:
    """`places` has each field's first and last column. The strips show the first of any alternatives."""

    def __init__(self, body: n.Node, catalog: Catalog) -> None:
        self.catalog = catalog
        self.places: dict[str, tuple[int, int]] = {}
        self.lines: list[list[Cell]] = [[]]
        self._pass(body, 1, "", True)

    @property
    def strips(self) -> list[Strip]:
        return [Strip("columns", cells) for cells in self.lines if sum(cell.named for cell in cells) > 1]

    def _pass(self, node: n.Node, column: int | None, label: str, is_main: bool) -> int | None:
        """The column after the node, if that is known."""
        match node:
            case t.LineEnd():
                self.lines += [[]] * is_main
                return 1
            case t.Column() | t.Literal() if column is not None:
                is_value = isinstance(node, t.Column)
                text, width = (
                    (label, node.width) if isinstance(node, t.Column) else (node.text, len(node.text))
                )
                last = column + width - 1
                if is_value and label:
                    self.places.setdefault(label, (column, last))
                if is_main and width:
                    scale = [str(each) for each in dict.fromkeys((column, last))]
                    self.lines[-1].append(Cell(text, width, scale, is_value and bool(label)))
                return last + 1
            case t.Sequence():
                for part in node.parts:
                    column = self._pass(part, column, label, is_main)
                return column
            case n.Choice():
                ends = [
                    self._pass(each, column, label, is_main and not place)
                    for place, each in enumerate(regular_options(node.options))
                ]
                return ends[0] if len(set(ends)) == 1 else None
            case n.Ahead() | n.Check():
                return column
            case n.Repeat(prefix=n.Node() as prefix):
                self._pass(prefix, column, "", False)
            case n.Wrapper() if not isinstance(node, t.Embedded | t.Between) and not self.catalog.entry_of(
                node
            ):
                return self._pass(
                    node.inner, column, node.field if isinstance(node, t.Member) else label, is_main
                )
        return None
