"""What each of construct's own classes is lowered to."""

import operator
import struct
import sys
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import construct as c
from construct.lib import bytes2bits, swapbytes

from formatkit.notations.construct.host.nodes import RawCopy, Seek
from formatkit.notations.construct.lower import tunnels
from formatkit.notations.construct.lower.walk import Lowerable, Lowerer, Lowering
from formatkit.plan import analysis
from formatkit.plan import nodes as n
from formatkit.plan.expressions import Fixed, Lambda, Lookup, Measure

_FIT_FOR_BITS = (
    *(n.BitField, n.Struct, n.Repeat, n.Switch, n.Condition, n.Nothing, n.Constant, n.Boolean, n.Enumerated),
    *(n.Flags, n.Adapted, n.Derived, n.Default, n.Computed, n.Check, n.Quirk),
)


LOWERERS: dict[type, Lowerer] = {}


def lowers(*kinds: type) -> Callable[[Lowerer], Lowerer]:
    """Declare the function that lowers these classes. It returns None for an object that it cannot take."""

    def declare(function: Lowerer) -> Lowerer:
        LOWERERS.update(dict.fromkeys(kinds, function))
        return function

    return declare


@lowers(c.Renamed, c.Hex, c.HexDump, c.Lazy, c.Rebuffered, c.Debugger)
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
    is_native_little = sys.byteorder == "little" if lower.is_little is None else lower.is_little
    little, size = order == "<" or (order == "=" and is_native_little), struct.calcsize(con.fmtstr)
    is_chosen = order == "=" and lower.is_little is not None
    if letter == "?":
        return n.Boolean(n.Integer(1, False, False))
    return (
        n.Float(size, little, is_chosen)
        if letter in "efd"
        else n.Integer(size, letter.islower(), little, is_chosen)
    )


@lowers(c.BytesInteger, c.BitsInteger)
def _integer(lower: Lowering, con: Any) -> n.Node | None:
    if type(con.length) is not int or con.length < 1:
        return None
    if isinstance(con, c.BitsInteger):
        is_plain = lower.in_bits and not callable(con.swapped) and not con.swapped
        return n.BitField(con.length, bool(con.signed)) if is_plain else None
    little, big = (n.Integer(con.length, bool(con.signed), is_little) for is_little in (True, False))
    if callable(con.swapped):
        return n.Condition(lower.expression(con.swapped), little, big)
    if lower.is_little is not None and (con is c.Int24un or con is c.Int24sn):
        return replace(little, little=lower.is_little, is_chosen=True)
    return little if con.swapped else big


@lowers(c.Bytes)
def _bytes(lower: Lowering, con: Any) -> n.Node:
    return n.Raw(lower.expression(con.length))


@lowers(c.Struct, c.LazyStruct, c.Sequence)
def _struct(lower: Lowering, con: Any) -> n.Node:
    return n.Struct(
        lower.fields(con.subcons), "list" if isinstance(con, c.Sequence) else "record", source=con
    )


@lowers(c.FocusedSeq)
def _focused(lower: Lowering, con: Any) -> n.Node | None:
    fields = lower.fields(con.subcons)
    if (
        _lets_stop_out(con)
        or callable(con.parsebuildfrom)
        or con.parsebuildfrom not in [field.name for field in fields]
    ):
        return None
    if "_actualsize" in vars(con):  # the mark of PrefixedArray
        count, items = (field.node for field in fields)
        if isinstance(count, n.Derived) and isinstance(items, n.Repeat) and _ignores_context(items.item):
            return n.Repeat(items.item, prefix=count.inner)
    return n.Struct(fields, "focus", con.parsebuildfrom, source=con)


def _lets_stop_out(con: Any, apart_from: Any = ()) -> bool:
    """Whether a StopIf in it ends something around it. The engine would end the nearest struct or list."""
    while isinstance(con, c.Renamed):
        con = con.subcon
    if isinstance(con, c.StopIf):
        return not isinstance(con, apart_from)
    if isinstance(con, c.Struct | c.Sequence | c.GreedyRange | c.Select | Lowerable):
        return False
    members = [m for each in vars(con).values() for m in _members(each)]
    return any(_lets_stop_out(member) for member in members if isinstance(member, c.Construct))


def _members(attribute: Any) -> Iterable[Any]:
    if isinstance(attribute, dict):
        return dict.values(attribute)
    return attribute if isinstance(attribute, list) else [attribute]


def _ignores_context(item: n.Node) -> bool:
    """Whether it makes no difference to the item that a struct around it is left out."""
    for node in analysis.walk(item):
        if isinstance(node, n.Foreign | n.Adapted | n.Reference | Seek):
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


@lowers(c.Array, c.LazyArray, c.GreedyRange, c.RepeatUntil)
def _repeat(lower: Lowering, con: Any) -> n.Node | None:
    if getattr(con, "discard", False) or _lets_stop_out(
        con.subcon, c.StopIf if isinstance(con, c.GreedyRange) else ()
    ):
        return None
    if isinstance(con, c.Array | c.LazyArray):
        return n.Repeat(lower(con.subcon), count=lower.expression(con.count))
    if isinstance(con, c.GreedyRange):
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
    key = id(target), lower.is_little
    if key not in lower.bound:
        lower.bound[key] = n.Reference(n.Nothing())
        lower.unbound.append((lower.bound[key], target, lower.is_little))
    return lower.bound[key]


@lowers(c.Peek)
def _peek(lower: Lowering, con: Any) -> n.Node:
    return n.Ahead(lower(con.subcon), "peek")


@lowers(c.Pointer)
def _pointer(lower: Lowering, con: Any) -> n.Node | None:
    block = n.Placed(lower(con.subcon), lower.expression(con.offset), Fixed(1), free=False)
    return None if con.stream is not None or _seeks_before(block) else block


def _seeks_before(block: n.Placed) -> bool:
    """Whether a Seek plainly leads to a place before the start of the block, which the engine cannot write."""
    passed = 0
    for field in block.inner.fields if isinstance(block.inner, n.Struct) else ():
        if isinstance(seek := field.node, Seek):
            at, whence, start = map(analysis.constant, (seek.at, seek.whence, block.offset))
            if whence == 1:
                return (
                    getattr(seek.at, "function", None) is operator.neg
                    if at is None
                    else bool(passed + at < 0)
                )
            if start is None or at is None:
                return bool(at == whence == 0)
            return bool(at < start and (start < 0) == (whence == 2))
        if (size := analysis.fixed_size(field.node)) is None:
            break
        passed += size
    return False


@lowers(c.Seek)
def _seek(lower: Lowering, con: Any) -> n.Node:
    lower.seeks = True
    return Seek(lower.expression(con.at), lower.expression(con.whence))


@lowers(c.RawCopy)
def _raw_copy(lower: Lowering, con: Any) -> n.Node:
    return RawCopy(lower(con.subcon))


@lowers(c.Adapter)
def _adapter(lower: Lowering, con: Any) -> n.Node:
    return n.Adapted(lower(con.subcon), con)


@lowers(c.Tunnel)
def _tunnel(lower: Lowering, con: Any) -> n.Node:
    return tunnels.tunnel_node(con, lower.as_stream(lower(con.subcon)))


@lowers(c.ProcessXor, c.ProcessRotateLeft)
def _processed(lower: Lowering, con: Any) -> n.Node | None:
    content = lower.as_stream(lower(con.subcon))
    if isinstance(con, c.ProcessRotateLeft):
        return tunnels.processed_node(c.ProcessRotateLeft(con.amount, con.group, c.GreedyBytes), content)
    if _may_use_offsets(content):  # within ProcessXor they go on from those outside
        return None
    return tunnels.processed_node(c.ProcessXor(con.padfunc, c.GreedyBytes), content)


def _may_use_offsets(content: n.Node) -> bool:
    return any(
        isinstance(node, n.Placed | n.Foreign | n.Reference | Seek | RawCopy)
        or any(
            isinstance(part, Measure | Lambda) for each in analysis.expressions(node) for part in each.walk()
        )
        for node in analysis.walk(content)
    )


@lowers(c.Transformed)
def _transformed(lower: Lowering, con: Any) -> n.Node | None:
    if lower.in_bits:
        return None
    if con.decodefunc is bytes2bits and (bits := _bits(lower, con.subcon, con.decodeamount)):
        return bits
    inner = lower(con.subcon)
    is_number = isinstance(inner, n.Bits | n.Integer | n.Float) and inner.size == con.decodeamount
    if con.decodefunc is swapbytes and is_number:
        return replace(inner, little=not inner.little)  # type: ignore[attr-defined,call-arg]
    return tunnels.transformed_node(con, lower.as_stream(inner))


@lowers(c.Restreamed)
def _restreamed(lower: Lowering, con: Any) -> n.Node | None:
    return _bits(lower, con.subcon, None) if con.decoder is bytes2bits and not lower.in_bits else None


def _bits(lower: Lowering, subcon: Any, size: int | None) -> n.Node | None:
    lower.in_bits = True
    try:
        inner = lower(subcon)
    finally:
        lower.in_bits = False
    return (
        n.Bits(inner, size) if all(isinstance(node, _FIT_FOR_BITS) for node in analysis.walk(inner)) else None
    )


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
    return (n.Computed if isinstance(con, c.Computed) else n.Check)(lower.expression(con.func))
