"""A node in words. Values and containers are described here, and the other node kinds in `kinds`."""

import inspect
from typing import Any

from formatkit.catalog.sections import (
    Catalog,
    Entry,
    is_constant,
    optional_part,
    slug,
    sole_check,
)
from formatkit.pages.reference.kinds.frames import of_frames
from formatkit.pages.reference.kinds.grammars import of_grammars
from formatkit.pages.reference.kinds.unknown import of_unknown, own_doc
from formatkit.pages.reference.phrases import plain, prose
from formatkit.pages.reference.quirks import is_fault, quirk_of, regular_options
from formatkit.pages.reference.spelling import (
    array_item_type,
    constant_text,
    formula,
    number_type,
    terminal_name,
)
from formatkit.plan import analysis, links
from formatkit.plan import nodes as n
from formatkit.plan import text as t
from formatkit.plan.expressions import Call, Expression, Fixed
from formatkit.plan.words import (
    WORDS,
    Description,
    Phrase,
    Word,
    code,
    code_number,
    joined,
    link,
    literal,
    phrase,
)

_SHORT = 60  # characters


class Describer:
    """It gathers the codecs, functions, terminals and node kinds that it links to, for the page to explain."""

    def __init__(self, catalog: Catalog, name: str = "") -> None:
        self.catalog, self.name = catalog, name
        self.codecs: dict[str, Any] = {}
        self.terms: dict[str, str] = {}
        self.terminals: dict[str, t.Terminal] = {}
        self._defining: Entry | None = None

    def describe(self, node: n.Node, has_rows: bool = False) -> Description:
        found = Description(has_rows=has_rows)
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
        families = (Describer._leaf, Describer._meaning, Describer._container, of_frames, of_grammars)
        for describe in (WORDS.of(node), *families):
            if describe and (words := describe(self, node, into)) is not None:
                return words
        return of_unknown(self, node, into)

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
                return self.byte_count(size)
            case n.Numbers():
                into.when.append(self._count(node.count) if node.count else phrase("to the end"))
                item = array_item_type(node.dtype)
                item = item.removesuffix("le") if node.is_chosen else item
                return phrase("array of ", code(item + "".join(f"[{k}]" for k in node.row)))
            case n.Check():
                into.notes += [phrase("Otherwise ", self.finding(node.code), ".")] if node.code else []
                if (test := phrase("requires ", self.formula(node.test))) not in into.when:
                    into.when.append(test)
                return phrase("check")
            case n.Computed() if type(node) is n.Computed:
                return phrase("computed: ", self.formula(node.value))
            case links.Anchor():
                address = self.formula(node.value)
                return phrase("computed: ", address, ", an address in the group ", code(node.group))
            case n.Foreign():
                into.notes += [prose(own_doc(node.construct))]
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
            case n.Completed():
                into.notes += [
                    phrase("A build completes it with ", self.formula(Call(node.function, ())), ".")
                ]
            case links.Link():
                into.notes += [
                    phrase("An address in the group ", joined(map(code, node.groups), " or "), ".")
                ]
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

    def byte_count(self, size: Expression) -> Phrase:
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
            case n.ByteOrder():
                into.notes.append(phrase("Little-endian if ", self.formula(node.test), ", else big-endian."))
                return self.within(node.then, into)
            case n.Condition() if part := optional_part(node):
                into.when.append(phrase("if " if part is node.then else "unless ", self.formula(node.test)))
                return self.within(part, into)
            case n.Condition():
                return self._either(node, into)
            case n.Choice() if part := optional_part(node):
                into.when.append(phrase("optional"))
                return self.within(part, into)
            case n.Choice():
                return self._choice(node, into)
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
                stored = [self.named(each) for each in node.fields if not isinstance(each.node, n.Check)]
                if into.has_rows and len(stored) > 1 and sum(len(plain(each)) for each in stored) > _SHORT:
                    into.parts = [each for each in node.fields if not isinstance(each.node, n.Check)]
                    return phrase(
                        "these parts", phrase(", for the value of ", code(node.focus)) if node.focus else ""
                    )
                return joined(stored or checks[:1], ", then ") or phrase("nothing")
        return None

    def _either(self, node: n.Condition, into: Description) -> Phrase:
        test, then, otherwise = (
            self.formula(node.test),
            self.describe(node.then),
            self.describe(node.otherwise),
        )
        into.notes += then.notes + otherwise.notes
        if len(then.type) > len(otherwise.type) > 1 and then.type[: len(otherwise.type)] == otherwise.type:
            frame = then.type[len(otherwise.type) :]  # the same content, with a frame or without
            if frame[0] == Word(" in "):
                then.type, then.when = otherwise.type, [phrase("in ", frame[1:]), *then.when]
        if then.type != otherwise.type or then.when == otherwise.when:
            joint = ", else " if len(plain(then.type + test)) < _SHORT else phrase(";", "\n", "else ")
            return phrase(self.type_of(node.then), " if ", test, joint, self.type_of(node.otherwise))
        into.when += [each for each in then.when if each in otherwise.when]
        for word, own, other in (("if ", then, otherwise), ("unless ", otherwise, then)):
            if only := [each for each in own.when if each not in other.when]:
                into.when.append(phrase(word, test, ": ", joined(only)))
        return then.type

    def _choice(self, node: n.Choice, into: Description) -> Phrase:
        regular = regular_options(node.options)
        for option in node.options:
            if option not in regular and (quirk := quirk_of(option)) and not is_fault(option):
                form = self.type_of(option)
                form = form if len(plain(form)) < _SHORT else phrase("another form")
                into.notes.append(phrase("Also accepted: ", form, " (", self.finding(quirk.code), ")."))
        if len(regular) == 1:
            return self.within(regular[0], into)
        return joined(dict.fromkeys(map(self.type_of, regular)), ", ", " or ")

    def named(self, part: n.Field) -> Phrase:
        return phrase(phrase(code(part.name), ": ") if part.name else "", self.type_of(part.node))


def terminal_anchor(name: str) -> str:
    return slug(
        "terminal", name.replace("'", ".") if name.rstrip("'").isidentifier() else name.encode().hex()
    )


def _is_telling(default: Any) -> bool:
    """Zeros and blanks are what anyone would expect."""
    if isinstance(default, bytes | list | tuple):
        return any(default)
    return isinstance(default, int | float | str) and bool(default)
