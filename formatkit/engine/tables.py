"""Lists that hold an offset, a size or a count for each item of another list. A build sets their entries."""

from collections.abc import Iterable
from typing import Any

from formatkit.engine.expressions import Field
from formatkit.engine.writer import Writer
from formatkit.errors import counted
from formatkit.plan import analysis
from formatkit.plan import nodes as n
from formatkit.tree.values import Items, changes_of

_LENGTH = -1  # the step from a table to the number of entries that it is to have


def fit_tables(w: Writer, tables: Iterable[Field], count: int, has_changed: bool) -> None:
    """Have each table hold `count` entries. One with spare entries keeps them until the count has changed."""
    for table in tables:
        try:
            entries = table.evaluate(w)
        except LookupError:  # it comes later, and was left out
            entries = None
        if has_changed or (0 if entries is None else len(entries)) < count:
            w.solve((*table.path(w), _LENGTH), count)


def with_solved(w: Writer, node: n.Node, table: Any, steps: Iterable[Any], is_assigned: bool) -> Any:
    """The value in hand, with the entries that have been solved at `steps` if it is a table."""
    path = w.path()
    solved = {step: w.solved[*path, step] for step in steps if (*path, step) in w.solved}
    if not any([type(step) is int for step in solved]):
        return table
    entries = [] if table is None else list(table)
    changes = changes_of(table) if type(table) is Items else None
    olds = changes.before if changes is not None and len(changes.before) == len(entries) else entries
    counts = {analysis.constant(part.count) for part in analysis.within_field(node) if hasattr(part, "count")}
    fixed = counts.pop() if len(counts) == 1 else None
    count = solved.get(_LENGTH, len(entries)) if fixed is None else fixed
    if count != len(entries) and (is_assigned or changes is not None):
        w.object(f"it follows from other fields: it has {counted(count, 'item')}, not {len(entries)}")
    written = entries[:count] + [0] * (count - len(entries))
    for index, entry in solved.items():
        if type(index) is int and 0 <= index < count:
            written[index] = entry
            if index < len(entries) and (is_assigned or olds[index] != entries[index]):
                w.hold_to(entries[index], entry)
    return bytes(written) if type(table) is bytes else written
