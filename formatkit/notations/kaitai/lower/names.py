"""What the names of types and enums stand for, and which type is used in which."""

import math
from collections import ChainMap
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from formatkit.errors import quoted, suggestion
from formatkit.notations.kaitai.language.declarations import Attribute, Enum, Number, Type, number_named
from formatkit.notations.kaitai.language.entries import Entry
from formatkit.notations.kaitai.language.syntax import Syntax, branches, parsed, words
from formatkit.notations.kaitai.lower import kinds
from formatkit.notations.kaitai.lower.kinds import Kind

_DEEPEST_WEIGHED = 16
_LONGEST_CHAIN = 100
_KINDS = {"bool": kinds.BOOLEAN, "str": kinds.TEXT, "strz": kinds.TEXT, "bytes": kinds.BYTES}
_KINDS |= {"io": kinds.STREAM, "struct": kinds.STRUCT, "any": kinds.ANY}


@dataclass(frozen=True, eq=False)
class Use:
    """What a `type` key names: a number, a declared type, or `str` or `strz`."""

    entry: Entry
    what: Number | Type | str
    arguments: list[Syntax]


class Names:
    def __init__(self, tops: list[Type]) -> None:
        self.tops, self.main = tops, tops[0]
        self._files = {each.name: each for each in reversed(tops)}
        self._uses: dict[Attribute, list[Use]] = {}
        self._weights: dict[Type, float] = {}
        self._depths: dict[Type, int | None] = {}

    def all_types(self) -> Iterator[Type]:
        return (each for top in self.tops for each in top.all_types())

    def type(self, path: list[str], within: Type, entry: Entry) -> Type:
        scopes = [within.top] if path[0] == "::" else within.outwards()
        own = [names for each in scopes for names in (each.types, {each.name: each})]
        visible: Mapping[str, Type] = ChainMap(
            *own, {each.name: each for each in within.top.imports}, self._files
        )
        found = within
        for name in (name for name in path if name != "::"):
            if name not in visible:
                opaque = within.top.meta.get("ks-opaque-types")
                if opaque and opaque.truth():
                    raise entry.error(
                        f"the type {quoted(name)} is opaque: it is code, which a schema cannot run"
                    )
                known = suggestion(name, visible) if visible else f"{found.name} has no types"
                raise entry.error(f"no type {quoted(name)}; {known}")
            found = visible[name]
            visible = found.types
        return found

    def enum(self, path: list[str], within: Type, entry: Entry) -> Enum:
        *outer, name = path
        if outer:
            owners = [within.top if outer == ["::"] else self.type(outer, within, entry)]
        else:
            owners = list(within.outwards())
        visible = {key: enum for each in reversed(owners) for key, enum in each.enums.items()}
        if name not in visible:
            raise entry.error(
                f"no enum {quoted(name)}; {suggestion(name, visible) if visible else 'there are none'}"
            )
        return visible[name]

    def enum_of(self, attribute: Attribute) -> Enum | None:
        entry = attribute.keys.get("enum")
        if entry is None:
            return None
        return self.enum([each or "::" for each in entry.text().split("::")], attribute.owner, entry)

    def named(self, tree: Syntax, within: Type, entry: Entry) -> Number | Type | str:
        """What a type in an expression or a key stands for, apart from any `[]`."""
        path = [word for word in words(tree) if not word.startswith("[")]
        if len(path) == 1 and (number := number_named(path[0])):
            return number
        is_declared = any(path[0] in each.types for each in within.outwards())
        is_built_in = path[0] in ("str", "strz") or (path[0] in _KINDS and not is_declared)
        return path[0] if len(path) == 1 and is_built_in else self.type(path, within, entry)

    def kind(self, tree: Syntax, within: Type, entry: Entry) -> Kind:
        """That of a parameter or a cast."""
        kind = kind_of(self.named(tree, within, entry))
        return kinds.list_of(kind) if words(tree)[-1].startswith("[") else kind

    def uses(self, attribute: Attribute) -> list[Use]:
        """The one type of a field or a positioned instance, or that of each case."""
        if attribute not in self._uses:
            entries = attribute.type_entries() if attribute.role in ("field", "positioned") else []
            self._uses[attribute] = [self._use(entry, attribute.owner) for entry in entries]
        return self._uses[attribute]

    def _use(self, entry: Entry, within: Type) -> Use:
        named, *given = branches(parsed(entry, entry.text("the name of a type"), "use"))
        what, arguments = self.named(named, within, entry), branches(given[0]) if given else []
        if words(named)[-1].startswith("[") or (isinstance(what, str) and what not in ("str", "strz")):
            raise entry.error(f"only a parameter or a cast can have the type {quoted(entry.text())}")
        wanted = len(what.having("parameter")) if isinstance(what, Type) else 0
        if len(arguments) != wanted:
            raise entry.error(f"expected {wanted} arguments for its parameters, found {len(arguments)}")
        return Use(entry, what, arguments)

    def types_of(self, attribute: Attribute) -> list[Type]:
        return [use.what for use in self.uses(attribute) if isinstance(use.what, Type)]

    @cached_property
    def _users(self) -> dict[Type, list[Attribute]]:
        users: dict[Type, list[Attribute]] = {}
        for attribute in (each for owner in self.all_types() for each in owner.attributes.values()):
            for used in self.types_of(attribute):
                users.setdefault(used, []).append(attribute)
        return users

    def users(self, used: Type) -> list[Attribute]:
        return self._users.get(used, [])

    def holders_of(self, types: Iterable[Type]) -> set[Type]:
        """These types, and all that can hold one of them, however deep."""
        found, waiting = set(), list(types)
        while waiting:
            if (each := waiting.pop()) not in found:
                found.add(each)
                waiting += [user.owner for user in self.users(each)]
        return found

    def refuse_long_chains(self, owner: Type, met: set[Type], length: int = 1) -> None:
        """Whatever goes through a plan recurses along its types."""
        if length > _LONGEST_CHAIN:
            raise owner.entry.error(f"it lies more than {_LONGEST_CHAIN} different types deep")
        met.add(owner)
        for used in (each for attribute in owner.attributes.values() for each in self.types_of(attribute)):
            if used not in met:
                self.refuse_long_chains(used, met, length + 1)

    @cached_property
    def main_is_imported(self) -> bool:
        return any(
            user.owner.top is not self.main for each in self.main.all_types() for user in self.users(each)
        )

    def weight(self, used: Type, depth: int = 0) -> float:
        """How many attributes it has with all its types written out; infinity if it contains itself, or is deep."""
        if used not in self._weights and depth < _DEEPEST_WEIGHED:
            self._weights[used] = math.inf
            inner = [each for attribute in used.attributes.values() for each in self.types_of(attribute)]
            self._weights[used] = len(used.attributes) + sum(self.weight(each, depth + 1) for each in inner)
        return self._weights.get(used, math.inf)

    def depth(self, used: Type) -> int | None:
        """How many structs out its `_root` lies, if that is the same wherever it is used."""
        if used not in self._depths:
            self._depths[used] = None
            outer = [
                self.depth(user.owner) if user.owner.top is used.top else -1 for user in self.users(used)
            ]
            depths = {None if each is None else each + 1 for each in outer} | (
                {0} if used.outer is None else set()
            )
            is_sure = len(depths) == 1 and (used.outer is None or depths != {0})
            self._depths[used] = depths.pop() if is_sure else None
        return self._depths[used]


def kind_of(what: Number | Type | str) -> Kind:
    if isinstance(what, Type):
        return kinds.struct_of(what)
    if isinstance(what, Number):
        return kinds.FLOAT if what.letter == "f" else kinds.BOOLEAN if what.bits == 1 else kinds.INTEGER
    return _KINDS[what]
