"""Find exact linear constraints among the inputs, such as shares that sum to one.

A constraint is a weighted sum of inputs that varies no more than the rounding of their values
explains, and far less than it would if they were independent.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from gsalab.base.arrays import Array, evenly
from gsalab.base.wording import listing

# The search uses this many runs, or four for each input. What it finds is checked on all runs.
_SEARCHED_RUNS = 1000
# With fewer runs to spare than this, beyond one for each input, some sum is constant by chance.
_SPARE_RUNS = 10
# A constrained sum has at most this share of the variance that independent inputs would give it.
# Fifty percentages, rounded to whole numbers, leave 0.02.
_MOST_LEFT = 0.05
# The variance of a sum may exceed that expected from rounding by this factor. Two independent
# inputs of two levels each give a factor of 3.
_ROUNDING_SLACK = 2.0
# Any value may be off by this share of its input's interquartile range, as a solver leaves it.
_SOLVER_ERROR = 1e-3
# An input belongs to a constraint if its weight is this many standard errors from zero.
_CLEAR_WEIGHT = 5.0


@dataclass(frozen=True)
class Constraint:
    """In every run Σ weights[i] · x[members[i]] = total, to rounding.

    No member can vary while the others are held. Several constraints may share members.
    """

    members: tuple[int, ...]
    weights: tuple[float, ...]
    total: float

    @property
    def is_sum(self) -> bool:
        """Whether the members are the parts of a fixed whole, as in a mixture."""
        return set(self.weights) == {1.0}

    def describe(self, names: Sequence[str]) -> str:
        members = listing(names[at] for at in self.members)
        if self.is_sum:
            return f"{members} sum to {self.total:.3g}"
        return f"{members} obey an exact linear relation"


def find_constraints(X: Array, numeric: Sequence[int]) -> list[Constraint]:
    """A basis of the constraints among the `numeric` columns, each with few members."""
    sample = X[evenly(len(X), max(_SEARCHED_RUNS, 4 * len(numeric)))]
    columns = np.array([at for at in numeric if np.ptp(sample[:, at]) > 0], np.intp)
    if len(columns) < 2 or len(X) < _SPARE_RUNS:
        return []
    values = sample[:, columns]
    centre, spans = values.mean(axis=0), np.ptp(values, axis=0)
    scale = ((values - centre) / spans).std(axis=0) * spans
    z = (values - centre) / scale
    if len(z) >= len(columns) + _SPARE_RUNS:
        candidates = _weighted_sums(z, values, scale)
    else:
        candidates = _neighbouring_sums(z, scale)
    confirmed = (
        _confirm(X, columns[members], weights / scale[members], values[:, members], scale[members])
        for members, weights in candidates
    )
    return sorted(filter(None, confirmed), key=lambda constraint: constraint.members)


def _confirm(
    X: Array, members: Array, fitted: Array, sample: Array, scale: Array
) -> Constraint | None:
    """Test a candidate on all runs. `sample` and `scale` are those of its members."""
    centre = np.median(sample, axis=0)
    deviations = X[:, members] - centre
    # Inputs that seldom leave one value can agree by chance in the few runs where they do.
    if np.count_nonzero(deviations.any(axis=1)) < min(len(X) - 1, len(members) + _SPARE_RUNS):
        return None
    errors = _rounding_errors(sample, scale)
    # Equal weights are tried first, since fitted ones would miss them by the rounding.
    for weights in (np.ones(len(members)), fitted / fitted[np.abs(fitted).argmax()]):
        unit = np.abs(weights * scale).max()
        sums = deviations @ weights / unit
        rounding, independent = (np.sum((weights * sd / unit) ** 2) for sd in (errors, scale))
        if sums.var() <= min(_ROUNDING_SLACK * rounding, _MOST_LEFT * independent):
            total = float(sums.mean() * unit + centre @ weights)
            total = 0.0 if abs(total / unit) < np.sqrt(rounding) else total
            return Constraint(tuple(members.tolist()), tuple(weights.tolist()), total)
    return None


def _weighted_sums(z: Array, values: Array, scale: Array) -> list[tuple[Array, Array]]:
    """Members, and weights on the standardised inputs `z`, of the sums that hardly vary."""
    n, d = z.shape
    variances, directions = np.linalg.eigh(z.T @ z / n)
    # Chance alone brings the least eigenvalue down to (1 - √(d/n))² (Marchenko and Pastur).
    small = variances < _MOST_LEFT * (1 - np.sqrt(d / n)) ** 2
    if not small.any():
        return []
    # Of those directions, keep the ones that rounding explains: the rest are strong correlations.
    noise = directions[:, small] * (_rounding_errors(values, scale) / scale)[:, None]
    ratios, mixes = linalg.eigh(np.diag(variances[small]), noise.T @ noise)
    null = directions[:, small] @ mixes[:, ratios < _ROUNDING_SLACK]
    if not null.size:
        return []
    # Each constraint is solved for one of its members, by regression on the inputs that stay free.
    order = linalg.qr(np.linalg.qr(null)[0].T, mode="r", pivoting=True)[1]
    solved, free = np.split(order, [null.shape[1]])
    inverse = np.linalg.pinv(z[:, free])
    sums = []
    for at in solved:
        slopes = inverse @ z[:, at]
        spread = np.linalg.norm(z[:, at] - z[:, free] @ slopes) / np.sqrt(n - len(free) - 1)
        errors = max(spread, 1e-9) * np.linalg.norm(inverse, axis=1)
        others = free[np.abs(slopes) > _CLEAR_WEIGHT * errors]
        weights = np.append(np.linalg.lstsq(z[:, others], z[:, at])[0], -1)
        members = np.append(others, at)
        sums.append((np.sort(members), weights[np.argsort(members)]))
    return sums


def _neighbouring_sums(z: Array, scale: Array) -> list[tuple[Array, Array]]:
    """With too few runs to fit weights: plain sums of columns that stand side by side."""
    weights = scale / scale.max()
    running = np.pad((z * weights).cumsum(axis=1), ((0, 0), (1, 0)))
    products, independent = running.T @ running / len(z), np.cumsum([0, *weights**2])
    start, end = np.triu_indices(len(products), 2)
    variances = products[start, start] + products[end, end] - 2 * products[start, end]
    small = np.flatnonzero(variances < _MOST_LEFT * (independent[end] - independent[start]))
    sums, taken = [], np.zeros(len(scale), bool)
    # Steady and short sums come first, since two sets side by side have a constant sum too.
    merit = variances[small].clip(1e-12 * independent[-1]) * (end - start)[small]
    for at in small[np.argsort(merit)]:
        if not taken[start[at] : end[at]].any():
            members = np.arange(start[at], end[at])
            taken[members] = True
            sums.append((members, weights[members]))
    return sums


def _rounding_errors(values: Array, scale: Array) -> Array:
    """For each column, the standard deviation of the error that rounding may have left in it."""
    ascending = np.sort(values, axis=0)
    gaps = np.diff(ascending, axis=0)
    step = np.where(gaps > 0, gaps, np.inf).min(axis=0)  # rounding to fixed decimals
    magnitude = 10 ** np.floor(np.log10(np.where(values == 0, 1, np.abs(values))))
    for digits in range(7, 1, -1):  # rounding to significant digits
        last_digit = magnitude / 10 ** (digits - 1)
        whole = (np.abs(values / last_digit - np.round(values / last_digit)) < 1e-6).all(axis=0)
        typical = scale * np.sqrt(np.mean((last_digit * (values != 0) / scale) ** 2, axis=0))
        step = np.where(whole, np.maximum(step, typical), step)
    middle = ascending[3 * len(values) // 4] - ascending[len(values) // 4]
    # The last floor is the error of the eigenvalues, which are squares in double precision.
    return np.asarray(np.max([step / np.sqrt(12), _SOLVER_ERROR * middle, 1e-6 * scale], axis=0))
