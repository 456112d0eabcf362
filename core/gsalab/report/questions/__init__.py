"""What is said and drawn for each question."""
