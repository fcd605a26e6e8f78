"""Two jobs against one, starting up, and refusing hostile files. All by the clock, so on an idle machine."""

import compileall
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from itertools import cycle, islice
from pathlib import Path

import formatkit as fk
from benchmarks.measuring import Result
from formatkit.compilation import PACKAGE, SCHEMAS
from fuzz.hostile import CASES

FILES = 10_000
_PYTHON = [sys.executable, "-P"]
_VALIDATE = [*_PYTHON, "-m", "formatkit", "validate"]


def _least_seconds(commands: list[list[str]], rounds: int) -> list[float]:
    """The commands take turns, so that a busy machine slows all alike."""

    def seconds(command: list[str]) -> float:
        start = time.perf_counter()
        subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
        return time.perf_counter() - start

    return [min(times) for times in zip(*([*map(seconds, commands)] for _ in range(rounds)), strict=True)]


def run() -> Iterator[Result]:
    for package in (PACKAGE, SCHEMAS):  # as pip does when it installs
        compileall.compile_dir(package, quiet=1)
    samples = {format.name: format.sample for format in fk.formats() if format.sample}
    with tempfile.TemporaryDirectory() as folder:
        for number, sample in enumerate(islice(cycle(samples.values()), FILES)):
            shutil.copyfile(sample, Path(folder, f"{number}{sample.suffix}"))
        two, one = _least_seconds([[*_VALIDATE, folder, "--jobs", jobs] for jobs in "21"], 5)
    yield Result(f"validate {FILES:,} samples of {len(samples)} formats, two jobs", two, "one job", one, 1.7)

    imports = [*_PYTHON, "-c", "import construct, lark, numpy"]
    theirs, *ours = _least_seconds([imports, *([*_VALIDATE, str(sample)] for sample in samples.values())], 5)
    slowest, name = max(zip(ours, samples, strict=True))
    yield Result(f"validate one small file, slowest format ({name})", slowest, imports[-1], theirs, 0.5)

    times = {}
    for case in CASES:
        with tempfile.TemporaryDirectory() as folder:
            start = time.perf_counter()
            result = case.run(Path(folder))
            times[case.name] = time.perf_counter() - start
        if case.refusal not in result.stdout + result.stderr:
            raise RuntimeError(f"{case.name} was not refused: {result}")
    slowest, name = max(zip(times.values(), times, strict=True))
    yield Result(f"slowest of {len(times)} hostile files ({name})", slowest, "the time allowed", 5, 1)
