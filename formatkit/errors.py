"""Everything that formatkit raises, and the way its messages quote values."""

import signal
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

from formatkit.spans import Span

_TAKES_ANY_ARGUMENTS = 4  # the flag of code with *args


class Error(Exception):
    """The base of all formatkit errors."""


class SchemaError(Error):
    """The schema is faulty or cannot be found, whatever the input."""


class PathError(Error, KeyError):
    """A path names no field of the document."""

    def __str__(self) -> str:
        return str(self.args[0])


class FormatError(Error):
    """The input does not follow its format.

    A codec or a view raises it with a message alone; the engine adds the place where it knows one.
    `partial` is the Document as far as it was read, and `code` the finding that `validate` gives for it.
    """

    default_code = "syntax"
    _is_of_one_field = False  # it is what that field holds, and the rest of the tree is sound

    def __init__(self, message: str, *, path: str = "", span: Span | None = None, code: str = "") -> None:
        super().__init__(message)
        self.message = message
        self.path = path
        self.span = span
        self.code = code or self.default_code
        self.file: str | None = None
        self.partial: Any = None
        self.excerpt = ""  # the source line with a caret under it, ready to print

    def __str__(self) -> str:
        place = " at ".join(str(part) for part in (folded(self.path), self.span) if part)
        first = ": ".join(part for part in (self.file, place, self.message) if part)
        return "\n    ".join([first, *self.excerpt.splitlines()])

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self.args, {**vars(self), "partial": None}


class LimitError(FormatError):
    """Reading on would pass one of the `Limits`."""

    default_code = "limit"


class BuildError(Error):
    """A value cannot be written in its format."""

    def __init__(self, message: str, *, path: str = "") -> None:
        super().__init__(message)
        self.message = message
        self.path = path
        self.file: str | None = None

    def __str__(self) -> str:
        return ": ".join(part for part in (self.file, folded(self.path), self.message) if part)


class BuildWarning(UserWarning):
    """A build has given a file that may not be what was meant. `finding` is the error that it brings, if any."""

    def __init__(self, message: str, finding: Any = None) -> None:
        super().__init__(message)
        self.finding = finding


def quoted(value: object, most: int = 60) -> str:
    """A short spelling of a value that is safe to print: control characters come out as escapes."""
    if isinstance(value, str | bytes):
        text = repr(value[: most + 1])
    elif isinstance(value, int) and value.bit_length() > 256:
        text = f"a number of {value.bit_length()} bits"
    else:
        text = " ".join(repr(value).split())
    return text if len(text) <= most else text[: most - 3] + "..."


def folded(path: str) -> str:
    """A path for a message: the middle of a very long one is left out."""
    return path if len(path) <= 120 else f"{path[:50]} ... {path[-50:]}"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def suggestion(name: object, names: Iterable[object]) -> str:
    from difflib import get_close_matches

    close = get_close_matches(str(name), [str(known) for known in names], 1)
    return f"did you mean {quoted(close[0])}?" if close else f"there are {quoted(list(names), 200)}"


def let_through(error: BaseException) -> None:
    """Raise the error again if it is no fault of a file or a schema: memory ran out, or a signal's handler raised it.

    Call this wherever every Exception is caught.
    """
    if isinstance(error, MemoryError):
        raise error
    # A look at the locals of the frame that has caught the error would tie the two into a cycle.
    traceback = error.__traceback__ and error.__traceback__.tb_next
    while traceback is not None:
        if _is_handler(traceback.tb_frame):
            raise error
        traceback = traceback.tb_next


@contextmanager
def blaming_schema(part: str) -> Iterator[None]:
    """Around work that needs no input, where any failure comes of a wrong argument in that part of a schema."""
    try:
        yield
    except (Error, RecursionError):
        raise
    except Exception as error:
        let_through(error)
        raise SchemaError(f"{part} has a wrong argument ({type(error).__name__}: {error})") from error


def _is_handler(frame: FrameType) -> bool:
    """A handler is called with a signal's number and the frame that was interrupted."""
    code = frame.f_code
    if not (code.co_argcount >= 2 or code.co_flags & _TAKES_ANY_ARGUMENTS):
        return False
    names = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount + 1]
    if not all(name in frame.f_locals for name in names[: code.co_argcount]):  # it has deleted them
        return any(
            getattr(signal.getsignal(each), "__code__", None) is code for each in signal.valid_signals()
        )
    given = [frame.f_locals.get(name) for name in names]
    return any(
        type(each) is FrameType for value in given for each in (value if type(value) is tuple else [value])
    )
