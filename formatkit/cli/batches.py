"""What the commands that take many files share: options, the progress bar and the exit status."""

import os
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any, BinaryIO

import click

from formatkit.batch.code import Code
from formatkit.batch.jobs import Result
from formatkit.batch.listing import Entry
from formatkit.batch.outputs import Output, ReportStream
from formatkit.batch.workers import Workers
from formatkit.cli.options import Reading
from formatkit.cli.terminal import discard, remark
from formatkit.validation.report_forms import Form
from formatkit.validation.reports import Report
from formatkit.validation.summary import Summary

_INTERRUPTED = 130
_REDRAW_SECONDS = 0.1


@dataclass
class Batch:
    workers: Workers
    include: tuple[str, ...]
    resume: bool


def batch_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the options for many files, which the command gets as its `batch` argument."""

    @click.option(
        "--include", multiple=True, metavar="PATTERN", help="In folders, only names such as '*.sdf'."
    )
    @click.option(
        "-j",
        "--jobs",
        type=click.IntRange(0),
        default=1,
        metavar="N",
        help="Worker processes; 0 for all cores.",
    )
    @click.option("--timeout", type=float, metavar="SECONDS", help="Give up on a file after this long.")
    @click.option("--scheduler", metavar="ADDRESS", help="Run on the workers of this Dask scheduler.")
    @click.option("--resume", is_flag=True, help="Skip the files that OUT has and that have not changed.")
    @wraps(command)
    def run(*arguments: Any, include: tuple[str, ...], resume: bool, **options: Any) -> Any:
        workers = Workers(*(options.pop(name) for name in ("jobs", "timeout", "scheduler")))
        if workers.scheduler:
            import logging

            logging.getLogger("distributed.client").disabled = True  # it logs a traceback beside our error
        try:
            return command(*arguments, batch=Batch(workers, include, resume), **options)
        except KeyboardInterrupt:
            remark("interrupted")
            click.get_current_context().exit(_INTERRUPTED)

    return run


def job_format(reading: Reading) -> Any:
    """The format as a job takes it, so that workers elsewhere can load it."""
    return Code(reading.schema_path) if reading.schema_path else reading.format and reading.format.name


def is_many(paths: tuple[str, ...], entries: list[Entry]) -> bool:
    return len(paths) > 1 or len(entries) != 1 or not entries[0].is_named


def wants_colour(out: BinaryIO) -> bool:
    return out.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"


def exit_status(summary: Summary, entries: list[Entry]) -> int:
    """Naming what does not exist is wrong use, though the other files are done all the same."""
    if any(entry.is_named and entry.problem and entry.problem.code == "not-found" for entry in entries):
        return 2
    return 0 if summary.ok else 1


class ProgressBar(Output):
    """On standard error, if that is a terminal. It has no thread, since workers are forked while it shows."""

    def __init__(self) -> None:
        self.bar: Any = None
        self.done, self.drawn = 0, 0.0

    def keep(self, report: Report) -> None:
        self.done += 1

    def begin(self, count: int) -> None:
        if count > 1 and sys.stderr.isatty():
            from rich import progress
            from rich.console import Console

            self.bar = progress.Progress(
                progress.BarColumn(),
                progress.MofNCompleteColumn(),
                "files",
                progress.TimeRemainingColumn(),
                console=Console(stderr=True),
                auto_refresh=False,
                transient=True,
                redirect_stdout=False,
                redirect_stderr=False,
            )
            self.task = self.bar.add_task("", total=self.done + count, completed=self.done)
            self.bar.start()

    def add(self, result: Result) -> None:
        self.done += 1
        if self.bar and time.monotonic() - self.drawn > _REDRAW_SECONDS:
            self.drawn = time.monotonic()
            self.bar.update(self.task, completed=self.done, refresh=True)
            self.bar.start()

    def hide(self) -> None:
        if self.bar and self.bar.live.is_started:
            self.bar.stop()

    def close(self, summary: Summary) -> None:
        self.hide()


class Printed(ReportStream):
    """A report on a standard stream, which the progress bar makes way for.

    One that `is_aside` from the run's real output does not stop the run when its reader goes away.
    """

    def __init__(self, form: Form, out: BinaryIO, bar: ProgressBar, is_aside: bool = False) -> None:
        super().__init__(form, out)
        self.bar, self.is_aside = bar if out.isatty() else None, is_aside

    def write(self, text: str) -> None:
        if text and self.bar:
            self.bar.hide()
        try:
            super().write(text)
        except BrokenPipeError:
            if not self.is_aside:
                raise
            discard(self.out)
