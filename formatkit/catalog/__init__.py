"""What a schema declares beside its layout, and how schemas are found."""
