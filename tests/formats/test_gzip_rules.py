"""Each rule with a file that breaks it. The files are put together from bytes, apart from the builder."""

import gzip
import zlib
from struct import pack

import pytest

import formatkit as fk

STREAM = zlib.compress(b"a", wbits=-15)
HEADER_CRC, EXTRA, NAME, COMMENT = 2, 4, 8, 16


def member(flags=0, fields=b"", *, method=8, extra_flags=0, system=3, stream=STREAM, content=b"a", size=1):
    head = pack("<2sBBIBB", b"\x1f\x8b", method, flags, 0, extra_flags, system)
    return head + fields + stream + pack("<II", zlib.crc32(content), size)


def with_subfield(identifier, data):
    return member(EXTRA, pack("<H2sH", len(data) + 4, identifier, len(data)) + data)


BREACHES = [
    ("syntax", "error", member(method=7), 2, 1),
    ("reserved-flags", "error", member(0x20), 3, 1),
    ("extra-flags", "warning", member(extra_flags=3), 8, 1),
    ("system", "warning", member(system=14), 9, 1),
    ("extra-form", "warning", member(EXTRA, b"\3\0abc"), 10, 5),
    ("reserved-subfield", "warning", with_subfield(b"A\0", b""), 12, 2),
    ("bgzf-size", "warning", with_subfield(b"BC", b"\1\0"), 16, 2),
    ("dictzip-index", "warning", with_subfield(b"RA", pack("<5H", 1, 100, 2, 1, 1)), 20, 6),
    ("name-path", "warning", member(NAME, b"../a\0"), 10, 5),
    ("name-case", "info", member(NAME, b"A.TXT\0", system=0), 10, 6),
    ("non-ascii-text", "warning", member(NAME, "é\0".encode()), 10, 3),
    ("non-ascii-text", "warning", member(COMMENT, b"\xe9\0"), 10, 2),
    ("control-character", "warning", member(NAME, b"a\n\0"), 10, 3),
    ("control-character", "warning", member(COMMENT, b"\x1b[m\0"), 10, 4),
    ("line-break", "warning", member(COMMENT, b"a\r\n\0"), 10, 4),
    ("header-crc", "error", member(HEADER_CRC, b"\0\0"), 10, 2),
    ("deflate", "error", member(stream=b"\7"), 10, 1),
    ("crc", "error", member(content=b"b"), 13, 4),
    ("size", "error", member(size=2), 17, 4),
    ("truncated", "error", member()[:-1], 17, 3),
    ("trailing-bytes", "warning", member() + b"xy", 21, 2),
]


@pytest.mark.parametrize(
    ("code", "severity", "data", "offset", "length"), BREACHES, ids=[b[0] for b in BREACHES]
)
def test_a_breach_is_the_only_finding_and_has_its_span(code, severity, data, offset, length):
    found = [(f.code, f.severity, f.span.offset, f.span.length) for f in fk.validate(data, "gzip").findings]
    assert found == [(f"gzip.{code}", severity, offset, length)]


def test_every_rule_has_a_breach():
    assert {rule.code for rule in fk.detect(member()).rules} <= {f"gzip.{breach[0]}" for breach in BREACHES}


def test_a_wrong_checksum_does_not_hide_the_members_after_it():
    found = [(f.code, f.path) for f in fk.validate(member(content=b"b") + member(size=2)).findings]
    assert found == [("gzip.crc", "members[0].crc32"), ("gzip.size", "members[1].size")]


@pytest.mark.parametrize(
    "data",
    [member(NAME | COMMENT, b"A.txt\0one\n\ttwo\0"), gzip.compress(b"text", mtime=0)],
    ids=["with text", "from Python"],
)
def test_a_sound_file_is_clean(data):
    assert fk.validate(data).findings == []
