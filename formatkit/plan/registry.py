"""Tables in which a node kind registers what others need of it, such as its op and its doc words."""

from importlib import import_module
from importlib.util import find_spec
from typing import Generic, TypeVar

from formatkit.plan.nodes import Node

Entry = TypeVar("Entry")


class Registry(Generic[Entry]):
    """The kinds of a package's `nodes` module are registered by the `module` beside it, which is loaded on demand."""

    def __init__(self, module: str) -> None:
        self._module = module
        self._entries: dict[type[Node], Entry] = {}

    def register(self, entry: Entry, *kinds: type[Node]) -> None:
        self._entries.update(dict.fromkeys(kinds, entry))

    def of(self, node: Node) -> Entry | None:
        kind = type(node)
        package, _, module = kind.__module__.rpartition(".")
        beside = f"{package}.{self._module}"
        if kind not in self._entries and module == "nodes" and package != __package__ and find_spec(beside):
            import_module(beside)
        return self._entries.get(kind)
