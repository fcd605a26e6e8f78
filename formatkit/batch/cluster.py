"""Workers behind a Dask scheduler, which itself runs again what a lost worker had in hand."""

import threading
from collections import deque
from collections.abc import Generator
from concurrent.futures import CancelledError
from typing import Any

from formatkit.batch.jobs import Job, Result, unchecked
from formatkit.batch.listing import Entry
from formatkit.checking.findings import Finding
from formatkit.errors import Error

_LARGEST_SHARE = 32
_SHARES_PER_THREAD = 4
_preparing = threading.Lock()


def _work(job: Job, share: list[Entry]) -> list[Result]:
    with _preparing:  # a worker's threads would otherwise import one schema at the same time
        job.prepare()
    return [job(entry) for entry in share]


def cluster_results(job: Job, entries: list[Entry], address: str) -> Generator[Result, None, None]:
    try:
        import distributed
    except ImportError:
        raise Error("a scheduler needs Dask: install formatkit with its extra `dask`") from None
    if not job.is_portable:
        raise Error("with a scheduler, give the format by its name, and a schema and rules by their paths")
    try:
        client = distributed.Client(address, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise Error(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        try:
            yield from _gathered(distributed, client, job, entries)
        except (Error, MemoryError):
            raise
        except (Exception, CancelledError) as error:
            raise Error(f"the cluster at {address} cannot go on: {type(error).__name__}: {error}") from error


def _gathered(distributed: Any, client: Any, job: Job, entries: list[Entry]) -> Generator[Result, None, None]:
    threads = max(sum(client.nthreads().values()), 2)
    size = min(len(entries) // (_SHARES_PER_THREAD * threads) + 1, _LARGEST_SHARE)
    waiting = deque(entries[start : start + size] for start in range(0, len(entries), size))
    # Sent once, as a task: unlike scattered data, that survives the loss of the workers that hold it.
    shared_job = client.submit(lambda: job, pure=False)
    shares: dict[Any, list[Entry]] = {}
    suspects: deque[Entry] = deque()
    finished = distributed.as_completed(loop=client.loop)
    done = 0
    while waiting or shares or suspects:
        is_alone = not waiting and not shares
        if is_alone:
            waiting.append([suspects.popleft()])
        while waiting and len(shares) < _SHARES_PER_THREAD * threads:
            share = waiting.popleft()
            future = client.submit(_work, shared_job, share, pure=False)
            shares[future] = share
            finished.add(future)
        future, done = next(finished), done + 1
        share = shares.pop(future)
        try:
            yield from future.result()
        except distributed.KilledWorker as error:
            if len(share) > 1:
                waiting.extendleft([entry] for entry in share)
            elif not is_alone:  # Dask blames every task that the worker had, so it gets a turn by itself
                suspects.extend(share)
            else:
                message = f"{error.allowed_failures + 1} workers in turn died on this file"
                yield unchecked(share[0], Finding("worker-died", "error", message))
        if done % (_SHARES_PER_THREAD * threads) == 0:  # the cluster may have grown
            threads = max(sum(client.nthreads().values()), 2)
