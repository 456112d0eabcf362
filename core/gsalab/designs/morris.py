"""Morris designs (trajectories, radial stars, winding stairs): making and recognising them."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

import numpy as np
import scipy
from scipy import sparse

from gsalab.base.arrays import Array, chunks, evenly, pairs_within
from gsalab.base.errors import InputError
from gsalab.base.options import Option
from gsalab.designs.kind import DesignKind, Draft, Earlier, Plan, Sizes, sobol_points
from gsalab.designs.layouts import Factors, Mismatch, MorrisLayout, differs, owners, singles
from gsalab.designs.level_steps import (
    between_levels,
    check_repetitions,
    columns_with_levels,
    through_levels,
    unordered_step,
)
from gsalab.designs.shared_values import KeyedPoints
from gsalab.inputs import copula
from gsalab.stats.ranks import FEW_LEVELS, Ranks

# The distances between all points of a pool must be computed, and those between its paths kept.
_MOST_POOL_POINTS = 30_000
_MOST_POOL = 5000


def _rows_of_steps(design: str, r: int, k: int) -> tuple[Array, Array]:
    """The rows before and after each of the k steps of each repetition."""
    start = np.arange(r)[:, None] * (k if design == "morris-winding" else k + 1)
    after = start + np.arange(1, k + 1)
    return (np.broadcast_to(start, after.shape) if design == "morris-radial" else after - 1), after


def _correlated_layout(design: str, r: int, d: int, steps: Array | None) -> MorrisLayout:
    """Triple i holds a base point, a step in input i (first) and one in input i - 1 (last)."""
    base = 3 * np.arange(r * d).reshape(r, d)
    last = np.roll(base, -1, axis=1)
    before, after = np.hstack([base, last]), np.hstack([base + 1, last + 2])
    return MorrisLayout(design, singles(d) * 2, before, after, steps, correlated=True)


def _grid_ends(plan: Plan, r: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Start and end quantiles half the grid apart, every level equally likely."""
    p = plan.settings["levels"]
    start = rng.integers(p, size=(r, plan.d))
    # The grid includes the quantiles 0 and 1 only for bounded continuous inputs without a copula,
    # whose normal scores would be infinite there. Otherwise it uses the midpoints of p strata.
    to_bounds = np.array(
        [i.distribution.bounded and not i.distribution.family.discrete for i in plan.problem.inputs]
    ) & (plan.problem.correlation is None)
    a, b = (
        np.where(to_bounds, at / (p - 1), (at + 0.5) / p) for at in (start, (start + p // 2) % p)
    )
    return a, b


def _radial_ends(plan: Plan, rng: np.random.Generator) -> tuple[Array, Array]:
    return between_levels(plan, *np.split(sobol_points(plan.n, 2 * plan.d, rng), 2, axis=1))


def _off_the_grid(plan: Plan, a: Array, b: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """The same ends, but that an input with a few levels steps between those."""
    for column in columns_with_levels(plan):
        a[:, column], b[:, column] = rng.random((2, len(a)))
    return between_levels(plan, a, b)


def _steps(plan: Plan, a: Array, b: Array) -> Array:
    """Each factor's step in quantiles; a group's is the root mean square of its members'."""
    change = b - a
    for column, chances in columns_with_levels(plan).items():
        if (distribution := plan.problem.inputs[column].distribution).labels:
            moves = distribution.ppf(a[:, column]) != distribution.ppf(b[:, column])
            change[:, column] = moves * unordered_step(chances)
    return np.column_stack(
        [
            change[:, columns[0]]
            if len(columns) == 1
            else np.sqrt((change[:, columns] ** 2).mean(1))
            for columns in plan.factors
        ]
    )


def _draw_trajectories(plan: Plan, rng: np.random.Generator) -> Draft:
    return _trajectories(plan, plan.settings["pool"] or plan.n, np.empty((0, plan.d)), rng)


def _grow_trajectories(plan: Plan, earlier: Earlier, rng: np.random.Generator) -> Draft:
    """The new ones are chosen from a pool as generous as the first, with the old ones fixed."""
    added, pool = plan.n - earlier.n, plan.settings["pool"] or plan.first_n
    room = _MOST_POOL_POINTS // (len(plan.factors) + 1) - earlier.n
    pool = max(added, min(added * pool // plan.first_n, room, _MOST_POOL - earlier.n))
    fixed = np.mean(earlier.quantile_ranges(plan.problem), axis=0)
    return _trajectories(replace(plan, n=added), pool, fixed, rng)


def _trajectories(plan: Plan, pool: int, fixed: Array, rng: np.random.Generator) -> Draft:
    """`fixed` are the quantiles of runs that the design holds already."""
    k = len(plan.factors)
    a, b = _grid_ends(plan, pool, rng)
    if plan.problem.correlation is not None:
        return _draw_correlated(plan.problem.correlation, *_off_the_grid(plan, a, b, rng))
    turn = rng.permuted(np.tile(np.arange(k), (pool, 1)), axis=1)
    moved = turn[:, None, owners(plan.factors)] < np.arange(k + 1)[:, None]
    kept = _most_spread(np.where(moved, b[:, None], a[:, None]), plan.n, fixed)
    a, b = _off_the_grid(plan, a[kept], b[kept], rng)
    paths = np.where(moved[kept], b[:, None], a[:, None])
    return Draft(paths.reshape(-1, plan.d), {"steps": _steps(plan, a, b), "turn": turn[kept]})


def _most_spread(paths: Array, r: int, fixed: Array) -> Array:
    """Backward elimination of the trajectory nearest the rest, by Campolongo's distance (2007)."""
    pool, size, d = paths.shape
    if pool == r:
        return np.arange(r)
    points, old = np.vstack([fixed, paths.reshape(-1, d)]), len(fixed) // size
    dropped, pool = pool - r, old + pool
    norms, distance = (points**2).sum(axis=1), np.empty((pool, pool))
    for part in chunks(pool, 2_000_000 // (size * len(points))):
        rows = slice(part.start * size, part.stop * size)
        squares = np.maximum(norms[rows, None] + norms - 2 * points[rows] @ points.T, 0)
        distance[part] = np.sqrt(squares).reshape(-1, size, pool, size).sum(axis=(1, 3)) ** 2
    np.fill_diagonal(distance, 0)
    totals = distance.sum(axis=1)
    totals[:old] = np.inf
    for _ in range(dropped):
        worst = totals.argmin()
        totals -= distance[worst]
        totals[worst] = np.inf
    return np.flatnonzero(np.isfinite(totals[old:]))


def _draw_radial(plan: Plan, rng: np.random.Generator) -> Draft:
    a, b = _radial_ends(plan, rng)
    if plan.problem.correlation is not None:
        return _draw_correlated(plan.problem.correlation, a, b)
    moved = owners(plan.factors) == np.arange(-1, len(plan.factors))[:, None]
    stars = np.where(moved, b[:, None], a[:, None])
    return Draft(stars.reshape(-1, plan.d), {"steps": _steps(plan, a, b)})


def _draw_winding(plan: Plan, rng: np.random.Generator) -> Draft:
    draws = through_levels(plan, rng.random((plan.n + 1, plan.d)))
    return Draft(_stairs(plan, draws), {"steps": _steps(plan, draws[:-1], draws[1:])})


def _grow_winding(plan: Plan, earlier: Earlier, rng: np.random.Generator) -> Draft:
    last = Earlier(1, earlier.values[-1:]).quantile_ranges(plan.problem)
    draws = np.vstack([rng.uniform(*last), rng.random((plan.n - earlier.n, plan.d))])
    steps = _steps(plan, draws[:-1], draws[1:])
    draws[0] = np.nan
    return Draft(_stairs(plan, draws)[1:], {"steps": steps})


def _stairs(plan: Plan, draws: Array) -> Array:
    """The chain that goes from each row of `draws` to the next, one factor at a time."""
    k = len(plan.factors)
    redrawn = (np.arange((len(draws) - 1) * k + 1)[:, None] + k - 1 - owners(plan.factors)) // k
    return np.take_along_axis(draws, redrawn, axis=0)


def _draw_correlated(matrix: Array, a: Array, b: Array) -> Draft:
    """Ge and Menendez (2017): in each cyclic order, step the first input and the last."""
    r, d = a.shape
    start, change = copula.normal_scores(a), copula.normal_scores(b) - copula.normal_scores(a)
    z = np.empty((r, d, 3, d))
    own_spread = 1 / np.sqrt(np.diag(np.linalg.inv(matrix)))  # sd given all other inputs
    for first in range(d):
        order = np.roll(np.arange(d), -first)
        last = order[-1]
        z[:, first] = copula.correlate(start, matrix, order)[:, None]
        z[:, first, 1] += np.outer(change[:, first], matrix[first])
        z[:, first, 2, last] += change[:, last] * own_spread[last]
    return Draft(copula.quantiles(z).reshape(-1, d), {"steps": np.hstack([b - a, b - a])})


def _runs(plan: Plan) -> int:
    pool, k = plan.settings.get("pool"), len(plan.factors)
    if plan.settings.get("levels", 0) % 2:
        raise InputError("The number of levels must be even.", "levels")
    if plan.problem.correlation is not None:
        if k < plan.d or pool:
            raise InputError(
                "A Morris design for correlated inputs takes no groups and no pool. Remove them, "
                "or remove the correlation.",
                "design",
            )
        return 3 * plan.d * plan.n
    if pool and not plan.first_n <= pool <= _MOST_POOL_POINTS // (k + 1):
        raise InputError(
            f"The pool must hold at least n = {plan.n} trajectories and, with {k} inputs, at most "
            f"{_MOST_POOL_POINTS // (k + 1):,}.",
            "pool",
        )
    return plan.n * (k + 1)


def _kind(
    name: str,
    title: str,
    nature: str,
    draw: Callable[[Plan, np.random.Generator], Draft],
    grow: Callable[[Plan, Earlier, np.random.Generator], Draft] | None = None,
    options: tuple[Option, ...] = (),
) -> DesignKind:
    def layout(plan: Plan, X: Array, parts: Mapping[str, Array]) -> MorrisLayout:
        if plan.problem.correlation is not None and not winding:
            return _correlated_layout(name, plan.n, plan.d, parts["steps"])
        before, after = _rows_of_steps(name, plan.n, len(plan.factors))
        if "turn" in parts:
            turn = parts["turn"].astype(np.intp)
            before, after = (np.take_along_axis(rows, turn, axis=1) for rows in (before, after))
        return MorrisLayout(name, plan.factors, before, after, parts["steps"].reshape(after.shape))

    winding = name == "morris-winding"
    return DesignKind(
        name=name,
        title=title,
        delivers=f"Screening: which inputs matter, and which act nonlinearly or together. {nature}",
        cost="rd + 1" if winding else "r(d + 1), or 3dr with a correlation",
        method="morris",
        default_n=30,
        runs=(lambda plan: plan.n * len(plan.factors) + 1) if winding else _runs,
        draw=draw,
        layout=layout,
        options=options,
        size_name="repetitions r",
        correlation=not winding,
        sizes=Sizes.ANY,
        nested=grow is None,
        grow=grow,
        check_new=check_repetitions,
    )


MORRIS = (
    _kind(
        "morris-trajectory",
        "Morris trajectories",
        "Long steps on a grid.",
        _draw_trajectories,
        _grow_trajectories,
        (
            Option("levels", int, 4, "p, the even number of grid levels.", low=2, high=1000),
            Option(
                "pool",
                int,
                None,
                "Keep the r most spread-out of this many.",
                low=2,
                high=_MOST_POOL,
            ),
        ),
    ),
    _kind("morris-radial", "Morris radial stars", "Steps of every length.", _draw_radial),
    _kind(
        "morris-winding",
        "Morris winding stairs",
        "One chain: the fewest runs.",
        _draw_winding,
        _grow_winding,
    ),
)


# --- Recognition of a whole design in its row order -----------------------------------------------

# Whether an input moves one way only is judged on this many rows, and not on so few blocks that
# it could by chance.
_GLIMPSE = 500
_FEW_BLOCKS = 6
# The share of rows that may repeat the one before. Redrawing inputs of two levels gives a half.
_MOST_IDLE = 0.65
_ONCE = "it does not move exactly one input or group that has not moved yet in its block"


def in_usual_order(X: Array, tolerance: Array | None) -> MorrisLayout:
    best = Mismatch(1, "it differs from the row before in more than one input or group")
    if layout := _correlated_triples(X, tolerance):
        return layout
    if _steps_are_no_design(X):
        raise best
    for design, k in _candidates(X, tolerance):
        size = k if design == "morris-winding" else k + 1
        r, spare = divmod(len(X) - (design == "morris-winding"), size)
        try:
            if r > 4:
                _verify(X, design, 4, k, tolerance)
            layout = _verify(X, design, r, k, tolerance)
            if spare or r < 2:
                raise Mismatch(len(X) - max(spare, 1), "it ends a block that is not complete")
        except Mismatch as mismatch:
            from_one_baseline = (X[: 3 * size : size] == X[0]).all()
            mismatch.intact = 0 if from_one_baseline else mismatch.row // size
            best = max(best, mismatch, key=lambda mismatch: mismatch.row)
            continue
        if (X[layout.before.min(axis=1)[1:64]] != X[0]).any():  # not steps from one baseline
            return layout
    raise best


def _steps_are_no_design(X: Array) -> bool:
    """Part of a grid, or a sample of inputs that seldom move, can fit the pattern by accident."""
    head = X[:_GLIMPSE]
    if (head[1:] == head[:-1]).all(axis=1).mean() > _MOST_IDLE:
        return True
    if len(X) > _FEW_BLOCKS * (X.shape[1] + 1):
        return is_sorted(X)
    return any((np.diff(np.lexsort(keys)) == 1).all() for keys in (head.T, head.T[::-1]))


def is_sorted(X: Array) -> bool:
    """A grid in its natural order has an input that moves one way only. Steps go both ways."""
    changes = np.diff(X[evenly(len(X), _GLIMPSE)], axis=0)
    one_way = (changes > 0).any(axis=0) != (changes < 0).any(axis=0)
    return bool(one_way.any())


def _candidates(X: Array, tolerance: Array | None) -> Iterator[tuple[str, int]]:
    """Designs and numbers of factors to try: d, or with groups the steps that move all columns."""
    d = X.shape[1]
    head = X[: d + 1]
    moved = np.logical_or.accumulate(differs(head[1:], head[0], tolerance))
    covered = int(moved.all(axis=1).argmax()) + 1 if len(head) > 1 else 0
    for k in dict.fromkeys((d, covered)):
        if 2 <= k < len(X):
            for design in ("morris-winding", "morris-trajectory", "morris-radial"):
                yield design, k


def _verify(X: Array, design: str, r: int, k: int, tolerance: Array | None) -> MorrisLayout:
    d = X.shape[1]
    before, after = _rows_of_steps(design, r, k)
    if design == "morris-winding":
        changed = differs(X[1 : r * k + 1], X[: r * k], tolerance)
    else:
        blocks = X[: r * (k + 1)].reshape(r, k + 1, d)
        start = blocks[:, :1] if design == "morris-radial" else blocks[:, :-1]
        changed = differs(blocks[:, 1:], start, tolerance)
    step, column = np.divmod(np.flatnonzero(changed), d)  # steps are counted over all blocks
    cell = step // k * d + column
    turn = np.full(r * d, -1)
    turn[cell[::-1]] = step[::-1] % k
    again = step[turn[cell] != step % k]
    turn = turn.reshape(r, d)
    # A step moves one column or, with k groups, leaves at least one column of each other group.
    crowded = np.flatnonzero(np.bincount(step) > d - k + 1)
    if len(again) or len(crowded):
        raise Mismatch(after.flat[min([*again[:1], *crowded[:1]])], _ONCE)
    _check_idle(X, turn, after)
    factors = singles(d) if k == d else _groups(turn, k, after)
    if k < d:
        turn = np.column_stack([turn[:, columns].max(axis=1) for columns in factors])
    before, after = (
        np.take_along_axis(rows, np.maximum(turn, 0), axis=1) for rows in (before, after)
    )
    return MorrisLayout(design, factors, before, np.where(turn < 0, before, after))


def _check_idle(X: Array, turn: Array, after: Array) -> None:
    """A step may leave a discrete input where it was, but a continuous one only by rounding."""
    idle = turn < 0
    for column in np.flatnonzero(idle.any(axis=0)):
        share = idle[:, column].mean()
        discrete = len(np.unique(X[:, column])) <= max(FEW_LEVELS, len(turn) // 2)
        if len(turn) > 4 and (share > 0.9 or (share > 0.05 and not discrete)):
            raise Mismatch(
                after[idle[:, column].argmax(), -1], "an input has not moved in its block"
            )


def _groups(turn: Array, k: int, after: Array) -> Factors:
    """Columns that move in the same step wherever both move."""
    factors: Factors = []
    for column in np.argsort((turn < 0).sum(axis=0), kind="stable").tolist():
        own = turn[:, column]
        for columns in factors:
            together = (own == turn[:, columns[0]])[own >= 0]
            if together.all():
                columns.append(column)
                break
            if together.any():
                block = np.flatnonzero(own >= 0)[(together != together[0]).argmax()]
                raise Mismatch(
                    after[block, own[block]], "it moves other inputs together than before"
                )
        else:
            factors.append([column])
    if len(factors) != k and len(turn) > 4:
        raise Mismatch(1, _ONCE)
    return sorted(sorted(columns) for columns in factors)


def _correlated_triples(X: Array, tolerance: Array | None) -> MorrisLayout | None:
    """Triples in which the second row moves input i and the third only input i - 1."""
    d = X.shape[1]
    r, spare = divmod(len(X), 3 * d)
    if (
        spare
        or r < 2
        or d < 2
        or differs(X[2, :-1], X[0, :-1], None if tolerance is None else tolerance[:-1]).any()
    ):
        return None
    triples, own = X.reshape(r, d, 3, d), np.eye(d, dtype=bool)
    first, last = (differs(triples[:, :, row], triples[:, :, 0], tolerance) for row in (1, 2))
    previous = np.roll(own, -1, axis=1)
    if last[:, ~previous].any() or not (first[:, own].any(0) & last[:, previous].any(0)).all():
        return None
    # The first input of a cyclic order keeps its marginal values: few of them mean a level grid.
    on_grid = len(np.unique(triples[:, 0, :2, 0])) < 1.5 * r
    return _correlated_layout("morris-trajectory" if on_grid else "morris-radial", r, d, None)


# --- Recognition with runs out of order or missing ------------------------------------------------
# A step is a pair of rows that differ in one factor. A trajectory or a star holds one step of each
# factor, so the steps of a factor are independent, and need not be sorted into their repetitions.

# Of the steps that so many rows would hold in a whole design, the least share that must be found:
# for each factor, and over all. A run missing from a trajectory takes two steps with it.
_LEAST_OF_A_FACTOR = 0.4
_LEAST_OF_ALL = 0.7
# The least share of the rows of trajectories that must belong to some step.
_LEAST_ON_STEPS = 0.85
# Fewer repetitions than this cannot be told from a small grid or a sweep.
_LEAST_REPETITIONS = 4
# The share of rows that may repeat another. More are replicates, or steps that left a discrete
# input where it was, and no value says which input that was.
_MOST_COPIES = 0.02
# In standard deviations: a count of pairs that agrees with its expectation, and one far above it.
_WITHIN_CHANCE, _BEYOND_CHANCE = 3.0, 5.0


def along_the_rows(points: KeyedPoints, factors: Factors) -> MorrisLayout | None:
    """Trajectories in their order, with runs missing. This holds on a crowded grid too."""
    cells = points.row_cells
    changed = np.array([(cells[f, 1:] != cells[f, :-1]).any(axis=0) for f in factors])
    starts = np.flatnonzero(changed.sum(axis=0) == 1)
    if not _enough(len(starts), points.n, len(factors)):
        return None
    factor = changed[:, starts].argmax(axis=0)
    kept = np.ones(len(starts), bool)
    moved: set[int] = set()
    for at, joined in enumerate(np.diff(starts, prepend=-2) == 1):
        if not joined:
            moved = set()
        if factor[at] in moved:  # a new trajectory begins next to the end of the last, by chance
            kept[at], moved = False, set()
        else:
            moved.add(factor[at])
    idle = np.count_nonzero(~changed.any(axis=0))
    repetitions = points.n / (len(factors) + 1)
    if np.count_nonzero(~kept) > repetitions / 2 or idle > max(1, _MOST_COPIES * points.n):
        return None  # one chain, or a grid in its natural order
    before = starts[kept]
    return _layout_of_steps(
        "morris-trajectory", factors, before, before + 1, factor[kept], points.n
    )


def from_shared_values(points: KeyedPoints, factors: Factors) -> MorrisLayout | None:
    """Trajectories or stars in any order, where few of them touch each other by chance."""
    size, k = len(points), len(factors)
    if points.n - size > _MOST_COPIES * points.n:
        return None
    steps = []
    for number, columns in enumerate(factors):
        lines = points.lines(columns)
        at = np.flatnonzero(np.diff(lines.start[lines.order]) == 0)
        if len(at) < _LEAST_OF_A_FACTOR * size / (k + 1):
            return None
        ends = np.sort([lines.order[at], lines.order[at + 1]], axis=0)
        steps.append(np.vstack([ends[:, np.argsort(ends[0])], np.full(len(at), number)]))
    one, other, factor = map(np.asarray, np.hstack(steps))
    links = sparse.coo_array((np.ones(len(one)), (one, other)), shape=(size, size))
    piece = scipy.sparse.csgraph.connected_components(links, directed=False)[1][one].astype(
        np.int64
    )
    cases, times = np.unique(piece * k + factor, return_counts=True)
    clear = ~np.isin(piece, cases[times > 1] // k)
    one, other, factor = one[clear], other[clear], factor[clear]
    degree = np.bincount(np.append(one, other), minlength=size)
    radial = 2 * np.count_nonzero(np.maximum(degree[one], degree[other]) > 2) > len(one)
    outward = degree[one] >= degree[other]
    before, after = np.where(outward, one, other), np.where(outward, other, one)
    design = "morris-radial" if radial else "morris-trajectory"
    return _layout_of_steps(design, factors, points.rows(before), points.rows(after), factor, size)


def are_crowded_trajectories(X: Array, points: KeyedPoints) -> bool:
    """Whether rows on a grid of few levels hold the steps of trajectories among chance ones.

    A step moves one input by half its grid. Which pairs are the steps cannot be told, but their
    number can: for each input, n / (d + 1) more than independent draws would give. Dependent
    inputs add such pairs too, but they also repeat whole rows more often.
    """
    (n, d), levels = X.shape, points.levels
    if d < 3 or np.ptp(levels) or levels[0] % 2 or not 4 <= levels[0] <= FEW_LEVELS:
        return False
    half, keys = levels[0] // 2, points.row_cells.sum(axis=0)
    ranks = [Ranks(column) for column in X.T]
    tie = np.array([pairs_within(r.counts) for r in ranks]) / (n * (n - 1) / 2)
    equal = n * (n - 1) / 2 * tie.prod()
    if pairs_within(points.copies) - equal > _WITHIN_CHANCE * np.sqrt(equal + 1):
        return False
    own, surplus, variance = n / (d + 1), 0.0, 1.0
    for at, column_ranks in enumerate(ranks):
        line = np.unique(keys - points.row_cells[at], return_inverse=True)[1]
        counts = np.bincount(line * 2 * half + column_ranks.codes, minlength=n * 2 * half)
        lower, upper = counts.reshape(n, 2, half).swapaxes(0, 1)
        apart = column_ranks.counts[:half] @ column_ranks.counts[half:]
        by_chance = float(apart * np.delete(tie, at).prod())
        more = float(np.sum(lower * upper)) - by_chance
        if abs(more - own) > max(_WITHIN_CHANCE * by_chance**0.5, own / 2):
            return False
        surplus, variance = surplus + more, variance + by_chance
    return bool(surplus > _BEYOND_CHANCE * variance**0.5)


def _enough(steps: int, rows: int, k: int) -> bool:
    return steps >= k * max(_LEAST_REPETITIONS, _LEAST_OF_ALL * rows / (k + 1))


def _layout_of_steps(
    design: str, factors: Factors, before: Array, after: Array, factor: Array, rows: int
) -> MorrisLayout | None:
    k = len(factors)
    counts = np.bincount(factor, minlength=k)
    if not _enough(len(factor), rows, k) or counts.min() < _LEAST_OF_A_FACTOR * rows / (k + 1):
        return None
    # A star loses all its rows with its centre, but a trajectory's row has two neighbours.
    if design == "morris-trajectory" and len(np.union1d(before, after)) < _LEAST_ON_STEPS * rows:
        return None
    lost = np.arange(counts.max())[:, None] >= counts
    ends = np.zeros((2, *lost.shape), np.intp)
    for number, count in enumerate(counts):
        ends[:, :count, number] = before[factor == number], after[factor == number]
    return MorrisLayout(design, factors, ends[0], ends[1], lost=lost, in_order=False)
