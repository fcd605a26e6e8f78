"""Text schemas, written as Lark grammars."""

from pathlib import Path

GRAMMARS = Path(__file__).parents[2] / "grammars"
"""The folder of `bff.lark`, for the `import_paths` of stock Lark."""
