"""Find the outputs that are one quantity at several times, from their names and values."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from gsalab.base.arrays import Array, evenly, is_constant, mean_and_sd, standardise
from gsalab.data.dataset import Dataset, Series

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


def numbered(names: Sequence[str]) -> list[Series]:
    """Sets of names that differ only in one number or date, such as `Q_1990`, `Q_1991`, ..."""
    patterns: dict[Pattern, dict[float, int]] = {}
    for at, name in enumerate(names):
        for pattern, time in _readings(name[:_LONGEST_NAME]):
            patterns.setdefault(pattern, {}).setdefault(time, at)
    found, taken = [], set[int]()
    for pattern, members in sorted(patterns.items(), key=lambda item: -len(item[1])):
        if len(members) >= _FEWEST_TIMES and taken.isdisjoint(members.values()):
            taken.update(members.values())
            times = sorted(members)
            found.append(_series(pattern, np.array(times), [members[time] for time in times]))
    plain = [_plain_name(series.name) for series in found]
    for at, name in enumerate(plain):
        if name and plain.count(name) == 1 and name not in names:
            found[at] = replace(found[at], name=name)
    return sorted(found, key=lambda series: min(series.outputs))


def _plain_name(pattern: str) -> str:
    """`cases` for `cases_day_*`. Empty if the pattern names only the time, or is not simple."""
    before, _, after = pattern.rpartition("*")
    name = _TIME_WORD.sub("", before).rstrip("_ ") + after
    return name.strip("_ ") if re.fullmatch(r"[\w ]+", name) and name != "t" else ""


def _readings(name: str) -> Iterator[tuple[Pattern, float]]:
    """Each number in a name may be its time; the last comes first. A date counts in years."""
    for found in reversed(list(_NUMBER.finditer(name))):
        try:
            time = _years(found[0]) if found[0].count("-") == 2 else float(found[0])
        except ValueError:
            continue
        if np.isfinite(time):
            yield (name[: found.start()], name[found.end() :]), time


def _years(text: str) -> float:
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
