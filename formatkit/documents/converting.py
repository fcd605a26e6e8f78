"""Choosing a conversion by its name or by the extensions of two files, and running it."""

import inspect
import io
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePath
from tempfile import TemporaryDirectory
from typing import Any

from formatkit.catalog.declarations import Conversion
from formatkit.catalog.format import Format
from formatkit.catalog.keywords import parameters_for
from formatkit.catalog.loading import load_card
from formatkit.catalog.registry import cards, formats
from formatkit.documents.document import Document
from formatkit.documents.files import Source, name_of, opened
from formatkit.documents.joining import Layout
from formatkit.documents.slices import OnError, Slice, results
from formatkit.documents.sources import Content, if_known, recognised, unpacked
from formatkit.documents.targets import content_extension, envelope_of, named
from formatkit.errors import SchemaError
from formatkit.limits import Limits


def formats_named(extension: str) -> list[Format]:
    return [load_card(card) for card in cards().values() if extension in card.extensions]


def maker_for(file: str, format: Format | None, name: str | None, extension: str) -> Conversion | None:
    """A conversion that makes a file with the extension, or one of the format, out of a foreign file."""
    targets, sources = formats_named(extension), {PurePath(file).suffix.lower(), content_extension(file), "*"}
    makers = (
        offer
        for each in [*filter(None, [format]), *targets]
        for offer in each.conversions.values()
        if offer.name == name or (name is None and sources & set(offer.takes))
        if offer.takes and (name or each in targets)
    )
    return next(makers, None)


@contextmanager
def foreign_file(source: Source, maker: Conversion, limits: Limits) -> Iterator[Path]:
    """A maker takes a path. What has none, or is compressed, gets one for the time being."""
    name = name_of(source) or ""
    envelope = envelope_of(name) if content_extension(name) in maker.takes else None
    if isinstance(source, str | PurePath) and not envelope:
        yield Path(source)
        return
    with TemporaryDirectory(prefix="formatkit-") as folder, opened(source) as file:
        path = Path(folder, PurePath(name).stem if envelope else "data" + maker.takes[0].strip("*"))
        with path.open("wb") as out:
            if envelope:
                out.write(unpacked(file, load_card(envelope), name, limits))
            else:
                shutil.copyfileobj(file, out)
        yield path


def conversion_for(format: Format, name: str | None, extension: str) -> Conversion:
    offers = [offer for offer in format.conversions.values() if not offer.takes]
    fitting = [offer for offer in offers if offer.name == name or (name is None and extension in offer.gives)]
    if len(fitting) == 1:
        return fitting[0]
    known = ", ".join(f"{offer.name} ({' '.join(offer.gives)})" for offer in fitting or offers)
    raise SchemaError(
        f"choose with --to, or to= in Python: {known}" if known else f"{format.name} declares no conversion"
    )


def converted(
    content: Content,
    parameters: dict[str, Any],
    conversion: Conversion,
    options: dict[str, Any],
    on_error: OnError | None = None,
    watch: Callable[[Document, Slice], object] = lambda *_: None,
) -> Iterator[bytes]:
    """The new file in pieces. `watch` sees each part of the old one that has been converted."""
    chosen = conversion

    def convert(document: Document, part: Slice) -> bytes:
        nonlocal chosen
        if callable(chosen.sliced) and part.run:
            chosen = chosen.sliced(document)
        with content.limits.applied():
            data = chosen(document, **options)
        watch(document, part)
        return data

    pieces = results(content, parameters, convert, on_error, in_slices=bool(conversion.sliced))
    yield (first := next(pieces, b""))
    head = None
    for piece in pieces:
        head = _head_of(first, content, parameters, conversion) if head is None else head
        yield piece.removeprefix(head)


def convert_source(
    source: Document | Source,
    to: str,
    format: Format | None,
    limits: Limits,
    on_error: OnError | None,
    options: dict[str, Any],
) -> bytes:
    out = io.BytesIO()
    with named(out, "file" + to if to.startswith(".") else "") as file:
        file.writelines(_pieces(source, to, format, limits, on_error, options))
    return out.getvalue()


def _pieces(
    source: Document | Source,
    to: str,
    format: Format | None,
    limits: Limits,
    on_error: OnError | None,
    options: dict[str, Any],
) -> Iterator[bytes]:
    def meaning(own: Format | None) -> tuple[str | None, str]:
        """The name of a conversion, or else an extension."""
        if own and to in own.conversions:
            return to, ""
        extensions = cards()[to].extensions if to in cards() else ()
        return None, extensions[0] if extensions else content_extension(f"file.{to.removeprefix('.')}")

    if isinstance(source, Document):
        with limits.applied():
            yield conversion_for(source.format, *meaning(source.format))(source, **options)
        return
    name, makers = name_of(source), formats() if to.startswith("from_") and not format else [format]
    maker = next(filter(None, (maker_for(name or "", each, *meaning(each)) for each in makers)), None)
    if maker:
        with foreign_file(source, maker, limits) as path, limits.applied():
            yield maker(path, **options)
        return
    with opened(source) as file:
        content = recognised(file, format, name, limits, if_known)
        conversion = conversion_for(content.format, *meaning(content.format))
        taken = inspect.signature(conversion.function).parameters
        own = {key: value for key, value in options.items() if key in taken}
        parameters = parameters_for(
            content.format, {key: options[key] for key in options.keys() - own.keys()}
        )
        yield from converted(content, parameters, conversion, own, on_error)


def _head_of(data: bytes, source: Content, parameters: dict[str, Any], conversion: Conversion) -> bytes:
    made = (
        format for each in conversion.gives for format in formats_named(each) if format.independent_records
    )
    format = next(made, source.format)
    return Layout(format, source.limits, parameters if format is source.format else format.parameters).split(
        data
    )[0]
