"""The page of recipes runs as it is written, and each line does what it says."""

import bz2
import gzip
import json
import lzma

import numpy as np
import pyarrow.parquet as pq
from guides import run_examples
from validating import write

import formatkit as fk
from formatkit.catalog.registry import as_format
from formatkit.schemas.cif import File

MOLFILE = as_format("molfile").sample.read_text()
ROWS = [{"ID": "a", "MW": "60.1", "PRICE": "3"}, {"ID": "b", "MW": "700"}, {"ID": "c", "MW": "18"}]


def sdfile(rows, encoding="ascii"):
    texts = ("".join(f"> <{name}>\n{value}\n\n" for name, value in row.items()) for row in rows)
    return "".join(f"{MOLFILE}{text}$$$$\n" for text in texts).encode(encoding)


def test_recipes(tmp_path, monkeypatch):
    library, more, frames = (
        sdfile(ROWS),
        sdfile([{"ID": "d"}]),
        np.arange(24, dtype=np.int32).reshape(2, 3, 4),
    )
    files = {
        "lib.sdf.gz": gzip.compress(library),
        "more.sdf": more,
        "damaged.sdf": more + more.replace(b"0.0000", b"?", 1) + library,
        "russian.sdf": sdfile([{"ID": "вода"}], "cp1251"),
        "frames/1.cbf.gz": gzip.compress(File.from_array(frames[0]).build()),
        "frames/2.cbf": File.from_array(frames[1]).build(),
    }
    monkeypatch.chdir(write(tmp_path, files))
    made = run_examples("../recipes")

    def content(name):
        unpack = {".gz": gzip.decompress, ".xz": lzma.decompress, ".bz2": bz2.decompress}
        return unpack.get((tmp_path / name).suffix, bytes)((tmp_path / name).read_bytes())

    expected = {
        "public.sdf.gz": library.replace(b"> <PRICE>\n3\n\n", b""),
        "renamed.sdf": library.replace(b"<MW>", b"<WEIGHT>"),
        "tagged.sdf": sdfile(row | {"LAB": "B12"} for row in ROWS),
        "light.sdf": sdfile(ROWS[::2]),
        "priced.sdf": sdfile(ROWS[:1]),
        "first.sdf": sdfile(ROWS[:2]),
        "all.sdf.xz": library + more,
        "sound.sdf": more + library,
        "lib.sdf.bz2": library,
        "small.sdf.gz": sdfile(ROWS[1:]),
        "both.sdf": library + more,
    }
    assert {name: content(name) for name in expected} == expected
    assert (content("extended.sdf.gz").count(b"V3000"), made["extended"].count(b"V3000")) == (3, 1)
    assert content("table.csv").splitlines()[0].endswith(b"ID,MW,PRICE")
    assert len(pq.read_table("atoms.parquet")) == 4 * len(fk.parse(more).view("atoms"))
    assert json.loads(content("ru.json"))[0]["value"] == "вода"
    assert np.array_equal(np.load("one.npy"), frames[0]) and np.array_equal(np.load("stack.npy"), frames)
    assert json.loads(content("report.json"))["summary"]["valid"] == 3
    assert (made["ids"], len(made["sound"]), made["passes"]) == (["a", "b", "c"], 4, True)
    assert type(made["values"]["records"][0]) is dict
