"""Pages as files of HTML or Markdown."""

from collections import Counter
from collections.abc import Iterable
from typing import Any
from urllib.parse import quote

from formatkit.catalog.format import Format
from formatkit.catalog.registry import as_format
from formatkit.errors import SchemaError, quoted
from formatkit.pages.explorer.page import explore
from formatkit.pages.reference import phrases
from formatkit.pages.reference.blocks import Page
from formatkit.pages.reference.diagrams import nesting_as_text, strip_as_text
from formatkit.pages.reference.pages import file_stem, format_page, index_page
from formatkit.pages.templating import templates
from formatkit.plan.words import phrase


def reference(format: Any, *, markdown: bool = False) -> str:
    """The reference page of a format, a bare construct or a `lark.Lark`, as one HTML file or as Markdown."""
    return _spelled(format_page(as_format(format)), markdown, index="")


def site_files(formats: Iterable[Format], *, markdown: bool = False) -> dict[str, str]:
    """The text of each file, by its path: an index, a page for each format and, in HTML, each sample's explorer."""
    formats = list(dict.fromkeys(formats))
    for stem, count in Counter(file_stem(format).lower() for format in formats).items():
        if count > 1:
            raise SchemaError(
                f"{count} of the formats are named {quoted(stem)}, and would have the same page"
            )
    extension, index = (".md", "README.md") if markdown else (".html", "index.html")
    files = {index: _spelled(index_page(formats, extension), markdown, index="")}
    for format in formats:
        explorer = f"samples/{file_stem(format)}.html" if format.sample and not markdown else ""
        files[file_stem(format) + extension] = _spelled(format_page(format, quote(explorer)), markdown, index)
        if format.sample and explorer:
            files[explorer] = explore(format.sample, format)
    return files


def _spelled(page: Page, markdown: bool, index: str) -> str:
    environment = templates()
    environment.filters.update(
        html=phrases.as_html,
        markdown=phrases.as_markdown,
        plain=phrases.plain,
        phrase=phrase,
        fence=phrases.fence,
        nesting_as_text=nesting_as_text,
        strip_as_text=strip_as_text,
    )
    text = environment.get_template("reference.md" if markdown else "reference.html").render(
        page=page, index=index
    )
    return text.rstrip("\n") + "\n"
