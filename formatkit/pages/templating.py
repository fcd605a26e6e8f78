"""The templates, styles and scripts in `assets`."""

from functools import cache
from pathlib import Path

import jinja2
from markupsafe import Markup

ASSETS = Path(__file__).parent / "assets"


def asset(*names: str) -> Markup:
    """Files of ours, joined, to be put into a page as they are."""
    return Markup("\n".join((ASSETS / name).read_text(encoding="utf-8") for name in names))


@cache
def templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(ASSETS),
        autoescape=jinja2.select_autoescape(["html"]),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.globals["asset"] = asset
    return environment
