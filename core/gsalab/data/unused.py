"""Settings that are blank where they do not apply, such as the size of a third layer of two.

Such a setting is taken to be drawn in every run, and ignored by the model where it is blank. So a
blank gets one of the setting's other values, at random. The inputs then stay independent, and the
setting is credited with the effect that it has where it applies. In a grid, the run stands for
every level of the setting instead.
"""

from collections.abc import Collection
from dataclasses import replace
from math import prod

import numpy as np

from gsalab.base.arrays import Array
from gsalab.base.limits import MAX_ROWS
from gsalab.data.dataset import Dataset
from gsalab.results.notices import Unworded
from gsalab.results.notices.data import BlankAsLevel, UnusedSettings

# The input that switches a setting off has at most this many levels, with this many runs for each.
_MOST_LEVELS, _RUNS_PER_LEVEL = 20, 3
# Fewer blanks, or fewer values, than this can follow the levels of some input by chance.
_LEAST_RUNS = 3


def fill_unused(data: Dataset, seed: int) -> None:
    """Fill each input that is blank at some levels of another input, and at no other level."""
    if not np.isnan(data.X.min()):
        return
    blank = np.isnan(data.X)
    switches = _find_switches(data.X, blank)
    _blank_as_a_level(data, switches)
    if not switches:
        return
    # Equal rows get equal values, and the order of the rows plays no part.
    point = np.unique(np.where(blank, np.inf, data.X), axis=0, return_inverse=True)[1].ravel()
    X, rng = data.X.copy(), np.random.default_rng(seed)
    names = [variable.name for variable in data.inputs]
    for at, switch in switches.items():
        unused = blank[:, at] & (~blank[:, switch] | (switch in switches))
        points, of_row = np.unique(point[unused], return_inverse=True)
        used = np.sort(X[~blank[:, at], at])
        middles = (rng.permutation(len(points)) + 0.5) / len(points)
        X[unused, at] = used[(middles * len(used)).astype(int)][of_row]
        data.unused = data.unused | {names[at]: unused}
    settings = tuple(names[at] for at in sorted(switches))
    by = tuple(names[at] for at in sorted(set(switches.values())))
    data.X = X
    data.notices.append(Unworded(UnusedSettings(settings, by)))


def _blank_as_a_level(data: Dataset, conditional: Collection[int]) -> None:
    """An option that is one word or blank is on or off, if the blank runs have their outputs."""
    ran = np.isfinite(data.Y).any(axis=0)
    for at, variable in enumerate(data.inputs):
        if len(variable.labels) != 1 or at in conditional:
            continue
        blank = np.isnan(data.X[:, at])
        if np.count_nonzero(blank & ran) >= _LEAST_RUNS:
            data.X = data.X.copy()
            data.X[blank, at] = 1
            data.inputs[at] = replace(variable, labels=(*variable.labels, "(blank)"))
            data.notices.append(Unworded(BlankAsLevel(variable.name, variable.labels[0])))


def at_every_level(data: Dataset) -> Dataset | None:
    """Each run once for every level of the settings that it did not use, if those have few."""
    settings = {
        at: data.unused[v.name] for at, v in enumerate(data.inputs) if v.name in data.unused
    }
    levels = {at: np.unique(data.X[~unused, at]) for at, unused in settings.items()}
    sizes = [len(values) for values in levels.values()]
    if not sizes or not 0 < min(sizes) <= max(sizes) <= _MOST_LEVELS:
        return None
    if len(data.X) * prod(sizes) > MAX_ROWS:
        return None
    rows, X = np.arange(len(data.X)), data.X
    for at, values in levels.items():
        copies = np.where(settings[at][rows], len(values), 1)
        rows, X = rows.repeat(copies), X.repeat(copies, axis=0)
        X[settings[at][rows], at] = np.tile(values, np.count_nonzero(copies > 1) or 1)
    notices = [
        Unworded(replace(notice.facts, in_a_grid=True))
        if isinstance(notice, Unworded) and isinstance(notice.facts, UnusedSettings)
        else notice
        for notice in data.notices
    ]
    return replace(data.rows(rows), X=X, notices=notices, unused={})


def _find_switches(X: Array, blank: Array) -> dict[int, int]:
    """For each conditional setting, the input that decides whether it applies.

    That may be a conditional setting itself, whose blank is then one more level.
    """
    counts = blank.sum(axis=0)
    holed = np.flatnonzero(np.minimum(counts, len(X) - counts) >= _LEAST_RUNS)
    most = min(_MOST_LEVELS, len(X) // _RUNS_PER_LEVEL)
    switches: dict[int, int] = {}
    for switch in np.argsort(counts, kind="stable").tolist() if len(holed) else ():
        if len(np.unique(X[:1000, switch])) > most:
            continue
        rows = ~blank[:, switch] | (switch in switches)
        levels, first, level = np.unique(X[rows, switch], return_index=True, return_inverse=True)
        if not 1 < len(levels) <= most:
            continue
        pattern = blank[np.ix_(rows, holed)]
        follows = (pattern == pattern[first][level]).all(axis=0)
        follows &= pattern.sum(axis=0) >= _LEAST_RUNS
        switches = dict.fromkeys(holed[follows].tolist(), switch) | switches
    return switches
