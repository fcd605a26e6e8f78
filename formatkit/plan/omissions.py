"""The quirks by which a schema passes over what it cannot read."""

import re

from formatkit.plan import analysis
from formatkit.plan import nodes as n
from formatkit.plan.text import Terminal

OMITS = "omits"  # in what the readings of an input share, that one may have passed over something


def is_omission(quirk: n.Quirk) -> bool:
    """Whether it takes any bytes as they are, or text that gives no value. It is no matter of spelling then."""
    if type(quirk) is not n.Quirk:
        return False
    leaves = [
        node
        for node in analysis.within_field(quirk.inner)
        if analysis.is_record(node) or not analysis.children(node)
    ]
    is_bytes = [type(node) is n.Raw and analysis.constant(node.size) is None for node in leaves]
    is_text = [
        type(node) is Terminal and node.kind == "none" and _takes_anything(node.pattern) for node in leaves
    ]
    is_decoded = any(isinstance(node, n.String | n.Coded) for node in analysis.within_field(quirk.inner))
    return not is_decoded and not any(map(analysis.is_record, leaves)) and any(is_bytes + is_text)


def _takes_anything(pattern: str) -> bool:
    return bool(re.search(r"(?<!\\)(\.|\[\^(\\.|[^\]])*\]|\[\\s\\S\])[*+]", pattern))
