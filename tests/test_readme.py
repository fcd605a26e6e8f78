"""The README's examples run as they are written, and no link in the docs is dead."""

import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parent.parent
BLOCKS = re.findall(r"```(\w+)\n(.*?)```", (ROOT / "README.md").read_text(), re.S)
SCHEMA, PROGRAM = (text for language, text in BLOCKS if language == "python")
(SESSION,) = (text.splitlines() for language, text in BLOCKS if language == "console")


def test_the_first_schema_is_edited_and_shown(tmp_path):
    (tmp_path / "scores.py").write_text(SCHEMA)
    commands = [line[2:] for line in SESSION if line.startswith("$ ") and "activate" not in line]
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    printed = subprocess.check_output(
        " && ".join(commands), shell=True, cwd=tmp_path, env={**os.environ, "PATH": path}, text=True
    )
    assert printed.splitlines() == [line for line in SESSION if not line.startswith("$ ")]


def test_the_python_example(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    exec(PROGRAM, {})
    assert capsys.readouterr().out == "offset 83 (0x53) (2, 4, 5, 4)\nTrue\n"


def test_links_lead_to_files():
    pages = [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]
    links = [
        (page, link) for page in pages for link in re.findall(r"\]\(([\w./-]+\.\w+)[#)]", page.read_text())
    ]
    assert [(page.name, link) for page, link in links if not (page.parent / link).exists()] == []
