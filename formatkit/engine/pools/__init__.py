"""Running the node kinds of `formatkit.plan.pools`."""

from formatkit.engine.pools import ops
from formatkit.engine.program import register
from formatkit.plan import pools

register(pools.Volume, ops.VolumeOp)
register(pools.Pool, ops.PoolOp)
register(pools.Chain, ops.ChainOp)
register(pools.Listed, ops.ListedOp)
register(pools.Units, ops.UnitsOp)
