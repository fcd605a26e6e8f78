"""Where the results of a run go, and reading them back in order to resume it."""

import json
import os
from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any, BinaryIO

from formatkit.batch.jobs import Result
from formatkit.batch.listing import Entry
from formatkit.documents.files import replacing
from formatkit.errors import Error
from formatkit.validation.report_forms import JSON_VERSION, Form
from formatkit.validation.reports import Report
from formatkit.validation.summary import Summary


class Output:
    """It is opened, given what an earlier run did, begun, given each new result, and closed."""

    def open(self, stack: ExitStack) -> None:
        """What is put on the stack is left once the earlier results have been given."""

    def still_has(self, report: Report) -> bool:
        """Whether all that an earlier run made of the file is there."""
        return True

    def keep(self, report: Report) -> None:
        self.add(Result(report))

    def begin(self, count: int) -> None:
        """`count` files are still to do."""

    def add(self, result: Result) -> None:
        """It may change the report, and later outputs see that."""

    def close(self, summary: Summary) -> None:
        pass


def _encoded(text: str) -> bytes:
    return text.encode(errors="backslashreplace")


class ReportStream(Output):
    def __init__(self, form: Form, out: BinaryIO) -> None:
        self.form, self.out = form, out

    def write(self, text: str) -> None:
        if text:
            self.out.write(_encoded(text))
            self.out.flush()

    def open(self, stack: ExitStack) -> None:
        self.write(self.form.opening())

    def add(self, result: Result) -> None:
        self.write(self.form.entry(result.report))

    def close(self, summary: Summary) -> None:
        self.write(self.form.closing(summary))


class ReportFile(Output):
    """A whole document after each result, so that even a killed run leaves one.

    It takes the place of an earlier report only when it holds all that is kept of that.
    """

    def __init__(self, form: Form, path: str) -> None:
        self.form, self.path, self.stopgap = form, path, _encoded(form.stopgap)

    def open(self, stack: ExitStack) -> None:
        self.out = stack.enter_context(replacing(self.path))
        self.out.write(_encoded(self.form.opening()))
        stack.callback(self.out.write, self.stopgap)

    def keep(self, report: Report) -> None:
        self.out.write(_encoded(self.form.entry(report)))

    def begin(self, count: int) -> None:
        self.out = open(self.path, "r+b", buffering=0)  # noqa: SIM115
        self.end = self.out.seek(-len(self.stopgap), os.SEEK_END)

    def add(self, result: Result) -> None:
        if entry := _encoded(self.form.entry(result.report)):
            self._end_with(entry + self.stopgap)
            self.end += len(entry)

    def close(self, summary: Summary) -> None:
        with self.out:
            self._end_with(_encoded(self.form.closing(summary)))
            self.out.truncate()

    def _end_with(self, data: bytes) -> None:
        """If the disk is full the stopgap goes back, which takes no new room."""
        try:
            self.out.seek(self.end)
            while data:
                data = data[self.out.write(data) :]
        except OSError as error:
            self.out.seek(self.end)
            self.out.write(self.stopgap)
            self.out.truncate()
            error.filename = self.path
            raise


def earlier_reports(path: str, settings: dict[str, Any], entries: list[Entry]) -> Iterator[Report]:
    """From a JSON report, which may be cut short, the verdicts on those entries that have not changed since."""
    if not os.path.exists(path) or not os.path.getsize(path):
        return
    stamps = {entry.name: entry.stamp for entry in entries if not entry.problem}
    # A report does not tell which password it was made with, and a wrong one makes a file invalid.
    settled = ["valid", "skipped"] + ["invalid"] * ("password" not in settings.get("parameters", ()))
    with open(path, "rb") as file:
        _require_same(path, file.readline(1 << 20), settings)
        for line in file:
            try:
                report = Report.from_dict(json.loads(line.rstrip(b",\r\n")), settings.get("strict", False))
            except (ValueError, LookupError, TypeError):  # the closing, or a line that was cut
                continue
            is_settled = report.status in settled or (report.status == "unknown" and report.ok)
            if is_settled and report.file in stamps and stamps.pop(report.file) == report.stamp != "":
                yield report


def _require_same(path: str, opening: bytes, settings: dict[str, Any]) -> None:
    try:
        head = json.loads(opening + b"]}")
        earlier = dict(head["settings"]) if head["formatkit_report"] == JSON_VERSION else None
    except (ValueError, LookupError, TypeError):
        earlier = None
    if earlier is None:
        raise Error(f"{path}: cannot resume, since this is not a JSON report as formatkit writes it")
    if changed := [name for name in settings | earlier if settings.get(name) != earlier.get(name)]:
        raise Error(f"{path}: cannot resume, since that run differed in: {', '.join(changed)}")
