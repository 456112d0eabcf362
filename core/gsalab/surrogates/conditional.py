"""Redraw some inputs of a run given the others, under whatever dependence the table has.

Clusters of dependent inputs are independent of each other, so each is redrawn on its own. Its
hidden members come from a donor: the run that is nearest in its known members (Broto et al. 2020).
They are then moved along their regression on the known ones, for the gap that is left between the
run and its donor. So a redrawn point stays among the runs, and keeps any linear constraint. Under a
Gaussian copula that regression is exact in normal scores, and any run serves as the donor.

Every run is redrawn twice, from donors in two separate pools.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import special

from gsalab.base.arrays import Array
from gsalab.data.runs import Runs
from gsalab.stats.ranks import Ranks

# The curves of a column are so many cosines of its ranks, or indicators of its commonest levels.
_CURVES = 12
# The regression is fitted to the first runs alone, which must be in random order.
_REGRESSION_RUNS = 4000
# A term adds nothing if the terms before it leave less than this share of its variance.
_REDUNDANT = 1e-7
_MOST_CURVES = 30

# So many runs share their two pools of donors.
BATCH = 128
# A pool has `_POOL` donors, or `_PER_LEVEL` for each level of a discrete input, up to the largest.
# Clusters of two members, in which one at most is known, need only half of `_POOL`.
_POOL, _PER_LEVEL, _LARGEST_POOL = 512, 8, 1024
# Squared distances are in standard deviations. Two levels of a discrete input lie so far apart that
# they are matched exactly wherever they can be. A random addition up to `_JITTER` breaks
# ties, and spreads the choice over donors that are about equally near.
_MISMATCH, _JITTER = 10.0, 0.01
# Added to the variances, since an exact relation makes the covariance matrix singular.
_RIDGE = 1e-9
# Values are preferred to scores if they lower the log-determinant of the correlations by this much,
# which is to leave about a tenth less of one member's variance.
_TIGHTER = 0.1


class _CurvedRegression:
    """The regression of one column on others: linear, plus the curves that the runs support.

    `Z` is runs x columns, and `ranks` describe the same columns.
    """

    def __init__(self, Z: Array, ranks: Sequence[Ranks]) -> None:
        curves = [_curves(column_ranks) for column_ranks in ranks]
        terms = np.vstack([Z.T, *curves])
        self._owner = np.repeat(np.arange(len(ranks)), [len(each) for each in curves])
        self._owner = np.append(np.arange(len(ranks)), self._owner)
        self._n, self._linear = min(len(Z), _REGRESSION_RUNS), len(ranks)
        self._terms = terms - terms[:, : self._n].mean(axis=1, keepdims=True)
        self._gram = self._terms[:, : self._n] @ self._terms[:, : self._n].T

    def residuals(self, column: int, known: Array) -> Array:
        """Of `column` on the `known` ones (a mask), scaled up for the degrees of freedom used.

        Curves enter one at a time, while the best of them lowers the sum of squares by more than
        chance would: by the factor of Schwarz's criterion, with 2 log p added for the choice.
        """
        gram, n = self._gram, self._n
        allowed, sizes = known[self._owner], gram.diagonal()
        left, moments = sizes.copy(), gram[column].copy()  # after the terms that have entered
        factor, chosen = np.zeros((self._linear + _MOST_CURVES, len(gram))), list[int]()
        linear, penalty = np.flatnonzero(known).tolist(), np.log(n * len(gram) ** 2.0)
        while len(chosen) < min(len(factor), n // 2):
            usable = allowed & (left > _REDUNDANT * sizes)
            if linear:
                if not usable[at := linear.pop()]:
                    continue
            else:
                gains = usable * moments**2 / np.where(usable, left, 1)
                error = max(left[column], _REDUNDANT * sizes[column]) / (n - len(chosen))
                if gains[at := int(gains.argmax())] <= penalty * error:
                    break
            row = (gram[at] - factor[:, at] @ factor) / np.sqrt(left[at])
            factor[len(chosen)] = row
            left, moments = left - row**2, moments - row * row[column]
            chosen.append(at)
        slopes = np.linalg.solve(gram[np.ix_(chosen, chosen)], gram[chosen, column])
        residuals = self._terms[column] - slopes @ self._terms[chosen]
        residuals[:n] *= np.sqrt(n / (n - len(chosen)))
        return np.asarray(residuals)


def _curves(column_ranks: Ranks) -> Array:
    if column_ranks.discrete:
        commonest = np.argsort(-column_ranks.counts, kind="stable")[:_CURVES]
        return np.asarray(column_ranks.codes == commonest[:, None])
    return np.asarray(np.cos(np.pi * np.arange(1, _CURVES + 1)[:, None] * column_ranks.quantiles()))


def _spread(z: Array) -> Array:
    return np.where(np.ptp(z, axis=0) > 0, z.std(axis=0), 1)


def _correlation(z: Array) -> Array:
    centred = (z - z.mean(axis=0)) / _spread(z)
    return np.asarray(centred.T @ centred / len(z) + _RIDGE * np.eye(z.shape[1]))


def _of_pools(values: Array, member: Array, pools: Array) -> Array:
    """From members x runs to 2 x rows x pool. Taking whole rows is much quicker than indexing."""
    return np.asarray(values.take(pools, axis=1).take(member, axis=0).swapaxes(0, 1))


class Cluster:
    """Inputs that depend on each other, in coordinates that have no units.

    Those are normal scores; or the values over their range, if the inputs are more nearly linear in
    those, as they are under a constraint.
    """

    def __init__(self, runs: Runs, members: Array, X: Array, gaussian: bool) -> None:
        self.members, self.values = members, X[:, members]
        ranks = [Ranks(X[:, at], runs.ranks[at].ordered) for at in members]
        self.levels = np.array([r.levels if r.discrete else 0 for r in ranks])
        self._codes = np.array([r.codes for r in ranks], np.float32)
        self._scores = np.array([r.normal_scores() * r.ordered for r in ranks], np.float32)
        self._text = np.array([not r.ordered for r in ranks])
        self._tied = np.array([r.tied for r in ranks])
        self._ascending = np.sort(self.values, axis=0)
        self._span = np.ptp(self.values, axis=0) + (self.levels == 1)
        scores = self._scores.T.astype(float)
        scaled = (self.values - self._ascending[0]) / self._span * ~self._text
        of_scores, of_values = (np.linalg.slogdet(_correlation(z))[1] for z in (scores, scaled))
        constrained = np.isin(members, runs.dependence.constrained).any()
        self._linear = constrained or of_values < of_scores - _TIGHTER
        self.gaussian = gaussian and not self._linear
        self._z = scaled if self._linear else scores
        self._sd, self._correlation = _spread(self._z), _correlation(self._z)
        self._regression = _CurvedRegression(self._z, ranks)
        self._residuals: dict[bytes, Array] = {}

    def gaps(self, member: Array, rows: Array, pools: Array) -> Array:
        """Squared distances (2 x rows x pool) in one member, which may differ from row to row."""
        gaps = _of_pools(self._scores, member, pools) - self._scores[member, rows, None]
        gaps *= gaps
        if (discrete := self.levels[member, None] > 0).any():
            codes = _of_pools(self._codes, member, pools)
            gaps += ((codes != self._codes[member, rows, None]) & discrete) * np.float32(_MISMATCH)
        return np.asarray(gaps)

    def factors(self, orders: Array) -> tuple[Array, Array]:
        """The Cholesky factor L of the members' correlation in each order, and its inverse."""
        factor = np.linalg.cholesky(self._correlation[orders[:, :, None], orders[:, None, :]])
        return factor, np.linalg.inv(factor)

    def without(self, rows: Array, donors: Array, hidden: Array) -> Array:
        """The members' values (2 x rows x members) if the `hidden` ones (a mask) are redrawn.

        All rows share this regression, so it can afford to follow curves.
        """
        columns = np.flatnonzero(hidden)
        if (key := hidden.tobytes()) not in self._residuals:
            self._residuals[key] = np.array(
                [self._regression.residuals(int(j), ~hidden) for j in columns]
            ).T
        residuals, values = self._residuals[key], np.array([self.values[rows]] * 2)
        z = self._z[rows][:, columns] - residuals[rows] + residuals[donors]
        values[..., columns] = self._values_at(z, donors, columns)
        return values

    def revealed(
        self, rows: Array, donors: Array, orders: Array, factors: tuple[Array, Array], known: int
    ) -> Array:
        """The members' values (2 x rows x members) if the first `known` of each order are kept.

        With u those members, the regression on them has the slopes L[:, u] L[u, u]⁻¹.
        """
        (factor, inverse), places = factors, orders.argsort(axis=1)
        gap = (self._z[rows] - self._z[donors]) / self._sd
        gap = np.take_along_axis(gap, orders[None, :, :known], axis=2).transpose(1, 2, 0)
        shift = (factor[:, :, :known] @ (inverse[:, :known, :known] @ gap)).transpose(2, 0, 1)
        z = self._z[donors] + np.take_along_axis(shift, places[None], axis=2) * self._sd
        hidden = self._values_at(z, donors, np.arange(len(self.members)))
        return np.where(places < known, self.values[rows], hidden)

    def _values_at(self, z: Array, donors: Array, columns: Array) -> Array:
        """Values from coordinates, within the runs' range. A tied input gets an observed value."""
        ascending = self._ascending
        if self._linear:
            values = ascending[0, columns] + z.clip(0, 1) * self._span[columns]
            for at in np.flatnonzero(self._tied[columns]):
                seen = ascending[:, columns[at]]
                values[..., at] = seen[
                    np.searchsorted(seen[:-1] / 2 + seen[1:] / 2, values[..., at])
                ]
        else:
            places = np.minimum(special.ndtr(z) * len(ascending), len(ascending) - 1)
            values = ascending[places.astype(np.intp), columns]
        return np.where(self._text[columns], self.values[donors[..., None], columns], values)


@dataclass(frozen=True)
class Batch:
    """Some `rows` of `X`, and their two `pools`. `jitter` (2 x rows x pool) ranks the donors."""

    X: Array
    clusters: Sequence[Cluster]
    rows: Array
    pools: Array
    jitter: Array

    def thinned(self, factor: int) -> Self:
        """With fewer donors, which therefore lie further away."""
        kept = max(self.pools.shape[1] // factor, 2)
        return replace(self, pools=self.pools[:, :kept], jitter=self.jitter[..., :kept])

    def _nearest(self, distances: Array) -> Array:
        return np.take_along_axis(self.pools, distances.argmin(axis=2), axis=1)

    def without(self, sets: Array) -> Array:
        """Points (sets x 2 x rows x inputs) in which each set (sets x inputs) is redrawn."""
        rows, anyone = self.rows, self._nearest(self.jitter)
        points = np.where(sets[:, None, None], self.X[anyone], self.X[rows])
        for cluster in self.clusters:
            hidden, donors = sets[:, cluster.members], anyone
            partly = np.flatnonzero(hidden.any(axis=1) & ~hidden.all(axis=1))
            searches = len(partly) > 0 and not cluster.gaussian
            members = np.arange(len(cluster.members) * searches)[:, None]
            gaps = [cluster.gaps(member, rows, self.pools) for member in members]
            whole = sum(gaps, self.jitter)
            for at in partly:
                if searches:
                    donors = self._nearest(whole - sum(gaps[j] for j in np.flatnonzero(hidden[at])))
                points[at][..., cluster.members] = cluster.without(rows, donors, hidden[at])
        return points

    def revealed(self, turns: Array, steps: int) -> Array:
        """Points (steps x 2 x rows x inputs) as the inputs become known, one turn after another.

        At step s those inputs of a row are kept whose turn (rows x inputs) is below s.
        """
        rows, anyone = self.rows, self._nearest(self.jitter)
        known = turns < np.arange(steps)[:, None, None]
        points = np.where(known[:, None], self.X[rows], self.X[anyone])
        for cluster in self.clusters:
            counts = known[:, :, cluster.members].sum(axis=2)
            orders = np.argsort(turns[:, cluster.members], axis=1, kind="stable")
            if counts.min() == len(cluster.members):
                continue
            factors, distances, donors = cluster.factors(orders), self.jitter.copy(), anyone
            states = [cluster.values[anyone]]
            for count, member in enumerate(orders.T[:-1], 1):
                if not cluster.gaussian:
                    distances += cluster.gaps(member, rows, self.pools)
                    donors = self._nearest(distances)
                states.append(cluster.revealed(rows, donors, orders, factors, count))
            states.append(np.broadcast_to(cluster.values[rows], states[0].shape))
            chosen = np.array(states)[counts, :, np.arange(len(rows))]
            points[..., cluster.members] = chosen.swapaxes(1, 2)
        return points


def batches(X: Array, clusters: Sequence[Cluster], count: int, seed: int) -> Iterator[Batch]:
    """`count` batches that cycle through the rows of `X`. No run is its own donor."""
    n, rng = len(X), np.random.default_rng(seed)
    wanted = [
        max(_POOL * (len(cluster.members) > 2), _PER_LEVEL * cluster.levels.max())
        for cluster in clusters
        if not cluster.gaussian
    ]
    size = min(int(np.clip(max(wanted, default=0), _POOL // 2, _LARGEST_POOL)), n // 2)
    for at in range(count):
        rows = np.arange(at * BATCH, (at + 1) * BATCH) % n
        pools = rng.choice(n, (2, size), replace=False)
        jitter = rng.random((2, BATCH, size), np.float32) * np.float32(_JITTER)
        jitter[pools[:, None] == rows[:, None]] = np.inf
        yield Batch(X, clusters, rows, pools, jitter)
