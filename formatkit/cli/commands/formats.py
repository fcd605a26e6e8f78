import click

from formatkit.catalog.registry import as_format, working_cards
from formatkit.cli.completion import complete_format
from formatkit.cli.options import options_of
from formatkit.cli.terminal import say


@click.command("formats")
@click.argument("name", required=False, shell_complete=complete_format)
def command(name: str | None) -> None:
    """List the known formats, or the views and conversions of one."""
    if name is None:
        cards = working_cards().values()
        width = max(len(card.name) for card in cards)
        for card in cards:
            say(
                f"{card.name:<{width}}  {card.title}"
                + (f" ({' '.join(card.extensions)})" if card.extensions else "")
            )
        return
    format = as_format(name)
    say(f"{format.name}: {format.title}")
    for heading, offers in (
        ("views (export --view)", format.views),
        ("conversions (convert --to)", format.conversions),
    ):
        if offers:
            say(f"\n{heading}")
        for offer in offers.values():
            say(f"  {offer.name}: {' '.join(offer.doc.split())}")
            for option in options_of(offer.function):
                record = option.get_help_record(click.get_current_context())
                say(f"      {'  '.join(record or ())}")
