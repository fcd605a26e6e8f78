"""Everything that formatkit raises, and the way its messages quote values."""

from typing import Any

from formatkit.spans import Span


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
