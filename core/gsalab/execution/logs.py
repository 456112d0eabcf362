"""The end of what a failed model said, made safe to show in a terminal."""

import re
from contextlib import suppress
from pathlib import Path

from gsalab.base.display import printable
from gsalab.reading.cells import TERMINAL_COLOUR

# Enough for the end of a traceback.
_LOG_BYTES, _LOG_LINES = 2000, 12


def last_lines(log: str) -> str:
    lines = re.sub(TERMINAL_COLOUR, "", log[-_LOG_BYTES:]).splitlines()
    shown = [printable(line).rstrip() for line in lines]
    return "\n".join([line for line in shown if line][-_LOG_LINES:])


def tail(path: Path) -> str:
    """The `last_lines` of a file; nothing if it cannot be read."""
    with suppress(OSError), path.open("rb") as stream:
        stream.seek(max(0, path.stat().st_size - _LOG_BYTES))
        return last_lines(stream.read().decode(errors="replace"))
    return ""
