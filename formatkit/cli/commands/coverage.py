import json
from collections import defaultdict
from collections.abc import Iterator

import click

from formatkit.batch.listing import Entry, Opener, list_files, unreadable
from formatkit.cli.completion import complete_path
from formatkit.cli.options import Reading, reading_options
from formatkit.cli.terminal import complain, say
from formatkit.documents.coverage import Coverage
from formatkit.errors import FormatError


@click.command("coverage")
@click.argument("paths", nargs=-1, required=True, shell_complete=complete_path)
@click.option(
    "--places", type=click.IntRange(0), default=0, metavar="N", help="List the N largest places too."
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON, with every place.")
@reading_options
def command(paths: tuple[str, ...], places: int, as_json: bool, reading: Reading) -> None:
    """Give, per format, the share of bytes left in unknown fields or gaps.

    Files in folders that have no known format are passed over. One that cannot be read is named and left out.
    """
    entries = list_files(paths)
    for entry in entries:
        if entry.is_named and entry.problem:
            raise click.UsageError(f"{entry.name}: {entry.problem.message}")
    totals: defaultdict[str, Coverage] = defaultdict(Coverage)
    opener, is_complete = Opener(), True
    for entry in entries:
        if problem := _add(entry, opener, reading, totals):
            complain(f"{entry.name}: {problem}")
            is_complete = False
    if not totals and is_complete:
        raise click.UsageError("found no file of a known format")
    ordered = dict(sorted(totals.items()))
    if as_json:
        facts = {
            name: {**vars(total), "share": total.share, "places": dict(total.places.most_common())}
            for name, total in ordered.items()
        }
        say(json.dumps(facts, indent=1))
    elif ordered:
        say("\n".join(_table(ordered, places)))
    click.get_current_context().exit(0 if is_complete else 1)


def _add(entry: Entry, opener: Opener, reading: Reading, totals: dict[str, Coverage]) -> str | None:
    """Count one file, or say why it cannot be."""
    if entry.problem:
        return entry.problem.message if entry.problem.severity == "error" else None
    try:
        with opener.open(entry) as file:
            content = reading.content(file, entry.path)
            document = content.document(reading.keywords(content.format))
    except OSError as error:
        return unreadable(error).message
    except FormatError as error:
        error.file = None
        return None if error.code == "unknown-format" and not entry.is_named else str(error)
    totals[document.format.name].add(document)
    return None


def _table(totals: dict[str, Coverage], places: int) -> Iterator[str]:
    rows = [["format", "files", "bytes", "unknown", "gaps", "zeros in gaps", "share"]]
    for name, total in totals.items():
        counts = (total.files, total.size, total.unknown, total.gaps, total.zeros)
        rows.append([name, *(f"{count:,}" for count in counts), f"{total.share:.2%}"])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for name, *cells in rows:
        yield "  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])])
    for name, total in totals.items():
        if largest := total.places.most_common(places):
            yield f"\n{name}"
            yield from (f"{size:>12,}  {place}" for place, size in largest)
