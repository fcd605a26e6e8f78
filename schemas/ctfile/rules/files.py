"""Headers and data items."""

import re
from collections.abc import Iterator
from typing import Any

from construct import this

import formatkit as fk

Problems = Iterator[fk.Problem]
_FIELDS = ("field", "field__padded")


@fk.rule("reserved-name", "warning", on="header", section="3, The Header Block")
def reserved_name(header: Any, root: Any) -> Problems:
    """A name does not start with a tag that marks another kind of CTfile."""
    if header.name.startswith(("$MDL", "$$$$", "$RXN", "$RDFILE")):
        yield fk.Problem(f"the name {fk.quoted(header.name)} starts with a reserved tag", "name")


@fk.rule("dimensions", "info", on=("start", "molfile", "rgfile"), section="3, The Header Block; 10")
def dimensions(structure: Any, root: Any) -> Problems:
    """A structure that is marked `2D` lies in a plane. Readers take one that does not for 3D."""
    if (
        "ctab" in structure
        and structure.header.dimensions == "2D"
        and any(fk.column(structure.ctab.atoms, "z"))
    ):
        yield fk.Problem("expected 3D, since not every z is 0, found 2D", "dimensions", structure.header)


@fk.rule("no-date", "warning", on=("start", "rgfile"), section="4")
def no_date(query: Any, root: Any) -> Problems:
    """The first line of an RGfile has a date."""
    if "rgroups" in query and query.get("date") == "":
        yield fk.Problem("expected a date after $MDL  REV  1, found none", "date")


@fk.rule("unnamed-field", "warning", on=_FIELDS, section="5")
def unnamed_field(field: Any, root: Any) -> Problems:
    """A data header has the name of its field, its number, or both."""
    if field.name is None and field.field_number is None:
        yield fk.Problem("expected a name in angle brackets or a number after DT, found neither")


@fk.rule("blank-data-line", "warning", on=_FIELDS, section="5")
def blank_data_line(field: Any, root: Any) -> Problems:
    """No line of a value has only blanks. Some readers take such a line for the end of the value."""
    if any(line.isspace() for line in field.value.split("\n")):
        yield fk.Problem("a line of the value has only blanks", "value")


@fk.rule("no-registry-number", "warning", on="field", section="5")
def no_registry_number(field: Any, root: Any) -> Problems:
    """Each data header of a datfile has an internal or external registry number."""
    if field.internal_registry_number is None and field.external_registry_number is None:
        yield fk.Problem("expected a registry number, found none")


@fk.rule("date", "warning", section="7, RDfile Header")
def date(root: Any) -> Problems:
    """The date of an RDfile is written as M/D/Y H:m."""
    if root.date is not None and not re.fullmatch(r"\d\d?/\d\d?/\d{2,4} +\d\d?:\d\d(:\d\d)?", root.date):
        yield fk.Problem(f"expected a date such as 10/17/91 10:41, found {fk.quoted(root.date)}", "date")


RULES = [reserved_name, dimensions, no_date]
ITEM_RULES = [unnamed_field, blank_data_line]
DATFILE_RULES = [no_registry_number]
RDFILE_RULES = [
    date,
    fk.Rule(
        "version",
        "warning",
        holds=fk.one_of(this.version, None, "1"),
        message="expected version 1, found {version}",
        at="version",
        section="7, RDfile Header",
    ),
]
