"""The pick-freeze designs `ia` and `saltelli`: how to make them, and how to recognise them.

A table is recognised in one of three ways, from the quickest to the most general: in a usual row
order, as whole matrices in any sequence, or block by block from rows in any order.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import combinations

import numpy as np
from scipy import special

from gsalab.base.arrays import Array, evenly
from gsalab.designs.kind import DesignKind, Draft, Plan, Sizes, sobol_points
from gsalab.designs.layouts import (
    LEAST_BLOCKS,
    Factors,
    Mismatch,
    SobolLayout,
    differs,
    factors_from,
    owners,
)
from gsalab.designs.shared_values import ABSENT, KeyedPoints


def _arrange(k: int, n: int, both: bool, order: str) -> SobolLayout:
    """The row numbers of the matrices A, B, AB_i and, with `both`, BA_i, for k factors.

    In the order `rows`, each base point's runs are consecutive: A, AB_i.., BA_i.., B. Otherwise
    whole matrices are stacked, with B second (`b-second`) or last.
    """
    size = 2 * k + 2 if both else k + 2
    numbers = np.arange(size * n)
    rows = numbers.reshape(n, size).T if order == "rows" else numbers.reshape(size, n)
    b, mixed = (rows[1], rows[2:]) if order == "b-second" else (rows[-1], rows[1:-1])
    return SobolLayout(
        "ia" if both else "saltelli", [], rows[0], b, mixed[:k], mixed[k:] if both else None
    )


def _kind(name: str, title: str, delivers: str, cost: str, both: bool) -> DesignKind:
    def layout(plan: Plan, X: Array, parts: Mapping[str, Array]) -> SobolLayout:
        return replace(_arrange(len(plan.factors), plan.n, both, "rows"), factors=plan.factors)

    def draw(plan: Plan, rng: np.random.Generator) -> Draft:
        a, b = np.split(sobol_points(plan.n, 2 * plan.d, rng)[:, None], 2, axis=2)
        swap = owners(plan.factors) == np.arange(len(plan.factors))[:, None]
        mixed = [np.where(swap, b, a), *([np.where(swap, a, b)] if both else [])]
        return Draft(np.concatenate([a, *mixed, b], axis=1).reshape(-1, plan.d))

    return DesignKind(
        name=name,
        title=title,
        delivers=f"{delivers} Best when N is a power of 2.",
        cost=cost,
        method="sobol",
        default_n=1024,
        runs=lambda plan: plan.n * ((1 + both) * len(plan.factors) + 2),
        draw=draw,
        layout=layout,
        least_factors=2,
        sizes=Sizes.DOUBLING,
        nested=True,
    )


IA = _kind(
    "ia",
    "Sobol' design, IA",
    "First-order, total and pairwise Sobol' indices, with no assumption about the model.",
    "2N(d + 1)",
    both=True,
)
SALTELLI = _kind(
    "saltelli",
    "Sobol' design, Saltelli",
    "First-order and total Sobol' indices, with no assumption about the model.",
    "N(d + 2)",
    both=False,
)


def in_usual_order(X: Array, tolerance: Array | None) -> SobolLayout:
    best = Mismatch(
        1, "it does not keep the values of the first row for all inputs but one or a group"
    )
    for layout, spare in _candidates(X, tolerance):
        try:
            _verify(X, layout.first(3), tolerance)
            owner = _verify(X, layout, tolerance)
            if spare:
                reason = "it starts a block that is not complete"
                raise Mismatch(len(X) - spare, reason, layout.blocks)
        except Mismatch as mismatch:
            if mismatch.intact and not _are_samples(X, layout.first(mismatch.intact)):
                mismatch.intact = 0
            best = max(best, mismatch, key=lambda mismatch: mismatch.row)
            continue
        if len(np.unique(owner)) == len(layout.ab) and _are_samples(X, layout.first(2000)):
            return replace(layout, factors=factors_from(owner))
    raise best


def _are_samples(X: Array, layout: SobolLayout) -> bool:
    """A factorial grid can have the pattern too, but its A and B are not distributed alike."""
    gaps = X[layout.a] - X[layout.b]
    above, below = (gaps > 0).sum(axis=0), (gaps < 0).sum(axis=0)
    one_sided = (np.minimum(above, below) == 0).all() and layout.blocks > 3
    # Points crossed with scenarios: A is always one scenario, and B another.
    one_sided |= (
        layout.blocks >= LEAST_BLOCKS
        and ((np.maximum(above, below) == layout.blocks) & (np.ptp(X[layout.a], 0) == 0)).any()
    )
    return bool((np.abs(above - below) < 6 * np.sqrt(above + below)).all() and not one_sided)


def _candidates(X: Array, tolerance: Array | None) -> Iterator[tuple[SobolLayout, int]]:
    """Arrangements whose first base row fits, with the number of rows left over."""
    total, d = X.shape
    for k in range(d, 1, -1):
        for both in (True, False):
            size = 2 * k + 2 if both else k + 2
            n, spare = divmod(total, size)
            for order in ("rows", "b-last", "b-second")[: (1 if spare else 3) * (n > 1)]:
                step = 1 if order == "rows" else n
                b, ab = (1, [2, k + 1]) if order == "b-second" else (size - 1, [1, k])
                mixed = X[np.multiply(ab, step)]
                moved = differs(mixed, X[0], tolerance)
                foreign = moved & differs(mixed, X[b * step], tolerance)
                if not (foreign.any() or moved.all(axis=0).any()):
                    yield _arrange(k, n, both, order), spare


def _verify(X: Array, layout: SobolLayout, tolerance: Array | None) -> Array:
    """Check every row, and give the factor of each column: the one whose AB takes it from B."""
    a, b = X[layout.a], X[layout.b]
    head = layout.ab[:, :64]
    taken = differs(X[head], a[: head.shape[1]], tolerance).sum(axis=1)
    for column in np.flatnonzero(taken.max(axis=0) == 0):  # a rare level: look at all rows
        taken[:, column] = (X[layout.ab, column] != a[:, column]).sum(axis=1)
    owner = np.asarray(taken.argmax(axis=0))
    broken = []
    for rows, start, other in ((layout.ab, a, b), (layout.ba, b, a)):
        for number, block in enumerate(() if rows is None else rows):
            expected = start.copy()
            expected[:, owner == number] = other[:, owner == number]
            wrong = differs(X.take(block, axis=0), expected, tolerance)
            if wrong.any():
                first = wrong.any(axis=1).argmax()
                broken.append((first, block[first]))
    if broken:
        intact, row = min(broken)
        raise Mismatch(row, "it is not the mix of the two base rows of its block", intact)
    return owner


# --- Whole matrices, in any sequence --------------------------------------------------------------
# The table is cut into m matrices of N rows, stacked or interleaved. In a design each column of
# each matrix is that column of A, of B or of a third sample C, which gives the matrix its part.

# A, B, and the C of Owen's and Kucherenko's estimators.
_MOST_SAMPLES = 3


def from_matrices(X: Array, cells: Array) -> SobolLayout | None:
    """`cells` (columns x rows) are the hashes of the values of X."""
    for rows in _cuts(len(X)):
        glimpse = rows[: 2 * _MOST_SAMPLES + 2, evenly(rows.shape[1], 64)]
        if _sources(cells, glimpse) is None or (sources := _sources(cells, rows)) is None:
            continue
        layout = _assign(sources, rows)
        if layout and _are_samples(X, layout.first(2000)):
            return layout
    return None


def _cuts(total: int) -> Iterator[Array]:
    """Each way to number the rows as matrices x base rows."""
    numbers, sizes = np.arange(total), np.arange(4, total // LEAST_BLOCKS + 1)
    for matrices in sizes[total % sizes == 0]:
        yield numbers.reshape(matrices, -1)
        yield numbers.reshape(-1, matrices).T


def _sources(cells: Array, rows: Array) -> Array | None:
    """Matrices x columns: the first matrix that holds the same column. None if too many differ."""
    weights = np.random.default_rng(0).integers(2**63, size=rows.shape[1], dtype=np.uint64)
    sources = []
    for column in cells:
        _, first, which = np.unique(column[rows] @ weights, return_index=True, return_inverse=True)
        if len(first) > _MOST_SAMPLES:
            return None
        sources.append(first[which])
    return np.column_stack(sources)


def _assign(sources: Array, rows: Array) -> SobolLayout | None:
    """Take as A the first matrix that has a B and every AB."""
    together: dict[bytes, list[int]] = {}
    for column, pattern in enumerate(sources.T):
        together.setdefault(pattern.tobytes(), []).append(column)
    factors: Factors = list(together.values())
    sources = sources[:, [columns[0] for columns in factors]]
    holders: dict[bytes, list[int]] = {}
    for matrix, pattern in enumerate(sources):
        holders.setdefault(pattern.tobytes(), []).append(matrix)
    if len(factors) < 2 or all(len(held) > 1 for held in holders.values()):  # each run repeated
        return None

    def mixes(start: Array, other: Array, swaps: Array) -> list[int]:
        patterns = np.where(swaps, other, start)
        return [holders.get(pattern.tobytes(), [ABSENT])[0] for pattern in patterns]

    one = np.eye(len(factors), dtype=bool)
    for a, start in enumerate(sources):
        for b in np.flatnonzero((sources != start).all(axis=1)):
            if ABSENT in (ab := mixes(start, sources[b], one)):
                continue
            ba = mixes(sources[b], start, one)
            if ABSENT not in ba and len(sources) >= 2 * len(factors) + 2:
                # With two factors BA repeats AB, in runs of its own.
                ba = [holders[sources[matrix].tobytes()][-1] for matrix in ba]
                return SobolLayout("ia", factors, rows[a], rows[b], rows[ab], rows[ba])
            pairs = mixes(start, sources[b], np.array([i | j for i, j in combinations(one, 2)]))
            paired = None if ABSENT in pairs or len(factors) == 2 else rows[pairs]
            return SobolLayout("saltelli", factors, rows[a], rows[b], rows[ab], None, paired)
    return None


# --- Rows in any order, with runs missing ---------------------------------------------------------
# A block's A is a row that has, for each factor, a row differing from it in that factor alone
# (AB). The values that those rows bring make up B, which must be in the table too.

# Where fewer of the blocks are complete, a method that uses every row serves better.
_LEAST_COMPLETE = 0.15
# Blocks that hold fewer of the rows than this may have formed by chance among discrete inputs.
_LEAST_ROWS = 0.05
# Blocks that hold this share of the rows are no selection.
_NEARLY_ALL = 0.8
# If more of the points have copies that no tie explains, the table holds replicates.
_MOST_REPLICATED = 0.1
# Blocks lost because A and B tie in an input shift its indices by about their share: this is small.
_RARE_TIES = 0.02
# The chance at which the number of such ties is no longer put down to luck.
_UNLIKELY = 1e-4
# A design has BA rows if this share of them is found: a half with two factors, where only two
# corners of a block in four can be its A.
_MANY_BA = 0.4
# With more complete blocks than this for each that is kept, rows fit together in several ways.
_MOST_RIVALS = 1.5
# In a design a point has one neighbour along a factor. Where this share has more, it is chance.
_CROWDED = 0.05
# The search stops when chance offers each point this many blocks: the values then decide nothing.
_MOST_CANDIDATES = 16


def from_shared_values(points: KeyedPoints, factors: Factors) -> SobolLayout | None:
    a, b = _base_points(points, factors)
    if len(a) < LEAST_BLOCKS:
        return None
    k = len(factors)
    # What moving each factor from A to B adds to a key: zero where they tie.
    steps = np.array([part[b] - part[a] for part in map(points.part, factors)])
    members = np.vstack([a, b, points.find(points.keys[a] + steps)])
    ba = points.find(points.keys[b] - steps)
    moved = np.count_nonzero(steps, axis=0)
    with_ba = _own_rows(points, np.vstack([members, ba]))
    # Ties make some BA equal to other members, so only the blocks with the fewest can tell.
    both = (with_ba[k + 2 :, moved == moved.max()] != ABSENT).mean() > _MANY_BA
    both &= k > 2 or len(points) < points.n
    block_keys = points.keys[a] + points.keys[b]
    for rows in [with_ba] * bool(both) + [with_ba[: k + 2]]:
        complete = np.flatnonzero((rows != ABSENT).all(axis=0))
        # Several corners of one block may qualify as its A. The keys choose, as a lottery would:
        # a choice by the values' size, or by the order in which runs ended, would bias A.
        candidates = complete[np.sort(np.unique(block_keys[complete], return_index=True)[1])]
        chosen = _without_overlap(rows, candidates, moved)
        if len(chosen) >= max(LEAST_BLOCKS, _LEAST_COMPLETE * points.levels.max() / 2):
            break
    else:
        return None
    both = len(rows) > k + 2
    rows, a, b, steps = rows[:, chosen], a[chosen], b[chosen], steps[:, chosen]
    pairs = None if both else _pair_rows(points, a, steps)
    used = np.unique(rows if pairs is None else np.vstack([rows, pairs]))
    partial = len(used) < _NEARLY_ALL * points.n or len(points) == points.n
    replicated = points.copies[a] > 1 + np.count_nonzero(steps == 0, axis=0) * (1 + both)
    if (
        len(candidates) > _MOST_RIVALS * len(chosen)
        or len(used) < (_NEARLY_ALL if _crowded(points, factors) else _LEAST_ROWS) * points.n
        or replicated.mean() > _MOST_REPLICATED
        or not _ties_as_by_chance(points.cells[:, a], points.cells[:, b], owners(factors), partial)
    ):
        return None
    ab, ba_rows = rows[2 : k + 2], rows[k + 2 :] if both else None
    design = "ia" if both else "saltelli"
    return SobolLayout(design, factors, rows[0], rows[1], ab, ba_rows, pairs, in_order=False)


def _base_points(points: KeyedPoints, factors: Factors) -> tuple[Array, Array]:
    """Every pair of points (A, B) for which all the AB are in the table."""
    a = np.arange(len(points))
    # Where A and B tie in a factor, AB is a copy of A; unless copies were taken out of the table.
    chance = np.array([points.tie_chance[columns].min() for columns in factors])
    often_tied = (chance > max(_RARE_TIES, 3 * chance.min())) & (len(points) == points.n)
    for columns, tied in zip(factors, often_tied, strict=True):
        a = a[tied | (points.copies[a] > 1) | (points.lines(columns).size[a] > 1)]
        if not len(a):
            return a, a
    b_keys = points.keys[a]
    for columns in factors:
        lines, part = points.lines(columns), points.part(columns)
        sizes = lines.size[a]
        if sizes.sum() > _MOST_CANDIDATES * len(points):
            return a[:0], a[:0]
        a, b_keys = np.repeat(a, sizes), np.repeat(b_keys, sizes)
        place = np.arange(len(a)) - np.repeat(sizes.cumsum() - sizes, sizes)
        ab = lines.order[lines.start[a] + place]
        kept = (ab != a) | (lines.size[a] == 1)
        a, b_keys = a[kept], (b_keys + part[ab] - part[a])[kept]
    b = points.find(b_keys)
    paired = (b != ABSENT) & (b != a)
    return a[paired], b[paired]


def _crowded(points: KeyedPoints, factors: Factors) -> bool:
    """Whether the points are so dense that some of them form blocks by chance."""
    sizes = (points.lines(columns).size for columns in factors)
    return any((size > 2).sum() > _CROWDED * (size > 1).sum() for size in sizes)


def _own_rows(points: KeyedPoints, members: Array) -> Array:
    """The rows of each block's members (members x blocks); a point needed twice takes two rows."""
    copy = np.zeros_like(members)
    if len(points) < points.n:
        order = np.argsort(members, axis=0, kind="stable")
        ascending = np.take_along_axis(members, order, axis=0)
        place = np.arange(len(members))[:, None]
        new = np.diff(ascending, axis=0, prepend=ABSENT - 1) != 0
        np.put_along_axis(copy, order, place - np.maximum.accumulate(place * new), axis=0)
    present = (members != ABSENT) & (copy < points.copies[members])
    return np.where(present, points.rows(members, copy * present), ABSENT)


def _without_overlap(rows: Array, candidates: Array, moved: Array) -> Array:
    """Blocks that share no row. Of rivals, the one that moves most factors is the true one."""
    if not len(candidates):
        return candidates
    own = rows[:, candidates]
    holder = np.empty(rows.max() + 1, np.intp)
    holder[own] = candidates
    contested = np.zeros(len(holder), bool)
    contested[own[holder[own] != candidates]] = True
    rivals = contested[own].any(axis=0)
    chosen, taken = candidates[~rivals].tolist(), np.zeros(len(holder), bool)
    for block in sorted(candidates[rivals], key=lambda block: -moved[block]):
        if not taken[rows[:, block]].any():
            taken[rows[:, block]] = True
            chosen.append(block)
    return np.sort(np.array(chosen))


def _pair_rows(points: KeyedPoints, a: Array, steps: Array) -> Array | None:
    """The rows that take two factors from B, if the design has them."""
    i, j = np.triu_indices(len(steps), 1)
    untied = (steps[0] != 0) & (steps[1] != 0)
    first = points.find(points.keys[a] + steps[0] + steps[1])[untied]
    if len(steps) < 4 or 2 * (first != ABSENT).sum() <= len(first):
        return None
    pairs = points.find(points.keys[a] + steps[i] + steps[j])
    return np.where(pairs == ABSENT, ABSENT, points.rows(pairs))


def _ties_as_by_chance(a: Array, b: Array, owner: Array, partial: bool) -> bool:
    """Whether A and B (columns x blocks) tie as independent samples do.

    If not, the blocks that were found are a selection, or the table is some grid. An
    unscrambled Sobol' sequence ties often, so a surplus counts only if the table may be `partial`.
    """
    n, ties = a.shape[1], (a == b).sum(axis=1)
    counts = [np.unique(column, return_counts=True)[1] for column in np.hstack([a, b])]
    chance = np.array([(c * (c - 1.0)).sum() for c in counts]) / (2 * n * (2 * n - 1))
    too_few = special.bdtr(ties, n, np.maximum(chance - _RARE_TIES, 0)) < _UNLIKELY
    too_many = special.bdtrc(ties - 1, n, np.minimum(chance + 2 * _RARE_TIES, 1)) < _UNLIKELY
    # Discrete inputs of one group, taken for separate factors, are never seen to move in one block.
    moves = (a != b).astype(float)
    expected = np.outer(n - ties, n - ties) / n
    never_both = (moves @ moves.T == 0) & (expected > 3) & (owner[:, None] != owner)
    return not (too_few.any() or (partial and too_many.any()) or never_both.any())
