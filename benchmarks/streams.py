"""Everyday jobs on an SDfile of 1 GB, plain and compressed: the peak memory of the whole process, and the time
beside RDKit's reading alone. Each job runs once. FORMATKIT_STREAM_MB gives another size, for a quick try.
"""

import hashlib
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from pathlib import Path

from zlib_ng import gzip_ng

from .ctfile import sdfile
from .measuring import Result

MEGABYTES = int(os.environ.get("FORMATKIT_STREAM_MB", 1000))
_ALLOWED = 300  # megabytes
_COMMAND = "from formatkit.cli import run; sys.argv[1:] = {!r}; run()"
_PEAK = """import atexit, sys
atexit.register(lambda: print(*(line for line in open("/proc/self/status") if line.startswith("VmHWM"))))
"""
_FILTER = """import formatkit as fk
fk.write_records("out.sdf", (r for r in fk.records("in.sdf.gz") if float(r.fields[1].value) <= 400), "sdfile")"""
_RDKIT = """from rdkit import Chem
for _ in Chem.ForwardSDMolSupplier("in.sdf", sanitize=False): pass"""
_HEAVY = "records[?@.fields[?@.name == 'MW' && number(@.value) > 400]]"


def _measured(code: str, folder: Path) -> tuple[float, float]:
    """The seconds and the megabytes of a new process."""
    start = time.perf_counter()
    printed = subprocess.check_output([sys.executable, "-P", "-c", _PEAK + code], cwd=folder)
    return time.perf_counter() - start, int(printed.split()[-2]) * 1024 / 1e6


def _digest(pieces: Iterable[bytes]) -> bytes:
    digest = hashlib.sha1()
    for piece in pieces:
        digest.update(piece)
    return digest.digest()


def _command(*arguments: str) -> str:
    return _COMMAND.format(list(arguments))


def run() -> Iterator[Result]:
    block = sdfile(2000)
    repeats = -(-MEGABYTES * 1_000_000 // len(block))
    records = [each + b"$$$$\n" for each in block.split(b"$$$$\n")[:-1]]
    light = b"".join(each for each in records if float(each.split(b"<MW>")[1].split()[0]) <= 400)
    without = block.replace(b"> <SUPPLIER>\nin house\n\n", b"")
    # Each job, and what its output repeats, if that is an SDfile whose bytes are known.
    jobs = {
        "filter with records and write_records, from gzip": (_FILTER, light),
        "filter with delete": (_command("delete", "in.sdf", _HEAVY, "-o", "out.sdf"), light),
        "drop a field of every record": (
            _command("delete", "in.sdf", "records[*].fields[?@.name == 'SUPPLIER']", "-o", "out.sdf"),
            without,
        ),
        "merge a plain and a compressed file": (
            _command("merge", "in.sdf", "in.sdf.gz", "-o", "out.sdf"),
            None,
        ),
        "validate, from gzip": (_command("validate", "in.sdf.gz"), None),
        "export the atoms to Parquet": (
            _command("export", "in.sdf", "--view", "atoms", "-o", "out.parquet"),
            None,
        ),
        "export the records to CSV": (
            _command("export", "in.sdf", "--view", "records", "-o", "out.csv"),
            None,
        ),
        "convert to V3000, gzip to gzip": (
            _command("convert", "in.sdf.gz", "--to", "v3000", "-o", "out.sdf.gz"),
            None,
        ),
    }
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with open(folder / "in.sdf", "wb") as plain, gzip_ng.open(folder / "in.sdf.gz", "wb", 1) as packed:
            for file in plain, packed:
                file.writelines([block] * repeats)
        theirs = _measured(_RDKIT, folder)[0]
        for job, (code, expected) in jobs.items():
            seconds, megabytes = _measured(code, folder)
            if expected:
                with open(folder / "out.sdf", "rb") as out:
                    assert _digest(iter(lambda: out.read(1 << 20), b"")) == _digest([expected] * repeats), job
            for output in folder.glob("out.*"):
                output.unlink()
            yield Result(f"{MEGABYTES:,} MB SDfile: {job}", seconds, "RDKit, reading it once", theirs)
            yield Result("the memory of that", megabytes, "the memory allowed", _ALLOWED, 1, "MB")
