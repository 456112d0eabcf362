"""Sampling designs: how to make each, and how to recognise it in a table."""
