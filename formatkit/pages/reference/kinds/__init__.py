"""Words for each family of node kinds. A function here returns None for a node of another family."""
