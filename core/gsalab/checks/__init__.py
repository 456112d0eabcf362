"""Checks on the data that end in a warning rather than a number."""
