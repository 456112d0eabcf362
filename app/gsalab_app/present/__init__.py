"""From a stored result to sentences, tables, charts and pages."""
