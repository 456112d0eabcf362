"""The journal of finished runs: JSON lines that are only ever appended. See docs/formats.md."""

import errno
import json
import os
import sys
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

from gsalab.base.errors import InputError
from gsalab.base.files import check_format
from gsalab.execution.files import cannot_write, file_digest
from gsalab.execution.model import Key, Outcome, Run, digest, key_of

JOURNAL_FORMAT = 1
_HEADER = json.dumps({"journal": "gsalab run", "format": JOURNAL_FORMAT}).encode()
_RECORD_START = b'{"model": "'
# Each line goes to the system at once, which is enough if we are killed. Against a power cut the
# file is flushed to the disk too, but no more often than this, as that takes milliseconds.
_SYNC_SECONDS = 1.0
# Windows bars readers from a locked range, so the locked byte lies beyond any journal's end.
_LOCKED_BYTE = 2**40


def record_of(model: str, run: Run, outcome: Outcome) -> dict[str, Any]:
    return {"model": model, "inputs": run.inputs, "replicate": run.replicate, **outcome.to_dict()}


class Journal:
    """Holds the file's lock until it is closed. Without a path it remembers only while it is open.

    Runs are filed under the digest of their model, so those of different models never meet.
    """

    def __init__(self, path: Path | None) -> None:
        self.path, self.damaged_lines = path, 0
        self.models: dict[str, dict[str, str]] = {}
        self.runs: dict[str, dict[Key, Outcome]] = {}
        self.tables: dict[str, str] = {}
        self._file: BinaryIO | None = None
        self._synced, self._torn = 0.0, False
        if path is None:
            return
        try:
            self._file = path.open("a+b", buffering=0)
        except OSError as error:
            raise InputError(f"Cannot open the journal {path}: {error.strerror}.") from None
        try:
            self._lock(self._file)
            self._load(self._file)
        except BaseException:
            self._file.close()
            raise

    def close(self) -> None:
        if self._file:
            with self._file:
                self.sync(now=True)

    def use(self, parts: dict[str, str], continues: str | None = None) -> None:
        """Make a model the latest. It takes over the runs of the one that it `continues`."""
        if continues or digest(parts) != next(reversed(self.models), None):
            line = {"model": digest(parts), "parts": parts}
            self.add(line | ({"continues": continues} if continues else {}))

    def add(self, record: Mapping[str, Any]) -> None:
        if self._file:
            self._append(self._file, json.dumps(record).encode())
        self._take(record)

    def has_success(self, record: Mapping[str, Any]) -> bool:
        """Whether the run that a record describes has outputs here already."""
        key = key_of(record["inputs"], record["replicate"])
        known = self.runs.get(record["model"], {}).get(key)
        return known is not None and not known.failure

    def sync(self, now: bool = False) -> None:
        if self._file and (now or time.monotonic() - self._synced > _SYNC_SECONDS):
            try:
                os.fsync(self._file.fileno())
            except OSError as error:
                if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # some network disks cannot
                    raise cannot_write(self.path, error) from None
            self._synced = time.monotonic()

    def _append(self, file: BinaryIO, line: bytes) -> None:
        """A line that was cut short is left where it is, and the next starts on a new line."""
        data, self._torn = b"\n" * self._torn + line + b"\n", True
        try:
            while data:
                data = data[file.write(data) :]
        except OSError as error:
            raise cannot_write(self.path, error) from None
        self._torn = False

    def _take(self, record: Mapping[str, Any]) -> None:
        model = record["model"]
        runs = self.runs.setdefault(model, {})
        if "inputs" in record:
            runs[key_of(record["inputs"], record["replicate"])] = Outcome.from_dict(record)
        elif "table" in record:
            self.tables[record["table"]] = model
        elif "parts" in record:
            self.models.pop(model, None)
            self.models[model] = dict(record["parts"])
            for key, outcome in self.runs.get(record.get("continues", ""), {}).items():
                if key not in runs or runs[key].failure:
                    runs[key] = outcome

    def _load(self, file: BinaryIO) -> None:
        file.seek(0)
        with open(file.fileno(), "rb", closefd=False) as lines:
            line = lines.readline()
            if _HEADER.startswith(line):  # the journal is new, or its first line was cut short
                self._append(file, _HEADER[len(line) :])
                return
            self._check_header(line)
            for line in lines:
                try:
                    self._take(json.loads(line.decode()))
                except (ValueError, LookupError, TypeError, RecursionError):
                    # The start of a record is what a kill or a full disk leaves, and is expected.
                    start = line.strip()[: len(_RECORD_START)]
                    self.damaged_lines += not _RECORD_START.startswith(start)
            self._torn = not line.endswith(b"\n")

    def _check_header(self, line: bytes) -> None:
        try:
            header = json.loads(line)
            found = header["format"] if header["journal"] == "gsalab run" else None
        except (ValueError, LookupError, TypeError, RecursionError):
            found = None
        if found is None:
            raise InputError(
                f"{self.path} is not a journal of runs, and was left as it is. Move it away, or "
                "give the table another name."
            )
        check_format(found, JOURNAL_FORMAT, "journal")

    def _lock(self, file: BinaryIO) -> None:
        """The system frees the lock when its holder dies, so none is ever stale."""
        try:
            if sys.platform == "win32":
                import msvcrt

                file.seek(_LOCKED_BYTE)
                msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            raise InputError(
                f"Another command is using the journal {self.path}. Wait for it to end, or give "
                "the table another name. Nothing was changed."
            ) from None
        except OSError as error:
            raise InputError(
                f"The journal {self.path} cannot be locked: {error.strerror}. Put the table on a "
                "disk that has file locks."
            ) from None


def output_columns(table: Path) -> list[str]:
    """The range of a table's outputs, if the journal beside it wrote this very table."""
    with suppress(OSError), Path(f"{table}.journal").open("rb") as lines:
        mark = f'"table": "{file_digest(table)}"'.encode() if table.is_file() else None
        for line in lines:
            if mark and mark in line:
                with suppress(ValueError, LookupError, TypeError):
                    first, last = json.loads(line)["output_columns"]
                    return [f"{first:d}-{last:d}"]
    return []
