"""A parsed file: its values, their places, and the ways in and out."""
