import textwrap

import pytest

import formatkit as fk


@pytest.fixture
def write(tmp_path):
    """Writes a .ksy file. Unless the text has a meta, it gets one as its first line."""

    def write(text, name="sample", meta="endian: le, encoding: ASCII"):
        path, text = tmp_path / f"{name}.ksy", textwrap.dedent(text).lstrip("\n")
        head = "" if text.startswith("meta:") else f"meta: {{id: {path.stem}, {meta}}}\n"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(head + text, "utf-8")
        return path

    return write


@pytest.fixture
def read(write):
    """The document of some data, which must also rebuild exactly and have every byte in a span."""

    def read(text, data, **options):
        schema = fk.load_schema(write(text, **options))
        doc = fk.parse(data, schema)
        assert doc.build() == data
        assert fk.from_json(doc.to_json(), schema).build() == data
        spans = [piece for part in doc.walk() for piece in part.span.ranges]
        assert {at for start, size in spans for at in range(start, start + size)} == set(range(len(data)))
        return fk.parse(data, schema)

    return read
