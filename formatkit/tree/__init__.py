"""The values of a parsed file: records and lists, where they lay, and how they are compared and gathered."""
