"""Checking a large file of independent records a slice at a time, each like a file of its own."""

import sys
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from formatkit.checking.excerpts import excerpt
from formatkit.checking.findings import Finding
from formatkit.checking.rules import check
from formatkit.documents.slices import slices
from formatkit.documents.sources import Content
from formatkit.plan.encodings import ENCODING

# Placing findings can take the spans of all that was read, which need some 70 times the memory of a text.
SLICE_SIZE = 1 << 19


def check_in_slices(content: Content, parameters: dict[str, Any]) -> Iterator[Finding]:
    shown = set()
    for part in slices(content, parameters, size=SLICE_SIZE):
        for finding in check(content.format, part.data, content.limits, parameters):
            if part.run is None:
                yield finding
            elif part.is_first or not finding.span or finding.span.offset >= part.head_size:
                kind, span = (finding.code, finding.severity), part.span_in_file(finding.span)
                source = ""
                if kind not in shown and finding.span:
                    source = excerpt(part.data, finding.span, parameters.get(ENCODING), span)
                shown.add(kind)
                path, message = part.path_in_file(finding.path), sys.intern(finding.message)
                yield replace(finding, path=path, span=span, message=message, excerpt=source)
