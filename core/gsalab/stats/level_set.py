"""Sample a standard normal distribution where a score is at most a limit, however rare that is.

This is subset simulation (Au and Beck 2001): a population is taken through ever lower levels of the
score, and moved at each by a Markov chain that keeps the distribution within that level.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from gsalab.base.arrays import Array

Score = Callable[[Array], Array]

# Each level keeps this share of the population.
_KEPT = 0.2
_MOST_LEVELS = 60
# The search has reached the lowest score there is, if a level closes less than this share of the
# way to the limit.
_STALLED = 0.02
_BEST_ACCEPTANCE = 0.35
# The points of a chain resemble each other, which multiplies the variance of a share by about this.
_CHAIN_INFLATION = 2


@dataclass(frozen=True)
class Population:
    """`points` (points x dimensions) with their `scores`, from where those are at most `level`.

    `share` is the chance of that set, and `variance` that of the logarithm of its estimate.
    """

    points: Array
    scores: Array
    level: float = np.inf
    share: float = 1.0
    variance: float = 0.0
    step: float = 0.8

    def within(self, level: float) -> Self:
        kept = self.scores <= level
        share, inflation = float(kept.mean()), _CHAIN_INFLATION if self.level < np.inf else 1
        variance = self.variance + inflation * (1 - share) / max(int(kept.sum()), 1)
        return replace(
            self,
            points=self.points[kept],
            scores=self.scores[kept],
            level=level,
            share=self.share * share,
            variance=variance,
        )

    def moved(self, score: Score, size: int, moves: int, rng: np.random.Generator) -> Self:
        """`size` points, after Crank-Nicolson steps about the normal that fits the population."""
        n, d = self.points.shape
        mean, centred = self.points.mean(axis=0), self.points - self.points.mean(axis=0)
        variances, axes = np.linalg.eigh(centred.T @ centred / n)
        # A direction whose variance is 1 but for sampling error (Marchenko and Pastur) is given 1.
        free = np.abs(np.sqrt(variances.clip(0)) - 1) < min(2 * np.sqrt(d / n), 0.5)
        sds = np.where(free, 1, np.sqrt(variances.clip(1e-24)))
        rows = rng.permutation(np.resize(rng.permutation(n), size))
        points, scores, step = self.points[rows], self.scores[rows], self.step
        white = (points - mean) @ axes / sds
        for _ in range(moves):
            new_white = np.sqrt(1 - step**2) * white + step * rng.standard_normal(white.shape)
            new = mean + (new_white * sds) @ axes.T
            log_ratio = (points**2 - new**2 + new_white**2 - white**2).sum(axis=1) / 2
            tried = np.flatnonzero(np.log1p(-rng.random(size)) < log_ratio)
            new_scores = score(new[tried]) if len(tried) else np.empty(0)
            taken = tried[inside := new_scores <= self.level]
            points[taken], white[taken], scores[taken] = (
                new[taken],
                new_white[taken],
                new_scores[inside],
            )
            step = min(1.0, step * float(np.exp(2 * (len(taken) / size - _BEST_ACCEPTANCE))))
        return replace(self, points=points, scores=scores, step=step)


def descend(
    start: Population, score: Score, limit: float, size: int, moves: int, rng: np.random.Generator
) -> Population:
    """The population at `limit`; or, if no score is that low, about the lowest score there is.

    `start` is a sample of the whole distribution. A point that is not to count has an infinite
    score. The first level is that of the best `size` / 5 of them.
    """
    population, kept = start, max(1, int(_KEPT * size))
    for _ in range(_MOST_LEVELS):
        finite = np.sort(population.scores[np.isfinite(population.scores)])
        level = max(limit, float(finite[min(kept, len(finite)) - 1]))
        stalled = population.level - level <= _STALLED * (level - limit) and finite[0] > limit
        if level >= population.level and not stalled:  # most points tie at this level
            level = max(limit, float(finite[finite < level].max(initial=limit)))
        population = population.within(level)
        if stalled or level == limit:
            break
        population = population.moved(score, size, moves, rng)
    return population
