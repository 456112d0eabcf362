"""Start a model's process, and end it with everything that it started."""

import atexit
import errno
import os
import subprocess
import sys
import threading
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import IO, Any

import psutil

from gsalab.execution import watchdog
from gsalab.execution.model import StoppedError

# A run's processes inherit this variable, which finds even those that left its group and tree.
FOLDER_VARIABLE = "GSA_RUN_FOLDER"
# A program that one thread has just copied is "busy" while another thread starts a process.
_BUSY_TRIES, _BUSY_SECONDS = 20, 0.02

# A group of its own can be ended as one, and does not get the terminal's Ctrl-C.
if sys.platform == "win32":
    _OWN_GROUP: dict[str, Any] = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
else:
    _OWN_GROUP: dict[str, Any] = {"start_new_session": True}

_lock = threading.Lock()
_running: dict[int, tuple[str, Path | None]] = {}
_stopped: set[str] = set()
# For each study that has started a program: the folder of its runs' folders, and when it began.
_begun: dict[str, tuple[Path, float]] = {}
# The system gives a process's start only to about a second.
_CLOCK_SECONDS = 2


def execute(
    words: Sequence[str],
    folder: Path,
    logs: tuple[IO[bytes], IO[bytes]],
    variables: Mapping[str, str],
    timeout: float | None,
    study: str,
) -> int | None:
    """The exit code; None after a timeout. What stays behind in the run's group is ended."""
    _begun.setdefault(study, (folder.parent, time.time() - _CLOCK_SECONDS))
    environment = {**os.environ, **variables, FOLDER_VARIABLE: str(folder), "PWD": str(folder)}
    process = _start(words, cwd=folder, stdout=logs[0], stderr=logs[1], env=environment)
    try:
        with supervised(process.pid, study, timeout, folder) as overdue:
            code = process.wait()
            if sys.platform != "win32":  # there a tree is found only through its living root
                watchdog.end_group(process.pid)
    finally:
        process.wait()
    return None if overdue.is_set() else code


def _start(words: Sequence[str], **options: Any) -> "subprocess.Popen[bytes]":
    for _ in range(_BUSY_TRIES):
        try:
            return subprocess.Popen(words, stdin=subprocess.DEVNULL, **_OWN_GROUP, **options)
        except OSError as error:
            if error.errno != errno.ETXTBSY:
                raise
            time.sleep(_BUSY_SECONDS)
    raise OSError(errno.ETXTBSY, os.strerror(errno.ETXTBSY))


@contextmanager
def supervised(
    pid: int, study: str, timeout: float | None, folder: Path | None = None
) -> Iterator[threading.Event]:
    """While this lasts, a timeout, `stop` or our own death ends the process's tree.

    The event tells whether the timeout did. A timer is used since a wait with a timeout polls.
    """
    overdue = threading.Event()

    def expire() -> None:
        overdue.set()
        end_tree(pid, folder)

    timer = threading.Timer(timeout, expire) if timeout else None
    with _lock:
        _running[pid] = study, folder
        _tell_watchdog(f"+{pid}")
    try:
        if study in _stopped:
            end_tree(pid, folder)
        if timer:
            timer.start()
        yield overdue
    finally:
        if timer and timer.is_alive():
            timer.cancel()
            timer.join()
        with _lock:
            del _running[pid]
            _tell_watchdog(f"-{pid}")


def stop(study: str) -> None:
    """End a study's runs in this process, any that it may still start, and the runs' daemons.

    Finding those takes a look at every process of the machine, too slow to follow each run.
    """
    with _lock:
        _stopped.add(study)
        running = [(pid, folder) for pid, (owner, folder) in _running.items() if owner == study]
    for pid, folder in running:
        end_tree(pid, folder)
    if begun := _begun.pop(study, None):
        _kill(_started_in(*begun))


def raise_if_stopped(study: str) -> None:
    if study in _stopped:
        raise StoppedError


def end_tree(pid: int, folder: Path | None = None) -> None:
    members: list[psutil.Process] = []
    with suppress(psutil.Error):
        root = psutil.Process(pid)
        members = [root, *root.children(recursive=True)]
        if folder:
            members += _started_in(folder, root.create_time())
    watchdog.end_group(pid)
    _kill(members)


def _kill(members: Iterable[psutil.Process]) -> None:
    for member in members:
        with suppress(psutil.Error):
            member.kill()


def _started_in(folder: Path, since: float) -> Iterator[psutil.Process]:
    """The processes of the runs in `folder` or below it."""
    for process in psutil.process_iter():
        with suppress(psutil.Error, OSError):
            recent = process.create_time() >= since
            if recent and Path(process.environ().get(FOLDER_VARIABLE, "")).is_relative_to(folder):
                yield process


@cache
def _watchdog() -> "subprocess.Popen[bytes]":
    process = subprocess.Popen(
        [sys.executable, "-I", "-S", watchdog.__file__],
        bufsize=0,
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        **_OWN_GROUP,
    )

    @atexit.register
    def dismiss() -> None:
        with suppress(subprocess.TimeoutExpired):  # a forked child may still hold its input open
            process.communicate(timeout=1)

    return process


def _tell_watchdog(line: str) -> None:
    with suppress(OSError, ValueError):  # runs can do without it
        if pipe := _watchdog().stdin:
            pipe.write(f"{line}\n".encode())
