"""The mean of the output given one input, as a short cosine series in that input's rank.

Folding the ordered runs into a triangular wave and taking its Fourier transform, as EASI does, is
a cosine transform. Doing it on narrow classes of runs keeps ties together and makes it cheap.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from gsalab.arrays import Array
from gsalab.intervals import share_interval
from gsalab.ranking import Ranking, class_sums, harmonic_basis
from gsalab.results import Index

MOST_HARMONICS = 96
_FEWEST_HARMONICS = 4
# A harmonic must explain this many times what noise would, on average, to extend the series.
_PENALTY = 3.0


@dataclass(frozen=True)
class Powers:
    """Standardised outputs side by side with their squares and cubes (runs x 3 outputs)."""

    table: Array
    fourth: Array

    @property
    def y(self) -> Array:
        return self.table[:, : len(self.fourth)]


def powers(standardised: Array) -> Powers:
    m, n = standardised.shape
    table = np.empty((n, 3, m))
    table[:, 0] = standardised.T
    np.multiply(table[:, 0], table[:, 0], out=table[:, 1])
    np.multiply(table[:, 1], table[:, 0], out=table[:, 2])
    return Powers(table.reshape(n, 3 * m), np.einsum("ij,ij->j", table[:, 1], table[:, 1]) / n)


@dataclass(frozen=True)
class MainEffect:
    """For each output: `raw`, the share of variance in `dof` terms, and its standard `error`.

    `used` is the share of the noise that those terms take up: dof/(N - 1) where noise is even.
    `curve` (classes x outputs) is the fitted mean in the classes that `labels` give each run.
    """

    labels: Array
    curve: Array
    raw: Array
    dof: Array
    used: Array
    error: Array

    @property
    def p_value(self) -> Array:
        rest = np.maximum(len(self.labels) - 1 - self.dof, 1)
        return np.asarray(special.betainc(rest / 2, self.dof / 2, np.clip(1 - self.raw, 0, 1)))

    def influence(self, y: Array) -> Array:
        """What each run (of runs x outputs) adds to the share."""
        return np.asarray((1 - self.raw) * y**2 - (y - self.curve[self.labels]) ** 2)


def fit_main_effect(ranking: Ranking, moments: Powers, harmonics: int | None = None) -> MainEffect:
    n = ranking.n
    labels, sizes = ranking.classes(max(384, int(n**0.5)), fine_tails=harmonics is None)
    first, second, third = np.split(class_sums(labels, len(sizes), moments.table) / n, 3, axis=1)
    most = harmonics or max(2, min(MOST_HARMONICS, n // 6))
    basis, orders = harmonic_basis(ranking, sizes, most, trend=harmonics is None)
    coefficients = basis.T @ first
    explained = np.cumsum(coefficients**2, axis=0)
    shares = (sizes / n)[:, None]
    noise = _class_noise(first / shares, second / shares, sizes)
    # Noise need not be even: each term takes up the noise of the classes where it is large.
    taken = (shares * basis**2).T @ noise / (shares * noise).sum(axis=0)
    dof = np.full(first.shape[1], len(orders))
    if harmonics is None and not ranking.discrete:
        dof = _series_length(explained, orders, np.maximum(taken, 1).cumsum(axis=0), n)
    raw = explained[dof - 1, np.arange(len(dof))]
    curve = basis @ (coefficients * (np.arange(len(orders))[:, None] < dof))
    leverage = shares * np.cumsum(basis**2, axis=1)[:, dof - 1]
    if harmonics is None and n >= 8 * len(sizes):
        # What no series of this length can follow still shows in the class means.
        every, spare = (first**2 / shares).sum(axis=0), (1 - shares - leverage).clip(0) * noise
        rough = (every - raw - 1e-12) * n > spare.sum(axis=0) + 6 * np.sqrt(
            2 * (spare * noise).sum(axis=0)
        )
        raw, curve = np.where(rough, every, raw), np.where(rough, first / shares, curve)
        dof, leverage = np.where(rough, len(sizes) - 1, dof), np.where(rough, 1 - shares, leverage)
    used = (leverage * noise).sum(axis=0) / (shares * noise).sum(axis=0) / (n - 1)
    # The mean square of the influence function, -S y² + 2 m y - m², from sums within classes.
    square = curve * curve
    inner = (4 + 2 * raw) * square * second - 4 * curve * (raw * third + square * first)
    variance = raw**2 * moments.fourth + (inner + square * square * shares).sum(axis=0)
    return MainEffect(
        labels,
        curve,
        np.minimum(raw, 1),
        dof,
        np.minimum(used, 0.9),
        np.sqrt(np.maximum(variance, 0) / n),
    )


def _class_noise(means: Array, squares: Array, sizes: Array) -> Array:
    """The variance within each class; for a class of one run, from the step to the next class."""
    steps = np.diff(means, axis=0, append=means[-2:-1]) ** 2 / 2
    within = (squares - means**2) * (sizes / np.maximum(sizes - 1, 1))[:, None]
    return np.asarray(np.where(sizes[:, None] > 1, within, steps).clip(1e-12))


def _series_length(explained: Array, orders: Array, cost: Array, n: int) -> Array:
    """Twice the length that predicts best: debiasing pays for noise, but not for a cut tail."""
    spare = n - 2 - np.arange(len(orders))[:, None]
    criterion = np.log(np.maximum(1 - explained, 1e-12)) + _PENALTY * cost / np.maximum(spare, 1)
    wanted = np.maximum(2 * orders[criterion.argmin(axis=0)], _FEWEST_HARMONICS)
    return np.asarray(np.searchsorted(orders, wanted, "right"))


def first_order(
    labels: Sequence[str], effects: Sequence[MainEffect], errors: Sequence[Array] | None = None
) -> list[Index]:
    """Debiased indices, (S - λ)/(1 - λ) with λ the share of the noise that was fitted."""
    n = len(effects[0].labels)
    raw, dof = np.array([e.raw for e in effects]).T, np.array([e.dof for e in effects]).T
    error = np.array([e.error for e in effects] if errors is None else errors).T
    noise = special.betaincinv(dof / 2, np.maximum(n - 1 - dof, 1) / 2, 0.95)
    used = np.array([e.used for e in effects]).T
    noise += used - dof / (n - 1)
    value, low, high, floor = (
        np.clip((share - used) / (1 - used), 0, 1)
        for share in (raw, *share_interval(raw, error), noise)
    )
    high = np.maximum(high, 4 / n)  # the debiased share may fall below zero; the true one cannot
    return [Index(labels, *row) for row in zip(value, low, high, floor, strict=True)]
