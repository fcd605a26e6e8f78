"""Small files made to exhaust time, memory or the stack, and running a command on one with 1 GB of memory."""

import resource
import subprocess
import sys
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from struct import pack, pack_into

from formatkit.compilation import SCHEMAS

MEMORY_CAP = 10**9
_END = 0xFFFFFFFE
_HANG_SECONDS = 120


@dataclass(frozen=True)
class Case:
    """`command` is run on the file, and must refuse it with `refusal`. `schema` is a file's name and text."""

    name: str
    make: Callable[[], bytes]
    command: str
    refusal: str
    schema: tuple[str, str] | None = None

    def run(self, folder: Path) -> subprocess.CompletedProcess[str]:
        (folder / "input").write_bytes(self.make())
        command = [sys.executable, "-P", "-m", "formatkit", *self.command.split(), "input"]
        if self.schema:
            (folder / self.schema[0]).write_text(self.schema[1])
            command += ["--schema", self.schema[0]]
        return subprocess.run(
            command,
            cwd=folder,
            capture_output=True,
            text=True,
            timeout=_HANG_SECONDS,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP)),
        )


def _construct(layout: str) -> tuple[str, str]:
    return "schema.py", f"from construct import *\nlayout = {layout}\n"


def _grammar(rules: str) -> tuple[str, str]:
    return "schema.py", f"import formatkit as fk\nlayout = fk.Grammar({rules!r})\n"


def _gif(screen: int, image: int) -> bytes:
    return pack("<6sHH3xc4xHHx", b"GIF89a", screen, screen, b",", image, image) + b"\2\2\x4c\1\0;"


def _gzip_bomb() -> bytes:
    """4 GB of zeros."""
    deflater = zlib.compressobj(9, wbits=-15)
    piece = deflater.compress(bytes(10**7)) + deflater.flush(zlib.Z_FULL_FLUSH)
    return b"\x1f\x8b\x08" + bytes(7) + piece * 400 + deflater.flush() + bytes(8)


def _nested_cdx() -> bytes:
    return (
        b"VjCD0100\4\3\2\1"
        + bytes(10)
        + pack("<HI", 0x8000, 0)
        + pack("<HI", 0x8002, 0) * 100_000
        + bytes(200_004)
    )


def _sector_loop() -> bytes:
    """A compound file of two sectors, in which the directory's sector is followed by itself."""
    head = bytes.fromhex("d0cf11e0a1b11ae1") + pack(
        "<16x5H10x8I", 62, 3, 0xFFFE, 9, 6, 1, 1, 0, 4096, _END, 0, _END, 0
    )
    table = pack("<2I", 0xFFFFFFFD, 1).ljust(512, b"\xff")
    return (head + bytes(4)).ljust(512, b"\xff") + table + bytes(512)


def _shared_segment(count: int = 8000) -> bytes:
    """The sample program with a new segment table, whose entries all lead to the 64 KB after it."""
    data = bytearray((SCHEMAS / "ne/sample.exe").read_bytes().ljust(512, b"\0"))
    header = data[0x3C]
    pack_into("<H", data, header + 0x1C, count)
    pack_into("<H", data, header + 0x22, len(data) - header)
    return bytes(data) + pack("<4H", (len(data) + 8 * count) >> 4, 0xFFFF, 0, 0) * count + bytes(0xFFFF)


def _shared_block(count: int = 5000, size: int = 10**6) -> bytes:
    return pack("<I", count) + pack("<II", 4 + 8 * count, size) * count + bytes(size)


_POINTERS = _construct(
    "PrefixedArray(Int32ul, Struct('at' / Int32ul, 'size' / Int32ul, 'data' / Pointer(this.at, Bytes(this.size))))"
)
_LINKED = _construct("Struct('at' / Byte, 'next' / Pointer(this.at, LazyBound(lambda: layout)))")
_NESTED_REPEAT = _grammar('start: word ";"\nword: /(a+)+b/\n')
_ALTERNATIVES = _grammar('start: term\nterm: "(" term ")" "x" | "(" term ")" "y" | "a"\n')
_FOUR_BILLION = pack("<I", 4 * 10**9)

CASES = [
    Case(
        "frames of a GIF screen of 65535 x 65535", lambda: _gif(65535, 1), "export -o o.npy", "decoded limit"
    ),
    Case("a GIF image of 65535 x 65535", lambda: _gif(1, 65535), "validate", "cannot hold"),
    Case("a gzip bomb, validated", _gzip_bomb, "validate --max-decoded 50000000", "decoded limit"),
    Case("a gzip bomb, exported", _gzip_bomb, "export -o o.raw --max-decoded 50000000", "decoded limit"),
    Case(
        "a gzip bomb around a format",
        _gzip_bomb,
        "show --format gif --max-decoded 50000000",
        "decoded limit",
    ),
    Case("CDX objects nested 100,000 deep", _nested_cdx, "validate", "nesting limit"),
    Case("JSON nested 100,000 deep", lambda: b"[" * 100_000, "build -o o.gif", "no JSON that can be read"),
    Case(
        "a count of four billion",
        lambda: _FOUR_BILLION + bytes(100),
        "validate",
        "the end of the data",
        _construct("PrefixedArray(Int32ul, Struct('a' / Byte))"),
    ),
    Case(
        "a count of four billion empty items",
        lambda: _FOUR_BILLION,
        "validate",
        "work limit",
        _construct("PrefixedArray(Int32ul, Struct())"),
    ),
    Case("a sector that leads to itself", _sector_loop, "validate --format cfb", "loop"),
    Case("an offset that leads to itself", lambda: b"\0", "validate", "nesting limit", _LINKED),
    Case("8,000 NE segments that are one block", _shared_segment, "validate", "work limit"),
    Case("5,000 pointers to one block of 1 MB", _shared_block, "validate", "work limit", _POINTERS),
    Case(
        "a line that makes a regular expression backtrack",
        lambda: b"a" * 200 + b"!",
        "validate",
        "work limit",
        _NESTED_REPEAT,
    ),
    Case(
        "a line that makes alternatives backtrack",
        lambda: b"(" * 60 + b"a",
        "validate",
        "work limit",
        _ALTERNATIVES,
    ),
]
