"""The numbers of segments and modules. Ordinals count through the bundles, so the shorthand has those follow."""

import formatkit as fk

from . import layout, segments


def _segment(on: object, at: str | tuple[str, ...], section: str, *unless: int) -> fk.Reference:
    return fk.Reference(on, at, "segments", first=1, unless=unless, code="ne.segment-number", section=section)


REFERENCES = [
    _segment(layout.information_block, ("automatic_data_segment", "cs", "ss"), "Information Block", 0),
    _segment(layout.bundle, "segment", "Entry Table", 0, layout.CONSTANT, segments.MOVABLE),
    _segment(layout.movable_entry, "segment", "Entry Table"),
    _segment(segments.internal_reference, "segment", "Relocation Data", segments.MOVABLE),
    fk.Reference(
        (segments.import_by_ordinal, segments.import_by_name),
        "module",
        "modules",
        first=1,
        code="ne.module-index",
        section="Relocation Data",
    ),
]
