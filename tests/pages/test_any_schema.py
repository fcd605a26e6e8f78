import random
import re

import pytest
from engine.random_schemas import schema

import formatkit as fk
from formatkit.tree.equality import equal


def cases(batch):
    for seed in range(batch * 40, (batch + 1) * 40):
        rng = random.Random(seed)
        yield seed, rng, *schema(rng)


@pytest.mark.parametrize("batch", range(3))
def test_diff_finds_a_value_that_differs_just_where_one_does(batch):
    for seed, _, layout, draw in cases(batch):
        old, new = (fk.parse(layout.build(draw()), layout) for _ in range(2))
        kinds = {each.kind for each in fk.diff(old, new)}
        assert bool(kinds) == (old.source != new.source), seed
        assert bool(kinds - {"spelling"}) == (not equal(old.root, new.root)), seed


def test_a_reference_page_has_no_dead_link():
    for seed, _, layout, _ in cases(0):
        page = fk.reference(layout)
        assert set(re.findall(r'href="#([^"]+)"', page)) <= set(re.findall(r' id="([^"]+)"', page)), seed
