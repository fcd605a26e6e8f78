"""CIF 1.1, and CBF and imgCIF, which add binary sections to it."""
