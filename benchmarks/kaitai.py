"""The record stream beside the Python parser that Kaitai Struct generates. Its compiler comes from npm."""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import formatkit as fk

from .measuring import Result, race
from .record_stream import STREAM, values

_COMPILE = """
const layout = require("js-yaml").load(require("fs").readFileSync(process.argv[1], "utf8"));
require("kaitai-struct-compiler").compile("python", layout, null, false)
    .then(files => console.log(Object.values(files)[0]));
"""


def generated_parser() -> Any:
    layout = Path(__file__).with_name("record_stream.ksy")
    with tempfile.TemporaryDirectory() as folder:
        packages = ["kaitai-struct-compiler@0.11", "js-yaml@4"]
        subprocess.run(["npm", "install", "--silent", "--prefix", folder, *packages], check=True)
        source = subprocess.check_output(["node", "-e", _COMPILE, layout], cwd=folder, text=True)
    module: dict[str, Any] = {}
    exec(source, module)
    return module["RecordStream"].from_bytes


def run() -> Iterator[Result]:
    if not shutil.which("npm"):
        print("Kaitai Struct is left out: its compiler needs npm", file=sys.stderr)
        return
    records, parse = values(), generated_parser()
    data = fk.build(records, STREAM)
    assert [record.tag for record in parse(data).records] == [record["tag"] for record in records]
    yield race(
        "100,000 records: parse", lambda: fk.parse(data, STREAM), "Kaitai Struct", lambda: parse(data), 25
    )
