"""What each column of a table is: an input, an output, time, or a label."""
