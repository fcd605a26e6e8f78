"""The node of one item of an attribute: its type, its frame, its processing and its checks."""

import operator
from collections.abc import Callable
from dataclasses import replace
from functools import reduce
from typing import Protocol

from formatkit.errors import quoted
from formatkit.notations.construct.added.compression import Zlib
from formatkit.notations.kaitai import expressions as x
from formatkit.notations.kaitai import functions as f
from formatkit.notations.kaitai import nodes as k
from formatkit.notations.kaitai.language.declarations import Attribute, Number, Type, contents_of, switch_of
from formatkit.notations.kaitai.language.entries import Entry
from formatkit.notations.kaitai.language.syntax import branches, parsed, words
from formatkit.notations.kaitai.lower import algebra, kinds
from formatkit.notations.kaitai.lower import meanings as m
from formatkit.notations.kaitai.lower.meanings import Meaning
from formatkit.notations.kaitai.lower.names import Use
from formatkit.notations.kaitai.lower.sizes import is_framed
from formatkit.notations.kaitai.lower.translation import Place, Translation, located
from formatkit.plan import nodes as n
from formatkit.plan.analysis import constant, unknown_of
from formatkit.plan.expressions import Expression, Fixed, Lookup, Operation

_WIDEST_BITS = 64
_MOST_COMPUTED_CASES = 100
_FAR = 1 << 60
_BOUNDS = {"eq": ("==", ""), "min": (">=", "at least "), "max": ("<=", "at most ")}
_REST = x.Rest("the rest", ())


class Structs(Protocol):
    """What an item asks of the lowering of the whole."""

    translation: Translation

    def is_seen(self, attribute: Attribute) -> bool: ...

    def used(self, used: Type, arguments: dict[str, Expression], by: Type, little: bool | None) -> n.Node: ...

    def solvable(self, expression: Expression) -> Expression: ...


def refusal(message: str) -> n.Node:
    """Fails when it is reached. Braces would stand for a field."""
    return n.Check(Fixed(False), message.replace("{", "(").replace("}", ")"))


def switch(
    translation: Translation, place: Place, key: Meaning, cases: list[tuple[Entry, n.Node]], default: n.Node
) -> n.Node:
    """`cases` are the entries of a switch, each with its node."""
    tests = []
    for entry, node in cases:
        if entry.key().content == "_":
            default = node
        else:
            case = translation.of(replace(place, entry=entry.key()))
            with located(entry):
                tests.append((case.expression, m.compared("==", key, case).expression, node))
    if all(isinstance(case, Fixed) for case, _, _ in tests):
        table: dict[object, n.Node] = {}
        for value, _, node in tests:
            table.setdefault(constant(value), node)
        return n.Switch(key.expression, table, default)
    if len(tests) > _MOST_COMPUTED_CASES:
        raise place.entry.error(
            f"a switch of over {_MOST_COMPUTED_CASES} cases must have constants for all of them"
        )
    return reduce(lambda otherwise, each: n.Condition(each[1], each[2], otherwise), reversed(tests), default)


class Item:
    """`little` is the byte order that the file has chosen, where it does."""

    def __init__(self, structs: Structs, attribute: Attribute, little: bool | None) -> None:
        self.structs, self.translation, self.little = structs, structs.translation, little
        self.attribute, self.keys, self.owner = attribute, attribute.keys, attribute.owner
        self.uses = self.translation.names.uses(attribute)

    def place(self, entry: Entry, **changes: object) -> Place:
        place = Place(self.owner, self.attribute, entry, is_in_sequence=self.attribute.role == "field")
        return replace(place, **changes)  # type: ignore[arg-type]

    def node(self) -> n.Node:
        if "size" in self.keys and self.attribute.flag("size-eos"):
            raise self.keys["size-eos"].error("size and size-eos exclude each other")
        if "contents" in self.keys:
            contents = contents_of(self.keys["contents"])
            return n.Constant(n.Raw(Fixed(len(contents))), contents)
        if "enum" in self.keys and not (self.uses and all(_is_integer(use.what) for use in self.uses)):
            raise self.keys["enum"].error("only an integer can have an enum")
        given = self.keys.get("type")
        if given is None or isinstance(given.content, str):
            return self._checked(self._typed(self.uses[0]) if given else self._bytes(None))
        return self._checked(self._switch(given))

    def _switch(self, entry: Entry) -> n.Node:
        place = self.place(switch_of(entry)[0])
        key, is_closed = self.translation.of(place), is_framed(self.attribute)
        sees_stream = any(isinstance(part, x.OfStream | x.AtEnd) for part in key.expression.walk())
        if is_closed and not sees_stream and all(isinstance(use.what, Type) for use in self.uses):
            cases = [(use.entry, self._struct(use)) for use in self.uses]
            return self._bytes(switch(self.translation, place, key, cases, n.Raw(None)))
        cases = [(use.entry, self._typed(use)) for use in self.uses]
        return switch(self.translation, place, key, cases, self._bytes(None) if is_closed else n.Nothing())

    def _typed(self, use: Use) -> n.Node:
        if isinstance(use.what, Number):
            return self._number(use.what, use.entry)
        if isinstance(use.what, Type):
            return self._bytes(self._struct(use)) if is_framed(self.attribute) else self._struct(use)
        entry = self.keys.get("encoding") or self.owner.default("encoding")
        if entry is None:
            raise use.entry.error("text needs an encoding, here or in the meta")
        if not f.is_encoding(entry.text()):  # as in Kaitai Struct, only reading it is an error
            return refusal(f"the encoding {quoted(entry.text())} is not known")
        return n.String(self._bytes(None, entry.text(), use.what == "strz"), Fixed(entry.text()))

    def _number(self, number: Number, entry: Entry) -> n.Node:
        enum = self.translation.names.enum_of(self.attribute)
        node: n.Node
        if number.letter == "b":
            if number.width > _WIDEST_BITS:
                raise entry.wrong(f"at most {_WIDEST_BITS} bits")
            order = _bit_order(self.attribute, number)
            is_first, is_last = (
                not self._adjoins(each) for each in (self.attribute.before, self.attribute.after)
            )
            node = k.PackedBits(number.width, order == "le", is_first, is_last)
            node = n.Boolean(node) if number.width == 1 and not enum else node
        elif number.letter == "f":
            node = n.Float(number.width, self._is_little(number, entry))
        else:
            node = n.Integer(
                number.width, number.letter == "s", number.width > 1 and self._is_little(number, entry)
            )
        return n.Enumerated(node, enum.labels, enum.docs, name=enum.name) if enum else node

    def _adjoins(self, neighbor: Attribute | None) -> bool:
        """Whether both are bits of one order, and always there."""
        order = self._order_of_run(self.attribute)
        return order is not None and order == self._order_of_run(neighbor)

    def _order_of_run(self, attribute: Attribute | None) -> str | None:
        if attribute is None or "if" in attribute.keys or "repeat" in attribute.keys:
            return None
        is_single = "type" in attribute.keys and isinstance(attribute.keys["type"].content, str)
        what = self.translation.names.uses(attribute)[0].what if is_single else None
        return _bit_order(attribute, what) if isinstance(what, Number) and what.letter == "b" else None

    def _is_little(self, number: Number, entry: Entry) -> bool:
        default = self.owner.default("endian")
        if not number.order and default is None:
            raise entry.error("it needs a byte order: write le or be after it, or give an endian in the meta")
        order = number.order or (default and default.content)
        return order == "le" if isinstance(order, str) else bool(self.little)

    def _struct(self, use: Use) -> n.Node:
        assert isinstance(use.what, Type)
        arguments = {}
        for parameter, tree in zip(use.what.having("parameter"), use.arguments, strict=True):
            place = self.place(use.entry, **({"is_in_sequence": False} if is_framed(self.attribute) else {}))
            given, kind = self.translation.of(place, tree), self.translation.kind(parameter)
            with located(use.entry):
                if kind.item and given.kind == kinds.BYTES:
                    given = m.applied(str(given.expression), list, kind, given, is_costly=True)
                given.expect(kind)
                arguments[parameter.name] = (m.as_number(given) if kind.is_number else given).expression
        if parent := self.translation.parent(self.attribute):
            self.translation.needs.contexts.add(use.what)
            arguments["_parent"] = parent.expression
        return self.structs.used(use.what, arguments, self.owner, self.little)

    def _bytes(self, content: n.Node | None, encoding: str = "", ends_with_zero: bool = False) -> n.Node:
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
        argument = self.translation.of(self.place(entry), given[0])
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

    def _checked(self, node: n.Node) -> n.Node:
        entry = self.keys.get("valid")
        if entry is None:
            return node
        keys = (
            entry.keyed([*_BOUNDS, "any-of", "in-enum", "expr"])
            if isinstance(entry.content, dict)
            else {"eq": entry}
        )
        value = Meaning(Lookup("item"), self.translation.item_kind(self.attribute))

        def meaning(each: Entry) -> Meaning:
            return self.translation.of(self.place(each, item=value.kind, checks=True))

        for key, each in keys.items():
            with located(each):
                test, expected = _check(key, each, value, meaning)
                node = k.Valid(node, test, expected, _allowed(test))
        only = meaning(keys["eq"]).expression if "eq" in keys else None
        return n.Default(node, only) if isinstance(only, Fixed) else node


def _check(
    key: str, entry: Entry, value: Meaning, meaning: Callable[[Entry], Meaning]
) -> tuple[Expression, str]:
    """The test of a key of `valid`, and what it expects in words."""
    if key in _BOUNDS:
        symbol, before = _BOUNDS[key]
        return m.compared(symbol, value, meaning(entry)).expression, f"{before}{meaning(entry).expression}"
    if key == "expr":
        return meaning(entry).expect(kinds.BOOLEAN), f"a value for which {' '.join(entry.text().split())}"
    if key == "in-enum":
        if not entry.truth() or not value.kind.enum:
            raise entry.error("in-enum can only be true, and needs an enum")
        return m.applied("it has a label", f.is_label, kinds.BOOLEAN, value).expression, str(value.kind)
    allowed = [meaning(each) for each in entry.items()]
    for each in allowed:
        m.compared("==", value, each)
    text = f"one of {', '.join(str(each.expression) for each in allowed)}"
    return m.applied(text, f.is_among, kinds.BOOLEAN, value, *allowed).expression, text


def _allowed(test: Expression) -> range | None:
    match test:
        case Operation(function, (Lookup("item", ()), Fixed(int(bound)))) if abs(bound) < _FAR:
            least, most = (
                -_FAR if function is operator.le else bound,
                _FAR if function is operator.ge else bound,
            )
            return range(least, most + 1) if function in (operator.le, operator.ge, operator.eq) else None
    return None


def _is_integer(what: Number | Type | str) -> bool:
    return isinstance(what, Number) and what.letter != "f"


def _bit_order(attribute: Attribute, number: Number) -> str:
    default = attribute.owner.default("bit-endian")
    return number.order or (default.text() if default else "be")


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
