"""An archive: the data of its members, a directory that leads to them, and a footer that leads to that."""

import zlib

from construct import Byte, Bytes, Const, Default, Enum, Int32ul, PascalString, Struct, Switch, this

import formatkit as fk

from .runs import Runs

stored = Bytes(this.size)
content = Switch(this.method, {"zlib": fk.Coded(fk.Zlib(), stored), "runs": fk.Coded(Runs(), stored)}, stored)
checksum = fk.Verified(Int32ul, fk.call(zlib.crc32, this.data), "pack.crc")

# fmt: off
member = "An entry of the directory." * Struct(
    "name"   / PascalString(Byte, "utf-8")                    * "After its size.",
    "method" / Enum(Default(Byte, 0), none=0, zlib=1, runs=2) * "How the data is packed.",
    "offset" / Int32ul                                        * "Where the data starts.",
    "size"   / fk.Varint()                                    * "Bytes of packed data.",
    "crc"    / checksum                                       * "The CRC-32 of the content.",
    "data"   / fk.Placed(this.offset, content)                * "The content.",
)

footer = "The last bytes of the file." * Struct(
    "directory_offset" / Int32ul * "Where the directory starts.",
    "member_count"     / Byte    * "Entries in it.",
)

directory = fk.Placed(this.footer.directory_offset, member[this.footer.member_count], order=1)

pack = "An archive." * Struct(
    "signature" / Const(b"PACK")                        * "Marks the file.",
    "footer"    / fk.Placed(fk.stream_size - 5, footer) * "Found from the end.",
    "members"   / directory                             * "The directory.",
)
# fmt: on

FORMAT = fk.Format("pack", pack, doc=__doc__)
