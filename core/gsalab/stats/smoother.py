"""The mean of the output given one input, as a curve to draw, with a pointwise confidence band.

An index needs all the variance that a series can find, so `main_effects.py` fits generously. A
picture needs the opposite: no bend that the runs do not demand. So this takes the simplest of a
straight line, natural cubic splines and a monotone step function, by a criterion like Schwarz's.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy
from scipy import linalg

from gsalab.base.arrays import Array
from gsalab.stats.intervals import z_interval
from gsalab.stats.ranks import Ranks, middles

# The runs are pooled into this many classes, which is finer than a chart can show.
_CLASSES = 200
# Numbers of knots to try, each about √2 times the last. A knot needs this many runs.
_KNOTS, _RUNS_PER_KNOT = (3, 4, 5, 7, 10, 14, 20, 28), 8
# A smooth distribution function passes through the extremes and the quartiles.
_QUANTILE_KNOTS = 5
# Knots that agree to this many decimals of the range are one: a spline between them would overflow.
_KNOT_DECIMALS = 12
# The band has the error of a spline with this many more coefficients than the chosen curve, and
# their squared difference: room for the bends that were too slight to be kept.
_SPARE_KNOTS = 3
# Variances are averaged over this fraction of the classes: enough to be steady, yet local.
_WINDOW = 0.15
# A step costs two parameters: its height and its place.
_PER_STEP = 2


@dataclass(frozen=True)
class Curve:
    """`y` at the input's values `x`, each with a standard `error` and a bound on its `bias`."""

    x: Array
    y: Array
    error: Array
    bias: Array | float = 0.0

    @property
    def half_width(self) -> Array:
        return np.asarray(z_interval() * self.error + self.bias)


def smooth(x: Array, column_ranks: Ranks, y: Array) -> Curve:
    """Minimises RSS + ln(n) Σ h σ², with h each class's leverage and σ² the noise near it.

    Using the local noise keeps a noisy stretch from passing for a bend.
    """
    labels, sizes = column_ranks.classes(_CLASSES)
    places, means = (np.bincount(labels, values) / sizes for values in (x, y))
    within = np.bincount(labels, (y - means[labels]) ** 2)
    if column_ranks.discrete or len(sizes) < _KNOTS[0]:
        pooled = within.sum() / max(len(y) - len(sizes), 1)  # counts as one more run of each level
        return Curve(places, means, np.sqrt((within + pooled) / sizes) / np.sqrt(sizes))
    noise, root = _local_noise(means, within, sizes), np.sqrt(sizes)
    # A value that many runs share, such as zero, may have a mean of its own.
    atoms = np.eye(len(sizes))[:, sizes > max(2 * np.median(sizes), len(y) / _KNOTS[-1])]
    quantiles = middles(np.minimum(sizes, np.median(sizes)))

    def orthonormal(basis: Array) -> Array:
        return np.asarray(linalg.orth(root[:, None] * np.hstack([basis, atoms])))

    def criterion(fit: tuple[Array, Array]) -> float:
        return float(sizes @ (means - fit[0]) ** 2 + np.log(len(y)) * fit[1] @ noise)

    most = min(len(sizes), len(y) // _RUNS_PER_KNOT)
    spaces = map(orthonormal, _bases(places, quantiles, most))
    fits = [(q @ (root * means @ q) / root, np.vecdot(q, q)) for q in spaces]
    curve, leverage = min([*fits, _steps(means, sizes)], key=criterion)
    knots = max(2, min(round(leverage.sum()) + _SPARE_KNOTS, most))
    q = orthonormal(_spline(quantiles, quantiles, knots))
    left_out = _local_mean((q @ (root * means @ q) / root - curve) ** 2)
    return Curve(places, curve, np.sqrt((q @ q.T) ** 2 @ noise / sizes + left_out))


def _local_noise(means: Array, within: Array, sizes: Array) -> Array:
    """The variance of one run near each class: from within the classes, and between neighbours."""
    steps = np.diff(means) ** 2 / (1 / sizes[1:] + 1 / sizes[:-1])
    squares = within + (np.append(steps, steps[-1]) + np.append(steps[0], steps)) / 2
    return _local_mean(squares / sizes)


def _local_mean(squares: Array) -> Array:
    window = max(_KNOTS[0], int(_WINDOW * len(squares)))
    return np.asarray(scipy.ndimage.uniform_filter1d(squares, window).clip(0))


def _bases(places: Array, quantiles: Array, most: int) -> Iterator[Array]:
    """A straight line, then splines of the value and, for skewed inputs, of its quantile."""
    scaled = (places - places[0]) / (places[-1] - places[0])
    yield np.column_stack([1 - scaled, scaled])
    spread_out = _smooth_quantiles(scaled, quantiles)
    for knots in _KNOTS:
        if knots <= most:
            yield from (_spline(t, quantiles, knots) for t in (scaled, spread_out))


def _knots(t: Array, quantiles: Array, number: int) -> Array:
    """The values of `t`, which lies in [0, 1], at equal steps of the quantile."""
    at = np.interp(np.linspace(quantiles[0], quantiles[-1], number), quantiles, t)
    return np.unique(at.round(_KNOT_DECIMALS))


def _smooth_quantiles(t: Array, quantiles: Array) -> Array:
    """A smooth distribution function at `t`. The raw ranks would make a ragged curve."""
    at = _knots(t, quantiles, _QUANTILE_KNOTS)
    return np.asarray(scipy.interpolate.PchipInterpolator(at, np.interp(at, t, quantiles))(t))


def _spline(t: Array, quantiles: Array, knots: int) -> Array:
    """A basis of the natural cubic splines of `t` (its values x knots)."""
    at = _knots(t, quantiles, knots)
    return np.asarray(scipy.interpolate.CubicSpline(at, np.eye(len(at)), bc_type="natural")(t))


def _steps(means: Array, sizes: Array) -> tuple[Array, Array]:
    """The better isotonic regression and its leverages. A spline would overshoot at a jump."""
    fits = (
        scipy.optimize.isotonic_regression(means, weights=sizes, increasing=up) for up in (1, 0)
    )
    best = min(fits, key=lambda fit: sizes @ (means - fit.x) ** 2)
    return best.x, _PER_STEP * sizes / np.repeat(best.weights, np.diff(best.blocks))
