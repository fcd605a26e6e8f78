"""The quirks by which a schema passes over what it cannot read."""

import re

from formatkit.plan import analysis
from formatkit.plan import nodes as n
from formatkit.plan.text import Terminal

OMITS = "omits"  # in what the readings of an input share, that one may have passed over something
_ANY_TEXT = re.compile(r"(?<!\\)(\.|\[\^(\\.|[^\]])*\]|\[\\s\\S\])[*+]")


def is_omission(quirk: n.Quirk) -> bool:
    """Whether it takes any bytes as they are, or any text without giving a value, or says so in its code."""
    words = set(re.split(r"[.-]", quirk.code))
    if type(quirk) is not n.Quirk or "padding" in words:
        return False
    if words & {"unknown", "stray", "damaged", "malformed"}:
        return True
    nodes = list(analysis.within_field(quirk.inner))
    if any(isinstance(node, n.String | n.Coded) or analysis.is_record(node) for node in nodes):
        return False
    return any(
        (type(node) is n.Raw and analysis.constant(node.size) is None)
        or (type(node) is Terminal and node.kind == "none" and _ANY_TEXT.search(node.pattern))
        for node in nodes
    )
