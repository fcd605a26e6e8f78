"""Finding faults in a schema from its plan alone."""

import re
from dataclasses import dataclass
from os import PathLike

from formatkit.authoring.checks import branches, counts, declarations, references, repeats
from formatkit.authoring.checks.sources import Sources
from formatkit.authoring.checks.survey import Survey
from formatkit.catalog.cards import read_cards
from formatkit.catalog.format import Format
from formatkit.catalog.loading import load_schema, split_choice
from formatkit.errors import SchemaError
from formatkit.plan.nodes import Severity

_CHECKS = (
    references.bad_references,
    repeats.empty_repeats,
    repeats.left_recursion,
    branches.unreachable,
    counts.stale_counts,
    declarations.undocumented,
    declarations.slow_parts,
    declarations.stray_rules,
    declarations.faulty_card,
)
_PLACED_MESSAGE = re.compile(r"(.+?)(?:, line |:)(\d+): (.*)", re.DOTALL)


@dataclass(frozen=True)
class SchemaFinding:
    """`subject` is the structure and field concerned. `file` and `line` are None where they cannot be told."""

    code: str
    severity: Severity
    message: str
    subject: str = ""
    file: str | None = None
    line: int | None = None

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.line) if part)
        return ": ".join(
            part for part in (place, f"{self.severity} {self.code}", self.subject, self.message) if part
        )


def check_format(format: Format) -> list[SchemaFinding]:
    try:
        survey = Survey(format)
        format.program  # noqa: B018, since the ops refuse some faults as they are made
    except SchemaError as error:
        return [_refusal(error)]
    sources = Sources(format, survey.nodes)
    findings = [
        SchemaFinding(fault.code, fault.severity, fault.message, str(fault.site), *sources.locate(fault.site))
        for check in _CHECKS
        for fault in check(survey)
    ]
    return sorted(dict.fromkeys(findings), key=lambda finding: (finding.file or "", finding.line or 0))


def check_path(path: str | PathLike[str]) -> list[SchemaFinding]:
    """The findings on a schema file, or on every format of a folder. One that does not load gives one."""
    place, name = split_choice(path)
    try:
        choices = (
            [f"{place}:{card.name}" for card in read_cards(place)] if place.is_dir() and not name else [path]
        )
        formats = [load_schema(choice) for choice in choices]
    except SchemaError as error:
        return [_refusal(error)]
    return list(dict.fromkeys(finding for format in formats for finding in check_format(format)))


def _refusal(error: SchemaError) -> SchemaFinding:
    message, file, line = str(error), None, None
    if placed := _PLACED_MESSAGE.fullmatch(message):
        file, line, message = placed[1], int(placed[2]), placed[3]
    return SchemaFinding(
        "left-recursion" if "left-recursive" in message else "load", "error", message, "", file, line
    )
