"""A field that could not be read, in a tree whose other fields could. Asking for it raises its error.

What goes through a whole tree, such as a dump or a comparison, takes it for absent.
"""

from typing import NoReturn

from formatkit.errors import FormatError
from formatkit.tree.values import Deferred

LOOP = "loop"  # the code of a field that would contain itself, which is no fault of the file


class _Failure:
    """It makes the error anew each time, since one that was raised holds frames, and those the tree."""

    def __init__(self, error: FormatError) -> None:
        self.kind, self.code, self.path, self.span = type(error), error.code, error.path, error.span

    def __call__(self, message: str, arguments: None) -> NoReturn:
        raise self.error(message)

    def error(self, message: str) -> FormatError:
        error = self.kind(message, path=self.path, span=self.span, code=self.code)
        error._is_of_one_field = True
        return error


def unreadable(error: FormatError) -> Deferred:
    return Deferred(_Failure(error), error.message, None)


def is_unreadable(stored: object) -> bool:
    return type(stored) is Deferred and type(stored.decode) is _Failure
