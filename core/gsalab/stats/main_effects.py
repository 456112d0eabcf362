"""The mean of the output given one input, as a short cosine series in that input's rank.

Folding the ordered runs into a triangular wave and taking its Fourier transform, as EASI does, is
a cosine transform. Doing it on narrow classes of runs keeps ties together and makes it cheap.

Independent inputs are still a little correlated in any one sample. That chance correlation is most
of the error of a first-order index, and a joint fit removes it. Where the correlation is too large
to be chance, the fit is dropped.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import special

from gsalab.base.arrays import TINY, Array
from gsalab.results.result import Index
from gsalab.stats.intervals import FLOOR_ALPHA, sobol_interval
from gsalab.stats.ranks import Ranks, class_sums, harmonic_basis

_MOST_HARMONICS = 96
_FEWEST_HARMONICS = 4
# A harmonic must explain this many times what noise would, on average, to extend the series.
_PENALTY = 3.0
# The runs are pooled into at least this many classes: four for each harmonic, at the most of those.
_CLASSES = 4 * _MOST_HARMONICS
_RUNS_PER_HARMONIC = 6
# The lack-of-fit test needs so many runs in a class, and a gain of so many standard errors. It is
# strict, because the class means are a much noisier fit than the series.
_RUNS_PER_CLASS, _LACK_OF_FIT = 8, 6
# The bias correction divides by 1 - `used`, so that is kept from reaching zero.
_MOST_USED = 0.9

# The joint fit takes this many harmonics of each input.
_JOINT_HARMONICS = 24
# Penalties on the t² scale, as in Mallows' Cp: for each term, and once for each input that enters.
_TERM_PENALTY, _INPUT_PENALTY = 3.0, 4.0
# The chance of dropping the fit of an output although the inputs are independent.
_FALSE_ALARMS = 0.01
# Conjugate-gradient iterations; few are needed, as the terms are nearly orthonormal.
_MOST_STEPS = 12
_RUNS_PER_TERM = 5


@dataclass(frozen=True)
class Series:
    """One input's classes, and the terms of its series on them, from smooth to rough."""

    labels: Array
    sizes: Array
    basis: Array
    orders: Array

    @classmethod
    def of(cls, column_ranks: Ranks, harmonics: int | None = None) -> Self:
        n = column_ranks.n
        labels, sizes = column_ranks.classes(
            max(_CLASSES, int(n**0.5)), fine_tails=harmonics is None
        )
        most = harmonics or max(2, min(_MOST_HARMONICS, n // _RUNS_PER_HARMONIC))
        return cls(
            labels, sizes, *harmonic_basis(column_ranks, sizes, most, trend=harmonics is None)
        )

    def first(self, harmonics: int) -> Self:
        length = np.searchsorted(self.orders, harmonics, "right")
        return replace(self, basis=self.basis[:, :length], orders=self.orders[:length])

    def means(self, values: Array) -> Array:
        """The sum of `values` (runs x anything) in each class, divided by the number of runs."""
        return class_sums(self.labels, len(self.sizes), values) / len(self.labels)


@dataclass(frozen=True)
class Powers:
    """The products of standardised outputs y that an index and its standard error need.

    `table` holds y, y², yw and w side by side (runs x 4 outputs), and `fourth` the mean of w². w is
    each run's contribution to the output's variance, with mean 1. It is y², unless y is the
    residual of an additive fit, which used the fraction `spent` of the degrees of freedom.
    """

    table: Array
    fourth: Array
    spent: Array

    @property
    def y(self) -> Array:
        return self.table[:, : len(self.fourth)]

    @property
    def w(self) -> Array:
        return self.table[:, -len(self.fourth) :]


def powers(standardised: Array, w: Array | None = None, spent: Array | None = None) -> Powers:
    m, n = standardised.shape
    table = np.empty((n, 4, m))
    table[:, 0] = standardised.T
    np.multiply(table[:, 0], table[:, 0], out=table[:, 1])
    table[:, 3] = table[:, 1] if w is None else w
    np.multiply(table[:, 3], table[:, 0], out=table[:, 2])
    fourth = np.einsum("ij,ij->j", table[:, 3], table[:, 3]) / n
    return Powers(table.reshape(n, 4 * m), fourth, np.zeros(m) if spent is None else spent)


@dataclass(frozen=True)
class MainEffect:
    """One input's fitted main effect, with one entry for each output.

    `raw` is the first-order index before bias correction, from `dof` terms, with its standard
    `error`. `total` is the variance of the response fitted (the output, or its partial residuals),
    relative to the output's. `used` is the fraction of the noise variance that the fit absorbs:
    dof/(N - 1) for homoscedastic noise. `curve` (classes x outputs) is the fitted mean in the
    classes that `labels` give each run, and `offset` the input's curve from the additive fit.
    """

    labels: Array
    curve: Array
    offset: Array
    raw: Array
    total: Array
    dof: Array
    used: Array
    error: Array

    @property
    def p_value(self) -> Array:
        rest = np.maximum(len(self.labels) - 1 - self.dof, 1)
        unexplained = np.clip(1 - self.raw / self.total, 0, 1)
        return np.asarray(special.betainc(rest / 2, self.dof / 2, unexplained))

    def influence(self, moments: Powers) -> Array:
        """The influence function of the index, at each run (runs x outputs)."""
        curve, offset = (part.take(self.labels, axis=0) for part in (self.curve, self.offset))
        return np.asarray(curve * (2 * (moments.y + offset) - curve) - self.raw * moments.w)


def fit_main_effect(
    column_ranks: Ranks, moments: Powers, harmonics: int | None = None, offset: Array | None = None
) -> MainEffect:
    """Regress each output on the input's series, of `harmonics` terms or a length chosen here.

    `offset` (classes x outputs) is added to the outputs first, which gives the partial residuals.
    """
    n, series = column_ranks.n, Series.of(column_ranks, harmonics)
    sizes, basis, orders = series.sizes, series.basis, series.orders
    shares = (sizes / n)[:, None]
    first, second, third, w = np.split(series.means(moments.table), 4, axis=1)
    offset = np.zeros(first.shape) if offset is None else offset
    second, third = second + offset * (2 * first + offset * shares), third + offset * w
    first = first + offset * shares
    total, coefficients = second.sum(axis=0).clip(1e-12), basis.T @ first
    explained = np.cumsum(coefficients**2, axis=0)
    noise = _class_noise(first / shares, second / shares, sizes)
    # Under heteroscedasticity a term absorbs the noise variance weighted by its own square.
    taken = (shares * basis**2).T @ noise / (shares * noise).sum(axis=0)
    dof = np.full(first.shape[1], len(orders))
    if harmonics is None and not column_ranks.discrete:
        dof = _series_length(explained / total, orders, np.maximum(taken, 1).cumsum(axis=0), n)
    raw = explained[dof - 1, np.arange(len(dof))]
    curve = basis @ (coefficients * (np.arange(len(orders))[:, None] < dof))
    leverage = shares * np.cumsum(basis**2, axis=1)[:, dof - 1]
    if harmonics is None and n >= _RUNS_PER_CLASS * len(sizes):
        # A lack-of-fit test: where the class means explain significantly more, they are the fit.
        every, spare = (first**2 / shares).sum(axis=0), (1 - shares - leverage).clip(0) * noise
        by_chance = spare.sum(axis=0) + _LACK_OF_FIT * np.sqrt(2 * (spare * noise).sum(axis=0))
        rough = (every - raw - 1e-12) * n > by_chance
        raw, curve = np.where(rough, every, raw), np.where(rough, first / shares, curve)
        dof, leverage = np.where(rough, len(sizes) - 1, dof), np.where(rough, 1 - shares, leverage)
    free = 1 - moments.spent
    used = (leverage * noise).sum(axis=0) / (shares * noise).sum(axis=0) / (n - 1) / free
    # The mean square of the influence function, 2 m y - m² - S w, from sums within classes.
    square = curve * curve
    inner = square * (4 * second + 2 * raw * w + square * shares - 4 * curve * first)
    variance = raw**2 * moments.fourth + (inner - 4 * raw * curve * third).sum(axis=0)
    return MainEffect(
        labels=series.labels,
        curve=curve,
        offset=offset,
        raw=np.minimum(raw, total),
        total=total,
        dof=dof,
        used=np.minimum(used, _MOST_USED),
        error=np.sqrt(np.maximum(variance, 0) / n) / free,
    )


def _class_noise(means: Array, squares: Array, sizes: Array) -> Array:
    """The variance within each class; for a class of one run, from the step to the next class."""
    steps = np.diff(means, axis=0, append=means[-2:-1]) ** 2 / 2
    within = (squares - means**2) * (sizes / np.maximum(sizes - 1, 1))[:, None]
    return np.asarray(np.where(sizes[:, None] > 1, within, steps).clip(1e-12))


def _series_length(explained: Array, orders: Array, cost: Array, n: int) -> Array:
    """The number of terms up to twice the order that minimises a penalised prediction error.

    Undersmoothing is deliberate: the bias from fitted noise is corrected later, and the bias from
    truncating the series cannot be.
    """
    spare = n - 2 - np.arange(len(orders))[:, None]
    criterion = np.log(np.maximum(1 - explained, 1e-12)) + _PENALTY * cost / np.maximum(spare, 1)
    wanted = np.maximum(2 * orders[criterion.argmin(axis=0)], _FEWEST_HARMONICS)
    return np.asarray(np.searchsorted(orders, wanted, "right"))


def first_order(
    labels: Sequence[str], effects: Sequence[MainEffect], errors: Sequence[Array] | None = None
) -> list[Index]:
    """Debiased indices, (S - λ)/(1 - λ) with λ the fraction of the noise that the fit absorbs."""
    n = len(effects[0].labels)
    raw, total, dof, used = (
        np.array([getattr(effect, part) for effect in effects]).T
        for part in ("raw", "total", "dof", "used")
    )
    error = np.array([e.error for e in effects] if errors is None else errors).T
    noise = special.betaincinv(dof / 2, np.maximum(n - 1 - dof, 1) / 2, 1 - FLOOR_ALPHA)
    noise += used - dof / (n - 1)
    value, low, high, floor = (
        np.clip((share - used * total) / (1 - used), 0, 1)
        for share in (raw, *sobol_interval(raw, error), noise * total)
    )
    # An index below 4/n is a correlation within two standard errors of zero: never ruled out.
    high = np.maximum(high, 4 / n)
    return [Index(labels, *row) for row in zip(value, low, high, floor, strict=True)]


@dataclass(frozen=True)
class _Terms:
    """The leading basis functions of every input's series, stacked; input i begins at `starts[i]`.

    Their coefficients are an array of terms x outputs.
    """

    series: list[Series]
    starts: Array

    def split(self, coefficients: Array) -> list[Array]:
        return np.split(coefficients, self.starts[1:])

    def by_input(self, values: Array) -> Array:
        return np.add.reduceat(values, self.starts)

    def project(self, values: Array, wanted: Array) -> Array:
        """The mean of `values` (runs x outputs) times each term; zero where not `wanted`."""
        projections = np.zeros(wanted.shape)
        for one, part, used in zip(
            self.series, self.split(projections), self.split(wanted), strict=True
        ):
            if used.any():
                part[:] = one.basis.T @ one.means(values) * used
        return projections

    def curves(self, coefficients: Array) -> list[Array]:
        parts = zip(self.series, self.split(coefficients), strict=True)
        return [one.basis @ part for one, part in parts]

    def at_runs(self, curves: list[Array]) -> Array:
        total = np.zeros((len(self.series[0].labels), curves[0].shape[1]))
        for one, curve in zip(self.series, curves, strict=True):
            if curve.any():
                total += curve.take(one.labels, axis=0)
        return total


def _choose(terms: _Terms, scores: Array, room: int) -> Array:
    """Select the leading terms of each input that maximise the penalised sum of `scores` (t²).

    Inputs enter in the order of that sum, until `room` terms are used.
    """
    chosen, worth = [], []
    for one, part in zip(terms.series, terms.split(scores), strict=True):
        gains = np.cumsum(part - _TERM_PENALTY, axis=0) - _INPUT_PENALTY
        gains[:-1][np.diff(one.orders) == 0] = 0  # terms of one order go together
        worth.append(gains.max(axis=0))
        chosen.append((np.arange(len(part))[:, None] <= gains.argmax(axis=0)) & (worth[-1] > 0))
    order = np.argsort(-np.array(worth), axis=0, kind="stable")
    lengths = np.take_along_axis(np.array([part.sum(axis=0) for part in chosen]), order, 0)
    fits = np.take_along_axis(lengths.cumsum(axis=0) <= room, order.argsort(axis=0), 0)
    return np.vstack([part & fit for part, fit in zip(chosen, fits, strict=True)])


def _solve(terms: _Terms, chosen: Array, coefficients: Array, rest: Array, slope: Array) -> None:
    """Least squares on the `chosen` terms by conjugate gradients, in place.

    `rest` holds the residuals (runs x outputs), and `slope` their projections on the terms.
    """
    direction = slope = slope * chosen
    steep = (slope**2).sum(axis=0)
    for _ in range(_MOST_STEPS):
        # Stop when the squared gradient is below σ²/n, the variance that a null term explains.
        going = steep > (np.einsum("ij,ij->j", rest, rest) / len(rest) + 1e-12) / len(rest)
        if not going.any():
            return
        change = terms.at_runs(terms.curves(direction * going))
        step = steep * going * len(rest) / np.einsum("ij,ij->j", change, change).clip(TINY)
        coefficients += step * direction
        change *= step
        rest -= change
        slope = terms.project(rest, chosen & going)
        before, steep = steep, (slope**2).sum(axis=0)
        direction = slope + steep / before.clip(TINY) * direction


def _by_chance(own: Array, shared: Array, n: int) -> Array:
    """For each output, whether the main effects pass z-tests of zero covariance (Bonferroni).

    `own` is each effect's variance, and `shared` its covariance with the sum of the others (inputs
    x outputs). Each covariance is tested, and so is their sum.
    """
    variances = own * (own.sum(axis=0) - own) / n
    limit = special.ndtri(_FALSE_ALARMS / 2 / (1 + (own > 0).sum(axis=0))) ** 2
    each = (shared**2 <= limit * variances + 1e-20).all(axis=0)
    return np.asarray(each & (shared.sum(axis=0) ** 2 <= 2 * limit * variances.sum(axis=0) + 1e-20))


def without_other_effects(ranks: list[Ranks], standardised: Array) -> tuple[Powers, list[Array]]:
    """Fit an additive model. Give the `Powers` of its residuals, and each input's fitted curve.

    The residuals plus one input's curve are the partial residuals, from which its index is taken.
    """
    y = np.ascontiguousarray(standardised.T)
    n = len(y)
    series = [Series.of(column_ranks).first(_JOINT_HARMONICS) for column_ranks in ranks]
    terms = _Terms(series, np.cumsum([0, *(len(one.orders) for one in series[:-1])]))
    rest, shape = y.copy(), (sum(len(one.orders) for one in series), y.shape[1])
    coefficients, chosen = np.zeros(shape), np.zeros(shape, bool)
    for _ in range(2):  # weak effects show only once the strong ones are gone
        slope = terms.project(rest, np.ones(shape, bool))
        noise = (np.einsum("ij,ij->j", rest, rest) / (n - 1 - chosen.sum(axis=0)) + 1e-12) / n
        scores = np.where(chosen, 1e12, (coefficients + slope) ** 2 / noise)
        chosen |= _choose(terms, scores, n // _RUNS_PER_TERM)
        _solve(terms, chosen, coefficients, rest, slope)
    own = terms.by_input(coefficients**2)
    shared = terms.by_input(coefficients * terms.project(y - rest, chosen)) - own
    valid = _by_chance(own, shared, n)
    # Independent inputs have uncorrelated effects, so the output's variance is estimated without
    # their sample covariances.
    scale = (1 - valid * shared.sum(axis=0)) ** -0.5
    curves = terms.curves(coefficients * valid * scale)
    y, rest = y * scale, np.where(valid, rest, y) * scale
    squares = rest * (2 * y - rest) + terms.at_runs([curve**2 for curve in curves])
    return powers(rest.T, squares, valid * chosen.sum(axis=0) / n), curves
