"""Copy a data folder. The copy has no database, and so cannot be served, until it is complete."""

import logging
import shutil
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from gsalab.base.errors import InputError
from gsalab_app.store.database import LASTING_KINDS, Database, lacks_room
from gsalab_app.store.folder import (
    DATABASE,
    DELETING,
    ITEMS,
    UNFINISHED_BACKUP,
    Scratch,
    flush,
    is_disk_full,
    size_of,
)

log = logging.getLogger("gsalab")


def back_up(source: Path, target: Path) -> int:
    """Copy a data folder, even while a server uses it. Gives the number of items copied."""
    not_data = InputError(f"{source} is not a data folder. Name one with --data-dir.")
    if not (source / DATABASE).is_file():
        raise not_data
    if target.exists() and any(target.iterdir()):
        raise InputError(f"{target} is not empty. Name a new folder for the backup.")
    with closing(Database(source)) as live:
        if not live.version:
            raise not_data
        made_target = not target.exists()
        target.mkdir(mode=0o700, parents=True, exist_ok=True)
        (target / UNFINISHED_BACKUP).touch(exist_ok=False)  # a second backup stops here
        try:
            count = _copy(live, target)
        except BaseException as error:
            _remove_unfinished(target, made_target)
            if not isinstance(error, OSError | sqlite3.Error):
                raise
            reason = "its disk is full" if is_disk_full(error) or lacks_room(error) else error
            raise InputError(
                f"No backup was made in {target}: {reason}. The part copied has been removed."
            ) from None
    (target / UNFINISHED_BACKUP).rename(target / DATABASE)
    flush(target)
    return count


def _copy(live: Database, target: Path) -> int:
    with closing(sqlite3.connect(target / UNFINISHED_BACKUP, isolation_level=None)) as copy:
        live.connection.backup(copy)
        # With no write-ahead log, the one file is the whole database.
        for pragma in ("journal_mode = DELETE", "foreign_keys = ON", "secure_delete = ON"):
            copy.execute(f"PRAGMA {pragma}")
        copy.execute(f"DELETE FROM items WHERE kind NOT IN {LASTING_KINDS}")
        if copy.execute("SELECT 1 FROM sqlite_master WHERE name = 'sign_ins'").fetchall():
            copy.execute("DELETE FROM sign_ins")  # or restoring would undo later signings out
        (target / ITEMS).mkdir()
        sizes = dict(copy.execute("SELECT id, bytes FROM items WHERE status = 'done'"))
        for id in sizes:
            _copy_item(live.folder / ITEMS / id, target / ITEMS / id)

        # A deletion is marked, then its files go, then its rows, then the mark. Looking in this
        # order therefore finds every item whose files went while they were being copied.
        deleting = set(Scratch(live.folder, live.secret()).names(DELETING))
        remaining = {row[0] for row in live.read("SELECT id FROM items")} - deleting
        for id in _ids(copy) - remaining:
            copy.execute("DELETE FROM items WHERE id = ?", (id,))
        kept = _ids(copy)
    for id, size in sizes.items():
        if id not in kept:
            shutil.rmtree(target / ITEMS / id)
        elif size_of(target / ITEMS / id) < size:
            log.warning("%s was already incomplete, and is copied so.", live.folder / ITEMS / id)
    for path in (target / ITEMS, target / UNFINISHED_BACKUP, target):
        flush(path)
    return len(kept)


def _ids(copy: sqlite3.Connection) -> set[str]:
    return {row[0] for row in copy.execute("SELECT id FROM items")}


def _copy_item(source: Path, target: Path) -> None:
    target.mkdir()
    with suppress(FileNotFoundError):  # the caller tells a deleted item from a damaged one
        for path in filter(Path.is_file, source.iterdir()):
            flush(shutil.copyfile(path, target / path.name))
    flush(target)


def _remove_unfinished(target: Path, made_target: bool) -> None:
    """The target was empty when the backup began, so what has these names is ours."""
    shutil.rmtree(target / ITEMS, ignore_errors=True)
    with suppress(OSError):
        for ending in ("-journal", "-wal", "-shm", ""):
            (target / f"{UNFINISHED_BACKUP}{ending}").unlink(missing_ok=True)
        if made_target:
            target.rmdir()
