"""What the specification asks of a file beyond its layout and checksums."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from construct import this

import formatkit as fk

from . import layout
from .pixels import CHANNELS
from .views import content_of

_BEFORE_PALETTE = ("cHRM", "cICP", "gAMA", "iCCP", "mDCV", "cLLI", "sBIT", "sRGB")
_AFTER_PALETTE = ("bKGD", "hIST", "tRNS")
_BEFORE_IMAGE = (*_BEFORE_PALETTE, *_AFTER_PALETTE, "PLTE", "acTL", "pHYs", "sPLT", "oFFs")
_SINGLE = {*_BEFORE_IMAGE, "IDAT", "eXIf", "tIME"} - {"sPLT"}
_KEYWORD = re.compile(r"[!-~\xa1-\xff]+( [!-~\xa1-\xff]+)*")


@fk.rule("png.chunk-type", "error", on=layout.chunk, section="5.4")
def chunk_type(chunk: Any, root: Any) -> Iterator[fk.Problem]:
    """A type is four letters, and one that starts with a capital is among those of the specification."""
    if not re.fullmatch("[A-Za-z]{4}", chunk.type):
        yield fk.Problem(f"expected four letters, found {fk.quoted(chunk.type)}", "type")
    elif chunk.type[0].isupper() and chunk.type != "PLTE":
        yield fk.Problem(f"expected PLTE or a chunk that can be ignored, found {chunk.type}", "type")


@fk.rule("png.chunk-content", "error", on=layout.chunk, section="11")
def chunk_content(chunk: Any, root: Any) -> Iterator[fk.Problem]:
    """The content of a chunk has the form that its type asks for."""
    if chunk.type in layout.CONTENTS and isinstance(chunk.data, bytes):
        yield fk.Problem(f"expected the content of {chunk.type}, found {fk.quoted(chunk.data)}", "data")


@fk.rule("png.no-image", "error", section="11.2.3")
def no_image(root: Any) -> Iterator[fk.Problem]:
    """There is image data."""
    if "IDAT" not in fk.column(root.chunks, "type"):
        yield fk.Problem("expected an IDAT chunk, found none", "end")


@fk.rule("png.chunk-order", "error", section="5.6")
def chunk_order(root: Any) -> Iterator[fk.Problem]:
    """Chunks about color stand before the palette, those about the palette after it, and both before the image."""
    seen: set[str] = set()
    for chunk in root.chunks:
        later = ["IDAT"] * (chunk.type in _BEFORE_IMAGE) + ["PLTE"] * (chunk.type in _BEFORE_PALETTE)
        for other in seen.intersection([*later, *_AFTER_PALETTE * (chunk.type == "PLTE")]):
            yield fk.Problem(f"expected {chunk.type} before {other}, found it after", "type", chunk)
        seen.add(chunk.type)


@fk.rule("png.duplicate-chunk", "error", section="5.6")
def duplicate_chunk(root: Any) -> Iterator[fk.Problem]:
    """Most types come only once, and nothing stands between the IDAT chunks."""
    seen: set[str] = set()
    for chunk in root.chunks:
        if chunk.type in seen and chunk.type in _SINGLE:
            once = "run of IDAT chunks" if chunk.type == "IDAT" else f"{chunk.type} chunk"
            yield fk.Problem(f"expected one {once}, found another", "", chunk)
        seen.add(chunk.type)


@fk.rule("png.no-palette", "error", section="11.2.2")
def no_palette(root: Any) -> Iterator[fk.Problem]:
    """An indexed image has a palette."""
    if root.header.data.color_type == "indexed" and "PLTE" not in fk.column(root.chunks, "type"):
        yield fk.Problem("expected a PLTE chunk, since the image is indexed", "header.data.color_type")


@fk.rule("png.palette", "error", section="11.2.2")
def palette(root: Any) -> Iterator[fk.Problem]:
    """A palette has 1 to 256 colors, among them all that the pixels use. A gray image has none."""
    colors, kind = content_of(root, "PLTE"), root.header.data.color_type
    for chunk in root.chunks if colors is not None else ():
        if chunk.type == "PLTE" and kind.startswith("grayscale"):
            yield fk.Problem("expected no palette in a gray image", "", chunk)
        elif chunk.type == "PLTE" and not 1 <= len(colors) <= 256:
            yield fk.Problem(f"expected 1 to 256 colors, found {len(colors)}", "data", chunk)
        elif (
            chunk.type == "IDAT" and kind == "indexed" and (top := chunk.pixels.max(initial=0)) >= len(colors)
        ):
            yield fk.Problem(f"expected indexes below {len(colors)}, found {top}", "pixels", chunk)


@fk.rule("png.entry-count", "warning", section="11.3")
def entry_count(root: Any) -> Iterator[fk.Problem]:
    """tRNS, hIST and sBIT have as many entries as the palette or the color type allows."""
    colors, kind = content_of(root, "PLTE"), root.header.data.color_type
    count, channels = 0 if colors is None else len(colors), 3 if kind == "indexed" else CHANNELS[kind]
    for chunk in (each for each in root.chunks if each.type != "IDAT" and not isinstance(each.data, bytes)):
        if chunk.type == "tRNS" and kind.endswith("_alpha"):
            yield fk.Problem("expected no tRNS chunk in an image with alpha", "", chunk)
        elif chunk.type == "tRNS" and kind == "indexed" and chunk.size > count:
            yield fk.Problem(f"expected at most {count} alphas, found {chunk.size}", "data", chunk)
        elif chunk.type == "hIST" and chunk.size != 2 * count:
            yield fk.Problem(f"expected {count} frequencies, found {chunk.size // 2}", "data", chunk)
        elif chunk.type == "sBIT" and chunk.size != channels:
            yield fk.Problem(f"expected the bits of {channels} channels, found {chunk.size}", "data", chunk)


@fk.rule(
    "png.keyword",
    "warning",
    on=(layout.text, layout.compressed_text, layout.international_text),
    section="11.3.3.1",
)
def keyword(text: Any, root: Any) -> Iterator[fk.Problem]:
    """A keyword has 1 to 79 printable characters, with only single blanks between them."""
    if len(text.keyword) > 79 or not _KEYWORD.fullmatch(text.keyword):
        yield fk.Problem(f"expected 1 to 79 printable characters, found {fk.quoted(text.keyword)}", "keyword")


@fk.rule("png.animation", "error", section="4.9")
def animation(root: Any) -> Iterator[fk.Problem]:
    """An animation's chunks are numbered from 0. acTL counts its frames, which have data and lie in the image."""
    control, header = content_of(root, "acTL"), root.header.data
    parts = [
        c for c in root.chunks if control and c.type in ("fcTL", "fdAT") and not isinstance(c.data, bytes)
    ]
    frames = [chunk.data for chunk in parts if chunk.type == "fcTL"]
    if control and (control.frame_count != len(frames) or not frames):
        message = f"expected the number of frames, {len(frames)}, and at least 1, found {control.frame_count}"
        yield fk.Problem(message, "frame_count", control)
    for frame in frames:
        if not (
            0 < frame.width <= header.width - frame.left and 0 < frame.height <= header.height - frame.top
        ):
            yield fk.Problem(
                f"expected a frame within {header.width} by {header.height} pixels", "width", frame
            )
    types = [chunk.type for chunk in root.chunks if chunk.type in ("fcTL", "fdAT", "IDAT")]
    if frames and ("fcTL", "fcTL") in pairwise([*types, "fcTL"]):
        yield fk.Problem(
            "expected data for each frame, found an fcTL chunk without any", "frame_count", control
        )
    for number, chunk in enumerate(parts):
        if chunk.data.sequence_number != number:
            message = f"expected the number {number}, found {chunk.data.sequence_number}"
            yield fk.Problem(message, "sequence_number", chunk.data)
            break


RULES = [
    fk.Rule(
        "png.dimensions",
        "error",
        on=layout.image_header,
        holds=(this.width > 0) & (this.height > 0) & (this.width < 2**31) & (this.height < 2**31),
        message="expected sides from 1 to 2147483647, found {width} by {height}",
        at="width",
        section="11.2.1",
    ),
    fk.Rule(
        "png.interlace",
        "error",
        on=layout.image_header,
        holds=fk.one_of(this.interlace, "none", "adam7"),
        message="expected 0 or 1, found {interlace}",
        at="interlace",
        section="11.2.1",
    ),
    fk.Rule(
        "png.gamma",
        "warning",
        on=layout.gamma,
        holds=this.gamma > 0,
        message="expected a gamma above 0",
        at="gamma",
        section="11.3.2.2",
    ),
    fk.Rule(
        "png.time",
        "warning",
        on=layout.time,
        holds=(this.month >= 1)
        & (this.month <= 12)
        & (this.day >= 1)
        & (this.day <= 31)
        & (this.hour < 24)
        & (this.minute < 60)
        & (this.second <= 60),
        message="expected a date and time, found {year}-{month}-{day} {hour}:{minute}:{second}",
        section="11.3.5.1",
    ),
    fk.Rule(
        "png.end-size",
        "warning",
        on=layout.end,
        holds=this.size == 0,
        message="expected no data, found {size} bytes",
        at="size",
        section="11.2.4",
    ),
    chunk_type,
    chunk_content,
    no_image,
    chunk_order,
    duplicate_chunk,
    no_palette,
    palette,
    entry_count,
    keyword,
    animation,
]
