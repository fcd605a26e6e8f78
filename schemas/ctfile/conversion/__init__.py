"""Conversions between the two versions of a connection table, and between the kinds of file."""

from .files import as_molfile, as_rxnfile, as_sdfile
from .versions import between_versions

__all__ = ["as_molfile", "as_rxnfile", "as_sdfile", "between_versions"]
