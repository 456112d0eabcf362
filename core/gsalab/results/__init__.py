"""The typed result, and the one codec to and from its stored form."""
