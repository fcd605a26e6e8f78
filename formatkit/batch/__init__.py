"""Validating and exporting many files: folders and fsspec URLs, in worker processes or on a Dask cluster.

`paths` is a file, a folder or a URL, or several. `format` is as for `parse`, and `schema` the path of a schema.
Of the files in folders, `include` keeps those whose names fit one of its patterns. `jobs` processes do the work,
0 meaning one for each core, and may take `timeout` seconds a file; or else the workers of a Dask `scheduler`.
Further keywords, such as `encoding`, are the schema's.
"""

from collections.abc import Iterable, Iterator, Mapping
from os import PathLike, fspath
from typing import Any

from formatkit.batch.exporting import choose_table, export_tables
from formatkit.batch.jobs import Extraction, Validation, as_code
from formatkit.batch.listing import Paths, list_files
from formatkit.batch.workers import Workers
from formatkit.catalog.declarations import Rule
from formatkit.errors import Error
from formatkit.limits import DEFAULT_LIMITS, Limits
from formatkit.validation.reports import Report
from formatkit.validation.summary import Summary

__all__ = ["Summary", "export", "validate"]


def validate(
    paths: Paths,
    format: Any = None,
    *,
    schema: str | PathLike[str] | None = None,
    rules: Iterable[Rule | str | PathLike[str]] = (),
    ignore: Iterable[str] = (),
    strict: bool = False,
    include: Iterable[str] = (),
    limits: Limits | None = None,
    jobs: int = 1,
    timeout: float | None = None,
    scheduler: str | None = None,
    unwrap: bool = False,
    **parameters: Any,
) -> Iterator[Report]:
    """One Report for each file, as they come. `rules` are Rules, or the paths of files that hold some."""
    own_rules = tuple(map(as_code, _several(rules)))
    job = Validation(
        _format(format, schema),
        limits or DEFAULT_LIMITS,
        parameters,
        own_rules,
        _several(ignore),
        strict,
        unwrap,
    )
    job.prepare()
    results = Workers(jobs, timeout, scheduler).results(job, list_files(paths, _several(include)))
    return (result.report for result in results)


def export(
    paths: Paths,
    output: str | PathLike[str],
    format: Any = None,
    *,
    schema: str | PathLike[str] | None = None,
    view: str = "",
    options: Mapping[str, Any] | None = None,
    resume: bool = False,
    skip_bad: bool = False,
    include: Iterable[str] = (),
    limits: Limits | None = None,
    jobs: int = 1,
    timeout: float | None = None,
    scheduler: str | None = None,
    **parameters: Any,
) -> Summary:
    """Make the folder `output` a Parquet data set of each file's table `view`, with a column `file`."""
    job = Extraction(
        _format(format, schema), limits or DEFAULT_LIMITS, parameters, view, dict(options or {}), skip_bad
    )
    entries = list_files(paths, _several(include), [fspath(output)])
    job.view = choose_table(job, entries).name
    return export_tables(job, entries, Workers(jobs, timeout, scheduler), fspath(output), resume)


def _format(format: Any, schema: str | PathLike[str] | None) -> Any:
    if format is not None and schema is not None:
        raise Error("give a format or a schema, not both")
    return format if schema is None else as_code(schema)


def _several(given: Any) -> tuple[Any, ...]:
    return (given,) if isinstance(given, str | PathLike | Rule) else tuple(given)
