"""The ops of a grammar's nodes. They read the file's own bytes, so binary parts can stand among the text."""

from formatkit.engine.ops.text import any_order, continuation, edges, findings, sequences, spacing, terminals  # noqa: F401
