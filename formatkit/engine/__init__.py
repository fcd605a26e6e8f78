"""The interpreter that runs a plan, to parse and to build."""
