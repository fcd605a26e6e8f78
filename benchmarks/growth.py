"""Whether time and memory grow at most twelvefold for ten times the content, in every format.

The work is to validate, parse, take the first view and rebuild.
"""

import gzip
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from random import Random
from typing import Any

import numpy as np

import formatkit as fk
from benchmarks.cbf import mmcif
from benchmarks.measuring import Result, peak_megabytes, race
from benchmarks.xls import workbook
from formatkit.schemas.cif import File

_GOAL = 10 / 12
_LEAST_MEGABYTES = 1  # below this, resident memory shows the allocator rather than the work


def exercise(data: bytes, format: fk.Format) -> None:
    fk.validate(data, format)
    document = fk.parse(data, format)
    document.view(next(iter(format.views)))
    document.build()


def _repeating(times: int, *paths: str) -> Callable[[fk.Format, int], bytes]:
    """The sample with what lies at the paths repeated."""

    def make(format: Any, scale: int) -> bytes:
        document = fk.parse(format.sample, format)
        for path in paths:
            document.set(path, document.get(path) * (times * scale))
        return document.build()

    return make


def _compound_file(format: Any, scale: int) -> bytes:
    document = fk.parse(format.sample, format)
    streams = [
        {"name": f"s{number}", "type": "stream", "data": bytes(number % 50 * 200)}
        for number in range(300 * scale)
    ]
    document.root.entries.extend(streams)
    return document.build()


def _drawing(format: Any, scale: int) -> bytes:
    document = fk.parse(format.sample, format)
    document.root.entities.extend(document.root.entities[:1] * 500 * scale)
    return document.build()


def _inserting(text: bytes, before: bytes) -> Callable[[fk.Format, int], bytes]:
    def make(format: Any, scale: int) -> bytes:
        return bytes(format.sample.read_bytes().replace(before, text * 2000 * scale + before))

    return make


def _reaction(format: Any, scale: int) -> bytes:
    """It can have only 999 reactants, so each is made large."""
    document = fk.parse(format.sample, format)
    document.root.reactants[0].ctab.atoms *= 10
    document.root.reactants *= 90 * scale
    return document.build()


def _frame(format: fk.Format, scale: int) -> bytes:
    return bytes(
        File.from_array(np.random.default_rng(0).poisson(20, (1000 * scale, 1000)).astype("i4")).build()
    )


def _exposure(format: fk.Format, scale: int) -> bytes:
    side = round(700 * scale**0.5)
    return fk.build({"pixels": np.random.default_rng(0).poisson(20, (side, side)).astype("u2")}, format)


MAKERS: dict[str, Callable[[fk.Format, int], bytes]] = {
    "binhex": _repeating(30_000, "file.data"),
    "cbf": _frame,
    "cdx": _repeating(100, "document.contents[2].contents"),
    "cfb": _compound_file,
    "cif": lambda format, scale: mmcif(50_000 * scale).encode(),
    "datfile": _repeating(2000, "fields"),
    "dwg": _drawing,
    "gerber-cutter": _inserting(b"X200Y100*X0Y100*X0Y0*", b"M15*"),
    "gerber-x": _inserting(b"X10000Y-5000D03*\nX50000Y0D01*\n", b"M02*"),
    "gif": _repeating(300, "blocks"),
    "gzip": lambda format, scale: gzip.compress(Random(0).randbytes(10**6 * scale).hex().encode(), 1),
    "mar300": _exposure,
    "mar345": _exposure,
    "mdlct": _repeating(30, "molfile.ctab.atoms", "molfile.ctab.bonds"),
    "molfile": _repeating(24, "ctab.atoms", "ctab.bonds"),
    "mz": _repeating(6000, "relocations", "load_module"),
    "ne": _repeating(500, "segments[0].content.relocations"),
    "os2help": _repeating(500, "cells", "topics"),
    "rdfile": _repeating(200, "records"),
    "rgfile": _repeating(100, "rgroups[0].members"),
    "rxnfile": _reaction,
    "sdfile": _repeating(600, "records"),
    "smv": _exposure,
    "xls": lambda format, scale: workbook(500 * scale),
}


def _megabytes(format: fk.Format, data: bytes) -> float:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "file")
        path.write_bytes(data)
        setup = f"""
import sys
sys.path.append({str(Path(__file__).parents[1])!r})
from benchmarks.growth import Path, exercise, fk
[format] = [each for each in fk.formats() if each.name == {format.name!r}]
exercise(format.sample.read_bytes(), format)
"""
        return peak_megabytes(setup, f"exercise(Path({str(path)!r}).read_bytes(), format)")


def measure(format: fk.Format) -> Iterator[Result]:
    usual, large = (MAKERS[format.name](format, scale) for scale in (1, 10))
    job, peer = f"{format.name}, {len(large) / 1e6:.2f} MB", "ten times that of a tenth"

    def ten_usual() -> None:
        for _ in range(10):
            exercise(usual, format)

    yield race(f"{job}, time", partial(exercise, large, format), peer, ten_usual, _GOAL, rounds=3)
    if (most := _megabytes(format, large)) > 10 * _LEAST_MEGABYTES:
        yield Result(f"{job}, memory", most, peer, 10 * _megabytes(format, usual), _GOAL, "MB")


def run() -> Iterator[Result]:
    for format in fk.formats():
        yield from measure(format)
