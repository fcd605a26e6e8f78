"""Wrappers that give stored numbers and bytes a meaning: constants, truth values, labels, flags and text."""

import codecs
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import cython
from construct import EnumIntegerString

from formatkit.engine import reader
from formatkit.engine.expressions import Term, make_term
from formatkit.engine.ops.wrapper import TransparentOp, WrapperOp
from formatkit.engine.program import OPS, Program
from formatkit.engine.reader import Reader
from formatkit.engine.scope import Scope
from formatkit.engine.writer import Writer
from formatkit.errors import quoted, suggestion
from formatkit.plan import analysis
from formatkit.plan import nodes as n
from formatkit.plan.encodings import ENCODING, is_open, takes_encoding, with_stated
from formatkit.plan.patterns import EVERY
from formatkit.tree.equality import equal
from formatkit.tree.values import Record, Shape

if not cython.compiled:
    from formatkit.tree.primitives import slot_set, starts_with
    from formatkit.tree.values import new_record

FAIL = cython.declare(object, reader.FAIL)


class Label(EnumIntegerString):
    """The name of a number. It is a str, and `int()` gives the number."""

    def __repr__(self) -> str:
        return str.__repr__(self)


@lru_cache(maxsize=4096)
def labels_of(node: n.Enumerated) -> dict[Any, Any]:
    labels = {}
    for name, number in node.labels.items():
        labels[number] = Label(name)
        labels[number].intvalue = number
    return labels


@cython.final
@cython.cclass
class ConstantOp(WrapperOp):
    value: Any
    image: bytes | None  # its bytes, where the plan tells them
    expected: str

    def __init__(self, node: n.Constant, program: Program) -> None:
        WrapperOp.__init__(self, node, program)
        self.value, self.image, self.expected = node.value, analysis.image_of(node), analysis.spoken(node)

    def first_bytes(self) -> int:
        return 1 << int(cython.cast(object, self.image[0])) if self.image else EVERY

    @cython.ccall
    def read(self, r: Reader) -> Any:
        start: cython.Py_ssize_t = r.pos
        if self.image is not None and starts_with(r.data, start, r.end, self.image):
            r.pos += len(self.image)
            return self.value
        value = self.inner.read(r)
        if value is FAIL or value == self.value:
            return value
        r.pos = start
        return r.fail(self.expected, quoted(value) if r.tracing or r.recovering else "")

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        if not self.fits(value):
            raise w.wrong(quoted(self.value), value)
        return self.inner.write(w, self.value)

    @cython.ccall
    def fits(self, value: Any) -> cython.bint:
        return value is None or value is self.value or equal(value, self.value)


@cython.final
@cython.cclass
class BooleanOp(WrapperOp):
    def __init__(self, node: n.Boolean, program: Program) -> None:
        WrapperOp.__init__(self, node, program)

    @cython.ccall
    def read(self, r: Reader) -> Any:
        number = self.inner.read(r)
        if number is FAIL:
            return FAIL
        if number > 1 and r.keeping:
            r.note(self.node, "true", number)
        return bool(number)

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        if value is None:
            w.missing("true or false")
        elif not self.fits(value):
            raise w.wrong("true or false", value)
        self.inner.write(w, (w.recall(self.node, "true") or 1) if value else 0)
        return bool(value)

    @cython.ccall
    def fits(self, value: Any) -> cython.bint:
        return hasattr(type(value), "__int__") and not getattr(value, "ndim", 0) and value in (0, 1)


@cython.final
@cython.cclass
class EnumeratedOp(TransparentOp):
    labels: dict[Any, Any]
    numbers: dict[Any, Any]

    def __init__(self, node: n.Enumerated, program: Program) -> None:
        WrapperOp.__init__(self, node, program)
        self.numbers, self.labels = dict(node.labels), labels_of(node)

    @cython.ccall
    def read(self, r: Reader) -> Any:
        number = self.inner.read(r)
        return self.labels.get(number, number)

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        if isinstance(value, str):
            number = self.numbers.get(value)
            if number is None:
                raise w.error(f"no label {quoted(value)}; {suggestion(value, self.numbers)}")
            value = number
        number = self.inner.write(w, value)
        return self.labels.get(number, number)

    @cython.ccall
    def fits(self, value: Any) -> cython.bint:
        if isinstance(value, str):
            return value in self.numbers and self.inner.fits(self.numbers[value])
        return self.inner.fits(value)


@cython.final
@cython.cclass
class FlagsOp(WrapperOp):
    shape: Shape
    masks: dict[Any, Any]

    def __init__(self, node: n.Flags, program: Program) -> None:
        WrapperOp.__init__(self, node, program)
        self.masks, self.shape = dict(node.masks), Shape(node.masks, node)

    @cython.cfunc
    def flags(self, number: Any) -> Record:
        record: Record = new_record(self.shape)
        for slot, mask in enumerate(self.masks.values()):
            slot_set(record._slots, slot, number & mask == mask)
        return record

    @cython.cfunc
    def number(self, names: Any) -> Any:
        number = 0
        for name in names:
            number |= self.masks[name]
        return number

    @cython.ccall
    def read(self, r: Reader) -> Any:
        number = self.inner.read(r)
        if number is FAIL:
            return FAIL
        record: Record = self.flags(number)
        if r.tracing:
            r.trace.opaque = True
        r.serial += 1
        record._origin, record._serial = r.origin, r.serial
        other = number & ~self.number([name for name, mask in self.masks.items() if number & mask == mask])
        if other and r.keeping:
            r.note(self.node, "other-bits", other)
        return record

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        if isinstance(value, str):
            value = {name.strip(): True for name in value.split("|") if name.strip()}
        value = {} if value is None else value
        if isinstance(value, Mapping):
            names = [name for name in value if value[name] and not name.startswith("_")]
            for name in names:
                if name not in self.masks:
                    raise w.error(f"no flag {quoted(name)}; {suggestion(name, self.masks)}")
            value = self.number(names) | (w.recall(self.node, "other-bits") or 0)
        return self.flags(self.inner.write(w, value))

    @cython.ccall
    def fits(self, value: Any) -> cython.bint:
        return isinstance(value, (Mapping, str, int))


@cython.final
@cython.cclass
class StringOp(WrapperOp):
    encoding: Term
    errors: str
    exact: str | None  # the one encoding, if it gives each text a single spelling
    plan: n.Node | None  # the whole of it, if the encoding is open to the keyword

    if not cython.compiled:
        node: n.String

    def __init__(self, node: n.String, program: Program) -> None:
        WrapperOp.__init__(self, node, program)
        self.encoding, self.errors = make_term(node.encoding), node.errors
        self.plan = program.plan if is_open(node) else None
        fixed = analysis.constant(node.encoding)
        name = codecs.lookup(fixed).name if isinstance(fixed, str) and node.errors == "strict" else None
        self.exact = name if name in ("ascii", "utf-8", "iso8859-1", "utf-16-le", "utf-16-be") else None

    @cython.cfunc
    def encodings(self, scope: Scope) -> Any:
        given = self.encoding.evaluate(scope)
        given = (given,) if isinstance(given, str) else given
        stated = scope.params.get(ENCODING)
        if stated is None or self.plan is None or not takes_encoding(self.plan):
            return given
        return with_stated(stated, given, self.node)

    @cython.cfunc
    def decode(self, data: Any, encodings: Any) -> Any:
        for encoding in encodings:
            try:
                return str(data, encoding, self.errors)
            except (UnicodeError, LookupError):
                continue
        return None

    @cython.cfunc
    def encode(self, text: Any, encodings: Any) -> Any:
        for encoding in encodings:
            try:
                data = text.encode(encoding, self.errors) if text else b""
            except (UnicodeError, LookupError):
                continue
            if self.exact is not None or self.decode(data, encodings) == text:
                return data
        return None

    @cython.ccall
    def read(self, r: Reader) -> Any:
        start: cython.Py_ssize_t = r.pos
        data = self.inner.read(r)
        if data is FAIL:
            return FAIL
        if self.exact is not None:
            try:
                return str(data, self.exact)
            except UnicodeError:
                pass
        encodings = self.encodings(r)
        text = self.decode(data, encodings)
        if text is None:
            r.pos = start
            return r.fail(f"text in {' or '.join(encodings)}", quoted(data))
        if r.keeping and self.encode(text, encodings) != data:
            r.note(self.node, "encoded", data)
        return text

    @cython.ccall
    def write(self, w: Writer, value: Any) -> Any:
        value = w.text(value)
        encodings = self.encodings(w)
        data = w.recall(self.node, "encoded") if self.exact is None else None
        if type(data) is not bytes or self.decode(data, encodings) != value:
            data = self.encode(value, encodings)
        if data is None:
            w.object(f"expected text that {' or '.join(encodings)} can hold, found {quoted(value)}")
        self.inner.write(w, data or b"")
        return value

    @cython.ccall
    def fits(self, value: Any) -> cython.bint:
        return isinstance(value, str)


OPS.register(ConstantOp, n.Constant)
OPS.register(BooleanOp, n.Boolean)
OPS.register(EnumeratedOp, n.Enumerated)
OPS.register(FlagsOp, n.Flags)
OPS.register(StringOp, n.String)
