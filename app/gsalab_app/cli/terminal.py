"""How the commands print. Results go to standard output, and the rest to standard error."""

import io
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from gsalab.base.display import printable

if TYPE_CHECKING:
    from rich.console import Console


def console(stderr: bool = False) -> "Console":
    from rich.console import Console

    terminal = (sys.stderr if stderr else sys.stdout).isatty()
    return Console(
        stderr=stderr, markup=False, emoji=False, highlight=False, width=None if terminal else 200
    )


@contextmanager
def progress_bar(doing: str) -> Iterator[Callable[[float], None]]:
    """A function that is told the fraction done. Only a terminal is shown a bar, for the while."""
    if not sys.stderr.isatty():
        yield lambda done: None
        return
    from rich.progress import Progress

    with Progress(console=console(stderr=True), transient=True) as bar:
        step = bar.add_task(doing, total=1)
        yield lambda done: bar.update(step, completed=done)


def write_utf8() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")


def say(message: str) -> None:
    """One line on standard error: a warning, an error, or what was done."""
    print(printable(message), file=sys.stderr)


def say_kept(kept: Mapping[Path, Path]) -> None:
    """Tell where `write_keeping` put the files that it replaced."""
    for path, name in kept.items():
        say(f"{path} was there already. The old one is kept as {name}.")
