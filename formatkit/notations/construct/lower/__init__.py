"""From constructs to a plan."""
