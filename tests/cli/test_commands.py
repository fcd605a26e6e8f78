import gzip
import json
import subprocess
import sys

import numpy as np
import pyarrow.parquet
import pytest
from PIL import Image
from validating import formatkit

import formatkit as fk
from formatkit.catalog.registry import as_format

GIF = as_format("gif").sample


def run(*arguments, status=0, **options):
    result = formatkit(*arguments, **options)
    assert result.exit_code == status, result.output
    return result


def test_version_says_whether_it_is_compiled():
    printed = subprocess.run(
        [sys.executable, "-m", "formatkit", "--version"], capture_output=True, text=True
    ).stdout
    assert ("(uncompiled" if fk.UNCOMPILED_REASON else "(compiled)") in printed


def test_formats_and_detect(tmp_path):
    assert "gzip compressed data" in run("formats").output
    assert "frames:" in run("formats", "gif").output
    (tmp_path / "a.gif").write_bytes(b"\0\1")
    printed = run("detect", GIF, tmp_path / "a.gif", status=1).output
    assert f"{GIF}: gif\n" in printed and "no known format" in printed


def test_show_reads_standard_input():
    assert "0x6    width = 5" in run("show", "-", "screen", input=GIF.read_bytes()).output


def test_dump_and_build(tmp_path):
    run("dump", GIF, "-o", tmp_path / "a.json")
    run("build", tmp_path / "a.json", "-o", tmp_path / "a.gif")
    assert (tmp_path / "a.gif").read_bytes() == GIF.read_bytes()
    assert json.loads(run("dump", GIF, "--plain").output)["root"]["screen"]["width"] == 5


def test_set_takes_numbers_labels_text_and_array_items(tmp_path):
    edits = [
        "blocks[2].delay=0x10",
        "blocks[2].flags.disposal=keep",
        "blocks[1].text=1984",
        "color_table[0][1]=7",
    ]
    run("set", GIF, *edits, "-o", tmp_path / "a.gif")
    root = fk.parse(tmp_path / "a.gif").root
    assert (root.blocks[2].delay, root.blocks[2].flags.disposal, root.blocks[1].text) == (16, "keep", "1984")
    assert root.color_table[0].tolist() == [255, 7, 255]


@pytest.mark.parametrize(
    ("edit", "status", "message"),
    [
        ("screen.width=70000", 1, "screen.width: expected an integer from 0 to 65535"),
        ("color_table[0][0]=256", 1, "cannot hold 256"),
        ("screen.wdith=1", 2, "did you mean 'width'"),
        ("screen", 2, "PATH=VALUE"),
    ],
)
def test_a_bad_edit_leaves_the_output_alone(tmp_path, edit, status, message):
    (tmp_path / "a.gif").write_bytes(b"old")
    assert message in run("set", GIF, edit, "-o", tmp_path / "a.gif", status=status).output
    assert (tmp_path / "a.gif").read_bytes() == b"old"


def test_export_writes_what_the_extension_says(tmp_path):
    for name in ("a.npy", "a.png", "a.csv", "a.parquet", "a.json"):
        run("export", GIF, "-o", tmp_path / name)
    frames = fk.parse(GIF).view("frames")
    assert np.array_equal(np.load(tmp_path / "a.npy"), frames)
    assert np.array_equal(np.array(Image.open(tmp_path / "a.png")), frames[0])
    assert (tmp_path / "a.csv").read_text().splitlines()[1] == "0,0,5,4,50,0"
    assert pyarrow.parquet.read_table(tmp_path / "a.parquet").to_pylist() == json.loads(
        (tmp_path / "a.json").read_text()
    )


def test_a_damaged_stream_exports_nothing(tmp_path):
    (tmp_path / "a.gz").write_bytes(gzip.compress(b"abc" * 1000)[:-5] + bytes(5))
    assert "members[0].crc32" in run("export", tmp_path / "a.gz", "-o", tmp_path / "a", status=1).output
    assert [path.name for path in tmp_path.iterdir()] == ["a.gz"]


def test_wrong_use_is_status_2(tmp_path):
    assert "did you mean 'gif'" in run("show", GIF, "--format", "giff", status=2).output
    run("show", tmp_path / "absent", status=2)
    run("export", GIF, "--view", "frames", "-o", tmp_path / "a.svg", status=2)
    run("dump", GIF, "-o", tmp_path / "no" / "a.json", status=2)


def test_a_schema_file_of_plain_construct(tmp_path):
    (tmp_path / "pair.py").write_text('from construct import *\npair = Struct("a" / Byte, "b" / Int16ul)\n')
    assert "b = 258" in run("show", "-", "--schema", tmp_path / "pair.py", input=b"\0\2\1").output
