"""The atoms of a Protein Data Bank file."""

from pathlib import Path

import formatkit as fk

FORMAT = fk.Format("pdb", fk.Grammar(Path(__file__).with_name("grammar.lark"), ascii=True), doc=__doc__)
