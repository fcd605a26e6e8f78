"""What `convert` offers: the job of cif2cbf, and a CBF from a numpy file."""

import re
from pathlib import Path
from typing import Any, Literal

import formatkit as fk
from formatkit.schemas.common import read_npy

from .arrays import Compression, Located, new_section, sections
from .editing import Block, File

TextEncoding = Literal["base64", "quoted_printable", "base8", "base10", "base16"]
Encoding = Literal["binary", "base64", "quoted_printable", "base8", "base10", "base16"]
Direction = Literal["forward", "backward"]
Prediction = Literal["neighbors", "flat", "uncorrelated_sections"]

_MARKER = b"\x0c\x1a\x04\xd5"


@fk.conversion(gives=(".cbf",))
def cbf(
    document: fk.Document,
    *,
    compression: Compression | None = None,
    prediction: Prediction | None = None,
    encoding: Encoding = "binary",
    direction: Direction = "forward",
    digest: bool = True,
    headers: bool = True,
) -> bytes:
    """A CBF. Each section keeps its compression unless one is given; `prediction` is for packed data.

    Without `headers`, sections take the deprecated form, which holds signed 32-bit integers.
    """
    # Each binary section is written anew. Items and comments stay as they are.
    if not headers and encoding != "binary":
        raise fk.BuildError("a section without MIME headers can only be binary")
    data = document.build()
    file = File.read(_with_line_ends(data, b"\r\n") if encoding == "binary" else data, "cbf")
    root = file.document.root
    for found in list(sections(root)):
        old = dict(found.section)
        chosen = compression or old["compression"] or "none"
        if headers:
            flags = old.get("flags", ()) if prediction is None else {prediction} - {"neighbors"}
            kept = {name: old.get(name) for name in ("id", "media_type", "other_header")}
            new = new_section(
                found.array(), chosen, flags, encoding=encoding, md5=None if digest else False, **kept
            )
            new["direction"] = direction if encoding in ("base8", "base10", "base16") else None
        else:
            if not compression and chosen not in ("packed", "packed_v2"):
                chosen = "canonical"  # CBFlib needs the element count that these three store
            _list_dimensions(Block(file, found.block), found)
            new = {
                "is_deprecated": True,
                "id": old["id"],
                "compression": chosen,
                "data": found.array().ravel(),
            }
        holder, key = found.slot
        holder[key] = new
    # CBFlib refuses a file that lacks either of these.
    root.magic = root.magic or "###CBF: VERSION 1.5"
    if file.blocks and not file.blocks[0].name:
        file.blocks[0].name = "image_1"
    data = file.document.build().rstrip(b"\0\x1a")
    return data if encoding == "binary" else _with_line_ends(data, b"\n")


def _with_line_ends(data: bytes, line_end: bytes) -> bytes:
    """Text with the line ends of its kind: CBFlib cannot read an encoded section that has CRLF."""
    is_plain_text = _MARKER not in data and b"\0" not in data[:4]
    return re.sub(rb"\r\n?|\n", line_end, data) if is_plain_text else data


def _list_dimensions(block: Block, found: Located) -> None:
    """Keep the shape of a section that loses its headers, in `_array_structure_list`."""
    shape = found.array().shape
    if len(shape) == 1 or shape == found.listed_shape:
        return
    category = block.add_category("array_structure_list")
    listed: dict[Any, list[Any]] = {}
    for row in category.rows():
        listed.setdefault(row.get("array_id"), []).append(row.get("dimension"))
    if listed.get(found.array_id) == [str(size) for size in reversed(shape)]:
        return
    if found.array_id in listed or (listed and found.array_id is None):
        raise fk.BuildError(f"without headers the shape {shape} is lost: _array_structure_list gives another")
    own = {"array_id": found.array_id} if found.array_id else {}
    for index, size in enumerate(reversed(shape), 1):
        category.add_row(own, index=index, dimension=size, precedence=index, direction="increasing")


@fk.conversion(gives=(".icf", ".cif"))
def imgcif(
    document: fk.Document,
    *,
    compression: Compression | None = None,
    prediction: Prediction | None = None,
    encoding: TextEncoding = "base64",
    direction: Direction = "forward",
    digest: bool = True,
) -> bytes:
    """An imgCIF, in which all is text. `direction` is that of the bytes in words of base 8, 10 or 16."""
    return cbf(
        document,
        compression=compression,
        prediction=prediction,
        encoding=encoding,
        direction=direction,
        digest=digest,
    )


@fk.conversion(takes=(".npy",))
def from_npy(
    path: Path,
    *,
    compression: Compression | None = None,
    prediction: Prediction | None = None,
    encoding: Encoding = "binary",
    direction: Direction = "forward",
    digest: bool = True,
    headers: bool = True,
) -> bytes:
    """A CBF of a numpy array, or with an `encoding` an imgCIF. By default integers are byte-offset compressed."""
    return File.from_array(read_npy(path), compression).build(
        compression=compression,
        prediction=prediction,
        encoding=encoding,
        direction=direction,
        digest=digest,
        headers=headers,
    )


CONVERSIONS = [cbf, imgcif, from_npy]
