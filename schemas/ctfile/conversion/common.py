"""What both directions need."""

import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import formatkit as fk

Values = dict[str, Any]

# V3000 keeps this part of a V2000 line as a string, columns and all. Its record carries their spelling across.
DISPLAY = fk.Format("display", fk.Grammar(Path(__file__).parent.with_name("v2000.lark"), "display__data"))

SAME_IN_ATOMS = ("parity", "stereo_care", "inversion", "exact_change")
SAME_IN_BONDS = ("topology", "reacting_center")
# The V2000 lines that give a value to each of some Sgroups, and the V3000 field for it.
SGROUP_PROPERTIES = {
    "sgroup_type": "type",
    "sgroup_subtype": "subtype",
    "sgroup_label": "external_index",
    "sgroup_connectivity": "connectivity",
    "sgroup_parent": "parent",
    "sgroup_component_number": "component_number",
}


@dataclass
class Losses:
    """What `version` cannot hold, with whether the structure would be another without it."""

    version: str
    lossy: bool
    found: dict[str, bool] = field(default_factory=dict)

    def add(self, what: str, vital: bool = False) -> None:
        self.found[what] = vital

    def refuse(self) -> None:
        if refused := [what for what, vital in self.found.items() if vital or not self.lossy]:
            hint = "" if any(self.found.values()) else "; the option lossy leaves that out"
            raise fk.BuildError(f"{self.version} cannot hold {', '.join(refused[:20])}{hint}")
        for what in self.found:
            warnings.warn(f"{self.version} cannot hold {what}, which is left out", stacklevel=4)


def fields_of(record: Any) -> Values:
    """The fields that have a value."""
    return {name: record[name] for name in record if record[name] is not None and record[name] != []}


def found(items: Any, number: Any, noun: str) -> Any:
    if number not in items:
        raise fk.BuildError(f"there is no {noun} {fk.quoted(number)}, so the table cannot be converted")
    return items[number]
