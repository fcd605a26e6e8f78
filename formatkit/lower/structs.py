"""construct objects as plan nodes.

Dispatch is on exact type, since a subclass may do anything. What has no node becomes `Foreign`.
"""

import struct
import sys
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import construct as c
from construct.lib import bytes2bits, swapbytes

from formatkit.constructs.base import Native
from formatkit.errors import SchemaError, quoted
from formatkit.lower.expressions import lower_expression
from formatkit.plan import analysis
from formatkit.plan import nodes as n
from formatkit.plan.expressions import Fixed, Lambda, Lookup, Measure

Lowerer = Callable[["Lowering", Any], n.Node | None]
_LOWERERS: dict[type, Lowerer] = {}
_FIT_FOR_BITS = (
    *(n.BitField, n.Struct, n.Repeat, n.Switch, n.Condition, n.Nothing, n.Constant, n.Boolean, n.Enumerated),
    *(n.Flags, n.Adapted, n.Derived, n.Default, n.Computed, n.Check, n.Quirk),
)


def lower_construct(construct: Any, names: Mapping[int, str] | None = None) -> n.Node:
    """`names` has the variable names of constructs, by `id`."""
    lowering = Lowering(names or {})
    plan = lowering(construct)
    while lowering.unbound:
        reference, target = lowering.unbound.pop()
        reference.target = lowering(target)
    return plan


def lowers(*kinds: type) -> Callable[[Lowerer], Lowerer]:
    """Declare the function that lowers these classes. It returns None for an object that it cannot take."""

    def declare(function: Lowerer) -> Lowerer:
        _LOWERERS.update(dict.fromkeys(kinds, function))
        return function

    return declare


class Lowering:
    expression = staticmethod(lower_expression)

    def __init__(self, names: Mapping[int, str]) -> None:
        self.names = names
        self.in_bits = False
        self.unbound: list[tuple[n.Reference, Any]] = []
        self.bound: dict[Any, n.Reference] = {}
        self._done: dict[tuple[int, bool], tuple[n.Node, Any]] = {}

    def __call__(self, construct: Any) -> n.Node:
        key = id(construct), self.in_bits
        if key not in self._done:
            node = self._lower(construct)
            name, doc = self.names.get(id(construct), node.name), construct.docs or node.doc
            if (name, doc) != (node.name, node.doc) and not isinstance(node, n.Reference):
                node = analysis.renamed(node, name, doc)
            self._done[key] = node, construct
        return self._done[key][0]

    def _lower(self, construct: Any) -> n.Node:
        if not isinstance(construct, c.Construct):
            raise SchemaError(f"expected a construct, found {quoted(construct)}")
        if construct.parsed is not None:
            return n.Foreign(construct)
        if isinstance(construct, Native):
            return construct.lower(self)
        kind = type(construct)
        if kind in _LOWERERS:
            return _LOWERERS[kind](self, construct) or n.Foreign(construct)
        if (kind._parse, kind._build) == (c.Adapter._parse, c.Adapter._build):
            return n.Adapted(self(construct.subcon), construct)
        return n.Foreign(construct)

    def fields(self, subcons: list[Any]) -> list[n.Field]:
        fields = []
        for subcon in subcons:
            inner = subcon
            while type(inner) is c.Renamed and id(inner) not in self.names and inner.parsed is None:
                inner = inner.subcon
            node = self(inner)
            fields.append(n.Field(subcon.name, node, "" if subcon.docs == node.doc else subcon.docs))
        return fields


@lowers(c.Renamed, c.Hex, c.HexDump)
def _same(lower: Lowering, con: Any) -> n.Node:
    return lower(con.subcon)


@lowers(c.Compiled)
def _compiled(lower: Lowering, con: Any) -> n.Node | None:
    return con.defersubcon and lower(con.defersubcon)


@lowers(type(c.Pass), type(c.Terminated), type(c.GreedyBytes), type(c.Tell), type(c.Index), type(c.Flag))
def _singleton(lower: Lowering, con: Any) -> n.Node | None:
    if con is c.Flag:
        return n.Boolean(n.BitField(1) if lower.in_bits else n.Integer(1, False, False))
    if con is c.Tell:
        return None if lower.in_bits else n.Computed(Measure("here"))
    if con is c.Index:
        return n.Computed(Lookup("index"))
    return n.Nothing() if con is c.Pass else n.End() if con is c.Terminated else n.Raw(None)


@lowers(c.FormatField)
def _format_field(lower: Lowering, con: Any) -> n.Node:
    order, letter = con.fmtstr
    little, size = order == "<" or (order == "=" and sys.byteorder == "little"), struct.calcsize(con.fmtstr)
    if letter in "efd":
        return n.Float(size, little)
    return (
        n.Boolean(n.Integer(1, False, False)) if letter == "?" else n.Integer(size, letter.islower(), little)
    )


@lowers(c.BytesInteger, c.BitsInteger)
def _integer(lower: Lowering, con: Any) -> n.Node | None:
    if type(con.length) is not int or con.length < 1 or callable(con.swapped):
        return None
    if type(con) is c.BytesInteger:
        return n.Integer(con.length, bool(con.signed), bool(con.swapped))
    return n.BitField(con.length, bool(con.signed)) if lower.in_bits and not con.swapped else None


@lowers(c.Bytes)
def _bytes(lower: Lowering, con: Any) -> n.Node:
    return n.Raw(lower.expression(con.length))


@lowers(c.Struct, c.Sequence)
def _struct(lower: Lowering, con: Any) -> n.Node:
    return n.Struct(lower.fields(con.subcons), "record" if type(con) is c.Struct else "list", source=con)


@lowers(c.FocusedSeq)
def _focused(lower: Lowering, con: Any) -> n.Node | None:
    fields = lower.fields(con.subcons)
    if callable(con.parsebuildfrom) or con.parsebuildfrom not in [field.name for field in fields]:
        return None
    if "_actualsize" in vars(con):  # the mark of PrefixedArray
        count, items = (field.node for field in fields)
        if isinstance(count, n.Derived) and isinstance(items, n.Repeat) and _ignores_context(items.item):
            return n.Repeat(items.item, prefix=count.inner)
    return n.Struct(fields, "focus", con.parsebuildfrom, source=con)


def _ignores_context(item: n.Node) -> bool:
    """Whether it makes no difference to the item that a struct around it is left out."""
    for node in analysis.walk(item):
        if isinstance(node, n.Foreign | n.Adapted | n.Reference):
            return False
        for part in (part for expression in analysis.expressions(node) for part in expression.walk()):
            if isinstance(part, Lambda) or (isinstance(part, Lookup) and part.base == "root"):
                return False
            if (
                isinstance(part, Lookup)
                and part.base == "this"
                and (part.up or not isinstance(item, n.Struct))
            ):
                return False
    return True


@lowers(c.Array, c.GreedyRange, c.RepeatUntil)
def _repeat(lower: Lowering, con: Any) -> n.Node | None:
    if con.discard:
        return None
    if type(con) is c.Array:
        return n.Repeat(lower(con.subcon), count=lower.expression(con.count))
    if type(con) is c.GreedyRange:
        return n.Repeat(lower(con.subcon), lenient=True)
    return n.Repeat(lower(con.subcon), until=lower.expression(con.predicate, of_item=True, this_is_item=True))


@lowers(c.Switch)
def _switch(lower: Lowering, con: Any) -> n.Node:
    cases = {key: lower(case) for key, case in con.cases.items()}
    return n.Switch(lower.expression(con.keyfunc), cases, lower(con.default))


@lowers(c.IfThenElse)
def _condition(lower: Lowering, con: Any) -> n.Node:
    return n.Condition(lower.expression(con.condfunc), lower(con.thensubcon), lower(con.elsesubcon))


@lowers(c.Select)
def _select(lower: Lowering, con: Any) -> n.Node:
    return n.Choice([lower(option) for option in con.subcons])


@lowers(c.LazyBound)
def _lazy_bound(lower: Lowering, con: Any) -> n.Node | None:
    target = con.subconfunc()
    if lower.in_bits or target is not con.subconfunc():  # a new schema each time never closes its cycle
        return None
    if id(target) not in lower.bound:
        lower.bound[id(target)] = n.Reference(n.Nothing())
        lower.unbound.append((lower.bound[id(target)], target))
    return lower.bound[id(target)]


@lowers(c.Peek)
def _peek(lower: Lowering, con: Any) -> n.Node:
    return n.Ahead(lower(con.subcon), "peek")


@lowers(c.Pointer)
def _pointer(lower: Lowering, con: Any) -> n.Node | None:
    if con.stream is not None:
        return None
    return n.Placed(lower(con.subcon), lower.expression(con.offset), Fixed(1), free=False)


@lowers(c.Transformed, c.Restreamed)
def _transformed(lower: Lowering, con: Any) -> n.Node | None:
    decode = con.decodefunc if type(con) is c.Transformed else con.decoder
    if lower.in_bits:
        return None
    if decode is swapbytes and type(con) is c.Transformed:
        inner = lower(con.subcon)
        whole = isinstance(inner, n.Bits | n.Integer | n.Float) and inner.size == con.decodeamount
        return replace(inner, little=not inner.little) if whole else None  # type: ignore[attr-defined,call-arg]
    if decode is not bytes2bits:
        return None
    lower.in_bits = True
    try:
        inner = lower(con.subcon)
    finally:
        lower.in_bits = False
    if not all(isinstance(node, _FIT_FOR_BITS) for node in analysis.walk(inner)):
        return None
    return n.Bits(inner, con.decodeamount if type(con) is c.Transformed else None)


@lowers(c.Padded)
def _padded(lower: Lowering, con: Any) -> n.Node | None:
    if not lower.in_bits:
        return n.Sized(lower(con.subcon), lower.expression(con.length), con.pattern, confines=False)
    if con.subcon is not c.Pass or type(con.length) is not int or con.length < 1 or con.pattern != b"\0":
        return None
    return n.Struct([n.Field(None, n.Default(n.BitField(con.length), Fixed(0)))], "focus")


@lowers(c.FixedSized)
def _fixed_sized(lower: Lowering, con: Any) -> n.Node:
    inner = lower(con.subcon)
    if isinstance(inner, n.Stripped) and not any(inner.pad):
        inner = replace(inner, refilled=True)
    return n.Sized(inner, lower.expression(con.length))


@lowers(c.Prefixed)
def _prefixed(lower: Lowering, con: Any) -> n.Node | None:
    length = lower(con.lengthfield)
    if con.includelength and analysis.fixed_size(length) is None:
        return None
    return n.Prefixed(lower(con.subcon), length, bool(con.includelength))


@lowers(c.Aligned)
def _aligned(lower: Lowering, con: Any) -> n.Node:
    return n.Aligned(lower(con.subcon), lower.expression(con.modulus), con.pattern)


@lowers(c.NullTerminated)
def _terminated(lower: Lowering, con: Any) -> n.Node | None:
    if con.include or not con.consume or not con.term:
        return None
    return n.Delimited(lower(con.subcon), con.term, len(con.term), bool(con.require))


@lowers(c.NullStripped)
def _stripped(lower: Lowering, con: Any) -> n.Node | None:
    return n.Stripped(lower(con.subcon), con.pad) if con.pad else None


@lowers(c.Const)
def _constant(lower: Lowering, con: Any) -> n.Node:
    return n.Constant(lower(con.subcon), con.value)


@lowers(c.Enum)
def _enum(lower: Lowering, con: Any) -> n.Node:
    return n.Enumerated(lower(con.subcon), {str(label): value for label, value in con.encmapping.items()})


@lowers(c.FlagsEnum)
def _flags(lower: Lowering, con: Any) -> n.Node:
    return n.Flags(lower(con.subcon), dict(con.flags))


@lowers(c.StringEncoded)
def _string(lower: Lowering, con: Any) -> n.Node:
    return n.String(lower(con.subcon), Fixed(con.encoding))


@lowers(c.Rebuild)
def _rebuild(lower: Lowering, con: Any) -> n.Node:
    return n.Derived(lower(con.subcon), lower.expression(con.func))


@lowers(c.Default)
def _default(lower: Lowering, con: Any) -> n.Node:
    return n.Default(lower(con.subcon), lower.expression(con.value))


@lowers(c.Computed, c.Check)
def _computed(lower: Lowering, con: Any) -> n.Node:
    return (n.Computed if type(con) is c.Computed else n.Check)(lower.expression(con.func))
