"""Who holds which bytes of a stream, and where they lie after a build.

A positioned instance *owns* its bytes if neither the stream's sequence nor a larger instance has any of them. A build
writes it as a block, which moves when what lies before it grows. Any other instance is a *view*. It is not written
unless it has been edited, and its offset follows what it pointed at. What nothing owns is kept as gaps.
"""

import zlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from formatkit.engine.blocks import Block, Canvas, arrange
from formatkit.engine.writer import Writer
from formatkit.errors import BuildError
from formatkit.notations.kaitai.ops.session import Cursor, Visit
from formatkit.paths import Steps, join_path
from formatkit.tree.values import Deferred, Record, stored_values

_TELLING = 16  # how many bytes at the start of a view serve to find it again


def digest(value: object, check: int = 0) -> int:
    """A checksum of values, which is the same after they have been through JSON."""
    if type(value) is Record:
        value = stored_values(value)
    if isinstance(value, list | Mapping):
        for part in value if isinstance(value, list) else value.values():
            check = digest(part, check)
        return zlib.crc32(b"]", check)
    text = value if type(value) is bytes else repr(None if type(value) is Deferred else value).encode()
    return zlib.crc32(b",", zlib.crc32(text, check))


def share_out(cursor: Cursor, visits: list[Visit]) -> list[tuple[int, bytes]]:
    """Settle the spelling of each instance that was read in a stream. Returns the gaps."""
    data, origin = cursor.stream.data, cursor.origin
    gaps, reach = [], cursor.length
    for visit in sorted(visits, key=lambda each: (each.start, each.end > each.start, each.start - each.end)):
        owns = visit.start >= reach and not visit.has_failed
        if owns:
            gaps.append((reach, data[origin + reach : origin + visit.start]))
            reach = visit.end
        if visit.note is None:
            continue
        kept: dict[str, Any] = {"offset": visit.start, "size": visit.end - visit.start}
        if not owns:
            kept["digest"] = digest(visit.value)
        if not owns and visit.is_pointed_at:
            kept["start"] = zlib.crc32(
                data[origin + visit.start : origin + min(visit.end, visit.start + _TELLING)]
            )
            for note in (cursor.landmarks or {}).get(visit.start, ()):
                note.settle(visit.start)
                kept["landmark"] = True
        visit.note.settle(kept)
    gaps.append((reach, data[origin + reach : origin + cursor.size]))
    return [gap for gap in gaps if gap[1]]


@dataclass
class Piece:
    """What a pass has written for an instance, as if it lay at `base`. Its fields give the offset `stated`."""

    path: Steps
    kept: Any
    stated: Any
    is_passive: bool
    floats: bool
    align: int
    equation: tuple[Steps, Callable[[int], Any]] | None = field(compare=False)
    base: int = 0
    data: bytes = b""
    landmarks: dict[int, int] = field(default_factory=dict)

    @property
    def is_view(self) -> bool:
        return bool(self.kept) and "digest" in self.kept

    def error(self, message: str) -> BuildError:
        return BuildError(message, path=join_path(self.path))


def laid_out(w: Writer, own: bytes, kept: Any, pieces: list[Piece], landmarks: dict[int, int]) -> bytes:
    """A stream of its `own` sequence, the pieces and the gaps that were `kept`. Offset fields are solved to match."""
    canvas = Canvas(None)
    canvas.blocks.append(Block(canvas, None, data=own, was=kept and (0, kept["length"]), pinned=0))
    owners = [(piece, _block(canvas, piece, w)) for piece in pieces if not piece.is_view]
    views = [piece for piece in pieces if piece.is_view]
    probes = {piece.kept["offset"]: Block(canvas, None, was=(piece.kept["offset"], 0)) for piece in views}
    canvas.blocks += [*(block for _, block in owners), *probes.values()]
    image = arrange(canvas, kept["gaps"] if kept else ())

    places = dict(landmarks)
    is_as_it_was = not kept or (len(own), len(image)) == (kept["length"], kept["size"])
    for piece, block in owners:
        _lead_to(w, piece, block.offset)
        places |= {was: block.offset + now - piece.base for was, now in piece.landmarks.items()}
        if block.was:
            is_as_it_was &= block.was == (block.offset, len(block.data))
            places |= {block.was[0]: block.offset} if block.data else {}
    for piece in views:
        was = piece.kept["offset"]
        is_repointed = piece.stated != was and not (piece.equation and piece.equation[0] in w.solved)
        if "start" not in piece.kept or is_repointed:
            continue
        if was in places or (is_as_it_was and "landmark" not in piece.kept):
            _lead_to(w, piece, places.get(was, was))
        else:
            grown = len(own) - kept["length"] if kept else 0
            _find_again(w, piece, image, [probes[was].offset, was, was + grown])
    return _patched(w, image, own, [piece for piece in views if not piece.is_passive])


def _block(canvas: Canvas, piece: Piece, w: Writer) -> Block:
    block = Block(canvas, None, data=piece.data, align=piece.align)
    block.was = (piece.kept["offset"], piece.kept["size"]) if piece.kept else None
    field = piece.equation and piece.equation[0]
    moves = (block.was or field in w.unset or field in w.solved) if field else piece.floats
    if not moves and piece.stated is not None and piece.stated >= 0:
        block.pinned = piece.stated
    return block


def _lead_to(w: Writer, piece: Piece, offset: int) -> None:
    """Have the instance's offset come out as `offset`."""
    reason = "its pos cannot be solved for a field"
    if piece.equation:
        field, solve = piece.equation
        reason = f"{join_path(field)} cannot express that"
        if offset != piece.stated or field in w.unset or field in w.solved:
            w.solve(field, solve(offset))
    if offset != piece.stated and not w.unsettled:
        w.unsettled.append(piece.error(f"it would lie at offset {offset}, but {reason}"))


def _find_again(w: Writer, piece: Piece, image: bytes, candidates: list[int]) -> None:
    def matches() -> Iterator[int]:
        size = min(piece.kept["size"], _TELLING)
        for offset in candidates:
            if offset >= 0 and zlib.crc32(image[offset : offset + size]) == piece.kept["start"]:
                yield offset

    if (offset := next(matches(), None)) is not None:
        _lead_to(w, piece, offset)
    else:
        w.objections.append(piece.error("what it points at has moved or gone, and its offset cannot follow"))


def _patched(w: Writer, image: bytes, own: bytes, edited: list[Piece]) -> bytes:
    """A view can be edited where it shows gaps, or along with the fields that hold its bytes."""
    patched = bytearray(image) if edited else b""
    for piece in edited:
        start, end = piece.base, piece.base + len(piece.data)
        if own[start:end] != piece.data[: len(own[start:end])] or len(piece.data) != piece.kept["size"]:
            w.objections.append(piece.error("it shows bytes that other fields hold; edit those in its place"))
        elif end <= len(image):
            patched[start:end] = piece.data  # type: ignore[index]
    return bytes(patched) if edited else image
