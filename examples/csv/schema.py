"""A table as rows of text, with commas between the cells."""

from pathlib import Path

import formatkit as fk

FORMAT = fk.Format("csv", fk.Grammar(Path(__file__).with_name("grammar.lark"), newline="\r\n"), doc=__doc__)
