"""Records that give their own size, and that go on in further records."""
