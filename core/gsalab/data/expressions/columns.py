"""What the names in an expression stand for: a column, a series, or the columns of a pattern."""

import difflib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from gsalab.base.arrays import Array
from gsalab.base.wording import listing, quoted
from gsalab.data.dataset import Series
from gsalab.data.expressions.syntax import Expression, Name, names_in
from gsalab.data.structure.series import numbered
from gsalab.reading.table import matching_columns


@dataclass(frozen=True)
class Members:
    """The columns of a series, in the order of their `times`. A pattern may have no times.

    `absent` (times x runs) marks the times that a run does not have, as when it ended early.
    """

    names: list[str]
    times: Array | None
    absent: Array | None = None

    def filled(self, Y: Array, value: float) -> Array:
        """`Y` (times x runs) with this value at the absent times."""
        return Y if self.absent is None else np.where(self.absent, value, Y)


@dataclass(frozen=True)
class Columns:
    """The `values` of each column by name, one for each run.

    A series is found from its numbered columns, unless it is among the named `series`. `observed`
    holds the measured value of some columns, for ``rmse``, ``nse`` and ``kge``.
    """

    values: Mapping[str, Array]
    series: Mapping[str, Members] = field(default_factory=dict)
    observed: Mapping[str, float] = field(default_factory=dict)

    @cached_property
    def _numbered(self) -> dict[str, Members]:
        return named_series(numbered(list(self.values)), list(self.values))

    def find(self, expression: Expression, node: Name) -> str | Members:
        """A column of exactly this name comes first, then a series, then a pattern."""
        name = node.name
        if name in self.values:
            return name
        for spelling in (name, f"{name}_*"):
            if members := self.series.get(spelling) or self._numbered.get(spelling):
                return members
        if "*" in name or "?" in name:
            names = list(self.values)
            if matched := [names[at] for at in matching_columns(names, name)]:
                return _in_order(matched)
        raise expression.fault(node.at, self._unknown(name))

    def used_by(self, expression: Expression) -> list[str]:
        """The columns that an expression reads."""
        each = (self.find(expression, node) for node in names_in(expression.root))
        names = (name for one in each for name in ([one] if isinstance(one, str) else one.names))
        return list(dict.fromkeys(names))

    def _unknown(self, name: str) -> str:
        in_series = {column for one in self._numbered.values() for column in one.names}
        known = [*(one for one in self.values if one not in in_series), *self._numbered]
        lowered = {one.lower(): one for one in known}
        if close := difflib.get_close_matches(name.lower()[:100], lowered, 1):
            return f"there is no column {quoted(name)}. The nearest is {quoted(lowered[close[0]])}"
        offer = listing(map(quoted, known), 12) if known else "none"
        return f"there is no column {quoted(name)}. The columns: {offer}"


def named_series(series: Sequence[Series], outputs: Sequence[str]) -> dict[str, Members]:
    return {
        one.name: Members([outputs[at] for at in one.outputs], one.times, one.absent)
        for one in series
    }


def _in_order(names: list[str]) -> Members:
    """By time, if the names differ in one number alone; else as they stand in the table."""
    series = numbered(names, fewest=1)
    if series and len(series[0].outputs) == len(names):
        return Members([names[at] for at in series[0].outputs], np.asarray(series[0].times))
    return Members(names, None)
