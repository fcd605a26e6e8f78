"""Fuzzing of formatkit's own parsers and codecs. docs/limits.md says how to run it."""
