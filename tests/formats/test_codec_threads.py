"""The compiled loops of the image codecs let other threads run."""

import sys
import threading

import numpy as np
import pytest

import formatkit as fk
from formatkit.schemas.cif.codecs import neighbors, offsets, packing, unpacking
from formatkit.schemas.gif import lzw
from formatkit.schemas.mar345 import neighbors as plate_neighbors

WIDTHS, LADDER = bytes([0, 4, 5, 6, 7, 8, 16, 32]), offsets.NIBBLE_LADDER


def loops():
    """Each calls nothing else that would let go of the GIL, as most of numpy does."""
    steps = np.random.default_rng(0).integers(0, 9, 50_000)
    out = np.zeros(len(steps), "u2").data
    blocks, nibbles = packing.write_blocks(steps.data, WIDTHS), packing.write_nibbles(steps.data, LADDER)
    small, counts = steps.astype("i1").data, np.zeros(320, "i8").data
    codes, strings = lzw.encode(steps, 4), np.zeros(len(steps), "u1")
    starts, lengths = np.arange(4096, dtype=np.intp), np.ones(4096, np.intp)
    return {
        "byte offsets": lambda: unpacking.read_byte_offsets(small, out, 0xFFFF),
        "blocks": lambda: unpacking.read_blocks(blocks, 0, out, 0xFFFF, WIDTHS, False),
        "nibbles": lambda: unpacking.read_nibbles(nibbles, out, 0xFFFF, LADDER),
        "symbols": lambda: packing.count_symbols(steps.data, counts),
        "neighbors": lambda: neighbors.add_predictions(out, out, 0xFFFF, 100, 500, False),
        "plate": lambda: plate_neighbors.add_predictions(out, out, 100),
        "lzw": lambda: lzw._expand(codes, 4, strings, 1, starts, lengths),
    }


def lets_others_run(work):
    """With no switch by the clock, the main thread goes on only if the worker gives way."""
    went_on, seen = [], []

    def repeat():
        for _ in range(5000):
            work()
            if went_on:
                seen.append(True)
                return

    interval, worker = sys.getswitchinterval(), threading.Thread(target=repeat)
    sys.setswitchinterval(1000)
    try:
        worker.start()
        went_on.append(True)
        worker.join()
    finally:
        sys.setswitchinterval(interval)
    return bool(seen)


@pytest.mark.skipif(bool(fk.UNCOMPILED_REASON), reason="uncompiled code holds the GIL")
def test_the_loops_release_the_gil():
    assert not lets_others_run(lambda: sum(range(100)))
    assert [name for name, work in loops().items() if not lets_others_run(work)] == []
