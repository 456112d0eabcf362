"""Find inputs that depend on each other, linearly or not.

Each input's ranks are expanded on a few orthonormal cosines. Under independence every product of
two inputs' terms has mean zero, so sums of their squares are chi-squared.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy import special

from gsalab.base.arrays import Array, standardise
from gsalab.data.dependence.constraints import Constraint, find_constraints
from gsalab.data.dependence.sequences import JUDGED_COLUMNS, is_quasi_random, without_chessboards
from gsalab.results.notices import Notice, Unworded
from gsalab.results.notices.data import DependentInputs, RepeatedPoints, UnknownDesign
from gsalab.stats.equal_rows import RowKeys, row_keys
from gsalab.stats.ranks import Ranks, canonical_order, harmonic_basis

# The chance of any false alarm in a whole table, whatever the number of inputs.
FALSE_ALARMS = 0.002
# Dependence weaker than a correlation of this size moves no index that matters.
WEAKEST = 0.05
_MOST_RUNS = 20_000
# An input with so many values is continuous, and repeats them if it has fewer than this per run.
_MANY_LEVELS = 30
_MOSTLY_REPEATED = 0.6
# Repeated points are as many as an input's values, but for rounding. A design has twice as many.
_POINTS_PER_VALUE = 1.5


@dataclass(frozen=True)
class Pair:
    """`strength` is on the scale of a correlation, and counts any form of dependence."""

    first: int
    second: int
    spearman: float
    strength: float


@dataclass(frozen=True)
class Dependence:
    """`jointly` lists inputs that the others predict together, though no pair stands out.

    `constraints` are exact linear relations, such as shares that sum to one.
    """

    pairs: list[Pair]
    jointly: list[int]
    constraints: list[Constraint] = field(default_factory=list)

    def __bool__(self) -> bool:
        return bool(self.pairs or self.jointly or self.constraints)

    @property
    def constrained(self) -> list[int]:
        """The inputs that cannot vary while all the others are held."""
        return sorted({at for constraint in self.constraints for at in constraint.members})

    def across(self, owner: Array) -> "Dependence":
        """Only the pairs and constraints whose inputs belong to different groups."""
        pairs = [pair for pair in self.pairs if owner[pair.first] != owner[pair.second]]
        return Dependence(pairs, [], [c for c in self.constraints if np.ptp(owner[[*c.members]])])

    def links(self, d: int) -> Array:
        linked = np.zeros((d, d), bool)
        for pair in self.pairs:
            linked[pair.first, pair.second] = True
        linked[self.jointly] = True
        for constraint in self.constraints:
            linked[np.ix_(constraint.members, constraint.members)] = True
        return linked

    def describe(self, names: Sequence[str]) -> str:
        explained = set(self.constrained)
        parts = [constraint.describe(names) for constraint in self.constraints]
        parts += [
            f"{names[pair.first]} and {names[pair.second]} ("
            + (
                f"rank correlation {pair.spearman:.2f})"
                if abs(pair.spearman) > pair.strength / 2
                else "not linearly)"
            )
            for pair in self.pairs
            if not {pair.first, pair.second} <= explained
        ]
        parts += [f"{names[at]} and the others together" for at in self.jointly]
        more = f"; and {len(parts) - 4} more" if len(parts) > 4 else ""
        return "; ".join(parts[:4]) + more


def find_dependence(
    ranks: Sequence[Ranks], declared: Array | None = None, X: Array | None = None
) -> Dependence:
    """Test every pair; pairs with a `declared` correlation count without a test.

    Constraints do not show in ranks, and are looked for if the values `X` are given.
    """
    d, n = len(ranks), min(ranks[0].n, _MOST_RUNS)
    if d < 2 or n < 10:
        return Dependence([], [])
    rows = np.sort(canonical_order(ranks, 0, most=n)) if ranks[0].n > n else np.arange(n)
    size = 2 if d > 200 or n < 50 else 4 if d > 60 or n < 300 else 8
    flat = _terms(ranks, rows, size).reshape(d * size, n)
    products = (flat @ flat.T / n).reshape(d, size, d, size)
    linear = standardise(_quantiles(ranks, rows))
    spearman = linear @ linear.T / n
    # Rare levels make products heavy-tailed; their own variance then sets the scale.
    flat *= flat
    spread = np.maximum(flat @ flat.T / n, 1).reshape(products.shape)
    sizes = [k for k in (1, 2, 4, 8) if k <= size]
    linked, strength = _test_pairs(products.astype(float) ** 2 / spread, sizes, n)
    # Only the whole of a sequence is evenly spread, so that is judged on all the runs.
    if np.triu(linked, 1).any() and is_quasi_random(_quantiles(ranks[:JUDGED_COLUMNS]), linked):
        terms = _terms(ranks, rows, size)  # anew, as `flat` was squared in place to save memory
        products = without_chessboards(products, linked, _quantiles(ranks, rows), terms)
        linked, strength = _test_pairs(products.astype(float) ** 2 / spread, sizes, n)
    strength = np.maximum(strength, np.abs(spearman))
    if declared is not None:
        linked |= declared != 0
    pairs = [
        Pair(int(i), int(j), float(spearman[i, j]), float(strength[i, j]))
        for i, j in np.argwhere(np.triu(linked, 1))
    ]
    pairs.sort(key=lambda pair: -pair.strength)
    numeric = [at for at, column_ranks in enumerate(ranks) if column_ranks.ordered]
    constraints = [] if X is None else find_constraints(X, numeric)
    jointly = [] if pairs or constraints else _jointly(spearman, n, len(sizes) + 1)
    # That test does not hold for an input with a rare level.
    return Dependence(pairs, [at for at in jointly if not ranks[at].atoms], constraints)


def _test_pairs(squares: Array, sizes: list[int], n: int) -> tuple[Array, Array]:
    """Which pairs are dependent, and how strongly, on their first k terms for each k in `sizes`."""
    d = len(squares)
    linked, strength = np.zeros((d, d), bool), np.zeros((d, d))
    level = FALSE_ALARMS / (len(sizes) + 1) / (d * (d - 1) / 2)
    for k in sizes:
        total = squares[:, :k, :, :k].sum(axis=(1, 3))
        excess = np.sqrt(np.clip(total - k * k / n, 0, 1))
        # With many terms and few runs the far tail is heavier than χ²'s, by about this factor.
        critical = special.chdtri(k * k, level) * (1 + 2 * (k - 1) / n)
        hit = (n * total > critical) & (excess > WEAKEST)
        linked, strength = linked | hit, np.where(hit, np.maximum(strength, excess), strength)
    return linked, strength


def _quantiles(ranks: Sequence[Ranks], rows: Array | slice = slice(None)) -> Array:
    return np.array([column_ranks.quantiles(rows) for column_ranks in ranks])


def _terms(ranks: Sequence[Ranks], rows: Array, size: int) -> Array:
    """Inputs x terms x rows. An input with few levels has zeros for the terms that it lacks."""
    terms = np.zeros((len(ranks), size, len(rows)), np.float32)
    for own, column_ranks in zip(terms, ranks, strict=True):
        labels, sizes = column_ranks.classes(64)
        basis = harmonic_basis(column_ranks, sizes, size)[0][:, :size]
        own[: basis.shape[1]] = basis.T.astype(np.float32)[:, labels[rows]]
    return terms


def _jointly(spearman: Array, n: int, tests: int) -> list[int]:
    """Inputs whose multiple correlation with the rest is too high, though no pair's is."""
    d = len(spearman)
    if n < 2 * d + 20 or d < 3:
        return []
    explained = 1 - 1 / np.diag(np.linalg.inv(spearman + 1e-9 * np.eye(d)))
    limit = special.betaincinv((d - 1) / 2, (n - d) / 2, 1 - FALSE_ALARMS / tests / d)
    return np.flatnonzero(explained > max(limit, d / n + 0.04)).tolist()


def dependence_notice(dependence: Dependence, names: Sequence[str], assumed_away: bool) -> Notice:
    constrained = bool(dependence.constraints)
    return Unworded(DependentInputs(dependence.describe(names), constrained, assumed_away))


def repeated_values_notice(ranks: Sequence[Ranks], names: Sequence[str]) -> Notice | None:
    """Rows that share values in several continuous inputs at once are not independent draws."""
    continuous = {at: r for at, r in enumerate(ranks) if r.levels >= _MANY_LEVELS and not r.atoms}
    repeating = [at for at, r in continuous.items() if r.levels <= _MOSTLY_REPEATED * r.n]
    if len(repeating) < 2:
        return None
    first, second = (ranks[at] for at in repeating[:2])
    keys = {at: RowKeys.of_levels(r.codes, r.levels) for at, r in continuous.items()}
    combinations = (keys[repeating[0]] & keys[repeating[1]]).count()
    by_chance = float(np.sum(first.counts**2.0) * np.sum(second.counts**2.0)) / (2 * first.n**2)
    if first.n - combinations < 0.1 * first.n + 10 * by_chance:
        return None
    shared, points = tuple(names[at] for at in repeating[:2]), row_keys(keys.values()).count()
    if len(repeating) == len(continuous) and points < _POINTS_PER_VALUE * first.levels:
        return Unworded(RepeatedPoints(shared))
    return Unworded(UnknownDesign(shared))
