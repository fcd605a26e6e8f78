"""Damage each format's sample and its dump, the same way on every run, and keep one input for each kind of fault."""

import faulthandler
import resource
import signal
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import chain
from pathlib import Path
from random import Random
from typing import Any

import click

import formatkit as fk
from fuzz.mutation import damaged_dump, damaged_file, with_huge_numbers
from fuzz.promises import BrokenPromiseError, examine_dump, examine_file, kind_of

_CPU_SECONDS = 10
_HANG_SECONDS = 300
_LARGEST_SEED = 1 << 15
_MOST_SHRINKING = 200
_QUICKLY = "a small input is done quickly"


class _Overtime(BaseException):
    """No Exception, which the engine would take for a mismatch."""


def _raise_overtime(number: int, frame: Any) -> None:
    raise _Overtime


def fault_of(examine: Callable[[bytes], None], data: bytes) -> BaseException | None:
    faulthandler.dump_traceback_later(_HANG_SECONDS, exit=True)  # compiled loops take no signals
    signal.setitimer(signal.ITIMER_PROF, _CPU_SECONDS)
    try:
        examine(data)
    except _Overtime:
        return BrokenPromiseError(_QUICKLY)
    except Exception as fault:
        return fault
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
    return None


def shrunk(examine: Callable[[bytes], None], data: bytes, kind: str) -> bytes:
    """A shorter input with the same kind of fault."""
    size, tries = len(data) // 2, 0
    while size and tries < _MOST_SHRINKING:
        for start in reversed(range(0, len(data), size)):
            shorter, tries = data[:start] + data[start + size :], tries + 1
            if (fault := fault_of(examine, shorter)) and kind_of(fault) == kind:
                data = shorter
        size //= 2
    return data


def seeds_of(format: fk.Format, folder: Path | None) -> list[bytes]:
    """The sample, and the small files of that format in the folder."""
    seeds = [format.sample.read_bytes()] if format.sample and format.sample.exists() else []
    for path in sorted(folder.rglob("*")) if folder else ():
        with suppress(fk.FormatError):
            if path.is_file() and path.stat().st_size <= _LARGEST_SEED and fk.detect(path) is format:
                seeds.append(path.read_bytes())
    return seeds


def random_trials(
    format: fk.Format, seeds: list[bytes], rounds: int, seed: int
) -> Iterator[tuple[str, bytes]]:
    """Inputs, each with the name to keep it under."""
    dumps = []
    for data in seeds:
        with suppress(fk.FormatError):
            dumps.append(fk.parse(data, format).to_json().encode())
    for extension, originals, damaged in (("bin", seeds, damaged_file), ("json", dumps, damaged_dump)):
        for number in range(rounds if originals else 0):
            name = f"{format.name}-{seed}-{number}.{extension}"
            pick = Random(name)
            yield name, damaged(pick.choice(originals), pick)


def sweep_trials(format: fk.Format, sample: bytes) -> Iterator[tuple[str, bytes]]:
    for number, data in enumerate(with_huge_numbers(sample)):
        yield f"{format.name}-sweep-{number}.bin", data


def count_faults(format: fk.Format, trials: Iterable[tuple[str, bytes]], out: Path) -> int:
    kinds = set()
    for name, data in trials:
        is_dump = name.endswith(".json")
        examine = partial(examine_dump if is_dump else examine_file, format=format)
        (out / "in-hand").write_bytes(data)  # all that a crash would leave
        fault = fault_of(examine, data)
        if fault and (kind := kind_of(fault)) not in kinds:
            kinds.add(kind)
            (out / name).write_bytes(data if is_dump or kind == _QUICKLY else shrunk(examine, data, kind))
            print(
                f"{out / name}: {kind}\n    {traceback.format_exception_only(fault)[-1].strip()[:300]!a}",
                flush=True,
            )
    return len(kinds)


@click.command(help=__doc__)
@click.argument("names", nargs=-1)
@click.option(
    "--rounds", default=1000, show_default=True, help="Damaged files, and as many dumps, for each format."
)
@click.option("--seed", default=0, show_default=True)
@click.option("--sweep", is_flag=True, help="Also put a huge number at each place of the sample.")
@click.option("--samples", type=Path, help="A folder of further files to start from.")
@click.option("--out", type=Path, default="build/fuzz", show_default=True, help="Where faulty inputs go.")
@click.option("--memory", default=2048, show_default=True, help="Megabytes to allow; 0 for no limit.")
def main(
    names: tuple[str, ...], rounds: int, seed: int, sweep: bool, samples: Path | None, out: Path, memory: int
) -> None:
    formats = [format for format in fk.formats() if not names or format.name in names]
    if unknown := set(names) - {format.name for format in formats}:
        raise click.UsageError(f"no format is named {', '.join(unknown)}")
    if memory:
        resource.setrlimit(resource.RLIMIT_DATA, (memory << 20, memory << 20))
    faulthandler.enable()
    signal.signal(signal.SIGPROF, _raise_overtime)
    out.mkdir(parents=True, exist_ok=True)
    faults = 0
    for format in formats:
        seeds = seeds_of(format, samples)
        swept = sweep_trials(format, seeds[0]) if sweep and seeds else ()
        count = count_faults(format, chain(random_trials(format, seeds, rounds, seed), swept), out)
        print(f"{format.name}: {rounds} rounds from {len(seeds)} samples, {count} kinds of fault", flush=True)
        faults += count
    (out / "in-hand").unlink(missing_ok=True)
    sys.exit(faults > 0)


if __name__ == "__main__":
    main()
