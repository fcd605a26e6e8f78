"""The compressions and transfer encodings of binary sections, each both ways."""
