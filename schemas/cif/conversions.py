"""What `convert` offers: the job of cif2cbf, and a CBF from a numpy file."""

import re
from pathlib import Path
from typing import Any, Literal, get_args

import formatkit as fk
from formatkit.schemas.common import read_npy

from .arrays import Compression, Located, new_section, sections
from .codecs import WORD_LETTERS
from .descriptions import restate
from .editing import Block, File
from .items import containers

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
    file = File.read(
        _with_line_ends(data, b"\r\n") if encoding == "binary" else data, "cbf", **document.parameters
    )
    root = file.document.root
    for _, found in list(sections(root)):
        holder, key = found.slot
        if headers:
            transfer = {"encoding": encoding, "direction": direction if encoding in WORD_LETTERS else None}
            holder[key] = _with_headers(
                found, compression, prediction, md5=None if digest else False, **transfer
            )
        else:
            _list_dimensions(Block(file, found.block), found)
            holder[key] = _without_headers(found, compression)
    for _, _, container in containers(root, True):
        restate(container)
    # CBFlib refuses a file that lacks either of these.
    root.magic = root.magic or "###CBF: VERSION 1.5"
    if file.blocks and not file.blocks[0].name:
        file.blocks[0].name = "image_1"
    data = file.document.build().rstrip(b"\0\x1a")
    return data if encoding == "binary" else _with_line_ends(data, b"\n")


def _with_headers(
    found: Located, compression: Compression | None, prediction: Prediction | None, **headers: Any
) -> dict[str, Any]:
    old = found.section
    kept = {name: old.get(name) for name in ("id", "media_type", "other_header")} | headers
    flags = [*old.get("early_flags", ()), *old.get("flags", ())]
    if found.is_file:
        return new_section(old.data, "none", flags, element_type="uint8", **kept)
    if prediction:
        flags = [flag for flag in flags if flag.lower() not in get_args(Prediction)]
        flags += {prediction} - {"neighbors"}
    if old.get("element_type") == "bool":
        kept["element_type"] = "bool"
    return new_section(found.array(), compression or old.compression or "none", flags, **kept)


def _without_headers(found: Located, compression: Compression | None) -> dict[str, Any]:
    old = found.section
    if found.is_file:
        raise fk.BuildError(f"without headers the media type {fk.quoted(old.media_type)} is lost")
    # CBFlib needs the element count that these three store.
    chosen = compression or (old.compression if old.compression in ("packed", "packed_v2") else "canonical")
    return {"is_deprecated": True, "id": old.id, "compression": chosen, "data": found.array().ravel()}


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
