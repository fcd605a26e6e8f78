"""YAML as a tree of text in which every value knows its file, line and key.

It is put together from the parser's events, so no tag makes an object, and depth and aliases are bounded.
"""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path

import yaml

from formatkit.errors import SchemaError, folded, quoted, suggestion
from formatkit.paths import Steps, join_path

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_DEEPEST = 100
_MOST_REPEATED = 100_000  # values that aliases may bring in
_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_INTEGER = re.compile(r"[-+]?(0x[0-9a-f_]{1,64}|0b[01_]{1,256}|0o?[0-7_]{1,64}|0|[1-9][0-9_]{0,64})", re.I)


@dataclass(eq=False)
class Entry:
    """A scalar's text, a list or a mapping. A scalar `is_plain` if it has no quotes."""

    content: "str | list[Entry] | dict[str, Entry]"
    file: Path
    line: int
    steps: Steps
    is_plain: bool = False

    def error(self, message: str) -> SchemaError:
        key = folded(join_path(self.steps))
        return SchemaError(": ".join(filter(None, [f"{self.file}:{self.line}", key, message])))

    def wrong(self, expected: str) -> SchemaError:
        kinds = {list: "a list", dict: "a mapping"}
        found = kinds.get(type(self.content)) or ("nothing" if self.is_null else quoted(self.content))
        return self.error(f"expected {expected}, found {found}")

    @property
    def is_null(self) -> bool:
        return self.is_plain and self.content in ("", "~", "null", "Null", "NULL")

    def text(self, expected: str = "text") -> str:
        if not isinstance(self.content, str) or self.is_null:
            raise self.wrong(expected)
        return self.content

    def number(self) -> int | None:
        """The integer that the text spells, if it does."""
        if not isinstance(self.content, str) or not _INTEGER.fullmatch(self.content):
            return None
        digits = self.content.replace("_", "")
        try:
            return int(digits, 8 if re.fullmatch(r"[-+]?0\d+", digits) else 0)
        except ValueError:
            return None

    def byte(self) -> int:
        if (number := self.number()) is None or not 0 <= number <= 255:
            raise self.wrong("an integer from 0 to 255")
        return number

    def truth(self) -> bool:
        if (truth := _TRUTH.get(self.text("true or false").lower())) is None:
            raise self.wrong("true or false")
        return truth

    def one_of(self, *allowed: str) -> str:
        if self.content not in allowed:
            raise self.wrong(" or ".join(allowed))
        return self.text()

    def items(self) -> "list[Entry]":
        if not isinstance(self.content, list):
            raise self.wrong("a list")
        return self.content

    def one_or_more(self) -> "list[Entry]":
        return self.content if isinstance(self.content, list) else [self]

    def mapping(self) -> "dict[str, Entry]":
        if not isinstance(self.content, dict):
            raise self.wrong("a mapping")
        return self.content

    def keyed(self, known: Collection[str]) -> "dict[str, Entry]":
        """A mapping with none but the `known` keys. One that starts with a dash is for other tools."""
        found = {key: entry for key, entry in self.mapping().items() if not key.startswith("-")}
        for key, entry in found.items():
            if key not in known:
                raise entry.error(f"this key does not belong here; {suggestion(key, known)}")
        return found

    def key(self) -> "Entry":
        """The key that it stands under, as a scalar."""
        return Entry(str(self.steps[-1]), self.file, self.line, self.steps, True)


def read_entries(path: Path) -> Entry:
    try:
        return _Composer(path, yaml.parse(path.read_bytes(), _LOADER)).document()
    except OSError as error:
        raise SchemaError(f"{path}: {error.strerror}") from error
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise SchemaError(f"{path}:{line}: it is no YAML: {error.problem}") from None
    except yaml.YAMLError as error:
        raise SchemaError(f"{path}:1: it is no YAML: {str(error).splitlines()[0]}") from None


class _Composer:
    def __init__(self, file: Path, events: Iterator[yaml.Event]) -> None:
        self.file, self.events = file, events
        self.anchors: dict[str | None, tuple[Entry, int]] = {}  # each with the number of values in it
        self.count = self.repeated = 0

    def document(self) -> Entry:
        found = [
            self.entry(next(self.events), ())
            for event in self.events
            if isinstance(event, yaml.DocumentStartEvent)
        ]
        if len(found) > 1:
            raise found[1].error("expected one document, found a second")
        return found[0] if found else Entry("", self.file, 1, (), True)

    def entry(self, event: yaml.Event, steps: Steps, line: int = 0) -> Entry:
        assert isinstance(event, yaml.NodeEvent)
        assert event.start_mark
        entry, before = Entry("", self.file, line or event.start_mark.line + 1, steps), self.count
        self.count += 1
        if len(steps) > _DEEPEST:
            raise entry.error(f"it is nested more than {_DEEPEST} deep")
        if isinstance(event, yaml.AliasEvent):
            return self.alias(event, entry)
        if (tag := getattr(event, "tag", None)) and not re.fullmatch(r"!|tag:yaml.org,2002:[a-z]+", tag):
            raise entry.error(f"the tag {quoted(tag)} has no meaning in a schema")
        if isinstance(event, yaml.ScalarEvent):
            entry.content, entry.is_plain = event.value, not event.style
        elif isinstance(event, yaml.SequenceStartEvent):
            entry.content = [self.entry(each, (*steps, index)) for index, each in enumerate(self.members())]
        else:
            entry.content = self.pairs(steps)
        self.anchors[event.anchor] = entry, self.count - before
        return entry

    def members(self) -> Iterator[yaml.Event]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield event

    def pairs(self, steps: Steps) -> dict[str, Entry]:
        pairs: dict[str, Entry] = {}
        for event in self.members():
            key = self.entry(event, (*steps, "?"))
            if not isinstance(key.content, str):
                raise key.wrong("text as a key; put it in quotes")
            value = self.entry(next(self.events), (*steps, key.content), key.line)
            if pairs.setdefault(key.content, value) is not value:
                raise value.error(f"the key is already on line {pairs[key.content].line}")
        for merged in pairs.pop("<<").one_or_more() if "<<" in pairs else ():
            pairs = merged.mapping() | pairs
        return pairs

    def alias(self, event: yaml.AliasEvent, entry: Entry) -> Entry:
        if event.anchor not in self.anchors:
            raise entry.error(f"no complete value has the anchor {quoted(event.anchor)}")
        original, count = self.anchors[event.anchor]
        self.count, self.repeated = self.count + count, self.repeated + count
        if self.repeated > _MOST_REPEATED:
            raise entry.error(f"its aliases repeat more than {_MOST_REPEATED} values")
        entry.content, entry.is_plain = original.content, original.is_plain
        return entry
