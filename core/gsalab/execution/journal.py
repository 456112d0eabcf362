"""The record of finished runs: the journal, whose lines are only appended, and the runs' folders.

A run leaves its record in its folder before anyone is told that it finished. So a run survives a
command that was killed, or a journal that had no room, and the next command takes it from there.
docs/formats.md has the format.
"""

import errno
import json
import os
import re
import secrets
import shutil
import stat
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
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
            version = header["format"] if header["journal"] == "gsalab run" else None
        except (ValueError, LookupError, TypeError, RecursionError):
            version = None
        if version is None:
            raise InputError(
                f"{self.path} is not a journal of runs, and was left as it is. Move it away, or "
                "give the table another name."
            )
        check_format(version, JOURNAL_FORMAT, "journal")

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


INPUTS, STDOUT, STDERR, REASON = "inputs.json", "stdout.log", "stderr.log", "reason.txt"
# The record has the first name until the journal has it, and the second in a folder that is kept.
_UNCLAIMED, _KEPT = ".gsalab-outcome.json", "gsalab-run.json"
_NAME = re.compile(r"run-\d+-[0-9a-f]{8}")


@dataclass(frozen=True)
class Folders:
    """A run's folder is removed once the journal has the run, unless it is to be kept."""

    root: Path

    def new(self, number: int) -> Path:
        """The name is new too, since an earlier attempt at this run may still be writing."""
        folder = self.root / f"run-{number}-{secrets.token_hex(4)}"
        folder.mkdir()
        return folder

    def finish(self, folder: Path, record: dict[str, Any]) -> None:
        """This fails on a full disk, where the model's own output may have been cut short."""
        folder.mkdir(exist_ok=True)
        if "failure" in record:
            (folder / REASON).write_text(f"{record['failure']}\n", "utf-8")
        (folder / _UNCLAIMED).write_text(json.dumps(record), "ascii")

    def settle(self, outcome: Outcome, keep: bool) -> None:
        if not (folder := self.of(outcome)):
            return
        if keep:
            with suppress(OSError):
                (folder / _UNCLAIMED).replace(folder / _KEPT)
        else:
            _remove(folder)

    def of(self, outcome: Outcome) -> Path | None:
        """The run's folder, if it is still there. A name from a journal never leads elsewhere."""
        folder = self.root / str(outcome.folder)
        return folder if _NAME.fullmatch(str(outcome.folder)) and folder.is_dir() else None

    def unclaimed(self) -> Iterator[Any]:
        """The records of finished runs that were not settled. Unfinished runs are removed."""
        for folder in sorted(self.root.iterdir()):
            if not _NAME.fullmatch(folder.name) or (folder / _KEPT).exists():
                continue
            try:
                record = json.loads((folder / _UNCLAIMED).read_bytes())
            except (FileNotFoundError, NotADirectoryError, ValueError):
                _remove(folder)
            else:
                yield record


def _remove(folder: Path) -> None:
    def unprotect(action: Callable[[str], object], path: str, _: object) -> None:
        """Windows does not delete a read-only file."""
        with suppress(OSError, TypeError):
            if not os.path.islink(path):
                os.chmod(path, stat.S_IRWXU)
                action(path)

    shutil.rmtree(folder, onerror=unprotect)
