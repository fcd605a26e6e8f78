import subprocess
import sys
from pathlib import Path

from validating import GOOD, MIXED, PATIENCE, write


def test_the_example_of_batch_work(tmp_path):
    write(tmp_path / "in", MIXED | {"large.gif": GOOD[:6] + b"\0\x10" * 2 + GOOD[10:]})
    command = [sys.executable, Path(__file__).parents[2] / "examples/batch_work.py", "in", "out.parquet"]
    printed = subprocess.check_output(command, cwd=tmp_path, text=True, timeout=PATIENCE)
    assert "found 4096 x 4096 [gif.too-large]" in printed
    assert printed.endswith("6 files: 3 valid, 2 invalid, 1 of no known format\n2 images in out.parquet\n")
