"""Programs written against a release keep working, and what it stored still opens."""

import json

import pytest
from promises.surface import DUMPS, pinned, surface

import formatkit as fk
from formatkit.catalog.format import FORMER_KEYS_FILE
from formatkit.compilation import SCHEMAS


def test_no_public_name_has_gone():
    assert sorted(pinned() - surface()) == []


def test_every_public_name_is_pinned():
    assert sorted(surface() - pinned()) == [], "run python tests/promises/surface.py"


def test_every_format_has_a_stored_dump():
    assert [format.name for format in fk.formats() if not (DUMPS / f"{format.name}.json").exists()] == []


@pytest.mark.parametrize("dump", sorted(DUMPS.glob("*.json")), ids=lambda path: path.stem)
def test_a_stored_dump_builds_its_file(dump):
    """Those named `odd` have spelling wherever their format allows some."""
    assert fk.from_json(dump.read_bytes()).build() == dump.with_suffix(".bin").read_bytes()


@pytest.mark.parametrize(
    "table", sorted(SCHEMAS.glob(f"*/{FORMER_KEYS_FILE}")), ids=lambda path: path.parent.name
)
def test_every_former_key_still_has_its_place(table):
    """After a change to a schema, give each entry that this lists the name that its place has now."""
    formats = [format for format in fk.formats() if format.card.folder == table.parent]
    present = {identity for format in formats for identity in format._former_keys.table}
    assert sorted(json.loads(table.read_bytes())["*"].keys() - present) == []
