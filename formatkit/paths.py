"""Paths such as `blocks[2].left`, as text and as tuples of steps.

A name that starts with `$` stands for bytes that hold no value of their own: `$length`, `$padding`, `$gap`.
"""

import json
import re
from collections.abc import Iterable
from functools import lru_cache

from formatkit.errors import PathError, quoted

Step = str | int
Steps = tuple[Step, ...]

_NAME = r"""[^\s.\[\]"=\x00-\x1f\x7f-\x9f]+"""
_PLAIN = re.compile(_NAME)
_STEP = re.compile(rf"""\.?({_NAME})|\[(-?\d{{1,18}})\]|\[("(?:[^"\\]|\\.)*")\]""")


def join_path(steps: Iterable[Step]) -> str:
    return "".join(map(step_text, steps)).removeprefix(".")


def step_text(step: Step) -> str:
    """One step as it stands after others."""
    return f"[{step}]" if type(step) is int else _named(step)


@lru_cache(maxsize=4096)
def _named(step: Step) -> str:
    return f".{step}" if isinstance(step, str) and _PLAIN.fullmatch(step) else f"[{json.dumps(step)}]"


def split_path(path: str | Steps) -> Steps:
    return _split(path) if isinstance(path, str) else tuple(path)


@lru_cache(maxsize=4096)
def _split(path: str) -> Steps:
    steps: list[Step] = []
    position = 0
    while position < len(path):
        match = _STEP.match(path, position)
        if not match:
            raise PathError(f"{quoted(path)} is not a path; paths look like blocks[2].left")
        name, index, string = match.groups()
        try:
            steps.append(name or json.loads(string or str(int(index))))
        except ValueError:
            raise PathError(f"{quoted(path)} holds a bad escape") from None
        position = match.end()
    return tuple(steps)
