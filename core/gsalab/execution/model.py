"""One run of a model: what is asked of it, and what comes back."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol, Self

from gsalab.base.errors import InputError

Value = float | int | str
# By name: a number or a series of them. None stands for one that is missing or not finite.
Outputs = dict[str, float | list[float | None] | None]
# The inputs' values in the order of their names, and the replicate. 2 and 2.0 are the same value.
Key = tuple[tuple[Value, ...], int]

# Seeds lie between 1 and this, so that they fit a signed 32-bit integer and are never 0.
_LARGEST_SEED = 2**31 - 1
# A digest keeps 64 bits of a SHA-256, in hexadecimal.
DIGEST_DIGITS = 16


def key_of(inputs: Mapping[str, Value], replicate: int) -> Key:
    return tuple(inputs[name] for name in sorted(inputs)), replicate


@dataclass(frozen=True)
class Run:
    """`number` is the run's first row in the table of results, from 1."""

    inputs: dict[str, Value]
    replicate: int
    number: int
    study_seed: int

    @cached_property
    def key(self) -> Key:
        return key_of(self.inputs, self.replicate)

    @property
    def seed(self) -> int:
        """Depends on the key alone, so a run has one seed in any design, on any machine."""
        values = [int(v) if isinstance(v, float) and v.is_integer() else v for v in self.key[0]]
        return 1 + int(digest([self.study_seed, self.replicate, values]), 16) % _LARGEST_SEED


@dataclass(frozen=True)
class Outcome:
    """The outputs of a run, or the reason for its `failure`.

    `folder` is the name of its folder, and `log` the end of what a failed model said. A
    `provisional` failure may not be the model's fault, and the next command tries that run again.
    """

    outputs: Outputs = field(default_factory=dict)
    failure: str | None = None
    seconds: float = 0.0
    folder: str | None = None
    log: str = ""
    provisional: bool = False

    def to_dict(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value}

    @classmethod
    def from_dict(cls, record: Mapping[str, Any]) -> Self:
        outcome = cls(**{name: record[name] for name in cls.__dataclass_fields__ if name in record})
        if not isinstance(outcome.outputs, dict) or not (outcome.outputs or outcome.failure):
            raise ValueError("A run has outputs or a failure.")
        return outcome


class Model(Protocol):
    """A command or a function. It is sent to other processes, so it can be pickled."""

    @property
    def parts(self) -> dict[str, str]:
        """A digest of each thing that decides the outputs, by a phrase that names it."""

    @property
    def takes_seed(self) -> bool: ...

    def check(self, runs: list[Run]) -> Iterable[str]:
        """Refuse what cannot work for these runs, and warn of what looks wrong."""

    def __call__(self, run: Run) -> Outcome: ...


class ModelError(InputError):
    """The trial runs all failed. `summary` is one line, and `log` the model's own words."""

    def __init__(self, summary: str, log: str = "") -> None:
        super().__init__(f"{summary}\n{log}".rstrip(), "model")
        self.summary, self.log = summary, log


class StoppedError(Exception):
    """A run was ended from outside, and says nothing about the model."""


def digest(content: Any) -> str:
    """A short fingerprint of bytes, or of anything that JSON can hold."""
    data = content if isinstance(content, bytes) else json.dumps(content, sort_keys=True).encode()
    return hashlib.sha256(data).hexdigest()[:DIGEST_DIGITS]
