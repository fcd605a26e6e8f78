"""Holding a file against its schema and rules."""
