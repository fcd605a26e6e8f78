from collections import Counter

import click

from formatkit.api import diff
from formatkit.cli.options import FILE, Reading, reading_options
from formatkit.cli.terminal import printable
from formatkit.documents.differences.difference import Difference
from formatkit.errors import counted

_COLORS = {"changed": "yellow", "added": "green", "removed": "red", "derived": "blue", "spelling": "cyan"}
_MOST_SPELLINGS = 10


@click.command("diff")
@click.argument("old", type=FILE)
@click.argument("new", type=FILE)
@click.option("--all", "unfolded", is_flag=True, help="List every derived field and every spelling too.")
@click.option("--ignore-spelling", is_flag=True, help="Take files with the same values for the same.")
@reading_options
def command(old: str, new: str, unfolded: bool, ignore_spelling: bool, reading: Reading) -> None:
    """List the fields that were changed, added or removed. The exit status is 1 if the files differ."""
    if old == new == "-":
        raise click.UsageError("only one of the files can be standard input")
    found = diff(reading.parse(old), reading.parse(new), limits=reading.limits)
    found = [each for each in found if not (ignore_spelling and each.kind == "spelling")]
    shown = found if unfolded else _folded(found)
    for each in shown:
        click.echo(click.style(each.kind, fg=_COLORS[each.kind]) + printable(str(each)[len(each.kind) :]))
    left_out = Counter(each.kind for each in found) - Counter(each.kind for each in shown)
    if left_out:
        nouns = {"derived": "derived field", "spelling": "further spelling"}
        counts = " and ".join(counted(count, nouns[kind]) for kind, count in left_out.items())
        click.echo(f"not listed: {counts} (--all lists them)", err=True)
    if found and all(each.kind == "spelling" for each in found):
        click.echo("the values are the same; only the spelling differs", err=True)
    click.get_current_context().exit(1 if found else 0)


def _folded(found: list[Difference]) -> list[Difference]:
    """Derived fields are news only where no value has changed that they could follow."""
    has_cause = any(each.kind in ("changed", "added", "removed") for each in found)
    hidden = set([each for each in found if each.kind == "spelling"][_MOST_SPELLINGS:])
    return [each for each in found if each not in hidden and not (has_cause and each.kind == "derived")]
