"""Files that are small file systems: numbered units of one size, chained through a table."""
