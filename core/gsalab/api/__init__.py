"""The public functions and types. Each builds a request and calls one stage."""
