"""The time by which sign-ins, limits on guessing and stored work expire. Tests move it."""

import time


def now() -> float:
    """Seconds since 1970."""
    return time.time()
