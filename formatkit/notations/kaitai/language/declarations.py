"""What a file declares: types, their attributes and enums. The form of each is checked here, its meaning later."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

from formatkit.errors import quoted
from formatkit.notations.kaitai.language.entries import Entry

VERSION = (0, 11)  # of the language

_NUMBER = re.compile(r"(?:([us])([1248])|(f)([48])|(b)([1-9][0-9]{0,5}))(be|le)?")
_DOCS = ("doc", "doc-ref")
_TYPE_KEYS = ("meta", "params", "seq", "instances", "types", "enums", "to-string", *_DOCS)
_META_KEYS = (
    *("id", "title", "application", "file-extension", "xref", "tags", "license", "imports"),
    *(
        "encoding",
        "endian",
        "bit-endian",
        "ks-version",
        "ks-debug",
        "ks-opaque-types",
        "ks-zero-copy-substream",
    ),
)
_READ_KEYS = (
    *("type", "contents", "enum", "valid", "if", "parent", "process", "encoding", *_DOCS),
    *("size", "size-eos", "terminator", "consume", "include", "eos-error", "pad-right"),
    *("repeat", "repeat-expr", "repeat-until"),
)
Role = Literal["parameter", "field", "positioned", "value"]
_KEYS: dict[Role, tuple[str, ...]] = {
    "parameter": ("id", "type", "enum", *_DOCS),
    "field": ("id", *_READ_KEYS),
    "positioned": ("pos", "io", *_READ_KEYS),
    "value": ("value", "enum", "if", *_DOCS),
}


@dataclass(frozen=True)
class Number:
    """`letter` is u, s, f or b. The `width` of the last counts bits, and that of the others bytes."""

    letter: str
    width: int
    order: str | None

    @property
    def bits(self) -> int:
        return self.width if self.letter == "b" else 8 * self.width


@dataclass(eq=False)
class Enum:
    name: str
    labels: dict[str, int]
    docs: dict[str, str]


@dataclass(eq=False)
class Attribute:
    """A parameter, a field of a sequence or an instance. `keys` are as the file has them."""

    name: str
    role: Role
    owner: "Type"
    entry: Entry
    keys: dict[str, Entry]
    before: "Attribute | None" = None  # its neighbors in the sequence
    after: "Attribute | None" = None

    @property
    def is_instance(self) -> bool:
        return self.role in ("positioned", "value")

    def flag(self, key: str, default: bool = False) -> bool:
        return self.keys[key].truth() if key in self.keys else default

    def type_entries(self) -> list[Entry]:
        """Its one type, or that of each case."""
        given = self.keys.get("type")
        if given is None or isinstance(given.content, str):
            return [] if given is None else [given]
        return list(switch_of(given)[1].values())


@dataclass(eq=False)
class Type:
    """`outer` is the type that it is declared in. That of a whole file has none, and may have `imports`."""

    name: str
    outer: "Type | None"
    entry: Entry
    keys: dict[str, Entry]
    meta: dict[str, Entry]
    attributes: dict[str, Attribute] = field(default_factory=dict)
    types: "dict[str, Type]" = field(default_factory=dict)
    enums: dict[str, Enum] = field(default_factory=dict)
    imports: "list[Type]" = field(default_factory=list)

    def __repr__(self) -> str:
        return f"<Type {self.name}>"

    def outwards(self) -> Iterator["Type"]:
        """This type, and those that it is declared in."""
        each: Type | None = self
        while each:
            yield each
            each = each.outer

    @property
    def top(self) -> "Type":
        return list(self.outwards())[-1]

    def all_types(self) -> Iterator["Type"]:
        yield self
        for each in self.types.values():
            yield from each.all_types()

    def having(self, role: Role) -> list[Attribute]:
        return [each for each in self.attributes.values() if each.role == role]

    def default(self, key: str) -> Entry | None:
        """What the nearest `meta` says."""
        return next((each.meta[key] for each in self.outwards() if key in each.meta), None)


def number_named(name: str) -> Number | None:
    match = _NUMBER.fullmatch(name)
    if not match:
        return None
    letter, width = filter(None, match.groups()[:-1])
    return Number(letter, int(width), match[7])


def contents_of(entry: Entry) -> bytes:
    def part(each: Entry) -> bytes:
        is_byte = each.number() is not None and (each is not entry or each.is_plain)
        return bytes([each.byte()]) if is_byte else each.text("a byte or text").encode(errors="replace")

    return b"".join(map(part, entry.one_or_more()))


def text_of(entry: Entry | None) -> str:
    return "" if entry is None or entry.is_null else entry.text().strip()


def doc_of(keys: dict[str, Entry], doc: str = "") -> str:
    """Its `doc` unless one is given, and a paragraph for each `doc-ref`."""
    references = map(text_of, keys["doc-ref"].one_or_more()) if "doc-ref" in keys else ()
    paragraphs = [
        doc or text_of(keys.get("doc")),
        *(f"See {' '.join(each.split())}" for each in references if each),
    ]
    return "\n\n".join(filter(None, paragraphs))


def switch_of(entry: Entry) -> tuple[Entry, dict[str, Entry]]:
    """The expression that a switch is on, and its cases."""
    keys = entry.keyed(["switch-on", "cases"])
    if len(keys) < 2:
        raise entry.error("a switch needs both switch-on and cases")
    return keys["switch-on"], keys["cases"].mapping()


def top_type(entry: Entry) -> Type:
    meta = entry.keyed(_TYPE_KEYS).get("meta")
    if meta is None or "id" not in meta.mapping():
        raise (meta or entry).error("a schema needs an id in its meta")
    return _type(_identifier(meta.mapping()["id"]), None, entry)


def _identifier(entry: Entry) -> str:
    if not re.fullmatch(r"[a-z][a-z0-9_]*", entry.text("a name")):
        raise entry.wrong("a name of small letters, digits and underscores that starts with a letter")
    return entry.text()


def _named(keys: dict[str, Entry], key: str) -> Iterator[tuple[str, Entry]]:
    for entry in keys[key].mapping().values() if key in keys else ():
        yield _identifier(entry.key()), entry


def _type(name: str, outer: Type | None, entry: Entry) -> Type:
    keys = entry.keyed(_TYPE_KEYS)
    found = Type(name, outer, entry, keys, _meta(keys["meta"]) if "meta" in keys else {})
    for each in keys["params"].items() if "params" in keys else ():
        if "id" not in each.mapping():
            raise each.error("a parameter needs an id")
        _add(found, _identifier(each.mapping()["id"]), "parameter", each)
    for index, each in enumerate(keys["seq"].items() if "seq" in keys else ()):
        given = each.mapping().get("id")
        _add(found, _identifier(given) if given else f"_unnamed{index}", "field", each)
    for inner, each in _named(keys, "instances"):
        _add(found, inner, "value" if "value" in each.mapping() else "positioned", each)
    found.enums = {inner: _enum(inner, each) for inner, each in _named(keys, "enums")}
    found.types = {inner: _type(inner, found, each) for inner, each in _named(keys, "types")}
    return found


def _meta(entry: Entry) -> dict[str, Entry]:
    meta = entry.keyed(_META_KEYS)
    if "bit-endian" in meta:
        meta["bit-endian"].one_of("be", "le")
    if endian := meta.get("endian"):
        for each in switch_of(endian)[1].values() if isinstance(endian.content, dict) else [endian]:
            each.one_of("be", "le")
    if version := meta.get("ks-version"):
        if not re.fullmatch(r"[0-9]{1,4}(\.[0-9]{1,4})*", version.text()):
            raise version.wrong("a version such as 0.10")
        if tuple(map(int, version.text().split(".")))[:2] > VERSION:
            raise version.wrong("a version of the language up to {}.{}".format(*VERSION))
    return meta


def _add(owner: Type, name: str, role: Role, entry: Entry) -> None:
    if name in owner.attributes:
        raise entry.error(f"the id {name} is already on line {owner.attributes[name].entry.line}")
    keys = entry.keyed(_KEYS[role])
    repeat = keys["repeat"].one_of("eos", "expr", "until") if "repeat" in keys else None
    for kind in ("expr", "until"):
        if (repeat == kind) != (f"repeat-{kind}" in keys):
            given = keys.get(f"repeat-{kind}") or keys["repeat"]
            raise given.error(f"repeat: {kind} and repeat-{kind} go together")
    last = next(reversed(owner.attributes.values()), None)
    added = owner.attributes[name] = Attribute(name, role, owner, entry, keys)
    if last and last.role == role == "field":
        last.after, added.before = added, last


def _enum(name: str, entry: Entry) -> Enum:
    found = Enum(name, {}, {})
    for member in entry.mapping().values():
        keys = member.keyed(["id", *_DOCS]) if isinstance(member.content, dict) else {"id": member}
        if (number := member.key().number()) is None:
            raise member.key().wrong("an integer as the key")
        if "id" not in keys:
            raise member.error("a member of an enum needs an id")
        label = _identifier(keys["id"])
        if label in found.labels:
            raise member.error(f"the label {quoted(label)} is already that of {found.labels[label]}")
        found.labels[label] = number
        found.docs |= {label: doc} if (doc := doc_of(keys)) else {}
    return found
