"""95% intervals from standard errors, and standard errors for runs that are not independent."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from gsalab.arrays import Array
from gsalab.ranking import Ranking, class_sums

Z95 = float(special.ndtri(0.975))
Z_ONE_SIDED = float(special.ndtri(0.95))


def t95(dof: float | Array) -> Array:
    return np.asarray(special.stdtrit(dof, 0.975))


def correlation_interval(r: Array, error: Array) -> tuple[Array, Array]:
    """Symmetric on Fisher's scale, so that it stays within ±1."""
    inner = np.clip(r, -1 + 1e-12, 1 - 1e-12)
    centre, reach = np.arctanh(inner), Z95 * error / (1 - inner**2)
    return np.minimum(np.tanh(centre - reach), r), np.maximum(np.tanh(centre + reach), r)


def share_interval(share: Array, error: Array) -> tuple[Array, Array]:
    """For a share of variance, which behaves as a squared correlation."""
    root = np.sqrt(np.clip(share, 1e-300, 1))
    low, high = correlation_interval(root, error / (2 * root))
    return np.maximum(low, 0) ** 2, high**2


def without_main_effects(values: Array, rankings: Sequence[Ranking]) -> Array:
    """What is left of `values` (runs x anything) once each input's own effect is taken out.

    A design that stratifies every input integrates those effects almost exactly (Stein 1987), so
    only the rest causes error. The rest is scaled up for the degrees of freedom that were used.
    """
    n, used = len(values), 1
    rest = values - values.mean(axis=0)
    most = min(40, n // (8 * len(rankings)))
    for ranking in rankings if most > 1 else ():
        labels, sizes = ranking.classes(most)
        if used + len(sizes) < n / 2:
            rest -= (class_sums(labels, len(sizes), rest) / sizes[:, None])[labels]
            used += len(sizes) - 1
    return np.asarray(rest * np.sqrt(n / (n - used)))


def stratified_error(influence: Array, rankings: Sequence[Ranking]) -> Array:
    """The standard error of the mean of `influence` (runs x anything) on a stratified design."""
    rest = without_main_effects(influence, rankings)
    return np.asarray(np.sqrt((rest**2).sum(axis=0)) / len(rest))
