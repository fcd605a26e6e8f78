"""Beside the Python parsers that Kaitai Struct generates. Its compiler comes from npm.

The schemas in `ksy/` have the shapes of pcap, STL, shapefiles and ZIP in its gallery. Both sides read every field and
every instance; Kaitai's parser is asked for each instance, which it would otherwise leave unread.
"""

import enum
import io
import random
import shutil
import struct
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import formatkit as fk

from .measuring import Result, race
from .record_stream import STREAM, values

_HERE = Path(__file__).parent
_COMPILE = """
const layout = require("js-yaml").load(require("fs").readFileSync(process.argv[1], "utf8"));
require("kaitai-struct-compiler").compile("python", layout, null, false)
    .then(files => console.log(Object.values(files)[0]));
"""


def generated_parser(layout: Path, compiler: str) -> Callable[[bytes], Any]:
    module: dict[str, Any] = {}
    exec(subprocess.check_output(["node", "-e", _COMPILE, layout], cwd=compiler, text=True), module)
    return module[layout.stem.title().replace("_", "")].from_bytes


def capture(rng: random.Random) -> bytes:
    parts = [struct.pack(">II8xII", 0xA1B2C3D4, 0x20004, 65535, 1)]
    for index in range(50_000):
        data, is_tcp = rng.randbytes(rng.randrange(200)), rng.random() < 0.8
        if is_tcp:
            header = rng.randbytes(12) + bytes([0x80, rng.randrange(256)]) + rng.randbytes(18)
        else:
            header = rng.randbytes(4) + struct.pack(">HH", 8 + len(data), index)
        size = 20 + len(header + data)
        datagram = struct.pack(">BxHHxxBB", 0x45, size, index, 64, 6 if is_tcp else 17) + rng.randbytes(10)
        frame = rng.randbytes(12) + b"\x08\0" + datagram + header + data
        parts.append(struct.pack(">4I", index, rng.randrange(10**6), len(frame), len(frame)) + frame)
    return b"".join(parts)


def mesh(rng: random.Random) -> bytes:
    triangles = [struct.pack("<12fH", *(rng.random() for _ in range(12)), 0) for _ in range(100_000)]
    return struct.pack("<80xI", len(triangles)) + b"".join(triangles)


def outlines(rng: random.Random) -> bytes:
    parts = [struct.pack(">I28x", 9994) + struct.pack("<i4d", 5, 0, 0, 1, 1)]
    for number in range(20_000):
        count = rng.randrange(4, 30)
        box, points = ([rng.random() for _ in range(size)] for size in (4, 2 * count))
        content = struct.pack(f"<i4d3i{2 * count}d", 5, *box, 1, count, 0, *points)
        parts.append(struct.pack(">ii", number + 1, len(content) // 2) + content)
    return b"".join(parts)


def archive(rng: random.Random) -> bytes:
    with zipfile.ZipFile(file := io.BytesIO(), "w") as written:
        for index in range(20_000):
            moment = (2020, *(rng.randrange(1, 12) for _ in range(5)))
            written.writestr(
                zipfile.ZipInfo(f"folder/{index}.txt", moment), rng.randbytes(rng.randrange(400))
            )
    return file.getvalue()


def capture_instances(root: Any) -> object:
    return [(each.frame.content.version, each.frame.content.header_size) for each in root.packets]


def archive_instances(root: Any) -> object:
    contents = [each.content for each in root.sections[:-1]]
    contents += [each.file.content for each in contents[len(contents) // 2 :]]
    return [(each.facts.changed.second, each.facts.changed.year) for each in contents]


def agree(ours: Any, theirs: Any) -> bool:
    if isinstance(ours, fk.Record):
        return all(agree(ours[name], getattr(theirs, name, None)) for name in ours)
    if isinstance(ours, list):
        return len(ours) == len(theirs) and all(map(agree, ours, theirs))
    return ours == (theirs.name if isinstance(theirs, enum.Enum) else theirs)


def every_field(
    job: str, make: Callable[[random.Random], bytes], instances: Callable[[Any], object], compiler: str
) -> Result:
    layout = _HERE / "ksy" / f"{make.__name__}.ksy"
    data, parse = make(random.Random(0)), generated_parser(layout, compiler)
    ours = partial(fk.parse, data, fk.load_schema(layout))
    assert agree(ours().root, parse(data))
    return race(
        f"{job}, by a .ksy: read every field", ours, "Kaitai Struct", lambda: instances(parse(data)), 10
    )


def run() -> Iterator[Result]:
    if not shutil.which("npm"):
        print("Kaitai Struct is left out: its compiler needs npm", file=sys.stderr)
        return
    with tempfile.TemporaryDirectory() as compiler:
        packages = ["kaitai-struct-compiler@0.11", "js-yaml@4"]
        subprocess.run(["npm", "install", "--silent", "--prefix", compiler, *packages], check=True)
        records, parse = values(), generated_parser(_HERE / "record_stream.ksy", compiler)
        data = fk.build(records, STREAM)
        assert [record.tag for record in parse(data).records] == [record["tag"] for record in records]
        yield race(
            "100,000 records: parse", lambda: fk.parse(data, STREAM), "Kaitai Struct", lambda: parse(data), 25
        )
        yield every_field("50,000 packets", capture, capture_instances, compiler)
        yield every_field("100,000 triangles", mesh, lambda root: None, compiler)
        yield every_field("20,000 polygons", outlines, lambda root: None, compiler)
        yield every_field("20,000 archived files", archive, archive_instances, compiler)
