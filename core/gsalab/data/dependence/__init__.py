"""Which inputs depend on each other."""
