"""Any format inside gzip, bzip2 or xz, held against the standard library's modules."""

import bz2
import gzip
import io
import json
import lzma

import numpy as np
import pyarrow.parquet as pq
import pytest
from checks import lossless
from validating import BROKEN, GOOD, formatkit, write

import formatkit as fk
from formatkit.catalog.registry import as_format

SDFILE = as_format("sdfile").sample.read_bytes()
PEERS = {"gzip": (".gz", gzip), "bzip2": (".bz2", bz2), "xz": (".xz", lzma)}
each_envelope = pytest.mark.parametrize(
    ("name", "suffix", "peer"), [(name, *rest) for name, rest in PEERS.items()], ids=list(PEERS)
)


@each_envelope
def test_the_content_is_read_only_when_it_is_asked_for(name, suffix, peer):
    data = peer.compress(SDFILE[:100]) + peer.compress(b"") + peer.compress(SDFILE[100:])
    assert fk.detect(data).name == fk.validate(data).format == name
    assert lossless(data, None).view("data") == SDFILE
    assert fk.detect(data, unwrap=True).name == fk.validate(data, unwrap=True).format == "sdfile"
    for document in fk.parse(data, unwrap=True), fk.parse(data, "sdfile"):
        assert (document.envelope.name, document.build()) == (name, SDFILE)
    assert list(fk.records(data)) == fk.parse(SDFILE, unwrap=True).root.records


@each_envelope
def test_a_name_gets_its_compression_once(name, suffix, peer, tmp_path):
    for source in SDFILE, peer.compress(SDFILE):
        fk.parse(source).save(tmp_path / f"a.sdf{suffix}")
        assert peer.decompress((tmp_path / f"a.sdf{suffix}").read_bytes()) == SDFILE


@each_envelope
def test_the_peer_reads_an_edited_stream(name, suffix, peer):
    document = fk.parse(peer.compress(b"old"))
    document.set(f"{document.format.records}[0].data", b"new")
    assert peer.decompress(document.build()) == b"new"


@each_envelope
def test_damage_and_bombs_are_findings(name, suffix, peer):
    data = peer.compress(SDFILE * 400)
    flipped = data[:40] + bytes([data[40] ^ 255]) + data[41:]
    for damaged in data[:-9], flipped:
        for report in fk.validate(damaged), fk.validate(damaged, unwrap=True), fk.validate(damaged, "sdfile"):
            assert [each.code.split(".")[0] for each in report.findings if each.severity == "error"][
                -1
            ] == name
    with pytest.raises(fk.LimitError):
        fk.parse(data, unwrap=True, limits=fk.Limits(decoded=10_000))
    assert (
        fk.validate(data, unwrap=True, limits=fk.Limits(decoded=10_000)).findings[0].code == f"{name}.limit"
    )


def test_padding_may_follow_an_xz_stream():
    data = lzma.compress(SDFILE[:9]) + bytes(8) + lzma.compress(SDFILE[9:]) + bytes(4)
    assert lossless(data, "xz").view("data") == fk.parse(data, unwrap=True).source == SDFILE


def test_unknown_content_is_named_as_such():
    with pytest.raises(fk.FormatError, match="inside the gzip file, no known format"):
        fk.parse(gzip.compress(b"\1\2"), unwrap=True)
    assert fk.validate(gzip.compress(b"\1\2"), unwrap=True).format == "gzip"


def test_validate_checks_content_and_envelope_in_a_folder(tmp_path):
    named = io.BytesIO()
    with gzip.GzipFile("é", "wb", fileobj=named) as file:
        file.write(GOOD)
    write(tmp_path / "in", {"a.gif.xz": lzma.compress(BROKEN), "b.gif.gz": named.getvalue()})
    assert formatkit("validate", tmp_path / "in", "-o", tmp_path / "report.json.bz2").exit_code == 1
    files = json.loads(bz2.decompress((tmp_path / "report.json.bz2").read_bytes()))["files"]
    assert [(each["format"], each["status"]) for each in files] == [("gif", "invalid"), ("gif", "valid")]
    assert [each["code"] for each in files[1]["findings"]] == ["gzip.non-ascii-text"]


def test_a_view_or_path_is_the_contents_unless_the_envelope_has_it(tmp_path, monkeypatch):
    monkeypatch.chdir(
        write(tmp_path, {"a.gif.gz": gzip.compress(GOOD), "in/b.sdf.bz2": bz2.compress(SDFILE)})
    )
    assert "width = 2" in formatkit("show", "a.gif.gz", "screen").output
    assert "crc32" in formatkit("show", "a.gif.gz", "members[0]").output
    assert '"format": "gzip"' in formatkit("dump", "a.gif.gz").output
    assert '"format": "gif"' in formatkit("dump", "a.gif.gz", "--unwrap").output
    assert "crc32" in formatkit("export", "a.gif.gz", "--view", "members", "-o", "-").output
    for name in "a.npy", "a.gif", "a.gif.xz", "a.csv.gz":
        assert formatkit("export", "a.gif.gz", "-o", name).exit_code == 0
    assert np.array_equal(np.load("a.npy"), fk.parse(GOOD).view("frames"))
    assert (tmp_path / "a.gif").read_bytes() == lzma.decompress((tmp_path / "a.gif.xz").read_bytes()) == GOOD
    assert gzip.decompress((tmp_path / "a.csv.gz").read_bytes()).startswith(b"left,top")
    formatkit("export", "in", "-o", "atoms.parquet")
    assert pq.read_table("atoms.parquet").drop(["file"]) == fk.parse(SDFILE).view("atoms")


@pytest.mark.parametrize("name", ["b.npy", "b.csv", "b.sdf", "b.png.gz", "b.gif.zst"])
def test_bytes_are_not_written_under_a_name_that_they_belie(name, tmp_path):
    write(tmp_path, {"a.gif.gz": gzip.compress(GOOD)})
    result = formatkit("export", tmp_path / "a.gif.gz", "--view", "data", "-o", tmp_path / name)
    assert (result.exit_code, [each.name for each in tmp_path.iterdir()]) == (2, ["a.gif.gz"])
    assert "give it another name" in result.output


def test_a_compressed_table_is_still_unpacked(tmp_path):
    write(tmp_path, {"a.gz": gzip.compress(b"x,y\n")})
    formatkit("export", tmp_path / "a.gz", "-o", tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_bytes() == b"x,y\n"
