"""What an interactive GIF decoder answers when a host asks what it can show."""

from pathlib import Path

from construct import this

import formatkit as fk

response = fk.Grammar(Path(__file__).with_name("grammar.lark"), newline="\r")

HAS_COLORS = fk.Rule(
    "gifcaps.color-bits",
    "error",
    on="mode",
    holds=this.color_bits > 0,
    message="expected at least 1 bit in a pixel, found {color_bits}",
    at="color_bits",
    section="appendix G",
)
COLUMNS = {
    "device": "screen or printer",
    "width": "in pixels",
    "height": "in pixels",
    "color_bits": "in a pixel",
}


@fk.view("table", COLUMNS)
def modes(root):
    """One row for each graphics mode."""
    import pyarrow as pa

    return pa.table({name: fk.column(root.modes, name) for name in COLUMNS})


FORMAT = fk.Format("gifcaps", response, doc=__doc__, rules=[HAS_COLORS], views=[modes])
