"""What is found while files are read."""
