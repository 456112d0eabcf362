"""Tell the patterns of a Sobol' sequence from dependence between the inputs.

Such a sequence fills most pairs of inputs far more evenly than random draws. But beyond a handful
of inputs, it leaves some pairs like a chessboard: a square wave in one input (a Walsh function of
its quantile) always agrees with one in the other. The inputs are independent all the same.
"""

from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np
from scipy import linalg, special

from gsalab.base.arrays import Array, standardise
from gsalab.stats.ranks import FEW_LEVELS, class_sums, joint_counts

# Whether a sample is quasi-random is judged on so many columns, by a test of this level.
JUDGED_COLUMNS, _LEVEL = 20, 0.001
# A pair with this rank correlation is dependent, even if a sequence made it so.
_PLAINLY_CORRELATED = 0.5
# The square waves are constant within each of so many classes. Finer ones hardly show in curves.
_CLASSES = 64
# A square wave correlates with a smooth curve by 0.9 at most, so its product is larger by this.
_CLEARLY = 1.05
# Taking out the largest squares can uncover smaller ones.
_ROUNDS = 4


def is_quasi_random(quantiles: Array, linked: Array) -> bool:
    """Whether too many pairs are less correlated than three in four random ones would be.

    Pairs that seem `linked` (columns x columns) do not count.
    """
    z = standardise(quantiles[:JUDGED_COLUMNS])
    free = np.triu(~linked[: len(z), : len(z)], 1)
    scores = (z @ z.T)[free] ** 2 / z.shape[1]  # χ² with one degree of freedom, if random
    slight = np.count_nonzero(scores < special.chdtri(1, 3 / 4))
    return bool(special.bdtrc(slight - 1, len(scores), 1 / 4) < _LEVEL)


def without_chessboards(products: Array, linked: Array, quantiles: Array, terms: Array) -> Array:
    """The `products` of the pairs that seem `linked`, less what they owe to square waves.

    `terms` (columns x terms x runs) are orthonormal curves of the `quantiles`, the first a trend.
    `products` are their mean products, with the axes columns x terms twice.
    """

    @cache
    def waves(at: int) -> _SquareWaves:
        return _SquareWaves.of(quantiles[at], terms[at])

    rest = products.copy()
    doubtful = linked & (np.abs(products[:, 0, :, 0]) < _PLAINLY_CORRELATED)
    for i, j in np.argwhere(np.triu(doubtful, 1)).tolist():
        rest[i, :, j] = _smooth_part(products[i, :, j], waves(i), waves(j))
        rest[j, :, i] = rest[i, :, j].T
    return rest


@dataclass(frozen=True)
class _SquareWaves:
    """Orthonormal step functions of one column, as `waves` (waves x classes) of each run's class.

    `classes` are the runs' labels and the classes' sizes. `in_terms` (terms x waves) holds the
    waves' mean products with the column's terms.
    """

    classes: tuple[Array, Array]
    waves: Array
    in_terms: Array

    @classmethod
    def of(cls, quantiles: Array, terms: Array) -> Self:
        """The terms of a column with few levels are steps already, and serve as its waves."""
        _, first, levels = np.unique(quantiles, return_index=True, return_inverse=True)
        if len(first) <= FEW_LEVELS:
            return cls((levels, np.bincount(levels)), terms[:, first], np.eye(len(terms)))
        labels, waves = (quantiles * _CLASSES).astype(np.intp), linalg.hadamard(_CLASSES)[1:]
        in_terms = (waves @ class_sums(labels, _CLASSES, terms.T)).T / len(labels)
        return cls((labels, np.bincount(labels, minlength=_CLASSES)), waves, in_terms)


def _smooth_part(products: Array, left: _SquareWaves, right: _SquareWaves) -> Array:
    """Dependence is smooth, so its largest product is one of curves.

    A product of square waves that is larger than all of those is the sequence's own.
    """
    counts = joint_counts(left.classes, right.classes)
    of_waves = left.waves @ counts @ right.waves.T / counts.sum()
    rest = products
    for _ in range(_ROUNDS):
        larger = np.abs(of_waves) > _CLEARLY * np.abs(rest).max()
        rest = products - left.in_terms @ (of_waves * larger) @ right.in_terms.T
    return np.asarray(rest)
