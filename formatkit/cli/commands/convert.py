import warnings
from pathlib import Path, PurePath

import click

from formatkit.catalog.declarations import Conversion
from formatkit.catalog.format import Format
from formatkit.catalog.registry import as_format, cards
from formatkit.cli.options import (
    FILE,
    WITH_FURTHER_OPTIONS,
    Reading,
    further_options,
    output_option,
    reading_options,
    writing,
)
from formatkit.cli.terminal import caution
from formatkit.documents.sources import if_known
from formatkit.documents.targets import content_extension
from formatkit.errors import BuildError, FormatError


@click.command("convert", context_settings=WITH_FURTHER_OPTIONS)
@click.argument("file", type=FILE)
@click.option("--to", "name", metavar="NAME", help="The conversion. By default the extensions choose it.")
@output_option
@reading_options
def command(file: str, name: str | None, output: str, reading: Reading) -> None:
    """Run a conversion that a schema declares.

    `formatkit formats NAME` lists a format's conversions and their own options.
    """
    source_extension, extension = PurePath(file).suffix.lower(), content_extension(output)
    targets = [as_format(card.name) for card in cards().values() if extension in card.extensions]
    makers = [
        offer
        for format in [*filter(None, [reading.format]), *targets]
        for offer in format.conversions.values()
        if offer.name == name or (name is None and {source_extension, "*"} & set(offer.takes))
        if offer.takes and (name or format in targets)
    ]
    try:
        with reading.limits.applied(), warnings.catch_warnings(record=True) as omissions:
            warnings.simplefilter("always", UserWarning)
            if makers and file == "-":
                raise click.UsageError(f"{makers[0].name} needs a file with a name, not standard input")
            source = Path(file) if makers else reading.parse(file, if_known)
            chosen = makers[0] if isinstance(source, Path) else _choose(source.format, name, extension)
            data = chosen(
                source,
                **further_options(chosen.name, chosen.function, click.get_current_context().args, reading),
            )
    except (FormatError, BuildError) as error:
        error.file = error.file or file
        raise
    for omission in omissions:
        caution(str(omission.message), file)
    with writing(output, chosen.gives) as out:
        out.write(data)


def _choose(format: Format, name: str | None, extension: str) -> Conversion:
    offers = [offer for offer in format.conversions.values() if not offer.takes]
    fitting = [offer for offer in offers if offer.name == name or (name is None and extension in offer.gives)]
    if len(fitting) == 1:
        return fitting[0]
    known = ", ".join(f"{offer.name} ({' '.join(offer.gives)})" for offer in fitting or offers)
    raise click.UsageError(f"choose with --to: {known}" if known else f"{format.name} declares no conversion")
