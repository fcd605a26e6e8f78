"""What a plate's header and overflows must agree on."""

from collections.abc import Iterator

import numpy as np
from construct import this

import formatkit as fk

from .lines import REPEATED_FIELDS, restated


@fk.rule("mar345.line-text", "warning", on="line")
def line_text(line: fk.Record, root: fk.Record) -> Iterator[fk.Problem]:
    """A line that repeats some of the header's integers agrees with them."""
    expected = restated(line.keyword, line.text, *(root[name] for name in REPEATED_FIELDS))
    if expected != line.text:
        yield fk.Problem(
            f"expected {fk.quoted(expected)}, as the integers say, found {fk.quoted(line.text)}", "text"
        )


def overflow_rules(format: str) -> list[fk.Rule]:
    @fk.rule(f"{format}.overflow-address", "warning")
    def overflow_address(root: fk.Record) -> Iterator[fk.Problem]:
        """Each overflow names a pixel of the image. Others are passed over."""
        addresses, count = root.overflows[:, 0], root.width * root.height
        if (outside := addresses[(addresses < 1) | (addresses > count)]).size:
            yield fk.Problem(f"expected addresses from 1 to {count}, found {outside[0]}", "overflows")

    @fk.rule(f"{format}.duplicate-overflow", "warning")
    def duplicate_overflow(root: fk.Record) -> Iterator[fk.Problem]:
        """No pixel has two overflows. Otherwise the last counts."""
        addresses, times = np.unique(root.overflows[:, 0], return_counts=True)
        if (repeated := addresses[times > 1]).size:
            yield fk.Problem(f"expected each address once, found {repeated[0]} again", "overflows")

    return [overflow_address, duplicate_overflow]


RULES = [
    fk.Rule(
        "mar345.storage",
        "warning",
        holds=this.storage == "packed",
        message="expected 1, which stands for a packed image, found {storage}",
        at="storage",
    ),
    fk.Rule(
        "mar345.mode",
        "warning",
        holds=fk.one_of(this.mode, "dose", "time"),
        message="expected 0 for dose or 1 for time, found {mode}",
        at="mode",
    ),
    line_text,
    *overflow_rules("mar345"),
]
