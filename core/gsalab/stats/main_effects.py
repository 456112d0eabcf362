"""The mean of the output given one input, as a short cosine series in that input's rank.

Folding the ordered runs into a triangular wave and taking its Fourier transform, as EASI does, is
a cosine transform. Doing it on narrow classes of runs keeps ties together and makes it cheap.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import special

from gsalab.base.arrays import Array
from gsalab.results.result import Index
from gsalab.stats.intervals import share_interval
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
    noise = special.betaincinv(dof / 2, np.maximum(n - 1 - dof, 1) / 2, 0.95)
    noise += used - dof / (n - 1)
    value, low, high, floor = (
        np.clip((share - used * total) / (1 - used), 0, 1)
        for share in (raw, *share_interval(raw, error), noise * total)
    )
    # An index below 4/n is a correlation within two standard errors of zero: never ruled out.
    high = np.maximum(high, 4 / n)
    return [Index(labels, *row) for row in zip(value, low, high, floor, strict=True)]
