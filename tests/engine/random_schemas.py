"""Draws a random construct schema together with a way to draw values for it."""

import struct

import construct as c
from construct import this


def integer(rng):
    size, signed = rng.choice([1, 1, 2, 3, 4, 8, 11]), rng.random() < 0.4
    if size in (3, 11):
        schema = c.BytesInteger(size, signed=signed, swapped=rng.random() < 0.5)
    else:
        letter = {1: "B", 2: "H", 4: "L", 8: "Q"}[size]
        schema = c.FormatField(rng.choice("<>"), letter.lower() if signed else letter)
    low = -(1 << 8 * size - 1) if signed else 0
    high = low + (1 << 8 * size) - 1
    return schema, lambda: rng.choice([low, high, 0, 1, rng.randint(low, high)])


def word(rng):
    return "".join(rng.choices("abcé€", k=rng.randrange(4)))


def bit_struct(rng):
    widths = [rng.choice([1, 2, 3, 7, 13, 60]) for _ in range(rng.randint(1, 4))]
    signs = [width > 1 and rng.random() < 0.3 for width in widths]
    fields = [f"b{i}" / c.BitsInteger(width, signed=signs[i]) for i, width in enumerate(widths)]
    spare = -(sum(widths) + 1) % 8
    schema = c.BitStruct(*fields, "on" / c.Flag, *[c.Padding(spare)] * bool(spare))

    def draw():
        values = {f"b{i}": rng.getrandbits(w) - signs[i] * (1 << w - 1) for i, w in enumerate(widths)}
        return {**values, "on": rng.random() < 0.5}

    return c.ByteSwapped(schema) if rng.random() < 0.5 else schema, draw


def leaf(rng):
    encoding, size = rng.choice(["utf8", "utf_16_le", "utf_32_be"]), rng.randrange(5)
    return rng.choice(
        [
            integer(rng),
            integer(rng),
            bit_struct(rng),
            (c.Float64l, lambda: rng.uniform(-1e9, 1e9)),
            (c.Float32b, lambda: struct.unpack("f", struct.pack("f", rng.random()))[0]),
            (c.Bytes(size), lambda: rng.randbytes(size)),
            (c.Flag, lambda: rng.random() < 0.5),
            (c.Const(b"MZ"), lambda: b"MZ"),
            (c.Const(513, c.Int16ul), lambda: 513),
            (c.Enum(c.Byte, red=1, green=2), lambda: rng.choice(["red", "green", 9])),
            (c.FlagsEnum(c.Int16ub, a=1, b=6), lambda: {"a": rng.random() < 0.5, "b": rng.random() < 0.5}),
            (c.CString(encoding), lambda: word(rng)),
            (c.PaddedString(16, encoding), lambda: word(rng)),
            (c.PascalString(rng.choice([c.Byte, c.VarInt]), encoding), lambda: word(rng)),
            (c.Prefixed(c.Int16ul, c.GreedyBytes), lambda: rng.randbytes(rng.randrange(6))),
            (c.VarInt, lambda: rng.getrandbits(rng.randint(1, 40))),
            (c.ExprAdapter(c.Byte, lambda n, _: n + 7, lambda n, _: n - 7), lambda: rng.randint(7, 262)),
            (c.Default(c.Byte, 4), lambda: rng.randrange(256)),
        ]
    )


def several(rng, draw, most=3):
    return [draw() for _ in range(rng.randint(0, most))]


def with_fields(rng, inner, draw, other, draw_other):
    """A struct in which an earlier field decides about a later one."""

    def counted():
        items = several(rng, draw)
        return {"n": len(items) + 2, "items": items}

    def chosen():
        tag = rng.randrange(3)
        return {"tag": tag, "body": [draw, draw_other, lambda: None][tag]()}

    def sized():
        data = rng.randbytes(2 * rng.randrange(3))
        return {"head": {"words": len(data) // 2}, "tail": {"data": data, "x": draw()}}

    def rebuilt():
        items = several(rng, draw)
        return {"n": len(items), "items": items, "twice": 2 * len(items)}

    condition = c.IfThenElse(this.tag == 0, inner, c.If(this.tag & 1, other))
    count = c.Rebuild(c.Int16ub, c.len_(this["items"]))
    tail = c.Struct("data" / c.Bytes(this._.head.words * 2), "x" / inner)
    return rng.choice(
        [
            (c.Struct("n" / c.Byte, "items" / inner[this.n - 2]), counted),
            (c.Struct("tag" / c.Byte, "body" / c.Switch(this.tag, {0: inner, 1: other})), chosen),
            (c.Struct("tag" / c.Byte, "body" / condition), chosen),
            (c.Struct("head" / c.Struct("words" / c.Byte), "tail" / tail), sized),
            (c.Struct("n" / count, "items" / inner[this.n], "twice" / c.Computed(this.n * 2)), rebuilt),
        ]
    )


def schema(rng, depth=3):
    if depth == 0 or rng.random() < 0.15:
        return leaf(rng)
    (inner, draw), (other, draw_other) = schema(rng, depth - 1), schema(rng, depth - 1)
    marked = c.Struct("more" / c.Byte, "x" / inner)
    first, second = c.Struct(c.Const(b"A"), "a" / c.Byte), c.Struct(c.Const(b"B"), "b" / other)

    def ended():
        return [*several(rng, lambda: {"more": 1, "x": draw()}), {"more": 0, "x": draw()}]

    return rng.choice(
        [
            with_fields(rng, inner, draw, other, draw_other),
            with_fields(rng, inner, draw, other, draw_other),
            (c.Struct("a" / inner, c.Padding(2), "b" / other), lambda: {"a": draw(), "b": draw_other()}),
            (c.Sequence(inner, "named" / other), lambda: [draw(), draw_other()]),
            (c.FocusedSeq("v", c.Const(b"<"), "v" / inner, c.Padding(1)), draw),
            (c.Array(2, inner), lambda: [draw(), draw()]),
            (c.PrefixedArray(c.Byte, inner), lambda: several(rng, draw)),
            (c.Prefixed(c.Int32ub, inner, includelength=rng.random() < 0.5), draw),
            (c.Prefixed(c.VarInt, c.GreedyRange(marked)), ended),
            (c.RepeatUntil(c.obj_.more == 0, marked), ended),
            (c.Aligned(rng.choice([2, 4, 16]), inner), draw),
            (c.Padded(16, c.Int16ul, pattern=b"."), lambda: rng.randrange(1 << 16)),
            (c.FixedSized(9, c.Int32sb), lambda: rng.randint(-9, 9)),
            (c.Select(first, second), lambda: {"a": 7} if rng.random() < 0.5 else {"b": draw_other()}),
        ]
    )
