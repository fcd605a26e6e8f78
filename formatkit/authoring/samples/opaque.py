"""Values for what the plan cannot see into: codecs, adapters and foreign constructs. They are found by trial."""

import io
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count, permutations
from random import Random
from typing import Any

import construct

from formatkit.authoring.samples.strings import word
from formatkit.notations.construct.host.contexts import from_containers, to_containers
from formatkit.tree.equality import equal

_TRIES = 40
_MOST_CALLS = 5000


class Stuck(Exception):
    """No value was found for a part of the schema. The message names it."""


def _candidates(random: Random, size: int, arguments: dict[str, Any]) -> Iterator[Any]:
    length = random.randint(0, 6 * size)
    yield from (random.randbytes(length), word(random, length), random.randint(0, 9**size))
    yield [random.randint(0, 3) for _ in range(length)]
    import numpy as np

    numbers = [value for value in arguments.values() if type(value) is int and 0 <= value <= 64][:4]
    for shape in [*permutations(numbers, 2), *((number,) for number in numbers), (length,)]:
        cells = [random.randint(0, 1) for _ in range(int(np.prod(shape)))]
        yield from (np.array(cells, dtype).reshape(shape) for dtype in ("u1", "i4"))


def coded_value(
    random: Random, size: int, codec: Any, arguments: dict[str, Any], stored: Callable[[], Any]
) -> Any:
    """What the codec's own `sample` gives; else something that it decodes or encodes and gives back."""
    if hasattr(codec, "sample"):
        return codec.sample(random, **arguments)

    def comes_back(value: Any) -> bool:
        return value is not None and equal(codec.decode(codec.encode(value, **arguments), **arguments), value)

    for candidate in (stored, stored, *_candidates(random, size, arguments)):
        try:
            value = codec.decode(stored(), **arguments) if candidate is stored else candidate
            if comes_back(value):
                return value
        except Exception:
            continue
    raise Stuck(
        f"no value was found for the codec {codec.name}; give it a method sample(random, **arguments)"
    )


def _listed(function: Any, depth: int = 0) -> list[Any]:
    """The values in the collections that a validator closes over, such as those of OneOf."""
    found: list[Any] = []
    for cell in (getattr(function, "__closure__", None) or ()) if depth < 3 else ():
        content = cell.cell_contents
        is_listing = isinstance(content, list | tuple | set | frozenset)
        found += sorted(content, key=repr) if is_listing else _listed(content, depth + 1)
    return found


def adapted_value(random: Random, adapter: Any, context: Any, stored: Callable[[], Any]) -> Any:
    known = list(getattr(adapter, "__dict__", {}).get("decmapping", ())) or _listed(
        vars(adapter).get("_validate")
    )
    for attempt in range(_TRIES):
        given = random.choice(known) if known and not attempt else stored()
        if isinstance(given, dict):
            given = construct.Container(given, _io=None)
        try:
            return from_containers(adapter._decode(given, context, ""))[0]
        except Exception:
            continue
    raise Stuck(f"no value was found that {type(adapter).__name__} accepts")


def _unpickles(con: Any, seen: set[int]) -> bool:
    if not isinstance(con, construct.Construct | list | dict) or id(con) in seen:
        return False
    seen.add(id(con))
    members = con if isinstance(con, list) else dict.values(con if isinstance(con, dict) else vars(con))
    return con is construct.Pickled or any(_unpickles(member, seen) for member in members)


class _Endless(BaseException):
    """It is no Exception, since construct's lists take any of those for their end."""


@contextmanager
def _bounded() -> Iterator[None]:
    """construct knows no limit, and random bytes may give it a huge count of items that take none."""
    calls, before = count(), sys.gettrace()

    def called(*_: object) -> None:
        if next(calls) > _MOST_CALLS:
            raise _Endless

    sys.settrace(called)
    try:
        yield
    finally:
        sys.settrace(before)


def foreign_value(random: Random, size: int, con: Any, context: Any, is_small: bool) -> Any:
    """What the construct reads from random bytes, which are never unpickled; else something that it builds."""
    if con.flagbuildnone:
        return None
    for attempt in range(0 if _unpickles(con, set()) else _TRIES):
        highest = 3 if is_small or attempt % 2 else 255
        data = bytes(random.randint(0, highest) for _ in range(8 * size + 4 * attempt))
        try:
            with _bounded():
                value = from_containers(con._parse(io.BytesIO(data), context, ""))[0]
            con._build(to_containers(value), io.BytesIO(), context, "")
        except _Endless:
            break
        except Exception:
            continue
        return value
    for candidate in _candidates(random, size, {}):
        try:
            con._build(candidate, io.BytesIO(), context, "")
        except Exception:
            continue
        return candidate
    raise Stuck(f"no value was found that {type(con).__name__} builds")
