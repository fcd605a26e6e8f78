"""Fields that name an item of a list, or repeat another value: their declaration, and the rule that checks them."""

import copy
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property, lru_cache
from itertools import islice
from typing import TYPE_CHECKING, Any

from formatkit.catalog.declarations import Problem, Rule
from formatkit.catalog.targets import Targets
from formatkit.errors import counted, quoted
from formatkit.paths import Steps, split_path
from formatkit.plan.nodes import Node, Severity
from formatkit.tree.gather import column
from formatkit.tree.history import as_read, placed
from formatkit.tree.searching import Hit, Search
from formatkit.tree.values import Record, shape_of

if TYPE_CHECKING:
    from formatkit.catalog.format import Format


_MOST_FINDINGS = 20  # of one reference in one structure
_FILTERED = re.compile(r"(.+)\[\?@\.(\w+) *== *'(.*)'\]\.(.+)")


def _several(given: Any) -> tuple[Any, ...]:
    return () if given is None else tuple(given) if isinstance(given, tuple | list) else (given,)


@dataclass(frozen=True, eq=False)
class Reference:
    """The field `at` of each record of `on` names an item of the list `to`. It follows edits, and is validated.

    `within` is the structure that holds both, by default the root, and `to` is a path from there. `on` and `within`
    are given as for a Rule; with `on=None`, `at` starts at `within` too. A path goes through all items of the lists
    on its way. `at` may be several paths, and `to` several lists that are numbered on. In `to`,
    `records[*].names` is the `names` of the first record that has them, and `records[?@.kind=='a'].names` those of
    every record of that kind.

    The field holds the item's position, counted from `first`, or else the value of the item's field `key`. With a
    `key`, `to` may be a single record, whose value the field then repeats. The values in `unless` name nothing, and
    only the bits of `mask` count; of a list of numbers, only the slice `part`.
    `numbered` takes the items and gives those that count, in order, with None for a
    number that is left out. `when` takes a record of `on` and that of `within`, and says whether the field refers.
    `reads` are the fields that these two functions look at.
    """

    on: Any
    at: str | tuple[str, ...]
    to: str | tuple[str, ...]
    _: KW_ONLY
    within: Any = None
    first: int = 0
    key: str = ""
    unless: Collection[int | str] = ()
    mask: int = 0
    part: slice | None = None
    numbered: Callable[[Sequence[Any]], Sequence[Any]] | None = None
    when: Callable[[Any, Any], bool] | None = None
    reads: tuple[str, ...] = ()
    code: str = "reference"
    severity: Severity = "error"
    section: str = ""

    @property
    def structures(self) -> tuple[Any, ...]:
        return _several(self.on)

    @cached_property
    def fields(self) -> tuple[Steps, ...]:
        return tuple(map(split_path, _several(self.at)))

    @cached_property
    def lists(self) -> tuple[str, ...]:
        return _several(self.to)

    @property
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
        names = re.findall(r"\w+", " ".join((*_several(self.at), *self.lists)))
        reads = (*names, self.key, *self.reads)
        check = _Check(self, format, f"{' and '.join(f'`{at}`' for at in _several(self.at))} {self.doc}")
        return Rule(self.code, self.severity, self.within, section=self.section, check=check, reads=reads)

    def holders(self, plan: Node) -> frozenset[Node]:
        """The nodes that make the records of `within`."""
        return targets_below(plan).of(Rule(self.code, self.severity, self.within))

    def located(self, holder: Any) -> Iterator[tuple[str, Any]]:
        """Each plain path that `to` stands for, with what is there."""
        for path in self.lists:
            if "?" in path and (filtered := _FILTERED.fullmatch(path)):
                yield from _matching(holder, *filtered.groups(), is_keyed=bool(self.key))
            else:
                plain = _with_index(holder, path) if "*" in path else path
                yield plain, column([holder], plain)[0]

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


def _spoken(path: str) -> str:
    """A path of `to` as a message gives it."""
    if filtered := _FILTERED.fullmatch(path):
        name, step = filtered[3].replace("_", " "), filtered[4].rpartition(".")[2]
        return f"the {step} of a {name}"
    return path.rpartition("[*].")[2]


def _with_index(holder: Any, path: str) -> str:
    start, _, rest = path.partition("[*].")
    found = column(column([holder], start, default=())[0], rest)
    return f"{start}[{next((at for at, each in enumerate(found) if each is not None), 0)}].{rest}"


def _matching(
    holder: Any, start: str, field: str, wanted: str, rest: str, *, is_keyed: bool
) -> list[tuple[str, Any]]:
    """The lists in the items that match. That of an item which has been removed counts as emptied."""

    def lists_in(items: Any, indexes: Iterable[int]) -> list[tuple[str, Any]]:
        given = column(items, field)
        return [
            (f"{start}[{at}].{rest}", column([items[at]], rest)[0]) for at in indexes if given[at] == wanted
        ]

    items = column([holder], start)[0]
    if not isinstance(items, list):
        return []
    found = lists_in(items, range(len(items)))
    if as_read(items) is not items and (is_keyed or not found):
        gone = [at for at, place in enumerate(placed(items)) if place is None]
        for path, old in lists_in(as_read(items), gone):
            if isinstance(old, list):
                found.append((path, emptied := copy.deepcopy(old)))
                emptied.clear()
    return found


def _first_line(function: Callable[..., Any]) -> str:
    return (function.__doc__ or "").strip().partition("\n")[0]


@lru_cache(maxsize=256)
def targets_below(node: Node) -> Targets:
    return Targets(node)


@lru_cache(maxsize=1024)
def _search(reference: Reference, node: Node) -> Search:
    """The structures are looked up from the holder's own node, since it may come from a related format."""
    if reference.on is None:
        return Search((), reference.fields, reference.mask)
    found = {each for on in reference.structures for each in targets_below(node).meant_by(on)}
    return Search(found, reference.fields if found else (), reference.mask)


class _Check:
    def __init__(self, reference: Reference, format: "Format", doc: str) -> None:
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
        lists = " or ".join(filter(None, map(_spoken, reference.lists)))
        if not reference.key:
            return f"the position of one of {counted(len(known), 'item')} in {lists}, from {reference.first}"
        if len(known) == 1:
            return f"{quoted(next(iter(known)))}, which is the {reference.key}{f' in {lists}' * bool(lists)}"
        return f"the {reference.key} of an item in {lists}"
