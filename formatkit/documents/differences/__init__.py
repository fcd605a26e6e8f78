"""What differs between two files, field by field."""
