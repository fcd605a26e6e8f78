"""Making up a tree of values for a plan. The build fills in what follows from them, and may refuse them."""

from typing import Any

from construct import Container

from formatkit.authoring.samples import opaque
from formatkit.authoring.samples.evaluating import Unknown
from formatkit.authoring.samples.leaves import Leaves, Misfit
from formatkit.authoring.samples.opaque import Stuck
from formatkit.authoring.samples.strings import word
from formatkit.engine.ops.meanings import Label
from formatkit.extensions.continued import nodes as framed
from formatkit.notations.construct.host import nodes as stock
from formatkit.plan import analysis, links
from formatkit.plan import nodes as n
from formatkit.plan import text as t
from formatkit.plan.expressions import Expression, Lookup

_TRIES = 12
MOST_STEPS = 100_000
_DEEPEST = 12  # references


class Inventor(Leaves):
    obstacle = "it needs more values than the generator makes"  # the latest reason to try again

    def value(self, node: n.Node) -> Any:
        self.steps += 1
        if self.steps > MOST_STEPS:
            raise Stuck(self.obstacle)
        match node:
            case n.Struct():
                return self.record(node)
            case n.Repeat():
                return self.items(node)
            case n.Tagged():
                return self.tagged(node)
            case n.Choice():
                return self.choice(node.options)
            case n.Switch():
                return self.value(node.cases.get(self.needed(node.key), node.default))
            case n.Condition():
                return self.value(node.then if self.scope.get(node.test) else node.otherwise)
            case n.Reference():
                return self.deeper(node.target)
            case n.Check():
                if not self.scope.get(node.test, True):
                    raise Misfit(f"no values were found for which {node.test} holds")
                return None
            case t.Sequence() | t.Member() | t.Meaning() | t.AnyOrder() | t.Terminal() | t.Column():
                return self.text(node)
            case n.Integer() | n.BitField() | n.Float() | n.Raw() | n.Numbers() | framed.Characters():
                return self.leaf(node)
            case n.Ahead() | t.Filler() | t.Between():
                return None
            case n.Wrapper():
                return self.wrapped(node)
            case n.Coded():
                return self.coded(node)
            case n.Foreign():
                is_small = self.name in self.hints.small
                return opaque.foreign_value(
                    self.random, self.size, node.construct, self.scope.context, is_small
                )
            case n.Computed():
                return self.scope.get(node.value)
        return None

    def needed(self, expression: Expression) -> Any:
        try:
            return self.scope.evaluate(expression)
        except Unknown:
            raise Misfit(f"{expression} cannot be known before the file is built") from None

    def deeper(self, target: n.Node) -> Any:
        if self.references > _DEEPEST:
            raise Misfit("the recursion does not end")
        self.references += 1
        try:
            return self.value(target)
        finally:
            self.references -= 1

    def record(self, node: n.Struct) -> Any:
        """Values that a check refuses are tried again. Those that a rule dislikes are too, for a while."""
        outer, name = self.scope.context, self.name
        for tries_left in reversed(range(_TRIES)):
            context = self.scope.open()
            try:
                values = self.fill(node, context)
                if tries_left and not all(self.scope.get(each, True) for each in self.hints.conditions[node]):
                    continue
            except Misfit as misfit:
                self.obstacle = misfit.args[0]
                if tries_left > _TRIES // 2 or (tries_left and not misfit.args[1:]):
                    continue
                raise Misfit(misfit.args[0], node) from None
            finally:
                self.scope.context, self.name = outer, name
            break
        if node.result == "list":
            return values
        fields = Container({field.name: context[field.name] for field in node.fields if field.name})
        return fields if node.result == "record" else dict.get(fields, node.focus)

    def fill(self, node: n.Struct, context: Any) -> list[Any]:
        context.update({field.name: None for field in node.fields if field.name})
        if node.body:
            return [self.value(node.body)]
        return [self.field(field.name, field.node) for field in node.fields]

    def field(self, name: str | None, node: n.Node) -> Any:
        self.name = name
        is_tag = name in self.tags and self.scope.context["_"] is self.tags[name][0]
        value = self.tags[name][1] if name and is_tag else self.value(node)
        if name:
            self.scope.context[name] = value
            self.scope.latest[name] = self.scope.latest.get(name) if value is None else value
        return value

    def items(self, node: n.Repeat) -> list[Any]:
        items: list[Any] = []
        context, name = self.scope.context, self.name
        count, index = self.amount(node.count, node.minimum), dict.get(context, "_index")
        try:
            for turn in range(count + (40 * _TRIES if node.until else 0)):
                context["_index"], self.name = len(items), name
                try:
                    item = self.value(node.item)
                except Misfit:
                    if node.count or len(items) < node.minimum:
                        raise
                    continue
                self.scope.item, self.scope.items = item, [*items, item] if node.until else None
                if not node.until or not self.scope.get(node.until, len(items) >= count):
                    items += [item] * (len(items) < count)
                elif len(items) >= count or turn > 3 * count:
                    return [*items, item]
        finally:
            context["_index"] = index
        if node.until:
            raise Misfit(f"no item was found for which {node.until} holds")
        return items

    def choice(self, options: list[n.Node]) -> Any:
        """Quirks and faults come last. So does recursion, once the room is used up."""
        order = self.random.sample(options, len(options))
        order.sort(key=lambda option: (_is_quirk(option), not self.room and _recurs(option)))
        before = dict(self.scope.context)
        for option in order[: _TRIES - 1]:
            try:
                return self.value(option)
            except Stuck:
                if option is order[: _TRIES - 1][-1] or self.steps > MOST_STEPS:
                    raise
                self.scope.context.update(before)
        return None

    def tagged(self, node: n.Tagged) -> Any:
        number, tags = self.random.choice(list(node.cases)), self.tags
        self.tags = {node.field: (self.scope.context, _labelled(node.labels, number))}
        try:
            return self.value(node.options[node.cases[number]])
        finally:
            self.tags = tags

    def wrapped(self, node: n.Wrapper) -> Any:
        match node:
            case n.Constant():
                return node.value
            case n.Boolean():
                return self.random.random() < 0.5
            case n.Flags():
                return Container({name: self.random.random() < 0.3 for name in node.masks})
            case n.Enumerated():
                return self.label(node)
            case n.Default() if self.name in self.hints.offsets or self.random.random() >= self.daring:
                return None if self.name in self.hints.offsets else self.scope.get(node.value)
            case n.Derived():
                sources = [part for part in node.value.walk() if isinstance(part, Lookup)]
                known = (
                    None
                    if any(self.scope.get(part) is None for part in sources)
                    else self.scope.get(node.value)
                )
                return (
                    known
                    if isinstance(known, int) and not isinstance(node.inner, n.Enumerated)
                    else self.value(node.inner)
                )
            case n.String():
                return self.string(node)
            case n.Adapted():
                return opaque.adapted_value(
                    self.random, node.adapter, self.scope.context, lambda: self.value(node.inner)
                )
            case n.Sized():
                return self.within(node)
            case n.Delimited() | n.Stripped():
                value = self.value(node.inner)
                ending = node.terminator if isinstance(node, n.Delimited) else node.pad
                return (
                    value.replace(ending[:1], b"a" if ending[:1] != b"a" else b"b")
                    if type(value) is bytes
                    else value
                )
            case stock.RawCopy():
                return Container(value=self.value(node.inner))
            case links.Link() if node.required:
                return 0
        return self.value(node.inner)

    def within(self, node: n.Sized) -> Any:
        value, size = self.value(node.inner), analysis.constant(node.size)
        size = size and self.amount(node.size)
        if size is None or not analysis.takes_the_rest(node.inner):
            return value[:size] if type(value) is bytes else value
        if type(value) is bytes:
            return self.random.randbytes(size)
        each = analysis.fixed_size(node.inner.item) if isinstance(node.inner, n.Repeat) else None
        return [self.value(analysis.children(node.inner)[0]) for _ in range(size // each)] if each else value

    def label(self, node: n.Enumerated) -> Any:
        is_free = not isinstance(node.inner, n.Constant | n.Choice | n.Computed) and node.labels
        known = [
            name
            for name in self.hints.meets.get(self.name, ())
            if isinstance(name, str) and name in node.labels
        ]
        number = (
            node.labels[self.random.choice([*node.labels, *known])] if is_free else self.value(node.inner)
        )
        if isinstance(node.inner, n.Default) and self.random.random() >= self.daring:
            number = self.scope.get(node.inner.value, number)
        return _labelled(node.labels, number)

    def string(self, node: n.String) -> Any:
        stored = self.value(node.inner)
        if (known := self.met(str)) is not None:
            return known
        encoding = self.scope.get(node.encoding, "ascii")
        encoding = encoding if isinstance(encoding, str) else encoding[0]
        if any(isinstance(part, n.Constant) for part in analysis.within_field(node.inner)):
            return stored.decode(encoding, "replace")
        unit = len("aa".encode(encoding)) - len("a".encode(encoding))
        return word(self.random, len(stored or b"") // unit)

    def coded(self, node: n.Coded) -> Any:
        if node.content is not None:
            return self.value(node.content)
        arguments = {name: self.scope.get(value) for name, value in node.arguments.items()}
        try:
            stored = node.stored or n.Nothing()
            return opaque.coded_value(
                self.random, self.size, node.codec, arguments, lambda: self.value(stored)
            )
        except Stuck as stuck:  # other arguments may suit it
            raise Misfit(*stuck.args[:1]) from None

    def text(self, node: n.Node) -> Any:
        match node:
            case t.Sequence():
                values = [self.value(part) for part in node.parts]
                return None if node.focus is None else values[node.focus]
            case t.Member():
                self.field(node.field, node.inner)
            case t.Meaning():
                return list(node.value) if isinstance(node.value, list) else node.value
            case t.AnyOrder():
                for option in node.options:
                    if self.random.random() < self.daring:
                        self.value(option)
            case t.Column():
                return self.column(node)
            case t.Terminal():
                return self.terminal(node)
        return None


def _labelled(labels: dict[str, Any], number: Any) -> Any:
    for name, value in labels.items():
        if value == number:
            label = Label(name)
            label.intvalue = number
            return label
    return number


def _is_quirk(node: n.Node) -> bool:
    """Whether taking this option is sure to give a finding."""
    if isinstance(node, n.Quirk) and not isinstance(node, t.LineLimit):
        return True
    if isinstance(node, n.Choice | n.Repeat | n.Switch | n.Condition | n.Reference | t.AnyOrder):
        return False
    return any(
        map(_is_quirk, [node.body] if isinstance(node, n.Struct) and node.body else analysis.children(node))
    )


def _recurs(node: n.Node) -> bool:
    return any(isinstance(part, n.Reference) for part in analysis.walk(node))
