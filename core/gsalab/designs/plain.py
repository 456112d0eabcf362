"""Plain samples: one row for each run, suited to every given-data method."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import scipy

from gsalab.base.arrays import Array
from gsalab.base.errors import InputError
from gsalab.base.options import Option
from gsalab.designs.kind import DesignKind, Draft, Earlier, Plan, Sizes, sobol_points
from gsalab.inputs import copula
from gsalab.inputs.problem import is_correlated

_Points = Callable[[Plan, np.random.Generator], Array]


def _correlated(plan: Plan, u: Array) -> Draft:
    matrix = plan.problem.correlation
    if matrix is not None and is_correlated(plan.problem):
        u = copula.quantiles(copula.correlate(copula.normal_scores(u), matrix, np.arange(plan.d)))
    return Draft(u)


def _plain(
    name: str, title: str, nature: str, points: _Points, sizes: Sizes = Sizes.ANY
) -> DesignKind:
    return DesignKind(
        name=name,
        title=title,
        delivers=f"{nature} Gives the output's distribution, and suits every data-driven method.",
        cost="N",
        method="auto",
        default_n=512,
        runs=lambda plan: plan.n,
        draw=lambda plan, rng: _correlated(plan, points(plan, rng)),
        size_name="rows N",
        correlation=True,
        sizes=sizes,
        nested=sizes in (Sizes.ANY, Sizes.DOUBLING),
    )


def _latin(plan: Plan, rng: np.random.Generator) -> Array:
    goal = "random-cd" if plan.settings["optimise"] else None
    return np.asarray(
        scipy.stats.qmc.LatinHypercube(plan.d, optimization=goal, rng=rng).random(plan.n)
    )


def _can_optimise(n: int, d: int) -> bool:
    return n <= 5000 and n * d <= 100_000


def _grow_latin(plan: Plan, earlier: Earlier, rng: np.random.Generator) -> Draft:
    if not _can_optimise(plan.n, plan.d):
        plan = replace(plan, settings={"optimise": False})
    return _correlated(plan, _fill_slices(plan, earlier, rng))


def _latin_runs(plan: Plan) -> int:
    if plan.settings["optimise"] and not _can_optimise(plan.first_n, plan.d):
        raise InputError(
            "An optimised Latin hypercube has at most 5,000 rows and 100,000 values. Turn "
            "optimise off, or use sobol-sequence.",
            "n",
        )
    return plan.n


def _is_prime(number: int) -> bool:
    return number > 1 and all(number % factor for factor in range(2, math.isqrt(number) + 1))


def _array_runs(plan: Plan) -> int:
    root, least = math.isqrt(plan.first_n), max(2, plan.d - 1)
    if root * root != plan.first_n or root < least or not _is_prime(root):
        start = max(least, root + (root * root < plan.first_n))
        fitting = next(p for p in range(start, 2 * start + 2) if _is_prime(p))
        raise InputError(
            f"An orthogonal array of {plan.d} inputs needs n = p², with p a prime of at least "
            f"{least}. The next such size is {fitting * fitting}.",
            "n",
        )
    return plan.n


def _array(plan: Plan, rng: np.random.Generator) -> Array:
    return np.asarray(scipy.stats.qmc.LatinHypercube(plan.d, strength=2, rng=rng).random(plan.n))


PLAIN = (
    _plain("random", "Random sample", "Independent draws.", lambda p, rng: rng.random((p.n, p.d))),
    replace(
        _plain(
            "lhs",
            "Latin hypercube",
            "Each input's range is covered evenly.",
            _latin,
            Sizes.MULTIPLE,
        ),
        grow=_grow_latin,
        runs=_latin_runs,
        options=(Option("optimise", bool, False, "Rearrange the rows to fill the space better."),),
    ),
    _plain(
        "sobol-sequence",
        "Sobol' sequence",
        "Fills the space evenly; best when N is a power of 2.",
        lambda plan, rng: sobol_points(plan.n, plan.d, rng),
        Sizes.DOUBLING,
    ),
    _plain(
        "halton",
        "Halton sequence",
        "Fills the space evenly for any N; best with few inputs.",
        lambda plan, rng: np.asarray(scipy.stats.qmc.Halton(plan.d, rng=rng).random(plan.n)),
    ),
    replace(
        _plain(
            "orthogonal-array",
            "Orthogonal array",
            "Covers every pair of inputs evenly.",
            _array,
            Sizes.COPIES,
        ),
        runs=_array_runs,
        default_n=529,
    ),
)


# --- Growing a Latin hypercube to a multiple of its size (Sallaberry, Helton and Hora 2008) -------

# The search for a better pairing ends after so many swaps, or so many in a row that do not help.
_MOST_SWAPS = 2000
_PATIENCE = 100


def _fill_slices(plan: Plan, earlier: Earlier, rng: np.random.Generator) -> Array:
    """New points, before any copula: one in each of the plan's n slices that no old run is in."""
    old = _coordinates(plan, earlier, rng)
    m, k = earlier.n, plan.n // earlier.n
    new = np.empty((plan.n - m, plan.d))
    for at, column in enumerate(old.T):
        # The run of rank r is in the r-th of the m old slices, and takes one of its k parts.
        taken = k * np.arange(m) + (np.sort(column) * plan.n).astype(np.intp) % k
        empty = rng.permutation(np.delete(np.arange(plan.n), taken))
        new[:, at] = (empty + rng.random(len(empty))) / plan.n
    return _improved(old, new, rng) if plan.settings["optimise"] else new


def _coordinates(plan: Plan, earlier: Earlier, rng: np.random.Generator) -> Array:
    """The old runs in the unit cube in which they were a Latin hypercube."""
    low, high = earlier.quantile_ranges(plan.problem)
    matrix = plan.problem.correlation
    if matrix is not None and is_correlated(plan.problem):
        scores = copula.normal_scores(rng.uniform(low, high))
        return copula.quantiles(copula.decorrelate(scores, matrix, np.arange(plan.d)))
    # A level covers a range of quantiles, which its runs share out: one slice each.
    rank = low.argsort(axis=0, kind="stable").argsort(axis=0)
    start, end = (np.clip((rank + side) / earlier.n, low, high) for side in (0, 1))
    return np.asarray(rng.uniform(start, end))


def _improved(old: Array, new: Array, rng: np.random.Generator) -> Array:
    """Swap values among the new rows while that lowers the centred discrepancy of all rows."""
    z, idle = np.vstack([old, new]) - 0.5, 0
    for _ in range(_MOST_SWAPS):
        pair, column = len(old) + rng.choice(len(new), 2, replace=False), rng.integers(z.shape[1])
        before = _discrepancy_terms(z, pair)
        z[pair, column] = z[pair[::-1], column]
        if _discrepancy_terms(z, pair) < before:
            idle = 0
            continue
        z[pair, column] = z[pair[::-1], column]
        if (idle := idle + 1) == _PATIENCE:
            break
    return np.asarray(z[len(old) :] + 0.5)


def _discrepancy_terms(z: Array, pair: Array) -> float:
    """The terms of n² CD² (Hickernell 1998) that hold either of two rows; z is u - 1/2."""
    own = z[pair, None]
    kernel = (1 + (np.abs(own) + np.abs(z) - np.abs(own - z)) / 2).prod(axis=2)
    single = (1 + (np.abs(own) - own**2) / 2).prod(axis=2)
    return float(2 * kernel.sum() - kernel[:, pair].sum() - 2 * len(z) * single.sum())
