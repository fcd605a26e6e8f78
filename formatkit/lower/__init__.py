"""Lowering: from the two notations to the plan."""
