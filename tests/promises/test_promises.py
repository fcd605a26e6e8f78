"""Programs written against a release keep working, and what it stored still opens."""

import pytest
from promises.surface import DUMPS, pinned, surface

import formatkit as fk


def test_no_public_name_has_gone():
    assert sorted(pinned() - surface()) == []


def test_every_public_name_is_pinned():
    assert sorted(surface() - pinned()) == [], "run python tests/promises/surface.py"


@pytest.mark.parametrize("name", [format.name for format in fk.formats()])
def test_a_stored_dump_builds_its_file(name):
    assert fk.from_json((DUMPS / f"{name}.json").read_bytes()).build() == (DUMPS / f"{name}.bin").read_bytes()
