"""Measured values of a model's outputs: read from a table or a mapping, and matched to columns."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from gsalab.base.errors import InputError
from gsalab.base.limits import MAX_COLUMNS, check_limit
from gsalab.base.wording import listing, quoted
from gsalab.data.dataset import Dataset, Series
from gsalab.data.structure.series import numbered, years
from gsalab.reading.table import load_table
from gsalab.results.notices import Notice, Unworded
from gsalab.results.notices.observations import BlankObservations, UnmatchedTimes

_FIELD = "observed"
_COLUMNS = ("output", "time", "value", "sd", "discrepancy")
_FORM = "The observations need the columns output (or time, for a series), value and sd."
# A column's name holds its time to ten digits.
_SAME_TIME = 1e-9


@dataclass(frozen=True)
class Observation:
    """Of an `output`, or at a `time` of a series, which need not be named if there is only one.

    What was not given is NaN. Once it is matched, `column` is the position of its output.
    """

    output: str
    time: str
    value: float
    sd: float
    discrepancy: float
    column: int = -1

    @property
    def label(self) -> str:
        return f"{self.output or 'the series'} at {self.time}" if self.time else self.output


def read_observations(source: Any) -> list[Observation]:
    """From a file or a DataFrame; or from a mapping of each output to (value, sd) or to a table."""
    if isinstance(source, str | bytes | PathLike):
        try:
            columns = load_table(source, header=True).columns
        except InputError as error:
            raise InputError(f"In the observations: {error}", _FIELD) from None
        source = pd.DataFrame({column.name: column.values for column in columns})
    if isinstance(source, pd.DataFrame):
        observations = _rows(source, "")
    elif isinstance(source, Mapping):
        observations = [one for name, given in source.items() for one in _entry(str(name), given)]
    else:
        raise InputError(
            f'Give the observations as {{"flow": (value, sd)}}, or as a table. {_FORM}', _FIELD
        )
    if all(math.isnan(one.value) for one in observations):
        raise InputError("There is no observed value. Give at least one.", _FIELD)
    return observations


def _entry(name: str, given: Any) -> list[Observation]:
    if isinstance(given, pd.DataFrame):
        return _rows(given, name)
    parts = list(given) if isinstance(given, Sequence | np.ndarray) else [given]
    if isinstance(given, str) or not 1 <= len(parts) <= 3:
        raise InputError(
            f"Give {quoted(name)} as (value, sd), or a series as a table of time, value and sd.",
            _FIELD,
        )
    return [_observation(name, "", *parts)]


def _rows(table: pd.DataFrame, output: str) -> list[Observation]:
    if str(table.index.name).lower() in _COLUMNS:
        table = table.reset_index()
    columns = {str(name).strip().lower(): values for name, values in table.items()}
    if "value" not in columns or not ("time" in columns or "output" in columns or output):
        has = listing(map(quoted, table.columns), 12) if columns else "none"
        raise InputError(f"{_FORM} Their columns: {has}.", _FIELD)
    check_limit(len(table), MAX_COLUMNS, "rows", "The table of observations")
    rows = zip(*(columns.get(name, [None] * len(table)) for name in _COLUMNS), strict=True)
    return [_observation(_text(name) or output, _text(time), *rest) for name, time, *rest in rows]


def _text(cell: Any) -> str:
    if pd.isna(cell):
        return ""
    text = f"{cell:.12g}" if isinstance(cell, float) else str(cell)
    return text.strip().removesuffix(" 00:00:00")


def _observation(output: str, time: str, *cells: Any) -> Observation:
    blank = Observation(output, time, math.nan, math.nan, math.nan)
    numbers = {}
    for name, cell in zip(_COLUMNS[2:], cells, strict=False):
        try:
            numbers[name] = number = math.nan if pd.isna(cell) else float(cell)
        except (TypeError, ValueError):
            number = math.inf
        if abs(number) > 1e150 or (name != "value" and number < 0):
            kind = "a number" if name == "value" else "a number that is not negative"
            raise InputError(
                f"The {name} of {quoted(blank.label)} must be {kind}, not {quoted(cell)}.", _FIELD
            )
    if not blank.label and not math.isnan(numbers["value"]):
        raise InputError(f"The observed value {numbers['value']:g} has no output or time.", _FIELD)
    value, sd, discrepancy = (numbers.get(name, math.nan) for name in _COLUMNS[2:])
    return Observation(output, time, value, sd, discrepancy)


def _place(observation: Observation, series: Series, names: Sequence[str]) -> int | None:
    """The column of the series at this time: by its number or date, or else by its text."""
    with suppress(ValueError):
        try:
            time = float(observation.time)
        except ValueError:
            time = years(date.fromisoformat(observation.time).isoformat())
        if len(same := np.flatnonzero(np.isclose(series.times, time, _SAME_TIME, 0))):
            return series.outputs[int(same[0])]
    named = f"{series.name}_{observation.time}"
    return next((at for at in series.outputs if names[at] == named), None)


def _is_called(series: Series, name: str) -> bool:
    return name in (series.name, series.name.replace("*", "").strip("_ "))


def _series_of(
    name: str, observations: Sequence[Observation], series: Sequence[Series], names: Sequence[str]
) -> Series:
    """The one of this name. Without a name, the one that has any of the observed times."""
    if name:
        fitting = [one for one in series if _is_called(one, name)]
    else:
        fitting = [
            one for one in series if any(_place(o, one, names) is not None for o in observations)
        ]
        # Inputs x1, x2, ... look like a series too.
        fitting = [one for one in fitting if one.axis != "number"] or fitting[-1:] or list(series)
    if len(fitting) == 1:
        return fitting[0]
    offer = listing((quoted(one.name) for one in series), 12) if series else "none"
    wanted = (
        f"There is no series {quoted(name)}."
        if name
        else "Name the observed series in a column output."
    )
    raise InputError(f"{wanted} The table's series: {offer}.", _FIELD)


def _by_series(observations: Sequence[Observation]) -> dict[str, list[Observation]]:
    timed: dict[str, list[Observation]] = {}
    for one in observations:
        if one.time:
            timed.setdefault(one.output, []).append(one)
    return timed


def observed_columns(observations: Sequence[Observation], names: Sequence[str]) -> list[str]:
    """Of a table with these columns, those that are observed, with all the times of a series."""
    series, columns = numbered(names, fewest=2), []
    for name, timed in _by_series(observations).items():
        in_rows = name in names  # a table with a row for each time
        columns += (
            [name]
            if in_rows
            else [names[at] for at in _series_of(name, timed, series, names).outputs]
        )
    for name in (one.output for one in observations if not one.time and not math.isnan(one.value)):
        whole = [
            names[at] for one in numbered(names) for at in one.outputs if _has(one, name, names)
        ]
        columns += whole or [names[_column(name, names)]]
    return list(dict.fromkeys(columns))


def _has(series: Series, name: str, names: Sequence[str]) -> bool:
    return series.axis != "number" and any(names[at] == name for at in series.outputs)


def _column(name: str, names: Sequence[str]) -> int:
    if name not in names:
        raise InputError(
            f"{quoted(name)} is observed, and is none of the table's outputs: "
            f"{listing(map(quoted, names), 12)}.",
            _FIELD,
        )
    return names.index(name)


@dataclass(frozen=True)
class Matched:
    """The `observations` that have a column, and the observed `series` by their names there."""

    observations: list[Observation]
    series: dict[str, Series]
    notices: list[Notice]

    def by_column(self, names: Sequence[str]) -> dict[str, float]:
        """The observed value of each column. Several measurements of one are averaged."""
        values: dict[str, list[float]] = {}
        for one in self.observations:
            values.setdefault(names[one.column], []).append(one.value)
        return {name: float(np.mean(several)) for name, several in values.items()}


def match(observations: Sequence[Observation], data: Dataset) -> Matched:
    """Times are matched by value, and never interpolated. Those that do not match are named."""
    names, notices, observed_series = data.outputs, list[Notice](), {}
    if blank := tuple(one.label for one in observations if math.isnan(one.value) and one.label):
        notices.append(Unworded(BlankObservations(blank)))
    observations = [one for one in observations if not math.isnan(one.value)]
    matched = [replace(o, column=_column(o.output, names)) for o in observations if not o.time]
    for name, timed in _by_series(observations).items():
        series = _series_of(name, timed, data.series or numbered(names, fewest=2), names)
        name = name or series.name.replace("*", "").strip("_ ")
        places = [_place(one, series, names) for one in timed]
        lost = tuple(one.time for one, at in zip(timed, places, strict=True) if at is None)
        ends = names[series.outputs[0]], names[series.outputs[-1]]
        if len(lost) == len(timed):
            raise InputError(
                f"{quoted(name)} has none of the observed times, {listing(lost)}. Times are "
                f"matched by value, and its columns are {quoted(ends[0])} to {quoted(ends[1])}.",
                _FIELD,
            )
        notices += [Unworded(UnmatchedTimes(name, lost, *ends))] if lost else []
        observed_series[name] = series
        matched += [
            replace(one, output=name, column=at)
            for one, at in zip(timed, places, strict=True)
            if at is not None
        ]
    return Matched(matched, observed_series, notices)
