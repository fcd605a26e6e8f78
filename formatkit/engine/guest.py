"""What the engine sets up while it runs inside someone's program. All of it is the calling thread's own."""

from typing import Any

import cython

from formatkit.limits import CURRENT, Limits
from formatkit.tree.stack import borrow_calls, repay_calls

_CALLS_PER_LEVEL = cython.declare(cython.int, 16)
_OTHER_CALLS = cython.declare(cython.int, 1000)


@cython.final
@cython.cclass
class running:
    """In this context codecs and views see the limits, and Python code may recurse as deep as a tree may be."""

    limits: Limits
    token: Any
    borrowed: cython.int

    def __init__(self, limits: Limits) -> None:
        self.limits = limits

    def __enter__(self) -> None:
        self.token = CURRENT.set(self.limits)
        self.borrowed = borrow_calls(_OTHER_CALLS + self.limits.nesting * _CALLS_PER_LEVEL)

    def __exit__(self, *_: object) -> None:
        repay_calls(self.borrowed)
        CURRENT.reset(self.token)
