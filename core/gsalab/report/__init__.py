"""Sentences, tables and charts (plain Plotly data) of a result in its stored form."""
