"""The arrays of a CBF, and its detector's settings."""

import io
from typing import Any

import numpy as np

import formatkit as fk
from formatkit.schemas.common import table_of_rows

from . import pilatus
from .arrays import sections as located_sections
from .detector_views import in_grey
from .items import block_name, columns
from .values import NULLS, text_of
from .views import CIF_VIEWS


@fk.view("array")
def image(root: Any, *, section: int = 0) -> Any:
    """A binary section, by default the first, in stored order: (rows, columns) or (planes, rows, columns).

    The dimensions are those of its MIME header, or else of `_array_structure_list`; or else it has one.
    A section that holds a picture in another format, such as PNG, gives that picture's pixels.
    """
    found = [each for _, each in located_sections(root)]
    if not -len(found) <= section < len(found):
        have = f"its sections are 0 to {len(found) - 1}" if found else "it has none"
        raise fk.FormatError(f"the file has no binary section {section}: {have}")
    chosen = found[section]
    is_picture = chosen.is_file and chosen.section.media_type.lower().startswith("image/")
    return _decoded_picture(chosen.array().tobytes()) if is_picture else chosen.array()


def _decoded_picture(data: bytes) -> Any:
    """Colour planes come first, as the planes of any section do."""
    from PIL import Image

    try:
        with Image.open(io.BytesIO(data), formats=("PNG", "JPEG", "TIFF", "GIF", "BMP")) as picture:
            fk.check_size(4 * picture.width * picture.height, "the picture")
            pixels = np.array(picture.convert("RGBA") if picture.mode in ("P", "PA") else picture)
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        raise fk.FormatError("expected a picture as PNG, JPEG, TIFF, GIF or BMP in the section") from None
    return np.moveaxis(pixels, 2, 0) if pixels.ndim == 3 else pixels


@fk.view("array")
def picture(root: Any, *, section: int = 0, plane: int = 0) -> Any:
    """One plane of a section in 8-bit grey, dark on white as diffraction images are shown.

    The scale ends at the 99.9th percentile, so that a few strong spots do not hide the others.
    """
    return in_grey(image(root, section=section), plane)


@fk.view(
    "table",
    {
        "block": "The name of the data block.",
        "tag": "The tag whose value the section is.",
        "row": "Its row in a loop; 0 outside one.",
        "array_id": "`_array_data.array_id` of that row.",
        "id": "The section's own number.",
        "compression": "`none`, `byte_offset`, `nibble_offset`, `packed`, `packed_v2` or `canonical`.",
        "encoding": "The transfer encoding.",
        "element_type": "The type of an element, by its name in numpy.",
        "element_count": "The number of elements, if the header gives it.",
        "fastest_dimension": "The number of columns, if the header gives it.",
        "second_dimension": "The number of rows, likewise.",
        "third_dimension": "The number of planes, likewise.",
        "size": "The bytes of compressed data.",
        "md5": "Their digest in BASE64, if the header gives it.",
    },
)
def sections(root: Any) -> Any:
    """What the header of each binary section says. No array is decoded."""
    import pyarrow as pa

    text, number = "string", "uint64"
    headers = {
        "id": (number, None),
        "compression": (text, "none"),
        "encoding": (text, "binary"),
        "element_type": (text, None),
        "element_count": (number, None),
        "fastest_dimension": (number, None),
        "second_dimension": (number, None),
        "third_dimension": (number, None),
        "size": (number, None),
        "md5": (text, None),
    }
    found = list(located_sections(root))
    places = [(block, each.tag.lower(), each.row, each.array_id) for block, each in found]
    table = table_of_rows(places, block=text, tag=text, row="int64", array_id=text)
    for name, (kind, default) in headers.items():
        values = [each.section.get(name) for _, each in found]
        table = table.append_column(name, pa.array([default if v is None else v for v in values], kind))
    return table


@fk.view(
    "table",
    {
        "block": "The name of the data block.",
        "name": "The setting, as written: `Exposure_time`, `Beam_xy`. The line with the date is `Time`.",
        "text": "All that follows the name.",
        "value": "Its number, if it is one number or two with a unit at most.",
        "second_value": "The second of two numbers.",
        "unit": "Their unit.",
    },
)
def settings(root: Any) -> Any:
    """The lines of `_array_data.header_contents`, where Pilatus and Eiger detectors put their settings."""
    found = [
        (block_name(block), *setting)
        for block in root.blocks
        for contents in columns(block, "array_data").get("header_contents", ())
        if contents not in NULLS
        for setting in pilatus.settings(text_of(contents) or "")
    ]
    text, number = "string", "double"
    return table_of_rows(
        found, block=text, name=text, text=text, value=number, second_value=number, unit=text
    )


CBF_VIEWS = [image, picture, *CIF_VIEWS, sections, settings]
