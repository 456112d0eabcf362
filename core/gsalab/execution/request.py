"""How a model is to be run, checked before anything is started or written."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from gsalab.base.errors import InputError
from gsalab.base.limits import usable_cores
from gsalab.base.options import check_seed
from gsalab.base.wording import quoted
from gsalab.base.writing import check_target

_UNITS = {"ms": 0.001, "s": 1, "": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}
_AMOUNT = r"(\d+(?:\.\d*)?|\.\d+) ?(ms|min|[smhd]|$) ?"
# Each job is a thread and a process, and systems allow a few thousand of either.
_MOST_JOBS = 1024
# Timers cannot wait much longer than this on Windows.
_MOST_SECONDS = 40 * 86400


@dataclass(frozen=True)
class Request:
    """The arguments of `gsalab.run`, which describes them. No template includes `own_files`."""

    model: Callable[..., Any] | Sequence[Any]
    out: Path | None = None
    jobs: int = 1
    scheduler: Any = None
    template: Path | None = None
    read: str | None = None
    pick: Mapping[str, str] | None = None
    timeout: float | None = None
    replicates: int | None = None
    retry_failed: bool = False
    keep_runs: bool = False
    keep_folders: bool = False
    seed: int = 0
    progress: bool = False
    own_files: Sequence[Path] = ()

    def __post_init__(self) -> None:
        check_seed(self.seed)
        if self.jobs != -1:
            check_whole(self.jobs, "jobs", _MOST_JOBS)
        if self.replicates is not None:
            check_whole(self.replicates, "replicates")
        if self.scheduler is not None and self.jobs != 1:
            raise InputError("Give jobs or a scheduler, not both: a cluster has its own size.")
        if not isinstance(self.pick, Mapping | None):
            raise InputError('pick gives a pattern for each name, as in {"q": "Flow"}.', "pick")
        if callable(self.model):
            if self.template or self.read or self.pick or self.keep_folders:
                raise InputError(
                    "template, read, pick and keep_folders are for a command, not a function."
                )
        elif not isinstance(self.model, list | tuple) or not self.model or not self.model[0]:
            raise InputError(
                'The model must be a function, or the words of a command, as in ["python", '
                '"model.py", "{{k}}"].',
                "model",
            )
        if self.out:
            check_target(self.out)
            if self.out.exists() and not self.out.is_file():
                raise InputError(f"{self.out} is not a plain file, and a journal goes beside it.")

    @property
    def processes(self) -> int:
        return usable_cores() if self.jobs == -1 else int(self.jobs)

    def beside_out(self, ending: str) -> Path | None:
        return self.out.with_name(f"{self.out.name}.{ending}") if self.out else None

    def is_ours(self, path: Path) -> bool:
        """Whether this is one of the study's own files, or a draft or an old version of one."""
        for own in filter(None, [self.out, *self.own_files]):
            name, stem, suffix = map(re.escape, (own.name, own.stem, own.suffix))
            versions = rf"{name}(\.journal|\.work)?|{stem}\.old-\d+{suffix}|\.{name}\..*partial.*"
            if re.fullmatch(versions, path.name) and path.parent.resolve() == own.parent.resolve():
                return True
        return False


def check_whole(value: Any, name: str, most: float = math.inf) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or not 1 <= int(value) <= most:
        limit = f"from 1 to {most:,}" if math.isfinite(most) else "of at least 1"
        raise InputError(f"{name} must be a whole number {limit}.", name)


def seconds_of(timeout: Any) -> float | None:
    """From seconds, or text such as ``90``, ``10m`` or ``1h30m``."""
    if timeout is None:
        return None
    seconds = float(timeout) if isinstance(timeout, Real) else math.nan
    if isinstance(timeout, str) and re.fullmatch(f"(?:{_AMOUNT})+", timeout):
        seconds = sum(float(n) * _UNITS[unit] for n, unit in re.findall(_AMOUNT, timeout))
    if not 0 < seconds <= _MOST_SECONDS:
        raise InputError(
            f"The timeout {quoted(timeout)} is not a time of up to 40 days, such as 30s or 10m.",
            "timeout",
        )
    return seconds
