"""What every parsed file must satisfy, for tests of the engine and of formats."""

import json

import formatkit as fk


def through_json(document, *, plain=False):
    text = json.dumps(json.loads(document.to_json(plain=plain)), allow_nan=False)
    return fk.from_json(text, document.format)


def uncovered(document):
    """The offsets that no leaf claims."""
    covered = bytearray(len(document.source))
    for leaf in document.walk():
        for offset, length in leaf.span.ranges:
            covered[offset : offset + length] = b"\1" * length
    return [offset for offset, claimed in enumerate(covered) if not claimed]


def lossless(data, format, **parameters):
    """Parse, and check that the bytes come back, directly and through JSON, and that each has a field."""
    document = fk.parse(data, format, **parameters)
    assert document.build() == data
    assert through_json(document).build() == data
    assert uncovered(document) == [], (uncovered(document), list(document.walk()))
    return document


def rows(document, view, *columns, **options):
    """These columns of a table view, or else all, as a tuple for each row."""
    table = document.view(view, **options)
    return list(zip(*(table[name].to_pylist() for name in columns or table.column_names), strict=True))
