"""The ops of framed records and of the text in them."""

from formatkit.extensions.continued.ops import characters, frames  # noqa: F401
