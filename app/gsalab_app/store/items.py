"""Items: adding, finding and deleting them, and tidying up after a crash.

An item's files are complete and on disk before its row says so. Adding and deleting each leave an
empty file in the scratch folder while they last, so that `recover` can finish what a crash cut off
without guessing. A folder that neither a row nor such a mark names is never removed.
"""

import json
import logging
import os
import re
import secrets
import shutil
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from gsalab.base.wording import listing
from gsalab_app import clock
from gsalab_app.store.accounts import OWNER_PREFIX, Accounts
from gsalab_app.store.database import KEPT_KINDS, LASTING_KINDS, Database, claim
from gsalab_app.store.folder import (
    ADDING,
    DATABASE,
    DELETING,
    ITEMS,
    SCRATCH,
    WORK,
    Scratch,
    StorageFullError,
    check_unused,
    flush,
    is_disk_full,
    size_of,
)
from gsalab_app.store.sharing import Links

log = logging.getLogger("gsalab")
ID = re.compile(r"[\w-]{24}", re.ASCII)
_DAMAGED = (
    "The stored files are missing or cut short, so they cannot be used. Upload or make them "
    "again, or ask the operator to restore a backup."
)
_PENDING = "status IN ('queued', 'running')"
# Rows deleted by one statement. SQLite before 3.32 takes at most 999 values.
_ROWS_AT_ONCE = 500


@dataclass(frozen=True)
class Failure:
    """Why a job failed. `input` is true if the request or its files were at fault."""

    message: str
    field: str | None = None
    input: bool = False


@dataclass(frozen=True)
class Item:
    """An upload, or a job with its files. `request` is what was asked, as its kind spells it.

    With `by_address` its id alone is a link to it, as for all that is made without an account.
    `link` is the key by which it was shared, and `guests` whether that needs no account. `deleted`
    is when it was moved to the bin.
    """

    id: str
    kind: str
    parent: str | None
    owner: str
    name: str
    request: dict[str, Any]
    status: str
    error: Failure | None
    bytes: int
    created: float
    by_address: bool
    link: str | None
    guests: bool
    deleted: float | None

    @property
    def account(self) -> str | None:
        """The name of the account that owns it."""
        return (
            self.owner.removeprefix(OWNER_PREFIX) if self.owner.startswith(OWNER_PREFIX) else None
        )

    @property
    def is_shared(self) -> bool:
        return not self.deleted and (self.by_address or self.link is not None)

    @property
    def pending(self) -> bool:
        return self.status in ("queued", "running")


class Store:
    def __init__(self, folder: Path, quota: float = float("inf")) -> None:
        self.root, self.quota = folder.absolute(), quota
        if not (self.root / DATABASE).is_file() or not (self.root / DATABASE).stat().st_size:
            check_unused(self.root)
        self.root.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._db = Database(self.root)
        try:
            if not self._db.version:
                check_unused(self.root)
            self._db.prepare()
            for name in (ITEMS, SCRATCH):
                (self.root / name).mkdir(exist_ok=True)
        except BaseException:
            self._db.close()
            raise
        self.secret = self._db.secret()
        self.accounts, self.links = Accounts(self._db), Links(self._db)
        self._scratch = Scratch(self.root, self.secret)
        self._claim: sqlite3.Connection | None = None
        self._damaged: set[str] = set()
        # Deleted items whose rows remain, as when the disk is full. No query shows them.
        self._hidden: set[str] = set()
        self._emptied: set[str] = set()  # those of them whose files have gone

    def close(self) -> None:
        self._db.close()
        if self._claim:
            self._claim.close()

    def recover(self) -> list[Item]:
        """Claim the folder for this server, tidy up after a crash, and give the unfinished jobs."""
        self._claim = claim(self.root)
        rows = {row["id"]: row for row in self._db.read("SELECT id, kind, status FROM items")}
        for name in self._scratch.names(WORK):
            shutil.rmtree(self._scratch.path(WORK, name), ignore_errors=True)
        for id in self._scratch.names(ADDING):
            if id not in rows:
                self._remove_files([id])
            self._scratch.path(ADDING, id).unlink()
        self._remove_files(id for id, row in rows.items() if row["status"] != "done")
        unwanted = {id for id, row in rows.items() if row["kind"] not in LASTING_KINDS}
        for id in self._scratch.names(DELETING):
            unwanted |= {id, *self._db.family(id)}
        self._hidden |= unwanted
        self._discard(unwanted)
        self._check_files()
        return self._select(f"{_PENDING} ORDER BY created")

    def _check_files(self) -> None:
        """Tell the operator where the files and the database disagree, and change neither."""
        sizes = {item.id: item.bytes for item in self._select("status = 'done'")}
        self._damaged = {id for id, size in sizes.items() if size_of(self.folder(id)) < size}
        unknown = set(os.listdir(self.root / ITEMS)) - set(sizes)
        for ids, finding in (
            (self._damaged, "missing or cut short, and will not be served"),
            (unknown, "not listed in the database, and were left alone"),
        ):
            if ids:
                named = listing(sorted(ids))
                log.warning("In %s, these are %s: %s.", self.root / ITEMS, finding, named)

    def _item(self, row: sqlite3.Row) -> Item:
        error = json.loads(row["error"] or "null")
        fields = dict(row) | {"request": json.loads(row["request"])}
        fields["error"] = Failure(**error) if error else None
        fields |= {flag: bool(row[flag]) for flag in ("by_address", "guests")}
        if row["id"] in self._damaged:
            fields |= {"status": "failed", "error": Failure(_DAMAGED)}
        return Item(**fields)

    def _select(self, where: str, *values: object) -> list[Item]:
        with self._db.lock:
            rows = self._db.read(f"SELECT * FROM items WHERE {where}", *values)
            rows = [row for row in rows if row["id"] not in self._hidden]
        return [self._item(row) for row in rows]

    def get(self, id: str) -> Item | None:
        return next(iter(self._select("id = ?", id)), None)

    def linked(self, key: str) -> Item | None:
        return next(iter(self._select("link = ? AND deleted IS NULL", key)), None)

    def owned(self, owner: str, deleted: bool = False) -> list[Item]:
        """What a user keeps, or has in the bin, the newest first."""
        where = f"owner = ? AND kind IN {KEPT_KINDS} AND (deleted IS NOT NULL) = ?"
        return self._select(f"{where} ORDER BY created DESC", owner, deleted)

    def shared_with(self, reader: str) -> list[Item]:
        where = "link IN (SELECT link FROM readers WHERE reader = ?) AND deleted IS NULL"
        return self._select(f"{where} ORDER BY created DESC", reader)

    def deleted_before(self, time: float) -> list[Item]:
        return self._select("deleted < ?", time)

    def results(self, id: str) -> list[Item]:
        """What users made from an item and keep, whoever they are, the bin included."""
        return self._select(f"parent = ? AND kind IN {KEPT_KINDS} ORDER BY created", id)

    def children(self, id: str) -> list[Item]:
        return self._select("parent = ? ORDER BY created", id)

    def naming(self, id: str) -> list[Item]:
        """Datasets and designs whose request names this item. They do not go when it is deleted."""
        return self._select("parent IS NULL AND instr(request, ?)", json.dumps(id))

    def expired(self, seconds: float) -> list[Item]:
        """Datasets and designs from which nothing was made for this long, nor is being made."""
        analyses = "FROM items c WHERE c.parent = items.id AND c.kind IN ('analysis', 'answer')"
        return self._select(
            f"parent IS NULL AND coalesce((SELECT max(created) {analyses}), created) < ? "
            f"AND NOT {_PENDING} AND NOT EXISTS (SELECT 1 {analyses} AND c.{_PENDING})",
            clock.now() - seconds,
        )

    def folder(self, id: str) -> Path:
        return self.root / ITEMS / id

    @contextmanager
    def scratch(self) -> Iterator[Path]:
        """An empty folder on the same disk, removed at the end unless it became an item's."""
        path = self._scratch.path(WORK, secrets.token_hex(8))
        path.mkdir()
        try:
            yield path
        finally:
            shutil.rmtree(path, ignore_errors=True)

    def check_room(self, more: int) -> None:
        self._drop_rows()
        if self._db.read("SELECT total(bytes) FROM items")[0][0] + more > self.quota:
            raise StorageFullError(
                f"The server's storage quota of {self.quota / 2**20:,.0f} MB does not leave room "
                "for this. Delete old datasets and results for good, or ask the operator to "
                "raise it."
            )

    @contextmanager
    def _adopted(self, id: str, files: Path) -> Iterator[int]:
        """Move finished files into place, and take them out again unless the row is written."""
        size, mark = size_of(files), self._scratch.path(ADDING, id)
        for path in [*files.iterdir(), files]:
            flush(path)
        mark.touch()
        try:
            files.rename(self.folder(id))
            try:
                flush(self.root / ITEMS)
                with self._db.lock:
                    self.check_room(size)
                    yield size
            except BaseException:
                self._remove_files([id])
                raise
        finally:
            mark.unlink(missing_ok=True)

    def add(
        self,
        kind: str,
        parent: str | None,
        owner: str,
        name: str,
        request: dict[str, Any],
        files: Path | None = None,
    ) -> Item:
        """A finished item if it comes with `files`, else a queued job."""
        id = secrets.token_urlsafe(18)

        def insert(status: str, size: int) -> Item:
            if parent in self._hidden:
                raise FileNotFoundError(parent)
            self._db.write(
                "INSERT INTO items (id, kind, parent, owner, name, request, status, bytes, "
                "created, by_address) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
                *(id, kind, parent, owner, name, json.dumps(request), status, size, clock.now()),
                not owner.startswith(OWNER_PREFIX),
            )
            return self._select("id = ?", id)[0]

        if files is None:
            with self._db.lock:
                return insert("queued", 0)
        with self._adopted(id, files) as size:
            return insert("done", size)

    def finish(self, id: str, files: Path) -> None:
        update = "UPDATE items SET status = 'done', bytes = ? WHERE id = ? AND status = 'running'"
        with self._adopted(id, files) as size:
            if id in self._hidden or not self._db.write(update, size, id):
                self._remove_files([id])  # cancelled or deleted meanwhile

    def set_status(self, id: str, status: str, error: Failure | None = None) -> None:
        """Set the status of an unfinished job. One that has ended keeps its own."""
        update = f"UPDATE items SET status = ?, error = ? WHERE id = ? AND {_PENDING}"
        self._db.write(update, status, json.dumps(error and asdict(error)), id)

    def rename(self, id: str, name: str) -> None:
        self._db.write("UPDATE items SET name = ? WHERE id = ?", name, id)

    def transfer(self, owner: str, new_owner: str, keep_addresses: bool) -> None:
        update = "UPDATE items SET owner = ?, by_address = by_address AND ? WHERE owner = ?"
        self._db.write(update, new_owner, keep_addresses, owner)

    def move_to_bin(self, item: Item) -> None:
        """With its owner's results of it. They all get the same time, and are restored together."""
        self._db.write(
            f"UPDATE items SET deleted = ? WHERE ? IN (id, parent) AND kind IN {KEPT_KINDS} "
            "AND owner = ? AND deleted IS NULL",
            *(clock.now(), item.id, item.owner),
        )

    def restore(self, item: Item) -> None:
        """With the results that were deleted with it, and with the owner's table that it needs."""
        self._db.write(
            "UPDATE items SET deleted = NULL WHERE owner = ? "
            "AND (id IN (?, ?) OR (parent = ? AND deleted = ?))",
            *(item.owner, item.id, item.parent, item.id, item.deleted),
        )

    def disown(self, id: str) -> None:
        """Keep a deleted table for the results of others alone. Nobody can restore it."""
        self._db.write(
            "UPDATE items SET owner = '', deleted = coalesce(deleted, ?) "
            "WHERE id = ? AND owner != ''",
            *(clock.now(), id),
        )

    def delete(self, id: str) -> list[str]:
        """Remove an item and all that was made from it. Gives their ids.

        This is the way out of a full disk, so it needs no room: the files go first, and the rows
        when they can.
        """
        with self._db.lock:
            if not (ids := self._db.family(id)):
                return []
            try:
                self._scratch.path(DELETING, id).touch()
                flush(self._scratch.folder)
            except OSError as error:  # with no mark, a crash leaves the item reported as damaged
                if not is_disk_full(error):
                    raise
            self._hidden.update(ids)
        self._discard(ids)
        return ids

    def _discard(self, ids: Iterable[str]) -> None:
        self._remove_files(ids)
        with self._db.lock:
            self._emptied.update(ids)
            self._drop_rows()

    def _drop_rows(self) -> None:
        """Finish the deletions whose files have gone, as far as the disk has room to record it."""
        with self._db.lock, suppress(StorageFullError):
            while ids := list(self._emptied)[:_ROWS_AT_ONCE]:
                places = ", ".join("?" * len(ids))
                self._db.write(f"DELETE FROM items WHERE id IN ({places})", *ids)
                for id in ids:
                    self._scratch.path(DELETING, id).unlink(missing_ok=True)
                self._emptied.difference_update(ids)
                self._hidden.difference_update(ids)

    def _remove_files(self, ids: Iterable[str]) -> None:
        """`rmtree` follows no link, so nothing outside the item's own folder can go."""
        for id in ids:
            shutil.rmtree(self.folder(id), ignore_errors=True)
