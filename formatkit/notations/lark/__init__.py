"""Text schemas, written as Lark grammars."""
