"""Closed pipes, full disks, web servers, threads and the files of other users."""

import json
import multiprocessing
import os
import subprocess
import sys
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
import pytest
from validating import BROKEN, COMMAND, GOOD, PATIENCE, formatkit, picture, write

import formatkit as fk
from formatkit import batch
from formatkit.catalog.registry import as_format

posix = pytest.mark.skipif(os.name != "posix", reason="it needs POSIX")
PICTURES = {f"in/{width}.gif": picture(width) for width in (1, 2, 3)}


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def widths(folder="out.parquet"):
    return sorted(pq.read_table(Path(folder).absolute())["width"].to_pylist())


def run(*arguments, room=None, **streams):
    def limit():
        import resource

        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    return subprocess.run(
        [*COMMAND, *arguments], preexec_fn=room and limit, env=environment, timeout=PATIENCE, **streams
    )


@posix
def test_a_closed_pipe_gives_no_verdict_and_stops_no_other_work():
    write(".", PICTURES | {"in/bad.gif": BROKEN, "more.gif": GOOD + b"more"})
    reading, closed = os.pipe()
    os.close(reading)
    assert run("validate", "in", stdout=closed).returncode == 141
    assert run("show", "in/1.gif", stdout=closed).returncode == 0
    assert run("export", "in", "-o", "out.parquet", stdout=closed, stderr=closed).returncode == 1
    assert run("export", "more.gif", "-o", "a.npy", stderr=closed).returncode == 0
    os.close(closed)
    assert widths() == [1, 2, 3] and np.load("a.npy").shape == (1, 1, 2, 4)


@posix
def test_a_full_disk_leaves_a_whole_report_and_the_old_data_set():
    write(".", PICTURES | {f"bad/{number}.gif": BROKEN for number in range(40)})
    assert run("validate", "bad", "-o", "report.json", room=5000).returncode == 2
    assert json.loads(Path("report.json").read_text())["complete"] is False
    batch.export("in", "out.parquet")
    write(".", {"in/4.gif": picture(4)})
    assert run("export", "in", "-o", "out.parquet", room=1000).returncode == 2
    assert widths() == [1, 2, 3] and json.loads(Path("out.parquet/_report.json").read_text())["complete"]
    assert batch.export("in", "out.parquet", resume=True).ok
    assert widths() == [1, 2, 3, 4] and len(os.listdir("out.parquet")) == 2


@pytest.mark.parametrize("damage", [Path.unlink, lambda part: part.write_bytes(b"PAR1")], ids=["lost", "cut"])
def test_resuming_makes_a_part_again(damage):
    write(".", PICTURES)
    batch.export("in", "a=10:30")
    damage(next(Path("a=10:30").glob("*.parquet")))
    assert batch.export("in", "a=10:30", resume=True).resumed == 0
    assert batch.export("in", "a=10:30", resume=True).resumed == 3
    assert widths(Path("a=10:30").rename("out")) == [1, 2, 3]


def test_a_data_set_is_not_written_to_a_url():
    write(".", PICTURES)
    with pytest.raises(fk.Error, match="local folder"):
        batch.export("in", "memory://out")
    assert os.listdir() == ["in"]


def test_inferred_types_widen_in_a_data_set():
    schema = """
        import pyarrow as pa, formatkit as fk
        from construct import Byte
        values = lambda kind: {"a": [[1, 0.5, 2][kind]], "b": [[1, None, "x"][kind]]}
        view = fk.View("rows", "table", lambda kind: pa.table(values(kind), metadata={"types": "inferred"}))
        FORMAT = fk.Format("kinds", Byte, views=[view])
    """
    write(".", {"kinds.py": schema} | {f"in/{kind}": bytes([kind]) for kind in range(3)})
    assert batch.export("in", "out", schema="kinds.py").ok
    assert pq.read_table("out").drop(["file"]).to_pydict() == {"a": [1, 0.5, 2], "b": ["1", None, "x"]}


def test_frames_are_stacked_in_the_order_of_their_names():
    frames = [fk.parse(picture(2)), fk.parse(picture(2))]
    frames[1].set("color_table[1][0]", 200)
    write(".", {"in/notes": b"\1", "in/wide.gif": picture(3)})
    frames[0].save("in/a.gif")
    frames[1].save("in/b.gif.gz")
    refused = formatkit("export", "in", "-o", "all.npy")
    assert refused.exit_code == 1 and "wide.gif: expected uint8 (1, 1, 2, 4)" in refused.stderr
    os.remove("in/wide.gif")
    assert "notes: warning: left out" in formatkit("export", "in", "-o", "all.npy").stderr
    assert np.array_equal(np.load("all.npy"), [each.view("frames") for each in frames])


class Server(BaseHTTPRequestHandler):
    """It gives no ranges. Each file is its status, its content and its headers."""

    def do_HEAD(self):
        status, content, headers = self.server.files.get(self.path, (404, b"", {}))
        self.send_response(status)
        for name, value in (headers | {"Content-Length": len(content)}).items():
            self.send_header(name, str(value))
        self.end_headers()
        return content

    def do_GET(self):
        self.wfile.write(self.do_HEAD())

    def log_message(self, *arguments):
        pass


@pytest.fixture
def web():
    pytest.importorskip("aiohttp")
    with ThreadingHTTPServer(("127.0.0.1", 0), Server) as server:
        server.files = {}
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield f"http://127.0.0.1:{server.server_port}", server.files
        server.shutdown()


def test_only_a_missing_url_is_called_missing(web):
    address, files = web
    large = as_format("gif").sample.read_bytes() + bytes(6 << 20)
    files |= {
        "/good": (200, GOOD, {}),
        "/large": (200, large, {}),
        "/closed": (403, b"", {}),
        "/busy": (503, b"", {}),
    }
    reports = list(batch.validate([address + name for name in [*files, "/gone"]], timeout=PATIENCE))
    assert [each.status for each in reports[:2]] == ["valid", "valid"]
    assert [(each.findings[0].code, each.findings[0].message[:22]) for each in reports[2:]] == [
        ("unreadable", "the server answers 403"),
        ("unreadable", "the server answers 503"),
        ("not-found", "there is no such file "),
    ]


def test_only_the_links_of_an_index_that_lead_into_it_are_followed(web):
    address, files = web
    page = "".join(f'<a href="{link}">' for link in ["a.gif", "?C=N;O=D", "#top", "../other/", "./"])
    files |= {"/in/": (200, page.encode(), {"Content-Type": "text/html"}), "/in/a.gif": (200, GOOD, {})}
    assert run("validate", f"{address}/in/", "-o", "report.json").returncode == 0
    found = json.loads(Path("report.json").read_text())["files"]
    assert [each["file"] for each in found] == [f"{address}/in/a.gif"]


def test_a_download_may_outlast_the_default_timeout_of_aiohttp(web, monkeypatch):
    import aiohttp

    def slowly(self):
        content = self.do_HEAD()
        time.sleep(0.3)
        self.wfile.write(content)

    address, files = web
    files["/a.gif"] = 200, GOOD, {}
    monkeypatch.setattr(Server, "do_GET", slowly)
    monkeypatch.setattr("aiohttp.client.DEFAULT_TIMEOUT", aiohttp.ClientTimeout(total=0.1))
    assert [each.status for each in batch.validate(f"{address}/a.gif")] == ["valid"]


@pytest.mark.parametrize("header", ["ETag", "Last-Modified", "Server"])
def test_resuming_sees_a_changed_url_of_the_same_size(web, header):
    address, files = web
    for width in 1, 2:
        files["/a.gif"] = 200, picture(width).ljust(99, b"\0"), {header: str(width)}
        batch.export(f"{address}/a.gif", "out.parquet", resume=True)
        assert widths() == [width]


def test_resuming_sees_a_changed_archive():
    import zipfile

    for width in 1, 2:
        with zipfile.ZipFile("new.zip", "w") as archive:
            archive.writestr("a.gif", picture(width))
        os.replace("new.zip", "in.zip")
        batch.export("zip://::in.zip", "out.parquet", resume=True)
        assert widths() == [width]


def test_a_worker_does_not_inherit_the_lock_of_another_thread(monkeypatch):
    write(".", PICTURES)
    lock, held, done = threading.Lock(), threading.Event(), threading.Event()

    def hold():
        with lock:
            held.set()
            done.wait(PATIENCE)

    monkeypatch.setattr("formatkit.batch.jobs.check_content", lambda *_: lock.acquire())
    threading.Thread(target=hold).start()
    try:
        held.wait(PATIENCE)
        assert [each.status for each in batch.validate("in", timeout=20)] == ["valid"] * 3
    finally:
        done.set()


def test_documents_and_formats_go_through_multiprocessing():
    document = fk.parse(as_format("sdfile").sample, encoding="cp1251")
    document.set("records[0].fields[0].value", "вода")
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.apply(fk.Document.build, [document]) == document.build()
        back = pool.apply(fk.parse, [document.build(), document.format], {"encoding": "cp1251"})
    assert (back.root, back.format) == (document.root, document.format)


@posix
def test_an_open_log_is_appended_to():
    write(".", {"a.gif": GOOD, "log": b"before\n"})
    with open("log", "ab", buffering=0) as log:
        for command in "dump", "validate":
            run(command, "a.gif", "-o", "/dev/stdout", stdout=log)
    text = Path("log").read_text()
    assert text.startswith("before\n{") and text.endswith("a.gif: valid gif\n")


@posix
def test_a_save_keeps_the_owner_and_respects_a_read_only_file():
    path = write(".", {"a.gif": GOOD}) / "a.gif"
    owner = (1234, 4321) if os.geteuid() == 0 else (os.geteuid(), os.getegid())
    os.chown(path, *owner)
    path.chmod(0o640)
    fk.parse(picture(3)).save(path)
    assert (path.stat().st_uid, path.stat().st_gid, path.stat().st_mode & 0o777) == (*owner, 0o640)
    path.chmod(0o444)
    with pytest.raises(PermissionError, match="read-only"):
        fk.parse(GOOD).save(path)
    assert path.read_bytes() == picture(3)


def test_validate_can_be_strict():
    assert [fk.validate(GOOD + b"more", strict=strict).ok for strict in (False, True)] == [True, False]


def test_no_slow_library_is_imported_before_it_is_needed():
    write(".", {"a.sdf": as_format("sdfile").sample.read_bytes()})
    code = "import sys; from formatkit.cli import main"
    code += "; main(['get', 'a.sdf', 'records[0].fields'], standalone_mode=False)"
    code += "\nprint(sorted({'pyarrow', 'fsspec', 'jsonpath', 'rich'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-P", "-c", code], text=True).endswith("\n[]\n")
