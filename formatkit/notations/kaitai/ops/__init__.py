"""The ops and terms of this notation's nodes and expressions."""

from formatkit.notations.kaitai.ops import bits, fields, framing, positioned, streams, terms, values  # noqa: F401
