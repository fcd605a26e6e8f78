"""Helpers for the tests of the text engine."""

import json
import re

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
    """The values, once it is seen that they rebuild the data and that the leaves cover it."""
    data = data.encode() if isinstance(data, str) else data
    document = fk.parse(data, format)
    assert document.build() == data
    assert fk.from_json(json.dumps(json.loads(document.to_json())), format).build() == data
    assert plain(fk.from_json(document.to_json(plain=True), format).root) == plain(document.root)
    ranges = [piece for leaf in document.walk() for piece in leaf.span.ranges]
    assert sorted(place for start, size in ranges for place in range(start, start + size)) == [
        *range(len(data))
    ]
    return plain(document.root)
