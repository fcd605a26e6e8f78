"""Write a file format down once, as a schema; then read, check, edit, write and document it."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from formatkit import compilation

__version__ = "0.1.0"
UNCOMPILED_REASON = compilation.select()


# ruff: noqa: E402
from formatkit.api import build, convert, detect, diff, from_json, parse, records, validate, write_records
from formatkit.catalog.declarations import (
    Conversion,
    Envelope,
    Problem,
    Reference,
    Rule,
    View,
    conversion,
    rule,
    view,
)
from formatkit.catalog.following import follows
from formatkit.catalog.format import Format
from formatkit.catalog.loading import load_schema
from formatkit.catalog.registry import formats
from formatkit.checking.findings import Finding
from formatkit.checking.own_rules import load_rules
from formatkit.documents.document import Document
from formatkit.documents.parts import Part
from formatkit.documents.plain import plain
from formatkit.documents.queries.matches import Match
from formatkit.engine.cautions import caution
from formatkit.errors import (
    BuildError,
    BuildWarning,
    Error,
    FormatError,
    LimitError,
    PathError,
    SchemaError,
    quoted,
)
from formatkit.extensions.continued.constructs import Characters, Framed
from formatkit.extensions.sectors.constructs import Chain, Listed, Pool, Units, Volume
from formatkit.limits import Limits, check_size
from formatkit.notations.construct.added.compression import Compression, Deflate, Zlib
from formatkit.notations.construct.added.containers import (
    Ahead,
    Chunks,
    Delimited,
    Placed,
    Region,
    Repeat,
    Scattered,
    Sized,
    Tagged,
)
from formatkit.notations.construct.added.expressions import (
    bytes_before,
    bytes_of,
    call,
    here,
    latest,
    offset_of,
    offsets_of,
    old_dump,
    one_of,
    outer,
    present,
    size_of,
    stream_size,
    validating,
)
from formatkit.notations.construct.added.links import Anchor, Link
from formatkit.notations.construct.added.numerals import Digits, Varint
from formatkit.notations.construct.added.values import (
    ByteOrder,
    Checksum,
    Coded,
    Completed,
    Named,
    Numbers,
    Quirk,
    Require,
    Text,
    Verified,
)
from formatkit.notations.construct.codec import Codec
from formatkit.notations.lark import GRAMMARS
from formatkit.notations.lark.grammar import Grammar
from formatkit.spans import Span
from formatkit.tree.columns import columns
from formatkit.tree.gather import changed, column, find, flatten, group
from formatkit.tree.history import as_read, moves
from formatkit.tree.values import Record, structure_name
from formatkit.validation.reports import Report
from formatkit.validation.stored import stored_form

if TYPE_CHECKING:
    from formatkit.documents.differences.difference import Difference
    from formatkit.pages.explorer.page import explore
    from formatkit.pages.reference.site import reference

_SLOW_TO_IMPORT = {
    "Difference": "documents.differences.difference",
    "explore": "pages.explorer.page",
    "reference": "pages.reference.site",
}

if not TYPE_CHECKING:  # so that a type checker still sees a misspelt name

    def __getattr__(name: str) -> Any:
        if name not in _SLOW_TO_IMPORT:
            raise AttributeError(f"module 'formatkit' has no attribute {name!r}")
        return getattr(import_module(f"formatkit.{_SLOW_TO_IMPORT[name]}"), name)


__all__ = [
    "GRAMMARS",
    "Ahead",
    "Anchor",
    "BuildError",
    "BuildWarning",
    "ByteOrder",
    "Chain",
    "Characters",
    "Checksum",
    "Chunks",
    "Codec",
    "Coded",
    "Completed",
    "Compression",
    "Conversion",
    "Deflate",
    "Delimited",
    "Difference",
    "Digits",
    "Document",
    "Envelope",
    "Error",
    "Finding",
    "Format",
    "FormatError",
    "Framed",
    "Grammar",
    "LimitError",
    "Limits",
    "Link",
    "Listed",
    "Match",
    "Named",
    "Numbers",
    "Part",
    "PathError",
    "Placed",
    "Pool",
    "Problem",
    "Quirk",
    "Record",
    "Reference",
    "Region",
    "Repeat",
    "Report",
    "Require",
    "Rule",
    "Scattered",
    "SchemaError",
    "Sized",
    "Span",
    "Tagged",
    "Text",
    "Units",
    "Varint",
    "Verified",
    "View",
    "Volume",
    "Zlib",
    "as_read",
    "build",
    "bytes_before",
    "bytes_of",
    "call",
    "caution",
    "changed",
    "check_size",
    "column",
    "columns",
    "conversion",
    "convert",
    "detect",
    "diff",
    "explore",
    "find",
    "flatten",
    "follows",
    "formats",
    "from_json",
    "group",
    "here",
    "latest",
    "load_rules",
    "load_schema",
    "moves",
    "offset_of",
    "offsets_of",
    "old_dump",
    "one_of",
    "outer",
    "parse",
    "plain",
    "present",
    "quoted",
    "records",
    "reference",
    "rule",
    "size_of",
    "stored_form",
    "stream_size",
    "structure_name",
    "validate",
    "validating",
    "view",
    "write_records",
]
