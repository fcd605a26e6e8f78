"""One op for each kind of plan node, which its module registers. `formatkit.engine.op` states what an op must do."""

from formatkit.engine.ops import (  # noqa: F401
    alternatives,
    choices,
    coded,
    completing,
    derived,
    framing,
    links,
    meanings,
    offsets,
    placing,
    records,
    regions,
    repeats,
    scalars,
    scattered,
)
