"""An SMV image to CBF and imgCIF, and from a numpy file."""

import warnings
from pathlib import Path

import formatkit as fk
from formatkit.schemas.cif.exposures import Exposure, conversions_to_cbf, real
from formatkit.schemas.common import read_npy

from .description import by_name, named_texts
from .rules import SCALING


def exposure_of(root: fk.Record) -> Exposure:
    """Beamlines differ on the axes and the unit of the beam's center, so that stays among the settings alone."""
    given = by_name(root.settings)

    def number(*names: str) -> float | None:
        return next((found for name in names if (found := real(given.get(name))) is not None), None)

    def word(name: str, index: int) -> float | None:
        """d*TREK has several numbers on a line."""
        found: float | None = real("".join(given.get(name, "").split()[index : index + 1]))
        return found

    if SCALING in given:
        warnings.warn(f"the pixels above 32767 are not multiplied out by {SCALING}", stacklevel=2)
    prefix = "".join(given.get("DETECTOR_NAMES", "").split()[:1])
    size, spatial = number("PIXEL_SIZE"), f"{prefix}SPATIAL_DISTORTION_INFO"
    axis = given.get("OSC_AXIS") or given.get("AXIS") or given.get("ROTATION_AXIS_NAME") or "phi"
    start, step = number("OSC_START", axis.upper()), number("OSC_RANGE")
    return Exposure(
        root.pixels,
        "SMV",
        named_texts(root),
        detector=given.get("DETECTOR_TYPE") or given.get(f"{prefix}DETECTOR_DESCRIPTION"),
        serial_number=given.get("DETECTOR_SN") or given.get(f"{prefix}SERIAL_NUMBER"),
        date=given.get("DATE"),
        wavelength=number("WAVELENGTH", "SCAN_WAVELENGTH") or word("SOURCE_WAVELENGTH", 1),
        distance=number("DISTANCE"),
        time=number("TIME") or word("ROTATION", 3),
        overload=number("SATURATED_VALUE", "CCD_IMAGE_SATURATION"),
        pixel_size=(size or word(spatial, 2), size or word(spatial, 3)),
        axis=axis,
        angle_start=word("ROTATION", 0) if start is None else start,
        angle_range=word("ROTATION", 2) if step is None else step,
    )


@fk.conversion(takes=(".npy",))
def from_npy(path: Path) -> bytes:
    """An SMV image of a numpy array, with no settings but those that describe the pixels."""
    return fk.build({"pixels": read_npy(path)}, "smv")


CONVERSIONS = [*conversions_to_cbf(exposure_of), from_npy]
