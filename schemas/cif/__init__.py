"""CIF 1.1 and 2.0, and CBF and imgCIF, which add binary sections to it."""

from .category import Category
from .column import ArrayParameters, Column
from .editing import Block, File

__all__ = ["ArrayParameters", "Block", "Category", "Column", "File"]
