"""History matching: which inputs the observations rule out."""
