"""From declarations to a plan."""
