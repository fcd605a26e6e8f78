"""What readers of SMV expect beyond its layout."""

from collections.abc import Iterator

from construct import this

import formatkit as fk
from formatkit.schemas.cif.exposures import real

from .description import by_name
from .layout import BLOCK_SIZE

SCALING = "RAXIS_COMPRESSION_RATIO"
_NUMBERS = {"PIXEL_SIZE", "DISTANCE", "WAVELENGTH", "TIME", "OSC_START", "OSC_RANGE"}
_NUMBERS |= {"BEAM_CENTER_X", "BEAM_CENTER_Y"}


@fk.rule("smv.no-setting", "warning")
def no_setting(root: fk.Record) -> Iterator[fk.Problem]:
    """The header has DIM, BYTE_ORDER, and TYPE or Data_type. CBFlib refuses a file that leaves them open."""
    given = by_name(root.settings)
    for name in ("DIM", "BYTE_ORDER", "Data_type" if "Data_type" in given else "TYPE"):
        if name not in given:
            yield fk.Problem(f"expected the setting {name}, found none", "settings")


@fk.rule("smv.duplicate-setting", "info")
def duplicate_setting(root: fk.Record) -> Iterator[fk.Problem]:
    """A setting that comes twice has one value. Otherwise the last counts."""
    given = by_name(root.settings)
    for setting in root.settings:
        if setting.value != (last := given[setting.name]):
            message = f"a later {fk.quoted(setting.name)} overrides this one with {fk.quoted(last)}"
            yield fk.Problem(message, "value", setting)


@fk.rule("smv.number", "warning", on="other_setting")
def number(setting: fk.Record, root: fk.Record) -> Iterator[fk.Problem]:
    """The pixel size, distance, wavelength, time, oscillation and beam center are numbers."""
    if setting.name in _NUMBERS and real(setting.value) is None:
        yield fk.Problem(f"expected a number for {setting.name}, found {fk.quoted(setting.value)}", "value")


@fk.rule("smv.scaled-pixels", "warning", on="other_setting")
def scaled_pixels(setting: fk.Record, root: fk.Record) -> Iterator[fk.Problem]:
    """Pixels are counts. With RAXIS_COMPRESSION_RATIO those above 32767 are not, and are given as stored."""
    if setting.name == SCALING:
        yield fk.Problem("the pixels above 32767 are scaled counts, and are given as stored", "value")


RULES = [
    fk.Rule(
        "smv.header-size",
        "warning",
        holds=this.header_size % BLOCK_SIZE == 0,
        message="expected a multiple of 512 bytes, found {header_size}",
        at="header_size",
    ),
    no_setting,
    duplicate_setting,
    number,
    scaled_pixels,
]
