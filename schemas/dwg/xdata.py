"""Extended data: what applications attach to an entity."""

from construct import (
    Byte,
    Enum,
    Float64l,
    GreedyBytes,
    Int16sl,
    Int16ul,
    Int32sl,
    Int64ub,
    Prefixed,
    Struct,
    Switch,
    this,
)

import formatkit as fk

from .elements import point_3d, text

_GROUPS = {
    "string": (0, text(Byte)),
    "appid_index": (1, Int16ul),
    "brace": (2, Enum(Byte, open=0, close=1)),
    "layer_index": (3, Int16ul),
    "binary": (4, Prefixed(Byte, GreedyBytes)),
    "handle": (5, Int64ub),
    "point": (10, point_3d),
    "position": (11, point_3d),
    "displacement": (12, point_3d),
    "direction": (13, point_3d),
    "real": (40, Float64l),
    "distance": (41, Float64l),
    "scale_factor": (42, Float64l),
    "integer": (70, Int16sl),
    "long": (71, Int32sl),
}

unknown_xdata = (
    Struct("unknown" / GreedyBytes * "The rest of the extended data.")
    * "What follows a code that is not known, and whose size is therefore not known either."
)

xdata_item = (
    Struct(
        "code"
        / Enum(Byte, **{name: code for name, (code, _) in _GROUPS.items()})
        * "The DXF group less 1000. Each application's items start with its appid_index.",
        "value"
        / Switch(
            this.code,
            {name: value for name, (_, value) in _GROUPS.items()},
            default=fk.Quirk(
                unknown_xdata,
                "dwg.xdata-code",
                "expected a known code before these bytes, found another",
                section="Xdata items",
            ),
        )
        * "Of the type that the code gives.",
    )
    * "One item of extended data."
)
