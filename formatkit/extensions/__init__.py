"""Kinds of storage that one family of formats needs. Each has its constructs, nodes, ops and doc words."""
