"""Read a table as a sweep: written out, with blanks for defaults, or as a list of what moved."""

import re
from dataclasses import replace

import numpy as np

from gsalab.base.arrays import Array, is_constant
from gsalab.base.wording import distinct
from gsalab.data.dataset import Dataset, Variable
from gsalab.data.profile import Profile
from gsalab.data.roles.names import lists_moves
from gsalab.data.structure.crossing import find_crossing
from gsalab.data.structure.description import Asked, Reading, described
from gsalab.designs.planned import BASELINE, SEVERAL, SweepLayout, recognise_sweep
from gsalab.designs.recognition import Recognition
from gsalab.results.notices import Unworded
from gsalab.results.notices.data import ListedSweep

_NAMES_BASELINE = re.compile(r"base([ _]?(line|case))?|nominal|default|reference|none|-", re.I)
# A sweep with blank cells has some in any two rows; more are looked at in case of a remark.
_FIRST_ROWS = 10


def read(data: Dataset, asked: Asked) -> Reading | None:
    layout = data.profile.design.layout
    sweep = None if layout and layout.conclusive else _find_sweep(data.profile)
    return described(data.means(), Recognition(sweep)) if sweep else None


def _find_sweep(profile: Profile) -> SweepLayout | None:
    """The sweep of the distinct rows, unless they are a sample of inputs that are mostly zero."""
    sweep, points = recognise_sweep(profile.distinct.X), profile.points
    if sweep is None or not profile.has_repeats:
        return sweep
    d, moves = len(sweep.baseline), points.counts[sweep.moved >= 0]
    # A sweep returns to its baseline once for each input, or at most once after each run.
    returns = d if (sweep.moved == SEVERAL).any() else len(moves) + d
    if np.median(moves) == 1 and points.counts[sweep.moved == BASELINE].sum() > returns + 1:
        return None
    indicators = len(moves) == d and np.bincount(moves).max() <= len(moves) / 2
    return None if indicators else sweep


def write_out_sweep(data: Dataset) -> None:
    """If the table is such a sweep, give it a full column for each input. Else change nothing."""
    for candidate in filter(None, [_from_list(data), data]):
        if (filled := _filled(candidate)) is not None:
            data.X, data.inputs, data.notices = filled.X, filled.inputs, filled.notices
            return


def _from_list(data: Dataset) -> Dataset | None:
    """From one column that names the input moved, and the next, which holds its value."""
    inputs = data.inputs
    named = [
        at
        for at, v in enumerate(inputs[:-1])
        if v.labels and lists_moves(v.name, inputs[at + 1].name)
    ]
    if len(named) != 1 or any(variable.distribution for variable in inputs):
        return None
    at = named[0]
    which, value = inputs[at : at + 2]
    moved = [code for code, name in enumerate(which.labels) if not _NAMES_BASELINE.fullmatch(name)]
    chosen, values = data.X[:, [at]] == moved, data.X[:, [at + 1]]
    if len(moved) < 2 or (chosen & np.isnan(values)).any():
        return None
    others = [*inputs[:at], *inputs[at + 2 :]]
    names = distinct([*(v.name for v in others), *(which.labels[code] for code in moved)])
    return replace(
        data,
        X=np.hstack([np.delete(data.X, [at, at + 1], axis=1), np.where(chosen, values, np.nan)]),
        inputs=[*others, *(Variable(name, value.labels) for name in names[len(others) :])],
        notices=[*data.notices, Unworded(ListedSweep(which.name, value.name))],
    )


def _filled(data: Dataset) -> Dataset | None:
    """Give the blanks a stand-in that differs from every level. It only marks the baseline."""
    if not np.isnan(data.X[:_FIRST_ROWS]).any():
        return None
    blank = np.isnan(data.X)
    columns = np.flatnonzero(blank.any(axis=0) & ~blank.all(axis=0))
    if len(columns) < 2 or (~blank[:, columns]).sum(axis=1).max() > 1:
        return None
    X, inputs = data.X.copy(), list(data.inputs)
    for at in columns:
        levels = np.unique(X[~blank[:, at], at])
        # Within the range if it can be, which a problem may bound; and no text level's number.
        stand_in = levels[:2].mean() if len(levels) > 1 else levels[0] + max(abs(levels[0]), 1) / 2
        stand_in += 0.25 if inputs[at].labels and stand_in % 1 == 0 else 0
        X[blank[:, at], at], inputs[at] = stand_in, replace(inputs[at], blank=float(stand_in))
    if np.isfinite(X).all() and _is_sweep(X[:, ~is_constant(X.min(axis=0), X.max(axis=0))]):
        return replace(data, X=X, inputs=inputs)
    return None


def _is_sweep(X: Array) -> bool:
    """Alone, or run once under each of several scenarios."""
    profile = Profile(X)
    if _find_sweep(profile):
        return True
    if profile.has_repeats or not (crossing := find_crossing(profile)) or crossing.nested:
        return False
    return recognise_sweep(crossing.points(profile).X) is not None
