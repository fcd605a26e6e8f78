"""Finding faults in a schema from its plan alone."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from os import PathLike

from formatkit.authoring.checks import branches, counts, declarations, order, paths, references, repeats
from formatkit.authoring.checks.sources import Sources, is_made_of
from formatkit.authoring.checks.survey import Fault, Site, Survey
from formatkit.catalog.cards import CARD_FILE, KSY, read_cards
from formatkit.catalog.format import Format
from formatkit.catalog.loading import folder_of, load_card, load_schema, split_choice
from formatkit.errors import SchemaError, blaming_schema, let_through
from formatkit.plan.nodes import Severity

_CHECKS = (
    declarations.wrong_arguments,
    references.bad_references,
    paths.bad_paths,
    repeats.empty_repeats,
    repeats.left_recursion,
    branches.unreachable,
    order.misreadings,
    counts.stale_counts,
    declarations.undocumented,
    declarations.slow_parts,
    declarations.idle_rules,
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
    if format.card and format.card.entry.endswith(KSY):  # loading it has checked its names and types
        return [
            SchemaFinding("undocumented", "warning", "it has no doc", subject, str(file), line)
            for subject, file, line in format.layout.undocumented()
        ]
    try:
        survey = Survey(format)
        with blaming_schema(format.name):
            format.program  # noqa: B018, since the ops refuse some faults as they are made
    except SchemaError as error:
        return [_refusal(error)]
    except RecursionError:
        return [SchemaFinding("load", "error", "its structures are nested too deeply")]
    sources = Sources(format, survey.nodes)
    faults = [*sources.lost_expressions(), *(fault for check in _CHECKS for fault in _faults(check, survey))]
    findings = [
        SchemaFinding(fault.code, fault.severity, fault.message, str(fault.site), *sources.locate(fault.site))
        for fault in faults
    ]
    return sorted(dict.fromkeys(findings), key=lambda finding: (finding.file or "", finding.line or 0))


def _faults(check: Callable[[Survey], Iterator[Fault]], survey: Survey) -> Iterator[Fault]:
    """A check may call the schema's own code, or meet an argument of a kind that it does not expect."""
    try:
        yield from check(survey)
    except Exception as error:
        let_through(error)
        message = (
            f"the search for {check.__name__.replace('_', ' ')} ended early ({type(error).__name__}: {error})"
        )
        yield Fault("unchecked", "warning", message, Site())


def check_path(path: str | PathLike[str]) -> list[SchemaFinding]:
    """The findings on a schema file, or on every format of a folder. One that does not load gives one.

    A file that a folder's formats are made of is checked through those, and gets the findings that lie in it.
    """
    place, name = split_choice(path)
    place = place.parent if place.name == CARD_FILE else place
    folder = None if name else place if place.is_dir() else folder_of(place)
    try:
        formats = [load_card(card) for card in read_cards(folder)] if folder else []
        if folder is not place and not any(is_made_of(format, place) for format in formats):
            formats, folder = [load_schema(path)], None
    except SchemaError as error:
        return [_refusal(error)]
    findings = dict.fromkeys(finding for format in formats for finding in check_format(format))
    return [
        finding
        for finding in findings
        if folder in (None, place)
        or finding.code == "load"
        or (finding.file and place.samefile(finding.file))
    ]


def _refusal(error: SchemaError) -> SchemaFinding:
    message, file, line = str(error), None, None
    if placed := _PLACED_MESSAGE.fullmatch(message):
        file, line, message = placed[1], int(placed[2]), placed[3]
    return SchemaFinding(
        "left-recursion" if "left-recursive" in message else "load", "error", message, "", file, line
    )
