"""The plan of a whole schema.

It is made twice. The first time translates every expression, and so learns what they need of the layout: which
structs must leave a context, whether streams are seen, and which lists are looked into while they grow.
"""

from functools import cache
from graphlib import CycleError, TopologicalSorter

from formatkit.notations.kaitai import expressions as x
from formatkit.notations.kaitai import functions as f
from formatkit.notations.kaitai import nodes as k
from formatkit.notations.kaitai.language.about import description_of
from formatkit.notations.kaitai.language.declarations import Attribute, Type, doc_of, switch_of
from formatkit.notations.kaitai.lower import algebra, kinds
from formatkit.notations.kaitai.lower.items import Item
from formatkit.notations.kaitai.lower.meanings import Meaning
from formatkit.notations.kaitai.lower.names import Names
from formatkit.notations.kaitai.lower.sizes import is_framed
from formatkit.notations.kaitai.lower.switches import refusal, switch
from formatkit.notations.kaitai.lower.translation import Place, Translation, located
from formatkit.plan import nodes as n
from formatkit.plan.analysis import unknown_of
from formatkit.plan.expressions import Expression, Fixed, Lookup

# Questions about a plan go through a struct wherever it stands, and stop at a reference.
_HEAVIEST_IN_PLACE = 100
_FIELDS_PER_WORK = 64  # so that a record of very many fields and few bytes cannot fill the memory


def lower_schema(tops: list[Type]) -> n.Node:
    """`tops` has the type of each file, the main one first."""
    with located(tops[0].entry):
        translation = Translation(Names(tops))
        translation.names.refuse_long_chains(tops[0], set())
        draft = _Lowering(translation, set())
        draft.plan(also=list(tops[0].all_types()))
        return _Lowering(translation, draft.pointed_at).plan()


class _Lowering:
    """`landmarks` are the types that instances point at by a field's value."""

    def __init__(self, translation: Translation, landmarks: set[object]) -> None:
        self.translation, self.names, self.needs = translation, translation.names, translation.needs
        self.landmarks, self.pointed_at = landmarks, set[object]()
        marked = [
            each for each in self.names.all_types() if any(map(self._is_landmark, each.having("field")))
        ]
        self.seeing = self.names.holders_of([*self.needs.streams, *self.needs.contexts, *marked])
        self.gathered = self._gathered()
        self.solved: list[Lookup] = []
        self.references: dict[tuple[Type, bool | None], n.Reference] = {}
        self.unfilled: list[tuple[Type, bool | None, n.Struct]] = []

    def plan(self, also: list[Type] | None = None) -> n.Node:
        """The types under `also` are checked even if nothing uses them."""
        main = self.names.main
        keywords = {each.name: _keyword(each) for each in main.having("parameter")}
        root = self.used(main, keywords, main, None)
        for each in also or ():
            self._reference(each, False if _is_chosen(each) else None)
        while self.unfilled:
            self._fill(*self.unfilled.pop())
        root = root.inner if isinstance(root, k.Use) and not root.arguments else root
        root = root.target if isinstance(root, n.Reference) else root
        return k.Schema(
            root,
            is_framed=True,
            is_seen=bool(self.seeing),
            has_contexts=bool(self.needs.contexts),
            looks_afar=bool(self.seeing) or bool(self.gathered),
            solved=tuple(self.solved),
        )

    def is_seen(self, attribute: Attribute) -> bool:
        return not self.seeing.isdisjoint(self.names.types_of(attribute))

    def solvable(self, expression: Expression) -> Expression:
        expression = algebra.solvable(expression)
        self.solved += algebra.fields_set(expression)
        return expression

    def used(self, used: Type, arguments: dict[str, Expression], by: Type, little: bool | None) -> n.Node:
        """A struct with its arguments, in the byte order that it chooses or takes from the struct `by`."""
        endian = used.meta.get("endian")
        self.solved += filter(None, map(unknown_of, arguments.values()))
        may_be_empty = not self._takes_a_byte(used) and any(map(self.names.types_of, used.having("field")))
        work = len(used.attributes) // _FIELDS_PER_WORK

        def in_order(little: bool | None) -> n.Node:
            reference = self._reference(used, little)
            node = reference.target if self.names.weight(used) <= _HEAVIEST_IN_PLACE else reference
            return k.Use(node, arguments, may_be_empty, work) if arguments or may_be_empty or work else node

        if not _is_chosen(used):
            return in_order(None)
        if endian is None:
            return (
                refusal(f"no byte order has been chosen for {used.name}")
                if little is None
                else in_order(little)
            )
        on, cases = switch_of(endian)
        place = Place(used, None, on)
        key = self.translation.of(place)
        outside = algebra.from_outside(key.expression, arguments)
        if outside is None:
            raise on.error("a byte order must follow from parameters, _parent or _root")
        orders = [(entry, in_order(entry.content == "le")) for entry in cases.values()]
        undecided = refusal(f"{key.expression} tells no byte order")
        return switch(self.translation, place, Meaning(outside, key.kind, key.is_sure), orders, undecided)

    def _takes_a_byte(self, used: Type) -> bool:
        plain = [each for each in used.having("field") if not {"if", "repeat"} & set(each.keys)]
        sizes = self.translation.sizes
        return any((sizes.of_item(each) or 0) >= 8 for each in plain if not self.names.types_of(each))

    def _reference(self, used: Type, little: bool | None) -> n.Reference:
        if (used, little) not in self.references:
            doc = doc_of(used.keys, "" if used.outer else description_of(used))
            struct = n.Struct([], name=used.name, doc=doc)
            self.references[used, little] = n.Reference(struct)
            self.unfilled.append((used, little, struct))
        return self.references[used, little]

    def _fill(self, owner: Type, little: bool | None, struct: n.Struct) -> None:
        self._refuse_cycles(owner)
        if "to-string" in owner.keys:
            self.translation.of(Place(owner, None, owner.keys["to-string"]))
        for position, each in enumerate(owner.attributes.values()):
            struct.fields.append(
                n.Field(each.name, self._attribute(each, position, little), doc_of(each.keys))
            )
        if owner in self.needs.contexts:
            first = struct.fields[0] if struct.fields else n.Field(None, n.Nothing())
            first.node = k.Opening(first.node, str(owner.entry.file), owner.outer is None)
            struct.fields[:1] = [first]

    def _refuse_cycles(self, owner: Type) -> None:
        graph = {
            each.name: {
                part.name
                for part in self.translation.value(each).expression.walk()
                if isinstance(part, x.Member) and algebra.is_this(part.arguments[0])
            }
            for each in owner.having("value")
        }
        try:
            TopologicalSorter(graph).prepare()
        except CycleError as error:
            cycle = error.args[1]
            raise owner.attributes[cycle[0]].entry.error(
                f"it depends on itself: {', '.join(cycle)}"
            ) from None

    def _attribute(self, attribute: Attribute, position: int, little: bool | None) -> n.Node:
        name, translation = attribute.name, self.translation
        node: n.Node
        if attribute.role == "parameter":
            is_local = translation.is_plain(attribute)
            node = k.Parameter(x.Written("a parameter", ()), name, position, is_local)
        elif attribute.role == "value":
            is_local = translation.value(attribute).is_local
            node = k.Value(translation.value(attribute).expression, name, position, is_local)
        elif attribute.role == "positioned":
            node, is_local = self._positioned(attribute, position, self._repeated(attribute, little)), False
        else:
            node, is_local = self._field(attribute, self._repeated(attribute, little)), True
        if not is_local:
            self.needs.contexts.add(attribute.owner)
        return node

    def _field(self, attribute: Attribute, node: n.Node) -> n.Node:
        if "if" not in attribute.keys:
            return node
        test = self.translation.key(attribute, "if", kinds.BOOLEAN).expression
        if any(isinstance(part, x.OfStream | x.AtEnd) for part in test.walk()):
            is_given = x.Method("", (Lookup("this", (attribute.name,)),), f.is_present)
            test = x.ByMode(str(test), (test, is_given))
        return n.Condition(test, node, n.Nothing())

    def _repeated(self, attribute: Attribute, little: bool | None) -> n.Node:
        translation, keys = self.translation, attribute.keys
        item = Item(self, attribute, little).node()
        before = attribute.before
        if is_framed(attribute) and before and not self.names.types_of(attribute):
            item = k.Realigned(item) if translation.sizes.may_end_in_bits(before) else item
        if self._is_landmark(attribute):
            item = k.Landmark(item)
        if "repeat" not in keys:
            return item
        item = k.Gathered(item) if attribute in self.gathered else item
        if "repeat-expr" in keys:
            count = translation.key(attribute, "repeat-expr", kinds.INTEGER).expression
            # Behind a reference its size is not checked beforehand, so a list that is cut short keeps its items.
            item = n.Reference(item) if isinstance(item, n.Struct) else item
            return n.Repeat(item, count=self.solvable(count))
        if "repeat-until" in keys:
            until = translation.key(
                attribute, "repeat-until", kinds.BOOLEAN, translation.item_kind(attribute)
            )
            return n.Repeat(item, until=until.expression)
        return n.Repeat(item, end=k.Exhausted() if translation.sizes.may_end_in_bits(attribute) else None)

    def _is_landmark(self, attribute: Attribute) -> bool:
        return attribute.role == "field" and not self.landmarks.isdisjoint(self._contents(attribute))

    def _contents(self, attribute: Attribute) -> set[object]:
        """The types of an attribute that are telling enough for an offset to be taken to mean one of them."""
        return {
            use.what for use in self.names.uses(attribute) if isinstance(use.what, Type) or use.what == "strz"
        }

    def _positioned(self, attribute: Attribute, position: int, inner: n.Node) -> n.Node:
        def key(name: str, kind: kinds.Kind) -> Expression | None:
            return self.translation.key(attribute, name, kind).expression if name in attribute.keys else None

        stream, own_stream = key("io", kinds.STREAM), x.Around("_io", (algebra.THIS,), "_io")
        offset = key("pos", kinds.INTEGER) or x.OfStream("_io.pos", (stream or own_stream,), "pos")
        parameters = {each.name for each in attribute.owner.having("parameter")}
        terms = algebra.terms(offset)
        own = [each for each in terms if isinstance(each, Lookup) and each.base == "this" and not each.up]
        stored = [each for each in own if each.steps[0] not in parameters]
        unknown = next(iter(stored or terms), None) if len(stored or terms) == 1 else None
        unknown = unknown if isinstance(unknown, x.Either | x.Member) or unknown_of(unknown) else None
        offset = algebra.marked(offset, unknown)
        self.solved += [*algebra.fields_set(offset), *filter(None, [unknown_of(unknown)])]
        is_pointed_at = any(
            isinstance(each, Lookup | x.Member | x.Either) and (each in stored or each not in own)
            for each in terms
        )
        if is_pointed_at:
            self.pointed_at |= self._contents(attribute)
        return k.Positioned(
            inner,
            offset,
            Fixed(algebra.step_of(offset)),
            key=attribute.name,
            position=position,
            stream=stream,
            test=key("if", kinds.BOOLEAN),
            unknown=unknown_of(unknown),
            is_pointed_at=is_pointed_at,
            content=self._content(attribute),
        )

    def _content(self, attribute: Attribute) -> str | None:
        """A name for what an instance reads, if that goes by its place alone."""
        uses = self.names.uses(attribute)
        if not self.names.types_of(attribute) or any(use.arguments for use in uses):
            return None
        is_bare = len(uses) == 1 and isinstance(uses[0].what, Type) and "repeat" not in attribute.keys
        entry = uses[0].what.entry if is_bare else attribute.entry  # type: ignore[union-attr]
        return f"{entry.file}{entry.steps}"

    def _gathered(self) -> set[Attribute]:
        """The lists that an expression can look into while they are being read."""
        mentions, holders = self.needs.mentions, cache(lambda owner: self.names.holders_of([owner]))
        early, waiting = set(), [each for each in mentions if each and each.role == "field"]
        while waiting:
            if (each := waiting.pop()) not in early:
                early.add(each)
                waiting += [named for named in mentions.get(each, ()) if named.is_instance]
        return {
            named
            for user, all_named in mentions.items()
            for named in all_named
            if user and "repeat" in named.keys
            if user is named
            or (user in early and user.is_instance and user.owner is named.owner)
            or (user in early and not holders(user.owner).isdisjoint(self.names.types_of(named)))
        }


def _keyword(parameter: Attribute) -> Expression:
    """A parameter of the file's own type is a keyword of `parse`."""

    def given(keywords: dict[str, object]) -> object:
        if keywords.get(parameter.name) is None:
            raise parameter.entry.error(f"the schema needs the keyword {parameter.name}=...")
        return keywords[parameter.name]

    return x.Method(f"the keyword {parameter.name}", (Lookup("params"),), given)


def _is_chosen(used: Type) -> bool:
    """Whether the file chooses its byte order."""
    endian = used.default("endian")
    return endian is not None and isinstance(endian.content, dict)
