"""Did the runs move each input over its distribution, independently of how the others moved?

The check looks at the inputs, in the rows and pairs of rows that the estimator uses.
"""

import numpy as np
from scipy import special

from gsalab.analysis.checks.answer import MARGIN
from gsalab.base.arrays import TINY, Array, evenly, is_constant, standardise
from gsalab.data.dependence.pairs import FALSE_ALARMS
from gsalab.data.runs import Runs
from gsalab.designs.layouts import Layout, MorrisLayout, SobolLayout, owners
from gsalab.designs.planned import GridLayout
from gsalab.inputs.quadrature import variance_ratio
from gsalab.results.notices.checks import (
    Clustered,
    CoarseLevels,
    EveryCombination,
    Evidence,
    HardlyMoved,
    LocalSteps,
    NotRedrawn,
    OneBaseline,
    Redrawn,
    Spread,
    Stepped,
)
from gsalab.stats.ranks import Ranks, canonical_order, harmonic_basis

# The most blocks of a design, and runs of a sample, that are examined.
_MOST_BLOCKS, _MOST_RUNS = 4096, 400
# A smooth effect is a trend and a bend: two cosines of the rank. Levels have contrasts.
_HARMONICS, _MOST_TERMS = 2, 8
# Values that correlate by this much are copies or mirror images, which can hide a whole effect.
_NEAR_COPY = 0.95
# Steps below this share of the distance between unrelated values measure local slopes.
_LOCAL_STEP = 0.1
# Runs are clustered if this share of them have a neighbour as near as 5% of independent runs have.
_CLUSTERED = 0.3
# An input that leaves its commonest value in fewer runs has not been tried.
_FEWEST_MOVES = 5
# A grid's levels may misstate each input's variance by the first factor. If they misstate two
# inputs' differently by the second, a share can move by 0.05.
_COARSE_LEVELS, _UNLIKE_LEVELS = 2.0, 1.2


def design_exercised(runs: Runs, layout: Layout, Y: Array) -> Evidence:
    """The outputs `Y` only say whether a flaw of the design can matter."""
    if isinstance(layout, SobolLayout):
        return _redrawn(runs, layout, Y)
    if isinstance(layout, MorrisLayout):
        return _stepped(runs, layout)
    if layout.drawn:  # a search curve or a permutation, whose recognition has checked every column
        return Spread(runs.n)
    return OneBaseline() if layout.local else EveryCombination(layout.blocks)


def coarse_levels(runs: Runs, grid: GridLayout, for_event: bool) -> CoarseLevels | None:
    """Do a grid's levels stand for the continuous distributions that were declared?"""
    ratios = {
        one.name: variance_ratio(one.distribution, levels)
        for one, levels in zip(runs.inputs, grid.levels, strict=True)
        if one.distribution and not one.distribution.family.discrete
    }
    if not ratios:
        return None
    errors = np.log(np.maximum(list(ratios.values()), TINY))
    worst = list(ratios)[int(np.abs(errors).argmax())]
    if np.ptp(errors) > np.log(_UNLIKE_LEVELS) or np.abs(errors).max() > np.log(_COARSE_LEVELS):
        return CoarseLevels(worst, ratios[worst])
    return CoarseLevels(worst) if for_event else None


def sample_exercised(runs: Runs, dependent: bool) -> Evidence:
    """`dependent` says that the method allows for a dependence that was found among the inputs."""
    moves = np.array([runs.n - (one.counts.max() if one.tied else 1) for one in runs.ranks])
    if len(still := np.flatnonzero(moves < _FEWEST_MOVES)):
        return HardlyMoved(tuple(runs.names[at] for at in still), int(moves[still].max()))
    if not dependent and (share := _near_neighbours(runs)) > _CLUSTERED:
        return Clustered(share)
    return Spread(runs.n, dependent)


def _redrawn(runs: Runs, layout: SobolLayout, Y: Array) -> Evidence:
    """A pick-freeze estimator needs B to be independent of A, and from the same distribution.

    If an effect's two values in a block correlate by ρ, its total index is estimated as 1 − ρ times
    the true one. A short Sobol' sequence has such pairs by itself, so a correlation is a fault
    only where it can move an index by the margin.
    """
    n = min(layout.blocks, _MOST_BLOCKS)
    blocks = np.random.default_rng(0).choice(layout.blocks, n, replace=False)
    columns = runs.X[np.append(layout.a[blocks], layout.b[blocks])].T
    ranks = [Ranks(x, not one.labels) for x, one in zip(columns, runs.inputs, strict=True)]
    terms = [_in_both(one) for one in ranks]
    rho, tied = map(np.array, zip(*(_own_correlation(a, b, runs.d) for a, b in terms), strict=True))
    owner = owners(layout.factors)
    for at in np.flatnonzero(tied & (rho < _NEAR_COPY)):
        total = _largest_total(Y, layout.a[blocks], layout.ab[owner[at], blocks])
        tied[at] = total * rho[at] / (1 - rho[at]) > MARGIN
    # B may also repeat the columns of A in another order, as when a seed is used twice.
    first, second = np.hsplit(np.array([one.quantiles() for one in ranks]), 2)
    varies = (np.ptp(first, axis=1) > 0)[:, None] & (np.ptp(second, axis=1) > 0)
    across = np.abs(standardise(first) @ standardise(second).T) / n
    copied = np.where(varies & (owner[:, None] != owner), across, 0).max(axis=0)
    is_copy = (copied > _NEAR_COPY) & (n * copied**2 > special.chdtri(1, FALSE_ALARMS / runs.d**2))
    rho, tied = np.where(is_copy, copied, rho), tied | is_copy
    if tied.any():
        names = tuple(runs.names[at] for at in np.flatnonzero(tied))
        return NotRedrawn(names, min(1.0, float(rho[tied].max())))
    if unlike := [runs.names[at] for at, (a, b) in enumerate(terms) if _differ(a, b, runs.d)]:
        return NotRedrawn(tuple(unlike), None)
    return Redrawn(min(1.0, float(rho.max())))


def _in_both(ranks: Ranks) -> list[Array]:
    """`ranks` are of an input's values in A, then in B. For each: blocks x orthonormal terms."""
    classes, sizes = ranks.classes(32)
    return np.split(harmonic_basis(ranks, sizes, _HARMONICS)[0][classes, :_MOST_TERMS], 2)


def _differ(first: Array, second: Array, tests: int) -> bool:
    """Whether the terms' means differ between A and B, by a χ² test and by more than the margin."""
    (n, terms), distance = first.shape, float(np.sum((first - second).mean(axis=0) ** 2))
    return distance > MARGIN and n * distance / 2 > special.chdtri(terms, FALSE_ALARMS / tests)


def _own_correlation(first: Array, second: Array, tests: int) -> tuple[float, bool]:
    """The largest |ρ| of a smooth effect of one input, and whether chance cannot explain it.

    With h the terms, M = E[h(a) h(b)ᵀ + h(b) h(a)ᵀ] / 2 vanishes if a and b are independent and
    alike, and n ‖M‖² is then χ². Its eigenvalues are the correlations of the effects along its
    eigenvectors.
    """
    n, terms = first.shape
    if not terms:
        return 0.0, False
    M = (first.T @ second + second.T @ first) / (2 * n)
    # Rare levels make the products heavy-tailed; their own variance then sets the scale.
    variance = ((first**2).T @ second**2 + (second**2).T @ first**2) / (2 * n)
    statistic = n * np.sum(M**2 / np.maximum(variance, 1))
    critical = special.chdtri(terms * (terms + 1) / 2, FALSE_ALARMS / tests)
    return float(np.abs(np.linalg.eigvalsh(M)).max()), bool(statistic > critical)


def _largest_total(Y: Array, base: Array, moved: Array) -> float:
    """Jansen's estimate of a total index from these pairs of rows, for the output it moves most."""
    largest = 0.0
    for y in Y:
        pairs = np.array([y[base], y[moved]])
        pairs = pairs[:, np.isfinite(pairs).all(axis=0)]
        if pairs.size and not is_constant(pairs.min(), pairs.max()):
            before, after = standardise(pairs.ravel()).reshape(2, -1)
            largest = max(largest, float(np.mean((after - before) ** 2) / 2))
    return largest


def _stepped(runs: Runs, layout: MorrisLayout) -> Evidence:
    """Each input's mean step, over Gini's mean difference of its values between repetitions."""
    blocks, sizes = evenly(layout.blocks, _MOST_BLOCKS), {}
    # A correlated design repeats its factors, for the independent effects.
    for factor, columns in enumerate(layout.factors[: runs.d]):
        made = blocks if layout.lost is None else blocks[~layout.lost[blocks, factor]]
        for at in columns:
            before, after = (
                runs.X[rows[made, factor], at] for rows in (layout.before, layout.after)
            )
            if len(made) > 1 and not runs.inputs[at].labels:
                ascending, n = np.sort(before - before[0]), len(made)
                apart = 2 * np.dot(2 * np.arange(n) - n + 1, ascending) / (n * (n - 1))
                sizes[runs.names[at]] = float(np.abs(after - before).mean() / max(apart, TINY))
    least = min([1.0, *sizes.values()])
    if least < _LOCAL_STEP:
        return LocalSteps(tuple(name for name, size in sizes.items() if size < _LOCAL_STEP), least)
    return Stepped(least)


def _near_neighbours(runs: Runs) -> float:
    """The share of runs whose nearest neighbour is nearer than that of 95% of independent runs.

    Independent runs with the same marginals are made by shuffling each column. Distances are in
    quantiles. Runs that come in clusters say less than their number, and flatter a validation.
    """
    rows = canonical_order(runs.ranks, 0, most=_MOST_RUNS)
    U = np.column_stack([ranks.quantiles(rows) for ranks in runs.ranks])

    def nearest(points: Array) -> Array:
        squares = np.einsum("ij,ij->i", points, points)
        distances = squares - 2 * points @ points.T
        np.fill_diagonal(distances, np.inf)
        return np.asarray((distances.min(axis=1) + squares).round(9))

    by_chance = np.quantile(nearest(np.random.default_rng(0).permuted(U, axis=0)), 0.05)
    near = int((nearest(U) < by_chance).sum())
    # Neighbours come in pairs, so half as many are independent.
    beyond_chance = special.bdtrc(near // 2 - 1, len(U) // 2, 0.05) < FALSE_ALARMS**2
    return near / len(U) if near > 1 and beyond_chance else 0.0
