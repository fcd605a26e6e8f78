"""Where the bytes of an item end, and how they are processed."""

import operator
from typing import Protocol

from formatkit.errors import quoted
from formatkit.notations.construct.added.compression import Zlib
from formatkit.notations.kaitai import expressions as x
from formatkit.notations.kaitai import functions as f
from formatkit.notations.kaitai import nodes as k
from formatkit.notations.kaitai.language.declarations import Attribute, Type
from formatkit.notations.kaitai.language.syntax import branches, parsed, words
from formatkit.notations.kaitai.lower import algebra, kinds
from formatkit.notations.kaitai.lower import meanings as m
from formatkit.notations.kaitai.lower.meanings import Meaning
from formatkit.notations.kaitai.lower.sizes import is_framed
from formatkit.notations.kaitai.lower.translation import Translation, located, place_of
from formatkit.plan import nodes as n
from formatkit.plan.analysis import unknown_of
from formatkit.plan.expressions import Expression, Fixed, Lookup, Operation

_REST = x.Rest("the rest", ())


class Structs(Protocol):
    """What an item asks of the lowering of the whole."""

    translation: Translation

    def is_seen(self, attribute: Attribute) -> bool: ...

    def used(self, used: Type, arguments: dict[str, Expression], by: Type, little: bool | None) -> n.Node: ...

    def solvable(self, expression: Expression) -> Expression: ...


class Frame:
    def __init__(self, structs: Structs, attribute: Attribute) -> None:
        self.structs, self.translation = structs, structs.translation
        self.attribute, self.keys = attribute, attribute.keys

    def around(self, content: n.Node | None, encoding: str = "", ends_with_zero: bool = False) -> n.Node:
        """The bytes in its frame, after any processing, or the `content` that they hold."""
        terminator = self._terminator(encoding, ends_with_zero)
        if not terminator and not is_framed(self.attribute):
            raise self.attribute.entry.error("it needs a size, size-eos or a terminator")
        if "process" not in self.keys:
            return self._framed(content, terminator)
        stream = content and k.Substream(content, is_seen=self.structs.is_seen(self.attribute))
        return self._processed(self._framed(None, terminator), stream)

    def _terminator(self, encoding: str, ends_with_zero: bool) -> bytes:
        if "terminator" in self.keys:
            return bytes(each.byte() for each in self.keys["terminator"].one_or_more())
        return bytes(len("aa".encode(encoding)) - len("a".encode(encoding))) if ends_with_zero else b""

    def _framed(self, content: n.Node | None, terminator: bytes) -> n.Node:
        flag, is_seen = self.attribute.flag, self.structs.is_seen(self.attribute)
        pad = bytes([self.keys["pad-right"].byte()]) if "pad-right" in self.keys else b""
        inner = n.Raw(None) if content is None else k.Substream(content, is_seen=is_seen)
        if "size" in self.keys:
            size = self.structs.solvable(
                self.translation.key(self.attribute, "size", kinds.INTEGER).expression
            )
        elif flag("size-eos"):
            size = _REST
        else:
            unit, required = len(terminator), flag("eos-error", True)
            return k.Terminated(inner, terminator, unit, required, flag("include"), flag("consume", True))
        if terminator or pad:
            follows = self._follows(size) and _is_own(size)
            return k.Trimmed(inner, size, pad, follows, terminator=terminator, includes=flag("include"))
        if size is _REST:
            return inner
        follows = self._follows(size)
        if content is None:
            return self._raw(size, follows)
        if any(isinstance(part, x.OfStream) and part.fact == "size" for part in algebra.terms(size)):
            return k.Trimmed(inner, x.ByMode(str(size), (size, Fixed(None))), b"", True)
        if follows and not algebra.leading_field(size):
            return k.Trimmed(inner, size, b"", True)
        return n.Sized(k.Substream(content, True, None if follows else size, is_seen), size, exact=follows)

    def _raw(self, size: Expression, follows: bool) -> n.Node:
        if _only_aligns(size):
            return k.Padding(n.Raw(size), size)
        is_sum = follows and len(algebra.terms(size)) > 1
        return n.Sized(n.Raw(None), size, exact=True) if is_sum else n.Raw(size)

    def _follows(self, size: Expression) -> bool:
        """Whether the size is this item's alone, and so shrinks with it."""
        field = algebra.leading_field(size)
        if field is None:
            return bool(algebra.fields_set(size))
        is_by_index = any(isinstance(part, Lookup) and part.base == "index" for part in field.walk())
        return field.base != "root" and ("repeat" not in self.keys or is_by_index)

    def _processed(self, stored: n.Node, content: n.Node | None) -> n.Node:
        entry = self.keys["process"]
        tree = parsed(entry, entry.text(), "process")
        name, given = ".".join(words(tree)), [each for part in branches(tree) for each in branches(part)]
        if name not in ("zlib", "xor", "rol", "ror"):
            raise entry.error(
                f"the process {quoted(name)} is code, which a schema cannot run; use zlib, xor, rol or ror"
            )
        if len(given) != (name != "zlib"):
            raise entry.error(f"expected {int(name != 'zlib')} arguments for {name}, found {len(given)}")
        if name == "zlib":
            return n.Coded(Zlib(), stored, content)
        argument = self.translation.of(place_of(self.attribute, entry), given[0])
        with located(entry):
            if name != "xor" or argument.kind != kinds.BYTES:
                argument.expect(kinds.INTEGER)
        if name == "xor":
            return n.Coded(f.Xor(), stored, content, {"key": self._after_reading(argument)})
        amount = self._after_reading(argument if name == "rol" else m.unary("-", argument))
        return n.Coded(f.RotateLeft(), stored, content, {"amount": amount})

    def _after_reading(self, argument: Meaning) -> Expression:
        """A reading has passed the bytes when it asks for the position, and a build has not."""

        def moved(part: Expression) -> Expression | None:
            if not (
                isinstance(part, x.OfStream)
                and part.fact == "pos"
                and not part.arguments
                and "size" in self.keys
            ):
                return None
            size = self.translation.key(self.attribute, "size", kinds.INTEGER).expression
            return x.ByMode(part.text, (part, Operation(operator.add, (part, size))))

        return algebra.rewritten(argument.expression, moved)


def _is_own(size: Expression) -> bool:
    """Text in a field whose size comes from further out is taken to be padded to that."""
    field = unknown_of(size, first=True)
    return field is None or not field.up


def _only_aligns(size: Expression) -> bool:
    """Whether it is a remainder, or the low bits of something negated."""
    if not isinstance(size, Operation):
        return False
    is_masked = size.function is operator.and_ and any(
        isinstance(each, x.OfStream) for each in algebra.terms(size)
    )
    return size.function is operator.mod or is_masked
