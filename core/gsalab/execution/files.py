"""Tell whether a study's file has changed, and name one in a message."""

from pathlib import Path

from gsalab.base.errors import InputError
from gsalab.base.files import sha256_of
from gsalab.execution.model import DIGEST_DIGITS


def file_digest(path: Path) -> str:
    """The `digest` of a file's bytes, without holding them all."""
    return sha256_of(path)[:DIGEST_DIGITS]


def file_state(path: Path) -> tuple[int, int]:
    """The size and the time of the last change, which are quick enough to check at every run."""
    status = path.stat()
    return status.st_size, status.st_mtime_ns


def shown_path(path: str) -> str:
    """From the current folder, if it lies in there."""
    here = Path.cwd()
    return str(Path(path).relative_to(here)) if Path(path).is_relative_to(here) else path


def changed_midway(path: Path) -> InputError:
    return InputError(
        f"{path} changed while the model was running, so no more runs were started. Repeat the "
        "command to go on."
    )


def cannot_write(path: object, error: OSError) -> InputError:
    return InputError(
        f"Cannot write {path}: {error.strerror or error}. The finished runs are kept. Make room "
        "or mend that, and repeat the command to go on."
    )
