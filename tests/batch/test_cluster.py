"""Against a real scheduler and two worker processes on loopback."""

import json
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import pyarrow.parquet as pq
import pytest
from validating import PATIENCE, formatkit, write

import formatkit as fk
from formatkit import batch

distributed = pytest.importorskip("distributed")
dask = pytest.importorskip("dask")

SCHEMA = {
    "counter/format.toml": '[counter]\nentry = "FORMAT"\n',
    "counter/layout.py": 'from construct import Byte, Struct\ncounter = Struct("number" / Byte)\n',
    "counter/__init__.py": """
        import pyarrow as pa
        import formatkit as fk
        from .layout import counter

        numbers = fk.View("numbers", "table", lambda root: pa.table({"number": [root.number]}))
        FORMAT = fk.Format("counter", counter, views=[numbers])
    """,
    # The first worker to reach number 30 stays there, to be killed with work in hand.
    "rules.py": """
        import os, time
        import formatkit as fk

        @fk.rule("site.odd", "error", on="counter")
        def even(record, root):
            if record.number == 30 and not os.path.exists("stuck"):
                os.symlink(".", f"stuck-{os.getpid()}")
                os.mkdir("stuck")
                time.sleep(600)
            if record.number % 2:
                yield fk.Problem("expected an even number", "number")
    """,
}
FILES = {f"in/{number}": bytes([number]) for number in range(60)}

SCHEDULER = """
import asyncio, distributed
async def serve():
    # With no dashboard there is still a server for health checks.
    where = {"host": "127.0.0.1", "port": 0, "dashboard_address": "127.0.0.1:0"}
    async with distributed.Scheduler(dashboard=False, **where) as scheduler:
        print(scheduler.address, flush=True)
        await scheduler.finished()
asyncio.run(serve())
"""
WORKER = """
import asyncio, distributed, sys
async def serve():
    where = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": "."}
    async with distributed.Worker(sys.argv[1], nthreads=1, dashboard=False, **where) as worker:
        print("ready", flush=True)
        await worker.finished()
asyncio.run(serve())
"""


@pytest.fixture(autouse=True)
def patient_cluster():
    """A LocalCluster gives a worker up for good if it is down 15 seconds after an earlier death."""
    with dask.config.set({"distributed.deploy.lost-worker-timeout": "1h"}):
        yield


@contextmanager
def cluster(folder):
    processes = []

    def start(code, *arguments):
        command = [sys.executable, "-P", "-c", code, *arguments]
        processes.append(subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True))
        return processes[-1]

    folder.mkdir()
    try:
        address = start(SCHEDULER).stdout.readline().strip()
        workers = [start(WORKER, address) for _ in range(2)]
        assert [worker.stdout.readline() for worker in workers] == ["ready\n"] * 2
        yield address, workers
    finally:
        for process in processes:
            process.kill()
            process.communicate()


def test_every_file_is_reported_once_though_a_worker_is_killed(tmp_path, monkeypatch):
    monkeypatch.chdir(write(tmp_path, SCHEMA | FILES))
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    with cluster(tmp_path / "elsewhere") as (address, workers), ThreadPoolExecutor() as threads:

        def kill_the_stuck_worker():
            deadline = time.monotonic() + PATIENCE
            while not Path("elsewhere/stuck").exists() and time.monotonic() < deadline:
                time.sleep(0.02)
            [stuck] = [worker for worker in workers if Path(f"elsewhere/stuck-{worker.pid}").exists()]
            stuck.kill()

        killing = threads.submit(kill_the_stuck_worker)
        common = ["in", "--schema", "counter", "--scheduler", address]
        result = formatkit("validate", *common, "--rules", "rules.py", "--report", "json")
        killing.result()
        found = sorted((entry["file"], entry["ok"]) for entry in json.loads(result.stdout)["files"])
        assert found == sorted((name, content[0] % 2 == 0) for name, content in FILES.items())

        assert formatkit("export", *common, "-o", "out.parquet").exit_code == 0
        assert sorted(pq.read_table("out.parquet")["number"].to_pylist()) == list(range(60))


def test_rules_that_cannot_travel_are_refused(tmp_path):
    with pytest.raises(fk.Error, match="by their paths"):
        list(
            batch.validate(tmp_path, rules=[fk.rule("site.x", "info")(lambda root: ())], scheduler="none://")
        )


def test_only_the_file_that_kills_workers_fails(tmp_path, monkeypatch):
    deadly = """
        import os, time
        import formatkit as fk

        @fk.rule("site.deadly", "error", on="counter")
        def deadly(record, root):
            time.sleep(0.2)
            yield from os._exit(3) if record.number == 1 else time.sleep(0.2) or ()
    """
    monkeypatch.chdir(write(tmp_path, SCHEMA | dict(list(FILES.items())[:3]) | {"rules.py": deadly}))
    where = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"allowed_failures": 0}}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=3, silence_logs=50, **where) as workers:
        reports = batch.validate(
            "in", schema="counter", rules=["rules.py"], scheduler=workers.scheduler_address
        )
        assert {each.file: each.status for each in reports} == {
            "in/0": "valid",
            "in/1": "failed",
            "in/2": "valid",
        }
