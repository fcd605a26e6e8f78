"""Constructs for addresses that lead into lists, and that work as an assembler's labels do."""

from dataclasses import dataclass
from typing import Any

from formatkit.notations.construct.added.base import Native
from formatkit.notations.construct.added.containers import Declared
from formatkit.notations.construct.lower.walk import Lowering
from formatkit.plan import links
from formatkit.plan.nodes import Node


@dataclass(eq=False, repr=False)
class Anchor(Declared):
    """Marks a place that a `Link` can lead to. It takes no bytes, and reads as `address`, such as `here`.

    To a build its value is only a label: the address that it had when it was read, or a string of your choice.
    """

    address: Any
    group: str

    def lower(self, lower: Lowering) -> Node:
        return links.Anchor(lower.expression(self.address), self.group)


class Link(Native):
    """An integer that holds the address of an `Anchor`, and follows it when items grow, come or go.

    Its value is the anchor's label, which is looked up in each of `groups` in turn. Of anchors with one label,
    as copies have, the nearest one before the link counts. A build refuses a link whose anchor is gone; if it
    is not `required`, the number is written as it is. A required link that was read between two anchors moves
    with them, and is refused if their distance changes.
    """

    def __init__(self, subcon: Any, *groups: str, required: bool = True) -> None:
        super().__init__()
        self.subcon, self.groups, self.required = subcon, groups, required

    def lower(self, lower: Lowering) -> Node:
        return links.Link(lower(self.subcon), self.groups, self.required)
