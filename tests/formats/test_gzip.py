import gzip
import io
import random
import shutil
import subprocess

import pytest
from checks import lossless

import formatkit as fk

CONTENT = bytes(random.Random(1).choices(b"abcdefgh \n", k=400_000))
BGZF_END = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")


def streamed(data):
    return b"".join(fk.detect(data).views["data"].stream(io.BytesIO(data)))


def test_members_are_joined_and_what_follows_them_is_kept():
    data = gzip.compress(CONTENT, 1) + gzip.compress(b"") + gzip.compress(b"end") + bytes(9)
    document = lossless(data, "gzip")
    assert document.view("data") == streamed(data) == CONTENT + b"end"
    assert document.view("members")["size"].to_pylist() == [len(CONTENT), 0, 3]
    assert [finding.severity for finding in fk.validate(data).findings] == ["warning"]


@pytest.mark.skipif(not shutil.which("gzip"), reason="GNU gzip is not installed")
def test_gnu_gzip_accepts_an_edited_member():
    document = fk.parse(gzip.compress(b"old"))
    member = document.root.members[0]
    member.data, member.name, member.comment, member.flags.has_header_crc = CONTENT, "new.txt", "edited", True
    member.extra = [{"id": b"fk", "data": b"more"}]
    assert (
        subprocess.run(["gzip", "-dc"], input=document.build(), capture_output=True, check=True).stdout
        == CONTENT
    )


def test_a_new_name_leaves_the_compressed_bytes_alone():
    data = gzip.compress(CONTENT, 1)
    document = fk.parse(data)
    document.root.members[0].name = "a"
    assert document.build()[12:] == data[10:]


def test_a_bgzf_size_follows_its_member():
    document = lossless(BGZF_END, "gzip")
    document.root.members[0].data = CONTENT[:1000]
    data = document.build()
    assert fk.parse(data).root.members[0].extra[0].data.last_byte == len(data) - 1
    assert fk.validate(data).findings == []


@pytest.mark.parametrize(
    ("damage", "code", "path"),
    [
        (lambda data: data[:-8] + bytes(4) + data[-4:], "gzip.crc", "members[1].crc32"),
        (lambda data: data[:-1] + b"\1", "gzip.size", "members[1].size"),
        (lambda data: data[:-10], "truncated", "members[1].data"),
        (lambda data: data[:-2], "truncated", "members[1].size"),
        (lambda data: data[:10] + b"\7" + data[11:], "gzip.deflate", "members[1].data"),
    ],
)
def test_parsing_and_streaming_find_the_same_damage(damage, code, path):
    data = gzip.compress(b"first") + damage(gzip.compress(b"second member"))
    for read in (fk.parse, streamed):
        with pytest.raises(fk.FormatError) as caught:
            read(data)
        assert (caught.value.code, caught.value.path) == (code, path)


def test_another_format_is_read_and_saved_through_gzip(tmp_path):
    picture = fk.build({"blocks": [{"pixels": [[1]]}]}, "gif")
    document = fk.parse(gzip.compress(picture), "gif")
    assert document.build() == picture
    for format in ("gif", None):
        assert [block.kind for block in fk.records(gzip.compress(picture), format)] == ["image"]
    assert [member.data for member in fk.records(gzip.compress(b"\0"))] == [b"\0"]
    document.save(tmp_path / "a.gif.gz")
    assert gzip.decompress((tmp_path / "a.gif.gz").read_bytes()) == picture
