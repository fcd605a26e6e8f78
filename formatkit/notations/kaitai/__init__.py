"""Kaitai Struct's `.ksy` files as schemas. docs/kaitai.md says how they behave.

`language` reads a file and checks its form, `lower` makes a plan of it, and `ops` run the node kinds that say what
only this language can. Nothing in a file is ever run as code.
"""
