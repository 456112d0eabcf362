"""The SQLite database, which opens and reads even on a full disk.

Statements must run on SQLite 3.34, which Debian 11 and RHEL 9 ship: so no RETURNING.
"""

import secrets
import sqlite3
import threading
from contextlib import closing, nullcontext, suppress
from pathlib import Path

from gsalab.base.errors import InputError
from gsalab_app.store.folder import DATABASE, DISK_FULL, LOCK, StorageFullError

# What users made and keep. Every other kind is derived from these, and can be made again.
KEPT_KINDS = ("dataset", "design", "analysis", "answer")
# A result's fitted model is derived too, but stays, as a later version would fit another.
LASTING_KINDS = (*KEPT_KINDS, "model")
# The statements that lead from each format to the next, beginning with an empty database. Those of
# a released format never change.
_MIGRATIONS = (
    """
    CREATE TABLE items (
        id TEXT PRIMARY KEY,
        kind TEXT NOT NULL,
        parent TEXT REFERENCES items (id) ON DELETE CASCADE,
        owner TEXT NOT NULL,
        name TEXT NOT NULL,
        request TEXT NOT NULL,
        status TEXT NOT NULL,
        error TEXT,
        bytes INTEGER NOT NULL,
        created REAL NOT NULL
    );
    CREATE INDEX items_by_parent ON items (parent);
    CREATE INDEX items_by_owner ON items (owner);
    CREATE TABLE secrets (name TEXT PRIMARY KEY, value TEXT NOT NULL)
    """,
    """
    ALTER TABLE items ADD COLUMN by_address INTEGER NOT NULL DEFAULT 1;
    ALTER TABLE items ADD COLUMN link TEXT;
    ALTER TABLE items ADD COLUMN guests INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE items ADD COLUMN deleted REAL;
    CREATE UNIQUE INDEX items_by_link ON items (link);
    CREATE TABLE readers (link TEXT NOT NULL, reader TEXT NOT NULL, PRIMARY KEY (link, reader));
    CREATE TABLE accounts (
        name TEXT PRIMARY KEY,
        password TEXT,
        admin INTEGER NOT NULL,
        disabled INTEGER NOT NULL,
        generation INTEGER NOT NULL,
        created REAL NOT NULL
    );
    CREATE TABLE sign_ins (
        digest TEXT PRIMARY KEY,
        account TEXT REFERENCES accounts (name),
        generation INTEGER NOT NULL,
        ends REAL NOT NULL
    );
    CREATE TABLE tokens (
        digest TEXT PRIMARY KEY,
        account TEXT NOT NULL REFERENCES accounts (name),
        generation INTEGER NOT NULL,
        label TEXT NOT NULL,
        created REAL NOT NULL
    )
    """,
)
SCHEMA_VERSION = len(_MIGRATIONS)
_PRAGMAS = ("synchronous = FULL", "foreign_keys = ON", "secure_delete = ON", "temp_store = MEMORY")


def _primary_code(error: sqlite3.Error) -> int:
    return int(getattr(error, "sqlite_errorcode", 0)) & 0xFF


def lacks_room(error: BaseException) -> bool:
    """SQLite reports an exceeded disk quota, and some writes to a full disk, as I/O errors."""
    codes = (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR)
    return isinstance(error, sqlite3.Error) and _primary_code(error) in codes


def _is_locked(error: sqlite3.Error) -> bool:
    return _primary_code(error) == sqlite3.SQLITE_BUSY


def claim(root: Path) -> sqlite3.Connection:
    """Hold the folder until the connection is closed or the process ends. Needs no disk space."""
    connection = None
    try:
        connection = sqlite3.connect(root / LOCK, timeout=2, check_same_thread=False)
        connection.execute("PRAGMA journal_mode = MEMORY")
        connection.execute("BEGIN EXCLUSIVE")
    except sqlite3.Error as error:
        if connection:
            connection.close()
        raise InputError(
            f"Another server is using the data folder {root}. Stop it, or choose another."
            if _is_locked(error)
            else f"{root / LOCK} cannot be used as the data folder's lock: {error}."
        ) from None
    return connection


def _connect(path: Path, locking: str) -> sqlite3.Connection:
    connection = sqlite3.connect(path, check_same_thread=False, isolation_level=None)
    connection.row_factory = sqlite3.Row
    try:
        for pragma in (f"locking_mode = {locking}", *_PRAGMAS, "user_version"):
            connection.execute(f"PRAGMA {pragma}").fetchall()
    except sqlite3.Error:
        connection.close()
        raise
    return connection


class Database:
    """One connection for all threads. Opening it changes nothing; `prepare` does."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.lock = folder, threading.RLock()
        self._connection: sqlite3.Connection | None = None
        self._exclusive = False
        try:
            self.version = self._check()
        except BaseException:
            self.close()
            raise

    @property
    def connection(self) -> sqlite3.Connection:
        """Opened on first use; exclusively, if the disk has no room for the log's shared index."""
        if self._connection is None:
            path = self.folder / DATABASE
            try:
                self._connection, self._exclusive = _connect(path, "NORMAL"), False
            except sqlite3.Error as error:
                if not lacks_room(error):
                    raise
                self._connection, self._exclusive = _connect(path, "EXCLUSIVE"), True
        return self._connection

    def _check(self) -> int:
        """Refuse a database that is not ours to use. Gives its format, 0 if it is empty."""
        try:
            version = self.read("PRAGMA user_version")[0][0]
            tables = {row[0] for row in self.read("SELECT name FROM sqlite_master")}
        except sqlite3.Error as error:
            if _is_locked(error):
                raise InputError(
                    f"Another server is using the data folder {self.folder}, and cannot share it "
                    "while the disk is full. Stop that server first."
                ) from None
            raise InputError(
                f"{self.folder / DATABASE} cannot be read: {error}. Nothing was changed. Check "
                "its permissions, or restore the folder from a backup."
            ) from None
        if version > SCHEMA_VERSION:
            raise InputError(
                f"The data folder {self.folder} was written by a later GSA Lab. Upgrade it."
            )
        if (version or tables) and not (version and {"items", "secrets"} <= tables):
            raise InputError(
                f"{self.folder / DATABASE} is not GSA Lab's database. Nothing was changed. Choose "
                "another data folder."
            )
        return int(version)

    def prepare(self) -> None:
        """Bring the database to today's format, and make the secret where it is missing."""
        try:
            if self.version < SCHEMA_VERSION:
                # An earlier server that is still running would show everyone's private work.
                with closing(claim(self.folder)) if self.version else nullcontext():
                    self._migrate()
            if not self.secret():
                insert = "INSERT OR IGNORE INTO secrets VALUES ('session', ?)"
                self.write(insert, secrets.token_hex(32))
        except (sqlite3.Error, StorageFullError) as error:
            full = isinstance(error, StorageFullError) or lacks_room(error)
            reason = "the disk is full" if full else error
            raise InputError(
                f"The data folder {self.folder} cannot be upgraded: {reason}. Nothing was changed."
                if self.version
                else f"No database can be made in {self.folder}: {reason}."
            ) from None
        with suppress(StorageFullError):  # the rollback journal is as safe, only slower
            self.write("PRAGMA journal_mode = WAL")

    def _migrate(self) -> None:
        """One transaction: after a crash the database is wholly in the old format or the new."""
        with self.lock, self.connection as connection:
            connection.execute("BEGIN IMMEDIATE")
            version = self._check()  # another process may have come first
            for migration in _MIGRATIONS[version:]:
                for statement in migration.split(";"):
                    connection.execute(statement)
            connection.execute(f"PRAGMA user_version = {SCHEMA_VERSION}")
        self.version = SCHEMA_VERSION

    def secret(self) -> str:
        rows = self.read("SELECT value FROM secrets WHERE name = 'session'")
        return str(rows[0][0]) if rows else ""

    def read(self, statement: str, *values: object) -> list[sqlite3.Row]:
        with self.lock:
            return self.connection.execute(statement, values).fetchall()

    def write(self, statement: str, *values: object) -> int:
        """Gives the number of rows changed."""
        with self.lock:
            try:
                changed = self.connection.execute(statement, values).rowcount
            except sqlite3.Error as error:
                if lacks_room(error):
                    raise StorageFullError(DISK_FULL) from error
                raise
            if self._exclusive and changed > 0:  # there is room again: let backups in
                self.close()
            return changed

    def close(self) -> None:
        with self.lock:
            if self._connection:
                self._connection.close()
            self._connection = None

    def family(self, id: str) -> list[str]:
        """The ids of an item and of all that was made from it."""
        statement = (
            "WITH RECURSIVE family (id) AS (SELECT id FROM items WHERE id = ? UNION SELECT "
            "items.id FROM items JOIN family ON items.parent = family.id) SELECT id FROM family"
        )
        return [row[0] for row in self.read(statement, id)]
