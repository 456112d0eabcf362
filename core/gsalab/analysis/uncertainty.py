"""The distribution of an output: the rows that are a fair sample of it, and its description."""

from bisect import bisect_left
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy import special

from gsalab.base.arrays import ROUNDING, Array, evenly
from gsalab.data.dataset import Variable
from gsalab.data.structure.grid import level_weights
from gsalab.designs.layouts import CurveLayout, Layout, MorrisLayout, PairedLayout
from gsalab.designs.planned import GridLayout
from gsalab.results.analysis import DistributionFunction, Histogram, Uncertainty
from gsalab.results.result import Estimate
from gsalab.stats.intervals import ends, t_interval, z_interval

QUANTILES = (0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99)


@dataclass(frozen=True)
class Draws:
    """`rows` are a fair sample of the inputs, or with `exact` every cell of a grid.

    `blocks` numbers the sets of those rows that are independent of each other, unless each row is.
    Each row is worth `worth` independent runs. `weights` are the chances of a grid's cells, if they
    differ.
    """

    rows: Array
    blocks: Array | None = None
    worth: float = 1.0
    exact: bool = False
    weights: Array | None = None


def find_draws(layout: Layout | None, inputs: list[Variable], known: Array) -> Draws | None:
    """Among the `known` rows. None for a design that only takes steps, as Morris's or a sweep."""
    fair = layout.plain_rows() if layout else slice(None)
    if fair is None or isinstance(layout, MorrisLayout):
        return None
    if isinstance(layout, CurveLayout) and len(layout.rows) > 1:
        ran = known[layout.rows]
        return Draws(layout.rows[ran], np.nonzero(ran)[0])
    if isinstance(layout, GridLayout):
        return _cells(layout, inputs, known)
    rows = np.arange(len(known))[fair]
    # The second half of a paired design repeats the values of the first.
    worth = 0.5 if isinstance(layout, PairedLayout) else 1.0
    return Draws(rows[known[rows]], None, worth)


def _cells(grid: GridLayout, inputs: list[Variable], known: Array) -> Draws:
    weights = np.ones(())
    for variable, levels in zip(inputs, grid.levels, strict=True):
        own = level_weights(variable, levels)
        weights = np.multiply.outer(weights, np.ones(len(levels)) if own is None else own)
    ran = (grid.rows >= 0) & known[grid.rows]
    unequal = np.ptp(weights) > ROUNDING * weights.max()
    complete = bool((grid.rows >= 0).all())
    return Draws(grid.rows[ran], exact=complete, weights=weights[ran] if unequal else None)


def describe(ascending: Array, independent: int | None = None) -> Uncertainty:
    """Moments and quantiles with intervals, a histogram and the distribution function.

    If the runs are replicates, the intervals are those of the number of `independent` ones.
    """
    n = len(ascending)
    steps, independent = evenly(n, 101), independent or n
    mean, sd, variance, skewness, excess_kurtosis = _moments(ascending, independent)
    return Uncertainty(
        runs=n,
        min=ascending[0],
        max=ascending[-1],
        mean=mean,
        sd=sd,
        variance=variance,
        skewness=skewness,
        excess_kurtosis=excess_kurtosis,
        quantiles=_quantiles(ascending, independent),
        histogram=_histogram(ascending),
        cdf=DistributionFunction(values=ascending[steps], probabilities=(steps + 1) / n),
    )


def describe_population(values: Array, weights: Array | None) -> Uncertainty:
    """The same for values that are all there are, as on a grid: no figure has an error."""

    def exact(value: float | None) -> Estimate:
        return Estimate(value, value, value)

    order, n = values.argsort(), len(values)
    y, p = values[order], np.full(n, 1 / n) if weights is None else weights[order] / weights.sum()

    def quantiles(shares: Array) -> Array:
        """Where the distribution function is level at a share, the middle of that stretch."""
        low, high = (y[np.searchsorted(p.cumsum()[:-1], shares + by)] for by in (-1e-12, 1e-12))
        return np.asarray(low / 2 + high / 2)

    peak = float(np.abs(y).max()) or 1.0
    mean = float(p @ (y / peak))
    spread = float(np.sqrt(p @ (y / peak - mean) ** 2))
    z, sd = (y / peak - mean) / (spread or 1.0), spread * peak
    return replace(
        describe(quantiles((np.arange(n) + 0.5) / n)),  # for the histogram
        min=y[0],
        max=y[-1],
        mean=exact(mean * peak),
        sd=exact(sd),
        variance=exact(sd * sd),
        skewness=exact(float(p @ z**3) if spread else None),
        excess_kurtosis=exact(float(p @ z**4) - 3 if spread else None),
        quantiles={f"{q:g}": exact(float(quantiles(np.array(q)))) for q in QUANTILES},
    )


def _moments(y: Array, independent: int) -> tuple[Estimate, ...]:
    """The mean, standard deviation, variance, skewness and excess kurtosis.

    Intervals follow from each moment's influence function; the variance's is on a log scale.
    """
    n, peak = len(y), float(max(abs(y[0]), abs(y[-1]))) or 1.0
    z = y / peak
    centre = float(z.mean())
    z -= centre
    spread = float(np.sqrt(z @ z / n))
    z /= spread or 1.0
    z2 = z * z
    z3, z4 = z2 * z, z2 * z2
    m3, m4, m5, m6, m8 = (
        float(a @ b) / n for a, b in ((z2, z), (z2, z2), (z3, z2), (z3, z3), (z4, z4))
    )
    mean, sd = centre * peak, spread * peak * (n / max(n - 1, 1)) ** 0.5
    n = independent
    half_width = float(t_interval(max(n - 1, 1))) * sd / n**0.5
    ratio = float(np.exp(z_interval() * np.sqrt(max(m4 - 1, 0) / n) / 2))
    low, high = sd / ratio, sd * ratio
    skew = m6 - 3 * m3 * m5 - 6 * m4 + 9 + m3**2 * (9 * m4 + 35) / 4
    kurt = m8 - 4 * m4 * m6 - 8 * m3 * m5 + 4 * m4**3 - m4**2 + 16 * m3**2 * (m4 + 1)

    def shape(value: float, variance: float) -> Estimate:
        error = z_interval() * (max(variance, 0) / n) ** 0.5
        return Estimate(value, value - error, value + error) if spread else Estimate(*[None] * 3)

    return (
        Estimate(mean, mean - half_width, mean + half_width),
        Estimate(sd, low, high),
        Estimate(sd * sd, low * low, high * high),
        shape(m3, skew),
        shape(m4 - 3, kurt),
    )


@lru_cache(maxsize=32)
def _order_statistics(n: int, lower: float, upper: float) -> tuple[list[int], list[int]]:
    """The positions between which each quantile lies, with a chance of `upper - lower` or more."""
    low = [_binomial_quantile(lower, n, p) - 1 for p in QUANTILES]
    return low, [_binomial_quantile(upper, n, p) for p in QUANTILES]


def _binomial_quantile(level: float, n: int, p: float) -> int:
    """The least k with P(X <= k) >= level, for X ~ Binomial(n, p)."""
    return bisect_left(range(n), level, key=lambda k: special.bdtr(k, n, p))


def _quantiles(y: Array, independent: int) -> dict[str, Estimate]:
    """A bound that would lie beyond the runs is None."""
    n, quantiles = len(y), {}
    for p, low, high in zip(QUANTILES, *_order_statistics(independent, *ends()), strict=True):
        low, high = (low + 1) * n // independent - 1, high * n // independent
        at, part = divmod(p * (n - 1), 1)
        below, above = y.item(int(at)), y.item(min(int(at) + 1, n - 1))
        value = min(max((1 - part) * below + part * above, below), above)
        bounds = y.item(low) if low >= 0 else None, y.item(high) if high < n else None
        quantiles[f"{p:g}"] = Estimate(value, *bounds)
    return quantiles


def histogram_edges(low: float, high: float, runs: int) -> Array:
    bins = min(max(int(2 * runs ** (1 / 3)), 8), 60)
    share = np.arange(bins + 1) / bins
    return (1 - share) * low + share * high


def _histogram(y: Array) -> Histogram:
    edges = histogram_edges(y[0], y[-1], len(y))
    starts = np.searchsorted(y, edges)
    starts[0], starts[-1] = 0, len(y)
    return Histogram(edges=edges, counts=np.diff(starts))
