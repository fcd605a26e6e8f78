"""The findings on one file, with the verdict. Its dict is an entry of a JSON report, so the keys never change."""

from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

from formatkit.checking.excerpts import inert
from formatkit.checking.findings import UNCHECKED, Finding, Status, is_matched
from formatkit.errors import counted
from formatkit.spans import Span
from formatkit.validation.text_report import finding_lines


@dataclass
class Report:
    """The findings on one file, in file order. `format` is None if it has no known one.

    Printing it gives the text report. In a batch, `stamp` changes whenever the file does.
    """

    format: str | None
    findings: list[Finding] = field(default_factory=list)
    file: str | None = None
    strict: bool = False
    stamp: str = field(default="", compare=False, repr=False)

    @property
    def ok(self) -> bool:
        """True if no finding is an error or, when `strict`, a warning."""
        failing = ("error", "warning") if self.strict else ("error",)
        return not any(finding.severity in failing for finding in self.findings)

    @property
    def status(self) -> Status:
        if self.findings and self.findings[0].code in UNCHECKED:
            return UNCHECKED[self.findings[0].code]
        return "valid" if self.ok else "invalid"

    def ignoring(self, *patterns: str) -> "Report":
        """The report without the findings of these codes. `gif.*` and `trailing-bytes` are patterns too."""

        @cache
        def stays(code: str) -> bool:
            return code in UNCHECKED or not is_matched(code, patterns)

        return replace(self, findings=[finding for finding in self.findings if stays(finding.code)])

    def __str__(self) -> str:
        return report_text(self).rstrip("\n")

    def to_dict(self) -> dict[str, Any]:
        return {
            "file": self.file,
            "format": self.format,
            "status": self.status,
            "ok": self.ok,
            "stamp": self.stamp,
            "findings": [finding.to_dict() for finding in self.findings],
        }

    @classmethod
    def from_dict(cls, entry: dict[str, Any], strict: bool = False) -> "Report":
        findings = [
            Finding(**each | {"span": each["span"] and Span(**each["span"])}) for each in entry["findings"]
        ]
        return cls(entry["format"], findings, entry["file"], strict, entry["stamp"])


def report_text(report: Report, *, folded: bool = True, coloured: bool = False) -> str:
    """The findings and then the verdict."""
    file = inert(report.file or "<input>")
    lines = finding_lines(file, report.findings, folded, coloured)
    if report.status in ("valid", "invalid"):
        counts = Counter(finding.severity for finding in report.findings)
        tally = ", ".join(counted(counts[name], name) for name in ("error", "warning") if counts[name])
        lines.append(
            f"{file}: {report.status} {inert(report.format or 'file')}" + f" ({tally})" * bool(tally)
        )
    return "".join(f"{line}\n" for line in lines)
