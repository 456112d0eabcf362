"""The words of the notices from reading files."""
