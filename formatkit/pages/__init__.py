"""What is made for people to read: reference pages, the explorer and the tree in a notebook."""
