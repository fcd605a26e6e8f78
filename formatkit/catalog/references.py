"""Fields that name an item of a list, or repeat another value: finding them, and the rule that checks them."""

from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import islice
from typing import TYPE_CHECKING, Any

from formatkit.catalog.declarations import Problem, Reference, Rule
from formatkit.catalog.list_paths import lists_at, names_in, spoken
from formatkit.catalog.targets import Targets
from formatkit.errors import counted, quoted, suggestion
from formatkit.paths import Steps, split_path
from formatkit.plan.analysis import field_names
from formatkit.plan.nodes import Node
from formatkit.tree.gather import column
from formatkit.tree.searching import Hit, Search
from formatkit.tree.values import Record, shape_of

if TYPE_CHECKING:
    from formatkit.catalog.format import Format


_MOST_FINDINGS = 20  # of one reference in one structure


def _several(given: Any) -> tuple[Any, ...]:
    return () if given is None else tuple(given) if isinstance(given, tuple | list) else (given,)


class Resolver(Reference):
    """A reference with what it takes to find its fields and its items. Make it of one's `vars`."""

    @property
    def structures(self) -> tuple[Any, ...]:
        return _several(self.on)

    @cached_property
    def fields(self) -> tuple[Steps, ...]:
        return tuple(map(split_path, _several(self.at)))

    @cached_property
    def lists(self) -> tuple[str, ...]:
        return _several(self.to)

    @cached_property
    def shift(self) -> int:
        return max((self.mask & -self.mask).bit_length() - 1, 0)

    @property
    def doc(self) -> str:
        """What it refers to, as the end of a sentence."""
        lists = " and then ".join(f"`{path}`" for path in self.lists if path) or "the structure itself"
        if self.key:
            words = f"repeats a `{self.key}` of {lists}"
        else:
            words = f"is the position of an item of {lists}, from {self.first}"
        words += f", in the bits {self.mask:#x}" * bool(self.mask)
        if self.part:
            places = range(6)[self.part]
            words += (
                f", at the indexes {', '.join(map(str, places))}{' and so on' * (self.part.stop is None)}"
            )
        words += f", unless it is {' or '.join(map(quoted, sorted(self.unless)))}" if self.unless else ""
        notes = [_first_line(each) for each in (self.numbered, self.when) if each and each.__doc__]
        return " ".join([words + ".", *notes])

    def rule(self, format: "Format") -> Rule:
        names = names_in(" ".join((*_several(self.at), *self.lists)))
        reads = (*names, self.key, *self.reads)
        check = _Check(self, format, f"{' and '.join(f'`{at}`' for at in _several(self.at))} {self.doc}")
        return Rule(self.code, self.severity, self.within, section=self.section, check=check, reads=reads)

    def holders(self, plan: Node) -> frozenset[Node]:
        """The nodes that make the records of `within`."""
        return targets_below(plan).of(Rule(self.code, self.severity, self.within))

    def fault_in(self, plan: Node) -> str | None:
        """Why it could never find a field in that plan, if it could not. Related formats may share a reference."""
        holders = self.holders(plan) or ([plan] if self.within is None else [])
        found = [node for holder in holders for node in _search(self, holder).nodes]
        if holders and self.structures and not found:
            return f"its `within` {targets_below(next(iter(holders))).why_none(self.structures[0])}"
        for paths, starts in (_several(self.at), found or holders), ((*self.lists, self.key), holders):
            known = frozenset[str]().union(*map(field_names, starts))
            for name in names_in(" ".join(paths)) if holders else ():
                if name not in known:
                    return f"there is no field {quoted(name)}; {suggestion(name, sorted(known))}"
        return None

    def located(self, holder: Any) -> list[tuple[str, Any]]:
        """Each plain path that `to` stands for, with what is there."""
        return [found for path in self.lists for found in lists_at(holder, path, is_keyed=bool(self.key))]

    def targets(self, holder: Any) -> list[Any]:
        """What stands at each path of `to`, as a list."""
        return [
            [] if each is None else each if isinstance(each, list) else [each]
            for _, each in self.located(holder)
        ]

    def counted(self, lists: list[Any]) -> Sequence[Any]:
        items = lists[0] if len(lists) == 1 else [item for each in lists for item in each]
        return self.numbered(items) if self.numbered else items

    def stored(self, index: int) -> int:
        """The bits that name the item at this index."""
        return index + self.first << self.shift

    def hits(self, holder: Any, plan: Node, values: Collection[Any], are_among: bool) -> Iterator[Hit]:
        """The fields that refer, and whose values are among these or are not."""
        node = (shape_of(holder).node if type(holder) is Record else None) or plan
        for hit in _search(self, node).find(holder, values, are_among):
            is_void = hit.value in self.unless or (not self.key and type(hit.value) is str)
            if self.mask and not is_void:
                is_void = (hit.value & self.mask) >> self.shift in self.unless
            if self.part and not is_void:
                is_void = hit.steps[-1] not in range(len(hit.holder))[self.part]
            if not is_void and (self.when is None or self.when(hit.record, holder)):
                yield hit


def _first_line(function: Callable[..., Any]) -> str:
    return (function.__doc__ or "").strip().partition("\n")[0]


@lru_cache(maxsize=256)
def targets_below(node: Node) -> Targets:
    return Targets(node)


@lru_cache(maxsize=1024)
def _search(reference: Resolver, node: Node) -> Search:
    """The structures are looked up from the holder's own node, since it may come from a related format."""
    if reference.on is None:
        return Search((), reference.fields, reference.mask)
    found = {each for on in reference.structures for each in targets_below(node).meant_by(on)}
    return Search(found, reference.fields if found else (), reference.mask)


class _Check:
    def __init__(self, reference: Resolver, format: "Format", doc: str) -> None:
        self.reference, self.format, self.__doc__ = reference, format, doc

    def __call__(self, holder: Any, root: Any = None) -> Iterator[Problem]:
        reference, items = self.reference, self.reference.counted(self.reference.targets(holder))
        known: Collection[Any]
        if reference.key:
            known = set(column(items, reference.key))
        else:
            known = range(reference.stored(0), reference.stored(len(items)), 1 << reference.shift)
            if reference.numbered:
                known = {number for number, item in zip(known, items, strict=True) if item is not None}
        hits = list(islice(reference.hits(holder, self.format.plan, known, False), _MOST_FINDINGS + 1))
        for count, hit in enumerate(hits[:_MOST_FINDINGS], 1):
            more = "; further such fields are not listed" * (count == _MOST_FINDINGS < len(hits))
            yield Problem(
                f"expected {self.expected(items, known)}, found {quoted(hit.value)}{more}", hit.steps
            )

    def expected(self, items: Sequence[Any], known: Collection[Any]) -> str:
        reference = self.reference
        lists = " or ".join(filter(None, map(spoken, reference.lists)))
        if not reference.key:
            return f"the position of one of {counted(len(known), 'item')} in {lists}, from {reference.first}"
        if len(known) == 1:
            return f"{quoted(next(iter(known)))}, which is the {reference.key}{f' in {lists}' * bool(lists)}"
        return f"the {reference.key} of an item in {lists}"
