"""What appendix F asks of a code stream, and readers do not: they stop at the last pixel."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import formatkit as fk

from . import layout
from .lzw_ending import ending
from .pixels import WIDEST_CODE_SIZE

_last_ending = lru_cache(maxsize=1)(ending)  # three rules ask in turn


def _stream(image: Any) -> bytes | None:
    """The codes, if they give the pixels. Otherwise that error says enough."""
    try:
        _ = image.pixels
    except fk.FormatError:
        return None
    return fk.stored_form(image, "pixels") if 1 <= image.code_size <= WIDEST_CODE_SIZE else None


def _ending(image: Any) -> tuple[bool, bool, int]:
    stream = _stream(image)
    return (False, True, 0) if stream is None else _last_ending(stream, image.code_size, image.pixels.size)


@fk.rule("gif.no-clear-code", "warning", on=layout.image, section="appendix F")
def no_clear_code(image: Any, root: Any) -> Iterator[fk.Problem]:
    """The first code is the clear code."""
    if stream := _stream(image):
        clear = 1 << image.code_size
        first = int.from_bytes(stream[:2], "little") % (2 * clear)
        if first != clear:
            yield fk.Problem(f"expected the clear code {clear} as the first code, found {first}", "pixels")


@fk.rule("gif.surplus-pixels", "warning", on=layout.image, section="appendix F")
def surplus_pixels(image: Any, root: Any) -> Iterator[fk.Problem]:
    """The codes give no more pixels than the image has."""
    if _ending(image)[0]:
        yield fk.Problem(
            f"expected the end code after {image.width} x {image.height} pixels, found more", "pixels"
        )


@fk.rule("gif.no-end-code", "warning", on=layout.image, section="appendix F")
def no_end_code(image: Any, root: Any) -> Iterator[fk.Problem]:
    """The end code follows the last pixel."""
    has_surplus, has_end, _ = _ending(image)
    if not has_end and not has_surplus:
        yield fk.Problem("expected the end code after the last pixel, found the end of the data", "pixels")


@fk.rule("gif.data-after-end-code", "warning", on=layout.image, section="appendix F")
def data_after_end_code(image: Any, root: Any) -> Iterator[fk.Problem]:
    """Nothing follows the end code."""
    if spare := _ending(image)[2]:
        yield fk.Problem(f"expected no bytes after the end code, found {spare}", "pixels")


RULES = [no_clear_code, surplus_pixels, no_end_code, data_after_end_code]
