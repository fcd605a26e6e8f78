"""Finding one's way in the tree of traces that a traced reading leaves."""

from bisect import bisect_left

from formatkit.engine.reader import Trace
from formatkit.paths import Step, Steps
from formatkit.tree.values import Record, serial_of


def child_trace(trace: Trace, step: Step) -> Trace | None:
    is_hidden = trace.opaque and not str(step).startswith(
        "$"
    )  # a prefix or an offset is no part of the value
    children: list[Trace] = [] if is_hidden else trace.children or []
    if not isinstance(step, int):
        return next((child for child in children if child.step == step), None)

    def next_item(start: int) -> Trace | None:
        """Items ascend, but punctuation and padding lie between them."""
        return next(
            (children[at] for at in range(start, len(children)) if type(children[at].step) is int), None
        )

    found = next_item(
        bisect_left(range(len(children)), step, key=lambda at: getattr(next_item(at), "step", step))
    )
    return found if found is not None and found.step == step else None


def nearest_trace(trace: Trace, steps: Steps) -> Trace:
    """The trace at `steps`, or that of the innermost value on the way that has one."""
    for step in steps:
        if isinstance(step, int) and step < 0 and isinstance(trace.value, list):
            step += len(trace.value)
        child = child_trace(trace, step)
        if child is None:
            break
        trace = child
    return trace


def traces_of_records(root: Trace) -> dict[int, Trace]:
    """The trace of each record, by its serial number."""
    traces: dict[int, Trace] = {}
    stack = [root]
    while stack:
        trace = stack.pop()
        if type(trace.value) is Record:
            traces.setdefault(serial_of(trace.value), trace)
        stack.extend(reversed(trace.children or ()))
    return traces
