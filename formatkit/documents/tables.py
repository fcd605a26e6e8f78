"""Tables that come in parts, whose columns may differ."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from tempfile import TemporaryFile
from typing import Any

import pyarrow as pa

from formatkit.catalog.declarations import View
from formatkit.documents.document import Document
from formatkit.documents.slices import OnError, Slice, results
from formatkit.documents.sources import Content
from formatkit.errors import BuildError


def table_parts(
    content: Content,
    parameters: dict[str, Any],
    view: View,
    options: dict[str, Any],
    on_error: OnError | None = None,
    watch: Callable[[Document, Slice], object] = lambda *_: None,
) -> Iterator[Any]:
    """The table of each slice, with the view's counters going on through the file; or else the whole table."""
    passed = Counter[str]()

    def table_of(document: Document, part: Slice) -> Any:
        table = document.view(view.name, **options)
        watch(document, part)
        for name, count_in in (view.counters or {}).items() if part.run else ():
            if name in table.column_names and passed[name]:
                import pyarrow.compute as pc

                moved = pc.add_checked(table[name], pa.scalar(passed[name], table[name].type))
                table = table.set_column(table.column_names.index(name), name, moved)
            passed[name] += count_in(document.root)
        return table

    return results(content, parameters, table_of, on_error, in_slices=view.counters is not None)


def _is_inferred(schema: Any) -> bool:
    """A table whose schema has the metadata `types: inferred` got its types from the look of its values."""
    return bool((schema.metadata or {}).get(b"types") == b"inferred")


def united(schema: Any, other: Any) -> Any:
    """The columns of both, in types that hold the values of both. Raises TypeError or an error of Arrow's."""
    if schema == other:
        return schema
    for index, column in enumerate(other):
        if column.name not in schema.names:
            continue
        former = schema.field(column.name)
        kinds = {column.type, former.type} - {pa.null()}
        if len(kinds) > 1 and (
            len(set(map(pa.types.is_integer, kinds))) > 1 or pa.uint64() in kinds or pa.string() in kinds
        ):
            if not _is_inferred(other):
                raise TypeError(f"{column.name} is {column.type} here and {former.type} there")
            are_numbers = all(pa.types.is_integer(kind) or pa.types.is_floating(kind) for kind in kinds)
            wider = column.with_type(pa.float64() if are_numbers else pa.string())
            schema, other = schema.set(schema.names.index(column.name), wider), other.set(index, wider)
    return pa.unify_schemas([schema, other], promote_options="permissive")


def conformed(table: Any, schema: Any) -> Any:
    """The table with the columns of a schema that was united with its own."""
    if table.schema == schema:
        return table
    columns = [
        table[column.name].cast(column.type, safe=False)
        if column.name in table.schema.names
        else pa.nulls(len(table), column.type)
        for column in schema
    ]
    return pa.table(columns, schema=schema)


def whole_table(parts: Iterator[Any]) -> Any:
    with aligned(parts) as tables:
        return pa.concat_tables(tables)


@contextmanager
def aligned(parts: Iterator[Any]) -> Iterator[Iterator[Any]]:
    """The parts again, all with the same columns. Those are known only after the last, so the parts wait on disk."""
    first, second = next(parts, pa.table({})), next(parts, None)
    if second is None:
        yield iter([first])
        return
    with TemporaryFile() as spool:
        schema, sizes, held = first.schema, [], [second, first]
        del first, second
        while (table := held.pop() if held else next(parts, None)) is not None:
            try:
                schema = united(schema, table.schema)
            except (pa.ArrowException, TypeError) as error:
                raise BuildError(f"the parts of the table do not fit together: {error}") from None
            sink = pa.BufferOutputStream()
            packing = pa.ipc.IpcWriteOptions(compression="lz4", use_threads=False)
            with pa.ipc.new_stream(sink, table.schema, options=packing) as writer:
                writer.write_table(table)
            sizes.append(spool.write(sink.getvalue()))
        spool.seek(0)
        yield (conformed(pa.ipc.open_stream(spool.read(size)).read_all(), schema) for size in sizes)
