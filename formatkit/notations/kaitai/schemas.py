"""A `.ksy` file as a construct."""

from collections.abc import Sequence
from pathlib import Path

from formatkit.engine.guest import running
from formatkit.limits import DEFAULT_LIMITS
from formatkit.notations.construct.added.base import Native
from formatkit.notations.construct.lower.walk import Lowering
from formatkit.notations.kaitai.language.declarations import doc_of
from formatkit.notations.kaitai.language.imports import read_files
from formatkit.notations.kaitai.lower.names import Names
from formatkit.notations.kaitai.lower.plans import lower_schema
from formatkit.plan.nodes import Node


class Layout(Native):
    """`tops` has the type of each file, and `top` that of the one at `path`."""

    def __init__(self, path: Path, import_path: Sequence[Path] = ()) -> None:
        super().__init__()
        with running(DEFAULT_LIMITS):
            self.tops = read_files(path, import_path)
            self.top, self.plan = self.tops[0], lower_schema(self.tops)

    def undocumented(self) -> list[tuple[str, Path, int]]:
        """The name and place of each attribute in the file that has no doc, and whose one type has none."""
        names = Names(self.tops)
        return [
            (f"{owner.name}.{each.name}", each.entry.file, each.entry.line)
            for owner in self.top.all_types()
            for each in owner.attributes.values()
            if not doc_of(each.keys) and [bool(doc_of(used.keys)) for used in names.types_of(each)] != [True]
        ]

    def lower(self, lower: Lowering) -> Node:
        return self.plan
