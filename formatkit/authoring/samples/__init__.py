"""Valid files from a schema alone: values are made up, built and validated, and tried again if they fail."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from random import Random
from typing import Any

from formatkit import api
from formatkit.authoring.samples.hints import Hints
from formatkit.authoring.samples.opaque import Stuck
from formatkit.authoring.samples.strings import Deriver
from formatkit.authoring.samples.values import MOST_STEPS, Inventor
from formatkit.catalog.format import Format
from formatkit.errors import BuildError, PathError, SchemaError, let_through
from formatkit.limits import Limits
from formatkit.notations.construct.host.contexts import from_containers
from formatkit.notations.lark.trees.nodes import Parsed
from formatkit.paths import split_path
from formatkit.plan.text import Text

_TRIES = 60
_REPAIRS = 24
_LIMITS = Limits(decoded=1 << 24)
_EFFORT = 4 * MOST_STEPS  # the values that may be made up or built for one file
_MOST_REPEATS = 30  # files in a row that were made before


class NoSamples(SchemaError):
    """The format's rules are beyond the generator. The message says what stood in the way."""


class Sampler:
    def __init__(self, format: Format) -> None:
        self.format, self.hints = format, Hints(format)
        root = format.plan.inner if isinstance(format.plan, Text) else None
        self.effort = 0
        self.deriver = Deriver(root) if isinstance(root, Parsed) else None

    def files(self, count: int, seed: int) -> Iterator[bytes]:
        """Different files; fewer than `count` if no more are found. The same seed gives the same files."""
        random, repeats = Random(seed), 0
        seen: set[bytes] = set()
        while len(seen) < count and repeats < _MOST_REPEATS:
            try:
                data = self.file(random, random.randint(1, 5))
            except NoSamples:
                if not seen:
                    raise
                repeats += _MOST_REPEATS // 3
                continue
            repeats = repeats + 1 if data in seen else 0
            if not repeats:
                seen.add(data)
                yield data

    def file(self, random: Random, size: int) -> bytes:
        """A file without errors. As tries fail, they get smaller and keep closer to the defaults."""
        obstacles: Counter[str] = Counter()
        self.effort = 0
        for attempt in range(_TRIES):
            if self.effort > _EFFORT:
                break
            try:
                return self.attempt(random, max(size - attempt // 8, 1), 0.5 / (1 + attempt / 4))
            except Stuck as stuck:
                obstacles[stuck.args[0]] += 1
        reasons = "".join(f"\n  {reason}" for reason, _ in obstacles.most_common(3))
        raise NoSamples(
            f"the rules of {self.format.name} are beyond the generator. Most tries ended so:{reasons}"
        )

    def attempt(self, random: Random, size: int, daring: float) -> bytes:
        if self.deriver:
            data = self.deriver.text(random, size).encode()
            if errors := self.errors_in(data):
                raise Stuck(errors[0][1])
            return data
        inventor = Inventor(self.hints, random, size, daring, self.format.parameters)
        try:
            values = from_containers(inventor.value(self.format.plan))[0]
        except (SchemaError, Stuck):
            raise
        except Exception as error:  # the schema's own code has run on values that it does not expect
            let_through(error)
            raise Stuck(f"no values were found ({type(error).__name__}: {error})") from error
        finally:
            self.effort += inventor.steps
        causes: dict[str, str] = {}  # the first error at each path, before any repair there
        for _ in range(_REPAIRS):
            try:
                data = api.build(values, self.format, limits=_LIMITS)
                errors = self.errors_in(data)
            except BuildError as error:
                errors = [(error.path, f"{_general(error.path)}: {error.message}")]
            if not errors:
                return data
            cause = causes.setdefault(*errors[0])
            self.effort += inventor.steps // _REPAIRS
            if not _take_out(values, errors[0][0]):
                break
        raise Stuck(cause)

    def errors_in(self, data: bytes) -> list[tuple[str, str]]:
        findings = api.validate(data, self.format, limits=_LIMITS).findings
        return [
            (f.path, f"{_general(f.path)}: {f.code}: {f.message}") for f in findings if f.severity == "error"
        ]


def _general(path: str) -> str:
    return ".".join(step for step in split_path(path) if isinstance(step, str)) or "the root"


def _take_out(values: Any, path: str) -> bool:
    """Leave out the field at the path or, if that has been tried, the innermost item of a list on the way."""
    item: Any = None
    with suppress(LookupError, TypeError, PathError):
        steps = split_path(path)
        for count, step in enumerate(steps, 1):
            holder, values = values, values[step]
            item = (holder, step) if isinstance(holder, list) else item
            if count == len(steps) and isinstance(holder, dict) and values is not None:
                holder[step] = None
                return True
    if item is not None:
        del item[0][item[1]]
    return item is not None
