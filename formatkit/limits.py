"""Bounds on what one input may cost."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from formatkit.errors import LimitError

# The interpreter recurses on the C stack, which holds this much on every platform.
DEEPEST_NESTING = 1000


@dataclass(frozen=True)
class Limits:
    """`nesting`: structures inside one another. `decoded`: bytes that a block or a view may expand to.
    `work`: how often, on average, a byte may be read again through pointers and backtracking.
    """

    nesting: int = 256
    decoded: int = 1 << 30
    work: int = 16

    def __post_init__(self) -> None:
        if min(self.nesting, self.decoded, self.work) < 1:
            raise ValueError("limits must be positive")
        if self.nesting > DEEPEST_NESTING:
            raise ValueError(f"nesting can be at most {DEEPEST_NESTING}")

    def exceeded(self, name: str, what: str) -> LimitError:
        how = f"raise it with Limits({name}=N) or --max-{name} N"
        return LimitError(f"{what}, past the {name} limit of {getattr(self, name)}; {how}")

    @contextmanager
    def applied(self) -> Iterator[None]:
        """Make these the limits that codecs and views see."""
        token = CURRENT.set(self)
        try:
            yield
        finally:
            CURRENT.reset(token)


DEFAULT_LIMITS = Limits()
CURRENT = ContextVar("limits", default=DEFAULT_LIMITS)


def current_limits() -> Limits:
    """The limits of the parse or view that is running."""
    return CURRENT.get()


def check_size(size: int, what: str) -> None:
    """Call this in a codec or view before allocating `size` bytes. Raises LimitError if that is too much."""
    limits = CURRENT.get()
    if size > limits.decoded:
        raise limits.exceeded("decoded", f"{what} would take {size} bytes")
