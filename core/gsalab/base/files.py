"""Read or hash a user's file, and check the version of a stored one."""

import hashlib
from os import PathLike
from pathlib import Path
from typing import Any

from gsalab.base.errors import InputError
from gsalab.base.wording import quoted


def read_bytes(path: str | PathLike[str]) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None


def check_format(stored: Any, known: int, kind: str) -> None:
    if stored != known:
        raise InputError(
            f"This {kind} file has format {quoted(stored)}, and this version of GSA Lab reads "
            f"format {known}. Upgrade GSA Lab, or check that it is a {kind} file."
        )


def sha256_of(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
