"""Files and commands for the tests of reports and batch work."""

import gzip
import sys
from pathlib import Path
from textwrap import dedent

from click.testing import CliRunner

import formatkit as fk
from formatkit.cli import main

COMMAND = [sys.executable, "-P", "-m", "formatkit"]
PATIENCE = 120  # seconds; only against hangs


def picture(width=2, comments=()):
    blocks = [*({"label": "comment", "text": text} for text in comments), {"pixels": [[1] * width]}]
    return fk.build({"screen": {}, "color_table": [[0, 0, 0], [9, 9, 9]], "blocks": blocks}, "gif")


GOOD = picture()
QUIRKY = GOOD + b"xy"
BROKEN = GOOD[:-4]
MIXED = {
    "a.gif": GOOD,
    "b.gif": QUIRKY,
    "deep/c.gif": BROKEN,
    "deep/d.gz": gzip.compress(b"d"),
    "notes.txt": b"\1 nothing that is known",
}
STATUSES = dict(zip(MIXED, ["valid", "valid", "invalid", "valid", "unknown"], strict=True))


def write(folder, files):
    for name, content in files.items():
        path = Path(folder, name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(dedent(content).encode() if isinstance(content, str) else content)
    return Path(folder)


def formatkit(*arguments, **options):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False, **options)
