"""The ways to write a schema. Each is lowered to a plan, and hosts its library's own code where it must."""
