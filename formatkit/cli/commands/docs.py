from pathlib import Path

import click

from formatkit.catalog.cards import read_cards
from formatkit.catalog.format import Format
from formatkit.catalog.loading import load_card, load_schema
from formatkit.catalog.registry import as_format, formats
from formatkit.cli.options import folder_option
from formatkit.cli.terminal import complain
from formatkit.documents.files import replacing
from formatkit.pages.reference.site import site_files

_MARK = b"<!-- Made by `formatkit docs`"


@click.command("docs")
@click.argument("names", metavar="[FORMAT]...", nargs=-1)
@click.option(
    "--schema",
    "schemas",
    metavar="PATH",
    multiple=True,
    help="A .py, .lark or .ksy file, or a schema folder.",
)
@folder_option
@click.option("--markdown", is_flag=True, help="Write Markdown instead of HTML.")
@click.option("--check", is_flag=True, help="Write nothing, and fail if DIR is not up to date.")
def command(
    names: tuple[str, ...], schemas: tuple[str, ...], output: Path, markdown: bool, check: bool
) -> None:
    """Write an index and a reference page for each format; by default, for all that are known."""
    chosen = [*map(as_format, names), *(format for path in schemas for format in _formats_at(path))]
    files = {
        output / name: text.encode()
        for name, text in site_files(chosen or formats(), markdown=markdown).items()
    }
    if check:
        faults = _faults(files, [] if chosen else sorted(output.glob("*.md" if markdown else "*.html")))
        for fault in faults:
            complain(fault)
        click.get_current_context().exit(1 if faults else 0)
    for path, data in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as file:
            file.write(data)


def _formats_at(path: str) -> list[Format]:
    return (
        [load_card(card) for card in read_cards(Path(path))] if Path(path).is_dir() else [load_schema(path)]
    )


def _faults(files: dict[Path, bytes], present: list[Path]) -> list[str]:
    stale = [
        path
        for path, data in files.items()
        if not path.is_file() or path.read_bytes().replace(b"\r\n", b"\n") != data
    ]
    left_over = [path for path in present if path not in files and _MARK in path.read_bytes()[:200]]
    return [
        *(
            f"{path} is {'out of date' if path.exists() else 'missing'}; run the command without --check"
            for path in stale
        ),
        *(f"{path} is the page of no known format; delete it" for path in left_over),
    ]
