"""The explorer's page.

Whatever comes from the file is in one block of gzip and base64, which no HTML parser can take for markup.
The block holds the size of a JSON header, the header, the five columns of `Fields` as little-endian 32-bit
numbers, the bytes of all spaces, and the values as lines of UTF-8. `assets/model.js` reads it.
"""

import base64
import hashlib
import json
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import numpy as np
from zlib_ng import zlib_ng

from formatkit import api
from formatkit.catalog.sections import Catalog
from formatkit.checking.findings import Finding
from formatkit.documents.document import Document, attempt
from formatkit.documents.files import Source
from formatkit.documents.parts import Part
from formatkit.engine.guest import running
from formatkit.errors import FormatError, PathError
from formatkit.limits import Limits
from formatkit.pages.explorer.fields import Fields
from formatkit.pages.explorer.previews import previews
from formatkit.pages.reference.describing import Describer
from formatkit.pages.reference.phrases import plain
from formatkit.pages.templating import asset, templates
from formatkit.paths import Steps, split_path

_SCRIPTS = ("model.js", "rows.js", "bytes.js", "tree.js", "panels.js", "explorer.js")
_GZIP = 31  # the window bits by which zlib is asked for it


def explore(
    source: Document | Source, format: Any = None, *, limits: Limits | None = None, **parameters: Any
) -> str:
    """One HTML page, which needs no network, of a file's bytes beside its tree. The file may be damaged."""
    if isinstance(source, Document):
        document = source._current()
    else:
        try:
            document = api.parse(source, format, limits=limits, **parameters)
        except FormatError as error:
            if error.partial is None:
                raise
            document = error.partial
    title = document.format.title + (f", out of {document.envelope.name}" if document.envelope else "")
    if document._is_partial:  # a wrong checksum need not hide what lies behind it
        lenient = replace(document._input.parse, lenient=True, halt_at=0)
        document = attempt(document.format, lenient, document.file)[0]
    script = asset(*_SCRIPTS)
    page = templates().get_template("explorer.html")
    return page.render(
        name=PurePath(document.file or document.format.name).name.encode(errors="replace").decode(),
        title=title,
        size=len(document.source),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        block=base64.b64encode(_block(document)).decode(),
    )


def _block(document: Document) -> bytes:
    parse = document._input.parse
    report = api.validate(document.source, document.format, limits=parse.limits, **parse.parameters)
    with running(parse.limits):
        fields = Fields(document)
    describer, spaces = Describer(Catalog(document.format.plan)), fields.addresses.spaces
    header = {
        "count": len(fields.kind),
        "kinds": [_kind(part, describer) for part in fields.kinds],
        "pieces": fields.pieces,
        "cutShort": fields.cut_short,
        "isPartial": document._is_partial,
        "isText": document.span().line is not None,
        "spaces": [{"start": each.start, "size": len(each.data), "source": each.source} for each in spaces],
        "findings": [_finding(finding) for finding in report.findings],
        "previews": previews(document),
    }
    text = json.dumps(header, separators=(",", ":")).encode()
    text += b" " * (-len(text) % 4)
    # As steps from one row to the next, the addresses repeat and so compress.
    steps = np.diff(np.asarray(fields.start), prepend=np.uint32(0))
    columns = (fields.kind, fields.below, steps, fields.length, fields.value)
    sections = [
        len(text).to_bytes(4, "little"),
        text,
        *(np.asarray(column, "<u4").tobytes() for column in columns),
        b"\0".join(space.data for space in spaces),
        "\n".join(fields.values).encode(errors="backslashreplace"),
    ]
    packer = zlib_ng.compressobj(5, wbits=_GZIP)
    return b"".join([*map(packer.compress, sections), packer.flush()])


def _kind(part: Part, describer: Describer) -> dict[str, Any]:
    is_item = isinstance(part.name, int)
    return {
        "name": None if is_item else part.name or "",
        "structure": part.structure,
        "isList": isinstance(part._trace.value, list) and not part.is_leaf,
        "hasValue": part.has_value,
        "type": plain(describer.type_of(part.node)) if part.node else "",
        "doc": part.doc,
    }


def _finding(finding: Finding) -> dict[str, Any]:
    span = finding.span
    return {
        "code": finding.code,
        "severity": finding.severity,
        "message": finding.message,
        "steps": _steps(finding.path),
        "place": " at ".join(str(each) for each in (finding.path, span) if each),
        "ranges": span.ranges if span and span.decoded_offset is None else [],
    }


def _steps(path: str) -> Steps:
    try:
        return split_path(path)
    except PathError:  # a schema's own code can give an error any path
        return ()
