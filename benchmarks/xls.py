"""A BIFF8 workbook of 300,000 cells to its `cells` and `table` views, beside xlrd, python-calamine and pandas."""

import io
import random
import tempfile
from collections.abc import Iterator
from pathlib import Path

import pandas
import python_calamine
import xlrd
import xlwt

import formatkit as fk

from .measuring import Result, peak_megabytes, race

ROWS, COLUMNS, WORDS = 30_000, 10, 10_000


def workbook(rows: int = ROWS) -> bytes:
    """Written by xlwt. Its columns hold floats, integers and shared strings in turn."""
    chance, book, file = random.Random(1), xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Data")
    makers = (chance.random, lambda: chance.randrange(1_000_000), lambda: f"word {chance.randrange(WORDS)}")
    for row in range(rows):
        for column in range(COLUMNS):
            sheet.write(row, column, makers[column % 3]())
    book.save(file)
    return file.getvalue()


def run() -> Iterator[Result]:
    data = workbook()

    def ours() -> object:
        return fk.parse(data, "xls").view("cells")

    def calamine() -> object:
        return (
            python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(data)).get_sheet_by_index(0).to_python()
        )

    job = f"{ROWS * COLUMNS:,} cells of a workbook"
    yield race(job, ours, "xlrd", lambda: xlrd.open_workbook(file_contents=data), goal=3)
    yield race(job, ours, "python-calamine", calamine, goal=1)
    yield race(
        f"{job} as a typed table",
        lambda: fk.parse(data, "xls").view("table"),
        "pandas with calamine",
        lambda: pandas.read_excel(io.BytesIO(data), engine="calamine"),
        goal=1,
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "book.xls")
        path.write_bytes(data)
        setup = f"import formatkit as fk; fk.parse(fk.detect({str(path)!r}).sample).view('cells')"
        peak = peak_megabytes(setup, f"fk.parse({str(path)!r}, 'xls').view('cells')")
    yield Result(f"peak memory for {job}", peak, "15 times the file", 15 * len(data) / 1e6, 1, "MB")
