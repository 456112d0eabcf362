"""A learner's error on held-out runs, and how that divides into noise and misfit."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from gsalab.base.arrays import Array, standardise
from gsalab.data.runs import Runs
from gsalab.stats.intervals import Z_TWO_SIDED, z_interval
from gsalab.stats.main_effects import fit_main_effect, powers
from gsalab.stats.ranks import Ranks

# Below this cross-validated R² the fit is poor.
POOR_FIT = 0.8
# Below this one, no input is called negligible.
GOOD_FIT = 0.9
# A small table cannot spare a fifth of its runs without fitting much worse, so it gets more folds.
_FOLDS, _FOLDS_IF_SMALL, _SMALL_TABLE = 5, 10, 150
# Each fold costs a fit. This many normal errors give their mean square to about 10%.
_ENOUGH_HELD_OUT = 200
# With this many, a 95% prediction interval holds its level to about 1%.
_ENOUGH_TO_CALIBRATE = 500
# Held-out runs must vary about the mean by this fraction of the whole variance.
_FAIR_VARIANCE = 0.5
# The chance of finding structure in residuals that have none, over all inputs (Bonferroni).
_FALSE_ALARM = 0.01
# A smaller unexplained variance could not move an index in its fourth decimal.
_NEGLIGIBLE_ERROR = 1e-5
# A fit keeps an effect when its t² is about this large.
_DETECTED = 10.0
# Inputs with the total index T may hold this many times √T of the misfit.
_MOST_INVOLVED = 3.0

# Given the rows to fit and the rows to predict, the predictions.
FoldPredictor = Callable[[Array, Array], Array]


@dataclass(frozen=True)
class Validation:
    """Predictions of the standardised output at `rows` of the table, each made without that row.

    `error` is the mean squared error to expect at a new run, as a fraction of the variance.
    """

    rows: Array
    predicted: Array
    error: float

    @classmethod
    def of(cls, rows: Array, predicted: Array, y: Array) -> Self:
        """`y` is the standardised output of the whole table.

        Runs that hold little of the variance, as when a rare event is not among them, cannot show
        that it is predicted.
        """
        untested = 1 - np.mean(y[rows] ** 2) / _FAIR_VARIANCE
        return cls(rows, predicted, float(max(np.mean((predicted - y[rows]) ** 2), untested)))

    @property
    def r2(self) -> float:
        return 1 - self.error

    @property
    def missed(self) -> float:
        """The fraction of the variance that is not predicted, at most 1."""
        return min(1.0, self.error)

    def standard_error(self, y: Array) -> float:
        """Of `missed`, which is a ratio of two means. `y` is the standardised output."""
        observed = y[self.rows]
        influence = (observed - self.predicted) ** 2 - self.missed * observed**2
        return float(influence.std() / np.sqrt(len(influence)))


def detection_limit(missed: float, runs: float) -> float:
    """The index that a fit to so many runs may overlook, or may credit to an idle input."""
    return missed * min(1.0, _DETECTED / runs)


def most_involved(totals: Array) -> Array:
    """The largest part of the misfit to expect in inputs that have these total indices."""
    return np.asarray(np.minimum(_MOST_INVOLVED * np.sqrt(totals.clip(0)), 1))


def folds_to_use(y: Array, folds: int, least: int) -> int:
    """`least`, or as many more as it takes to hold out a fair share of the variance.

    `y` is standardised, and its k-th value is in the fold k modulo `folds`.
    """
    fold = np.arange(len(y)) % folds
    variances = np.bincount(fold, y**2).cumsum() / np.bincount(fold).cumsum()
    counts = range(max(least, 1), len(variances))
    return next((k for k in counts if variances[k - 1] >= _FAIR_VARIANCE), folds)


def cross_validate(
    order: Array, y: Array, predict_fold: FoldPredictor, to_predict: bool = False
) -> Validation:
    """K-fold cross-validation, stopped as soon as enough runs have been held out.

    `order` lists the rows in random order. `predict_fold` is given positions in that list.
    """
    n = len(order)
    folds = _FOLDS_IF_SMALL if n <= _SMALL_TABLE else _FOLDS
    fold, enough = np.arange(n) % folds, _ENOUGH_TO_CALIBRATE if to_predict else _ENOUGH_HELD_OUT
    used = range(folds_to_use(y[order], folds, math.ceil(enough * folds / n)))
    tests = [np.flatnonzero(fold == k) for k in used]
    predicted = [predict_fold(np.flatnonzero(fold != k), tests[k]) for k in used]
    return Validation.of(order[np.concatenate(tests)], np.concatenate(predicted), y)


def residual_structure(
    runs: Runs, rows: Array, residuals: Array, missed: float
) -> tuple[Array, Array]:
    """What the `residuals` at `rows` still owe to each input, as two arrays of length d.

    The first is the input's main effect in them, as a fraction of the output's variance, of which
    they hold `missed`. The second says whether their mean or their size depends on the input.
    """
    main, involved = np.zeros(runs.d), np.zeros(runs.d, bool)
    if missed < _NEGLIGIBLE_ERROR or np.ptp(residuals) == 0:
        return main, involved
    size = Ranks(np.abs(residuals)).quantiles()
    moments = powers(standardise(np.array([residuals, size])))
    for at, whole in enumerate(runs.ranks):
        column_ranks = Ranks(whole.codes[rows], whole.ordered)
        if column_ranks.levels == 1:  # it varies only in other rows, so its effect is unknown
            involved[at] = True
            continue
        effect = fit_main_effect(column_ranks, moments)
        significant = effect.p_value < _FALSE_ALARM / runs.d
        main[at], involved[at] = significant[0] * effect.raw[0] * missed, significant.any()
    return main, involved


@dataclass(frozen=True)
class Noise:
    """The variance of the noise, as a fraction of the output's, with its bounds at `FLOOR_ALPHA`.

    A `low` of zero means that nothing shows the output to be noisy. `value` is then a best guess.
    It is `measured` if it comes from replicates, and `examined` unless the fit cannot tell.
    """

    value: float
    low: float
    high: float
    measured: bool = False
    examined: bool = True

    @classmethod
    def unknown(cls, error: float) -> Self:
        """Any part of the validation `error` may be noise."""
        return cls(0.0, 0.0, error, examined=False)

    @property
    def shown(self) -> bool:
        """Whether the runs show that there is noise."""
        return self.low > 0

    def interval(self) -> tuple[float, float]:
        """The bounds, scaled to the present confidence level."""
        stretch = z_interval() / Z_TWO_SIDED - 1
        low, high = (end + stretch * (end - self.value) for end in (self.low, self.high))
        return max(low, 0.0), min(high, 1.0)
