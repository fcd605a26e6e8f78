"""One op for each kind of plan node. `formatkit.engine.op` states what an op must do."""
