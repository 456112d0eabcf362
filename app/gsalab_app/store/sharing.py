"""The links by which items are shared, and who has followed them."""

import secrets

from gsalab_app.store.accounts import OWNER_PREFIX
from gsalab_app.store.database import Database

# Each browser without an account that follows a link takes a row. The earliest then give way, and
# must follow the link again.
_MOST_GUESTS = 1000


class Links:
    """Readers are recorded under a link's key, so a withdrawn link shuts them all out at once."""

    def __init__(self, database: Database) -> None:
        self._db = database

    def share(self, id: str, with_guests: bool) -> None:
        """An item that has a link keeps it."""
        update = "UPDATE items SET link = coalesce(link, ?), guests = ? WHERE id = ?"
        self._db.write(update, secrets.token_urlsafe(24), with_guests, id)

    def withdraw(self, id: str) -> None:
        self._db.write("UPDATE items SET link = NULL, guests = 0, by_address = 0 WHERE id = ?", id)

    def close_address(self, id: str) -> None:
        self._db.write("UPDATE items SET by_address = 0 WHERE id = ?", id)

    def add_reader(self, link: str, reader: str) -> None:
        if self.has_reader(link, reader):
            return
        self._db.write("INSERT OR IGNORE INTO readers VALUES (?, ?)", link, reader)
        self._db.write(
            "DELETE FROM readers WHERE rowid IN (SELECT rowid FROM readers WHERE link = ? AND "
            "instr(reader, ?) != 1 ORDER BY rowid DESC LIMIT -1 OFFSET ?)",
            link,
            OWNER_PREFIX,
            _MOST_GUESTS,
        )

    def has_reader(self, link: str, reader: str) -> bool:
        return bool(
            self._db.read("SELECT 1 FROM readers WHERE link = ? AND reader = ?", link, reader)
        )

    def reader_names(self, link: str) -> list[str]:
        """The accounts that have followed a link."""
        rows = self._db.read("SELECT reader FROM readers WHERE link = ? ORDER BY reader", link)
        return [r.removeprefix(OWNER_PREFIX) for (r,) in rows if r.startswith(OWNER_PREFIX)]

    def drop_withdrawn(self) -> None:
        self._db.write(
            "DELETE FROM readers WHERE NOT EXISTS (SELECT 1 FROM items WHERE link = readers.link)"
        )
