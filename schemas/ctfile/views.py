"""Tables of the atoms, bonds and data in a file."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

import formatkit as fk

from .tables import CHARGE_OF_CODE, MASSES, SYMBOLS, V2000, V3000, datum_text, tables_in

_LARGEST = (1 << 31) - 1
_MOLECULE = "Counts every connection table of the file from 0: Rgroup members, templates and empty ones too."
_TABLE_COUNTER = {"molecule": lambda root: len(tables_in(root))}
_RECORD_COUNTER = {"record": lambda root: len(root.records)}
_RECORD = "The index of the record."
_RECORD_COLUMNS = {"record": _RECORD, "molecule_name": "The first line of its molfile, RGfile or rxnfile."}
_ITEM_COLUMNS = {"name": "The name of the field; else `DT` and its number.", "value": "Its lines, joined."}


def _table(columns: dict[str, Any]) -> Any:
    """Lists hold text; all other columns are arrays."""
    import pyarrow as pa

    return pa.table({k: pa.array(v, pa.string()) if isinstance(v, list) else v for k, v in columns.items()})


class _Rows:
    """The atoms or the bonds of all tables. Joining them in a list would cost two more passes over them."""

    def __init__(self, tables: list[Any], name: str) -> None:
        import numpy as np

        self.lists = fk.column(tables, name)
        self.molecule = np.repeat(np.arange(len(tables)), np.fromiter(map(len, self.lists), int))

    def __len__(self) -> int:
        return len(self.molecule)

    def __iter__(self) -> Iterator[Any]:
        return chain.from_iterable(self.lists)


def atom_columns(tables: list[Any]) -> dict[str, Any]:
    import numpy as np
    import pyarrow as pa

    rows: Any = _Rows(tables, "atoms")
    found = fk.columns(
        rows,
        symbol=SYMBOLS,
        x=float,
        y=float,
        z=float,
        charge_code=int,
        charge=int,
        mass=float,
        mass_difference=int,
    )
    molecule, symbols, codes = rows.molecule, found["symbol"], found.pop("charge_code")
    starts = np.searchsorted(molecule, np.arange(len(tables) + 1))
    odd = np.flatnonzero(symbols < 0)
    places = zip(molecule[odd].tolist(), (odd - starts[molecule[odd]]).tolist(), strict=True)
    symbols[odd] = len(SYMBOLS) + np.arange(len(odd))
    found["symbol"] = pa.array([*SYMBOLS, *(rows.lists[m][place].symbol for m, place in places)]).take(
        symbols
    )

    charge, isotope = found["charge"], found.pop("mass").round().clip(-_LARGEST, _LARGEST).astype(np.int32)
    coded = np.flatnonzero((codes > 0) & (codes < len(CHARGE_OF_CODE)))
    charge[coded] = np.take(CHARGE_OF_CODE, codes[coded])

    lines, owner = fk.flatten(tables, "properties")
    kinds = np.array(fk.column(lines, "kind"), object)
    charge[coded[np.isin(molecule[coded], owner[(kinds == "charge") | (kinds == "radical")])]] = 0
    differences = found.pop("mass_difference")
    shifted = np.flatnonzero(differences)
    shifted = shifted[
        (symbols[shifted] < len(MASSES)) & ~np.isin(molecule[shifted], owner[kinds == "isotope"])
    ]
    isotope[shifted] = np.take([*MASSES.values()], symbols[shifted]) + differences[shifted]
    for kind, column in [("charge", charge), ("isotope", isotope)]:
        chosen = np.flatnonzero(kinds == kind)
        entries, line = fk.flatten([lines[index] for index in chosen.tolist()], "entries")
        table = owner[chosen][line]
        row = starts[table] + fk.column(entries, "atom", np.int64) - 1
        for bad in np.flatnonzero((row < starts[table]) | (row >= starts[table + 1]))[:1]:
            raise fk.FormatError(f"molecule {table[bad]} has no atom {entries[bad].atom} for its {kind}")
        column[row] = fk.column(entries, "value", np.int64)
    return {"molecule": molecule, **found, "isotope": isotope}


@fk.view(
    "table",
    {
        "molecule": _MOLECULE,
        "symbol": "As written, without blanks or quotes around it.",
        "x": "In angstroms.",
        "y": "In angstroms.",
        "z": "In angstroms.",
        "charge": "From the charge property or keyword, or from the atom block where that applies.",
        "isotope": "The mass number from the isotope property or keyword, or from the mass difference; else 0.",
    },
    counters=_TABLE_COUNTER,
)
def atoms(root: Any) -> Any:
    """A row for each atom."""
    return _table(atom_columns(tables_in(root)))


def bond_columns(tables: list[Any]) -> dict[str, Any]:
    """V3000 names atoms by index; here they are named by position."""
    import numpy as np

    rows: Any = _Rows(tables, "bonds")
    found = fk.columns(rows, begin=float, end=float, type=int)  # floats, since an index may pass 32 bits
    molecule = rows.molecule
    for number in _with_other_indexes(tables, molecule, found["begin"], found["end"]):
        positions = {index: place for place, index in enumerate(fk.column(tables[number].atoms, "index"), 1)}
        start, stop = np.searchsorted(molecule, [number, number + 1])
        for ends in (found[name][start:stop] for name in ("begin", "end")):
            try:
                ends[:] = [positions[index] for index in ends.tolist()]
            except KeyError as error:
                raise fk.FormatError(
                    f"molecule {number} has no atom {error.args[0]:.0f} for a bond"
                ) from None
    return {"molecule": molecule, **{name: values.astype(np.int32) for name, values in found.items()}}


def _with_other_indexes(tables: list[Any], molecule: Any, begin: Any, end: Any) -> list[int]:
    """The V3000 tables in which an atom's index, or the end of a bond, is not the position of an atom."""
    import numpy as np

    versions = fk.column(tables, "version")
    if "V3000" not in versions:
        return []
    atoms: Any = _Rows(tables, "atoms")
    starts = np.searchsorted(atoms.molecule, np.arange(len(tables) + 1))
    is_odd = np.zeros(len(tables), bool)
    positions = np.arange(1, len(atoms) + 1) - starts[atoms.molecule]
    is_odd[atoms.molecule[fk.columns(atoms, index=float)["index"] != positions]] = True
    is_odd[molecule[(np.minimum(begin, end) < 1) | (np.maximum(begin, end) > np.diff(starts)[molecule])]] = (
        True
    )
    return [number for number in np.flatnonzero(is_odd).tolist() if versions[number] == "V3000"]


@fk.view(
    "table",
    {
        "molecule": _MOLECULE,
        "begin": "The position of the first atom in its table, from 1.",
        "end": "The position of the second atom.",
        "type": "As written: 1 single, 2 double, 3 triple, 4 aromatic, and so on.",
    },
    counters=_TABLE_COUNTER,
)
def bonds(root: Any) -> Any:
    """A row for each bond."""
    return _table(bond_columns(tables_in(root)))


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
    counters=_TABLE_COUNTER | _RECORD_COUNTER,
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
        values = [datum_text(item) for item in items]
    return {"name": names, "value": values}


@fk.view("table", {"record": _RECORD, **_ITEM_COLUMNS}, counters=_RECORD_COUNTER)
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


@fk.view("table", _RECORD_COLUMNS, counters=_RECORD_COUNTER)
def records(root: Any) -> Any:
    """A row for each record, with a further column of text for each data field.

    A field that a record repeats has its values joined by line ends. One that is named like an earlier
    column gets an underscore after its name.
    """
    return record_table(root, {})


def record_table(root: Any, identifiers: dict[str, Any]) -> Any:
    """`identifiers` are columns that stand before those of the data fields."""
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
    columns: dict[str, Any] = {"record": np.arange(count), "molecule_name": titles, **identifiers}
    for name, rows in cells.items():
        while name in columns:
            name += "_"
        columns[name] = ["\n".join(rows[row]) if row in rows else None for row in range(count)]
    return _table(columns)
