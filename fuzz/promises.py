"""What must hold for any input at all. A broken promise is an exception."""

import re
import traceback
from contextlib import suppress
from pathlib import PurePath

import formatkit as fk
from formatkit.cli.options import options_of

LIMITS = fk.Limits(decoded=1 << 24)


class BrokenPromiseError(Exception):
    """`promise` is the same for all inputs that show one kind of fault."""

    def __init__(self, promise: str, detail: object = "") -> None:
        super().__init__(f"{promise}: {detail}" if detail else promise)
        self.promise = promise


def kind_of(fault: BaseException) -> str:
    if isinstance(fault, BrokenPromiseError):
        return fault.promise
    if isinstance(fault, fk.Error):
        path = re.sub(r"\[\d+\]", "[]", getattr(fault, "path", ""))
        return f"{type(fault).__name__} at {'.'.join(path.split('.')[-2:])}"
    place = traceback.extract_tb(fault.__traceback__)[-1]
    return f"{type(fault).__name__} in {PurePath(place.filename).name}:{place.name}"


def examine_file(data: bytes, format: fk.Format) -> None:
    """A Document that rebuilds exactly, or a FormatError; and a validation that agrees."""
    with suppress(fk.FormatError):
        fk.detect(data)
    report = fk.validate(data, format, limits=LIMITS)
    try:
        document = fk.parse(data, format, limits=LIMITS)
    except fk.FormatError as error:
        if report.ok:
            raise BrokenPromiseError("what parse refuses is invalid", error) from None
        if error.partial is not None:
            with suppress(fk.FormatError):
                error.partial.to_json()
        _examine_report(report, len(data))
        return
    _examine_report(report, len(document.source))
    if document.build() != document.source:
        raise BrokenPromiseError("a document rebuilds exactly")
    _examine_spans(document)
    for view in format.views.values():
        if not any(option.required for option in options_of(view.function)):
            _examine_view(document, view.name)
    try:
        dump = document.to_json()
    except fk.FormatError as error:  # in a block that is decoded on first use
        if report.ok:
            raise BrokenPromiseError("what cannot be dumped is invalid", error) from None
    else:
        if fk.from_json(dump, format, limits=LIMITS).source != document.source:
            raise BrokenPromiseError("a dump rebuilds exactly")


def _examine_report(report: fk.Report, size: int) -> None:
    for finding in report.findings:
        if finding.code.endswith(".unchecked"):
            raise BrokenPromiseError(finding.message.partition(" (")[0], finding)
        if not finding.span or not 0 <= finding.span.offset <= finding.span.end <= size:
            raise BrokenPromiseError(f"{finding.code} lies in the file", finding.span)
    if not str(report).replace("\n", "").isprintable():
        raise BrokenPromiseError("a report is plain text")


def _examine_spans(document: fk.Document) -> None:
    covered = bytearray(len(document.source))
    with suppress(fk.FormatError):
        leaves = list(document.walk())
        for leaf in leaves[len(leaves) // 7 :: len(leaves) // 3 + 1]:
            alone = fk.parse(document.source, document.format, limits=LIMITS).span(leaf.steps)
            if alone != document.span(leaf.steps):
                raise BrokenPromiseError("a span is the same without the others", leaf.path)
        for leaf in leaves:
            for offset, length in leaf.span.ranges:
                covered[offset : offset + length] = b"\1" * length
        if covered != b"\1" * len(document.source):
            raise BrokenPromiseError("the leaves cover the file", f"not so at {covered.find(0)}")


def _examine_view(document: fk.Document, name: str) -> None:
    try:
        document.view(name)
    except fk.PathError:  # it needs to be told which part to give
        pass
    except fk.FormatError as error:
        if isinstance(error.__cause__, AttributeError | TypeError | NameError):  # a slip in the view's code
            raise BrokenPromiseError(f"the view {name} says what is wrong", error) from error.__cause__


def examine_dump(text: bytes, format: fk.Format) -> None:
    """Damaged JSON gives a file that can be read, or an error of ours."""
    with suppress(fk.FormatError, fk.BuildError):
        fk.from_json(text, format, limits=LIMITS)
