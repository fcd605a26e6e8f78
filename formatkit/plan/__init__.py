"""The plan: what both notations are lowered to, as plain data. Everything else reads it."""
