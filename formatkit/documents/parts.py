"""A document's tree with the place and the description of everything in it."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from formatkit.errors import quoted
from formatkit.paths import Steps, join_path
from formatkit.plan.analysis import within_field
from formatkit.plan.nodes import Bits, Struct
from formatkit.spans import Span
from formatkit.tree.values import Deferred, Record, shape_of, structure_name


class Part:
    """A field, an item, or bytes that hold no value of their own, whose name starts with `$` or `#`."""

    __slots__ = ("_holder", "_trace")

    def __init__(self, trace: Any, holder: Any) -> None:
        self._trace = trace
        self._holder = holder  # the record or list of the document that has the value

    def __repr__(self) -> str:
        return f"<Part {self.path} = {quoted(self._trace.value)} at {self.span}>"

    @property
    def name(self) -> str | int | None:
        """The last step of the path; None for the root."""
        return self._trace.step  # type: ignore[no-any-return]

    @property
    def steps(self) -> Steps:
        return self._trace.path()  # type: ignore[no-any-return]

    @property
    def path(self) -> str:
        return join_path(self.steps)

    @property
    def span(self) -> Span:
        return self._trace.span()  # type: ignore[no-any-return]

    @property
    def value(self) -> Any:
        """Raises FormatError for a block that cannot be decoded."""
        holder, step = self._holder, self._trace.step
        if type(holder) is Record and (step is None or step in holder):
            return holder[next(iter(holder)) if step is None else step]
        if isinstance(holder, list) and isinstance(step, int) and step < len(holder):
            return holder[step]
        value = self._trace.value
        return value.force() if type(value) is Deferred else value

    @property
    def has_value(self) -> bool:
        """False for padding, punctuation, gaps and fields that have no name."""
        return not _is_unnamed(self._trace.step)

    @property
    def stored(self) -> bytes:
        """The bytes that it was read from; inside compressed data, as they are after decoding."""
        trace = self._trace
        return trace.stream.data[trace.start : trace.end]  # type: ignore[no-any-return]

    @property
    def is_bits(self) -> bool:
        """Whether its children are fields of bits, which share their bytes."""
        return _holds_bits(self._trace.node)

    @property
    def field(self) -> Any:
        """The field of the plan that it was read by, if any."""
        return self._trace.field

    @property
    def node(self) -> Any:
        """The plan node that it was read by, if any."""
        return self._trace.node

    @property
    def structure(self) -> str:
        """The name of a record's struct or grammar rule."""
        return structure_name(self._trace.value) if type(self._trace.value) is Record else ""

    @property
    def doc(self) -> str:
        """That of its field; or else of its record, which says more than that of a choice of records."""
        trace = self._trace
        struct = shape_of(trace.value).node if type(trace.value) is Record else None
        return next((str(each.doc) for each in (trace.field, struct, trace.node) if each and each.doc), "")

    @property
    def is_complete(self) -> bool:
        """False where an error cut the reading short."""
        return bool(self._trace.done)

    @property
    def is_leaf(self) -> bool:
        trace = self._trace
        return bool(trace.opaque or not trace.children or not isinstance(trace.value, Record | list))

    @property
    def children(self) -> list["Part"]:
        """Those of a leaf are the bytes of its own that lie outside its span."""
        trace = self._trace
        traces = trace.children or ()
        if self.is_leaf:
            return [
                Part(t, None)
                for t in traces
                if t.step == "$gap" or (trace.pinned and _lies_outside(t, trace))
            ]
        value = self.value
        return [Part(t, value) for t in traces if t.end > t.start or t.children or not _is_unnamed(t.step)]

    def leaves(self) -> Iterator["Part"]:
        stack = [self]
        while stack:
            part = stack.pop()
            if part.is_leaf:
                yield part
            stack.extend(reversed(part.children))


@lru_cache(maxsize=4096)
def _holds_bits(node: Any) -> bool:
    inner = node and [
        part for part in within_field(node, into_lists=False) if isinstance(part, Bits | Struct)
    ]
    return bool(inner) and isinstance(inner[0], Bits)


def _is_unnamed(step: Any) -> bool:
    return isinstance(step, str) and step.startswith(("#", "$"))


def _lies_outside(child: Any, parent: Any) -> bool:
    return bool(child.stream is parent.stream and not parent.start <= child.start < parent.end)
