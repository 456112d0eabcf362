"""A progress bar with failures and the time left, for a terminal, a notebook or a log."""

import math
import shutil
import sys
import time

from gsalab.base.wording import count

_BAR_WIDTH = 20
# Seconds between updates: of a bar that redraws itself, and of a log, where each is a new line.
_REDRAW_SECONDS, _LOG_SECONDS = 0.2, 30.0


def is_watched() -> bool:
    """Whether standard error is a terminal or a notebook's cell."""
    return sys.stderr is not None and (sys.stderr.isatty() or "ipykernel" in sys.modules)


class Bar:
    """`done` and `failed` start at what the journal had, which does not count towards the pace."""

    def __init__(self, total: int, done: int, failed: int, shown: bool) -> None:
        self.total, self.done, self.failed = total, done, failed
        self._shown, self._redraws, self._resumed = shown, is_watched(), done
        self._start = self._last_run = self._drawn = time.monotonic()
        self._width = 0

    def advance(self, failed: bool) -> None:
        self.done += 1
        self.failed += failed
        self._last_run = time.monotonic()

    def line(self) -> str:
        filled = _BAR_WIDTH * self.done // self.total
        text = f"[{'#' * filled:-<{_BAR_WIDTH}}] {self.done:,}/{count(self.total, 'run')}"
        text += f", {self.failed:,} failed"
        if self._resumed < self.done < self.total:
            pace = (self._last_run - self._start) / (self.done - self._resumed)
            left = pace * (self.total - self.done) - (time.monotonic() - self._last_run)
            text += f", {duration(max(left, pace))} left"
        return text

    def draw(self) -> None:
        wait = _REDRAW_SECONDS if self._redraws else _LOG_SECONDS
        if not self._shown or time.monotonic() - self._drawn < wait:
            return
        self._drawn = time.monotonic()
        if self._redraws:
            text = self.line().ljust(self._width)[: shutil.get_terminal_size().columns - 1]
            self._width = len(text)
            print(f"\r{text}", end="", file=sys.stderr, flush=True)
        else:
            print(self.line(), file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self._width:
            print(f"\r{' ' * self._width}\r", end="", file=sys.stderr, flush=True)


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{math.ceil(seconds)} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours:,} h {minutes} min" if hours else f"{minutes} min"
