"""Exporting one table of many files."""

from collections.abc import Sequence
from pathlib import Path

from formatkit.batch.jobs import Extraction
from formatkit.batch.listing import Entry
from formatkit.batch.outputs import Output
from formatkit.batch.running import run
from formatkit.batch.workers import Workers
from formatkit.catalog.declarations import View
from formatkit.catalog.format import Format
from formatkit.documents.files import is_url
from formatkit.errors import Error, SchemaError, quoted
from formatkit.validation.summary import Summary


def choose_table(job: Extraction, entries: list[Entry]) -> View:
    """The table that the job names or, if it names none, the first of the first file that has one."""
    job.prepare()
    offered: dict[str, View] = {}
    for format in [job.chosen] if job.chosen else (_format_of(job, entry) for entry in entries):
        offered |= {
            view.name: view for view in (format.views.values() if format else ()) if view.kind == "table"
        }
        if name := next((name for name in offered if job.view in ("", name)), None):
            return offered[name]
    wanted = f" {quoted(job.view)}; they have {', '.join(offered) or 'none'}" if job.view else ""
    raise SchemaError(f"none of the files has a table{wanted}")


def _format_of(job: Extraction, entry: Entry) -> Format | None:
    try:
        if entry.problem:
            return None
        with job.opened(entry) as content:
            return content.format
    except (Error, OSError, MemoryError):  # the run will report it
        return None


def export_tables(
    job: Extraction,
    entries: list[Entry],
    workers: Workers,
    folder: str,
    resume: bool,
    outputs: Sequence[Output] = (),
) -> Summary:
    if is_url(folder):
        raise Error(f"{folder}: a data set is written to a local folder, not to a URL")
    from formatkit.batch.dataset import DataSet

    data_set = DataSet(Path(folder), job.settings(), resume)
    return run(job, entries, workers, [data_set, *outputs], data_set.journal.path if resume else None)
