"""JSON whose layout, order and digits outlast an edit."""

from pathlib import Path

import formatkit as fk

FORMAT = fk.Format("json", fk.Grammar(Path(__file__).with_name("grammar.lark")), doc=__doc__)
