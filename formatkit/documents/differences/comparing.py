"""Going through two trees side by side. Only what differs, in its values or its bytes, is entered."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import Any

from formatkit.documents.differences.alignment import equal_pairs, similar_pairs, stretches
from formatkit.documents.differences.difference import Difference, Kind, first_mismatch
from formatkit.documents.differences.fingerprints import Fingerprints
from formatkit.documents.differences.followers import followers
from formatkit.documents.document import Document
from formatkit.documents.parts import Part
from formatkit.engine.guest import running
from formatkit.errors import FormatError
from formatkit.limits import Limits
from formatkit.paths import join_path
from formatkit.plan import analysis
from formatkit.plan import nodes as n
from formatkit.spans import Span
from formatkit.tree.values import Record

Couple = tuple[Part | None, Part | None]


def differences(first: Document, second: Document, limits: Limits) -> list[Difference]:
    if first.source == second.source:
        return []
    if first.format.name != second.format.name:
        spans = (Span(0, len(side.source)) for side in (first, second))
        return [Difference("changed", "", "", first.format, second.format, *spans)]
    with running(limits):
        found = list(_Comparison(first, second).of(first.outline(), second.outline()))
    if any(each.kind != "spelling" for each in found):
        return [replace(each, kind="derived") if _is_resized_padding(each) else each for each in found]
    return found or [_first_bytes_that_differ(first.source, second.source)]


def _is_resized_padding(found: Difference) -> bool:
    return found.kind == "spelling" and not found.old.strip(b"\0") and not found.new.strip(b"\0")


def _as_derived(found: list[Difference]) -> list[Difference]:
    return [each if each.kind == "spelling" else replace(each, kind="derived") for each in found]


def _first_bytes_that_differ(old: bytes, new: bytes) -> Difference:
    start = first_mismatch(old, new)
    this, that = old[start : start + 8], new[start : start + 8]
    return Difference("spelling", "", "", this, that, Span(start, len(this)), Span(start, len(that)))


@lru_cache(maxsize=4096)
def _reaches_elsewhere(node: n.Node | None) -> bool:
    """Whether some of the node's bytes can lie outside its span."""
    return node is not None and any(
        isinstance(part, n.Placed) or (isinstance(part, n.Scattered) and type(part.pieces) is not n.Chunks)
        for part in analysis.walk(node)
    )


def _value(part: Part) -> Any:
    """The value or, of a block that cannot be decoded, its bytes."""
    try:
        return part.value
    except FormatError:
        return part.stored


def _is_absent(part: Part | None) -> bool:
    return part is None or (_value(part) is None and not part.stored)


def _difference(kind: Kind, old: Part | None, new: Part | None) -> Difference:
    def side(part: Part | None) -> tuple[Any, Any, Any]:
        if part is None:
            return None, None, None
        return part.path, part.stored if kind == "spelling" else _value(part), part.span

    (old_path, before, old_span), (new_path, after, new_span) = side(old), side(new)
    return Difference(kind, old_path, new_path, before, after, old_span, new_span)


class _Children:
    """Those with a value, and for each of them, and for the end, the run of those without before it."""

    def __init__(self, part: Part) -> None:
        self.valued: list[Part] = []
        self.runs: dict[Part | None, list[Part]] = {}
        self.gaps: list[Part] = []
        run: list[Part] = []
        for child in part.children:
            if child.name == "$gap":
                self.gaps.append(child)
            elif not child.has_value:
                run.append(child)
            else:
                self.valued.append(child)
                if run:
                    self.runs[child], run = run, []
        self.runs[None] = run


class _Comparison:
    def __init__(self, old: Document, new: Document) -> None:
        self.prints = Fingerprints()
        self.followers = followers(old.format.plan) | followers(new.format.plan)
        self.essences = Fingerprints(self.followers)

    def are_equal(self, old: Part, new: Part) -> bool:
        return self.prints.of(_value(old)) == self.prints.of(_value(new))

    def of(self, old: Part, new: Part, is_calm: bool = True) -> Iterator[Difference]:
        """Padding and punctuation come and go with the value beside them, so they count only where all `is_calm`."""
        are_equal = self.are_equal(old, new)
        if are_equal and old.stored == new.stored and not _reaches_elsewhere(new.node):
            return
        is_opened = not old.is_leaf and not new.is_leaf
        if is_opened and old.structure == new.structure and type(old.value) is type(new.value):
            found = list(self.within(old, new, are_equal, is_calm))
            if new.is_bits:  # shared bytes tell nothing of how one field is spelled
                found = [each for each in found if each.kind != "spelling"]
            yield from (_as_derived(found) if new.field in self.followers else found)
            if are_equal and (found or not is_calm or _reaches_elsewhere(new.node)):
                return
            if any(each.kind != "spelling" for each in found):
                return
        if not are_equal:
            yield _difference("derived" if new.field in self.followers else "changed", old, new)
        elif old.stored != new.stored:
            yield _difference("spelling", old, new)
        if old.is_leaf and new.is_leaf:
            yield from _respelled(old, new, _Children(old).gaps, _Children(new).gaps)

    def within(self, old: Part, new: Part, are_equal: bool, is_calm: bool) -> Iterator[Difference]:
        left, right = _Children(old), _Children(new)

        def between(this: Part | None, that: Part | None) -> Iterator[Difference]:
            runs = left.runs.get(this, []), right.runs.get(that, [])
            if not are_equal:
                runs = _without_lengths(runs[0]), _without_lengths(runs[1])
            return _respelled(old, new, *runs)

        couples = _by_name if type(new.value) is Record else self.by_content
        for this, that in couples(left.valued, right.valued):
            was_calm, is_calm = is_calm, False
            if this and that and _is_absent(this) == _is_absent(that):
                is_calm = not that.is_leaf or self.are_equal(this, that)
                if was_calm and is_calm and (this in left.runs or that in right.runs):
                    yield from between(this, that)
                yield from self.of(this, that, was_calm)
            elif not _is_absent(this):
                yield _difference("removed", this, None)
            elif not _is_absent(that):
                yield _difference("added", None, that)
            else:
                is_calm = was_calm
        if is_calm:
            yield from between(None, None)
        yield from _respelled(old, new, left.gaps, right.gaps)

    def by_content(self, left: list[Part], right: list[Part]) -> Iterator[Couple]:
        old, new = [_value(part) for part in left], [_value(part) for part in right]
        everything = range(len(old)), range(len(new))
        pairs = equal_pairs(self.prints.of_each(old), self.prints.of_each(new))
        for these, those in list(stretches(pairs, *everything)):  # items that have only moved
            essences = (
                self.essences.of_each(old[these.start : these.stop]),
                self.essences.of_each(new[those.start : those.stop]),
            )
            pairs += [(these[i], those[j]) for i, j in equal_pairs(*essences)]
        for these, those in list(stretches(sorted(pairs), *everything)):
            pairs += similar_pairs(these, those, lambda i, j: self.essences.likeness(old[i], new[j]))
        if len(old) == len(new) and len(pairs) < len(old) and self.is_better_in_place(old, new, len(pairs)):
            pairs = [(i, i) for i in range(len(old))]
        i = j = 0
        for next_i, next_j in [*sorted(pairs), (len(old), len(new))]:
            yield from ((part, None) for part in left[i:next_i])
            yield from ((None, part) for part in right[j:next_j])
            if next_i < len(old):
                yield left[next_i], right[next_j]
            i, j = next_i + 1, next_j + 1

    def is_better_in_place(self, old: list[Any], new: list[Any], paired: int) -> bool:
        """Among many equal items, one that changed can be taken for one removed and another added."""
        changed = [pair for pair in zip(old, new, strict=True) if len(set(self.prints.of_each(pair))) > 1]
        return len(changed) <= 2 * (len(old) - paired) and all(
            self.prints.likeness(*pair) for pair in changed
        )


def _by_name(left: list[Part], right: list[Part]) -> Iterator[Couple]:
    old = {part.name: part for part in left}
    for part in right:
        yield old.pop(part.name, None), part
    for part in old.values():
        yield part, None


def _without_lengths(run: list[Part]) -> list[Part]:
    """The run without the prefixes and hidden fields that follow from the values."""
    return [
        part
        for part in run
        if part.name not in ("$length", "$count") and not (part.node and analysis.follows_others(part.node))
    ]


def _respelled(old: Part, new: Part, these: list[Part], those: list[Part]) -> Iterator[Difference]:
    """The difference between two runs of bytes without a value, which lie in `old` and in `new`."""
    if len(these) == len(those):
        couples = zip(these, those, strict=True)
        yield from (
            _difference("spelling", this, that) for this, that in couples if this.stored != that.stored
        )
        return
    before, after = (b"".join(part.stored for part in run) for run in (these, those))
    if before != after:
        name = (those or these)[0].name or ""
        paths = join_path((*old.steps, name)), join_path((*new.steps, name))
        spans = these[0].span if these else None, those[0].span if those else None
        yield Difference("spelling", *paths, before, after, *spans)
