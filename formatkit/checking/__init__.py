"""Running a format's rules on a tree, and the findings that they give."""
