"""The tree that the levels of the topics make."""

from typing import Any

import formatkit as fk

DEEPEST_LEVEL = 6


def levels_of(topics: Any) -> list[Any]:
    return list(fk.column(topics, "flags.level", default=1))


def are_parents(levels: list[int]) -> list[bool]:
    """For each topic, whether the next one with a heading is deeper. Footnotes have the level 0 and no heading."""
    answers, following = [], 0
    for level in reversed(levels):
        answers.append(0 < level < following)
        following = level or following
    return answers[::-1]
