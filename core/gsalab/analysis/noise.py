"""Noise as a share of its own: measure it from replicates, and take it out of the indices.

With m(x) the mean output at x, and N the mean variance among replicates, the output's variance is
V = Var m + N. Indices are those of m as shares of V, and N / V belongs to no input.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from gsalab.base.arrays import Array, standardise
from gsalab.base.errors import InputError
from gsalab.base.options import Settings
from gsalab.data.replicates import Averages
from gsalab.designs.layouts import Layout, MorrisLayout, SobolLayout
from gsalab.methods.indices import IndexKind, Measure
from gsalab.methods.method import Estimation, Method
from gsalab.methods.sobol import uses_ia
from gsalab.results.notices import Notice, Unworded
from gsalab.results.notices.analysis import NoiseFound
from gsalab.results.result import Estimate, Index
from gsalab.stats.intervals import Z_ONE_SIDED, Z_TWO_SIDED, t_interval, z_interval

# With fewer degrees of freedom than this, replicates say too little about the noise to be used.
LEAST_FREEDOM = 8
# Noise below this share of the variance moves no index by as much as the default threshold.
_WORTH_A_WARNING = 0.005
# The level of the test that points run once have less noise, and the most of them that it uses.
_UNEVEN_NOISE, _MOST_FITTED = 1e-3, 5000
# The standard deviation of |Z| over its mean, for a normal Z: √(π/2 - 1).
_SPREAD_OF_SIZES = 0.7555


@dataclass(frozen=True)
class Noise:
    """What noise does to one output's indices.

    Attributes
    ----------
    share
        Its share of the output's variance, where that is known.
    scale, scale_error
        The variance that was analysed as a share of the whole, and its standard error.
    in_totals, in_totals_error
        What it adds to each total index of a design, before scaling, and the standard error.
    doubt
        What it may add to each total index, where it cannot be told from interactions.
    in_effects
        For each factor of a Morris design, the mean size of a step's noise over that of its change.
    """

    share: Estimate | None = None
    notice: Notice | None = None
    scale: float = 1.0
    scale_error: float = 0.0
    in_totals: Array | float = 0.0
    in_totals_error: float = 0.0
    doubt: float = 0.0
    in_effects: Array | None = None
    repetitions: int = 1

    def corrected(self, estimation: Estimation, method: Method) -> Estimation:
        indices = {
            name: self._index(index, method.kinds[name])
            for name, index in estimation.indices.items()
        }
        reported = estimation.reported
        if reported.easi is not None:
            reported = replace(reported, easi=self._scaled(reported.easi))
        if reported.unexplained is not None:
            reported = replace(reported, unexplained=1 - self.scale * (1 - reported.unexplained))
        warnings = estimation.warnings
        if self.share:  # measured noise replaces whatever a fit made of it
            warnings = [warning for warning in warnings if warning.code != NoiseFound.code]
        return replace(
            estimation,
            indices=indices,
            reported=reported,
            noise_share=self.share or estimation.noise_share,
            warnings=[*filter(None, [self.notice]), *warnings],
        )

    def _index(self, index: Index, kind: IndexKind) -> Index:
        if kind.measure is Measure.TOTAL and (np.any(self.in_totals) or self.doubt):
            index = self._total(index)
        if kind.measure is Measure.EFFECT and kind.clears and self.in_effects is not None:
            ratio = self.in_effects[-len(index) :] if kind.full else self.in_effects[: len(index)]
            level = index.value * ratio
            floor = level * (1 + Z_TWO_SIDED * _SPREAD_OF_SIZES / np.sqrt(self.repetitions))
            return replace(index, low=np.maximum(index.low - level, 0), floor=floor)
        return self._scaled(index) if kind.of_variance else index

    def _total(self, index: Index) -> Index:
        value, error = index.value - self.in_totals, z_interval() * self.in_totals_error
        below, above = (
            np.hypot(index.value - index.low, error),
            np.hypot(index.high - index.value, error),
        )
        # A true index is not negative, so an estimate that is must not pull the upper end down.
        high = np.maximum(value + above, above / 2)
        floor = np.full(len(index), Z_ONE_SIDED * self.in_totals_error + self.doubt)
        low = (value - below - self.doubt).clip(0)
        return replace(index, value=value.clip(0), low=low, high=high, floor=floor)

    def _scaled(self, index: Index) -> Index:
        if self.scale == 1:
            return index
        value, error = self.scale * index.value, z_interval() * self.scale_error * index.value
        low = value - np.hypot(self.scale * (index.value - index.low), error)
        high = value + np.hypot(self.scale * (index.high - index.value), error)
        floor = None if index.floor is None else self.scale * index.floor
        low = np.where(index.low >= 0, low.clip(0), low)
        return replace(index, value=value, low=low, high=high, floor=floor)


def noise_notice(share: Estimate, *, by_replicates: bool) -> Notice | None:
    if share.value is None or share.value < _WORTH_A_WARNING:
        return None
    assert share.low is not None
    assert share.high is not None
    return Unworded(NoiseFound(share.value, share.low, share.high, by_replicates))


def freedom(averages: Averages) -> int:
    """The degrees of freedom of the variance among replicates."""
    return int((averages.counts - 1).clip(0).sum())


def is_typical(averages: Averages, X: Array) -> bool:
    """Whether the noise at the replicated points can also be that of the points run once.

    Their scatter about a plane is noise plus misfit, so an F test can show that they have less.
    `X` holds the points that have an output.
    """
    ran = averages.counts > 0
    rows = np.flatnonzero(averages.counts[ran] == 1)[:_MOST_FITTED]
    spare = len(rows) - X.shape[1] - 1
    if not averages.noise or min(spare, freedom(averages)) < LEAST_FREEDOM:
        return True
    means = averages.means[ran][rows]
    y, plane = (means - means.mean()) / averages.unit, standardise(X[rows].T).T
    scatter = np.sum((y - plane @ np.linalg.lstsq(plane, y)[0]) ** 2) / spare
    return bool(special.fdtr(spare, freedom(averages), scatter / averages.noise) > _UNEVEN_NOISE)


def measured_noise(averages: Averages, layout: Layout | None, settings: Settings) -> Noise:
    """From replicates. `layout` is the design that the method makes use of, if any."""
    if not averages.noise:
        return Noise(Estimate(0.0, 0.0, 0.0))
    rows = np.flatnonzero(averages.counts)
    points, counts, noise, spread = (
        len(rows),
        averages.counts[rows],
        averages.noise,
        averages.spread,
    )
    # Seeds that all the points share move all the means alike, and add nothing to their spread.
    apart = 1 - averages.shared(rows, np.roll(rows, points // 2))
    of_means = averages.of_means()
    in_spread = apart * float(of_means[rows].mean()) * (points - 1) / points
    if spread <= in_spread * special.fdtri(points - 1, freedom(averages), 0.95):
        raise InputError(
            "The points differ no more than the replicates of one point do, so all the variance "
            "may be noise. Add replicates, or widen the ranges of the inputs."
        )
    whole = spread - in_spread + noise
    # Relative standard errors. Normal noise sets the least that the first can be.
    variances = averages.variances[averages.counts > 1]
    of_noise = max(variances.std() / noise / len(variances) ** 0.5, (2 / freedom(averages)) ** 0.5)
    squares = ((averages.means[rows] - averages.means[rows].mean()) / averages.unit) ** 2
    of_spread = squares.std() / spread / (min(points, layout.blocks) if layout else points) ** 0.5
    analysed = spread
    if isinstance(layout, SobolLayout) and uses_ia(layout, settings):
        # These take the variance from A - B, which lacks any noise that the two rows share.
        analysed += _in_steps(averages, of_means, layout.a, layout.b) - in_spread
    scale, share = analysed / whole, noise / whole
    # The log of the odds of noise is ln N - ln(spread - in_spread), and in_spread moves with N.
    error = np.hypot(of_noise, of_spread) * spread / (spread - in_spread)
    bounds = special.expit(
        special.logit(share) + t_interval(freedom(averages)) * error * np.array([-1, 1])
    )
    estimate = Estimate(share, *map(float, bounds))
    measured = Noise(
        estimate,
        noise_notice(estimate, by_replicates=True),
        scale,
        scale * (1 - scale) * float(np.hypot(of_noise, of_spread)) if counts.max() > 1 else 0.0,
    )
    if isinstance(layout, SobolLayout):
        added = (
            np.array([_in_steps(averages, of_means, *pair) for pair in layout.steps()]) / analysed
        )
        error = float(added.max() * np.hypot(of_noise, of_spread))
        return replace(measured, in_totals=added, in_totals_error=error)
    if isinstance(layout, MorrisLayout):
        pairs = list(zip(layout.before.T, layout.after.T, strict=True))
        added = np.array([_in_steps(averages, of_means, *pair) for pair in pairs])
        ratios = effect_ratios(averages.means / averages.unit, layout, added)
        return replace(measured, in_effects=ratios, repetitions=layout.blocks)
    if layout and layout.totals_hold_noise:
        error = in_spread / spread * float(np.hypot(of_noise, of_spread))
        return replace(measured, in_totals=in_spread / spread, in_totals_error=error)
    return measured


def _in_steps(averages: Averages, of_means: Array, first: Array, second: Array) -> float:
    """What noise adds to half the mean squared difference between pairs of rows."""
    ran = (averages.counts[first] > 0) & (averages.counts[second] > 0)
    first, second, point = first[ran], second[ran], averages.replicates.of_row
    added = (of_means[first] + of_means[second]) / 2 * (point[first] != point[second])
    return float(added.mean()) * (1 - averages.shared(first, second)) if ran.any() else 0.0


def effect_ratios(y: Array, layout: MorrisLayout, variance: Array | float) -> Array:
    """`Noise.in_effects`, for normal noise of this variance in each run."""
    sizes = np.abs(layout.changes(y))
    seen = np.nansum(sizes, axis=0) / np.isfinite(sizes).sum(axis=0).clip(1)
    return np.asarray(2 * np.sqrt(variance / np.pi) / np.where(seen > 0, seen, np.inf))
