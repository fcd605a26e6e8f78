"""Starting a worker process: as a fork where that is safe, which is quickest, and else as a new interpreter."""

import multiprocessing
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from multiprocessing.connection import Connection
from typing import Any

from formatkit.batch.jobs import Job
from formatkit.batch.listing import Entry, is_known_everywhere

FORKS = sys.platform == "linux"
_PROGRAM = """
import sys
from multiprocessing.connection import Connection
pipe = Connection(int(sys.argv[1]))
sys.path[:] = pipe.recv()
from formatkit.batch.processes import serve
serve(pipe.recv(), pipe, [])
"""


def serve(job: Job, pipe: Connection, inherited: list[Connection]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    for end in inherited:  # or the parent's death would go unnoticed
        end.close()
    _free_locks()
    with suppress(EOFError, OSError):
        pipe.send(None)
        while True:
            for entry in pipe.recv():
                pipe.send(job(entry))


def _free_locks() -> None:
    """Before Python 3.12 a cached_property has one lock for all objects, and a fork lacks the thread that holds it."""
    modules = [module for name, module in list(sys.modules.items()) if name.startswith("formatkit")]
    for kind in (value for module in modules for value in vars(module).values() if type(value) is type):
        for member in vars(kind).values():
            if type(member) is cached_property and hasattr(member, "lock"):
                member.lock = threading.RLock()


class Process:
    """One that multiprocessing starts. `others` are the pipes to the workers that there are already."""

    def __init__(self, job: Job, others: list[Connection]) -> None:
        self.pipe, theirs = multiprocessing.Pipe()
        self.has_started = False
        with theirs:
            self.launch(job, theirs, others)

    def launch(self, job: Job, theirs: Any, others: list[Connection]) -> None:
        context: Any = multiprocessing.get_context("fork" if FORKS else "spawn")
        inherited = [self.pipe, *others] if FORKS else []
        self.process = context.Process(target=serve, args=(job, theirs, inherited), daemon=True)
        self.process.start()

    def await_start(self) -> None:
        """So that the start does not count against the timeout of a file."""
        if not self.has_started:
            self.has_started = True
            with suppress(EOFError, OSError):  # its death shows when the pipe is read again
                self.pipe.recv()

    def status(self, patience: float | None) -> int | None:
        self.process.join(patience)
        code: int | None = self.process.exitcode
        return code

    def linger(self) -> None:
        """Give one that is dying the time to do so, so that its own cause is told."""
        self.status(1)

    def stop(self) -> str:
        """End the process, and say how it ended."""
        self.process.kill()
        code = self.status(None) or 0
        self.pipe.close()
        return f"exit status {code}" if code >= 0 else f"signal {-code}, {signal.strsignal(-code)}"


class _Interpreter(Process):
    """Unlike one that multiprocessing spawns, it does not run the program's main module again."""

    def launch(self, job: Job, theirs: Any, others: list[Connection]) -> None:
        command = [sys.executable, "-P", "-c", _PROGRAM, str(theirs.fileno())]
        self.process = subprocess.Popen(command, stdin=subprocess.DEVNULL, pass_fds=[theirs.fileno()])
        theirs.close()
        with suppress(OSError):
            self.pipe.send(sys.path)
            self.pipe.send(job)

    def status(self, patience: float | None) -> int | None:
        with suppress(subprocess.TimeoutExpired):
            return int(self.process.wait(patience))
        return None


Start = Callable[[Job, list[Connection]], Process]


def way_to_start(job: Job, entries: list[Entry]) -> Start:
    """A fork has every lock that another thread held, for ever. It is risked only for what cannot be sent."""
    if not FORKS or threading.active_count() == 1 or not job.is_portable:
        return Process
    return _Interpreter if all(map(is_known_everywhere, {entry.url for entry in entries} - {""})) else Process
