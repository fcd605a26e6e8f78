"""From the syntax of an expression to what the plan has for it.

Plain fields become the plan's own lookups, which the engine reads fastest and a build can solve. On the way, the
translation notes what the layout must provide for the rest.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

from lark import Token

from formatkit.engine.ops.meanings import labels_of
from formatkit.errors import quoted, suggestion
from formatkit.notations.kaitai import expressions as x
from formatkit.notations.kaitai import functions as f
from formatkit.notations.kaitai.language.declarations import Attribute, Enum, Type
from formatkit.notations.kaitai.language.entries import Entry
from formatkit.notations.kaitai.language.syntax import Syntax, branches, parsed, pieces, words
from formatkit.notations.kaitai.lower import algebra, kinds
from formatkit.notations.kaitai.lower import meanings as m
from formatkit.notations.kaitai.lower.kinds import ANY, BOOLEAN, BYTES, FLOAT, INTEGER, STREAM, TEXT, Kind
from formatkit.notations.kaitai.lower.meanings import Meaning, Mistake
from formatkit.notations.kaitai.lower.names import Names, kind_of
from formatkit.notations.kaitai.lower.sizes import Sizes
from formatkit.plan import nodes as n
from formatkit.plan.analysis import constant
from formatkit.plan.expressions import Expression, Fixed, Lookup


@dataclass(frozen=True)
class Place:
    """Where an expression stands. `item` is the kind of `_`, if it has one.

    It `is_in_sequence` if its struct's stream is the one being read, and `checks` if `_` is its attribute's value.
    """

    owner: Type
    attribute: Attribute | None
    entry: Entry
    item: Kind | None = None
    is_in_sequence: bool = False
    checks: bool = False


def place_of(attribute: Attribute, entry: Entry) -> Place:
    return Place(attribute.owner, attribute, entry, is_in_sequence=attribute.role == "field")


@dataclass
class Needs:
    """`contexts` has the types whose surroundings are asked for, and `streams` those that ask about a stream.

    `mentions` has what each attribute names.
    """

    contexts: set[Type] = field(default_factory=set)
    streams: set[Type] = field(default_factory=set)
    mentions: dict[Attribute | None, set[Attribute]] = field(default_factory=dict)


@contextmanager
def located(entry: Entry) -> Iterator[None]:
    try:
        yield
    except Mistake as mistake:
        raise entry.error(str(mistake)) from None
    except RecursionError:
        raise entry.error("its types or instances lead to each other too deeply") from None


class Translation:
    def __init__(self, names: Names) -> None:
        self.names, self.needs, self.sizes = names, Needs(), Sizes(names, self._constant)
        self.labels = cache(_labels)
        self._known: dict[tuple[Place, int], Meaning] = {}
        self._open: set[tuple[Place, int]] = set()

    def of(self, place: Place, tree: Syntax | None = None) -> Meaning:
        """The expression in the place's entry, or a `tree` that is a part of that."""
        key = place, tree.meta.start_pos if tree else -1
        if key in self._open:  # by way of another record, which only the input can bring to an end
            return Meaning(Fixed(None), ANY, False, False)
        if key not in self._known:
            self._open.add(key)
            with located(place.entry):
                self._known[key] = self._translated(place, tree)
            self._open.remove(key)
        return self._known[key]

    def _translated(self, place: Place, tree: Syntax | None) -> Meaning:
        entry = place.entry
        if (number := entry.number()) is not None:
            return m.fixed(number, INTEGER)
        if isinstance(entry.content, list):
            text = f"[{', '.join(each.text('an expression') for each in entry.items())}]"
        else:
            text = entry.text("an expression")
        return _Reading(self, place, text).meaning(tree or parsed(entry, text))

    def key(self, attribute: Attribute, key: str, kind: Kind, item: Kind | None = None) -> Meaning:
        entry = attribute.keys[key]
        found = self.of(replace(place_of(attribute, entry), item=item))
        with located(entry):
            found.expect(kind)
        return found

    def _constant(self, attribute: Attribute, key: str) -> int | None:
        return constant(self.key(attribute, key, INTEGER).expression) if key in attribute.keys else None

    def value(self, instance: Attribute) -> Meaning:
        """A value instance, with its `enum` and its `if`."""
        found = self.key(instance, "value", ANY)
        if enum := self.names.enum_of(instance):
            self.key(instance, "value", INTEGER)
            found = m.applied(
                str(found.expression), self.labels(enum).__getitem__, kinds.enum_of(enum), found
            )
        elif found.kind.is_number:
            found = m.as_number(found)
        if "if" in instance.keys:
            test = self.key(instance, "if", BOOLEAN)
            text = f"{found.expression} if {test.expression}"
            found = m.either(text, test, found, Meaning(Fixed(None), found.kind))
        return replace(found, is_local=found.is_local and found.kind.is_plain)

    def item_kind(self, attribute: Attribute) -> Kind:
        if enum := self.names.enum_of(attribute):
            return kinds.enum_of(enum)
        if attribute.role == "parameter":
            entry = attribute.keys.get("type")
            tree = entry and branches(parsed(entry, entry.text("the name of a type"), "use"))[0]
            return self.names.kind(tree, attribute.owner, entry) if entry and tree else BYTES
        uses = self.names.uses(attribute)
        return kinds.common(kind_of(use.what) for use in uses) if uses else BYTES

    def kind(self, attribute: Attribute) -> Kind:
        if attribute.role == "value":
            return self.value(attribute).kind
        return (
            kinds.list_of(self.item_kind(attribute))
            if "repeat" in attribute.keys
            else self.item_kind(attribute)
        )

    def is_plain(self, attribute: Attribute) -> bool:
        """Whether its field always holds what expressions see."""
        if attribute.role == "parameter":
            return self.kind(attribute).is_plain and self.kind(attribute) != BYTES
        return attribute.role == "field"

    def parent(self, user: Attribute) -> Meaning | None:
        """What it gives its struct as the parent, if that is not its own."""
        entry = user.keys.get("parent")
        if entry is None or entry.content == "false":
            return None
        found = self.of(Place(user.owner, user, entry))
        with located(entry):
            found.expect(kinds.STRUCT)
        return found


def _labels(enum: Enum) -> f.Table:
    return f.Table(labels_of(n.Enumerated(n.Nothing(), enum.labels)))


class _Reading:
    """One expression. It has a method for each rule of the grammar."""

    def __init__(self, translation: Translation, place: Place, text: str) -> None:
        self.translation, self.names, self.needs = translation, translation.names, translation.needs
        self.place, self.text = place, text
        self.this = Meaning(algebra.THIS, kinds.struct_of(place.owner))

    def meaning(self, tree: Syntax) -> Meaning:
        text = " ".join(self.text[tree.meta.start_pos : tree.meta.end_pos].split())
        return getattr(self, f"_{tree.data}")(tree, text)  # type: ignore[no-any-return]

    def parts(self, tree: Syntax) -> list[Meaning]:
        return [self.meaning(each) for each in branches(tree)]

    def _integer(self, tree: Syntax, text: str) -> Meaning:
        digits = words(tree)[0].replace("_", "")
        try:
            return m.fixed(f.within_bounds(int(digits, 10 if digits.isdigit() else 0)), INTEGER)
        except (ValueError, OverflowError):
            raise Mistake(f"{quoted(digits)} is no integer of at most {f.WIDEST} bits") from None

    def _real(self, tree: Syntax, text: str) -> Meaning:
        return m.fixed(float(words(tree)[0]), FLOAT)

    def _string(self, tree: Syntax, text: str) -> Meaning:
        entry, parts = self.place.entry, []
        for piece, is_expression in (each for literal in words(tree) for each in pieces(entry, literal)):
            inner = _Reading(self.translation, self.place, piece)
            parts.append(inner.meaning(parsed(entry, piece)) if is_expression else m.fixed(piece, TEXT))
        if wrong := next((each for each in parts if each.kind not in (TEXT, INTEGER, ANY)), None):
            wrong.expect(TEXT)
        is_fixed = all(isinstance(each.expression, Fixed) for each in parts)
        return m.applied(text, f.joined, TEXT, *parts, is_costly=not is_fixed)

    def _array(self, tree: Syntax, text: str) -> Meaning:
        items = self.parts(branches(tree)[0])
        values = [constant(each.expression) for each in items]
        if values and all(type(each) is int and 0 <= each <= 255 for each in values):
            return m.fixed(bytes(values), BYTES)
        return m.applied(text, f.listed, kinds.list_of(kinds.common(each.kind for each in items)), *items)

    def _label(self, tree: Syntax, text: str) -> Meaning:
        *path, label = words(tree)
        enum = self.names.enum(path, self.place.owner, self.place.entry)
        if label not in enum.labels:
            raise Mistake(
                f"the enum {enum.name} has no label {quoted(label)}; {suggestion(label, enum.labels)}"
            )
        return m.fixed(self.translation.labels(enum)[enum.labels[label]], kinds.enum_of(enum))

    def _ternary(self, tree: Syntax, text: str) -> Meaning:
        return m.either(_enclosed(text), *self.parts(tree))  # type: ignore[arg-type]

    def _unary(self, tree: Syntax, text: str) -> Meaning:
        return m.unary(words(tree)[0], *self.parts(tree))

    def _binary(self, tree: Syntax, text: str) -> Meaning:
        return m.binary(_enclosed(text), words(tree)[0], *self.parts(tree))

    def _subscript(self, tree: Syntax, text: str) -> Meaning:
        return m.item(text, *self.parts(tree))

    def _size_of(self, tree: Syntax, text: str) -> Meaning:
        bits = self.translation.sizes.of(
            self.names.named(branches(tree)[0], self.place.owner, self.place.entry)
        )
        return _size(text, bits, 1 if words(tree)[0].startswith("bit") else 8)

    def _cast(self, tree: Syntax, text: str) -> Meaning:
        value, kind = self.meaning(branches(tree)[0]), self.names.kind(branches(tree)[1], *self._where)
        if kind == BYTES and value.kind.item:
            return m.applied(text, f.as_bytes, kind, value, is_costly=True)
        if kind.item and value.kind == BYTES:
            return m.applied(text, list, kind, value, is_costly=True)
        if kind == FLOAT and value.kind == INTEGER:
            return m.applied(text, float, kind, value)
        if kind == INTEGER and (value.kind.enum or value.kind in (FLOAT, BOOLEAN)):
            return m.method(text, value, "to_i", [])
        return replace(value, kind=kind, is_sure=value.is_sure and kind == value.kind)

    @property
    def _where(self) -> tuple[Type, Entry]:
        return self.place.owner, self.place.entry

    def _name(self, tree: Syntax, text: str) -> Meaning:
        name, attribute, item = words(tree)[0], self.place.attribute, self.place.item
        is_repeated = attribute is not None and "repeat" in attribute.keys
        if name.lower() in ("true", "false"):
            return m.fixed(name.lower() == "true", BOOLEAN)
        is_checked = (
            self.place.checks and attribute is not None and name == attribute.name and not is_repeated
        )
        if item and (name == "_" or is_checked):
            return Meaning(Lookup("item"), item)
        if name == "_index" and is_repeated:
            return Meaning(Lookup("index"), INTEGER)
        if name in ("_", "_index"):
            raise Mistake(
                f"{name} has a value only in {'repeat-until and valid' if name == '_' else 'a repeat'}"
            )
        return self.within(self.this, name, name)

    def _member(self, tree: Syntax, text: str) -> Meaning:
        first, *called = branches(tree)
        name, arguments = words(tree)[0], self.parts(called[0]) if called else []
        is_own_stream = self.place.is_in_sequence and first.children == [Token("NAME", "_io")]
        if is_own_stream and name in _FACTS:
            return self.fact(text, name, ())
        holder = self.meaning(first)
        if holder.kind == STREAM and name in _FACTS:
            return self.fact(text, name, (holder.expression,))
        if not arguments and (holder.kind.is_struct or holder.kind == ANY or name == "_sizeof"):
            return self.within(holder, name, text)
        return m.method(text, holder, name, arguments)

    def fact(self, text: str, name: Any, stream: tuple[Expression, ...]) -> Meaning:
        if name == "eof" and not stream:
            return Meaning(x.AtEnd(text, ()), BOOLEAN, is_local=False)
        self.needs.streams.add(self.place.owner)
        return Meaning(x.OfStream(text, stream, name), _FACTS[name], is_local=False)

    def within(self, holder: Meaning, name: str, text: str) -> Meaning:
        """What a struct has under a name."""
        types, sizes = holder.kind.types, self.translation.sizes
        if name == "_sizeof":
            of_type = sizes.of(types[0]) if len(types) == 1 else None
            return _size(text, sizes.of_attribute(holder.attribute) if holder.attribute else of_type, 8)
        if name == "_io":
            return self.around(holder, name, text, STREAM)
        if name in ("_parent", "_root"):
            return self.parent(holder, text) if name == "_parent" else self.root(holder, text)
        found = [each.attributes[name] for each in types if name in each.attributes]
        if types and not found:
            known = [key for each in types for key in each.attributes]
            hint = suggestion(name, known) if known else "it has none"
            raise Mistake(
                f"{' or '.join(each.name for each in types)} has no attribute {quoted(name)}; {hint}"
            )
        self.needs.mentions.setdefault(self.place.attribute, set()).update(found)
        if len(types) == 1:
            return self.attribute(holder, found[0], text)
        kind = kinds.common(map(self.translation.kind, found))
        return Meaning(x.Member(text, (holder.expression,), name), kind, False, False)

    def attribute(self, holder: Meaning, attribute: Attribute, text: str) -> Meaning:
        member, translation = x.Member(text, (holder.expression,), attribute.name), self.translation
        is_bare = isinstance(holder.expression, Lookup) and not holder.expression.steps
        if translation.is_plain(attribute):
            # The engine takes it for the schema's fault if a struct that is open lacks the field.
            is_safe = holder.is_sure or not is_bare
            expression = algebra.stepped(holder.expression, (attribute.name,)) if is_safe else member
            return replace(m.made_of(expression, translation.kind(attribute), holder), attribute=attribute)
        if attribute.role != "value":
            return Meaning(member, translation.kind(attribute), holder.is_sure, False, attribute=attribute)
        value = translation.value(attribute)
        can_inline = holder.is_sure and value.kind.is_number and "if" not in attribute.keys
        inlined = algebra.inlined(value.expression, holder.expression) if can_inline else None
        inlined = replace(inlined, text=text) if isinstance(inlined, x.Written) else inlined
        found = m.made_of(inlined or member, value.kind, holder, value)
        return replace(found, bits=value.bits if inlined else f.WIDEST)

    def around(self, holder: Meaning, what: Any, text: str, kind: Kind) -> Meaning:
        is_known = holder.kind.types and holder.is_sure
        self.needs.contexts.update(holder.kind.types if is_known else self.names.all_types())
        is_sure = holder.is_sure and what == "_io"
        return Meaning(x.Around(text, (holder.expression,), what), kind, is_sure, False)

    def parent(self, holder: Meaning, text: str) -> Meaning:
        users = [user for each in holder.kind.types for user in self.names.users(each)]
        given = [(user, self.translation.parent(user)) for user in users]
        parents = [
            parent.kind if parent else kinds.struct_of(user.owner)
            for user, parent in given
            if parent or "parent" not in user.keys
        ]
        kind = kinds.common(each for each in parents if each != ANY) if parents else kinds.STRUCT
        is_usual = users and not any("parent" in user.keys for user in users)
        if (up := _levels_up(holder)) is not None and is_usual and self.names.main not in holder.kind.types:
            return Meaning(Lookup("this", (), up + 1), kind, is_local=False)
        return self.around(holder, "_parent", text, kind)

    def root(self, holder: Meaning, text: str) -> Meaning:
        tops = [each.top for each in holder.kind.types]
        kind, up = kinds.struct_of(*tops), _levels_up(holder)
        depth = self.names.depth(holder.kind.types[0]) if len(tops) == 1 else None
        if up is not None and depth is not None and (up + depth == 0 or tops != [self.names.main]):
            return Meaning(Lookup("this", (), up + depth), kind, is_local=up + depth == 0)
        if set(tops) == {self.names.main} and not self.names.main_is_imported:
            return Meaning(Lookup("root"), kind, is_local=False)
        self.needs.contexts.update(each for top in tops for each in top.all_types())
        return self.around(holder, "_root", text, kind)


_FACTS = {"pos": INTEGER, "size": INTEGER, "eof": BOOLEAN}


def _levels_up(holder: Meaning) -> int | None:
    """How far out it lies, if it is a struct that is open."""
    lookup = holder.expression
    is_open = isinstance(lookup, Lookup) and lookup.base == "this" and not lookup.steps and holder.is_sure
    return lookup.up if isinstance(lookup, Lookup) and is_open else None


def _size(text: str, bits: int | None, unit: int) -> Meaning:
    if bits is None:
        raise Mistake(f"{text} has no value, since that size depends on the input")
    return m.fixed(-(-bits // unit), INTEGER)


def _enclosed(text: str) -> str:
    return f"({text})"
