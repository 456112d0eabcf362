"""What the rows of a table are: a design, a grid, a sweep, replicates, a crossing or a chain."""
