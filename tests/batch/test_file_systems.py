"""Where fsspec's file systems behave otherwise than a local folder."""

import io
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import fsspec
import pytest
from fsspec.implementations.local import LocalFileSystem
from validating import GOOD, PATIENCE, picture, write

from formatkit import batch
from formatkit.batch.listing import list_files

pytestmark = pytest.mark.skipif(os.name != "posix", reason="it needs POSIX")


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_pipes_and_links_to_folders_are_skipped_under_a_url(tmp_path):
    write(".", {"in/a.gif": GOOD})
    os.mkfifo("in/pipe")
    os.symlink(".", "in/self")
    reports = batch.validate(f"file://{tmp_path}/in", timeout=5)
    assert [each.status for each in reports] == ["valid", "skipped", "skipped"]


def test_the_stamp_of_a_link_follows_its_file(tmp_path):
    write(".", {"a.gif": picture(1)})
    os.mkdir("in")
    os.symlink("../a.gif", "in/a.gif")
    [before] = list_files(f"file://{tmp_path}/in")
    os.utime("a.gif", (1, 1))
    [after] = list_files(f"file://{tmp_path}/in")
    assert before.stamp != after.stamp


def test_a_pattern_in_a_closed_folder_is_not_called_missing(tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(LocalFileSystem, "ls", refuse)
    [entry] = list_files(f"file://{tmp_path}/*.gif")
    assert (entry.problem.code, entry.problem.message) == ("unreadable", "Permission denied")


def test_an_archive_is_not_read_by_what_an_earlier_run_knew_of_it(tmp_path):
    class Remembering(LocalFileSystem):
        """It stands for those that keep their listings."""

        protocol = "remembering"

        @classmethod
        def _strip_protocol(cls, path):
            return super()._strip_protocol(path.removeprefix("remembering://"))

        def _open(self, path, *_, **__):
            return io.BytesIO(self.dircache.setdefault(path, Path(path).read_bytes()))

    fsspec.register_implementation("remembering", Remembering, clobber=True)
    for name in "a.gif", "b.gif":
        with zipfile.ZipFile("in.zip", "w") as archive:
            archive.writestr(name, GOOD)
        assert [each.path for each in list_files(f"zip://::remembering://{tmp_path}/in.zip")] == [name]


def test_there_may_be_more_archives_than_open_files():
    for number in range(80):
        with zipfile.ZipFile(f"{number}.zip", "w") as archive:
            archive.writestr("a.gif", GOOD)
    Path("run.py").write_text(
        "import resource; from formatkit import batch\n"
        "resource.setrlimit(resource.RLIMIT_NOFILE, (50, 50))\n"
        "print(*{each.status for each in batch.validate(f'zip://::{n}.zip' for n in range(80))})"
    )
    assert subprocess.check_output([sys.executable, "run.py"], text=True, timeout=PATIENCE) == "valid\n"
