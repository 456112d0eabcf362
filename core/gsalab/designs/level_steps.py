"""Morris steps for an input with a few levels, some of which a grid of quantiles would miss.

Each step changes the level, and the first K − 1 steps link all K levels. So an input whose steps
all leave the output as it was has no level that differs from the rest.
"""

import math

import numpy as np
import scipy

from gsalab.base.arrays import Array
from gsalab.base.errors import InputError
from gsalab.base.wording import quoted
from gsalab.designs.kind import Plan
from gsalab.inputs.distributions import Distribution
from gsalab.stats.ranks import FEW_LEVELS

# Numbers with a rarer value are the tail of a count, such as a binomial, and no list of choices.
_RAREST_NUMBER = 1e-3


def level_chances(distribution: Distribution) -> Array | None:
    """The chance of each level, if the input is text or has a few values."""
    if distribution.values is not None:
        chances = np.asarray(distribution.frozen.pk)
        few = len(chances) <= FEW_LEVELS and chances.min() >= _RAREST_NUMBER
        return chances if few or distribution.labels else None
    size = distribution.high - distribution.low + 1
    if distribution.family.discrete and size <= FEW_LEVELS:
        return np.full(int(size), 1 / size)
    return None


def columns_with_levels(plan: Plan) -> dict[int, Array]:
    chances = (level_chances(item.distribution) for item in plan.problem.inputs)
    return {column: p for column, p in enumerate(chances) if p is not None}


def unordered_step(chances: Array) -> float:
    """The length in quantiles that is given to any change between levels in no order.

    A slope c over the quantiles has the variance c²/12, and a change Δ between levels has
    P E[Δ²]/2, where P = 1 − Σp² is the chance that two draws differ. The two are equal at
    c = Δ √(6P).
    """
    return 1 / math.sqrt(6 * float(chances @ (1 - chances)))


def check_repetitions(plan: Plan) -> None:
    for item in plan.problem.inputs:
        if plan.n < (least := len(item.distribution.labels) - 1):
            raise InputError(
                f"{quoted(item.name)} has {least + 1:,} levels, and it takes {least:,} repetitions "
                "to visit them all. Ask for at least so many, or choose another design.",
                "n",
            )


def between_levels(plan: Plan, a: Array, b: Array) -> tuple[Array, Array]:
    """The ends of each step, from independent uniform quantiles; repetitions x inputs.

    A step starts at the level of `a`. `b` chooses its end by the weights of the levels that are
    not yet linked to the start, or else of all the others. Later steps never change earlier ones.
    """
    a, b = a.copy(), b.copy()
    for column, chances in columns_with_levels(plan).items():
        start, part = _level_at(chances, a[:, column]), np.arange(len(chances))
        end = np.empty_like(start)
        for level in np.unique(start):
            others, steps = np.delete(part, level), start == level
            end[steps] = others[_level_at(chances[others], b[steps, column])]
        for step in range(min(len(start), len(chances) - 1)):
            unlinked = np.flatnonzero(part != part[start[step]])
            end[step] = unlinked[_level_at(chances[unlinked], b[step, column])]
            part[part == part[end[step]]] = part[start[step]]
        a[:, column], b[:, column] = _middles(chances)[[start, end]]
    return a, b


def through_levels(plan: Plan, draws: Array) -> Array:
    """A chain of uniform quantiles whose first K are made to fall on different levels.

    The rest stay independent: were an input of two levels to alternate, the others would meet it
    in step with every such input.
    """
    draws = draws.copy()
    for column, chances in columns_with_levels(plan).items():
        unvisited = np.arange(len(chances))
        for step in range(min(len(draws), len(chances))):
            at = _level_at(chances[unvisited], draws[step, column])
            draws[step, column] = _middles(chances)[unvisited[at]]
            unvisited = np.delete(unvisited, at)
    return draws


def are_linked(levels: Array, ends: Array) -> bool:
    """Whether steps lead from each of the ascending `levels` to every other.

    `ends` are 2 x steps, and may have been rounded.
    """
    at = np.searchsorted((levels[1:] + levels[:-1]) / 2, ends)
    steps = scipy.sparse.coo_array((np.ones(at.shape[1]), tuple(at)), shape=(len(levels),) * 2)
    return bool(scipy.sparse.csgraph.connected_components(steps, directed=False)[0] == 1)


def _level_at(weights: Array, u: Array) -> Array:
    return np.asarray(np.searchsorted(np.cumsum(weights)[:-1], u * weights.sum()))


def _middles(chances: Array) -> Array:
    return np.asarray(np.cumsum(chances) - chances / 2)
