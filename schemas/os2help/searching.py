"""The search table: for each word of the dictionary, the topics whose text has it."""

from typing import Any

import formatkit as fk


def topics_by_word(root: Any) -> list[set[int]]:
    """Numbers that lead nowhere are passed over."""
    found: list[set[int]] = [set() for _ in root.dictionary]
    words = [
        {
            cell.words[at]
            for at in {token for token in cell.text if isinstance(token, int)}
            if at < len(cell.words)
        }
        for cell in root.cells
    ]
    size = 0
    for number, topic in enumerate(root.topics):
        for word in set().union(*(words[cell] for cell in topic.cells if cell < len(words))):
            size += 64
            if word < len(found):
                found[word].add(number)
        fk.check_size(size, "the search table")
    return found


def topics_in(record: Any, count: int) -> set[int] | None:
    """Those of `count` topics that a record gives; None for a kind that is not understood."""
    kind, given = record.kind, record.topics
    if kind in ("none", "listed"):
        return set(given if kind == "listed" else ())
    if kind in ("all", "all_but"):
        return set(range(count)).difference(given if kind == "all_but" else ())
    if kind not in ("bit_set", "bit_range"):
        return None
    first, bits = (given.first_byte, given.bits) if kind == "bit_range" else (0, given)
    return {
        8 * at + bit for at, byte in enumerate(bits, first) if byte for bit in range(8) if byte & 0x80 >> bit
    }


def record_for(topics: set[int], count: int) -> tuple[int, dict[str, Any]]:
    """The shortest record that gives the topics, after the size of its data."""
    if len(topics) in (0, count):
        return 0, {"kind": "all" if topics else "none"}
    bits = bytearray(max(topics) // 8 + 1)
    for topic in topics:
        bits[topic // 8] |= 0x80 >> topic % 8
    first = min(topics) // 8
    forms: list[tuple[int, str, Any]] = [
        (len(bits), "bit_set", bytes(bits)),
        (2 * len(topics), "listed", sorted(topics)),
        (2 + len(bits) - first, "bit_range", {"first_byte": first, "bits": bytes(bits[first:])}),
    ]
    if 2 * (count - len(topics)) < len(bits):
        forms.append((2 * (count - len(topics)), "all_but", sorted(set(range(count)) - topics)))
    size, kind, given = min(forms, key=lambda form: form[0])
    return size, {"kind": kind, "topics": given}
