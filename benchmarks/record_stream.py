"""A tag-length-value stream, read and written with the same schema object by formatkit and by construct."""

import random
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from construct import Float64l, GreedyBytes, GreedyRange, Int16ul, Int32ul, Prefixed, Struct, Switch, this

import formatkit as fk
from benchmarks.measuring import Result, peak_megabytes, race

COUNT = 100_000
_CELL = ("row" / Int16ul, "column" / Int16ul, "style" / Int16ul)
_BODIES = {
    1: Struct(*_CELL, "number" / Float64l),
    2: Struct(*_CELL, "index" / Int32ul),
    3: Struct(*_CELL, "text" / GreedyBytes),
}
STREAM = GreedyRange(
    Struct("tag" / Int16ul, "body" / Prefixed(Int16ul, Switch(this.tag, _BODIES, GreedyBytes)))
)


def values() -> list[dict[str, Any]]:
    rng = random.Random(0)
    records = []
    for index in range(COUNT):
        tag = rng.choice([1, 1, 1, 2, 2, 2, 3, 4])
        cell = {"row": index // 10, "column": index % 10, "style": rng.randrange(20)}
        bodies = {
            1: {**cell, "number": rng.random()},
            2: {**cell, "index": rng.randrange(100_000)},
            3: {**cell, "text": rng.randbytes(12)},
        }
        records.append({"tag": tag, "body": bodies.get(tag, rng.randbytes(8))})
    return records


def run() -> Iterator[Result]:
    records = values()
    data = STREAM.build(records)
    assert fk.build(records, STREAM) == data
    assert fk.parse(data, STREAM).root == records

    def parse() -> object:
        return fk.parse(data, STREAM)

    yield race("100,000 records: parse", parse, "construct", lambda: STREAM.parse(data), 100)
    yield race(
        "100,000 records: build",
        lambda: fk.build(records, STREAM),
        "construct",
        lambda: STREAM.build(records),
        30,
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "stream")
        path.write_bytes(data)
        setup = f"from benchmarks.record_stream import STREAM, fk\ndata = open({str(path)!r}, 'rb').read()"
        ours, theirs = (
            peak_megabytes(setup, work) for work in ("fk.parse(data, STREAM)", "STREAM.parse(data)")
        )
        yield Result("100,000 records: memory", ours, "construct", theirs, 4, "MB")
