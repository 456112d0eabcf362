"""The estimators: one module for each method, listed in `registry`."""
