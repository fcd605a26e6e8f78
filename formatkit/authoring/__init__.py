"""Tools for those who write schemas: a first schema, checks, and sample files."""
