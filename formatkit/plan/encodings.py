"""Which text follows the keyword `encoding`: that of a grammar, and that whose encoding a schema cannot fix."""

from functools import lru_cache

from formatkit.plan import analysis
from formatkit.plan.expressions import Lookup
from formatkit.plan.nodes import Node, String
from formatkit.plan.text import Text

ENCODING = "encoding"


def is_open(node: Node) -> bool:
    """Whether the node's encoding is a guess or a code page, and not one that the format prescribes."""
    if isinstance(node, String):
        return not isinstance(analysis.constant(node.encoding), str)
    return isinstance(node, Text)


@lru_cache(maxsize=256)
def takes_encoding(plan: Node) -> bool:
    """A schema that reads the keyword itself has it to itself."""
    nodes = list(analysis.walk(plan))
    parts = (part for node in nodes for each in analysis.expressions(node) for part in each.walk())
    reads_it = any(
        isinstance(part, Lookup) and part.base == "params" and part.steps[:1] == (ENCODING,) for part in parts
    )
    return not reads_it and any(map(is_open, nodes))
