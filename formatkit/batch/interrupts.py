"""Keeping Ctrl-C out of the middle of a write."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

T = TypeVar("T")
_SIGNALS = (signal.SIGINT, signal.SIGTERM)


class Interrupts:
    """Holds back Ctrl-C and SIGTERM, and raises KeyboardInterrupt for either only while a result is awaited."""

    def __init__(self) -> None:
        self.is_waiting = self.is_due = False

    @contextmanager
    def held(self) -> Iterator[None]:
        is_main = threading.current_thread() is threading.main_thread()
        usual = (signal.SIG_DFL, signal.default_int_handler)  # a program's own handlers are left alone
        numbers = [number for number in _SIGNALS if is_main and signal.getsignal(number) in usual]
        before = {number: signal.signal(number, self._handle) for number in numbers}
        try:
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)

    def _handle(self, number: int, frame: Any) -> None:
        self.is_due = True
        if self.is_waiting:
            self.is_waiting = False
            raise KeyboardInterrupt

    def awaited(self, results: Iterator[T]) -> T | None:
        """The next result, or None after the last."""
        self.is_waiting = True
        try:
            if self.is_due:
                raise KeyboardInterrupt
            return next(results, None)
        finally:
            self.is_waiting = False
