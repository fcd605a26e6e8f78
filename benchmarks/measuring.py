"""How every benchmark measures. Each module of the package has `run()`, which yields Results."""

import gc
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass

ROUNDS = 5


@dataclass(frozen=True)
class Result:
    """What we and a peer took for one job. `goal` is the least ratio of theirs to ours that is aimed at."""

    job: str
    ours: float
    peer: str
    theirs: float
    goal: float | None = None
    unit: str = "s"

    @property
    def ratio(self) -> float:
        return self.theirs / self.ours


def seconds_of(work: Callable[[], object], clock: Callable[[], float] = time.perf_counter) -> float:
    """The time includes freeing the result."""
    gc.collect()
    start = clock()
    work()
    return clock() - start


def race(
    job: str,
    ours: Callable[[], object],
    peer: str,
    theirs: Callable[[], object],
    goal: float | None = None,
    rounds: int = ROUNDS,
    clock: Callable[[], float] = time.perf_counter,
) -> Result:
    """The least time of each side. They take turns, so that a busy machine slows both alike."""
    times = [(seconds_of(ours, clock), seconds_of(theirs, clock)) for _ in range(rounds)]
    return Result(job, min(t for t, _ in times), peer, min(t for _, t in times), goal)


def peak_megabytes(setup: str, work: str) -> float:
    """By how much `work` raises the resident memory of a new process that has run `setup`. Linux only."""
    code = f"""
{setup}
def _kilobytes(key):
    return next(int(line.split()[1]) for line in open("/proc/self/status") if line.startswith(key))
open("/proc/self/clear_refs", "w").write("5")
_before = _kilobytes("VmRSS")
{work}
print(_kilobytes("VmHWM") - _before)
"""
    printed = subprocess.run([sys.executable, "-c", code], check=True, stdout=subprocess.PIPE).stdout
    return int(printed.split()[-1]) * 1024 / 1e6
