"""Random edits of a document, and what must hold after any of them."""

import copy
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from random import Random
from typing import Any

import numpy as np

import formatkit as fk
from formatkit.engine.building import Build
from fuzz.promises import LIMITS, BrokenPromiseError

Steps = tuple[str | int, ...]

_STRANGERS = [None, "a word", b"\0\xff", -1, 1 << 70, 0.5, True, [], {}, [7], {"what": 1}]
_TEXTS = ["", "x", "a b", "line\nbreak", "ü", "'", "9" * 90]


def _spots(value: object, steps: Steps = ()) -> Iterator[tuple[Steps, Any]]:
    yield steps, value
    if isinstance(value, fk.Record):
        for name in value:
            with suppress(fk.FormatError):  # a block that cannot be decoded
                yield from _spots(value[name], (*steps, name))
    elif isinstance(value, list):
        for index, item in enumerate(value):
            yield from _spots(item, (*steps, index))


def _plain(value: object) -> object:
    if isinstance(value, fk.Record):
        return {name: _plain(value[name]) for name in value}
    return [_plain(item) for item in value] if isinstance(value, list) else value


def _similar(old: object, pick: Random) -> object:
    match old:
        case bool():
            return not old
        case int() | float():
            return pick.choice([old + 1, old - 1, old * 3, type(old)(0), type(old)(200)])
        case str():
            return pick.choice([old + "a", old[1:], old.swapcase(), pick.choice(_TEXTS)])
        case bytes():
            return pick.choice([old + b"a", old[1:], old[::-1], old * 3])
        case np.ndarray() if old.ndim:
            return pick.choice([old[1:], old[::-1]]).copy()
    return copy.copy(pick.choice(_STRANGERS))


def _edit_list(items: list[Any], donors: list[Any], pick: Random) -> str:
    one, other = pick.randrange(len(items)), pick.choice([0, len(items), pick.randrange(len(items))])

    def swap() -> None:
        items[one], items[other - 1] = items[other - 1], items[one]

    edits: dict[str, Callable[[], object]] = {
        "delete": lambda: items.pop(one),
        "delete the last": items.pop,
        "move": lambda: items.insert(other, items.pop(one)),
        "swap": swap,
        "reverse": items.reverse,
        "sort": lambda: items.sort(key=lambda _: pick.random()),
        "repeat": lambda: items.insert(other, items[one]),
        "insert a copy": lambda: items.insert(other, copy.deepcopy(items[one])),
        "insert its values": lambda: items.insert(other, _plain(items[one])),
        "insert from elsewhere": lambda: items.insert(other, pick.choice(donors)),
    }
    name = pick.choice(list(edits))
    edits[name]()
    return f"{name} ({one}, {other})"


def edit_at_random(document: fk.Document, donor: fk.Document, pick: Random) -> str:
    """Make one edit and say what it was. Items may come from the donor, or from a list of the same kind."""
    spots = list(_spots(document.root))
    lists = [(steps, value) for steps, value in spots if isinstance(value, list) and value]
    if lists and pick.random() < 0.5:
        steps, items = pick.choice(lists)
        if pick.random() < 0.1:
            document.set(steps, items[1:] + items[:1])
            return f"{steps}: rotate in a new list"
        names = [step for step in steps if isinstance(step, str)]
        donors = [
            item
            for at, value in [*lists, *_spots(donor.root)]
            if isinstance(value, list)
            and len(at) == len(steps)
            and [s for s in at if type(s) is str] == names
            for item in value
        ]
        return f"{steps}: {_edit_list(items, donors, pick)}"
    steps, old = pick.choice([spot for spot in spots if not isinstance(spot[1], fk.Record | list)] or spots)
    new = copy.copy(pick.choice(_STRANGERS)) if pick.random() < 0.1 else _similar(old, pick)
    document.set(steps, new)
    return f"{steps} = {fk.quoted(new)}"


def _bytes_or_refusal(build: Callable[[], bytes]) -> bytes | fk.FormatError | fk.BuildError:
    try:
        return build()
    except (fk.BuildError, fk.FormatError) as error:
        return error


def examine_edits(data: bytes, format: fk.Format, seed: object, donor: bytes | None = None) -> str:
    """The build that copies gives what the full writer gives, and a valid file stays so unless the build warns.

    Returns "refused", "written" or "copied".
    """
    with warnings.catch_warnings(record=True, action="always", category=fk.BuildWarning) as said:
        return _examine_edits(data, format, seed, donor, said)


def _examine_edits(data: bytes, format: fk.Format, seed: object, donor: bytes | None, said: list[Any]) -> str:
    pick = Random(str(seed))
    try:
        document, other = (fk.parse(each, format, limits=LIMITS) for each in (data, donor or data))
        made = [edit_at_random(document, other, pick) for _ in range(pick.choice([1, 1, 1, 2, 3]))]
    except (fk.FormatError, fk.BuildError):
        return "refused"
    build, outer = Build(document._input.parse), document._outer
    built = _bytes_or_refusal(document.build)
    written = _bytes_or_refusal(lambda: format._built(outer, build, copies=False).data)
    if isinstance(built, fk.Error) and isinstance(written, fk.Error):
        return "refused"
    if built != written:
        detail = f"{made}: {fk.quoted(built)} and {fk.quoted(written)}"
        raise BrokenPromiseError("copying gives the bytes of the full writer", detail)
    is_sound = (
        fk.validate(data, format).ok and fk.validate(other.source, format).ok
    )  # else a block may not decode
    if is_sound and not said and not fk.validate(built, format).ok:
        raise BrokenPromiseError("a build that makes a valid file invalid warns", made)
    if is_sound and fk.from_json(document.to_json(), format, limits=LIMITS).source != built:
        raise BrokenPromiseError("the dump of an edited document builds its file", made)
    with suppress(fk.BuildError):
        writer = build.write(outer, copies=True)[1]
        if writer.has_copied and writer.result == built:
            return "copied"
    return "written"
