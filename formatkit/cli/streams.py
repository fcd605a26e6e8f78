"""What the commands share that go through a file's records: leaving out bad ones, and saying what was left out."""

from collections import Counter

import click

from formatkit.cli.terminal import printable, remark, warn
from formatkit.documents.document import Document
from formatkit.documents.slices import OnError, Slice
from formatkit.errors import FormatError, counted

_MOST_LISTED = 20

skip_option = click.option(
    "--skip-bad", is_flag=True, help="Leave out each record that cannot be read or used, and say so."
)


class Losses:
    """Tells on standard error what of a file does not reach the output. Leaving it as a context sums that up."""

    def __init__(self, file: str, skips: bool) -> None:
        self.file = file
        self.on_error: OnError | None = self.skip if skips else None
        self.skipped = 0
        self.omitted = Counter[str]()

    def __enter__(self) -> "Losses":
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        for code, count in self.omitted.items() if kind is None else ():
            if count > 1:
                warn(
                    f"{counted(count - 1, 'more part')} passed over for {code}; validate lists them",
                    self.file,
                )
        if self.skipped and kind is None:
            warn(f"skipped {counted(self.skipped, 'bad record')}", self.file)

    def skip(self, error: FormatError) -> None:
        self.skipped += 1
        if self.skipped <= _MOST_LISTED:
            error.file, error.excerpt = None, ""
            remark(printable(f"{self.file}: skipped {error}"))

    def watch(self, document: Document, part: Slice) -> None:
        from formatkit.validation.omissions import omissions

        for finding in omissions(document):
            self.omitted[finding.code] += 1
            if self.omitted[finding.code] == 1:
                place = f" at {span}" if (span := part.span_in_file(finding.span)) else ""
                warn(f"passed over a part{place}: {finding.message} [{finding.code}]", self.file)
