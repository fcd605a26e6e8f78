"""From the text of `.ksy` files to their declarations, each of which knows where it was written."""
