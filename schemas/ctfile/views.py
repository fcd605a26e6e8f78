"""Tables of the atoms, bonds and data in a file."""

from typing import Any

import formatkit as fk

from .tables import CHARGE_OF_CODE, V2000, V3000, tables_in

_MOLECULE = "Counts every connection table of the file from 0: Rgroup members, templates and empty ones too."
_RECORD = "The index of the record."
_ITEM_COLUMNS = {"name": "The name of the field; else `DT` and its number.", "value": "Its lines, joined."}


def _table(columns: dict[str, Any]) -> Any:
    """Lists hold text; all other columns are arrays."""
    import pyarrow as pa

    return pa.table({k: pa.array(v, pa.string()) if isinstance(v, list) else v for k, v in columns.items()})


def charges_and_isotopes(tables: list[Any], atoms: list[Any], molecule: Any) -> tuple[Any, Any]:
    """For the atoms of the tables, as `fk.flatten` gives them."""
    import numpy as np

    codes = fk.column(atoms, "charge_code", np.int64)
    charge = np.array([*CHARGE_OF_CODE, 0])[np.where((codes < 0) | (codes > 7), -1, codes)]
    isotope = np.zeros(len(atoms), np.int64)
    if "V3000" in fk.column(tables, "version"):
        charge += fk.column(atoms, "charge", np.int64)
        isotope += fk.column(atoms, "mass", np.float64).round().astype(np.int64)

    lines, owner = fk.flatten(tables, "properties")
    kinds = np.array(fk.column(lines, "kind"), object)
    charge[np.isin(molecule, owner[(kinds == "charge") | (kinds == "radical")])] = 0
    starts = np.searchsorted(molecule, np.arange(len(tables) + 1))
    for kind, column in [("charge", charge), ("isotope", isotope)]:
        chosen = np.flatnonzero(kinds == kind)
        entries, line = fk.flatten([lines[index] for index in chosen.tolist()], "entries")
        table = owner[chosen][line]
        row = starts[table] + fk.column(entries, "atom", np.int64) - 1
        for bad in np.flatnonzero((row < starts[table]) | (row >= starts[table + 1]))[:1]:
            raise fk.FormatError(f"molecule {table[bad]} has no atom {entries[bad].atom} for its {kind}")
        column[row] = fk.column(entries, "value", np.int64)
    return charge, isotope


@fk.view(
    "table",
    {
        "molecule": _MOLECULE,
        "symbol": "As written, without blanks or quotes around it.",
        "x": "In angstroms.",
        "y": "In angstroms.",
        "z": "In angstroms.",
        "charge": "From the charge property or keyword, or from the atom block where that applies.",
        "isotope": "The mass number from the isotope property or keyword; else 0.",
    },
)
def atoms(root: Any) -> Any:
    """A row for each atom."""
    tables = tables_in(root)
    rows, molecule = fk.flatten(tables, "atoms")
    charge, isotope = charges_and_isotopes(tables, rows, molecule)
    place = {axis: fk.column(rows, axis, "float64") for axis in "xyz"}
    symbol = fk.column(rows, "symbol")
    return _table({"molecule": molecule, "symbol": symbol, **place, "charge": charge, "isotope": isotope})


def bond_ends(tables: list[Any], bonds: list[Any]) -> tuple[Any, Any]:
    """The positions of the atoms of each bond, from 1. V3000 names atoms by index instead."""
    begin, end = (fk.column(bonds, name, "int64") for name in ("begin", "end"))
    start = 0
    for molecule, table in enumerate(tables if "V3000" in fk.column(tables, "version") else ()):
        stop = start + len(table.bonds)
        if table.version == "V3000":
            positions = {index: place for place, index in enumerate(fk.column(table.atoms, "index"), 1)}
            try:
                for ends in (begin, end):
                    ends[start:stop] = [positions[index] for index in ends[start:stop].tolist()]
            except KeyError as error:
                raise fk.FormatError(f"molecule {molecule} has no atom {error} for a bond") from None
        start = stop
    return begin, end


@fk.view(
    "table",
    {
        "molecule": _MOLECULE,
        "begin": "The position of the first atom in its table, from 1.",
        "end": "The position of the second atom.",
        "type": "As written: 1 single, 2 double, 3 triple, 4 aromatic, and so on.",
    },
)
def bonds(root: Any) -> Any:
    """A row for each bond."""
    tables = tables_in(root)
    rows, molecule = fk.flatten(tables, "bonds")
    begin, end = bond_ends(tables, rows)
    return _table(
        {"molecule": molecule, "begin": begin, "end": end, "type": fk.column(rows, "type", "int64")}
    )


@fk.view(
    "table",
    {
        "molecule": _MOLECULE,
        "record": "The index of its record; 0 in a file without records.",
        "name": "From the latest header before it.",
        "version": "`V2000` or `V3000`.",
        "atom_count": "The number of atoms.",
        "bond_count": "The number of bonds.",
    },
)
def molecules(root: Any) -> Any:
    """A row for each connection table. It joins the atoms and bonds to the records."""
    import numpy as np

    tables, owners, names = [], [], []
    record, name = -1, ""
    starts = {id(each) for each in root.get("records") or ()}
    for found in fk.find(root, V2000, V3000, "header", "record", "molecule", "reaction", "cpss_reaction"):
        if id(found) in starts:
            record, name = record + 1, ""
        elif "atoms" in found:
            tables.append(found)
            owners.append(max(record, 0))
            names.append(name)
        else:
            name = found.name
    sizes = {
        f"{part}_count": np.array([len(t[f"{part}s"]) for t in tables], np.int64) for part in ("atom", "bond")
    }
    rows = {"molecule": np.arange(len(tables)), "record": np.array(owners, np.int64), "name": names}
    return _table({**rows, "version": fk.column(tables, "version"), **sizes})


def _names_and_values(items: list[Any]) -> dict[str, list[str]]:
    names, values = fk.column(items, "name"), fk.column(items, "value")
    if None in names:
        numbers = fk.column(items, "field_number")
        names = [name or ("" if n is None else f"DT{n}") for name, n in zip(names, numbers, strict=True)]
    if None in values:
        values = [_datum(item) for item in items]
    return {"name": names, "value": values}


def _datum(item: Any) -> str:
    """The text of an RDfile's datum, or for a molecule or reaction its registry number."""
    if item.lines is not None:
        return "\n".join(item.lines)
    return str(item.external_registry_number or item.internal_registry_number or "")


@fk.view("table", {"record": _RECORD, **_ITEM_COLUMNS})
def fields(root: Any) -> Any:
    """A row for each data item."""
    items, record = fk.flatten(root.records, "fields")
    return _table({"record": record, **_names_and_values(items)})


@fk.view(
    "table",
    {"registry_number": "The external one, or else the internal one.", **_ITEM_COLUMNS},
    name="fields",
)
def data_items(root: Any) -> Any:
    """A row for each data item."""
    numbers = [item.external_registry_number or item.internal_registry_number for item in root.fields]
    texts = [None if number is None else str(number) for number in numbers]
    return _table({"registry_number": texts, **_names_and_values(root.fields)})


@fk.view("table", {"record": _RECORD, "molecule_name": "The first line of its molfile, RGfile or rxnfile."})
def records(root: Any) -> Any:
    """A row for each record, with a further column of text for each data field.

    A field that a record repeats has its values joined by line ends. One that is named like the first two
    columns gets an underscore after its name.
    """
    import numpy as np

    count = len(root.records)
    structures = [fk.column(root.records, f"{kind}.header.name") for kind in ("molfile", "rgfile", "rxnfile")]
    titles = [
        next((name for name in names if name is not None), None) for names in zip(*structures, strict=True)
    ]
    items, record = fk.flatten(root.records, "fields")
    found = _names_and_values(items)
    names = dict.fromkeys(found["name"])
    fk.check_size(16 * count * len(names), "the table of records")
    cells: dict[str, dict[int, list[str]]] = {name: {} for name in names}
    for row, name, value in zip(record.tolist(), found["name"], found["value"], strict=True):
        cells[name].setdefault(row, []).append(value)
    columns: dict[str, Any] = {"record": np.arange(count), "molecule_name": titles}
    for name, rows in cells.items():
        while name in columns:
            name += "_"
        columns[name] = ["\n".join(rows[row]) if row in rows else None for row in range(count)]
    return _table(columns)
