"""A `.ksy` file as a construct."""

from collections.abc import Sequence
from pathlib import Path

from formatkit.engine.guest import running
from formatkit.limits import DEFAULT_LIMITS
from formatkit.notations.construct.added.base import Native
from formatkit.notations.construct.lower.walk import Lowering
from formatkit.notations.kaitai.language.imports import read_files
from formatkit.notations.kaitai.lower.plans import lower_schema
from formatkit.plan.nodes import Node


class Layout(Native):
    """`top` is the file's own type. `lines` has the file and line of each field, by its type's name and its own."""

    def __init__(self, path: Path, import_path: Sequence[Path] = ()) -> None:
        super().__init__()
        with running(DEFAULT_LIMITS):
            tops = read_files(path, import_path)
            self.top, self.plan = tops[0], lower_schema(tops)
        self.lines = {
            (each.name, name): (entry.file, entry.line)
            for top in reversed(tops)
            for each in top.all_types()
            for name, entry in [(None, each.entry), *((key, at.entry) for key, at in each.attributes.items())]
        }

    def lower(self, lower: Lowering) -> Node:
        return self.plan
