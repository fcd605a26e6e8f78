"""Validating whole files, and the reports on them."""
