"""The runs' folders. Each is removed once the journal has its run, unless it is to be kept.

A run leaves its record in its folder before anyone is told that it finished. So a run survives a
command that was killed, or a journal that had no room, and the next command takes it from there.
"""

import json
import os
import re
import secrets
import shutil
import stat
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gsalab.execution.model import Outcome

INPUTS, STDOUT, STDERR, REASON = "inputs.json", "stdout.log", "stderr.log", "reason.txt"
# The record has the first name until the journal has it, and the second in a folder that is kept.
_UNCLAIMED, _KEPT = ".gsalab-outcome.json", "gsalab-run.json"
_NAME = re.compile(r"run-\d+-[0-9a-f]{8}")


@dataclass(frozen=True)
class Folders:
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
