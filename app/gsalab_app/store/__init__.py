"""The data folder: one SQLite table of items, and a folder of files for each.

Two rules hold throughout. Only what we can prove we made is removed, and a half-written thing
never looks whole.
"""

from gsalab_app.store.backup import back_up
from gsalab_app.store.folder import DATABASE, DISK_FULL, StorageFullError, is_disk_full
from gsalab_app.store.items import Failure, Item, Store

__all__ = [
    "DATABASE",
    "DISK_FULL",
    "Failure",
    "Item",
    "StorageFullError",
    "Store",
    "back_up",
    "is_disk_full",
]
