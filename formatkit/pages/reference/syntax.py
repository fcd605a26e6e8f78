"""The order in which things stand in a structure: what the BNF, the railroads and the overview are drawn from."""

from collections import Counter
from dataclasses import dataclass, replace

from formatkit.catalog.sections import Entry
from formatkit.extensions.sectors.nodes import Pool
from formatkit.pages.reference.describing import Describer
from formatkit.pages.reference.lark_rules import Instance
from formatkit.pages.reference.phrases import plain
from formatkit.pages.reference.quirks import is_fault, regular_options
from formatkit.pages.reference.spelling import column_type, constant_text, formula
from formatkit.plan import analysis
from formatkit.plan import nodes as n
from formatkit.plan import text as t
from formatkit.plan.text_analysis import core_of
from formatkit.plan.words import literal


@dataclass(frozen=True)
class Token:
    """Text that stands as it is or, if it `is_value`, a field that has no structure."""

    text: str
    is_value: bool = False
    target: str = ""


@dataclass(frozen=True)
class Use:
    entry: Entry


@dataclass(frozen=True)
class Note:
    text: str
    target: str = ""


@dataclass(frozen=True)
class Series:
    parts: tuple["Syntax", ...] = ()


@dataclass(frozen=True)
class Options:
    options: tuple["Syntax", ...]


@dataclass(frozen=True)
class Maybe:
    item: "Syntax"


@dataclass(frozen=True)
class Many:
    item: "Syntax"
    may_be_none: bool
    count: str = ""
    between: "Syntax" = Series()


Syntax = Token | Use | Note | Series | Options | Maybe | Many
NOTHING = Series()
ANY_ORDER = "any order"
_LONGEST_NOTE = 44
_COMMON_LEAF, _COMMON_HOLDER = 4, 10  # uses


def series(parts: list[Syntax]) -> Syntax:
    flat = [each for part in parts for each in (part.parts if isinstance(part, Series) else (part,))]
    return flat[0] if len(flat) == 1 else Series(tuple(flat))


def options(choices: list[Syntax]) -> Syntax:
    flat = [each for part in choices for each in (part.options if isinstance(part, Options) else (part,))]
    present = [each for each in dict.fromkeys(flat) if each != NOTHING]
    if not present:
        return NOTHING
    one = present[0] if len(present) == 1 else Options(tuple(present))
    is_optional = isinstance(one, Maybe) or (isinstance(one, Many) and one.may_be_none and not one.count)
    return Maybe(one) if NOTHING in flat and not is_optional else one


def uses(syntax: Syntax, mark: str = "") -> list[tuple[Entry, str]]:
    """The structures in it, each with `*` if it can recur, or `?` if it can be absent."""
    match syntax:
        case Use(entry):
            return [(entry, mark)]
        case Series(parts):
            return [found for part in parts for found in uses(part, mark)]
        case Options(choices):
            return [found for choice in choices for found in uses(choice, mark or "?")]
        case Maybe(item):
            return uses(item, mark or "?")
        case Many(item, _, count):
            return uses(item, (mark or "?") if count == ANY_ORDER else "*")
    return []


def common_values(syntaxes: dict[Entry, Syntax]) -> list[Entry]:
    """Structures such as a point or a string, which so many others hold that they would hide the larger order."""
    counts = Counter(entry for syntax in syntaxes.values() for entry, _ in uses(syntax))
    return [
        entry
        for entry in list(syntaxes)[1:]
        if counts[entry] >= (_COMMON_HOLDER if uses(syntaxes[entry]) else _COMMON_LEAF)
    ]


def plain_values(syntaxes: dict[Entry, Syntax]) -> set[Entry]:
    """Strings, numbers and lists of them, which have a section only because there is much to say of them."""
    return {
        entry
        for entry, syntax in syntaxes.items()
        if not uses(syntax)
        and (_is_list(entry.body) if entry.in_text else not isinstance(entry.body, n.Struct | n.Choice))
    }


def _is_list(node: n.Node) -> bool:
    core = core_of(node)
    return any(map(_is_list, core.options)) if isinstance(core, n.Choice) else isinstance(core, n.Repeat)


class Grammarian:
    def __init__(self, describer: Describer, with_quirks: bool = False) -> None:
        self.describer, self.with_quirks = describer, with_quirks
        self.of_entry = {
            entry: self._parts(entry.body, "", entry.in_text) for entry in describer.catalog.structures
        }

    def _syntax(self, node: n.Node, label: str, in_text: bool) -> Syntax:
        if isinstance(node, Pool):  # where bytes are kept, not a thing among them
            return NOTHING
        entry = self.describer.catalog.entry_of(node)
        return Use(entry) if entry else self._parts(node, label, in_text)

    def _parts(self, node: n.Node, label: str, in_text: bool) -> Syntax:
        def of(part: n.Node | None, name: str = label) -> Syntax:
            return NOTHING if part is None else self._syntax(part, name, in_text)

        match node:
            case n.Struct(body=n.Node()):
                return of(node.body, "")
            case t.Member():
                return of(node.inner, node.field)
            case t.Text() | t.Embedded():
                return self._syntax(node.inner, label, isinstance(node, t.Text))
            case n.Struct():
                return series(
                    [self._field(each, label if each.name == node.focus else "") for each in node.fields]
                )
            case t.Sequence():
                return series(
                    [
                        of(part, label if node.focus in (None, place) else "")
                        for place, part in enumerate(node.parts)
                    ]
                )
            case n.ByteOrder():
                return of(node.then)
            case n.Switch() | n.Condition() | n.Choice():
                choices = (
                    self._options(node.options) if isinstance(node, n.Choice) else analysis.children(node)
                )
                return options([of(each) for each in choices])
            case t.AnyOrder():
                return Many(options([of(option) for option in node.options]), True, ANY_ORDER)
            case n.Repeat():
                item, between = _without_separator(node.item)
                count = formula(node.count) if node.count else "count" if node.prefix else ""
                count = count.rpartition(".")[2] if count.replace(".", "").isidentifier() else count
                may_be_none = not (node.minimum or node.until or analysis.constant(node.count))
                many = Many(of(item), may_be_none, count, of(between, ""))
                return series([of(node.prefix, "count") if in_text else NOTHING, many, of(node.end, "")])
            case t.Between():
                return Many(of(node.inner, ""), True, f"before every {node.every}")
            case n.Ahead(in_text=True):
                words = (
                    f"{'not ' * (node.mode == 'forbid')}before {plain(self.describer.type_of(node.inner))}"
                )
                return Note(words if len(words) <= _LONGEST_NOTE else words[: _LONGEST_NOTE - 3] + "...")
            case Instance():
                return series(
                    [of(node.inner), Token("{"), *(of(each) for each in node.arguments), Token("}")]
                )
            case n.Quirk(in_text=True) if not isinstance(node, t.LineLimit):
                (word,) = self.describer.finding(node.code)
                return series(
                    [of(node.inner), Note(f"{node.severity}: {node.code.rpartition('.')[2]}", word.target)]
                )
            case n.Nothing() | n.End() | n.Check() | n.Computed() | n.Ahead():
                return NOTHING
            case n.Coded(content=n.Node() as content):
                return of(content)
            case n.Wrapper() if in_text or not isinstance(node, n.Constant | n.Bits):
                return of(node.inner)
        return self._leaf(node, label) if in_text else self._other(node, label)

    def _options(self, choices: list[n.Node]) -> list[n.Node]:
        if self.with_quirks:
            return [each for each in choices if not is_fault(each)]
        return regular_options(choices)

    def _field(self, field: n.Field, label: str) -> Syntax:
        name = label or field.name or ""
        syntax = self._syntax(field.node, name, False)
        if uses(syntax) or syntax == NOTHING:
            return syntax
        token = Token(name, True) if name else syntax
        return Maybe(token) if name and isinstance(syntax, Maybe) else token

    def _leaf(self, node: n.Node, label: str) -> Syntax:
        match node:
            case t.Literal():
                return Token(literal(node.text) + "i" * node.ignore_case)
            case t.LineEnd():
                return Token("EOL")
            case t.Column():
                token = Token(column_type(node), True)
            case t.Terminal(pattern="", kind="none"):
                return NOTHING
            case t.Terminal():
                (word,) = self.describer.terminal(node)
                token = Token(word.text, node.kind != "none", word.target)
            case _:
                return self._other(node, label)
        return (
            replace(token, text=f"{label}:{token.text}")
            if label not in ("", token.text, token.text.partition("__")[0]) and token.is_value
            else token
        )

    def _other(self, node: n.Node, label: str) -> Syntax:
        inner = series([self._syntax(child, label, False) for child in analysis.children(node)])
        if isinstance(node, n.Constant):
            return Token(constant_text(node))
        if uses(inner) and not isinstance(node, n.Coded):
            return inner
        return Token(label or plain(self.describer.type_of(node)), True)


def _without_separator(item: n.Node) -> tuple[n.Node, n.Node | None]:
    match item:
        case t.Sequence(parts=[t.Between(every=1) as between, rest], name=""):
            return rest, between.inner
    return item, None
