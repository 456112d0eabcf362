"""Noise in a design that has no replicates.

Noise adds the same amount to every total index, and to every input's elementary effects, just as an
equal interaction of all the inputs would. Two things tell them apart. The change that a step makes
to a deterministic model vanishes as the step does, while noise stays: the variogram has a nugget.
And a surrogate takes out what is smooth, which leaves the nugget plain to see.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gsalab.analysis.noise import Noise, effect_ratios, noise_notice
from gsalab.base.arrays import Array, standardise
from gsalab.data.runs import Runs
from gsalab.designs.layouts import MorrisLayout, SobolLayout
from gsalab.methods.indices import Measure
from gsalab.methods.method import Estimation, Method
from gsalab.results.notices import Unworded
from gsalab.results.notices.analysis import NoiseMayFillTotals, StepsLookNoisy
from gsalab.results.result import Estimate, Index
from gsalab.stats.intervals import Z_TWO_SIDED, for_a_test, z_interval
from gsalab.stats.ranks import Ranks
from gsalab.surrogates.learner import FitOptions
from gsalab.surrogates.pce.chaos import PolynomialChaos

# A floor below this share of the variance changes no verdict, and is not looked into.
_HARMLESS = 0.002
# Steps whose mean square is below this share of the largest are 3% of its size, and negligible.
_SLIGHT_STEPS = 1e-3
# The blocks that are examined, and the rows of them that the surrogate is fitted to.
_MOST_BLOCKS, _MOST_FITTED = 16_384, 3000
# The fewest pairs whose mean squared difference is worth comparing.
_FEWEST_PAIRS = 12
# Pairs are near each other if the step is at most this long, in quantiles.
_NEAR = 0.2
# Among the nearest quarter of some pairs, a jump leaves a quarter of their mean squared difference,
# a smooth function a sixteenth, and noise all of it. Noise needs the ratio to be surely above this.
_ABOVE_A_JUMP = 0.35
# Factors whose residual differences are within this many standard errors of the least are level.
_LEVEL = 3.0
# A cross-validated misfit is only an estimate. As a bound on noise it is raised by this factor.
_MISFIT_MARGIN = 1.2


@dataclass(frozen=True)
class _Mean:
    """The mean of some half squared differences, and its standard error as a share of it."""

    value: float
    error: float

    @classmethod
    def of(cls, squares: Array) -> "_Mean":
        total = float(squares.sum())
        return cls(
            total / len(squares), float(np.sqrt(squares @ squares)) / total if total else 0.0
        )

    def bound(self, z: float) -> float:
        return self.value * float(np.exp(z * self.error))


def hidden_noise(
    estimation: Estimation, method: Method, runs: Runs, y: Array, seed: int
) -> Noise | None:
    """None if the design shows no sign of noise."""
    layout = runs.layout
    by_measure = {method.kinds[name].measure: index for name, index in estimation.indices.items()}
    if isinstance(layout, MorrisLayout):
        return _in_effects(layout, runs, y, seed)
    total = estimation.totals_with_noise or by_measure.get(Measure.TOTAL)
    total = total and for_a_test(total)
    if not (layout and layout.totals_hold_noise and total and total.low.min() > _HARMLESS):
        return None
    if isinstance(layout, SobolLayout):
        return _in_pick_freeze(layout.first(_MOST_BLOCKS), total, runs, y, seed)
    return _in_spectra(for_a_test(by_measure[Measure.FIRST_ORDER]), total, runs, y, seed)


def _expansion(runs: Runs, y: Array, rows: Array, options: FitOptions) -> PolynomialChaos:
    return PolynomialChaos(runs.subset(rows), standardise(y[rows]), options)


def _residuals(runs: Runs, y: Array, rows: Array, seed: int) -> Array:
    """At `rows`, of which the first are fitted, and NaN elsewhere. `y` is standardised."""
    fitted, residuals = rows[:_MOST_FITTED], np.full(len(y), np.nan)
    if np.ptp(y[fitted]) == 0 or not np.ptp(runs.X[fitted], axis=0).all():
        residuals[rows] = y[rows]
        return residuals
    model = _expansion(runs, y, fitted, FitOptions(seed, cross_validate=False))
    residuals[rows] = (
        y[rows] - y[fitted].mean() - y[fitted].std() * model.predictor.predict(runs.X[rows])
    )
    terms = min(model.expansion.predictor.form.size - 1, len(fitted) // 2)
    residuals[fitted] *= np.sqrt(len(fitted) / (len(fitted) - terms))  # what the fit absorbed
    return residuals


def _standardised(y: Array) -> Array:
    ran, z = np.isfinite(y), np.full(len(y), np.nan)
    z[ran] = standardise(y[ran])
    return z


def _in_order(pairs: list[tuple[Array, Array]], y: Array) -> Array:
    """The rows of the pairs that have an output, block by block."""
    rows = np.column_stack([side for pair in pairs for side in pair]).ravel()
    rows = rows[np.sort(np.unique(rows, return_index=True)[1])]
    return np.asarray(rows[np.isfinite(y[rows])])


def _steps(runs: Runs, columns: list[int], first: Array, second: Array) -> Array:
    """The length of each step: the root mean square change in the quantiles of these columns."""
    changes = []
    for at in columns:
        u = Ranks(runs.X[np.append(first, second), at]).quantiles().reshape(2, -1)
        changes.append(u[0] != u[1] if runs.inputs[at].labels else u[0] - u[1])
    return np.asarray(np.sqrt(np.mean(np.square(changes, dtype=float), axis=0)))


def _in_pick_freeze(
    layout: SobolLayout, total: Index, runs: Runs, y: Array, seed: int
) -> Noise | None:
    pairs, z = layout.steps(), _standardised(y)

    def variogram(values: Array, factor: int) -> tuple[Array, Array]:
        """Half squared differences and their steps, from the shortest step to the longest."""
        first, second = pairs[factor]
        key = ("steps", factor, layout.blocks)
        steps = runs.once(key, lambda: _steps(runs, layout.factors[factor], first, second))
        order = runs.once((*key, "order"), lambda: steps.argsort(kind="stable"))
        squares = ((values[first] - values[second]) ** 2 / 2)[order]
        return squares[np.isfinite(squares)], steps[order][np.isfinite(squares)]

    # Most deterministic models show at once that the weakest input's short steps change nothing.
    squares, _ = variogram(z, int(total.value.argmin()))
    nearest = (
        max(_FEWEST_PAIRS, len(squares) ** 0.5) * len(squares) * _Mean.of(squares).error ** 2 / 3
    )
    if squares[: max(_FEWEST_PAIRS, int(nearest))].mean() < 2 * squares.mean() / layout.blocks**0.5:
        return None
    residuals = _residuals(runs, z, _in_order(pairs, z), seed)
    most = float(total.high.min())
    # A few large noise values can mislead a fit, and an inert input shows the nugget without one.
    for values in (residuals, z):
        nugget, bound = _nugget([variogram(values, factor) for factor in range(len(pairs))])
        if nugget:
            return _confirmed(nugget, z[layout.a])
        most = min(most, bound)
    return _doubted(most, total)


def _nugget(variograms: list[tuple[Array, Array]]) -> tuple[_Mean | None, float]:
    """The level that the lowest variograms keep down to the shortest steps, and a bound on it."""
    means = [_Mean.of(squares) for squares, _ in variograms]
    limit = min(mean.bound(_LEVEL) for mean in means)
    level = [one for one, mean in zip(variograms, means, strict=True) if mean.value <= limit]
    squares, steps = (np.concatenate(part) for part in zip(*level, strict=True))
    order = steps.argsort(kind="stable")
    nested = list(_nested(squares[order], steps[order]))
    # The factors' pairs share their base rows, whose noise is a quarter of each one's variance.
    sharing = np.sqrt((3 + len(level)) / 4)
    most = min([limit, *(near.bound(_LEVEL) for _, near in nested)])
    for at, (wide, near) in enumerate(nested):
        stays = all(nearer.bound(_LEVEL) > wide.value for _, nearer in nested[at:])
        if most > _HARMLESS and stays and near.bound(-Z_TWO_SIDED) > _ABOVE_A_JUMP * wide.value:
            return _Mean(wide.value, sharing * wide.error), most
    return None, most


def _nested(squares: Array, steps: Array) -> Iterator[tuple[_Mean, _Mean]]:
    """All the pairs beside their nearest quarter, then that beside its own, and so on."""
    size, wide = len(squares), _Mean.of(squares)
    while (part := min(size // 4, int((steps <= _NEAR).sum()))) >= _FEWEST_PAIRS:
        # A part that happens to miss the largest values would also understate its own error.
        near = _Mean.of(squares[:part])
        near = _Mean(near.value, near.value and max(near.error, wide.error * (size / part) ** 0.5))
        yield wide, near
        size, wide = part, near


def _confirmed(nugget: _Mean, base: Array) -> Noise:
    base = base[np.isfinite(base)]
    # The share's error also holds that of the output's variance, which the base rows bound.
    error = float(np.hypot(nugget.error, np.std(base**2) / np.sqrt(2 * len(base))))
    value = min(nugget.value, 1.0)
    ratio = np.exp(z_interval() * error)
    share = Estimate(value, value / ratio, min(1.0, value * ratio))
    return Noise(
        share,
        noise_notice(share, by_replicates=False),
        in_totals=value,
        in_totals_error=value * error,
    )


def _doubted(most: float, total: Index) -> Noise | None:
    """Noise is not shown, but up to `most` is not ruled out. That matters if it fills an index."""
    if most < _HARMLESS or most < total.low.min() / 2:
        return None
    return Noise(notice=Unworded(NoiseMayFillTotals(most)), doubt=most)


def _in_spectra(first: Index, total: Index, runs: Runs, y: Array, seed: int) -> Noise | None:
    """A curve has no short steps. Noise is at most what a surrogate leaves of the variance."""
    if (most := float((total.high - first.value).min())) < total.low.min() / 2:
        return None
    if (total.low - first.high)[total.value.argmin()] < _HARMLESS:  # noise shows most in the least
        return None
    rows = np.random.default_rng(seed).permutation(len(y))[:_MOST_FITTED]
    missed = _expansion(runs, y, rows, FitOptions(seed)).validation.missed
    return _doubted(min(most, _MISFIT_MARGIN * missed), total)


def _shared_by_steps(layout: MorrisLayout, changes: Array, squares: Array) -> float:
    """An upper bound on the variance of noise, from steps of the weaker half that share a run.

    A run's noise is in every step to or from it, so two such steps have that covariance.
    """
    weak = np.isfinite(changes) & (squares <= np.median(squares))
    rows = np.append(layout.after[weak], layout.before[weak])
    above = np.append(changes[weak], -changes[weak])  # each run's output less its partner's
    counts = np.bincount(rows)
    sums = np.bincount(rows, above) ** 2 - np.bincount(rows, above**2)
    products = sums[counts > 1] / (counts * (counts - 1))[counts > 1]
    if len(products) < _FEWEST_PAIRS:
        return np.inf
    return float(products.mean() + _LEVEL * products.std() / np.sqrt(len(products)))


def _in_effects(whole: MorrisLayout, runs: Runs, y: Array, seed: int) -> Noise | None:
    """Noise is suspected if the weakest input's steps change no more than white residuals do."""
    z, layout = _standardised(y), whole.first(_MOST_BLOCKS)
    changes = layout.changes(z)
    if (used := np.isfinite(changes).sum(axis=0)).min() < _FEWEST_PAIRS / 3:
        return None
    if (changes == 0).any():  # noise would not leave the output exactly as it was
        return None
    squares = np.nanmean(changes**2, axis=0) / 2
    weakest = int(squares.argmin())
    column = runs.X[:, layout.factors[weakest][0]]
    signed = changes[:, weakest] * np.sign(layout.changes(column)[:, weakest])
    trend = abs(np.nanmean(signed)) > _LEVEL * np.nanstd(signed) / np.sqrt(used[weakest])
    if trend or squares[weakest] < _SLIGHT_STEPS * squares.max():
        return None
    if _shared_by_steps(layout, changes, squares) < squares[weakest] / 2:
        return None
    pairs = list(zip(layout.before.T, layout.after.T, strict=True))
    residuals = _residuals(runs, z, _in_order(pairs, z), seed)
    steps = layout.changes(residuals) ** 2 / 2
    white, left = float(np.nanvar(residuals)), _Mean.of(steps[np.isfinite(steps)])
    own = _Mean.of(changes[np.isfinite(changes[:, weakest]), weakest] ** 2 / 2)
    # Misfit is alike at both ends of most steps, so it differs less along them than it varies.
    if left.bound(_LEVEL) < white or not own.bound(-_LEVEL) < left.value < own.bound(_LEVEL + 1):
        return None
    ratios = effect_ratios(z, whole, left.value)
    return Noise(None, Unworded(StepsLookNoisy()), in_effects=ratios, repetitions=whole.blocks)
