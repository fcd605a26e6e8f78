"""Rules, references, views and conversions: what a schema declares beside its layout."""

import inspect
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, BinaryIO, Literal, Protocol

from formatkit.paths import Steps
from formatkit.plan.nodes import Severity

ViewKind = Literal["table", "array", "bytes", "text", "svg"]


@dataclass(frozen=True)
class Problem:
    """What a rule found. It lies at the path `at` within `record`, by default the record being checked."""

    message: str
    at: str | Steps = ""
    record: Any = None


@dataclass(frozen=True, eq=False)
class Rule:
    """Something that must be true of each record of the struct `on`, or with no `on` of the root.

    `on` is a construct, the name of a structure or grammar rule, or a tuple of those. `holds` is an expression;
    where it is false the finding lies at the field `at`, and each `{path}` in `message` stands for a value.
    A rule that needs code is made with the `rule` decorator. A costly one can name the fields that it `reads`; a
    build then runs it only after an edit of one of those, or of a list. A function of the root that `omits` finds where
    the views lack a part of the file, so `export` and `convert` report it too.
    """

    code: str
    severity: Severity
    on: Any = None
    holds: Any = True
    message: str = ""
    at: str = ""
    section: str = ""
    check: Callable[..., Iterable[Problem]] | None = None
    reads: tuple[str, ...] | None = None
    omits: bool = False

    @property
    def doc(self) -> str:
        return inspect.getdoc(self.check) or "" if self.check else self.message


def rule(
    code: str,
    severity: Severity,
    *,
    on: Any = None,
    section: str = "",
    reads: tuple[str, ...] | None = None,
    omits: bool = False,
) -> Callable[[Callable[..., Iterable[Problem]]], Rule]:
    """Make a Rule of a function that yields Problems. It takes (record, root), or with no `on` the root.

    Its docstring says what must hold.
    """
    return lambda check: Rule(code, severity, on, section=section, check=check, reads=reads, omits=omits)


@dataclass(frozen=True, eq=False)
class Reference:
    """The field `at` of each record of `on` names an item of the list `to`. It follows edits, and is validated.

    `within` is the structure that holds both, by default the root, and `to` is a path from there. `on` and `within`
    are given as for a Rule; with `on=None`, `at` starts at `within` too. A path goes through all items of the lists
    on its way. `at` may be several paths, and `to` several lists that are numbered on.

    The field holds the item's position, counted from `first`, or else the value of the item's field `key`. With a
    `key`, `to` may be a single record, whose value the field then repeats. The values in `unless` name nothing, and
    only the bits of `mask` count; of a list of numbers, only the slice `part`. `numbered` takes the items and gives
    those that count, in order, with None for a number that is left out. `when` takes a record of `on` and that of
    `within`, and says whether the field refers. `reads` are the fields that these two functions look at.
    """

    on: Any
    at: str | tuple[str, ...]
    to: str | tuple[str, ...]
    _: KW_ONLY
    within: Any = None
    first: int = 0
    key: str = ""
    unless: Collection[int | str] = ()
    mask: int = 0
    part: slice | None = None
    numbered: Callable[[Sequence[Any]], Sequence[Any]] | None = None
    when: Callable[[Any, Any], bool] | None = None
    reads: tuple[str, ...] = ()
    code: str = "reference"
    severity: Severity = "error"
    section: str = ""


@dataclass(frozen=True, eq=False)
class View:
    """What people came for, made from the root by `function`. Its keyword-only parameters are options.

    `columns` describes those of a table. `stream` gives a bytes view piece by piece, straight from a file.
    A table with `counters` can be made of a file of independent records a slice at a time. They name the columns
    that count on through the file, each with a function of the root that says by how much a slice advances it.
    """

    name: str
    kind: ViewKind
    function: Callable[..., Any]
    columns: Mapping[str, str] = field(default_factory=dict)
    stream: Callable[[BinaryIO], Iterator[bytes]] | None = None
    counters: Mapping[str, Callable[[Any], int]] | None = None

    @property
    def doc(self) -> str:
        return inspect.getdoc(self.function) or ""

    def __call__(self, root: Any, **options: Any) -> Any:
        return self.function(root, **options)


def view(
    kind: ViewKind,
    columns: Mapping[str, str] | None = None,
    *,
    name: str = "",
    stream: Callable[[BinaryIO], Iterator[bytes]] | None = None,
    counters: Mapping[str, Callable[[Any], int]] | None = None,
) -> Callable[[Callable[..., Any]], View]:
    """Make a View of a function, under the function's name unless another is given."""
    return lambda function: View(name or function.__name__, kind, function, columns or {}, stream, counters)


@dataclass(frozen=True, eq=False)
class Conversion:
    """A job for `convert`. `function` returns the new file; its keyword-only parameters are options.

    It takes a Document of the format and gives a file with one of the `gives` extensions. One that `takes`
    extensions ("*" for any) goes the other way: it takes the Path of such a file and gives this format.
    It names what it leaves out with `warnings.warn`.

    One that is `sliced` turns independent records into such records, each by itself, so it can be given a large file
    a slice at a time. If what it does depends on the file's start, `sliced` is a function of the first slice that
    gives the Conversion for all of them.
    """

    name: str
    function: Callable[..., bytes]
    gives: tuple[str, ...] = ()
    takes: tuple[str, ...] = ()
    sliced: "bool | Callable[[Any], Conversion]" = False

    @property
    def doc(self) -> str:
        return inspect.getdoc(self.function) or ""

    def __call__(self, source: Any, **options: Any) -> bytes:
        return self.function(source, **options)


def conversion(
    *, gives: tuple[str, ...] = (), takes: tuple[str, ...] = (), name: str = "", sliced: bool = False
) -> Callable[[Callable[..., bytes]], Conversion]:
    """Make a Conversion of a function, under the function's name unless another is given."""
    return lambda function: Conversion(name or function.__name__, function, gives, takes, sliced)


class Compressor(Protocol):
    """As `zlib.compressobj` gives one."""

    def compress(self, data: bytes, /) -> bytes: ...
    def flush(self) -> bytes: ...


@dataclass(frozen=True)
class Envelope:
    """Makes a format a wrapping that other formats are read through. `open` gives the content in pieces.

    `seal` wraps a whole content. With a `compressor`, a file of any size is written in bounded memory.
    """

    open: Callable[[BinaryIO], Iterator[bytes]]
    seal: Callable[[bytes], bytes]
    compressor: Callable[[], Compressor] | None = None
