"""What a file says of its format, for people and for detection. It needs none of the file's imports."""

import re
from collections.abc import Iterator
from itertools import islice, takewhile

from formatkit.errors import SchemaError
from formatkit.notations.kaitai.language.declarations import (
    Attribute,
    Type,
    contents_of,
    number_named,
    text_of,
)
from formatkit.notations.kaitai.language.entries import Entry

_MOST_LEADING = 64  # fields that a signature is looked for in
_FACTS = {"application": "Application", "license": "License", "tags": "Tags"}


def title_of(top: Type) -> str:
    return " ".join(text_of(top.meta.get("title")).split())


def extensions_of(top: Type) -> tuple[str, ...]:
    return tuple(f".{each.lstrip('.').lower()}" for each in _texts(top.meta.get("file-extension")))


def description_of(top: Type) -> str:
    """Its `doc`, and what its `meta` says beyond the title and the extensions."""
    facts = [(word, top.meta.get(key)) for key, word in _FACTS.items()]
    catalogs = top.meta.get("xref")
    facts += catalogs.content.items() if catalogs and isinstance(catalogs.content, dict) else ()
    listed = "; ".join(f"{word}: {', '.join(texts)}" for word, entry in facts if (texts := _texts(entry)))
    return "\n\n".join(filter(None, [text_of(top.keys.get("doc")), listed]))


def sources_of(top: Type) -> dict[str, str]:
    """Each `doc-ref` is an address, a title, or an address and then a title."""
    found = {}
    for text in _texts(top.keys.get("doc-ref")):
        address, _, title = text.partition(" ") if "://" in text.partition(" ")[0] else ("", "", text)
        found[title or address] = address
    return found


def _texts(entry: Entry | None) -> list[str]:
    scalars = [each for each in entry.one_or_more() if isinstance(each.content, str)] if entry else []
    return [" ".join(each.text().split()) for each in scalars if not each.is_null]


def signature_of(top: Type) -> tuple[str, int]:
    """A regular expression for the constants that lie at fixed places at the start, and how many bytes they have."""
    try:
        parts = list(takewhile(lambda each: each is not None, islice(_leading(top, 0), _MOST_LEADING)))
    except SchemaError:  # loading it will say why
        return "", 0
    while parts and not isinstance(parts[-1], bytes):
        parts.pop()
    pattern = "".join(_pattern(each) if isinstance(each, bytes) else f".{{{each}}}" for each in parts if each)
    return pattern, sum(len(each) for each in parts if isinstance(each, bytes))


def _pattern(constant: bytes) -> str:
    return "".join(
        chr(byte) if re.fullmatch(rb"\w", bytes([byte])) else f"\\x{byte:02x}" for byte in constant
    )


def _leading(owner: Type, depth: int) -> Iterator[bytes | int | None]:
    """The constant of each field, or its size; None where places are no longer fixed."""
    for field in owner.having("field"):
        keys = field.keys
        name = keys["type"].content if "type" in keys and isinstance(keys["type"].content, str) else ""
        size = keys["size"].number() if "size" in keys else None
        inner = next((each.types[name] for each in owner.outwards() if name in each.types), None)
        if "if" in keys or depth > _MOST_LEADING:
            yield None
        elif "contents" in keys:
            yield contents_of(keys["contents"])
        elif inner and "process" not in keys:
            yield 0
            yield from _leading(inner, depth + 1)
            yield None if {"size", "size-eos", "terminator"} & set(keys) else 0
        elif size is not None and 0 <= size < 1 << 16:
            yield _valid_bytes(field, size) or size
        else:
            yield _number(field, name)
        if "repeat" in keys:
            yield None


def _only_value(field: Attribute) -> Entry | None:
    valid = field.keys.get("valid")
    return valid.content.get("eq") if valid and isinstance(valid.content, dict) else valid


def _valid_bytes(field: Attribute, size: int) -> bytes | None:
    valid = _only_value(field)
    match = valid and re.fullmatch(r"""(["'])([ !#-&(-\[\]-~]*)\1""", str(valid.content))
    return match[2].encode() if match and len(match[2]) == size and "process" not in field.keys else None


def _number(field: Attribute, name: str) -> bytes | int | None:
    number, valid, endian = number_named(name), _only_value(field), field.owner.default("endian")
    if number is None or number.bits % 8:
        return None
    value, order = valid.number() if valid else None, number.order or (endian and endian.content)
    if number.letter != "u" or value is None or not 0 <= value < 1 << number.bits:
        return number.bits // 8
    is_known = isinstance(order, str) or number.width == 1
    return value.to_bytes(number.width, "little" if order == "le" else "big") if is_known else number.width
