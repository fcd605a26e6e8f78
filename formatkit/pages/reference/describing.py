"""A node in words. One of a kind that is not known here is described from its dataclass fields and docstring."""

import dataclasses
import inspect
from dataclasses import dataclass, field
from typing import Any

from formatkit.errors import counted
from formatkit.pages.reference.catalog import (
    Catalog,
    Entry,
    bits_of,
    is_constant,
    optional_part,
    slug,
    sole_check,
)
from formatkit.pages.reference.phrases import Phrase, Piece, code, joined, link, phrase, prose
from formatkit.pages.reference.spelling import (
    array_item_type,
    code_number,
    column_type,
    constant_text,
    formula,
    literal,
    number_type,
    terminal_name,
)
from formatkit.pages.reference.storage import of_pools, of_records
from formatkit.plan import analysis
from formatkit.plan import nodes as n
from formatkit.plan import text as t
from formatkit.plan.expressions import Call, Expression, Fixed

_VALUE_KINDS = {"integer": "an integer", "decimal": "a number", "number": "a number"}
_LOOKS = {"peek": "a look ahead at ", "require": "next comes ", "forbid": "next is not "}
_UNSPOKEN = (t.Member, t.Filler, t.Spaced, t.Text, t.Embedded)


@dataclass
class Description:
    """`when` has conditions, counts and places; `bits` the fields, if it is a run of bits."""

    type: Phrase = ()
    when: list[Phrase] = field(default_factory=list)
    notes: list[Phrase] = field(default_factory=list)
    bits: n.Bits | None = None


class Describer:
    """It gathers the codecs, functions, terminals and node kinds that it links to, for the page to explain."""

    def __init__(self, catalog: Catalog, name: str = "") -> None:
        self.catalog, self.name = catalog, name
        self.codecs: dict[str, Any] = {}
        self.terms: dict[str, str] = {}
        self.terminals: dict[str, t.Terminal] = {}
        self._defining: Entry | None = None

    def describe(self, node: n.Node) -> Description:
        found = Description()
        found.type = self.within(node, found)
        return found

    def define(self, entry: Entry) -> Description:
        """What an entry is, where other descriptions have a link to it."""
        self._defining = entry
        try:
            return self.describe(entry.node)
        finally:
            self._defining = None

    def type_of(self, node: n.Node) -> Phrase:
        """With its conditions and counts in brackets."""
        found = self.describe(node)
        return phrase(found.type, " (", joined(found.when, "; "), ")") if found.when else found.type

    def formula(self, expression: Expression) -> Phrase:
        for function in (part.function for part in expression.walk() if isinstance(part, Call)):
            if function.__doc__ and getattr(function, "__module__", None) not in ("builtins", "_operator"):
                self.terms.setdefault(
                    f"{function.__name__.lstrip('_')}()", inspect.cleandoc(function.__doc__)
                )
        is_number = isinstance(expression, Fixed) and type(expression.value) is int
        return (phrase if is_number else code)(formula(expression))

    def cases_of(self, switch: n.Switch) -> list[tuple[n.Node, list[Phrase]]]:
        """Each distinct case, with the keys that choose it."""
        found: dict[Phrase, tuple[n.Node, list[Phrase]]] = {}
        for key, case in switch.cases.items():
            found.setdefault(self.type_of(case), (case, []))[1].append(code(code_number(key)))
        return list(found.values())

    def finding(self, name: str) -> Phrase:
        full = name if "." in name or not self.name else f"{self.name}.{name}"
        return code(full, f"#{slug('rule', full)}")

    def terminal(self, node: t.Terminal) -> Phrase:
        if not node.name or node.pattern == r"\Z":
            return code(terminal_name(node))
        name = node.name
        while self.terminals.setdefault(name, node).pattern != node.pattern:  # two grammars, one name
            name += "'"
        return code(name, f"#{terminal_anchor(name)}")

    def within(self, node: n.Node, into: Description) -> Phrase:
        """The node's type. Its conditions and notes are added to `into`."""
        entry = self.catalog.entry_of(node)
        if entry and (entry is not self._defining or isinstance(node, n.Reference)):
            return code(entry.name, entry.target)
        if entry and node is entry.body and isinstance(node, n.Struct | n.Switch | n.Choice):
            return phrase("these fields" if isinstance(node, n.Struct) else "one of these")
        for describe in (self._leaf, self._meaning, self._frame, self._container, self._text):
            if (words := describe(node, into)) is not None:
                return words
        return of_pools(self, node, into) or of_records(self, node, into) or self._unknown(node, into)

    def _leaf(self, node: n.Node, into: Description) -> Phrase | None:
        match node:
            case n.Nothing():
                return phrase("nothing")
            case n.End():
                return phrase("the end of the data")
            case n.Integer() | n.Float():
                return code(number_type(node))
            case n.BitField():
                return code(f"{'i' if node.signed else 'u'}{node.width}")
            case n.Raw(size=None):
                return phrase("bytes", " to the end")
            case n.Raw(size=Expression() as size):
                return self._bytes(size)
            case n.Numbers():
                into.when.append(self._count(node.count) if node.count else phrase("to the end"))
                return phrase(
                    "array of ", code(array_item_type(node.dtype) + "".join(f"[{k}]" for k in node.row))
                )
            case n.Check():
                into.notes += [phrase("Otherwise ", self.finding(node.code), ".")] if node.code else []
                if (test := phrase("requires ", self.formula(node.test))) not in into.when:
                    into.when.append(test)
                return phrase("check")
            case n.Computed() if type(node) is n.Computed:
                return phrase("computed: ", self.formula(node.value))
            case n.Foreign():
                into.notes += [prose(_own_doc(node.construct))]
                return phrase(code(type(node.construct).__name__), ", read by construct")
        return None

    def _meaning(self, node: n.Node, into: Description) -> Phrase | None:
        match node:
            case n.Constant(inner=n.Raw()):
                return code(literal(node.value))
            case n.Constant():
                return phrase(self.within(node.inner, into), " = ", code(constant_text(node)))
            case n.Boolean(inner=n.BitField(width=1)):
                return phrase("flag")
            case n.Boolean():
                return phrase(self.within(node.inner, into), ", true unless 0")
            case n.Enumerated() | n.Flags():
                return self._labelled(node, into)
            case n.String():
                stored = self.within(node.inner, into)
                stored = stored[1:] if stored[:1] == phrase("bytes") else phrase(", ", stored)
                return phrase("text (", self._encoding(node.encoding), ")", stored)
            case n.Coded():
                return self._coded(node, into)
            case n.Adapted():
                return phrase(self.within(node.inner, into), " through ", self._codec(node.adapter))
            case n.Derived(code=str() as name):
                when = phrase(" if ", self.formula(node.checked)) if node.checked else ()
                into.notes += [
                    phrase("Must be ", self.formula(node.value), when, " (", self.finding(name), ").")
                ]
            case n.Derived(inner=n.Boolean()):  # the condition of what it announces says as much
                pass
            case n.Derived():
                into.notes += [phrase("Written as ", self.formula(node.value), ".")]
            case n.Default():
                is_flag = isinstance(node.inner, n.Boolean)
                if _is_telling(node.value.value) if isinstance(node.value, Fixed) else not is_flag:
                    into.notes += [phrase("By default ", self.formula(node.value), ".")]
            case n.Quirk():
                into.notes += [phrase("Reported as ", self.finding(node.code), ".")]
            case _:
                return None
        return self.within(node.inner, into)

    def _labelled(self, node: n.Enumerated | n.Flags, into: Description) -> Phrase:
        inner = self.within(node.inner, into)
        if isinstance(node, n.Enumerated) and is_constant(node):
            value = next(each.value for each in analysis.walk(node) if isinstance(each, n.Constant))
            names = [name for name, each in node.labels.items() if each == value]
            return phrase(inner, " (", code(names[-1]), ")") if names else inner
        if entry := self.catalog.labels_of(node):
            return phrase(inner, ", ", link("flags" if isinstance(node, n.Flags) else "values", entry.target))
        assert isinstance(node, n.Enumerated)
        labels = (phrase(f"{code_number(value)} ", code(name)) for name, value in node.labels.items())
        into.notes.insert(0, phrase(joined(labels), "."))
        return inner

    def _encoding(self, encoding: Expression) -> Phrase:
        if not isinstance(encoding, Fixed):
            return self.formula(encoding)
        names = [encoding.value] if isinstance(encoding.value, str) else encoding.value
        return joined(names, ", else ")

    def _codec(self, codec: Any) -> Phrase:
        name = type(codec).__name__.lstrip("_")
        self.codecs.setdefault(name, codec)
        return code(name, f"#{slug('codec', name)}")

    def _coded(self, node: n.Coded, into: Description) -> Phrase:
        if node.arguments:
            given = [(name, self.formula(value)) for name, value in node.arguments.items()]
            words = (
                value if value == code(name) else phrase(code(name), " = ", value) for name, value in given
            )
            into.notes += [phrase("Decoded with ", joined(words), ".")]
        stored = phrase(" of ", self.within(node.stored, into)) if node.stored else phrase(" stream")
        content = phrase(", holding ", self.type_of(node.content)) if node.content else ()
        return phrase(self._codec(node.codec), stored, content)

    def _frame(self, node: n.Node, into: Description) -> Phrase | None:
        def framed(*words: Piece) -> Phrase:
            assert isinstance(node, n.Wrapper)
            inner = self.within(node.inner, into)
            if isinstance(node, n.Sized | n.Prefixed | n.Delimited):  # which say where the end is
                into.when[:] = [each for each in into.when if each != phrase("to the end")]
            if isinstance(node.inner, n.Choice | n.Struct) and len(inner) > 1:
                return phrase("(", inner, ")", *words)
            return phrase(inner[:1] if inner == phrase("bytes", " to the end") else inner, *words)

        match node:
            case n.Bits() if bits_of(node) and not self.catalog.entry_of(node):
                into.bits = node
                return phrase("bits", ", little-endian" * (node.little and node.size != 1))
            case n.Bits():
                return framed(", as bits", " of a little-endian number" * node.little)
            case n.Sized(inner=n.Nothing()):
                return phrase("padding of ", self._bytes(node.size))
            case n.Sized():
                return framed(" in " if node.confines else " padded to ", self._bytes(node.size))
            case n.Prefixed():
                return framed(
                    " after a ",
                    self.type_of(node.length),
                    " size",
                    " that counts itself" * node.includes_length,
                )
            case n.Aligned():
                return framed(", padded to a multiple of ", self.formula(node.modulus))
            case n.Delimited():
                return framed(
                    " ended by ", code(literal(node.terminator)), " or the end" * (not node.required)
                )
            case n.Stripped():
                return framed(" less trailing ", code(literal(node.pad)))
            case n.Placed():
                aligned = (
                    ()
                    if analysis.constant(node.align) == 1
                    else phrase(", aligned to ", self.formula(node.align))
                )
                into.when.append(phrase("at offset ", self.formula(node.offset), aligned))
                return self.within(node.inner, into)
            case n.Scattered():
                pieces = Description(notes=into.notes)
                words = framed(" in ", self.within(node.pieces, pieces))
                into.when[:] = [
                    each for each in into.when if not pieces.when or each != phrase("to the end")
                ] + pieces.when
                return words
            case n.Chunks():
                marker = (
                    phrase(", each further one after ", code(literal(node.marker)))
                    if node.marker
                    else ", up to an empty one"
                )
                return phrase(
                    f"pieces of at most {counted(node.largest, 'byte')} after a ",
                    self.type_of(node.length),
                    " size",
                    marker,
                )
            case n.Ahead():
                return phrase(_LOOKS[node.mode], self.type_of(node.inner))
        return None

    def _bytes(self, size: Expression) -> Phrase:
        return phrase(self.formula(size), " byte" if analysis.constant(size) == 1 else " bytes")

    def _count(self, count: Expression) -> Phrase:
        return phrase("count: ", self.formula(count))

    def _extent(self, node: n.Repeat) -> Phrase:
        if node.count:
            return self._count(node.count)
        if node.prefix:
            return phrase("after a ", self.type_of(node.prefix), " count")
        if node.until:
            return phrase("until ", self.formula(node.until))
        least = f"at least {node.minimum}, " if node.minimum else ""
        if node.end:
            return phrase(least, "until ", self.type_of(node.end))
        if node.lenient:
            return phrase(least.rstrip(", ") or "any number")
        return phrase(least, "to the end")

    def _container(self, node: n.Node, into: Description) -> Phrase | None:
        match node:
            case n.Repeat():
                into.when.append(self._extent(node))
                return phrase("list of ", self.type_of(node.item))
            case n.Condition() if part := optional_part(node):
                into.when.append(phrase("if " if part is node.then else "unless ", self.formula(node.test)))
                return self.within(part, into)
            case n.Condition():
                test = self.formula(node.test)
                return phrase(self.type_of(node.then), " if ", test, ", else ", self.type_of(node.otherwise))
            case n.Choice() if part := optional_part(node):
                into.when.append(phrase("optional"))
                return self.within(part, into)
            case n.Choice():
                return joined(dict.fromkeys(map(self._option, node.options)), ", ", " or ")
            case n.Switch() if check := sole_check(node):
                return self.within(check, into)
            case n.Switch():
                key = self.formula(node.key)
                cases = [
                    phrase(self.type_of(case), " if ", key, " is ", joined(values, last=" or "))
                    for case, values in self.cases_of(node)
                ]
                other = (
                    () if isinstance(node.default, n.Nothing) else phrase("else ", self.type_of(node.default))
                )
                return joined([*cases, other], "; ")
            case n.Struct(fields=[only]) if node.result == "focus":
                return self.within(only.node, into)
            case n.Struct():
                checks = [
                    self.within(each.node, into) for each in node.fields if isinstance(each.node, n.Check)
                ]
                stored = [self._part(each) for each in node.fields if not isinstance(each.node, n.Check)]
                return joined(stored or checks[:1], ", then ") or phrase("nothing")
        return None

    def _option(self, node: n.Node) -> Phrase:
        is_quirk = isinstance(node, n.Quirk)
        return phrase(self.type_of(node), phrase(" (", self.finding(node.code), ")") if is_quirk else "")  # type: ignore[attr-defined]

    def _part(self, part: n.Field) -> Phrase:
        return phrase(phrase(code(part.name), ": ") if part.name else "", self.type_of(part.node))

    def _text(self, node: n.Node, into: Description) -> Phrase | None:
        match node:
            case t.Column():
                into.notes += [phrase("May be blank.")] * node.optional
                return code(column_type(node))
            case t.Terminal():
                is_plain = node.name or node.kind not in _VALUE_KINDS
                return phrase(self.terminal(node), "" if is_plain else f" as {_VALUE_KINDS[node.kind]}")
            case t.Literal():
                return code(literal(node.text) + "i" * node.ignore_case)
            case t.LineEnd():
                return code("EOL")
            case t.Sequence():
                parts = [
                    self.within(part, into) if place == node.focus else self.type_of(part)
                    for place, part in enumerate(node.parts)
                    if node.focus in (None, place) or isinstance(part, t.Literal)
                ]
                return joined((part for part in parts if part != phrase("nothing")), " ") or phrase("nothing")
            case t.Meaning():
                inner = self.within(node.inner, into)
                is_itself = node.value is None or inner == code(literal(node.value))
                return inner if is_itself else phrase(inner, " for ", code(literal(node.value)))
            case t.Continued():
                into.notes += [phrase("The line goes on after ", code(f"/{node.joint}/"), ".")]
                return self.within(node.inner, into)
        return self.within(node.inner, into) if isinstance(node, _UNSPOKEN) else None

    def _unknown(self, node: n.Node, into: Description) -> Phrase:
        kind = type(node).__name__
        self.terms.setdefault(kind, _own_doc(node))
        details = []
        for member in dataclasses.fields(node):
            value = getattr(node, member.name)
            if (
                member.name not in ("name", "doc", "inner", "key")
                and value is not None
                and value is not member.default
            ):
                details.append(phrase(f"{member.name} ", self._member(value)))
        words = phrase(
            link(kind, f"#{slug('term', kind)}"), phrase(" (", joined(details, "; "), ")") if details else ""
        )
        return phrase(self.within(node.inner, into), " as ", words) if isinstance(node, n.Wrapper) else words

    def _member(self, value: Any) -> Phrase:
        if isinstance(value, n.Node):
            return self.type_of(value)
        if isinstance(value, n.Field):
            return self._part(value)
        if isinstance(value, Expression):
            return self.formula(value)
        if isinstance(value, dict):
            return joined(phrase(self._member(key), ": ", self._member(each)) for key, each in value.items())
        return joined(map(self._member, value)) if isinstance(value, list | tuple) else code(literal(value))


def terminal_anchor(name: str) -> str:
    return slug(
        "terminal", name.replace("'", ".") if name.rstrip("'").isidentifier() else name.encode().hex()
    )


def _is_telling(default: Any) -> bool:
    """Zeros and blanks are what anyone would expect."""
    if isinstance(default, bytes | list | tuple):
        return any(default)
    return isinstance(default, int | float | str) and bool(default)


def _own_doc(thing: Any) -> str:
    """The docstring of its class, unless that is one of construct's or what `dataclass` makes up."""
    kind = type(thing)
    doc = vars(kind).get("__doc__") or ""
    is_stock = kind.__module__.partition(".")[0] == "construct"
    return "" if is_stock or doc.startswith(f"{kind.__name__}(") else inspect.cleandoc(doc)
