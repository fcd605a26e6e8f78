"""ZIP beside zipfile."""

import io
import zipfile
from datetime import datetime

import pytest
from checks import lossless, rows
from guides import run_examples

import formatkit as fk

FILES = {"a.txt": b"alpha" * 20, "dir/": b"", "é.bin": b"\0\1"}


class Pipe(io.BytesIO):
    """It makes zipfile write data descriptors."""

    def seek(self, *arguments):
        raise OSError


def archive(method=zipfile.ZIP_DEFLATED, file=None, files=FILES, *, wide=False):
    file = file or io.BytesIO()
    with zipfile.ZipFile(file, "a" if file.getvalue() else "w") as writer:
        writer.comment = b"a comment"
        for name, data in files.items():
            info = zipfile.ZipInfo(name, (2020, 2, 3, 4, 5, 6))
            info.compress_type = method
            with writer.open(info, "w", force_zip64=wide) as member:
                member.write(data)
    return file.getvalue()


def all_zip64():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(zipfile, "ZIP64_LIMIT", 1)
        return archive(wide=True)


def contents(data):
    with zipfile.ZipFile(io.BytesIO(data)) as reader:
        return {name: reader.read(name) for name in reader.namelist()}


ARCHIVES = {
    "deflated": archive(),
    "stored": archive(zipfile.ZIP_STORED),
    "descriptors": archive(file=Pipe()),
    "wide descriptors": archive(file=Pipe(), wide=True),
    "zip64": all_zip64(),
    "prefix": b"#!/bin/sh\n" + archive(),
    "zip64 with a prefix": b"#!/bin/sh\n" + all_zip64(),
    "stub": archive(file=io.BytesIO(b"#!/bin/sh\n")),
}
each_archive = pytest.mark.parametrize("data", ARCHIVES.values(), ids=ARCHIVES)


@each_archive
def test_it_reads_what_zipfile_does(data):
    document = lossless(data, "zip")
    assert rows(document, "members", "name", "size", "compressed_size", "crc32", "method", "modified") == [
        (i.filename, i.file_size, i.compress_size, i.CRC, i.compress_type, datetime(*i.date_time))
        for i in zipfile.ZipFile(io.BytesIO(data)).infolist()
    ]
    assert {name: document.view("member", name=name) for name in FILES} == FILES
    assert not fk.validate(data, "zip").findings


@each_archive
def test_zipfile_reads_the_edits(data):
    document = fk.parse(data, "zip")
    members = document.root.members
    members[0].file.data, members[0].name = b"other" * 99, "東.txt"
    del members[1]
    members.append({"name": "new", "file": {"data": b"n"}})
    members.append(fk.parse(archive(files={"pad": bytes(range(256)) * 3, "far": b"f"})).root.members[1])
    edited = document.build()
    assert contents(edited) == {"東.txt": b"other" * 99, "é.bin": b"\0\1", "new": b"n", "far": b"f"}
    assert not fk.validate(edited, "zip").findings
    assert edited.startswith(data[:4])


@pytest.mark.parametrize("files", [FILES, {}])
@pytest.mark.parametrize(
    "more", [{}, {"prefix": b"pre"}, {"stub": b"stub"}, {"zip64_end": {}, "zip64_locator": {}}]
)
def test_zipfile_reads_a_build_from_values(files, more):
    members = [{"name": name, "file": {"data": data}} for name, data in files.items()]
    assert contents(fk.build({"members": members, **more}, "zip")) == files


def test_a_change_of_method_packs_the_data_anew():
    document = fk.parse(ARCHIVES["stored"])
    document.root.members[0].method = "deflated"
    assert len(document.build()) < len(ARCHIVES["stored"])
    assert contents(document.build()) == FILES


def test_a_name_that_ends_like_a_locator_is_a_name():
    name = "PK\6\6" + "x" * 60 + "PK\6\7" + "x" * 16
    assert rows(lossless(archive(files={name: b""}), "zip"), "members", "name") == [(name,)]


def test_other_methods_stay_bytes():
    document = lossless(archive(zipfile.ZIP_BZIP2), "zip")
    assert document.root.members[0].file.stored_data.startswith(b"BZh")
    with pytest.raises(fk.FormatError, match="packed by the method bzip2"):
        document.view("member", name="a.txt")
    document.root.members[0].name = "longer name"
    assert contents(document.build())["longer name"] == FILES["a.txt"]


def test_damaged_content_is_an_error_only_where_it_is_used():
    document = fk.parse(ARCHIVES["stored"].replace(b"alpha", b"alphA", 1))
    assert document.view("member", name="é.bin") == b"\0\1"
    with pytest.raises(fk.FormatError, match=r"members\[0\].file.data.*CRC-32"):
        document.view("member", name="a.txt")


def patched(signature, at, new, data=ARCHIVES["deflated"]):
    start = data.rindex(signature) + at
    return data[:start] + new + data[start + len(new) :]


@pytest.mark.parametrize(
    ("code", "data"),
    [
        ("crc", ARCHIVES["stored"].replace(b"alpha", b"alphA", 1)),
        ("deflate", patched(b"PK\3\4", 36, b"\xff")),
        ("size", patched(b"PK\1\2", 24, b"\3", ARCHIVES["stored"])),
        ("local-header", patched(b"PK\3\4", 33, b"x")),
        ("local-header", patched(b"PK\7\x08", 4, b"x", ARCHIVES["descriptors"])),
        ("member-count", patched(b"PK\5\6", 10, b"\7")),
        ("split", patched(b"PK\5\6", 4, b"\1")),
        ("no-zip64", patched(b"PK\1\2", 42, b"\xff" * 4)),
        ("overlap", patched(b"PK\1\2", 42, bytes(4))),
        ("name-path", archive(files={"../a": b""})),
        ("duplicate-name", archive(files={"one1": b"", "one2": b""}).replace(b"one2", b"one1")),
        ("time", patched(b"PK\1\2", 14, bytes(2))),
        ("extra-form", fk.build({"members": [{"name": "a", "extra": b"abc", "file": {"data": b""}}]}, "zip")),
        ("unchecked-data", archive(zipfile.ZIP_LZMA)),
        ("truncated", ARCHIVES["deflated"][:-30]),
    ],
)
def test_a_breach_is_found(code, data):
    assert f"zip.{code}" in {finding.code for finding in fk.validate(data, "zip").findings}


def test_the_guide(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "books.zip").write_bytes(archive(files={"a/b.txt": b"b"}))
    (tmp_path / "setup.exe").write_bytes(b"MZ" + archive(files={"a/b.txt": b"b"}))
    run_examples("zip")
    assert contents((tmp_path / "new.zip").read_bytes()) == {"b.txt": b"two", "raw.bin": b"\0"}
