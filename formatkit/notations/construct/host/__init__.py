"""Running construct's own code inside the engine, for what the plan has no node for."""
