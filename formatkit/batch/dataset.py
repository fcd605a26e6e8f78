"""The tables of many files as one Parquet data set: a folder of parts that all have the same columns.

A file enters the folder's report only after its rows are in a part, and a run begins by dropping the rows of
files that the report lacks. So wherever a run is killed, resuming it gives each row once.

A run that replaces a data set works in a hidden folder inside it, so the old rows stay until the new ones are whole.
"""

import shutil
import time
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from formatkit.batch.jobs import Result
from formatkit.batch.outputs import Output, ReportFile
from formatkit.checking.findings import Finding
from formatkit.documents.files import replacing
from formatkit.documents.tables import conformed, united
from formatkit.errors import Error
from formatkit.validation.report_forms import JsonForm
from formatkit.validation.reports import Report
from formatkit.validation.summary import Summary

REPORT = "_report.json"  # readers of data sets pass over names that start with _ or .
_DRAFT = ".draft"
_PART_BYTES = 64 << 20
_PART_FILES = 10_000
_PART_SECONDS = 60
_FILE = "file"


def _storable(name: str | None) -> str:
    return (name or "").encode(errors="backslashreplace").decode()


class DataSet(Output):
    def __init__(self, folder: Path, settings: dict[str, Any], resumes: bool) -> None:
        if (
            folder.exists()
            and not (folder / REPORT).exists()
            and (not folder.is_dir() or any(folder.glob("[!.]*")))
        ):
            raise Error(
                f"{folder}: expected a new or empty folder or an earlier data set, found something else"
            )
        is_replacing = (folder / _DRAFT / REPORT).exists() if resumes else bool(_parts_in(folder))
        self.home, self.folder = folder, folder / _DRAFT if is_replacing else folder
        self.journal = ReportFile(JsonForm(settings), str(self.folder / REPORT))
        self.files_of = {part: _files_in(part) if resumes else set() for part in _parts_in(self.folder)}
        self.present = set().union(*self.files_of.values())
        self.schema = pa.schema([(_FILE, pa.string())])
        self.kept: set[str] = set()
        self.parts: list[Path] = []
        self.reports: list[Report] = []
        self.tables: list[Any] = []
        self.size, self.since = 0, time.monotonic()

    def open(self, stack: ExitStack) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        self.journal.open(stack)

    def still_has(self, report: Report) -> bool:
        """A file that gave no rows cannot be told from one whose part is lost, and is done again too."""
        return report.status != "valid" or _storable(report.file) in self.present

    def keep(self, report: Report) -> None:
        self.kept.add(_storable(report.file))
        self.journal.keep(report)

    def begin(self, count: int) -> None:
        self.journal.begin(count)
        for draft in self.folder.glob(".part-*.part"):
            draft.unlink()
        for part, files in self.files_of.items():
            kept = sorted(files & self.kept)
            if not kept:
                part.unlink()
                continue
            if len(kept) < len(files):
                _write(_read(part).filter(pc.field(_FILE).isin(kept)), part)
            # Parts differ only where a run has widened a column and was killed before it rewrote the earlier ones.
            self.schema = united(self.schema, _schema_of(part).with_metadata({"types": "inferred"}))
            self.parts.append(part)

    def add(self, result: Result) -> None:
        report, table = result
        if table is not None:
            names = [f"{name}_in_view" if name == _FILE else name for name in table.column_names]
            files = pa.repeat(_storable(report.file), len(table))
            table = pa.table([files, *table.columns], [_FILE, *names], metadata=table.schema.metadata)
            try:
                self.schema = _storable_union(self.schema, table.schema)
            except (pa.ArrowException, TypeError) as error:
                report.findings = [
                    Finding("column-type", "error", f"its table does not fit the others: {error}")
                ]
            else:
                self.tables.append(table)
                self.size += table.get_total_buffer_size()
        self.reports.append(report)
        is_due = time.monotonic() - self.since >= _PART_SECONDS
        if is_due or self.size >= _PART_BYTES or len(self.reports) >= _PART_FILES:
            self.flush()

    def flush(self) -> None:
        tables, reports = self.tables, self.reports
        self.tables, self.reports, self.size, self.since = [], [], 0, time.monotonic()
        if tables:
            self.add_part(
                pa.concat_tables(conformed(table, self.schema) for table in tables).combine_chunks()
            )
        for report in reports:
            self.journal.add(Result(report))

    def add_part(self, table: Any) -> None:
        number = int(self.parts[-1].stem.removeprefix("part-")) + 1 if self.parts else 0
        part = self.folder / f"part-{number:06}.parquet"
        _write(table, part)
        self.parts.append(part)

    def close(self, summary: Summary) -> None:
        self.flush()
        if not self.parts:
            self.add_part(self.schema.empty_table())
        for part in self.parts:  # readers take the columns of the first part for those of all
            if _schema_of(part) != self.schema:
                _write(conformed(_read(part), self.schema), part)
        self.journal.close(summary)
        if self.folder != self.home and not summary.remaining:
            self.move_in()

    def move_in(self) -> None:
        """The draft's report goes last, so that a run that is killed here can be resumed."""
        for part in _parts_in(self.home):
            part.unlink()
        for file in [*self.parts, self.folder / REPORT]:
            file.replace(self.home / file.name)
        shutil.rmtree(self.folder)


def _storable_union(schema: Any, other: Any) -> Any:
    """Arrow unites types that it cannot cast or put in Parquet, which would show only when a whole part is written."""
    both = united(schema, other)
    for each in schema, other:
        if each != both:
            pq.write_table(conformed(each.empty_table(), both), pa.BufferOutputStream())
    return both


def _parts_in(folder: Path) -> list[Path]:
    return sorted(folder.glob(f"part-{'[0-9]' * 6}.parquet"))


def _read(part: Path, columns: list[str] | None = None) -> Any:
    """Given a path, pyarrow would take `a:b` in it for a URL and `a=b` for a column."""
    with part.open("rb") as file:
        return pq.ParquetFile(file).read(columns, use_threads=False)


def _schema_of(part: Path) -> Any:
    with part.open("rb") as file:
        return pq.read_schema(file)


def _files_in(part: Path) -> set[str]:
    """None, if the part is damaged."""
    try:
        return set(_read(part, [_FILE])[_FILE].unique().to_pylist())
    except (pa.ArrowException, KeyError, OSError) as error:
        if getattr(error, "errno", None):
            raise
        return set()


def _write(table: Any, part: Path) -> None:
    with replacing(part) as file:
        pq.write_table(table, file)
