"""From bytes to a table: the one reader behind every way in."""
