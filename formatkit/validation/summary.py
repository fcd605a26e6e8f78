"""The counts over many reports."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, get_args

from formatkit.checking.excerpts import inert
from formatkit.checking.findings import Status
from formatkit.errors import counted
from formatkit.validation.reports import Report

_SEVERITIES = ("error", "warning", "info")


class Summary:
    """Files by status and by format, and findings by code. Printing it gives the tables.

    `remaining` counts the files that an interrupted run did not reach, `resumed` those of an earlier run.
    """

    def __init__(self, reports: Iterable[Report] = ()) -> None:
        self.statuses = Counter[str]()
        self.formats: defaultdict[str, Counter[str]] = defaultdict(Counter)
        self.findings = Counter[tuple[str, str]]()  # by code and severity
        self.files_with = Counter[tuple[str, str]]()
        self.ok = True
        self.remaining = self.resumed = 0
        for report in reports:
            self.add(report)

    def add(self, report: Report) -> None:
        status = report.status
        self.ok &= report.ok
        self.statuses[status] += 1
        if report.format:
            self.formats[report.format][status] += 1
        if report.findings and status != "unknown":
            kinds = [(finding.code, finding.severity) for finding in report.findings]
            self.findings.update(kinds)
            self.files_with.update(set(kinds))

    def _codes(self) -> list[dict[str, Any]]:
        return [
            {
                "code": kind[0],
                "severity": kind[1],
                "findings": self.findings[kind],
                "files": self.files_with[kind],
            }
            for kind in sorted(self.findings, key=lambda kind: (_SEVERITIES.index(kind[1]), kind[0]))
        ]

    def to_dict(self) -> dict[str, Any]:
        def counts(statuses: Counter[str]) -> dict[str, int]:
            return {"files": statuses.total()} | {status: statuses[status] for status in get_args(Status)}

        formats = {name: counts(self.formats[name]) for name in sorted(self.formats)}
        return counts(self.statuses) | {
            "remaining": self.remaining,
            "formats": formats,
            "codes": self._codes(),
        }

    def __str__(self) -> str:
        met = [status for status in get_args(Status) if any(each[status] for each in self.formats.values())]
        formats = [
            [name, counts.total(), *(counts[status] for status in met)]
            for name, counts in sorted(self.formats.items())
        ]
        tally = [
            f"{self.statuses[status]} {'of no known format' if status == 'unknown' else status}"
            for status in get_args(Status)
            if self.statuses[status]
        ]
        total = counted(self.statuses.total(), "file") + f": {', '.join(tally)}" * bool(tally)
        if self.resumed:
            total += f"; {self.resumed} done by an earlier run"
        if self.remaining:
            total += f"; stopped with {self.remaining} to go"
        tables = [
            _table(["format", "files", *met], formats),
            _table(
                ["code", "severity", "findings", "files"], [list(each.values()) for each in self._codes()]
            ),
        ]
        return "\n\n".join(filter(None, [*tables, total]))


def _table(heading: Sequence[str], rows: Sequence[Sequence[Any]]) -> str:
    if not rows:
        return ""
    cells = [[inert(str(cell)) for cell in row] for row in (heading, *rows)]
    layouts = [
        f"{'>' if isinstance(sample, int) else '<'}{max(map(len, column))}"
        for sample, column in zip(rows[0], zip(*cells, strict=True), strict=True)
    ]
    return "\n".join("  ".join(map(format, row, layouts)) for row in cells)
