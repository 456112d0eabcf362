"""Outputs that are one quantity at several times.

A table holds a series either in numbered columns, or with one row for each time step.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from gsalab.base.arrays import Array, evenly, is_constant, mean_and_sd, standardise
from gsalab.base.errors import InputError
from gsalab.base.limits import MAX_COLUMNS, check_limit
from gsalab.base.wording import distinct, quoted
from gsalab.data.dataset import Dataset, Series
from gsalab.results.notices import Unworded
from gsalab.results.notices.data import Interpolated, LongTable
from gsalab.stats.equal_rows import find_points

_NUMBER = re.compile(r"\d{4}-\d\d-\d\d|(?:(?<=[=_ (\[])-)?\d+(?:\.\d+)?(?:e[-+]\d+)?")
_TIME_WORD = re.compile(
    r"(?<![a-z])(time|step|tick|period|second|minute|hour|day|week|month|quarter|year|age)s?\W*_*$",
    re.IGNORECASE,
)
_YEARS = (1800, 2400)
_FEWEST_TIMES = 4
_LONGEST_NAME = 200
# Names such as y1, y2, ... are also given to unrelated outputs. Along a curve, most neighbours
# have at least this correlation, and standard deviations within this factor of each other.
_NEIGHBOURLY, _SIMILAR_SPREAD = 0.7, 2.0
# That is judged from at most this many pairs of neighbours.
_MOST_PAIRS = 50

Pattern = tuple[str, str]  # a name's text before and after its time


def find_series(data: Dataset) -> list[Series]:
    """Those of a table with one row for each time step; else those that the names show."""
    if data.series:
        return data.series
    return [
        series
        for series in numbered(data.outputs)
        if series.axis != "number" or _is_curve(data.Y, series.outputs)
    ]


def is_logarithmic(series: Series) -> bool:
    """Whether the points span a decade or more, and are more evenly spaced in their logarithms.

    Frequencies and doses are. Time is not, however it was sampled: a longer period counts for more.
    """
    points = series.times[1:] if series.times[0] == 0 else series.times
    if _TIME_WORD.search(series.axis) or len(points) < _FEWEST_TIMES - 1:
        return False
    if not 0 < points[0] <= points[-1] / 10:
        return False
    linear, logarithmic = np.diff(points / points[-1]), np.diff(np.log(points))
    return bool(logarithmic.std() / logarithmic.mean() < linear.std() / linear.mean())


def numbered(names: Sequence[str], fewest: int = _FEWEST_TIMES) -> list[Series]:
    """Sets of names that differ only in one number or date, such as `Q_1990`, `Q_1991`, ..."""
    patterns: dict[Pattern, dict[float, int]] = {}
    for at, name in enumerate(names):
        for pattern, time in _readings(name[:_LONGEST_NAME]):
            patterns.setdefault(pattern, {}).setdefault(time, at)
    all_series, taken = [], set[int]()
    for pattern, members in sorted(patterns.items(), key=lambda item: -len(item[1])):
        if len(members) >= fewest and taken.isdisjoint(members.values()):
            taken.update(members.values())
            times = sorted(members)
            all_series.append(_series(pattern, np.array(times), [members[time] for time in times]))
    plain = [_plain_name(series.name) for series in all_series]
    for at, name in enumerate(plain):
        if name and plain.count(name) == 1 and name not in names:
            all_series[at] = replace(all_series[at], name=name)
    return sorted(all_series, key=lambda series: min(series.outputs))


def _plain_name(pattern: str) -> str:
    """`cases` for `cases_day_*`. Empty if the pattern names only the time, or is not simple."""
    before, _, after = pattern.rpartition("*")
    name = _TIME_WORD.sub("", before).rstrip("_ ") + after
    return name.strip("_ ") if re.fullmatch(r"[\w ]+", name) and name != "t" else ""


def _readings(name: str) -> Iterator[tuple[Pattern, float]]:
    """Each number in a name may be its time; the last comes first. A date counts in years."""
    for number in reversed(list(_NUMBER.finditer(name))):
        try:
            time = years(number[0]) if number[0].count("-") == 2 else float(number[0])
        except ValueError:
            continue
        if np.isfinite(time):
            yield (name[: number.start()], name[number.end() :]), time


def years(text: str) -> float:
    return 1 + (date.fromisoformat(text).toordinal() - 1) / 365.2425


def _series(pattern: Pattern, times: Array, outputs: list[int]) -> Series:
    before, after = pattern
    if word := _TIME_WORD.search(before):
        axis = word[1].lower()
    else:
        axis = "year" if _YEARS[0] <= times[0] and times[-1] <= _YEARS[1] else "number"
    return Series(f"{before}*{after}", axis, times, outputs)


def _is_curve(Y: Array, outputs: list[int]) -> bool:
    alike = []
    for at in evenly(len(outputs) - 1, _MOST_PAIRS):
        pair = Y[outputs[at : at + 2]]
        pair = pair[:, np.isfinite(pair).all(axis=0)]
        if pair.size and not is_constant(pair.min(axis=1), pair.max(axis=1)).any():
            least, most = sorted(mean_and_sd(y)[1] for y in pair)
            correlation = standardise(pair).prod(axis=0).mean()
            alike.append(correlation >= _NEIGHBOURLY and most / _SIMILAR_SPREAD <= least)
    return 2 * sum(alike) > len(alike)


# --- One row for each time step -------------------------------------------------------------------

# If the runs hold less than this share of all combinations of a run and a time, each has times of
# its own, as from a solver with adaptive steps, and they are interpolated.
_LEAST_FILLED = 0.1


def widen(data: Dataset, column: str | int) -> str:
    """The time is an input, given by name or position. Gives a sentence on the series."""
    names = [variable.name for variable in data.inputs]
    time = names[column] if isinstance(column, int) and 0 <= column < len(names) else str(column)
    if time not in names or len(names) < 2:
        raise InputError(
            f"The time must be a column beside the inputs, unlike {quoted(time)}.", "time"
        )
    at = names.index(time)
    t, labels = data.X[:, at].copy(), data.inputs[at].labels
    if not np.isfinite(t).all():
        row = int(np.isfinite(t).argmin()) + 1
        raise InputError(
            f"Row {row:,} has no {quoted(time)}. Fill it in, or remove the row.", "time"
        )
    data.keep_inputs([other for other in range(len(names)) if other != at])
    inputs = np.nan_to_num(data.X, nan=np.inf)  # the rows of a run that lacks an input are alike
    # The k-th row with the same inputs and time belongs to the k-th replicate.
    replicate = find_points(np.column_stack([inputs, t])).occurrence
    runs = find_points(np.column_stack([inputs, replicate]))
    if runs.counts.max() < 2:
        raise InputError(
            f"No two rows have the same inputs at different values of {quoted(time)}, so they are "
            "no series. Make what changes with time an output, or leave it out.",
            "time",
        )
    times, step = np.unique(t, return_inverse=True)
    own_times = len(t) < max(_LEAST_FILLED, 1.5 / len(runs)) * len(runs) * len(times) and not labels
    if own_times:
        times = np.unique(np.quantile(t, np.linspace(0, 1, min(200, int(np.median(runs.counts))))))
    check_limit(len(times) * len(data.outputs), MAX_COLUMNS, "outputs", "As a series, the table")
    if own_times:
        Y = _interpolated(data.Y, t, runs.of_row, times)
        absent = np.isnan(_interpolated(t[None], t, runs.of_row, times)[0])
        data.notices.append(Unworded(Interpolated(time, len(times))))
    else:
        Y = np.full((len(data.Y), len(times), len(runs)), np.nan)
        Y[:, step, runs.of_row] = data.Y
        absent = np.ones(Y.shape[1:], bool)
        absent[step, runs.of_row] = False
    stamps = [labels[int(value)] if labels else f"{value:.10g}" for value in times]
    data.series = [
        Series(
            name, time, times, list(range(number * len(times), (number + 1) * len(times))), absent
        )
        for number, name in enumerate(data.outputs)
    ]
    data.outputs = distinct(f"{name}_{stamp}" for name in data.outputs for stamp in stamps)
    data.X, data.Y = data.X[runs.first], Y.reshape(-1, len(runs))
    data.as_read = False
    sentence = f"Each run is a series over {len(times):,} values of {quoted(time)}."
    data.notices.append(Unworded(LongTable(sentence)))
    return sentence


def _interpolated(Y: Array, t: Array, run: Array, times: Array) -> Array:
    """Outputs x times x runs, with NaN outside the times that a run covers."""
    order = np.lexsort((t, run))
    parts = np.split(order, np.flatnonzero(np.diff(run[order])) + 1)
    curves = [[np.interp(times, t[rows], y[rows], np.nan, np.nan) for rows in parts] for y in Y]
    return np.array(curves).transpose(0, 2, 1)
