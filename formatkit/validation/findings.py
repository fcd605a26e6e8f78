"""What a validation finds."""

from dataclasses import dataclass, field

from formatkit.plan.nodes import Severity
from formatkit.spans import Span


@dataclass(frozen=True)
class Finding:
    """An error means that the file is damaged, or that mainstream readers would refuse or misread it."""

    code: str
    severity: Severity
    message: str
    path: str = ""
    span: Span | None = None

    def __str__(self) -> str:
        place = " at ".join(str(part) for part in (self.path, self.span) if part)
        return ": ".join(part for part in (place, f"{self.severity} {self.code}", self.message) if part)


@dataclass
class Report:
    """The findings on one file, in file order. `format` is None if it has no known one."""

    format: str | None
    findings: list[Finding] = field(default_factory=list)
    file: str | None = None

    @property
    def ok(self) -> bool:
        """True if no finding is an error."""
        return all(finding.severity != "error" for finding in self.findings)
