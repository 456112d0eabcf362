"""The data folder on disk: its names, durable writing, and what in it is provably ours."""

import errno
import hashlib
import os
from pathlib import Path

from gsalab.base.errors import InputError

DATABASE = "gsalab.sqlite3"
ITEMS, SCRATCH, LOCK = "items", "scratch", "lock"
# A backup's database has this name until all else has been copied.
UNFINISHED_BACKUP = "unfinished-backup.sqlite3"
# What an entry of the scratch folder stands for: a job's files, or a step on the item it names.
WORK, ADDING, DELETING = "work", "adding", "deleting"
DISK_FULL = (
    "The server's disk is full, so nothing was stored. Delete old datasets and results for good, "
    "or ask the operator for more space, then try again."
)


class StorageFullError(Exception):
    """The quota is used up, or the disk is."""


def is_disk_full(error: BaseException) -> bool:
    if not isinstance(error, OSError):
        return False
    # `tempfile` reports this, as a missing file, when it can write in none of its folders.
    no_temporary_room = "No usable temporary directory" in str(error)
    return no_temporary_room or error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def flush(path: Path) -> None:
    if os.name == "posix" or path.is_file():  # Windows cannot open a folder
        descriptor = os.open(path, os.O_RDONLY if os.name == "posix" else os.O_RDWR)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def size_of(folder: Path) -> int:
    """The bytes in a folder's files; 0 if the folder is missing."""
    return sum(path.stat().st_size for path in folder.glob("*") if path.is_file())


def _holds_something(path: Path) -> bool:
    if path.is_symlink():
        return True
    return any(path.iterdir()) if path.is_dir() else path.exists() and path.stat().st_size > 0


def check_unused(root: Path) -> None:
    """Refuse to start a new data folder where one of our names is taken."""
    if (root / UNFINISHED_BACKUP).exists():
        raise InputError(
            f"{root} is a backup that was not finished, so it cannot be served. Nothing was "
            "changed. Use another backup."
        )
    for name in (ITEMS, SCRATCH, LOCK, f"{DATABASE}-wal"):
        if _holds_something(root / name):
            raise InputError(
                f"{root} has “{name}” in it, but its database {DATABASE} is missing or empty. "
                "Nothing was changed. If this is GSA Lab's data folder, put the database back or "
                "restore a backup. If not, choose a new folder for the data."
            )


class Scratch:
    """Our entries in the scratch folder.

    Their names carry a digest of the database's secret, which proves that this data folder's
    server made them, whatever else the folder holds and wherever it is linked to.
    """

    def __init__(self, root: Path, secret: str) -> None:
        self.folder = root / SCRATCH
        self._prefix = f"gsalab-{hashlib.sha256(secret.encode()).hexdigest()[:12]}-"

    def path(self, purpose: str, name: str) -> Path:
        return self.folder / f"{self._prefix}{purpose}-{name}"

    def names(self, purpose: str) -> list[str]:
        start = self.path(purpose, "").name
        entries = os.listdir(self.folder) if self.folder.is_dir() else []
        return [entry.removeprefix(start) for entry in entries if entry.startswith(start)]
