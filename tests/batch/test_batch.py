import json
import os
import pty
import signal
import subprocess
import time
import zipfile
from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree

import fsspec
import pytest
from validating import BROKEN, COMMAND, GOOD, MIXED, PATIENCE, STATUSES, formatkit, picture, write

import formatkit as fk
from formatkit import batch

# A picture that is 7 wide waits while the file `hold` exists.
HOLDING = """
    import os, time
    import formatkit as fk

    @fk.rule("gif.holding", "info")
    def holding(root):
        with open("visits", "a") as visits:
            print(root.screen.width, file=visits)
        while root.screen.width == 7 and os.path.exists("hold"):
            time.sleep(0.01)
        yield from ()
"""
TEN = {f"in/{width}.gif": picture(width) for width in range(1, 10)} | {"in/0.gif": BROKEN}


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def statuses(*arguments, **options):
    reports = list(batch.validate(*arguments, **options))
    assert len({report.file for report in reports}) == len(reports)
    return {report.file: report.status for report in reports}


def acting_on_width_7(action):
    def check(root):
        if root.screen.width == 7:
            action()
        return ()

    return fk.Rule("gif.acting", "info", check=check)


def die():
    os.kill(os.getpid(), signal.SIGKILL)


@pytest.mark.parametrize("jobs", [0, 1, 3])
def test_each_file_of_overlapping_paths_is_reported_once(jobs):
    write("in", MIXED)
    found = statuses(["in", "in/deep", "in/deep/../a.gif"], jobs=jobs)
    assert found == {f"in/{name}": status for name, status in STATUSES.items()}


def test_links_pipes_and_odd_names_stop_nothing():
    odd = os.fsdecode(b"\xff\n.gif")
    write("in", {"a.gif": GOOD, odd: GOOD})
    os.mkfifo("in/pipe")
    for link, target in {"up": "..", "dangling": "nowhere", "loop": "loop", "b.gif": "a.gif"}.items():
        os.symlink(target, f"in/{link}")
    report = json.loads(formatkit("validate", "in", "--report", "json").stdout)
    assert {entry["file"][3:]: entry["status"] for entry in report["files"]} == {
        **dict.fromkeys(["a.gif", "b.gif", odd], "valid"),
        **dict.fromkeys(["pipe", "up"], "skipped"),
        **dict.fromkeys(["dangling", "loop"], "unreadable"),
    }
    assert not report["ok"]


def test_a_file_that_vanishes_during_the_run_is_unreadable():
    write(".", TEN)
    assert statuses("in", rules=[acting_on_width_7(Path("in/8.gif").unlink)])["in/8.gif"] == "unreadable"


@pytest.mark.parametrize("form", ["zip://{}::in.zip", "file://{here}/in/{}", "memory://batch/{}"])
def test_urls(form, tmp_path):
    write("in", MIXED)
    with zipfile.ZipFile("in.zip", "w") as archive:
        for name, content in MIXED.items():
            archive.writestr(name, content)
            fsspec.filesystem("memory").pipe(f"/batch/{name}", content)
    url = {name: form.format(name, here=tmp_path) for name in [*MIXED, "", "deep", "**/*.gif", "absent"]}
    assert statuses(url[""], jobs=2) == {url[name]: status for name, status in STATUSES.items()}
    assert list(statuses(url["deep"])) == [url["deep/c.gif"], url["deep/d.gz"]]
    assert list(statuses(url["**/*.gif"])) == [url["a.gif"], url["b.gif"], url["deep/c.gif"]]
    assert statuses([url["absent"], url["a.gif"]]) == {url["absent"]: "unreadable", url["a.gif"]: "valid"}
    assert "1,0,0" in formatkit("export", url["a.gif"], "--view", "images", "-o", "-").output


def test_a_url_that_cannot_be_opened_is_unreadable():
    write(".", {"no.zip": b"text"})
    with zipfile.ZipFile("bad.zip", "w") as archive:
        archive.writestr("a.gif", GOOD)
    write(".", {"bad.zip": Path("bad.zip").read_bytes().replace(b"GIF89a", b"GIF87a")})
    assert "Bad CRC" in formatkit("export", "zip://a.gif::bad.zip", "-o", "a.png").stderr
    assert set(statuses(["zip://::bad.zip", "zip://::no.zip", "no-such-protocol://a"]).values()) == {
        "unreadable"
    }


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_file_that_kills_its_worker_fails_alone(jobs):
    write(".", TEN)
    found = statuses("in", rules=[acting_on_width_7(die)], jobs=jobs)
    assert found == dict.fromkeys(TEN, "valid") | {"in/0.gif": "invalid", "in/7.gif": "failed"}


def test_a_worker_that_dies_once_costs_no_result():
    def die_once():
        with suppress(FileExistsError):
            os.mkdir("died")
            die()

    write(".", TEN)
    assert statuses("in", rules=[acting_on_width_7(die_once)], jobs=2) == statuses("in")
    assert os.path.exists("died")


def test_a_file_that_hangs_is_given_up():
    write(".", TEN)
    reports = batch.validate("in/7.gif", rules=[acting_on_width_7(signal.pause)], timeout=0.3)
    assert [report.findings[0].code for report in reports] == ["timeout"]


def test_workers_that_are_no_forks_get_the_rules_too(monkeypatch):
    monkeypatch.setattr("formatkit.batch.processes.FORKS", False)
    write(".", TEN | {"rules.py": HOLDING})
    assert statuses("in", rules="rules.py").keys() == TEN.keys()
    assert len(Path("visits").read_text().split()) == 9


def stopped_at_7(arguments, number):
    """Run the command until it has reported the files before 7.gif, then send its process group the signal."""
    write(".", TEN | {"rules.py": HOLDING, "hold": ""})
    process = subprocess.Popen(
        [*COMMAND, *arguments],
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(
            signal.SIGINT, signal.SIG_DFL
        ),  # a background job inherits it ignored
    )
    try:
        deadline = time.monotonic() + PATIENCE
        while not any("6.gif" in path.read_text() for path in Path().glob("report*")):
            assert time.monotonic() < deadline and process.poll() is None
            time.sleep(0.02)
    finally:
        os.killpg(process.pid, number)
    assert b"Traceback" not in process.communicate(timeout=PATIENCE)[1]
    os.remove("hold")
    Path("visits").write_text("")
    return process.returncode


@pytest.mark.parametrize(
    ("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 130), (signal.SIGKILL, -9)]
)
def test_a_stopped_run_leaves_a_whole_report_and_is_resumed(number, status):
    arguments = ["validate", "in", "--rules", "rules.py", "-o", "report.json"]
    assert stopped_at_7(arguments, number) == status
    report = json.loads(Path("report.json").read_text())
    assert (len(report["files"]), report["complete"]) == (7, False)

    assert formatkit(*arguments, "--resume").exit_code == 1  # for a file of the first run
    report = json.loads(Path("report.json").read_text())
    assert [entry["file"] for entry in report["files"]] == sorted(TEN)
    assert report["complete"]
    assert Path("visits").read_text().split() == ["7", "8", "9"]


def test_a_junit_report_is_resumed_too():
    arguments = ["validate", "in", "--rules", "rules.py", "-o", "report.xml"]
    stopped_at_7(arguments, signal.SIGINT)
    assert ElementTree.parse("report.xml").find(".//error").get("type") == "interrupted"
    formatkit(*arguments, "--resume")
    assert [case.get("name") for case in ElementTree.parse("report.xml").iter("testcase")] == sorted(TEN)
    assert Path("visits").read_text().split() == ["7", "8", "9"]


def test_resuming_follows_changes_and_survives_a_cut_report():
    write(".", TEN | {"rules.py": HOLDING})
    arguments = ["validate", "in", "--rules", "rules.py", "-o", "in/report.json", "--resume"]
    formatkit(*arguments)
    text = Path("in/report.json").read_text()
    write(".", {"in/0.gif": picture(20), "in/report.json": text[: text.index("9.gif")], "visits": ""})
    os.remove("in/1.gif")
    assert formatkit(*arguments).exit_code == 0
    assert Path("visits").read_text().split() == ["20", "9"]
    assert json.loads(Path("in/report.json").read_text())["summary"]["files"] == 9


def test_resuming_leaves_alone_what_another_run_wrote():
    write(".", TEN | {"other.json": "{}"})
    formatkit("validate", "in", "-o", "report.json")
    before = Path("report.json").read_text()
    assert (
        "differed in: strict"
        in formatkit("validate", "in", "-o", "report.json", "--resume", "--strict").stderr
    )
    assert "not a JSON report" in formatkit("validate", "in", "-o", "other.json", "--resume").stderr
    assert (Path("report.json").read_text(), Path("other.json").read_text()) == (before, "{}")


def test_a_finished_text_report_leaves_nothing_beside_it():
    write(".", TEN)
    result = formatkit("validate", "in", "-o", "report.txt")
    assert sorted(os.listdir()) == ["in", "report.txt"]
    assert Path("report.txt").read_text().endswith(result.stderr)


def test_a_terminal_gets_a_progress_bar():
    write(".", TEN)
    ours, theirs = pty.openpty()
    with subprocess.Popen(
        [*COMMAND, "validate", "in"], stdout=theirs, stderr=theirs, env=os.environ | {"TERM": "xterm"}
    ):
        os.close(theirs)
        shown = b""
        with open(ours, "rb", buffering=0) as terminal, suppress(OSError):
            while piece := terminal.read(4096):
                shown += piece
    assert b"0/10" in shown
    assert b"10 files: 9 valid, 1 invalid" in shown
    assert "/10" not in formatkit("validate", "in").output
