"""A table of named columns, with what its file says about their roles."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd

from gsalab.base.arrays import Array
from gsalab.reading.cells import is_number

# A label tells the runs apart in a table that has several rows for each.
Stated = Literal["input", "output", "time", "label"]
_INPUTS = re.compile(
    r"x|in|inputs?|pars?|(hyper)?param(eter)?s?(_values)?|samples?|design|theta|factors?|config"
    r"|uncertainties|levers|(input|design|decision|independent)[ _](variable|parameter|value)s?",
    re.IGNORECASE,
)
_OUTPUTS = re.compile(
    r"y(_?\d+|_\w+)?|out(puts?|comes?)?|results?|responses?|qois?|metrics?|objectives?|kpis?"
    r"|(output|response|dependent)[ _](variable|parameter|value)s?",
    re.IGNORECASE,
)


@dataclass
class Column:
    """`values` are floats or text. `aside` says why the column is no data, if it is none.

    A `fault` bars its use. `stated` is its role according to the file's own layout, and `block` the
    heading, object or file under which it stands with its neighbours.
    """

    name: str
    values: Array
    aside: str | None = None
    fault: str | None = None
    stated: Stated | None = None
    block: str = ""

    def for_a_frame(self) -> "Array | pd.Categorical":
        """Levels among which are numbers are categorical, so that no word is taken for a slip."""
        if self.fault or not self.is_text:
            return self.values
        mixed = any(is_number(cell) for cell in pd.unique(self.values) if cell)
        return pd.Categorical(self.values) if mixed else self.values

    @property
    def is_text(self) -> bool:
        return bool(self.values.dtype == object)

    @property
    def is_output(self) -> bool:
        return self.stated == "output"


@dataclass
class Table:
    """`named` is false when the file had no header. `lines` are the rows' lines in the file.

    `blank_lines` may stand for failed runs, if this is a table of outputs that lacks some.
    """

    columns: list[Column]
    named: bool
    lines: Array
    blank_lines: list[int] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    detected: dict[str, Any] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    @property
    def rows(self) -> int:
        return len(self.lines)


def role_of_heading(heading: str) -> Literal["input", "output"] | None:
    """The role that the name of a block of columns announces, such as ``Inputs`` or ``Y``."""
    if _OUTPUTS.fullmatch(heading):
        return "output"
    return "input" if _INPUTS.fullmatch(heading) else None


def default_names(letter: str, number: int) -> list[str]:
    return ["y"] if (letter, number) == ("y", 1) else [f"{letter}{i + 1}" for i in range(number)]


def with_blocks(names: Sequence[str], blocks: Sequence[str]) -> list[str]:
    """A name that stands in several blocks gets that of its block too: ``cost (Strategy B)``."""
    homes: dict[str, set[str]] = {}
    for name, block in zip(names, blocks, strict=True):
        homes.setdefault(name, set()).add(block)
    return [
        f"{name} ({block})" if name and block and len(homes[name]) > 1 else name
        for name, block in zip(names, blocks, strict=True)
    ]
