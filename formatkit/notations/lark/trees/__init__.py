"""Grammars that Lark itself parses."""
