"""The largest set of mutually independent columns: the core of a table's inputs."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from gsalab.base.arrays import Array, standardise
from gsalab.data.dependence.sequences import is_quasi_random, without_chessboards
from gsalab.data.roles.values import MANY_LEVELS, Values

# The chance that one independent column is taken to depend on any other.
_LEVEL = 0.002
# Few runs hide an output of many inputs. So at the ends of the table, where outputs stand, a
# slight sign is enough to have a column examined.
_LENIENT_LEVEL, _FEW_DRAWS, _END_COLUMNS = 0.03, 300, 4
_DEGREE = 3


class IndependenceTests:
    """Tests of independence among columns, on polynomials of their ranks."""

    def __init__(self, columns: Sequence[Values]) -> None:
        d = len(columns)
        quantiles = np.array([column.quantiles for column in columns])
        curves, n = _orthonormal(quantiles), quantiles.shape[1]
        flat = curves.reshape(d * _DEGREE, n)
        moments = (flat @ flat.T / n).reshape(d, _DEGREE, d, _DEGREE)
        # Rows that repeat a value are not fresh draws, so a column counts its distinct values.
        levels = np.array([column.sampled_levels for column in columns])
        self.draws = np.where(levels >= MANY_LEVELS, levels, max(levels.max(), MANY_LEVELS))
        draws = np.minimum(np.maximum.outer(self.draws, self.draws), n)
        self.linked = _linked(moments, draws)
        if self.linked.any() and is_quasi_random(quantiles, self.linked):
            moments = without_chessboards(moments, self.linked, quantiles, curves)
            self.linked = _linked(moments, draws)
        self.correlation = moments[:, 0, :, 0]

    def depends(self, at: int, others: list[int]) -> bool:
        """On any one of `others`, or on a sum of them in which no one term stands out."""
        if self.linked[at, others].any():
            return True
        k, spare = len(others), self.draws[at] - len(others) - 1
        if k < 2 or spare < 3:
            return False
        with_others = self.correlation[at, others]
        among = self.correlation[others][:, others] + 1e-9 * np.eye(k)
        share = min(with_others @ np.linalg.solve(among, with_others), 1 - 1e-12)
        at_an_end = at == 0 or at >= len(self.draws) - _END_COLUMNS
        level = _LENIENT_LEVEL if at_an_end and self.draws[at] < _FEW_DRAWS else _LEVEL / 10
        return bool(special.fdtrc(k, spare, share / k / ((1 - share) / spare)) < level)

    def independent_set(self, order: Sequence[int]) -> list[int]:
        """Take columns in this order, each if it is independent of those taken so far."""
        taken: list[int] = []
        for at in order:
            if not self.depends(at, taken):
                taken.append(at)
        return sorted(taken)


def _linked(moments: Array, draws: Array) -> Array:
    smooth = special.chdtrc(_DEGREE**2, draws * (moments**2).sum(axis=(1, 3)))
    monotone = special.chdtrc(1, draws * moments[:, 0, :, 0] ** 2)
    d = len(draws)
    return np.asarray((np.minimum(smooth, monotone) < _LEVEL / (2 * d)) & ~np.eye(d, dtype=bool))


def _orthonormal(quantiles: Array) -> Array:
    """Columns x degrees x rows. Ties leave a column of few levels with fewer polynomials."""
    curves = [standardise(quantiles)]
    for _ in range(_DEGREE - 1):
        curve = curves[-1] * curves[0]
        curve -= curve.mean(axis=1, keepdims=True)
        for lower in curves:
            curve -= lower * (curve * lower).mean(axis=1, keepdims=True)
        spread = curve.std(axis=1, keepdims=True)
        curves.append(curve / np.where(spread > 1e-6, spread, np.inf))
    return np.stack(curves, axis=1)
