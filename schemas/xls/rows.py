"""Rows of plain values from the tables of other libraries."""

import datetime
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from typing import Any

import numpy as np

import formatkit as fk


def _plain(value: Any) -> Any:
    """None for what stands for a missing value: NaN, NaT and the NA of pandas."""
    if type(value) in (str, int):
        return value
    if isinstance(value, np.datetime64 | np.timedelta64):
        return value.astype(f"{value.dtype.char}8[us]").item()
    if type(value).__name__ == "NAType":
        return None
    if isinstance(value, float | np.floating | Decimal | datetime.date) and value != value:
        return None
    return value


def _columns_of(table: Any) -> tuple[list[Any], list[Any]] | None:
    """The names and the values of the columns, if it is a table."""
    if hasattr(table, "iloc") and hasattr(table, "columns"):  # Arrow would refuse a column of several types
        return list(table.columns), [column.tolist() for _, column in table.items()]
    if hasattr(table, "__arrow_c_stream__") and not hasattr(table, "iloc"):
        import pyarrow as pa

        table = pa.table(table)
        return table.column_names, [column.to_pylist() for column in table.columns]
    return None


def is_table(data: Any) -> bool:
    return hasattr(data, "iloc") or hasattr(data, "__arrow_c_stream__")


def listed(values: Any, what: str) -> Iterable[Any]:
    if type(values) is not list and (
        isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable)
    ):
        raise fk.BuildError(f"expected a list of {what}, found {fk.quoted(values)}", path="sheets")
    return values


def rows_of(data: Any, *, header: bool = True) -> Iterator[list[Any]]:
    """The rows of a list, an array, an Arrow table or a DataFrame. Those of a table start with its `header`."""
    if found := _columns_of(data):
        names, columns = found
        data = [names] * header + list(zip(*columns, strict=True))
    return ([_plain(value) for value in listed(values, "values")] for values in listed(data, "rows"))
