"""Text from a file stays text: in every format, through every command that prints."""

import os
import pty
import re
import subprocess
from contextlib import suppress
from functools import cache
from xml.etree import ElementTree

import pytest
from validating import COMMAND, PATIENCE, formatkit, picture, write

import formatkit as fk

ESCAPE, MARKUP = "\x1bc", "<q&"  # short, so as to fit narrow fields
ACTIVE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f]")
FORMATS = pytest.mark.parametrize("format", fk.formats(), ids=lambda format: format.name)


@cache
def with_text(format, text, strict=False):
    """The sample with the text in one field of each name that will take it; if `strict`, and leave the file valid."""
    data, tried = format.sample.read_bytes(), set()
    for leaf in fk.parse(data, format).walk():
        name = re.sub(r"\[\d+\]", "", leaf.path)
        if type(leaf.value) is str and name not in tried:
            tried.add(name)
            with suppress(fk.Error):
                document = fk.parse(data, format)
                document.set(leaf.path, text)
                data = document.build(strict)
    return data


@FORMATS
def test_no_escape_is_printed(format, tmp_path):
    data = with_text(format, ESCAPE)
    middle = len(data) // 2
    files = {f"{ESCAPE}whole": data, f"{ESCAPE}damaged": data[:middle] + ESCAPE.encode() * 3}
    for path in write(tmp_path, files).iterdir():
        for command in ("show", "dump", "validate", "validate --report json", "validate --report junit"):
            printed = formatkit(*command.split(), path, "--format", format.name, color=True).output
            assert printed
            assert not ACTIVE.search(re.sub(r"\x1b\[[0-9;]*m", "", printed)), command


@FORMATS
def test_no_markup_enters_junit_or_svg(format, tmp_path):
    for text in (MARKUP, ESCAPE):
        data = with_text(format, text)
        write(tmp_path, {f'{text}".a': data, f"{text}.b": data[: len(data) // 2] + text.encode() * 3})
        drawn = (
            with_text(format, text, strict=True) if format.name == "gerber-x" else data
        )  # it refuses others
        for view in format.views.values():
            if view.kind == "svg":
                drawing = ElementTree.fromstring(fk.parse(drawn, format).view(view.name))
                assert not drawing.findall(".//{*}q")
    junit = formatkit("validate", tmp_path, "--format", format.name, "--strict", "--report", "junit")
    assert len(ElementTree.fromstring(junit.stdout_bytes).findall("testsuite/testcase")) == 4


def test_a_rule_cannot_pass_on_an_escape_or_forge_a_line():
    echo = fk.Rule("gif.echo", "info", on="comment", check=lambda block, root: [fk.Problem(block.text)])
    report = fk.validate(picture(comments=[f"{ESCAPE}\nx.gif: valid gif"]), rules=[echo])
    assert "info: \\x1bc\\nx.gif: valid gif [gif.echo]" in str(report)


def test_a_view_on_a_terminal_is_escaped_and_in_a_pipe_is_exact(tmp_path):
    write(tmp_path, {"a.gif": picture(comments=[ESCAPE])})
    arguments = ["export", tmp_path / "a.gif", "--view", "comments", "-o", "-"]
    ours, theirs = pty.openpty()
    with open(ours, "rb", buffering=0) as terminal, open(theirs, "wb") as screen:
        subprocess.run([*COMMAND, *arguments], stdout=screen, check=True, timeout=PATIENCE)
        assert os.read(terminal.fileno(), 100).startswith(b"\\x1bc")
    assert formatkit(*arguments).stdout_bytes == b"\x1bc\n"
