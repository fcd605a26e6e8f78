"""What the specification asks beyond the grammar. A finding's code starts with the name of the file's format."""

from . import atoms, files, references, sgroups, values
from .files import DATFILE_RULES, ITEM_RULES, RDFILE_RULES

V2000_RULES = [*references.RULES, *atoms.RULES, *sgroups.RULES, *values.RULES, *files.RULES]
STRUCTURE_RULES = [*V2000_RULES, *references.V3000_RULES, *values.KEYWORD_RULES]

__all__ = ["DATFILE_RULES", "ITEM_RULES", "RDFILE_RULES", "STRUCTURE_RULES", "V2000_RULES"]
