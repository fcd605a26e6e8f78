"""An export says so where a rule finds a part of the file that no view shows."""

import struct

import pytest
from damage import sample_of
from validating import formatkit

STUB = struct.pack("<2s13H32xI", b"MZ", 64, 1, 0, 4, 0, 0xFFFF, 0, 0, 0, 0, 0, 64, 0, 64) + b"PE".ljust(
    40, b"\0"
)


@pytest.mark.parametrize(
    ("name", "view", "code", "change"),
    [
        ("binhex", "info", "further-file", lambda data: data * 2),
        ("gerber-x", "flashes", "further-operations", lambda data: data * 2),
        ("gerber-x", "flashes", "no-end", lambda data: data.replace(b"M02*", b"")),
        ("gerber-cutter", "moves", "further-cuts", lambda data: data * 2),
        ("mz", "relocations", "newer-format", lambda data: STUB),
    ],
)
def test_an_export_names_what_it_lacks(tmp_path, name, view, code, change):
    for data, count in ((sample_of(name), 0), (change(sample_of(name)), 1)):
        (tmp_path / "file").write_bytes(data)
        result = formatkit("export", tmp_path / "file", "--view", view, "-o", tmp_path / f"{count}.csv")
        assert (result.exit_code, result.stderr.count(f"[{name}.{code}]")) == (0, count)
