import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

import formatkit as fk

ROOT = Path(__file__).parents[2]
CASES = runpy.run_path(ROOT / "fuzz/hostile.py")["CASES"]

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it needs Linux's limits on memory")


@pytest.mark.parametrize("case", CASES, ids=[case.name for case in CASES])
def test_a_clear_refusal_within_a_gigabyte(case, tmp_path):
    result = case.run(tmp_path)
    printed = result.stdout + result.stderr
    assert case.refusal in printed
    assert result.returncode == 1
    assert "Traceback" not in printed
    assert len(printed) < 2000
    assert not list(tmp_path.glob("*o.*"))


def test_damaged_samples_and_dumps_of_every_format(tmp_path):
    command = [sys.executable, "-m", "fuzz.seeded", "--rounds", "40", "--out", tmp_path]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=1200)
    assert result.returncode == 0, result.stdout + result.stderr
    tried = re.findall(r"(.+): (?:120|160) inputs from 1 samples, 0 kinds of fault", result.stdout)
    assert tried == [format.name for format in fk.formats()]
