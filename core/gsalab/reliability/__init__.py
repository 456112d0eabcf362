"""Small chances: through a model fitted to the runs, and by choosing the runs."""
