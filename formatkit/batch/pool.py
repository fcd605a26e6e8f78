"""Worker processes on this machine.

The standard library's pools break or hang when a worker dies, and cannot tell which file it had in hand.
Here each worker has a pipe of its own and answers file by file, so the first file without an answer is that one.
"""

import time
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from typing import Any

from formatkit.batch.jobs import Job, Result, unchecked
from formatkit.batch.listing import Entry
from formatkit.batch.processes import Start
from formatkit.checking.findings import Finding

_LARGEST_SHARE = 64


class _Worker:
    def __init__(self, start: Start, job: Job, others: Iterable[Connection]) -> None:
        self.process = start(job, list(others))
        self.pipe = self.process.pipe
        self.share: deque[Entry] = deque()
        self.since = 0.0  # when it was last heard of

    def give(self, entries: list[Entry]) -> None:
        self.share, self.since = deque(entries), time.monotonic()
        with suppress(OSError):  # its death shows when the pipe is read
            self.pipe.send(entries)


class Pool:
    """A file whose worker dies gets one more try, since the cause may have lain elsewhere."""

    def __init__(self, job: Job, size: int, timeout: float | None, start: Start) -> None:
        self.job, self.size, self.timeout, self.start = job, size, timeout, start
        self.workers: dict[Any, _Worker] = {}
        self.waiting: deque[Entry] = deque()
        self.suspects: set[Entry] = set()

    def results(self, entries: Iterable[Entry]) -> Generator[Result, None, None]:
        self.waiting.extend(entries)
        try:
            while busy := self.deal():
                first = min(worker.since for worker in busy)
                patience = self.timeout and max(first + self.timeout - time.monotonic(), 0)
                for pipe in wait([worker.pipe for worker in busy], patience):
                    yield from self.hear(self.workers[pipe])
                for worker in filter(self.is_late, busy):
                    message = f"it was not done after {self.timeout:g} s"
                    yield unchecked(self.dismiss(worker)[0], Finding("timeout", "error", message))
        finally:
            for worker in self.workers.values():
                worker.process.stop()

    def deal(self) -> list[_Worker]:
        """Give work to each worker without any, in shares that shrink towards the end. Returns the busy ones."""
        while len(self.workers) < min(self.size, len(self.workers) + len(self.waiting)):
            worker = _Worker(self.start, self.job, self.workers)
            self.workers[worker.pipe] = worker
        for worker in self.workers.values():
            if self.waiting and not worker.share:
                worker.process.await_start()
                count = min(len(self.waiting) // (4 * self.size) + 1, _LARGEST_SHARE)
                worker.give([self.waiting.popleft() for _ in range(count)])
        return [worker for worker in self.workers.values() if worker.share]

    def hear(self, worker: _Worker) -> Iterator[Result]:
        try:
            result = worker.pipe.recv()
        except (EOFError, OSError):
            worker.process.linger()
            entry, cause = self.dismiss(worker)
            if entry in self.suspects:
                message = f"two workers in turn died on this file ({cause})"
                yield unchecked(entry, Finding("worker-died", "error", message))
            else:
                self.suspects.add(entry)
                self.waiting.appendleft(entry)
        else:
            worker.share.popleft()
            worker.since = time.monotonic()
            yield result

    def is_late(self, worker: _Worker) -> bool:
        if not self.timeout or not worker.share:
            return False
        return time.monotonic() - worker.since >= self.timeout and not worker.pipe.poll()

    def dismiss(self, worker: _Worker) -> tuple[Entry, str]:
        """The file that it had in hand, and how it ended. The rest of its share waits again."""
        del self.workers[worker.pipe]
        entry = worker.share.popleft()
        self.waiting.extendleft(reversed(worker.share))
        worker.share.clear()
        return entry, worker.process.stop()
