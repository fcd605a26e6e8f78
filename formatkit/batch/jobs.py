"""What is done to each file, wherever that runs. A job gives a Result for any file and raises nothing."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, fields, replace
from functools import cached_property
from os import PathLike
from typing import Any, NamedTuple

import formatkit
from formatkit.batch.code import Code
from formatkit.batch.listing import Entry, Opener, unreadable
from formatkit.catalog.declarations import Rule
from formatkit.catalog.format import Format
from formatkit.catalog.keywords import parameters_for, require_text_encoding
from formatkit.catalog.loading import load_schema
from formatkit.catalog.registry import as_format
from formatkit.checking.findings import Finding, is_matched
from formatkit.checking.own_rules import load_rules, vet
from formatkit.checking.rules import finding_of
from formatkit.documents.document import Document
from formatkit.documents.slices import Slice
from formatkit.documents.sources import Content, recognised
from formatkit.errors import FormatError, SchemaError
from formatkit.limits import DEFAULT_LIMITS, Limits
from formatkit.plan.encodings import ENCODING
from formatkit.validation.contents import check_content
from formatkit.validation.omissions import omissions
from formatkit.validation.reports import Report


class Result(NamedTuple):
    report: Report
    table: Any = None


def unchecked(entry: Entry, finding: Finding, format: str | None = None) -> Result:
    return Result(Report(format, [finding], entry.name, stamp=entry.stamp))


def as_code(given: Any) -> Any:
    return Code(given) if isinstance(given, str | PathLike) else given


@dataclass
class Job:
    """`format` is None if it is to be detected, Code for a user's schema, or whatever `parse` takes."""

    format: Any = None
    limits: Limits = DEFAULT_LIMITS
    parameters: dict[str, Any] = field(default_factory=dict)

    def __getstate__(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    @cached_property
    def chosen(self) -> Format | None:
        if isinstance(self.format, Code):
            return load_schema(self.format.path)
        return None if self.format is None else as_format(self.format)

    @cached_property
    def opener(self) -> Opener:
        return Opener()

    @property
    def is_portable(self) -> bool:
        """Whether a process that is no fork of this one can do the job."""
        return self.format is None or isinstance(self.format, str | Code)

    def prepare(self) -> None:
        """Raise now what would make every file fail."""
        if self.chosen:
            _ = self.chosen.program
            parameters_for(self.chosen, self.parameters)
        elif self.parameters.get(ENCODING) is not None:
            require_text_encoding(self.parameters[ENCODING])

    def settings(self) -> dict[str, Any]:
        """All that the results depend on, beside the files."""
        format = str(self.format) if isinstance(self.format, Code) else self.chosen and self.chosen.name
        settings = {"version": formatkit.__version__, "format": format, "limits": asdict(self.limits)}
        stated = {
            name: "given" if name == "password" else repr(value) for name, value in self.parameters.items()
        }
        return settings | ({"parameters": stated} if stated else {})

    def __call__(self, entry: Entry) -> Result:
        if entry.problem:
            return unchecked(entry, entry.problem)
        format = None
        try:
            with self.opened(entry) as content:
                format = content.format
                result = self.process(content, parameters_for(format, self.parameters))
        except OSError as error:
            finding = unreadable(error)
        except SchemaError as error:
            finding = Finding("faulty-schema", "error", str(error))
        except FormatError as error:
            finding = finding_of(error, format)
            if finding.code == "unknown-format":
                finding = Finding(finding.code, "error" if self.insists_on(entry) else "info", error.message)
        except MemoryError:
            finding = Finding("out-of-memory", "error", "there is not enough memory for this file")
        except Exception as error:
            finding = Finding("internal-error", "error", f"{type(error).__name__}: {error}")
        else:
            result.report.file, result.report.stamp = entry.name, entry.stamp
            return result
        return unchecked(entry, finding, format.name if format else None)

    @contextmanager
    def opened(self, entry: Entry) -> Iterator[Content]:
        """A file of no known format, which may be huge, is not read past its start."""
        with self.opener.open(entry) as file:
            yield recognised(file, self.chosen, entry.path, self.limits, self.unwraps)

    def unwraps(self, envelope: Format, content: Format) -> bool:
        """Whether the job is about the content of a compressed file."""
        raise NotImplementedError

    def insists_on(self, entry: Entry) -> bool:
        """Whether it is an error for the file to have no known format."""
        return entry.is_named

    def process(self, content: Content, parameters: dict[str, Any]) -> Result:
        raise NotImplementedError


@dataclass
class Validation(Job):
    rules: tuple[Rule | Code, ...] = ()
    ignore: tuple[str, ...] = ()
    strict: bool = False
    unwrap: bool = False

    @cached_property
    def loaded_rules(self) -> list[Rule]:
        groups = (load_rules(each.path) if isinstance(each, Code) else [each] for each in self.rules)
        return [rule for group in groups for rule in group]

    @property
    def is_portable(self) -> bool:
        return super().is_portable and all(isinstance(each, Code) for each in self.rules)

    def prepare(self) -> None:
        super().prepare()
        for rule in self.loaded_rules:
            vet(rule, self.chosen)

    def settings(self) -> dict[str, Any]:
        rules = [str(each) if isinstance(each, Code) else each.code for each in self.rules]
        return super().settings() | {"rules": rules, "ignore": sorted(self.ignore), "strict": self.strict}

    def unwraps(self, envelope: Format, content: Format) -> bool:
        return self.unwrap

    def insists_on(self, entry: Entry) -> bool:
        return entry.is_named and not is_matched("unknown-format", self.ignore)

    def process(self, content: Content, parameters: dict[str, Any]) -> Result:
        findings = check_content(content, parameters, self.loaded_rules)
        report = Report(content.format.name, findings, strict=self.strict)
        return Result(report.ignoring(*self.ignore) if self.ignore else report)


@dataclass
class Extraction(Job):
    """Makes the table `view` of each file whose format has one."""

    view: str = ""
    options: dict[str, Any] = field(default_factory=dict)
    skip_bad: bool = False

    def prepare(self) -> None:
        super().prepare()
        if self.chosen and self.view and self.chosen.find_view(self.view).kind != "table":
            raise SchemaError(f"a data set is made of tables, and {self.view} is none")

    def settings(self) -> dict[str, Any]:
        own = {"view": self.view, "options": repr(sorted(self.options.items()))}
        return super().settings() | own | ({"skip_bad": True} if self.skip_bad else {})

    def unwraps(self, envelope: Format, content: Format) -> bool:
        return self.view not in envelope.views and any(
            view.kind == "table" for view in content.views.values()
        )

    def process(self, content: Content, parameters: dict[str, Any]) -> Result:
        format = content.format
        if self.view not in format.views or format.views[self.view].kind != "table":
            return Result(
                Report(format.name, [Finding("skipped", "info", f"{format.name} has no table {self.view}")])
            )
        from formatkit.documents.tables import table_parts, whole_table

        passed_over: dict[str, Finding] = {}

        def watch(document: Document, part: Slice) -> None:
            for each in omissions(document):
                finding = replace(each, path=part.path_in_file(each.path), span=part.span_in_file(each.span))
                passed_over.setdefault(each.code, finding)

        def skip(error: FormatError) -> None:
            skipped.append(
                replace(finding_of(error, format), severity="warning", message=f"skipped: {error.message}")
            )

        skipped: list[Finding] = []
        view = format.views[self.view]
        table = whole_table(
            table_parts(content, parameters, view, self.options, skip if self.skip_bad else None, watch)
        )
        return Result(Report(format.name, [*skipped, *passed_over.values()]), table)
