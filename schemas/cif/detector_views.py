"""The views that the formats of detectors share. The root of such a format has the field `pixels`."""

from collections.abc import Callable
from typing import Any

import numpy as np

import formatkit as fk
from formatkit.schemas.common import table_of_rows

from .codecs.elements import Array
from .exposures import real


def in_grey(array: Array, plane: int = 0) -> Array:
    """One plane in 8 bits, dark on white, on a scale from the 0.1st to the 99.9th percentile."""
    array = np.atleast_2d(array)
    planes = array if array.ndim == 3 else array[np.newaxis]
    if not 0 <= plane < len(planes):
        raise fk.FormatError(f"the image has no plane {plane}: it has {len(planes)}")
    fk.check_size(planes[plane].size * 8, "the picture")
    levels = np.abs(planes[plane]) if array.dtype.kind == "c" else planes[plane].astype(np.float64)
    has_gaps = array.dtype.kind == "i" and array.min(initial=0) >= -2  # -1 and -2 mark pixels with no count
    counted = levels[levels >= 0 if has_gaps else np.isfinite(levels)]
    low, high = np.percentile(counted, [0.1, 99.9]) if counted.size else (0, 0)
    shade = np.nan_to_num(np.clip((levels - low) / (high - low), 0, 1)) if high > low else levels > low
    return np.asarray(np.rint(255 - 255 * shade), np.uint8)


@fk.view("array")
def image(root: fk.Record) -> Array:
    """The pixels in stored order, as (rows, columns)."""
    return root.pixels  # type: ignore[no-any-return]


@fk.view("array")
def picture(root: fk.Record) -> Array:
    """The image in 8-bit grey, dark on white as diffraction images are shown."""
    return in_grey(image(root))


def detector_views(named_texts: Callable[[fk.Record], list[tuple[str, str]]]) -> list[fk.View]:
    """`image`, `picture` and `settings`. The function gives the name and text of each setting."""

    @fk.view(
        "table",
        {
            "name": "The name of the setting.",
            "value": "Its text.",
            "number": "The same, if it is one number.",
        },
    )
    def settings(root: fk.Record) -> Any:
        """The settings of the header, in file order."""
        rows = [(name, text, real(text)) for name, text in named_texts(root)]
        return table_of_rows(rows, name="string", value="string", number="double")

    return [image, picture, settings]
