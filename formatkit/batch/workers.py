"""Choosing where a job runs."""

import os
from collections.abc import Generator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from formatkit.batch.jobs import Job, Result
from formatkit.batch.listing import STANDARD_INPUT, Entry
from formatkit.errors import Error

if TYPE_CHECKING:
    from formatkit.batch.processes import Start


@dataclass(frozen=True)
class Workers:
    """`jobs` processes, 0 for one on each core, that may take `timeout` seconds a file; or a Dask `scheduler`."""

    jobs: int = 1
    timeout: float | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.jobs < 0 or (self.timeout is not None and not 0 < self.timeout <= 1e6):
            raise Error("expected 0 or more jobs, and a timeout above 0 and up to a million seconds")
        if self.scheduler and (self.timeout or self.jobs != 1):
            raise Error("jobs and a timeout are for workers on this machine, not for a scheduler")

    def results(self, job: Job, entries: list[Entry]) -> Generator[Result, None, None]:
        """One result for each entry, as they come. With one job that is in order."""
        yield from (job(entry) for entry in entries if entry.path == STANDARD_INPUT)
        entries = [entry for entry in entries if entry.path != STANDARD_INPUT]
        if self.scheduler:
            from formatkit.batch.cluster import cluster_results

            yield from cluster_results(job, entries, self.scheduler)
        elif (len(entries) > 1 or self.timeout) and (start := self._way_to_start(job, entries)):
            from formatkit.batch.pool import Pool

            yield from Pool(job, self.jobs or _cores(), self.timeout, start).results(entries)
        else:
            yield from map(job, entries)

    def _way_to_start(self, job: Job, entries: list[Entry]) -> "Start | None":
        from multiprocessing import current_process

        from formatkit.batch.processes import FORKS, way_to_start

        if current_process().daemon:
            obstacle = "a daemonic process cannot start workers"
        elif not FORKS and not job.is_portable:
            obstacle = (
                "on this system, workers need the format by its name, and a schema and rules by their paths"
            )
        else:
            return way_to_start(job, entries)
        if self.jobs != 1 or self.timeout:
            raise Error(obstacle)
        return None


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
