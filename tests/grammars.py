"""Helpers for the tests of the text engine."""

import re

from checks import lossless, through_json

import formatkit as fk

BFF = ", ".join(re.findall(r"^(\w+)[{:]", (fk.GRAMMARS / "bff.lark").read_text(), re.M))


def grammar(text, **options):
    """A format whose grammar imports what it uses of bff."""
    used = [name for name in BFF.split(", ") if re.search(rf"\b{name}\b", text)]
    used = [name for name in used if not re.search(rf"^[ ?!]*{name}:", text, re.M)]
    imports = f"%import bff ({', '.join(used)})\n" if used else ""
    return fk.Format("test", fk.Grammar(imports + text, **options))


def plain(value):
    if isinstance(value, fk.Record):
        return {name: plain(value[name]) for name in value}
    return [plain(item) for item in value] if isinstance(value, list) else value


def read(format, data):
    """The values, once it is seen that they rebuild the data and that each byte is in one leaf."""
    data = data.encode() if isinstance(data, str) else data
    document = lossless(data, format)
    assert plain(through_json(document, plain=True).root) == plain(document.root)
    covered = sum(size for leaf in document.walk() for _, size in leaf.span.ranges)
    assert covered == len(data), "leaves overlap"
    return plain(document.root)
