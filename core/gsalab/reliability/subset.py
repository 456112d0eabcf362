"""Subset simulation (Au and Beck 2001): a small chance from the model itself, with no fit.

Each level keeps the tenth of its points that is nearest to the event, and Markov chains from them
fill the next level. The runs get weights that make them a sample of the inputs, so any event can be
counted from them later. A run's family is the first-level run from which its chain descends.
Families are nearly independent, and the variance between them gives the interval.
"""

from collections.abc import Callable

import numpy as np

from gsalab.base.arrays import Array
from gsalab.results.result import Estimate
from gsalab.stats.intervals import Z_TWO_SIDED, binomial

LEVEL_RUNS, _KEPT, _MOST_LEVELS = 1000, 0.1, 10
# The step is tuned to this share of accepted moves (Papaioannou et al. 2015), from this size.
_ACCEPTED, _FIRST_STEP = 0.44, 0.6


def simulate(
    margin_at: Callable[[Array], Array], d: int, room: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """The weight and the family of each run made, in order. The weights add up to 1.

    `margin_at` runs the model at some scores. At most `room` runs are made.
    """
    U = rng.standard_normal((min(LEVEL_RUNS, room), d))
    margin, families = margin_at(U), np.arange(len(U))
    level, mass, step = families.copy(), 1.0, _FIRST_STEP
    settled: list[tuple[Array, float]] = []
    for _ in range(_MOST_LEVELS):
        inside = _next_region(margin[level])
        seeds = level[inside]
        moves = max(1, round(LEVEL_RUNS / len(seeds)) - 1) if len(seeds) else 0
        if not moves or len(U) + moves * len(seeds) > room:
            break
        settled.append((level[~inside], mass / len(level)))
        mass, chains = mass * inside.mean(), [seeds]
        bound = margin[level[~inside]].min()
        for _ in range(moves):
            now = chains[-1]
            moved = np.sqrt(1 - step**2) * U[now] + step * rng.standard_normal((len(now), d))
            rows = len(U) + np.arange(len(now))
            U, margin = np.vstack([U, moved]), np.append(margin, margin_at(moved))
            families = np.append(families, families[now])
            accepted = margin[rows] < bound
            chains.append(np.where(accepted, rows, now))
            step = min(1.0, step * np.exp(accepted.mean() - _ACCEPTED))
        level = np.concatenate(chains)
    settled.append((level, mass / len(level)))
    weights = [weight * np.bincount(rows, minlength=len(U)) for rows, weight in settled]
    return np.sum(weights, axis=0), families


def _next_region(margin: Array) -> Array:
    """The points below the level's quantile. None, if they are all in the event already."""
    inside = margin < np.sort(margin)[int(_KEPT * len(margin))]
    return np.asarray(inside & (margin[inside] >= 0).any())


def weighted_chance(happens: Array, weights: Array, families: Array) -> Estimate:
    """Clopper and Pearson's interval, for as many independent runs as would be as precise."""
    members = np.unique(families, return_inverse=True)[1]
    totals = np.bincount(members, happens * weights / weights.sum())
    share, variance = float(totals.sum()), float(totals.var()) * len(totals)
    if not 0 < share < 1 or not variance:
        return binomial(min(share, 1.0), len(totals))
    return binomial(share, share * (1 - share) / variance)


def expected_error(chance: float, runs: int) -> float:
    """The relative half-width to expect of so many runs. A chain is worth a third of its steps."""
    levels = max(1.0, np.log(chance) / np.log(_KEPT))
    return float(Z_TWO_SIDED * levels * np.sqrt(3 * (1 - _KEPT) / (_KEPT * runs)))
