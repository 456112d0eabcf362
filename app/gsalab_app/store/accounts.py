"""Accounts, their sign-ins and their API tokens.

No secret is stored as it is. A password is hashed with Argon2id. A sign-in's cookie and a token are
256 random bits, for which a fast hash is enough.

Each sign-in and token records its account's `generation`, and counts only while that is current.
A new password or disabling raises the generation, which ends them all in one statement.
"""

import hmac
import re
import secrets
import sqlite3
import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING

from gsalab.base.errors import InputError
from gsalab.base.wording import quoted
from gsalab_app import clock
from gsalab_app.store.database import Database
from gsalab_app.store.folder import StorageFullError

if TYPE_CHECKING:
    from argon2 import PasswordHasher

SIGN_IN_SECONDS = 30 * 86_400
SHORTEST_PASSWORD = 8
TOKEN_PREFIX = "gsalab_"
# An item's owner is this prefix and an account's name, or else the digest of a browser's cookie.
OWNER_PREFIX = "user:"
# ASCII only, so that no two names look alike. A lab's sign-on may give an email or DOMAIN\name.
_NAME = re.compile(r"\w[\w.@+\\-]{0,99}", re.ASCII)


@dataclass(frozen=True)
class Account:
    """One that a lab's sign-on made has no password."""

    name: str
    admin: bool
    disabled: bool
    has_password: bool
    generation: int
    created: float

    @property
    def owner(self) -> str:
        return OWNER_PREFIX + self.name


@dataclass(frozen=True)
class Token:
    digest: str
    label: str
    created: float


@dataclass(frozen=True)
class _SignIn:
    """`account` is None for a sign-in with the shared password."""

    account: str | None
    generation: int
    ends: float


@cache
def hasher() -> "PasswordHasher":
    """Argon2id, by default with the second recommendation of RFC 9106: 64 MB and three passes."""
    from argon2 import PasswordHasher

    return PasswordHasher()


def new_password() -> str:
    return "-".join(secrets.token_hex(3) for _ in range(4))


def _normalised(password: str) -> bytes:
    """The same bytes, however a keyboard composes its accents."""
    return unicodedata.normalize("NFKC", password).encode(errors="replace")


def _hashed(password: str) -> str:
    if len(password) < SHORTEST_PASSWORD:
        raise InputError(f"A password needs at least {SHORTEST_PASSWORD} characters.", "password")
    return hasher().hash(_normalised(password))


def _matches(stored: str | None, password: str) -> bool:
    """With no stored hash this takes as long, so that the time does not tell which names exist."""
    from argon2.exceptions import VerificationError

    with suppress(VerificationError):
        if stored:
            return hasher().verify(stored, _normalised(password))
        hasher().hash(_normalised(password))
    return False


def _digest(secret: str, key: str = "") -> str:
    return hmac.new(_normalised(key), secret.encode(errors="replace"), "sha256").hexdigest()


def _account(row: sqlite3.Row) -> Account:
    flags = bool(row["admin"]), bool(row["disabled"]), row["password"] is not None
    return Account(row["name"], *flags, row["generation"], row["created"])


class Accounts:
    """Every call reads the database, so a running server follows `gsalab user` at once."""

    def __init__(self, database: Database) -> None:
        self._db = database
        # Sign-ins (None for a signing out) that a full disk kept from being written. People must be
        # able to sign in then, since deleting is the way out.
        self._unrecorded: dict[str, _SignIn | None] = {}

    def exist(self) -> bool:
        """Accounts are never removed, and disabled ones count: this cannot become false again."""
        return bool(self._db.read("SELECT 1 FROM accounts LIMIT 1"))

    def all(self) -> list[Account]:
        return [_account(row) for row in self._db.read("SELECT * FROM accounts ORDER BY name")]

    def _row(self, name: str) -> sqlite3.Row | None:
        if not _NAME.fullmatch(name):
            return None
        return next(
            iter(self._db.read("SELECT * FROM accounts WHERE name = ?", name.lower())), None
        )

    def get(self, name: str) -> Account | None:
        row = self._row(name)
        return _account(row) if row else None

    def named(self, name: str) -> Account:
        if not (account := self.get(name)):
            raise InputError(f"There is no account named {quoted(name)}.", "name")
        return account

    def add(self, name: str, password: str | None, admin: bool = False) -> Account:
        if not _NAME.fullmatch(name):
            raise InputError(
                f"{quoted(name)} cannot be an account's name. Begin with a letter or a digit, and "
                "use up to 100 unaccented letters, digits and . _ - + @ with no spaces.",
                "name",
            )
        values = (name.lower(), None if password is None else _hashed(password), admin, clock.now())
        if not self._db.write("INSERT OR IGNORE INTO accounts VALUES (?, ?, ?, 0, 0, ?)", *values):
            raise InputError(f"There is already an account named {quoted(name.lower())}.", "name")
        return self.named(name)

    def get_or_add(self, name: str) -> Account:
        """The account of a user for whom the lab's sign-on vouches."""
        with self._db.lock:
            return self.get(name) or self.add(name, None)

    def set_password(self, name: str, password: str) -> Account:
        """Ends the account's sign-ins and tokens."""
        return self._update(name, "password = ?, generation = generation + 1", _hashed(password))

    def disable(self, name: str) -> Account:
        """Ends the account's sign-ins and tokens. Its work and its links stay."""
        return self._update(name, "disabled = 1, generation = generation + 1")

    def enable(self, name: str) -> Account:
        return self._update(name, "disabled = 0")

    def set_admin(self, name: str, admin: bool) -> Account:
        return self._update(name, "admin = ?", admin)

    def _update(self, name: str, change: str, *values: object) -> Account:
        self._db.write(
            f"UPDATE accounts SET {change} WHERE name = ?", *values, self.named(name).name
        )
        return self.named(name)

    def verify(self, name: str, password: str) -> Account | None:
        """None alike for an unknown name, a wrong password and a disabled account."""
        row = self._row(name)
        right = _matches(row["password"] if row else None, password)
        return _account(row) if row and right and not row["disabled"] else None

    def _current(self, name: str, generation: int) -> Account | None:
        account = self.get(name)
        valid = account and account.generation == generation and not account.disabled
        return account if valid else None

    def sign_in(self, account: Account | None, shared_password: str = "") -> str:
        """A new cookie. One for the shared password is keyed by it, and so ends when it changes."""
        cookie, ends = secrets.token_urlsafe(32), clock.now() + SIGN_IN_SECONDS
        digest = _digest(cookie, shared_password)
        name, generation = (account.name, account.generation) if account else (None, 0)
        try:
            self._db.write(
                "INSERT INTO sign_ins VALUES (?, ?, ?, ?)", digest, name, generation, ends
            )
        except StorageFullError:
            self._unrecorded[digest] = _SignIn(name, generation, ends)
        return cookie

    def _sign_in(self, digest: str) -> _SignIn | None:
        rows = self._db.read(
            "SELECT account, generation, ends FROM sign_ins WHERE digest = ?", digest
        )
        sign_in = self._unrecorded.get(digest, _SignIn(*rows[0]) if rows else None)
        return sign_in if sign_in and sign_in.ends > clock.now() else None

    def signed_in(self, cookie: str) -> Account | None:
        sign_in = self._sign_in(_digest(cookie))
        if sign_in is None or sign_in.account is None:
            return None
        return self._current(sign_in.account, sign_in.generation)

    def signed_in_with(self, shared_password: str, cookie: str) -> bool:
        return self._sign_in(_digest(cookie, shared_password)) is not None

    def sign_out(self, cookie: str, shared_password: str = "") -> None:
        for digest in filter(self._sign_in, {_digest(cookie), _digest(cookie, shared_password)}):
            self._unrecorded[digest] = None
        self._record_sign_outs()

    def _record_sign_outs(self) -> None:
        with self._db.lock, suppress(StorageFullError):
            for digest, sign_in in self._unrecorded.copy().items():
                if sign_in is None:
                    self._db.write("DELETE FROM sign_ins WHERE digest = ?", digest)
                    del self._unrecorded[digest]

    def new_token(self, account: Account, label: str) -> str:
        if account.disabled:
            raise InputError(f"The account {quoted(account.name)} is disabled.", "name")
        token = TOKEN_PREFIX + secrets.token_urlsafe(32)
        values = (_digest(token), account.name, account.generation, label, clock.now())
        self._db.write("INSERT INTO tokens VALUES (?, ?, ?, ?, ?)", *values)
        return token

    def holder(self, token: str) -> Account | None:
        rows = self._db.read(
            "SELECT account, generation FROM tokens WHERE digest = ?", _digest(token)
        )
        return self._current(*rows[0]) if rows else None

    def tokens(self, account: Account) -> list[Token]:
        statement = "SELECT digest, label, created FROM tokens WHERE account = ? AND generation = ?"
        rows = self._db.read(f"{statement} ORDER BY created", account.name, account.generation)
        return [Token(*row) for row in rows]

    def revoke(self, account: Account, digest: str) -> None:
        self._db.write("DELETE FROM tokens WHERE account = ? AND digest = ?", account.name, digest)

    def drop_ended(self) -> None:
        """Remove the rows of sign-ins and tokens that no longer count."""
        self._record_sign_outs()
        outdated = "generation < (SELECT generation FROM accounts WHERE name = account)"
        self._db.write(f"DELETE FROM sign_ins WHERE ends < ? OR {outdated}", clock.now())
        self._db.write(f"DELETE FROM tokens WHERE {outdated}")
