"""Stock construct is the reference for values and for the bytes that values build."""

import random

import construct
import pytest
from checks import lossless
from engine.random_schemas import schema

import formatkit as fk
from formatkit.tree.equality import equal

BATCHES, PER_BATCH = range(8), 60


def cases(batch):
    for seed in range(batch * PER_BATCH, (batch + 1) * PER_BATCH):
        rng = random.Random(seed)
        yield seed, rng, *schema(rng)


@pytest.mark.parametrize("batch", BATCHES)
def test_values_build_and_parse_alike(batch):
    for seed, _, layout, draw in cases(batch):
        for _ in range(3):
            value = draw()
            data = layout.build(value)
            assert fk.build(value, layout) == data, seed
            assert equal(lossless(data, layout).root, layout.parse(data)), seed


@pytest.mark.parametrize("batch", BATCHES)
def test_damaged_bytes_read_alike_or_fail_alike(batch):
    outcomes = set()
    for seed, rng, layout, draw in cases(batch):
        for _ in range(6):
            data = bytearray(layout.build(draw()) + rng.randbytes(rng.randrange(3)))
            for _ in range(rng.randint(0, 2) if data else 0):
                data[rng.randrange(len(data))] = rng.choice([0, 1, 2, 255, rng.randrange(256)])
            data = bytes(data[: rng.choice([None, None, None, -1])])
            try:
                expected = layout.parse(data)
            except construct.ConstructError:
                outcomes.add("refused")
                with pytest.raises(fk.FormatError):
                    fk.parse(data, layout)
            else:
                outcomes.add("read")
                assert equal(lossless(data, layout).root, expected), seed
    assert outcomes == {"read", "refused"}
