"""The views of a document, cut down to what a page can show at a glance."""

import base64
import inspect
import io
from typing import Any

from formatkit.catalog.declarations import View
from formatkit.documents.document import Document
from formatkit.documents.exporting import write_png
from formatkit.documents.summaries import summary
from formatkit.errors import Error, counted

_MOST_ROWS = 100
_MOST_COLUMNS = 40
_MOST_CHARACTERS = 20_000
_MOST_PIXELS = 4_000_000
_LONGEST_SIDE = 1200
_LARGEST_DRAWING = 8_000_000  # characters


def previews(document: Document) -> list[dict[str, Any]]:
    """The first drawing, the main view and the first table, as far as the format has them."""
    views = [view for view in document.format.views.values() if _needs_no_options(view)]
    drawings, tables = ([view for view in views if view.kind == kind] for kind in ("svg", "table"))
    return [_preview(document, view) for view in dict.fromkeys(drawings[:1] + views[:1] + tables[:1])]


def _needs_no_options(view: View) -> bool:
    parameters = inspect.signature(view.function).parameters.values()
    return all(each.default is not each.empty for each in parameters if each.kind is each.KEYWORD_ONLY)


def _preview(document: Document, view: View) -> dict[str, Any]:
    try:
        value = document.view(view.name)
        shown = (
            {"note": "That part of the file was not read."} if value is None else _SHOWERS[view.kind](value)
        )
    except Error as error:
        shown = {"note": f"This file gives no such view: {getattr(error, 'message', error)}"}
    return {"name": view.name, "doc": view.doc, **shown}


def _table(table: Any) -> dict[str, Any]:
    columns = [
        [_cell(value) for value in column.to_pylist()]
        for column in table.slice(0, _MOST_ROWS).columns[:_MOST_COLUMNS]
    ]
    more = f", of which these are the first {_MOST_ROWS}" * (table.num_rows > _MOST_ROWS)
    more += f"; {_MOST_COLUMNS} of {table.num_columns} columns" * (table.num_columns > _MOST_COLUMNS)
    rows = list(zip(*columns, strict=True))
    return {
        "columns": table.column_names[:_MOST_COLUMNS],
        "rows": rows,
        "note": counted(table.num_rows, "row") + more,
    }


def _cell(value: Any) -> str:
    return "" if value is None else summary(value) if isinstance(value, bytes) else str(value)[:200]


def _picture(pixels: Any) -> dict[str, Any]:
    has_color = pixels.dtype.name == "uint8" and pixels.ndim >= 3 and pixels.shape[-1] in (3, 4)
    if not pixels.size or pixels.ndim - has_color not in (2, 3):
        return {"text": summary(pixels)}
    frames = pixels if pixels.ndim - has_color == 3 else pixels[None]
    step = -(-max(frames.shape[1:3]) // _LONGEST_SIDE)
    thinned = frames[:, ::step, ::step]
    shown = thinned[: min(max(_MOST_PIXELS // (thinned.shape[1] * thinned.shape[2]), 1), _MOST_ROWS)]
    write_png(shown, png := io.BytesIO())
    note = f"{frames.shape[2]} x {frames.shape[1]} pixels"
    if len(frames) > 1:
        note += f", {len(frames)} frames" + f", of which {len(shown)} are shown" * (len(shown) < len(frames))
    return {"image": _data_address("image/png", png.getvalue()), "note": note}


def _drawing(svg: str) -> dict[str, Any]:
    """It goes into an image element, where it can neither run a script nor load anything."""
    if len(svg) > _LARGEST_DRAWING:
        return {"note": "The drawing is too large to show here; formatkit export writes it."}
    return {"image": _data_address("image/svg+xml", svg.encode(errors="replace"))}


def _text(text: str) -> dict[str, Any]:
    more = f", of which these are the first {_MOST_CHARACTERS}" * (len(text) > _MOST_CHARACTERS)
    return {"text": text[:_MOST_CHARACTERS], "note": counted(len(text), "character") + more}


def _bytes(data: bytes) -> dict[str, Any]:
    head = bytes(data[:_MOST_CHARACTERS])
    text = head.decode(errors="replace")
    if b"\0" in head or text.count("\ufffd") > len(text) // 20:
        head = head[: 16 * _MOST_ROWS]
        text = "\n".join(f"{at:06x}  {head[at : at + 16].hex(' ')}" for at in range(0, len(head), 16))
    more = f", of which these are the first {len(head)}" * (len(data) > len(head))
    return {"text": text, "note": counted(len(data), "byte") + more}


def _data_address(media_type: str, data: bytes) -> str:
    return f"data:{media_type};base64,{base64.b64encode(data).decode()}"


_SHOWERS: dict[str, Any] = {
    "table": _table,
    "array": _picture,
    "svg": _drawing,
    "text": _text,
    "bytes": _bytes,
}
