"""A plate to CBF and imgCIF, and from a numpy file."""

import re
from pathlib import Path

import formatkit as fk
from formatkit.schemas.cif.exposures import Exposure, conversions_to_cbf, real
from formatkit.schemas.common import read_npy

from .lines import named_texts


def exposure_of(root: fk.Record) -> Exposure:
    texts = {line.keyword: line.text for line in root.lines}
    center = re.match(r"X +(\S+) +Y +(\S+)", texts.get("CENTER", ""))
    photons_per_count = real(texts.get("GAIN"))
    axis = "omega" if root.phi_start == root.phi_end and root.omega_start != root.omega_end else "phi"
    start, end = root[f"{axis}_start"], root[f"{axis}_end"]
    return Exposure(
        root.pixels,
        "MAR345",
        named_texts(root),
        detector=texts.get("DETECTOR", "MAR 345"),
        serial_number=texts.get("SCANNER"),
        date=texts.get("DATE"),
        wavelength=root.wavelength,
        distance=root.distance,
        time=real(texts.get("TIME")),
        gain=1 / photons_per_count if photons_per_count else None,
        pixel_size=(root.pixel_length / 1000, root.pixel_height / 1000),
        beam_center=(real(center[1]), real(center[2])) if center else (None, None),
        axis=axis,
        angle_start=start,
        angle_range=end - start,
    )


@fk.conversion(takes=(".npy",))
def from_npy(path: Path) -> bytes:
    """A packed plate of a numpy array of counts. Its settings are all 0."""
    return fk.build({"pixels": read_npy(path)}, "mar345")


CONVERSIONS = [*conversions_to_cbf(exposure_of), from_npy]
