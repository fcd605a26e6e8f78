"""The parts of records that are kept whole, as `data`, in which they count on other records.

Rules and builds read these few fields. Names in brackets are those of the structures in [MS-XLS].
"""

from typing import Any

from construct import Bytes, GreedyBytes, GreedyRange, Int16ul, Int32ul, Struct

import formatkit as fk

# fmt: off
window1 = "The window of the workbook [Window1]." * Struct(
    "frame"          / Bytes(10),
    "active_sheet"   / Int16ul,
    "first_tab"      / Int16ul,
    "selected_count" / Int16ul,
    "rest"           / GreedyBytes,
)
window2 = "The window of a sheet [Window2]." * Struct(
    "flags"          / Int16ul,
    "rest"           / GreedyBytes,
)
tabid = "A number for each sheet, which it keeps when it moves [RRTabId]." * Struct(
    "ids"            / GreedyRange(Int16ul),
)
xfcrc = "Tells Excel that the XFEXT records still belong to the XF records [XFCRC]." * Struct(
    "head"           / Bytes(14),
    "xf_count"       / Int16ul,
    "checksum"       / Int32ul,
)
# fmt: on


def fields_of(data: Any, layout: Any) -> Any:
    """What the data of a record holds, as a document to edit and build; None if it does not have the layout."""
    try:
        return fk.parse(data, layout) if isinstance(data, bytes) else None
    except fk.FormatError:
        return None
