"""The tutorials, followed step by step in an empty folder; and the other code that the authoring docs show."""

import os
import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
STEP = re.compile(r"^`(\S+)`:\n\n```\w+\n(?s:(.*?))```|^\$ (.*)\n((?:(?!\$ |```).*\n)*)", re.M)
PROGRAMS = {"python": [sys.executable, "-P"], "formatkit": [sys.executable, "-P", "-m", "formatkit"]}


@pytest.mark.parametrize("page", ["tutorial-binary.md", "tutorial-archive.md", "tutorial-text.md"])
def test_a_tutorial(tmp_path, page):
    steps = STEP.findall((ROOT / "docs" / page).read_text(encoding="utf-8"))
    assert len(steps) > 12
    environment = os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    for name, content, command, shown in steps:
        if name:
            assert content == (ROOT / "examples" / name).read_text(encoding="utf-8"), name
            (tmp_path / name).write_text(content, encoding="utf-8")
            continue
        program, *arguments = shlex.split(command)
        if program == "export":
            environment.update([arguments[0].split("=")])
            continue
        result = subprocess.run(
            PROGRAMS[program] + arguments,
            cwd=tmp_path,
            env=environment,
            text=True,
            capture_output=True,
            check=False,
        )
        assert result.returncode == (arguments[0] == "validate"), (command, result.stdout, result.stderr)
        if shown:
            assert (result.stdout + result.stderr).replace(os.sep, "/") == shown, command


def test_the_edits(capsys):
    runpy.run_path(str(ROOT / "examples" / "edits.py"))
    assert capsys.readouterr().out.splitlines() == [
        "offset 15 (0xf) 10",
        "b'after'",
        r"b'retries  = 5  # at most\n'",
        "screen.width: expected an integer from 0 to 65535, found 70000",
    ]


@pytest.mark.parametrize("page", ["coming-from.md", "authoring.md"])
def test_the_code_on_a_page(tmp_path, monkeypatch, page):
    from hypothesis import settings

    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / page).read_text(encoding="utf-8"), re.S)
    assert blocks
    for block in blocks:
        variables = {"__name__": "page"}
        exec(block, variables)
        for test in (value for name, value in variables.items() if name.startswith("test_")):
            is_property = hasattr(test, "hypothesis")
            (settings(max_examples=5, deadline=None, database=None)(test) if is_property else test)()
