"""What the editor of one input is given: its choices, an entry as text, and a preview.

The editor (`static/input-editor.js`, `templates/_input_editor.html`) knows no rule. It sends the
entry as it was typed, and shows the preview that comes back.
"""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, Self

import numpy as np

from gsalab import InputError
from gsalab.base.wording import in_full
from gsalab.inputs.distributions import FAMILIES, Distribution, Entry, family_named
from gsalab.inputs.numbers import join_list
from gsalab.inputs.problem import Input, parse_input
from gsalab.inputs.statements import STATEMENTS, with_tolerance_apart

# Every keystroke sends all inputs, so those that were seen before are kept, if they are short.
_KEPT_INPUTS, _LONGEST_KEPT = 2048, 1000

CHOICES = {
    name: {
        "discrete": family.discrete,
        "statements": [
            {"title": statement.title, "keys": statement.keys, "defaults": statement.defaults}
            for statement in STATEMENTS[name]
        ],
    }
    for name, family in FAMILIES.items()
}


@dataclass(frozen=True)
class Fault:
    """`readings` are the meanings of an ambiguous number, and `nearest` a valid matrix."""

    message: str
    field: str | None = None
    readings: list[str] | None = None
    nearest: list[list[float]] | None = None

    @classmethod
    def of(cls, error: InputError) -> Self:
        message, where = (
            text.encode(errors="replace").decode() for text in (str(error), error.field or "")
        )
        return cls(
            message, where, getattr(error, "readings", None), getattr(error, "nearest", None)
        )


@dataclass(frozen=True)
class Preview:
    """The density, scaled to the unit square, and its `summary`; or the `fault` of the entry."""

    x: list[float] = field(default_factory=list)
    y: list[float] = field(default_factory=list)
    discrete: bool = False
    summary: str = ""
    fault: Fault | None = None


def editable(entry: object) -> Entry:
    """An entry with each value as the text of a field. It need not be valid."""
    typed: Entry = {"name": ""}
    for key, value in with_tolerance_apart(entry if isinstance(entry, Mapping) else {}).items():
        if isinstance(value, Mapping) and key == "quantiles" and len(value) == 2:
            typed[key] = {in_full(p): in_full(x) for p, x in value.items()}
        elif isinstance(value, list | tuple):
            items = [int(x) if isinstance(x, float) and x.is_integer() else x for x in value]
            typed[key] = join_list(items, labels=key == "values")
        elif value is not None:
            typed[key] = in_full(value)
    if family := family_named(typed.get("distribution")):
        typed["distribution"] = family.name
    return typed


def preview(entry: Any, at: int = 0) -> tuple[Input | None, Preview]:
    """The input, if the entry is valid, and what to show beside it."""
    try:
        spelled = json.dumps(entry)
        return (_kept if len(spelled) < _LONGEST_KEPT else _kept.__wrapped__)(spelled, at)
    except InputError as error:
        return None, Preview(fault=Fault.of(error))


@lru_cache(maxsize=_KEPT_INPUTS)
def _kept(spelled: str, at: int) -> tuple[Input, Preview]:
    entry = json.loads(spelled)
    item = parse_input(entry, at)
    distribution = item.distribution
    with np.errstate(all="ignore"):
        x, y = distribution.outline()
        top = y[np.isfinite(y)].max(initial=0) or 1
        x, y = (np.nan_to_num(v).clip(0, 1).round(3) for v in ((x - x[0]) / np.ptp(x), y / top))
        summary = _summary(distribution)
    if not distribution.parameters.keys() <= {*entry, *distribution.family.defaults}:
        summary += f" This is {distribution.describe(digits=5)}."
    return item, Preview(x.tolist(), y.tolist(), distribution.family.discrete, summary)


def _summary(distribution: Distribution) -> str:
    if distribution.labels:
        chances = distribution.outline()[1]
        spread = f"chances from {100 * chances.min():.3g}% to {100 * chances.max():.3g}%"
        return (
            f"{len(chances)} levels in no order, {spread if np.ptp(chances) else 'equally likely'}."
        )
    low, high = distribution.ppf(np.array([0.05, 0.95]))
    # Three digits of the distance between the two points, however far from zero they lie.
    size = max(abs(low), abs(high))
    digits = min(15, 3 + math.ceil(math.log10(size / (high - low)))) if high > low else 4
    mean = distribution.mean()
    mean = 0 if abs(mean) < 1e-12 * size else mean

    def shown(number: float) -> str:
        return f"{float(f'{number:.{max(digits, 3)}g}'):.15g}"

    return f"Mean {shown(mean)}; 5% point {shown(low)}, 95% point {shown(high)}."
