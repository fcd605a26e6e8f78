"""The node of one item of an attribute: its type, within its frame and its checks."""

from dataclasses import replace

from formatkit.errors import quoted
from formatkit.notations.kaitai import expressions as x
from formatkit.notations.kaitai import functions as f
from formatkit.notations.kaitai import nodes as k
from formatkit.notations.kaitai.language.declarations import Attribute, Number, Type, contents_of, switch_of
from formatkit.notations.kaitai.language.entries import Entry
from formatkit.notations.kaitai.lower import kinds
from formatkit.notations.kaitai.lower import meanings as m
from formatkit.notations.kaitai.lower.frames import Frame, Structs
from formatkit.notations.kaitai.lower.names import Use
from formatkit.notations.kaitai.lower.sizes import is_framed
from formatkit.notations.kaitai.lower.switches import refusal, switch
from formatkit.notations.kaitai.lower.translation import located, place_of
from formatkit.notations.kaitai.lower.validity import checked
from formatkit.plan import nodes as n
from formatkit.plan.expressions import Fixed

_WIDEST_BITS = 64


class Item:
    """`little` is the byte order that the file has chosen, where it does."""

    def __init__(self, structs: Structs, attribute: Attribute, little: bool | None) -> None:
        self.structs, self.translation, self.little = structs, structs.translation, little
        self.attribute, self.keys, self.owner = attribute, attribute.keys, attribute.owner
        self.uses, self.frame = self.translation.names.uses(attribute), Frame(structs, attribute)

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
            node = self._typed(self.uses[0]) if given else self.frame.around(None)
        else:
            node = self._switch(given)
        return checked(node, self.translation, self.attribute)

    def _switch(self, entry: Entry) -> n.Node:
        place = place_of(self.attribute, switch_of(entry)[0])
        key, is_closed = self.translation.of(place), is_framed(self.attribute)
        sees_stream = any(isinstance(part, x.OfStream | x.AtEnd) for part in key.expression.walk())
        if is_closed and not sees_stream and all(isinstance(use.what, Type) for use in self.uses):
            cases = [(use.entry, self._struct(use)) for use in self.uses]
            return self.frame.around(switch(self.translation, place, key, cases, n.Raw(None)))
        cases = [(use.entry, self._typed(use)) for use in self.uses]
        return switch(
            self.translation, place, key, cases, self.frame.around(None) if is_closed else n.Nothing()
        )

    def _typed(self, use: Use) -> n.Node:
        if isinstance(use.what, Number):
            return self._number(use.what, use.entry)
        if isinstance(use.what, Type):
            return self.frame.around(self._struct(use)) if is_framed(self.attribute) else self._struct(use)
        entry = self.keys.get("encoding") or self.owner.default("encoding")
        if entry is None:
            raise use.entry.error("text needs an encoding, here or in the meta")
        if not f.is_encoding(entry.text()):  # as in Kaitai Struct, only reading it is an error
            return refusal(f"the encoding {quoted(entry.text())} is not known")
        return n.String(self.frame.around(None, entry.text(), use.what == "strz"), Fixed(entry.text()))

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
        arguments, place = {}, place_of(self.attribute, use.entry)
        if is_framed(self.attribute):  # the arguments are evaluated inside the frame
            place = replace(place, is_in_sequence=False)
        for parameter, tree in zip(use.what.having("parameter"), use.arguments, strict=True):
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


def _is_integer(what: Number | Type | str) -> bool:
    return isinstance(what, Number) and what.letter != "f"


def _bit_order(attribute: Attribute, number: Number) -> str:
    default = attribute.owner.default("bit-endian")
    return number.order or (default.text() if default else "be")
