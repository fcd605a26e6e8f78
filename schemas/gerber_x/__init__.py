"""One layer of a printed circuit, as commands to a photoplotter: shapes, called apertures, are defined, and then
flashed at points or drawn along lines and arcs. Word commands end with `*`; extended ones stand between two `%`.
"""

from pathlib import Path

import formatkit as fk

from .references import REFERENCES
from .rules import RULES
from .shorthand import with_digit_strings
from .svg import svg
from .views import VIEWS

_whole_numbers = fk.Require(
    fk.latest.omitted_zeros != "trailing",
    "expected the coordinate as a string of digits, since the format leaves out trailing zeros",
)

FORMAT = fk.Format(
    "gerber-x",
    fk.Grammar(Path(__file__).with_name("gerber.lark"), embed={"_WHOLE_NUMBERS": _whole_numbers}),
    doc=__doc__,
    rules=RULES,
    references=REFERENCES,
    views=[*VIEWS, svg],
    records="commands",
    shorthand=with_digit_strings,
)
