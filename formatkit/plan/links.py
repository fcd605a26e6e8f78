"""Addresses that lead to places among other fields, where a `Placed` block would own its bytes."""

from dataclasses import dataclass

from formatkit.plan.nodes import Computed, Wrapper


@dataclass(eq=False, repr=False)
class Anchor(Computed):
    """A place whose address is `value`. In a build, the value that it is given is only its label."""

    group: str


@dataclass(eq=False, repr=False)
class Link(Wrapper):
    """An integer that a build sets to the address of the anchor with its label, in the first group that has one."""

    adds_no_bytes = True

    groups: tuple[str, ...]
    required: bool = True
