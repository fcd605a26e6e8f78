"""Writing a view's value in the form that a file's extension names."""

import base64
import io
import math
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any, BinaryIO

from formatkit.catalog.declarations import View
from formatkit.catalog.format import Format
from formatkit.documents.json_writing import as_text
from formatkit.errors import BuildError, SchemaError

# The first extension of each kind is what standard output gets. Bytes may have any extension.
_EXTENSIONS = {
    "table": (".csv", ".json", ".parquet", ".txt"),
    "array": (".npy", ".png", ".csv", ".json", ".txt", ".raw"),
    "text": (".txt", ".json", ".raw"),
    "svg": (".svg", ".txt"),
}
_ROWS_AT_ONCE = 1 << 14


def is_export(extension: str) -> bool:
    """Whether the extension asks for a table, an array or a picture, and so for more than the bytes of a file."""
    return extension not in (".txt", ".raw") and any(extension in each for each in _EXTENSIONS.values())


def choose_view(format: Format, name: str | None, extension: str) -> View:
    """The view of that name or, with none, the first that suits the extension."""
    views = [format.find_view(name)] if name else list(format.views.values())
    if is_export(extension) and not format.envelope:
        views.sort(key=lambda view: view.kind == "bytes")
    for view in views:
        if not extension or view.kind == "bytes" or extension in _EXTENSIONS[view.kind]:
            is_rather_a_table = view.kind == "array" and extension in (".csv", ".json", ".txt")
            tables = [other for other in views if other.kind == "table"]
            return tables[0] if tables and is_rather_a_table else view
    offers = "; ".join(f"{view.name} as {' '.join(_EXTENSIONS[view.kind])}" for view in views)
    raise SchemaError(f"no view of {format.name} can be written as {extension}: it offers {offers or 'none'}")


def write_view(value: Any, view: View, extension: str, out: BinaryIO, *, live_formulas: bool = False) -> None:
    if view.kind == "bytes":
        out.write(value)
        return
    extension = extension or _EXTENSIONS[view.kind][0]
    if view.kind == "table":
        write_table([value], extension, out, live_formulas=live_formulas)
    elif view.kind == "array":
        _write_array(value, extension, out)
    else:
        out.write((as_text(value) if extension == ".json" else value).encode(errors="backslashreplace"))


def write_table(parts: Iterable[Any], extension: str, out: BinaryIO, *, live_formulas: bool = False) -> None:
    """The parts have the same columns. With the metadata `header: no` they are a grid, which gets no row of names."""
    rest = iter(parts)
    first = next(rest)
    schema, tables = first.schema, chain([first], rest)
    if extension == ".parquet":
        import pyarrow.parquet

        with pyarrow.parquet.ParquetWriter(out, schema) as parquet:
            for table in tables:
                parquet.write_table(table)
    elif extension == ".json":
        _write_rows(
            (batch for table in tables for batch in table.to_batches(_ROWS_AT_ONCE) if len(batch)), out
        )
    else:
        import csv

        text = io.TextIOWrapper(out, "utf-8", "backslashreplace", newline="")
        writer = csv.writer(text, delimiter="\t" if extension == ".txt" else ",", lineterminator="\r\n")
        cell = _cell if live_formulas else _inert_cell
        if (schema.metadata or {}).get(b"header") != b"no":
            writer.writerow(map(cell, schema.names))
        for batch in (batch for table in tables for batch in table.to_batches(_ROWS_AT_ONCE)):
            writer.writerows(zip(*(map(cell, column.to_pylist()) for column in batch.columns), strict=True))
        text.detach()


def _write_rows(batches: Iterator[Any], out: BinaryIO) -> None:
    """One list of JSON. Each batch is laid out as a list of its own, whose brackets are left off."""
    texts = (as_text(_jsonable(batch.to_pylist())) for batch in batches)
    first, second = next(texts, as_text([])), next(texts, None)
    if second is None:
        out.write(first.encode())
        return
    for count, text in enumerate(chain([first, second], texts)):
        out.write((("," if count else "[") + text.strip()[1:-1].rstrip()).encode())
    out.write(b"\n]\n")


def _cell(value: Any) -> Any:
    return value.hex() if isinstance(value, bytes) else value


def _inert_cell(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe. A plain number does not."""
    if isinstance(value, str) and value.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r")):
        try:
            return value if math.isfinite(float(value)) else "'" + value
        except ValueError:
            return "'" + value
    return _cell(value)


def _jsonable(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _jsonable(item) for name, item in value.items()}
    if isinstance(value, list):
        return [_jsonable(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, bytes):
        return base64.b64encode(value).decode()
    return value if value is None or isinstance(value, str | int) else str(value)


def _write_array(array: Any, extension: str, out: BinaryIO) -> None:
    import numpy as np

    if extension == ".npy":
        np.save(out, array, allow_pickle=False)
    elif extension == ".png":
        write_png(array, out)
    elif extension == ".json":
        out.write(as_text(_jsonable(array.tolist())).encode())
    elif extension == ".raw":
        out.write(array.tobytes())
    else:
        rows = array.reshape(math.prod(array.shape[:-1]), array.shape[-1])
        np.savetxt(out, rows, "%s", "," if extension == ".csv" else "\t")


def write_png(array: Any, out: BinaryIO) -> None:
    """Grey, RGB or RGBA; several of them become an animation. Other than 8-bit numbers are given contrast."""
    import numpy as np
    from PIL import Image

    has_colour = array.dtype == np.uint8 and array.ndim >= 3 and array.shape[-1] in (3, 4)
    if not array.size or array.ndim - has_colour not in (2, 3):
        raise BuildError(f"an array of shape {array.shape} is no picture; .npy can hold it")
    pixels = array if array.dtype == np.uint8 else _with_contrast(array)
    first, *rest = map(Image.fromarray, pixels if array.ndim - has_colour == 3 else [pixels])
    first.save(out, "PNG", save_all=bool(rest), append_images=rest, duration=100)


def _with_contrast(array: Any) -> Any:
    """Spread all but the extreme half percent at each end over the grey scale, so that outliers do not hide it."""
    import numpy as np

    numbers = np.abs(array) if array.dtype.kind == "c" else array.astype(np.float64)
    finite = numbers[np.isfinite(numbers)]
    low, high = np.percentile(finite, [0.5, 99.5]) if finite.size else (0, 1)
    if high <= low:
        low, high = finite.min(), max(finite.max(), finite.min() + 1)
    return np.nan_to_num(np.clip((numbers - low) / (high - low), 0, 1) * 255).round().astype(np.uint8)
