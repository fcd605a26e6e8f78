"""What a validation finds. The dicts are the entries of a JSON report, so their keys never change."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from functools import cache
from typing import Any, Literal

from formatkit.errors import folded
from formatkit.plan.nodes import Severity
from formatkit.spans import Span

Status = Literal["valid", "invalid", "unknown", "skipped", "unreadable", "failed"]

# The only finding on a file that was not checked. No format's name precedes these codes.
UNCHECKED: dict[str, Status] = {
    "unknown-format": "unknown",
    "skipped": "skipped",
    "not-found": "unreadable",
    "unreadable": "unreadable",
    "worker-died": "failed",
    "timeout": "failed",
    "out-of-memory": "failed",
    "column-type": "failed",
    "faulty-schema": "failed",
    "internal-error": "failed",
}


@dataclass(frozen=True, slots=True)
class Finding:
    """An error means that the file is damaged, or that mainstream readers would refuse or misread it.

    `section` is that of the specification. The first finding of each code has an `excerpt`: the line or the
    bytes with the span marked, ready to print.
    """

    code: str
    severity: Severity
    message: str
    path: str = ""
    span: Span | None = None
    section: str = field(default="", compare=False, repr=False)
    excerpt: str = field(default="", compare=False, repr=False)

    def __str__(self) -> str:
        place = " at ".join(str(part) for part in (folded(self.path), self.span) if part)
        return ": ".join(part for part in (place, f"{self.severity} {self.code}", self.message) if part)

    def __reduce__(self) -> tuple[Any, ...]:  # several times as fast as the default for frozen slots
        return Finding, (
            self.code,
            self.severity,
            self.message,
            self.path,
            self.span,
            self.section,
            self.excerpt,
        )

    def to_dict(self) -> dict[str, Any]:
        span = self.span and {
            "offset": self.span.offset,
            "length": self.span.length,
            "line": self.span.line,
            "column": self.span.column,
            "decoded_offset": self.span.decoded_offset,
        }
        return {
            "code": self.code,
            "severity": self.severity,
            "message": self.message,
            "path": self.path,
            "span": span,
            "section": self.section,
            "excerpt": self.excerpt,
        }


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
        from formatkit.validation.text_report import report_text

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


def is_matched(code: str, patterns: Iterable[str]) -> bool:
    """Whether a pattern fits the code, with or without its format's name."""
    return any(fnmatchcase(code, pattern) or fnmatchcase(code, f"*.{pattern}") for pattern in patterns)
