"""A BinHex file. Numbers in brackets are the levels of Yves Lempereur's description."""

import binascii
from typing import Any

from construct import (
    Byte,
    Bytes,
    Computed,
    Const,
    Default,
    FocusedSeq,
    GreedyBytes,
    If,
    IfThenElse,
    Int16ub,
    Int32ub,
    Pass,
    Peek,
    Prefixed,
    Struct,
    len_,
    this,
)

import formatkit as fk

from .codecs import LINE_SIZE, RunLength, SixBit, characters
from .detection import BANNER, LONGEST_NAME, Preamble, form_of


def crc16(data: bytes) -> int:
    """CRC-16/XMODEM: polynomial 0x1021, start value 0, high bit first."""
    return binascii.crc_hqx(data, 0)


def _line_end(preamble: str) -> bytes:
    """The line end that the preamble ends with."""
    text = preamble.rstrip(" \t")
    return b"\r\n" if text.endswith("\r\n") else b"\r" if text.endswith("\r") else b"\n"


def _has_long_line(text: bytes) -> bool:
    """Whether a line has more than 64 characters, with the colons."""
    return max(map(len, (b":" + text + b":").splitlines())) > LINE_SIZE


def _has_spare_character(text: bytes) -> bool:
    """Whether the last character completes no byte."""
    return len(characters(text)) % 4 == 1


def _crc(code: str, first: Any, last: Any = None) -> Any:
    return fk.Checksum(Int16ub, crc16, first, last, code=code)


def _quirk(test: Any, code: str, message: str) -> Any:
    return If(fk.call(test, this.text), fk.Quirk(Pass, code, message, section="3"))


def _mail_text(stored: Any, default: str) -> Any:
    return If(this.form == "hqx7", Default(fk.Text(stored, ("utf-8", "mac_roman")), default))


mac_file = (
    Struct(
        "name"
        / fk.Text(Prefixed(Byte, GreedyBytes), "mac_roman")
        * "The file's name. It can hold any character, so never trust it as a path.",
        fk.Require(
            (len_(this.name) >= 1) & (len_(this.name) <= LONGEST_NAME),
            "expected a name of 1 to 63 characters, found {name}",
            code="binhex.name-size",
        ),
        "version" / Default(Byte, 0) * "Zero.",
        "type" / Default(fk.Text(Bytes(4), "mac_roman"), "????") * "The kind of file, such as TEXT.",
        "creator" / Default(fk.Text(Bytes(4), "mac_roman"), "????") * "The application that opens it.",
        "flags" / Default(Int16ub, 0) * "The Finder flags.",
        "data_size" / Int32ub * "The size of the data fork.",
        "resource_size" / Int32ub * "The size of the resource fork.",
        "header_crc"
        / _crc("binhex.header-crc", this.name, this.resource_size)
        * "The CRC of all the fields before it.",
        "data" / Default(Bytes(this.data_size), b"") * "The data fork.",
        "data_crc" / _crc("binhex.data-crc", this.data) * "The CRC of the data fork.",
        "resource" / Default(Bytes(this.resource_size), b"") * "The resource fork.",
        "resource_crc" / _crc("binhex.resource-crc", this.resource) * "The CRC of the resource fork.",
        "surplus" / Default(GreedyBytes, b"") * "Zeros with which some encoders fill their last group.",
    )
    * "A Macintosh file [1]."
)

hqx8 = fk.Coded(RunLength(), GreedyBytes, mac_file) * "The file with its runs shortened [2]."

_between_colons = FocusedSeq(
    "text",
    Const(b":"),
    "text" / fk.Delimited(b":") * "The characters, up to the closing colon.",
    _quirk(
        _has_long_line, "binhex.line-length", "expected at most 64 characters a line, colons too, found more"
    ),
    _quirk(_has_spare_character, "binhex.spare-character", "expected a colon, found a spare character first"),
)

hqx7 = (
    fk.Coded(SixBit(), _between_colons, hqx8, line_end=fk.call(_line_end, this.preamble))
    * "Hqx8 as text, between two colons [3]."
)

_form = FocusedSeq(
    "form",
    "data" / GreedyBytes * "The whole file.",
    "form" / Computed(fk.call(form_of, this.data)) * "What its start shows.",
)

binhex = (
    Struct(
        "form" / Default(Peek(_form), "hqx7") * "`hqx7` or `hqx8`. No byte states it.",
        fk.Require(fk.one_of(this.form, "hqx7", "hqx8"), "expected the form hqx7 or hqx8, found {form}"),
        "preamble"
        / _mail_text(fk.Coded(Preamble()), f"{BANNER} with BinHex 4.0)\n\n")
        * "Mail headers, a message and the banner line.",
        "file" / IfThenElse(this.form == "hqx7", hqx7, hqx8) * "What is packed.",
        "postamble" / _mail_text(GreedyBytes, "\n") * "All after the closing colon, such as a signature.",
    )
    * "A BinHex file."
)
