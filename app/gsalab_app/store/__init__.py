"""The data folder: a SQLite database of items and accounts, and a folder of files for each item.

Two rules hold throughout. Only what we can prove we made is removed, and a half-written thing
never looks whole.
"""

from gsalab_app.store.accounts import (
    SHORTEST_PASSWORD,
    SIGN_IN_SECONDS,
    TOKEN_PREFIX,
    Account,
    Accounts,
    new_password,
)
from gsalab_app.store.backup import back_up
from gsalab_app.store.database import KEPT_KINDS
from gsalab_app.store.folder import DATABASE, DISK_FULL, StorageFullError, is_disk_full
from gsalab_app.store.items import ID, Failure, Item, Store

__all__ = [
    "DATABASE",
    "DISK_FULL",
    "ID",
    "KEPT_KINDS",
    "SHORTEST_PASSWORD",
    "SIGN_IN_SECONDS",
    "TOKEN_PREFIX",
    "Account",
    "Accounts",
    "Failure",
    "Item",
    "StorageFullError",
    "Store",
    "back_up",
    "is_disk_full",
    "new_password",
]
