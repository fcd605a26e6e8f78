"""What construct's own code expects to be handed: a context, a stream, and its own containers."""

import io
from typing import Any

from construct import Container, ListContainer
from construct.core import BytesIOWithOffsets

from formatkit.engine.reader import Reader
from formatkit.engine.values import Record, shape_of


class _Window(io.BytesIO):
    """The reader's data up to the end of the enclosing block. BytesIO shares the bytes and copies nothing."""

    def __init__(self, data: bytes, position: int, end: int) -> None:
        super().__init__(data)
        self.end = end
        self.seek(position)

    def read(self, size: int | None = -1) -> bytes:
        left = max(self.end - self.tell(), 0)
        return super().read(left if size is None or size < 0 else min(size, left))

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        return super().seek(self.end + offset) if whence == io.SEEK_END else super().seek(offset, whence)


def stream_of(scope: Any) -> io.BytesIO:
    if isinstance(scope, Reader):
        return _Window(scope.data, scope.pos, scope.end)
    stream: io.BytesIO = BytesIOWithOffsets(b"", None, scope.measure("here", ()) if scope.pos else 0)
    return stream


def context_of(scope: Any, stream: io.BytesIO | None = None) -> Any:
    parsing = isinstance(scope, Reader)
    stream = stream or stream_of(scope)
    modes = {"_parsing": parsing, "_building": not parsing, "_sizing": False}
    (_, index), *records = scope.records() or [(None, None)]
    params = context = Container(scope.params, **modes)
    params["_params"] = params
    if index is not None:
        params["_index"] = index
    for record, index in records:
        outer, context = context, Container({name: record[name] for name in record}, **modes)
        dict.update(context, _=outer, _params=params, _io=stream, _index=index)
        context["_root"] = dict.get(outer, "_root", context)
        context["_subcons"] = getattr(getattr(shape_of(record).node, "source", None), "_subcons", None)
    return context


def to_containers(value: Any) -> Any:
    if isinstance(value, Record):
        return Container({name: to_containers(value[name]) for name in value})
    if isinstance(value, list):
        return ListContainer(map(to_containers, value))
    return value
