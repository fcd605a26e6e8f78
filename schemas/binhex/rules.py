"""What BinHex asks of a file beyond its layout and CRCs."""

import re
from collections.abc import Iterator
from typing import Any

from construct import len_, this

import formatkit as fk

from .detection import BANNER
from .layout import mac_file


@fk.rule("binhex.banner", "warning", section="3")
def banner(root: Any) -> Iterator[fk.Problem]:
    """The banner stands at the start of a line, and only empty lines follow it. Many decoders look for it."""
    if root.preamble is None:
        return
    before, found, after = root.preamble.rpartition(BANNER)
    if not found:
        yield fk.Problem(f"expected the line {BANNER} with BinHex 4.0), found none", "preamble")
    elif before[-1:] not in "\r\n":
        yield fk.Problem("expected the banner at the start of its line, found it indented", "preamble")
    elif between := re.sub(r"\A[^\r\n]*|[\r\n]", "", after):
        yield fk.Problem(f"expected empty lines after the banner, found {fk.quoted(between)}", "preamble")


@fk.rule("binhex.further-file", "warning", omits=True)
def further_file(root: Any) -> Iterator[fk.Problem]:
    """One file is packed. A second one is kept as text, and no view shows it."""
    if BANNER in (root.postamble or ""):
        yield fk.Problem("expected one packed file, found the banner of another after it", "postamble")


@fk.rule("binhex.name-path", "warning", on=mac_file)
def name_path(file: Any, root: Any) -> Iterator[fk.Problem]:
    """The name is no path on any system, so that a careless extractor stays in its folder."""
    if file.name in (".", "..") or re.search(r"[/\\:\0]", file.name):
        yield fk.Problem(f"expected a name that is no path, found {fk.quoted(file.name)}", "name")


RULES = [
    fk.Rule(
        "binhex.version",
        "warning",
        on=mac_file,
        holds=this.version == 0,
        message="expected version 0, found {version}",
        at="version",
        section="1",
    ),
    fk.Rule(
        "binhex.flags",
        "info",
        on=mac_file,
        holds=this.flags & 0x07FF == 0,
        message="expected only Finder flags within 0xF800, found {flags}; extractors clear some of the others",
        at="flags",
        section="1",
    ),
    fk.Rule(
        "binhex.surplus",
        "warning",
        on=mac_file,
        holds=len_(this.surplus) == 0,
        message="expected the end of the data after the last CRC, found {surplus}",
        at="surplus",
        section="1",
    ),
    banner,
    further_file,
    name_path,
]
