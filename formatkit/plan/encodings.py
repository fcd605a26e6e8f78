"""Which text follows the keyword `encoding`: that of a grammar, and that whose encoding a schema cannot fix."""

from collections.abc import Sequence
from functools import lru_cache

from formatkit.plan import analysis
from formatkit.plan.code import words_of
from formatkit.plan.expressions import Lambda, Lookup
from formatkit.plan.nodes import Node, String
from formatkit.plan.text import Text

ENCODING = "encoding"


def is_open(node: Node) -> bool:
    """Whether the node's encoding is a guess or a code page, and not one that the format prescribes."""
    if isinstance(node, String):
        return not isinstance(analysis.constant(node.encoding), str)
    return isinstance(node, Text)


def with_stated(stated: str, encodings: Sequence[str], node: String) -> Sequence[str]:
    """The encodings to try, in order. The stated one comes first, unless the file itself says Unicode."""
    says_unicode = analysis.constant(node.encoding) is None and encodings[0].lower().startswith("utf")
    return encodings if says_unicode else (stated, *encodings)


@lru_cache(maxsize=256)
def takes_encoding(plan: Node) -> bool:
    """A schema that reads the keyword itself has it to itself."""
    nodes = list(analysis.walk(plan))
    parts = (part for node in nodes for each in analysis.expressions(node) for part in each.walk())
    reads_it = any(
        (isinstance(part, Lookup) and part.base == "params" and part.steps[:1] == (ENCODING,))
        or (isinstance(part, Lambda) and ENCODING in words_of(part.function))
        for part in parts
    )
    return not reads_it and any(map(is_open, nodes))
