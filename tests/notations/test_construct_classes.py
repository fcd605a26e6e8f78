"""Every public class of construct gives construct's values, rebuilds exactly, and can be edited."""

import bz2
import enum
import gzip
import inspect
import io
import lzma
import pickle
import zlib
from dataclasses import dataclass, field

import arrow
import construct as c
import lz4.frame
import numpy as np
import pytest
from construct import Byte, GreedyBytes, Int16ub, Struct, this
from cryptography.hazmat.primitives.ciphers import Cipher, aead, algorithms, modes

import formatkit as fk


@dataclass
class Case:
    """`edit` is a path and a value. `gives` is the file after it, where only one is right."""

    schema: object
    data: bytes
    edit: tuple | None = None
    gives: bytes | None = None
    keywords: dict = field(default_factory=dict)


class Doubled(c.Adapter):
    def _decode(self, obj, context, path):
        return obj * 2

    def _encode(self, obj, context, path):
        return obj // 2


class Negated(c.SymmetricAdapter):
    def _decode(self, obj, context, path):
        return -obj


class Even(c.Validator):
    def _validate(self, obj, context, path):
        return obj % 2 == 0


class Reversed(c.Tunnel):
    def _decode(self, data, context, path):
        return data[::-1] if context.flip else data

    _encode = _decode


class Digits(c.Construct):
    def _parse(self, stream, context, path):
        return int(c.stream_read(stream, 3, path))

    def _build(self, obj, stream, context, path):
        c.stream_write(stream, b"%3d" % obj, 3, path)
        return obj


class Skipping(c.Subconstruct):
    def _parse(self, stream, context, path):
        stream.read(1)
        return super()._parse(stream, context, path)

    def _build(self, obj, stream, context, path):
        stream.write(b"\0")
        return super()._build(obj, stream, context, path)


class Colour(enum.Enum):
    RED = 1
    BLUE = 2


def saved(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


def then(schema, *before):
    """The schema as the field `x`, with a field after it to show where it ends."""
    return Struct(*before, "x" / schema, "after" / Byte)


def framed(schema, data, *rest):
    return Case(then(c.Prefixed(Byte, schema)), bytes([len(data)]) + data + b"!", *rest)


N = "n" / Byte
PAIR = Struct("a" / Byte, "b" / Byte)
PADDED_PAIR = Struct("a" / Byte, c.Padding(1), "b" / Byte)
CIPHER = Cipher(algorithms.AES(bytes(16)), modes.CTR(bytes(16)))
SEALED = aead.AESGCM(bytes(16))
TREE = Struct("n" / Byte, "children" / c.LazyBound(lambda: TREE)[this.n])
SUMMED = Struct(
    "body" / c.RawCopy(Struct(N, "items" / Byte[this.n], c.Padding(1))),
    "sum" / c.Checksum(Byte, sum, this.body.data),
)
UNION = c.Union(0, "word" / Int16ub, "pair" / PAIR, "low" / c.FocusedSeq("v", c.Padding(1), "v" / Byte))

CASES = {
    "Adapter": Case(then(Doubled(Byte)), b"\2!", ("x", 6), b"\3!"),
    "Aligned": Case(then(c.Aligned(4, Byte)), b"\1abc!", ("x", 2), b"\2abc!"),
    "AlignedStruct": Case(c.AlignedStruct(2, "a" / Byte, "b" / Byte), b"\1a\2b", ("b", 3), b"\1a\3b"),
    "Array": Case(then(Byte[this.n], N), b"\1a!", ("x", [1, 2]), b"\2\1\2!"),
    "Array discard": Case(then(c.Array(2, Byte, discard=True)), b"ab!", ("after", 1), b"ab\1"),
    "Bit": Case(c.Bitwise(c.Bit[8]), b"\x81", ("[1]", 1), b"\xc1"),
    "BitsInteger": Case(c.BitStruct("x" / c.BitsInteger(16, swapped=True)), b"\1\0", ("x", 2), b"\2\0"),
    "BitsInteger sized": Case(
        c.BitStruct("n" / c.Nibble, "x" / c.BitsInteger(this.n)), b"\x45", ("x", 1), b"\x41"
    ),
    "BitsSwapped": Case(then(c.BitsSwapped(Byte)), b"\x80!", ("x", 2), b"\x40!"),
    "BitStruct": Case(c.BitStruct("a" / c.Flag, c.Padding(3), "b" / c.Nibble), b"\xf1", ("b", 2), b"\xf2"),
    "Bitwise": Case(c.Bitwise(c.GreedyRange(c.Nibble)), b"\x12", ("", [1, 2, 3, 4]), b"\x12\x34"),
    "Bytes": Case(then(c.Bytes(this.n), N), b"\1a!", ("x", b"bc"), b"\2bc!"),
    "BytesInteger": Case(then(c.BytesInteger(this.n), N), b"\2\0\5!", ("n", 3), b"\3\0\0\5!"),
    "ByteSwapped": Case(then(c.ByteSwapped(PADDED_PAIR)), b"\1p\2!", ("x.a", 9), b"\1p\x09!"),
    "Bytewise": Case(
        c.BitStruct(c.Padding(4), "x" / c.Bytewise(Byte), c.Padding(4)), b"\xa1\x2b", ("x", 0x34), b"\xa3\x4b"
    ),
    "Check": Case(Struct(N, c.Check(lambda ctx: ctx.n < 9)), b"\1", ("n", 2), b"\2"),
    "Checksum": Case(SUMMED, b"\1\2\4\7", ("body.value.items", [1, 1]), b"\2\1\1\4\x08"),
    "Compiled": Case(PADDED_PAIR.compile(), b"\1p\2", ("a", 3), b"\3p\2"),
    "Compressed": framed(c.Compressed(PADDED_PAIR, "zlib"), zlib.compress(b"\1p\2", 0), ("x.a", 7)),
    "Compressed gzip": framed(c.Compressed(PAIR, "gzip"), gzip.compress(b"\1", mtime=5) * 2, ("x.a", 7)),
    "Compressed bzip2": framed(c.Compressed(PAIR, "bzip2"), bz2.compress(b"\1\2", 1), ("x.a", 7)),
    "Compressed lzma": framed(c.Compressed(PAIR, "lzma"), lzma.compress(b"\1\2", preset=0), ("x.a", 7)),
    "Compressed codec": framed(c.Compressed(PAIR, "hex"), b"0A0B", ("x.a", 7)),
    "CompressedLZ4": framed(c.CompressedLZ4(PAIR), lz4.frame.compress(b"\1\2", store_size=False), ("x.a", 7)),
    "Computed": Case(then(c.Computed(lambda ctx: Colour(ctx.n)), N), b"\1!", ("n", 2), b"\2!"),
    "Const": Case(then(c.Const(b"MZ")), b"MZ!"),
    "Construct": Case(then(Digits()), b"007!", ("x", 12), b" 12!"),
    "CString": Case(then(c.CString("utf16")), b"\xfe\xff\0a\0\0!", ("x", "bc")),
    "Debugger": Case(then(c.Debugger(Byte)), b"\1!", ("x", 2), b"\2!"),
    "Default": Case(then(c.Default(Byte, 3)), b"\1!", ("x", 2), b"\2!"),
    "EncryptedSym": framed(c.EncryptedSym(PAIR, CIPHER), CIPHER.encryptor().update(b"\1\2"), ("x.b", 7)),
    "EncryptedSymAead": framed(
        c.EncryptedSymAead(PAIR, SEALED, bytes(12)), SEALED.encrypt(bytes(12), b"\1\2", b""), ("x.b", 7)
    ),
    "Enum": Case(c.Enum(Byte, one=1, two=2)[2], b"\1\7", ("[1]", "two"), b"\1\2"),
    "Error": Case(then(c.If(this.n, c.Error), N), b"\0!"),
    "ExprAdapter": Case(then(c.ExprAdapter(Byte, c.obj_ // 10, c.obj_ * 10)), b"\x0b!", ("x", 2), b"\x14!"),
    "ExprSymmetricAdapter": Case(then(c.ExprSymmetricAdapter(Byte, c.obj_ & 15)), b"\xf1!", ("x", 2), b"\2!"),
    "ExprValidator": Case(
        then(c.ExprValidator(PADDED_PAIR, lambda obj, ctx: obj.a < 9)), b"\1p\2!", ("x.a", 3), b"\3p\2!"
    ),
    "Filter": Case(c.Filter(c.obj_ != 0, c.GreedyRange(Byte)), b"\1\0\2", ("", [3]), b"\3"),
    "FixedSized": Case(then(c.FixedSized(3, Byte)), b"\1ab!", ("x", 2), b"\2ab!"),
    "Flag": Case(then(c.Flag), b"\x7f!", ("x", False), b"\0!"),
    "FlagsEnum": Case(then(c.FlagsEnum(Byte, a=1, b=2)), b"\x81!", ("x.b", True), b"\x83!"),
    "FocusedSeq": Case(then(c.FocusedSeq("v", Byte, "v" / Byte)), b"a\1!", ("x", 2), b"a\2!"),
    "FormatField": Case(then(c.FormatField("<", "h")), b"\xff\xff!", ("x", 1), b"\1\0!"),
    "GreedyBytes": Case(GreedyBytes, b"ab", ("", b"c"), b"c"),
    "GreedyRange": Case(c.GreedyRange(Int16ub), b"\0\1z", ("[0]", 2), b"\0\2z"),
    "GreedyString": Case(c.GreedyString("utf8"), b"ab", ("", "é"), "é".encode()),
    "Hex": Case(then(c.Hex(Byte)), b"\1!", ("x", 2), b"\2!"),
    "HexDump": Case(c.HexDump(GreedyBytes), b"ab", ("", b"c"), b"c"),
    "If": Case(then(c.If(this.n, Byte), N), b"\1\2!", ("x", 3), b"\1\3!"),
    "IfThenElse": Case(then(c.IfThenElse(this.n, Byte, Int16ub), N), b"\1\2!", ("n", 0), b"\0\0\2!"),
    "Index": Case(Struct("i" / c.Index, N)[2], b"ab", ("[1].n", 1), b"a\1"),
    "Indexing": Case(then(c.Indexing(Byte[3], 3, 1, empty=0)), b"a\1b!", ("x", 2)),
    "Lazy": Case(then(c.Lazy(Byte)), b"\1!", ("x", 2), b"\2!"),
    "LazyArray": Case(then(c.LazyArray(this.n, Byte), N), b"\1a!", ("x", [1, 2]), b"\2\1\2!"),
    "LazyBound": Case(TREE, b"\1\0", ("children", []), b"\0"),
    "LazyStruct": Case(then(c.LazyStruct("a" / Byte, "b" / Byte)), b"\1\2!", ("x.b", 3), b"\1\3!"),
    "Mapping": Case(
        then(c.Mapping(Byte, {Colour.RED: 1, Colour.BLUE: 2})), b"\1!", ("x", Colour.BLUE), b"\2!"
    ),
    "NamedTuple": Case(then(c.NamedTuple("p", "a b", PADDED_PAIR)), b"\1p\2!", ("x", [3, 4])),
    "Nibble": Case(c.Bitwise(c.Nibble[2]), b"\x12", ("[0]", 3), b"\x32"),
    "NoneOf": Case(then(c.NoneOf(Byte, [0])), b"\1!", ("x", 2), b"\2!"),
    "NullStripped": Case(c.NullStripped(GreedyBytes), b"a\0\0", ("", b"bc"), b"bc\0\0"),
    "NullTerminated": Case(then(c.NullTerminated(Byte)), b"ab\0!", ("x", 1), b"\1b\0!"),
    "NullTerminated include": Case(
        then(c.NullTerminated(GreedyBytes, include=True)), b"a\0!", ("x", b"bc\0"), b"bc\0!"
    ),
    "NullTerminated consume": Case(
        then(c.NullTerminated(GreedyBytes, consume=False)), b"a\0", ("x", b"bc"), b"bc\0"
    ),
    "Numpy": Case(then(c.Numpy), saved(np.arange(3)) + b"!", ("x", np.arange(4))),
    "Octet": Case(c.Bitwise(c.Octet), b"\1", ("", 2), b"\2"),
    "OffsettedEnd": Case(then(c.OffsettedEnd(-1, GreedyBytes)), b"ab!", ("x", b"cde"), b"cde!"),
    "OneOf": Case(then(c.OneOf(Byte, [1, 2])), b"\1!", ("x", 2), b"\2!"),
    "Optional": Case(Struct(N, "x" / c.Optional(Byte)), b"\1", ("x", 2), b"\1\2"),
    "Padded": Case(then(c.Padded(3, Byte)), b"\1ab!", ("x", 2), b"\2ab!"),
    "PaddedString": Case(then(c.PaddedString(3, "ascii")), b"a\0\0!", ("x", "bc"), b"bc\0!"),
    "Padding": Case(PADDED_PAIR, b"\1p\2", ("b", 3), b"\1p\3"),
    "PascalString": Case(then(c.PascalString(c.VarInt, "utf8")), b"\x81\0a!", ("x", "bc"), b"\2bc!"),
    "Pass": Case(then(c.Pass), b"!"),
    "Peek": Case(then(c.Peek(Byte)), b"!", ("after", 1), b"\1"),
    "Pickled": Case(then(c.Pickled), pickle.dumps({1: {2}}, 0) + b"!", ("x", [1, "a"])),
    "Pointer": Case(then(c.Pointer(this.n, Byte), N), b"\3!g\7", ("x", 8), b"\3!g\x08"),
    "Pointer from the end": Case(then(c.Pointer(-1, Byte)), b"!g\7", ("x", 8), b"!g\x08"),
    "Pointer stream": Case(
        Struct("x" / c.Prefixed(Byte, Struct("far" / c.Pointer(3, Byte, stream=this._._io), N))),
        b"\1ag\7",
        ("x.far", 8),
        b"\1ag\x08",
    ),
    "Prefixed": Case(then(c.Prefixed(Byte, Byte, includelength=True)), b"\3\1a!", ("x", 2), b"\3\2a!"),
    "PrefixedArray": Case(then(c.PrefixedArray(c.VarInt, Byte)), b"\x81\0a!", ("x", [1, 2]), b"\2\1\2!"),
    "Probe": Case(Struct(N, c.Probe(this.n)), b"\1", ("n", 2), b"\2"),
    "ProcessRotateLeft": Case(c.ProcessRotateLeft(4, 1, PAIR), b"\x10\x20z", ("a", 3), b"\x30\x20z"),
    "ProcessXor": Case(Struct(N, "x" / c.ProcessXor(this.n, PAIR)), b"\1\0\0z", ("n", 3), b"\3\2\2x"),
    "ProcessXor offsets": Case(
        Struct(N, "x" / c.ProcessXor(1, Struct("at" / c.Tell, N))), b"\1\2", ("x.n", 5)
    ),
    "RawCopy": Case(then(c.RawCopy(PADDED_PAIR), N), b"n\1p\2!", ("x.value.a", 3), b"n\3p\2!"),
    "RawCopy framed": Case(c.Prefixed(c.VarInt, c.RawCopy(PAIR)), b"\2ab", ("value.a", 1), b"\2\1b"),
    "RawCopy data": Case(c.RawCopy(PAIR)[2], b"abcd", ("[1].data", b"xy"), b"abxy"),
    "Rebuffered": Case(c.Rebuffered(PAIR), b"\1\2", ("a", 3), b"\3\2"),
    "Rebuild": Case(
        Struct("n" / c.Rebuild(Byte, lambda ctx: len(ctx.x)), "x" / GreedyBytes),
        b"\7a",
        ("x", b"bc"),
        b"\2bc",
    ),
    "Renamed": Case(then(Byte * "A doc." * (lambda obj, ctx: None)), b"\1!", ("x", 2), b"\2!"),
    "RepeatUntil": Case(
        then(c.RepeatUntil(lambda obj, items, ctx: obj == 0, Byte)), b"\1\0!", ("x", [2, 3, 0]), b"\2\3\0!"
    ),
    "RestreamData": Case(
        then(c.RestreamData(this.raw, PAIR), "raw" / c.Bytes(2)), b"ab!", ("raw", b"cd"), b"cd!"
    ),
    "RestreamData construct": Case(then(c.RestreamData(c.Bytes(3), PAIR)), b"abc!", ("after", 1), b"abc\1"),
    "Restreamed": Case(then(c.Restreamed(PAIR, bytes.lower, 1, bytes.upper, 1, None)), b"Ab!", ("x.a", 99)),
    "Seek": Case(then(c.Seek(3), N), b"\1ab!", ("after", 2), b"\1ab\2"),
    "Seek back": Case(
        Struct(c.Seek(-1, 2), "last" / Byte, c.Seek(0), "first" / Byte, c.Seek(1, 1), N),
        b"\1a\2b\3",
        ("last", 9),
        b"\1a\2b\x09",
    ),
    "Select": Case(then(c.Select(c.Const(b"a"), Int16ub)), b"\0\1!", ("x", b"a"), b"a!"),
    "Sequence": Case(c.Sequence(N, c.Bytes(this.n)), b"\1a", ("[1]", b"b"), b"\1b"),
    "Slicing": Case(then(c.Slicing(Byte[3], 3, 1, 2, empty=0)), b"a\1b!", ("x", [2])),
    "StopIf": Case(Struct(N, c.StopIf(this.n == 0), "x" / Byte)[2], b"\0\1\2", ("[1].x", 3), b"\0\1\3"),
    "StopIf in a range": Case(
        then(c.GreedyRange(c.FocusedSeq("n", N, c.StopIf(this.n == 0)))),
        b"\1\2\0!",
        ("after", 1),
        b"\1\2\0\1",
    ),
    "StringEncoded": Case(then(c.StringEncoded(c.Bytes(2), "ascii")), b"ab!", ("x", "cd"), b"cd!"),
    "Struct": Case(Struct("items" / Byte, "keys" / Byte), b"\1\2", ("items", 3), b"\3\2"),
    "Subconstruct": Case(then(Skipping(Byte)), b"a\1!", ("x", 2), b"\0\2!"),
    "Switch": Case(then(c.Switch(lambda ctx: ctx.n, {1: Byte}), N), b"\1\2!", ("x", 3), b"\1\3!"),
    "SymmetricAdapter": Case(then(Negated(c.Int8sb)), b"\1!", ("x", 1), b"\xff!"),
    "Tell": Case(then(c.Tell, N), b"\1!"),
    "Terminated": Case(Struct(N, c.Terminated), b"\1"),
    "Timestamp": Case(then(c.Timestamp(Byte, 1, 1970)), b"\1!", ("x", arrow.get(5)), b"\5!"),
    "TimestampAdapter": Case(
        then(c.Timestamp(c.Int32ub, "msdos", "msdos")), b'H9\x8c"!', ("x", arrow.Arrow(2001, 2, 3))
    ),
    "Transformed": Case(
        then(c.Transformed(PAIR, bytes.lower, 2, bytes.upper, 2)), b"Ab!", ("x.a", 99), b"CB!"
    ),
    "Tunnel": Case(Struct("flip" / c.Flag, "x" / Reversed(PAIR)), b"\1z\1\2", ("flip", False), b"\0\2\1z"),
    "Union": Case(then(UNION), b"\1\2!", ("x.pair.b", 3), b"\1\3!"),
    "Union in a list": Case(c.GreedyRange(UNION), b"abcdef", ("[1].low", 0), b"abc\0ef"),
    "Union that stays": Case(then(c.Union(None, "a" / Byte, "b" / Int16ub)), b"!z", ("after", 1), b"\1z"),
    "Validator": Case(then(Even(Byte)), b"\2!", ("x", 4), b"\4!"),
    "VarInt": Case(then(c.Bytes(this.n), "n" / c.VarInt), b"\x81\0a!", ("x", bytes(200))),
    "ZigZag": Case(then(c.ZigZag), b"\x81\0!", ("x", 1), b"\2!"),
    "keywords": Case(
        Struct("a" / c.Bytes(this._.size), "b" / c.Bytes(lambda ctx: ctx._params.size)),
        b"abcd",
        ("b", b"xy"),
        b"abxy",
        {"size": 2},
    ),
    "lambdas": Case(
        Struct(
            N,
            "rows"
            / Struct(
                "facts" / c.Computed(lambda ctx: [ctx._.n, ctx._root.n, ctx._index, ctx._io.tell()]),
                "x" / c.Bytes(lambda ctx: ctx._index + ctx._.n),
            )[2],
        ),
        b"\1abc",
        ("rows[1].x", b"de"),
        b"\1ade",
    ),
}
NUMBERS = sorted(n for n in c.__all__ if type(getattr(c, n)) in (c.FormatField, c.BytesInteger))
for name in NUMBERS:
    CASES[name] = Case(then(getattr(c, name)), b"\xff" * getattr(c, name).sizeof() + b"!", ("x", 1))


def plain(value):
    """Values of either library in a form that `==` compares. An absent field is like one that is None."""
    if inspect.isfunction(value):
        return plain(value())
    if isinstance(value, dict | fk.Record):
        return {key: plain(value[key]) for key in value if str(key)[0] != "_" and value[key] is not None}
    if isinstance(value, list | tuple | np.ndarray):
        return [plain(item) for item in value]
    return repr(value) if isinstance(value, float) else value


def stock(case, data):
    schema = (
        c.Rebuffered(PAIR) if isinstance(case.schema, c.Rebuffered) else case.schema
    )  # it keeps its buffer
    return plain(schema.parse(data, **case.keywords))


def test_no_public_construct_is_missed():
    def is_construct(name, value):
        if inspect.isfunction(value):
            return name[0].isupper()
        return isinstance(value, c.Construct) or (inspect.isclass(value) and issubclass(value, c.Construct))

    public = {name for name, value in vars(c).items() if is_construct(name, value)}
    assert len(public) > 140
    assert public - set(CASES) == set()


@pytest.mark.parametrize("name", CASES)
def test_values_and_exact_rebuild(name):
    case = CASES[name]
    doc = fk.parse(case.data, case.schema, **case.keywords)
    assert plain(doc.root) == stock(case, case.data)
    assert doc.build() == case.data
    dump = doc.to_json()
    assert ":verbatim" not in dump
    assert fk.from_json(dump, case.schema).build() == case.data
    covered = {offset for leaf in doc.walk() for offset in range(leaf.span.offset, leaf.span.end)}
    assert covered == set(range(len(case.data)))


@pytest.mark.parametrize("name", [name for name, case in CASES.items() if case.edit])
def test_edit(name):
    case = CASES[name]
    doc = fk.parse(case.data, case.schema, **case.keywords)
    path, value = case.edit
    doc.set(path, value)
    data = doc.build()
    assert data != case.data
    assert data == (case.gives or data)
    again = fk.parse(data, case.schema, **case.keywords)
    assert plain(again.root) == stock(case, data)
    assert plain(again.get(path)) == plain(1.0 if isinstance(again.get(path), float) else value)


@pytest.mark.parametrize("name", [name for name in CASES if name not in NUMBERS])
def test_a_cut_file_reads_as_in_construct_or_is_refused(name):
    case = CASES[name]
    for size in range(min(len(case.data), 5)):
        try:
            doc = fk.parse(case.data[:size], case.schema, **case.keywords)
        except fk.FormatError as error:
            assert error.span is not None
        else:
            assert plain(doc.root) == stock(case, case.data[:size])
            assert doc.build() == case.data[:size]
