"""construct's tunnels and transformations as codecs, so that their content has spans and a size limit."""

import codecs
import io
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import construct as c

from formatkit.errors import BuildError, Error, FormatError, let_through
from formatkit.limits import check_size, current_limits
from formatkit.notations.construct.codec import Codec
from formatkit.notations.construct.host.foreign import reason
from formatkit.plan import nodes as n
from formatkit.plan.expressions import Expression, Fixed, Lambda

_PIECE = 1 << 20
_LIBRARIES = {"zlib": "zlib", "gzip": "gzip", "bzip2": "bz2", "lzma": "lzma"}


@dataclass(eq=False)
class _Context:
    """Keeps a build from comparing contexts, which contain themselves."""

    context: Any = None


class Transformation(Codec):
    """A transformation of bytes that construct carries out."""

    def __init__(self, title: str, decoder: Callable[..., Any], encoder: Callable[..., Any]) -> None:
        self.title, self.decoder, self.encoder = title, decoder, encoder

    @property
    def name(self) -> str:
        return self.title

    def decode(self, stored: Any, /, within: _Context | None = None) -> Any:
        try:
            return bytes(self.decoder(stored, within and within.context))
        except (Error, c.ExplicitError):
            raise
        except Exception as error:
            let_through(error)
            raise FormatError(f"{self.title} cannot decode it: {reason(error)}") from error

    def encode(self, value: Any, /, within: _Context | None = None) -> Any:
        try:
            return self.encoder(value, within and within.context)
        except Exception as error:
            let_through(error)
            raise BuildError(f"{self.title} cannot encode it: {reason(error)}") from error


def _inflated(data: bytes) -> bytes:
    inflater = zlib.decompressobj()
    content = inflater.decompress(data, min(current_limits().decoded + 1, 1 << 62))
    check_size(len(content), "the decompressed content, or its start,")
    if not inflater.eof:
        raise ValueError("the stream is cut short")
    return content


def _expanded(library: str, data: bytes) -> bytes:
    if library == "zlib":
        return _inflated(data)
    module, content = import_module(library), io.BytesIO()
    if not data:
        return module.decompress(data)  # type: ignore[no-any-return]
    with module.open(io.BytesIO(data), "rb") as file:
        while piece := file.read(_PIECE):
            check_size(content.tell() + len(piece), "the decompressed content, or its start,")
            content.write(piece)
    return content.getvalue()


def _library_of(tunnel: Any) -> str | None:
    """The module that a stock tunnel decompresses with. It is called here, where its output can be bounded."""
    if type(tunnel)._decode is c.CompressedLZ4._decode:
        return "lz4.frame"
    if type(tunnel)._decode is not c.Compressed._decode:
        return None
    if tunnel.encoding in _LIBRARIES:
        return _LIBRARIES[tunnel.encoding]
    name = codecs.lookup(tunnel.encoding).name
    return name if name in ("zlib", "bz2") else None


def tunnel_node(tunnel: Any, content: n.Node) -> n.Node:
    library = _library_of(tunnel)

    def decode(data: bytes, context: Any) -> Any:
        return _expanded(library, data) if library else tunnel._decode(data, context, "")

    codec = Transformation(
        library or type(tunnel).__name__, decode, lambda data, ctx: tunnel._encode(data, ctx, "")
    )
    is_stock = type(tunnel) in (c.Compressed, c.CompressedLZ4)
    return n.Coded(codec, n.Raw(None), content, {} if is_stock else _with_context())


def transformed_node(con: Any, content: n.Node) -> n.Node:
    codec = Transformation(
        "Transformed", lambda data, _: con.decodefunc(data), lambda data, _: con.encodefunc(data)
    )
    return n.Coded(codec, n.Raw(None if con.decodeamount is None else Fixed(con.decodeamount)), content)


def processed_node(on_bytes: Any, content: n.Node) -> n.Node:
    """`on_bytes` is the same processing, around GreedyBytes."""

    def encode(data: bytes, context: Any) -> bytes:
        stream = io.BytesIO()
        on_bytes._build(data, stream, context, "")
        return stream.getvalue()

    codec = Transformation(
        type(on_bytes).__name__, lambda data, ctx: on_bytes._parse(io.BytesIO(data), ctx, ""), encode
    )
    return n.Coded(codec, n.Raw(None), content, _with_context())


def _with_context() -> dict[str, Expression]:
    return {"within": Lambda(_Context)}
