"""Running tasks: a queue, and runners that do the work in local processes or on a cluster."""
