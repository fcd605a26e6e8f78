"""What a validation finds. The dicts are the entries of a JSON report, so their keys never change."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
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


def is_matched(code: str, patterns: Iterable[str]) -> bool:
    """Whether a pattern fits the code, with or without its format's name."""
    return any(fnmatchcase(code, pattern) or fnmatchcase(code, f"*.{pattern}") for pattern in patterns)
