"""The tables of files that can hold reactions: those of any structure, with further columns."""

from typing import Any

import formatkit as fk

from . import views
from .tables import REGISTRY_NUMBERS, ROLES, tables_in

_ROLE = "`reactant`, `product` or `agent`; null for a molecule that is in no reaction."


def _roles(root: Any) -> Any:
    """The role of each connection table."""
    import pyarrow as pa

    roles = {
        id(table): role
        for reaction in ([root] if "reactants" in root else fk.find(root, "rxnfile"))
        for side, role in ROLES.items()
        for table in tables_in(reaction[side])
    }
    return pa.array([roles.get(id(table)) for table in tables_in(root)], pa.string())


def _with_roles(view: fk.View) -> fk.View:
    def table(root: Any) -> Any:
        rows = view.function(root)
        return rows.append_column("role", _roles(root).take(rows["molecule"]))

    table.__doc__ = view.doc
    return fk.view("table", {**view.columns, "role": _ROLE}, name=view.name, counters=view.counters)(table)


atoms, bonds, molecules = map(_with_roles, (views.atoms, views.bonds, views.molecules))


@fk.view(
    "table",
    {
        **views.records.columns,
        "internal_registry_number": "From `$MIREG` or `$RIREG`; null if the record has none.",
        "external_registry_number": "From `$MEREG` or `$REREG`; null if the record has none.",
    },
    counters=views.records.counters,
)
def records(root: Any) -> Any:
    """A row for each record, with its registry numbers and a further column of text for each data field.

    A field that a record repeats has its values joined by line ends. One that is named like an earlier
    column gets an underscore after its name.
    """
    import pyarrow as pa

    internal, external = (fk.column(root.records, name) for name in REGISTRY_NUMBERS)
    if (largest := max(filter(None, internal), default=0)) >> 63:
        raise fk.FormatError(f"the registry number {fk.quoted(largest)} is too large for a table")
    columns = pa.array(internal, pa.int64()), external
    return views.record_table(root, dict(zip(REGISTRY_NUMBERS, columns, strict=True)))
