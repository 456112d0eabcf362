"""Move the clock of a server that runs in this process."""

from contextlib import contextmanager
from unittest.mock import patch

from gsalab_app import clock


@contextmanager
def later(days=0, seconds=0):
    now = clock.now
    with patch.object(clock, "now", lambda: now() + 86_400 * days + seconds):
        yield
