"""Reference values by brute force, from the definitions and with no code of the estimators."""

from collections.abc import Callable

import numpy as np
from scipy.stats import qmc

from gsalab.arrays import Array

OnUnitCube = Callable[[Array], Array]


def moment_free(
    function: OnUnitCube, d: int, points: int = 100, power: int = 17
) -> dict[str, Array]:
    """delta and pawn by a double loop: fix one input at each of many values, and vary the rest."""
    overall = np.sort(function(qmc.Sobol(d, rng=1).random(2**19) + 2.0**-31))
    edges = np.unique(overall[np.linspace(0, len(overall) - 1, 257).astype(int)[1:-1]])
    base = np.bincount(np.searchsorted(edges, overall), minlength=len(edges) + 1) / len(overall)
    inner = qmc.Sobol(d, rng=2).random(2**power) + 2.0**-31
    found = np.zeros((2, d))
    for at in range(d):
        u = inner.copy()
        for value in (np.arange(points) + 0.5) / points:
            u[:, at] = value
            below = np.searchsorted(np.sort(function(u)), edges, "right") / len(u)
            gap = np.diff([0, *below, 1]) - base
            found[:, at] += np.array([np.abs(gap).sum() / 2, np.abs(gap.cumsum()).max()]) / points
    return {"delta": found[0], "pawn": found[1]}
