"""Run a model over a design. Only the library and the command may import this, never the server."""
