"""Edit and damage samples, their dumps and what their codecs get, and keep an input for each kind of fault."""

import faulthandler
import resource
import signal
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from random import Random
from typing import Any

import click

import formatkit as fk
from fuzz.codec_calls import codec_calls
from fuzz.edits import examine_edits
from fuzz.mutation import damaged_dump, damaged_file, with_huge_numbers
from fuzz.promises import BrokenPromiseError, examine_dump, examine_file, kind_of

Trial = tuple[str, bytes, Callable[[bytes], object]]  # the name to keep it under, the input, and its check

_CPU_SECONDS = 10
_HANG_SECONDS = 300
_LARGEST_SEED = 1 << 15
_MOST_SHRINKING = 200
_QUICKLY = "a small input is done quickly"


class _Overtime(BaseException):
    """No Exception, which the engine would take for a mismatch."""


def _raise_overtime(number: int, frame: Any) -> None:
    raise _Overtime


def fault_of(examine: Callable[[bytes], object], data: bytes) -> BaseException | None:
    faulthandler.dump_traceback_later(_HANG_SECONDS, exit=True)  # the loops of codecs take no signals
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


def shrunk(examine: Callable[[bytes], object], data: bytes, kind: str) -> bytes:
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


def _picks(format: fk.Format, rounds: int, seed: int, extension: str) -> Iterator[tuple[str, Random]]:
    for number in range(rounds):
        name = f"{format.name}-{seed}-{number}.{extension}"
        yield name, Random(name)


def file_trials(format: fk.Format, seeds: list[bytes], rounds: int, seed: int) -> Iterator[Trial]:
    for name, pick in _picks(format, rounds if seeds else 0, seed, "bin"):
        yield name, damaged_file(pick.choice(seeds), pick), partial(examine_file, format=format)


def dump_trials(format: fk.Format, seeds: list[bytes], rounds: int, seed: int) -> Iterator[Trial]:
    dumps = []
    for data in seeds:
        with suppress(fk.FormatError):
            dumps.append(fk.parse(data, format).to_json().encode())
    for name, pick in _picks(format, rounds if dumps else 0, seed, "json"):
        yield name, damaged_dump(pick.choice(dumps), pick), partial(examine_dump, format=format)


def codec_trials(format: fk.Format, seeds: list[bytes], rounds: int, seed: int) -> Iterator[Trial]:
    calls = codec_calls(format, seeds)
    for name, pick in _picks(format, rounds if calls else 0, seed, "stored"):
        call = pick.choice(calls)
        yield name, damaged_file(call.stored, pick), call.examine


def edit_trials(format: fk.Format, seeds: list[bytes], rounds: int, seed: int) -> Iterator[Trial]:
    for name, pick in _picks(format, rounds if seeds else 0, seed, "edited"):
        data = damaged_file(pick.choice(seeds), pick) if pick.random() < 0.2 else pick.choice(seeds)
        yield name, data, partial(examine_edits, format=format, seed=name, donor=pick.choice(seeds))


def sweep_trials(format: fk.Format, seeds: list[bytes], rounds: int, seed: int) -> Iterator[Trial]:
    for number, data in enumerate(with_huge_numbers(seeds[0]) if seeds else ()):
        yield f"{format.name}-sweep-{number}.bin", data, partial(examine_file, format=format)


_TARGETS = {
    "files": file_trials,
    "dumps": dump_trials,
    "codecs": codec_trials,
    "edits": edit_trials,
    "sweep": sweep_trials,
}


def run_trials(trials: Iterable[Trial], out: Path) -> tuple[int, int]:
    """The number of inputs, and of kinds of fault."""
    count, kinds = 0, set()
    for name, data, examine in trials:
        (out / "in-hand").write_bytes(data)  # all that a crash would leave
        count, fault = count + 1, fault_of(examine, data)
        if fault and (kind := kind_of(fault)) not in kinds:
            kinds.add(kind)
            (out / name).write_bytes(
                data
                if name.endswith((".json", ".edited")) or kind == _QUICKLY
                else shrunk(examine, data, kind)
            )
            print(
                f"{out / name}: {kind}\n    {traceback.format_exception_only(fault)[-1].strip()[:300]!a}",
                flush=True,
            )
    return count, len(kinds)


@click.command(help=__doc__)
@click.argument("names", nargs=-1)
@click.option("--rounds", default=1000, show_default=True, help="Inputs for each format and target.")
@click.option("--seed", default=0, show_default=True)
@click.option(
    "--target", "targets", multiple=True, type=click.Choice(_TARGETS), help="By default all but sweep."
)
@click.option("--samples", type=Path, help="A folder of further files to start from.")
@click.option("--out", type=Path, default="build/fuzz", show_default=True, help="Where faulty inputs go.")
@click.option("--memory", default=2048, show_default=True, help="Megabytes to allow; 0 for no limit.")
def main(
    names: tuple[str, ...],
    rounds: int,
    seed: int,
    targets: tuple[str, ...],
    samples: Path | None,
    out: Path,
    memory: int,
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
        makers = [_TARGETS[target] for target in targets or ("files", "dumps", "codecs", "edits")]
        count, kinds = run_trials(
            (trial for make in makers for trial in make(format, seeds, rounds, seed)), out
        )
        print(f"{format.name}: {count} inputs from {len(seeds)} samples, {kinds} kinds of fault", flush=True)
        faults += kinds
    (out / "in-hand").unlink(missing_ok=True)
    sys.exit(faults > 0)


if __name__ == "__main__":
    main()
