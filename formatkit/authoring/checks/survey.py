"""What the checks share: the nodes of a plan, and the field that each belongs to."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from formatkit.catalog.cards import read_cards
from formatkit.catalog.format import Format
from formatkit.catalog.loading import load_card
from formatkit.plan import analysis
from formatkit.plan import nodes as n
from formatkit.plan.expressions import Expression


@dataclass(frozen=True)
class Site:
    """A field of a struct. `variable` is the nearest named structure around it; `text` a string to look for."""

    variable: str = ""
    struct: n.Struct | None = None
    field: str | None = None
    text: str = ""
    rule: n.Site | None = None  # where a grammar has written the node
    place: tuple[Path, int] | None = None  # the file and line, where they are known

    def __str__(self) -> str:
        return ".".join(part for part in (self.variable, self.field) if part) or self.text


@dataclass(frozen=True)
class Fault:
    code: str
    severity: n.Severity
    message: str
    site: Site


class Survey:
    def __init__(self, format: Format) -> None:
        self.format, self.plan = format, format.plan
        self.sites: dict[n.Node, Site] = {}
        self.owners: dict[
            n.Node, tuple[n.Struct, ...]
        ] = {}  # the structs around a node where it is first met
        stack: list[tuple[n.Node, Site, tuple[n.Struct, ...]]] = [(self.plan, Site(self.plan.name), ())]
        while stack:
            node, site, owners = stack.pop()
            if node in self.sites:
                continue
            if (
                node.name
                and (isinstance(node, n.Struct) or analysis.children(node))
                and node.name != site.field
            ):
                site = Site(node.name)
            self.sites[node], self.owners[node] = site, owners
            inner = [(child, site, owners) for child in analysis.children(node)]
            if isinstance(node, n.Struct):
                fields = [
                    (field.node, self.field_site(node, field), (*owners, node)) for field in node.fields
                ]
                inner = fields + [(child, site, (*owners, node)) for child, _, _ in inner]
            stack.extend(reversed(inner))
        self.nodes = list(self.sites)
        self.structs = [node for node in self.nodes if isinstance(node, n.Struct)]

    def family(self) -> Iterator[Format]:
        """The format, and then the others of its folder, with which it may share rules."""
        yield self.format
        if (card := self.format.card) and card.folder.is_dir():
            yield from map(load_card, read_cards(card.folder))

    def field_site(self, struct: n.Struct, field: n.Field) -> Site:
        return Site(struct.name or self.sites[struct].variable, struct, field.name)

    def fault(self, node: n.Node, code: str, severity: n.Severity, message: str) -> Fault:
        return Fault(code, severity, message, replace(self.sites[node], rule=getattr(node, "site", None)))


def measure_of(node: n.Node) -> Expression | None:
    """The node's size or count."""
    if isinstance(node, n.Raw | n.Sized):
        return node.size
    return node.count if isinstance(node, n.Repeat | n.Numbers) else None
