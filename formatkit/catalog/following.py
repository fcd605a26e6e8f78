"""Having references follow the edits of a tree.

The tree itself keeps the numbers that it was read with, as it keeps its lengths. A build is given a stand-in for it,
so that further edits and builds start from the same numbers.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from formatkit.catalog.references import Resolver
from formatkit.catalog.targets import mark_of
from formatkit.errors import BuildError
from formatkit.paths import Steps, join_path, split_path
from formatkit.plan.nodes import Node
from formatkit.tree.gather import changed
from formatkit.tree.history import as_read, assigned_in, edited_parts, placed, replaced
from formatkit.tree.searching import Hit
from formatkit.tree.values import Items, Record, changes_of, origin_of, serial_of, shape_of, with_entries


class _Gone(NamedTuple):
    """Stands for the value that named an item which has been removed."""

    item: Any
    number: int  # its index among those that counted


def followed(root: Any, references: Sequence[Resolver], plan: Node) -> Any:
    """The root, or a stand-in whose references name what they named when they were read."""
    patches: dict[Any, Any] = {}
    by_mark: dict[object, list[Resolver]] = {}
    for reference in references:
        for node in reference.holders(plan):
            if reference not in by_mark.setdefault(mark_of(node), []):
                by_mark[mark_of(node)].append(reference)
    for steps, holder in edited_parts(root):
        if type(holder) is Record and (node := shape_of(holder).node) is not None:
            held = by_mark.get(mark_of(node), [])
        else:
            held = [] if steps else [each for each in references if each.within is None]
        for reference in held:
            for inner, value in _patches(reference, holder, steps, plan):
                *way, last = *steps, *inner
                level = patches
                for step in way:
                    level = level.setdefault(step, {})
                level[last] = value
    return _patched(root, patches) if patches else root


def _patched(value: Any, patches: dict[Any, Any]) -> Any:
    entries = {
        step: _patched(value[step], patch) if type(patch) is dict else patch
        for step, patch in patches.items()
    }
    return with_entries(value, entries)


def _patches(reference: Resolver, holder: Any, steps: Steps, plan: Node) -> Iterator[tuple[Steps, Any]]:
    lists = reference.targets(holder)
    is_edited = any(as_read(each) is not each for each in lists)
    if not is_edited and not (reference.key and any(_has_new_key(reference.key, each) for each in lists)):
        return
    news = _new_values(reference, lists)
    readings = _readings(lists)
    for hit in reference.hits(holder, plan, news, True) if news else ():
        if not _is_as_read(*_place_of(hit), hit.value, readings):
            continue
        new = news[hit.value & reference.mask if reference.mask else hit.value]
        if type(new) is _Gone:
            target = join_path((*steps, *_path_of(new, reference, holder)))
            raise BuildError(
                f"it refers to {target}, which has been removed", path=join_path(steps + hit.steps)
            )
        if reference.mask and new & ~reference.mask:
            raise BuildError("the item that it refers to lies too far on", path=join_path(steps + hit.steps))
        yield hit.steps, hit.value & ~reference.mask | new if reference.mask else new


def _has_new_key(key: str, items: Any) -> bool:
    return any(key in assigned_in(items[at]) for at in changed(items))


def _new_values(reference: Resolver, lists: list[Any]) -> dict[Any, Any]:
    """For each value that no longer names its item, the one that does."""
    olds, items = reference.counted([as_read(each) for each in lists]), reference.counted(lists)
    places = _places(reference, lists, olds, items)
    is_none_left = all(place is None or old is None for old, place in zip(olds, places, strict=True))
    if is_none_left and any(each is not None for each in items):
        return {}  # the whole list was replaced
    news: dict[Any, Any] = {}
    if not reference.key:
        for index, place in enumerate(replaced(places, len(items))):
            if olds[index] is not None and place != index:
                news[reference.stored(index)] = (
                    _Gone(olds[index], index) if place is None else reference.stored(place)
                )
        return news
    key, kept = reference.key, set(places)
    added = (item for at, item in enumerate(items) if at not in kept or type(item) is dict)
    fresh = [item.get(key) for item in added if isinstance(item, Mapping)]
    for index, (old, place) in enumerate(zip(olds, places, strict=True)):
        was = as_read(old, key) if _has(old, key) else None
        if isinstance(was, int | str) and type(news.get(was, _Gone(None, 0))) is _Gone:
            if place is None:
                news[was] = was if was in fresh else _Gone(old, index)
            else:
                news[was] = items[place][key] if serial_of(items[place]) == serial_of(old) else was
    return {was: new for was, new in news.items() if new != was}


def _has(item: Any, key: str) -> bool:
    return type(item) is Record and key in item


def _places(reference: Resolver, lists: list[Any], olds: Sequence[Any], items: Sequence[Any]) -> list[Any]:
    """For each old item that counts, where it stands among those that count now."""
    places: list[Any] = []
    before = 0
    for each in lists:
        places += [None if place is None else before + place for place in placed(each)]
        before += len(each)
    if not reference.numbered:
        return places
    all_olds = [old for each in lists for old in as_read(each)]
    all_items = [item for each in lists for item in each]
    numbers = {id(item): at for at, item in reversed(list(enumerate(items))) if item is not None}
    now = {
        id(old): numbers.get(id(all_items[at]))
        for old, at in zip(all_olds, places, strict=True)
        if at is not None
    }
    gaps = [at for at, item in enumerate(items) if item is None]
    return [now.get(id(old)) if old is not None else gaps.pop(0) if gaps else None for old in olds]


def _path_of(gone: _Gone, reference: Resolver, holder: Any) -> Steps:
    """Where the item stood."""
    paths = [path for path, _ in reference.located(holder)]
    spots = [
        (path, at, old)
        for path, each in zip(paths, reference.targets(holder), strict=True)
        for at, old in enumerate(as_read(each))
    ]
    path, at, _ = (
        next(spot for spot in spots if spot[2] is gone.item) if reference.numbered else spots[gone.number]
    )
    return (*split_path(path), at)


def follows(holder: Any, step: str | int, items: Any) -> bool:
    """Whether the number `holder[step]` counts in `items` as they were read, so that a build moves it with them."""
    return _is_as_read(holder, step, holder[step], _readings([items]))


def _readings(lists: list[Any]) -> set[Any]:
    return {origin.reading for each in lists for part in (each, *each[:1]) if (origin := origin_of(part))}


def _place_of(hit: Hit) -> tuple[Any, Any]:
    """The record or list that has the value, and the step to it. An array counts as one value."""
    is_array = origin_of(hit.holder) is None and not isinstance(hit.holder, list)
    return (hit.record, hit.steps[-2]) if is_array else (hit.holder, hit.steps[-1])


def _is_as_read(holder: Any, step: Any, value: Any, readings: set[Any]) -> bool:
    """A value that the user has given stays, and so does one that came from another file."""
    origin = origin_of(holder)
    if origin is None or origin.reading not in readings or serial_of(holder) <= 0:
        return False
    if type(holder) is not Items:
        return step not in assigned_in(holder)
    changes = changes_of(holder)
    if changes is None:
        return True
    place = changes.places[step] if len(changes.places) == len(holder) else None
    return place is not None and changes.before[place] == value
