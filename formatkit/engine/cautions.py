"""The warnings of a build, which a strict one turns into refusals."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType

from formatkit.errors import BuildError, BuildWarning, folded

_is_strict = ContextVar("is_strict", default=False)


@contextmanager
def strictly(is_strict: bool) -> Iterator[None]:
    token = _is_strict.set(is_strict or _is_strict.get())
    try:
        yield
    finally:
        _is_strict.reset(token)


def caution(message: str, path: str = "", finding: object = None) -> None:
    """Give a BuildWarning or, in a strict build, raise a BuildError. A schema says so what it cannot bring along."""
    if _is_strict.get():
        raise BuildError(message, path=path)
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in ("formatkit", "contextlib"):
        frame, level = frame.f_back, level + 1
    warnings.warn(BuildWarning(f"{folded(path)}: {message}" if path else message, finding), stacklevel=level)
