"""Write a file format down once, as a schema; then read, check, edit, write and document it."""

from formatkit import compilation

__version__ = "0.1.0"
UNCOMPILED_REASON = compilation.select()
