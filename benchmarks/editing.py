"""Edits, spans and dumps of large files, and large files from values. Each starts from the path, as a user does."""

import io
import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

import gemmi
import xlrd
import xlwt
from rdkit import Chem

import formatkit as fk

from .cbf import mmcif
from .ctfile import RECORDS, sdfile
from .measuring import Result, peak_megabytes, race
from .xls import workbook

_LONGER = "a text that is longer than the one before"
_EDITS = {
    "sdf": f"d.set('records[{RECORDS // 2}].molfile.header.name', 'edited')",
    "xls": f"fk.find(d.root.workbook.substreams[0], 'shared_string')[0].text = {_LONGER!r}",
    "cif": "d.set('blocks[0].entries[1].rows[50000].values[5]', 'GLY')",
}


def saved(path: Path) -> bytes:
    document = fk.parse(path)
    exec(_EDITS[path.suffix[1:]], {"d": document, "fk": fk})
    return document.build()


def _molecules(path: Path) -> list[Chem.Mol]:
    return list(Chem.ForwardSDMolSupplier(str(path), sanitize=False, removeHs=False))


def _sdfile_jobs(path: Path) -> Iterator[Result]:
    def read() -> int:
        return sum(1 for _ in Chem.ForwardSDMolSupplier(str(path), sanitize=False, removeHs=False))

    def write() -> str:
        with Chem.SDWriter(text := io.StringIO()) as writer:
            writer.SetKekulize(False)
            for molecule in molecules:
                writer.write(molecule)
        return text.getvalue()

    assert saved(path).count(b"edited") == 1
    yield race("SDfile: open, change a name, save", lambda: saved(path), "RDKit, reading alone", read, 1)
    place = f"records[{RECORDS - 10}].molfile.ctab.atoms[3].symbol"
    yield race(
        "SDfile: open, find a span", lambda: fk.parse(path).span(place), "RDKit, reading alone", read, 2
    )
    values, molecules = json.loads(fk.parse(path).to_json(plain=True))["root"], _molecules(path)
    yield race("SDfile: from values", lambda: fk.build(values, "sdfile"), "RDKit's writer", write, 1)


def _workbook_jobs(path: Path) -> Iterator[Result]:
    def write() -> None:
        book = xlwt.Workbook()
        sheet = book.add_sheet("Data")
        for row, cells in enumerate(rows):
            for column, value in enumerate(cells):
                sheet.write(row, column, value)
        book.save(io.BytesIO())

    assert xlrd.open_workbook(file_contents=saved(path)).sheet_by_index(0).cell_value(0, 2) == _LONGER
    job = "workbook: open, lengthen a text, save"
    yield race(job, lambda: saved(path), "xlrd, reading alone", lambda: xlrd.open_workbook(path), 1)
    rows = [[row * 0.37, f"word {row % 5000}", row] * 3 for row in range(20_000)]
    yield race(
        "workbook: 180,000 cells from values",
        lambda: fk.build({"sheets": {"Data": rows}}, "xls"),
        "xlwt",
        write,
        2,
    )
    values = json.loads(fk.parse(path).to_json())
    job = "workbook: open, write the JSON form"
    yield race(job, lambda: fk.parse(path).to_json(), "json.dumps of dicts", lambda: json.dumps(values), 1)


def _cif_jobs(path: Path) -> Iterator[Result]:
    def theirs() -> str:
        document = gemmi.cif.read_file(str(path))
        document.sole_block().find_values("_atom_site.label_comp_id")[50_000] = "GLY"
        return document.as_string()

    assert saved(path).count(b"GLY") == theirs().count("GLY") == 1
    yield race("mmCIF: open, change a value, save", lambda: saved(path), "gemmi", theirs, 0.25)


def _memory(path: Path) -> Result:
    setup = f"import formatkit as fk; fk.parse(fk.detect({str(path)!r}).sample).build()"
    parse = f"d = fk.parse({str(path)!r})"
    save = f"{parse}; {_EDITS[path.suffix[1:]]}; d.build()"
    ours, twice = peak_megabytes(setup, save), 2 * peak_megabytes(setup, parse)
    return Result(
        f"peak memory to open, edit and save the .{path.suffix[1:]}", ours, "twice the parse", twice, 1, "MB"
    )


def run() -> Iterator[Result]:
    files = {
        "large.sdf": (lambda: sdfile(RECORDS), _sdfile_jobs),
        "large.xls": (workbook, _workbook_jobs),
        "large.cif": (lambda: mmcif(10_000_000).encode(), _cif_jobs),
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, (make, jobs) in files.items():
            path = Path(folder, name)
            path.write_bytes(make())
            yield from jobs(path)
            yield _memory(path)
