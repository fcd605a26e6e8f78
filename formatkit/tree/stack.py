"""Going deep into a tree without overrunning the stack, and without a change to the program's recursion limit."""

import sys
from threading import Lock

import cython

_BYTES_PER_CALL = cython.declare(cython.int, 512)  # of the C stack, where Python calls itself through C
_FEWEST_CALLS = cython.declare(cython.int, 120)


def check_stack() -> cython.int:
    """Compiled code that recurses calls this on each level. Python counts its own calls."""
    if cython.compiled and stack_left() < 0:  # type: ignore[name-defined]  # noqa: F821
        raise RecursionError("the stack of this thread is used up")
    return 0


def borrow_calls(wanted: cython.int) -> int:
    """Let this thread go `wanted` calls deeper, or as far as its stack allows. Give the result to `repay_calls`."""
    if not cython.compiled:
        return _SHARED_LIMIT.borrow(wanted)
    left: cython.int = calls_left()  # type: ignore[name-defined]  # noqa: F821
    room: cython.longlong = stack_left() // _BYTES_PER_CALL  # type: ignore[name-defined]  # noqa: F821
    borrowed: cython.int = min(max(left, wanted), max(room, _FEWEST_CALLS)) - left
    add_calls(borrowed)  # type: ignore[name-defined]  # noqa: F821
    return int(borrowed)


def repay_calls(borrowed: cython.int) -> None:
    if cython.compiled:
        add_calls(-borrowed)  # type: ignore[name-defined]  # noqa: F821
    else:
        _SHARED_LIMIT.repay()


class _SharedLimit:
    """Uncompiled code cannot reach one thread's allowance. It raises the limit until the last borrower is done."""

    def __init__(self) -> None:
        self.lock = Lock()
        self.borrowers = self.own = self.raised = 0

    def borrow(self, wanted: int) -> int:
        with self.lock:
            if sys.getrecursionlimit() != self.raised or not self.borrowers:
                self.own = sys.getrecursionlimit()
            self.borrowers += 1
            self.raised = max(sys.getrecursionlimit(), wanted)
            sys.setrecursionlimit(self.raised)
        return 0

    def repay(self) -> None:
        with self.lock:
            self.borrowers -= 1
            if not self.borrowers and sys.getrecursionlimit() == self.raised:
                sys.setrecursionlimit(self.own)


_SHARED_LIMIT = _SharedLimit()
