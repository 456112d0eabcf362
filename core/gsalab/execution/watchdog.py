"""End the runs of a process that was killed, so that they do not hold cores and licences.

This file runs as a script. Its input has a line ``+PID`` when a run starts and ``-PID`` when it
ends. The input closes when the process that writes it dies, however that comes about.
"""

import os
import signal
import subprocess
import sys
from contextlib import suppress


def end_group(pid: int) -> None:
    """End a process that leads a group, with all its members."""
    with suppress(OSError):
        if sys.platform == "win32":
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(pid)], capture_output=True)
        else:
            os.killpg(pid, signal.SIGKILL)


def watch() -> None:
    running: set[int] = set()
    for line in sys.stdin:
        (running.add if line[0] == "+" else running.discard)(int(line[1:]))
    for pid in running:
        end_group(pid)


if __name__ == "__main__":
    watch()
