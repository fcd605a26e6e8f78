"""The report of a run as text, JSON or JUnit XML, in pieces that can be written as results come."""

import json
from dataclasses import dataclass
from html import escape
from typing import Any

from formatkit.checking.excerpts import inert
from formatkit.validation.reports import Report, report_text
from formatkit.validation.summary import Summary

JSON_VERSION = 1
_JUNIT_ELEMENTS = {
    "invalid": "failure",
    "unknown": "skipped",
    "skipped": "skipped",
    "unreadable": "error",
    "failed": "error",
}


class Form:
    """`stopgap` makes a whole document of a report that has no closing yet."""

    stopgap = ""

    def opening(self) -> str:
        return ""

    def entry(self, report: Report) -> str:
        raise NotImplementedError

    def closing(self, summary: Summary) -> str:
        return self.stopgap


class SummaryForm(Form):
    def entry(self, report: Report) -> str:
        return ""

    def closing(self, summary: Summary) -> str:
        return f"{summary}\n"


@dataclass
class TextForm(Form):
    """A `summarised` report leaves out the files without findings, unless it is `verbose`."""

    summarised: bool
    verbose: bool = False
    coloured: bool = False
    has_entries = False

    def entry(self, report: Report) -> str:
        if self.summarised and not report.findings and not self.verbose:
            return ""
        self.has_entries = True
        return report_text(report, folded=not self.verbose, coloured=self.coloured)

    def closing(self, summary: Summary) -> str:
        return "\n" * self.has_entries + f"{summary}\n" if self.summarised or summary.remaining else ""


@dataclass
class JsonForm(Form):
    """The opening and each file take one line, so that a report of any size can be read back line by line."""

    settings: dict[str, Any]
    separator = "\n"
    stopgap = '\n], "complete": false}\n'

    def opening(self) -> str:
        return json.dumps({"formatkit_report": JSON_VERSION, "settings": self.settings})[:-1] + ', "files": ['

    def entry(self, report: Report) -> str:
        separator, self.separator = self.separator, ",\n"
        return separator + json.dumps(report.to_dict())

    def closing(self, summary: Summary) -> str:
        complete = not summary.remaining
        rest = {"complete": complete, "ok": summary.ok and complete, "summary": summary.to_dict()}
        return f"\n], {json.dumps(rest)[1:]}\n"


class JunitForm(Form):
    """A suite of one case for each file, since a suite's counts precede its cases."""

    stopgap = "</testsuites>\n"

    def opening(self) -> str:
        return '<?xml version="1.0" encoding="UTF-8"?>\n<testsuites name="formatkit">\n'

    def entry(self, report: Report) -> str:
        element, body = _JUNIT_ELEMENTS.get(report.status), ""
        if element == "skipped" and not report.ok:
            element = "failure"
        if element:
            errors = (finding for finding in report.findings if finding.severity == "error")
            warnings = (finding for finding in report.findings if finding.severity == "warning")
            cause = next(errors, None) or next(warnings, report.findings[0])
            kind = "" if element == "skipped" else f" type={_attribute(cause.code)}"
            body = f"<{element}{kind} message={_attribute(cause.message)}>{escape(str(report))}</{element}>"
        elif report.findings:
            body = f"<system-out>{escape(str(report))}</system-out>"
        return _suite(report.file or "", report.format or report.status, element, body)

    def closing(self, summary: Summary) -> str:
        if not summary.remaining:
            return self.stopgap
        body = f'<error type="interrupted" message="stopped with {summary.remaining} to go"/>'
        return _suite("the run", "formatkit", "error", body) + self.stopgap


def _suite(name: str, group: str, element: str | None, body: str) -> str:
    counts = {"failures": "failure", "errors": "error", "skipped": "skipped"}
    tally = " ".join(f'{key}="{int(element == each)}"' for key, each in counts.items())
    case = f"<testcase classname={_attribute(group)} name={_attribute(name)}>{body}</testcase>"
    return f'<testsuite name={_attribute(name)} tests="1" {tally}>{case}</testsuite>\n'


def _attribute(text: str) -> str:
    return f'"{escape(inert(text))}"'
