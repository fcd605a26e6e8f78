"""The two protocols by which a text field of CIF 2.0 can hold any text."""

import re

import formatkit as fk

_MARK = re.compile(r"(\\|(?P<prefix>[^\\\n;][^\\\n]*)\\(?P<folds>\\)?)[ \t]*(?P<end>\n|\Z)")
_FOLD = re.compile(r"\\[ \t]*(\n|\Z)")


class MarkedField(fk.Codec):
    """A first line of a prefix and a backslash says that each line starts with that prefix, which is no part of
    the text. A lone backslash, or a second one after the prefix, says that lines are folded: a backslash at the
    end of a line joins it to the next.
    """

    def decode(self, stored: str, /) -> str:
        mark = _MARK.match(stored)
        if not mark:
            return stored
        prefix, text = mark["prefix"] or "", stored[mark.end() :]
        lines = text.split("\n") if mark["end"] else []
        if not all(line.startswith(prefix) for line in lines):
            return stored
        text = "\n".join(line.removeprefix(prefix) for line in lines)
        return _FOLD.sub("", text) if not prefix or mark["folds"] else text

    def encode(self, text: str, /) -> str:
        if not isinstance(text, str):
            raise fk.BuildError(f"expected text, found {fk.quoted(text)}")
        return "\n>>".join([">>\\", *text.split("\n")])
