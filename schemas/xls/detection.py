"""Telling a workbook from other compound files, and from the other files that get the name .xls."""

import re
from typing import Any

from construct import Struct

import formatkit as fk

from ..cfb import layout as cfb
from ..cfb.tree import lost, members

STREAM_NAMES = ("WORKBOOK", "BOOK")  # where a file has both, the second is a copy for Excel 5
_ENTRY = re.compile(rb"(?:w\0o\0r\0k\0)?b\0o\0o\0k\0\0\0", re.I)
_BOM = rb"(?:\xef\xbb\xbf)?\s*"
_IMPOSTORS = {
    "an .xlsx or another ZIP archive": rb"PK\x03\x04",
    "an HTML page": _BOM + rb"(?:<\?xml[^>]*>\s*)?<(?:!doctype\s+html|html|table|meta|head|body|div|style)\b",
    "an XML document": _BOM + rb"<(?:\?xml|workbook)\b",
    "a web archive (MHTML)": _BOM + rb"mime-version:",
    "CSV or other plain text": rb"[^\x00-\x08\x0e-\x19]+\Z",
}
NOT_A_WORKBOOK = [f"this is {kind}, not an Excel workbook in the BIFF format" for kind in _IMPOSTORS]

bare_directory = cfb.directory(Struct(*cfb.ENTRY_FIELDS)) * "The directory, without the data of its streams."
_outline = fk.Volume(cfb.sectors, Struct(*cfb.tables(cfb.or_damaged), "entries" / bare_directory))


def workbook_entry(entries: Any) -> int | None:
    """The stream in the root storage that is named Workbook or else Book, in any case. Damaged links may miss it."""
    candidates = [*members(entries)[0], *lost(entries)]
    streams = [index for index in candidates if entries[index]["type"] == "stream"]
    found = {entries[index]["name"].upper(): index for index in reversed(streams)}
    return next((found[name] for name in STREAM_NAMES if name in found), None)


def is_workbook(data: bytes) -> bool:
    if not data.startswith(cfb.SIGNATURE):
        return True
    try:
        return workbook_entry(fk.parse(data, _outline).root.entries) is not None
    except fk.FormatError:
        return bool(_ENTRY.search(data))


def describe(data: bytes) -> str | None:
    """What kind of file this is, going by its start, if it is one that often has the name of a workbook."""
    head = data[:4096]
    if head.startswith((b"\xff\xfe", b"\xfe\xff")):
        head = head.decode("utf-16", "ignore").encode()
    found = zip(NOT_A_WORKBOOK, _IMPOSTORS.values(), strict=True)
    return next((message for message, pattern in found if re.match(pattern, head, re.I)), None)
