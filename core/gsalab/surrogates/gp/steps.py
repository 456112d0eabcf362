"""Find where the output jumps as one input passes a threshold.

A smooth model needs many runs to follow a jump. Given a feature that says on which side of the
threshold a run lies, it needs hardly any.
"""

import numpy as np
from scipy import special

from gsalab.base.arrays import TINY, Array
from gsalab.stats.ranks import FEW_LEVELS
from gsalab.surrogates.gp.members import Process
from gsalab.surrogates.gp.transforms import Features, Step

# The chance of finding a step where the process describes the output, over all cuts (Bonferroni).
_FALSE_ALARM = 0.001
# At least so many runs, and this share of them, lie between a step and the next, or an end.
_FEWEST, _LEAST_SHARE = 8, 0.03
_MOST_AT_ONCE = 4


def find_steps(process: Process, X: Array, features: Features) -> list[tuple[int, Step]]:
    """Further steps along the numbers, by forward selection in generalised least squares.

    With W the process's whitener, an indicator s lowers the residual sum of squares of r = W y by
    (r'W s)² / |W s|². Cumulative sums of the columns of W give W s for every cut of an input.
    """
    W, n = process.whitener, len(process.values)
    residuals, least = W @ process.values, max(_FEWEST, round(_LEAST_SHARE * n))
    basis, steps = _unit(W.sum(axis=1))[:, None], list[tuple[int, Step]]()
    inputs, known = features.numbers, [(at, step) for _, at, step in features.steps]
    limit = special.chdtri(1, _FALSE_ALARM / max(n * len(inputs), 1))
    for _ in range(_MOST_AT_ONCE):
        residuals -= basis @ (residuals @ basis)
        best, most = None, limit * (residuals @ residuals) / n
        for at in inputs.tolist():
            order = np.argsort(X[:n, at], kind="stable")
            x = X[order, at]
            cuts = np.flatnonzero(np.diff(x))
            taken = np.searchsorted(x, [s.above for j, s in (*known, *steps) if j == at])
            inner = cuts[np.abs(cuts[:, None] + 1 - [0, *taken, n]).min(axis=1) >= least]
            if len(cuts) < FEW_LEVELS or not len(inner):
                continue
            below = W.T[order].cumsum(axis=0)[inner]
            whole = np.einsum("ij,ij->i", below, below)
            own = whole - ((below @ basis) ** 2).sum(axis=1)
            gains = (below @ residuals) ** 2 / np.maximum(own, 1e-9 * whole + TINY)
            if gains[k := int(gains.argmax())] > most:
                best, most = (at, Step(x[inner[k]], x[inner[k] + 1]), below[k]), gains[k]
        if best is None:
            break
        steps.append(best[:2])
        basis = np.column_stack([basis, _unit(best[2] - basis @ (best[2] @ basis))])
    return steps


def _unit(vector: Array) -> Array:
    return np.asarray(vector / np.linalg.norm(vector))
