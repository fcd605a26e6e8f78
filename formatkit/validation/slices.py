"""Checking a large file of independent records a slice at a time.

Placing one finding takes the spans of all that was read, which need some 70 times the memory of a text file.
Each slice is the bytes before the list and a run of whole records, and is checked like a file of its own.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from formatkit.catalog.format import Format
from formatkit.engine.parsing import Parse
from formatkit.engine.reader import FAIL
from formatkit.engine.streaming import Window, moved
from formatkit.errors import FormatError
from formatkit.limits import Limits
from formatkit.paths import split_path
from formatkit.plan.analysis import list_at
from formatkit.spans import Span
from formatkit.validation.checking import check
from formatkit.validation.excerpts import excerpt
from formatkit.validation.findings import Finding

SLICE_SIZE = 1 << 19


def check_in_slices(format: Format, data: bytes, limits: Limits, parameters: dict[str, Any]) -> list[Finding]:
    cuts = list(_cuts(format, data, limits, parameters)) if len(data) > 2 * SLICE_SIZE else []
    if not cuts:
        return check(format, data, limits, parameters)
    head = cuts[0][1]
    findings: list[Finding] = []
    shown = set()
    for (index, start), end in zip(cuts, [*(span.offset for _, span in cuts[1:]), len(data)], strict=True):
        for finding in check(format, data[: head.offset] + data[start.offset : end], limits, parameters):
            span = finding.span
            if span and index and span.offset < head.offset:
                continue  # the first slice has reported it
            span = span and moved(span, start.offset - head.offset, (start.line or 0) - (head.line or 0))
            is_first = (finding.code, finding.severity) not in shown
            shown.add((finding.code, finding.severity))
            source = excerpt(data, span) if span and is_first else ""
            path = _renumbered(finding.path, format, index)
            findings.append(replace(finding, path=path, span=span, excerpt=source))
    return findings


def _cuts(
    format: Format, data: bytes, limits: Limits, parameters: dict[str, Any]
) -> Iterator[tuple[int, Span]]:
    """The index and the place of the first record of each slice."""
    window = Window(list_at(format.plan, split_path(format.records or "")))
    parse = Parse(format.program, data, limits, parameters, lenient=True, window=window)
    with suppress(FormatError):  # the last slice will meet it again
        if parse.read(parse.reader(None)) is FAIL:
            parse.recovering = True
            parse.read(parse.reader(None))
    if window.start is not None:
        yield 0, window.start
    items, ends = window.taken()
    reached = 0
    for index, (item, (stream, end)) in enumerate(zip(items[:-1], ends, strict=False), 1):
        if item is not None and end - reached >= SLICE_SIZE:
            reached = end
            yield index, stream.locate(end, end)


def _renumbered(path: str, format: Format, first: int) -> str:
    pattern = rf"^({re.escape(format.records or '')})\[(\d+)\]"
    return re.sub(pattern, lambda match: f"{match[1]}[{int(match[2]) + first}]", path)
