"""Shapley effects and independent total indices of a fitted model, under any dependence.

With c(u) = Var(E[y | x_u]) / Var(y), the independent total index of a set is c(all) - c(the rest).
An input's Shapley effect is its mean gain in c when the inputs become known in a random order (Owen
2014; Song et al. 2016).

Let f be the model at a run, and f', f'' the model at two points that keep the run's inputs u and
redraw the others. The loss (f - f')(f - f'') has the mean E[Var(f | x_u)], and an error in the
distribution of the redrawn inputs enters it only squared. Every index is a ratio of mean losses, so
the spread of the runs' own terms gives its standard error (Williamson and Feng 2020).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gsalab.base import progress
from gsalab.base.arrays import TINY, Array
from gsalab.results.result import Index
from gsalab.stats.intervals import t_interval, z_interval
from gsalab.stats.ranks import canonical_order
from gsalab.surrogates.blend import WELL_FITTED
from gsalab.surrogates.conditional import BATCH, Batch, Cluster, batches
from gsalab.surrogates.decomposition import inputs_and_groups
from gsalab.surrogates.learner import Learner
from gsalab.surrogates.validation import (
    POOR_FIT,
    detection_limit,
    most_involved,
    residual_structure,
)

# Runs beyond this many would serve only as donors, of which there are enough.
_MOST_RUNS = 20_000
# Each run is redrawn about `_REPEATS` times, and all draws number within `_DRAWS`. Draws times
# inputs stay below `_BUDGET`, since each costs six predictions. An input in which donors are sought
# counts twice.
_REPEATS, _DRAWS, _BUDGET = 4, (1024, 8192), 40_000
# Inputs whose whole cluster has a smaller total index than this take no part in the orderings.
_IDLE = 2e-4
# With at least so many members, a cluster's donors may lie far enough from a run to bias the
# losses. Half of the draws are then made again with donors fewer by this factor. A bias that decays
# as the cube root of their number, or faster, is at most the change that this makes.
_SPARSE, _THINNER = 3, 8
# The runs that are redrawn lack variance if theirs is this many standard errors too low.
_BEYOND_CHANCE = 3.0


@dataclass(frozen=True)
class _Indices:
    """Fractions of the fitted model's variance, and the half-widths of their intervals."""

    value: Array
    margin: Array


class _Redrawn(NamedTuple):
    """Total indices: of each set; of each with its whole clusters; of all but each group."""

    alone: _Indices
    with_tied: _Indices
    all_but_group: _Indices


def _left_out(y: Array) -> float:
    """The share of the variance that lies in rare runs which are not among these, beyond chance.

    `y` is the standardised output at the runs that are redrawn. That share may belong to any input.
    """
    squares = y * y
    return max(1 - float(squares.mean() + _BEYOND_CHANCE * squares.std() / len(y) ** 0.5), 0.0)


class DependentIndices:
    """The indices of each input, then of each group. `clusters` list the dependent inputs.

    They are `gaussian` if a Gaussian copula describes them. Sets are boolean, sets x inputs.
    """

    def __init__(self, model: Learner, clusters: Sequence[Array], gaussian: bool) -> None:
        self.model, runs = model, model.runs
        self.labels, members = inputs_and_groups(runs)
        self._sets = members.T > 0
        order = canonical_order(runs.ranks, model.options.seed, model.y, _MOST_RUNS)
        self._X = runs.X[order]
        self._clusters = [Cluster(runs, cluster, self._X, gaussian) for cluster in clusters]
        self._tied = np.eye(runs.d, dtype=bool)
        for cluster in clusters:
            self._tied[np.ix_(cluster, cluster)] = True
        self._with_tied = self._sets @ self._tied
        # Whether each input or group is independent of all other inputs.
        self.free = np.asarray((self._with_tied == self._sets).all(axis=1))
        # Whether the copula was relied on, and whether each set has a member under a constraint.
        self.gaussian = all(cluster.gaussian for cluster in self._clusters)
        self.constrained = np.asarray(self._sets[:, runs.dependence.constrained].any(axis=1))
        self._range = model.y.min(), model.y.max()
        searched = sum(len(c.members) for c in self._clusters if not c.gaussian)
        draws = min(_REPEATS * runs.n, _BUDGET // max(len(model.reads) + searched, 1))
        self._count = int(np.clip(draws, *_DRAWS)) // BATCH
        self._f = self._predict(self._X[: self._count * BATCH])
        self._unseen = _left_out(model.y[order[: len(self._f)]])

    @property
    def saturated(self) -> bool:
        """Whether more runs would hardly help: no more could be redrawn, and the fit is good."""
        model = self.model
        return self._count * BATCH <= model.runs.n and model.validation.r2 >= WELL_FITTED

    def _predict(self, points: Array) -> Array:
        """Predictions, clipped to the outputs' range, since a model strays where runs are few."""
        flat = self.model.predictor.predict(points.reshape(-1, points.shape[-1]))
        return np.asarray(flat.clip(*self._range).reshape(points.shape[:-1]))

    def _losses(self, batch: Batch, points: Array) -> Array:
        return np.asarray((self._f[batch.rows] - self._predict(points)).prod(axis=1))

    def _estimate(self, terms_of: Callable[[Batch], Array]) -> _Indices:
        """Indices over all batches. `terms_of` gives sets x rows, and last the whole variance."""
        sparse = any(not c.gaussian and len(c.members) >= _SPARSE for c in self._clusters)
        drawn, changes = list[Array](), list[Array]()
        for batch in batches(self._X, self._clusters, self._count, self.model.options.seed):
            drawn.append(terms_of(batch))
            if sparse and 2 * len(changes) < self._count:
                change = terms_of(batch.thinned(_THINNER)) - drawn[-1]
                changes.append(np.vstack([change[:-1], drawn[-1][-1]]))
            progress.report(len(drawn) / self._count)
        indices = self._ratios(np.hstack(drawn))
        if not sparse:
            return indices
        change_of = self._ratios(np.hstack(changes))
        bias = (np.abs(change_of.value) - change_of.margin / z_interval()).clip(0)
        return _Indices(indices.value, indices.margin + bias)

    def _ratios(self, terms: Array) -> _Indices:
        """The mean of each row of `terms` over that of the last. A run counts once.

        The last has the same mean as (f - mean f)², so their difference is a control variate.
        Where a few runs hold most of the spread, its estimate has few degrees of freedom:
        2 n / (kurtosis - 1), by Satterthwaite's rule.
        """
        n = min(len(self._f), terms.shape[1])
        rows = np.arange(terms.shape[1]) % n
        means = np.array([np.bincount(rows, t) for t in terms]) / np.bincount(rows)
        variance = max(means[-1].mean(), 1e-12)
        value = means[:-1].mean(axis=1) / variance
        influence = (means[:-1] - value[:, None] * means[-1]) / variance
        control = means[-1] - (self._f[:n] - self._f[:n].mean()) ** 2
        centred = control - control.mean()
        slopes = influence @ centred / max(centred @ centred, 1e-12)
        value -= slopes * control.mean()
        squares = (influence - slopes[:, None] * centred) ** 2
        spread = squares.mean(axis=1)
        kurtosis = np.mean((squares / np.maximum(spread, 1e-100)[:, None]) ** 2, axis=1)
        quantile = t_interval(2 * n / np.maximum(kurtosis - 1, 2))
        # The whole variance is estimated too, and if it comes out near zero the ratios are
        # unbounded. A margin of 1 already spans all that an index can be.
        return _Indices(value, np.minimum(quantile * np.sqrt(spread / (n - 1)), 1))

    @cached_property
    def _redrawn(self) -> _Redrawn:
        d = len(self._tied)
        asked = [self._sets, self._with_tied, ~self._sets[d:], np.ones((1, d), bool)]
        sets, which = np.unique(np.vstack(asked), axis=0, return_inverse=True)
        # Nothing is lost by redrawing what the model does not read, or what the others determine.
        held = (sets.sum(axis=1) == 1) & sets[:, self.model.runs.dependence.constrained].any(axis=1)
        read = sets[:, self.model.reads].any(axis=1) & ~held

        def losses(batch: Batch) -> Array:
            of_sets = np.zeros((len(sets), BATCH))
            if read.any():
                of_sets[read] = self._losses(batch, batch.without(sets[read]))
            return of_sets[which.ravel()]

        indices, ends = self._estimate(losses), [len(self._sets), 2 * len(self._sets)]
        return _Redrawn(
            *map(_Indices, np.split(indices.value, ends), np.split(indices.margin, ends))
        )

    def _game(self, owner: Array) -> _Indices:
        """The Shapley effects, if each input belongs to the set that is its `owner`.

        Each run takes one random order of the players, and its reverse. No player can have more
        than the total index of all the inputs that are tied to it.
        """
        most = self._redrawn.with_tied
        players = np.unique(owner)
        idle, active = (players[(most.value[players] < _IDLE) == side] for side in (True, False))
        value, margin = np.zeros((2, len(self._sets)))
        margin[idle] = most.value[idle].clip(0) + most.margin[idle]
        if not len(active):
            return _Indices(value, margin)

        def gains(batch: Batch) -> Array:
            rng = np.random.default_rng(batch.pools[:, 0])  # the same for a batch that is thinned
            forward = rng.random((BATCH, len(active))).argsort(axis=1)
            turns, gain = np.full((BATCH, len(self._sets)), -1), np.zeros((len(active), BATCH))
            for places in (forward, len(active) - 1 - forward):
                turns[:, active] = places
                losses = self._losses(batch, batch.revealed(turns[:, owner], len(active)))
                gain -= np.take_along_axis(np.diff(losses, axis=0, append=0), places.T, axis=0)
            return np.vstack([gain, gain.sum(axis=0)]) / 2

        effects = self._estimate(gains)
        value[active], margin[active] = effects.value, effects.margin
        return _Indices(value, margin)

    @cached_property
    def _misfit(self) -> tuple[float, Array]:
        """The margin of the validation error, and the most misfit that each set may hold."""
        model, validation = self.model, self.model.validation
        residuals = model.y[validation.rows] - validation.predicted
        missed, error = validation.missed, validation.standard_error(model.y)
        most = float(np.clip(missed + z_interval() * error - model.noise.low, 0, 1))
        involved = residual_structure(model.runs, validation.rows, residuals, missed)[1]
        shown = (self._with_tied @ involved) | (missed - model.noise.low > 1 - POOR_FIT)
        return z_interval() * error, most * np.where(
            shown, 1, most_involved(self._redrawn.with_tied.value)
        )

    def _index(self, indices: _Indices, among: slice = slice(None)) -> Index:
        """From fractions of the model's variance to fractions of the output's.

        Noise is in no index. Misfit is shared out as the model's own variance is, if the fit can
        tell it from noise. The interval spans none of the misfit to the most that a set may hold.
        """
        model, share = self.model, indices.value.clip(0, 1)
        missed, (of_missed, misfit) = model.validation.missed, self._misfit
        floor = detection_limit(missed, model.size)
        fitted = share * (1 - missed)
        of_fit = 2 * z_interval() * np.sqrt(missed * fitted * (1 - fitted) / model.size)
        below = np.sqrt((indices.margin * (1 - missed)) ** 2 + of_fit**2 + (share * of_missed) ** 2)
        # An index is a squared size, so its interval reaches further up than down.
        above = below + np.minimum(below**2 / np.maximum(4 * fitted, TINY), below / 2)
        value = share * (1 - model.noise.value) if model.noise.examined else fitted
        low, high = (
            fitted * (1 - self._unseen) - below - floor,
            fitted + above + floor + misfit[among] + self._unseen,
        )
        floors = np.full(len(value), floor)
        return Index(self.labels[among], value, low.clip(0, value), high.clip(value, 1), floors)

    @cached_property
    def total_with_tied(self) -> Index:
        """The total index of each set together with all the inputs that are tied to it."""
        return self._index(self._redrawn.with_tied)

    def independent_total(self) -> Index:
        """The independent total index. It is exactly zero for an input under a constraint."""
        total = self._index(self._redrawn.alone)
        varies = ~self.constrained | (self._sets.sum(axis=1) > 1)
        value, low, high = np.array([total.value, total.low, total.high]) * varies
        return Index(self.labels, value, low, high, total.floor)

    def closed_of_groups(self) -> Index:
        rest = self._redrawn.all_but_group
        return self._index(_Indices(1 - rest.value, rest.margin), slice(len(self._tied), None))

    def shapley(self) -> Index:
        """Shapley effects. A group's are from a second game, in which each group is one player."""
        d = len(self._tied)
        with progress.stage(0, 1 / 3):
            most = self.total_with_tied
        with progress.stage(1 / 3, 1):
            indices = self._game(np.arange(d))
        value, margin = indices.value.clip(0), indices.margin
        if len(self._sets) > d:
            grouped = self._sets[d:]
            owner = np.where(grouped.any(axis=0), d + grouped.argmax(axis=0), np.arange(d))
            indices = self._game(owner)
            value[d:], margin[d:] = indices.value[d:], indices.margin[d:]
        # No effect may exceed the total index of its cluster. If the effects within that bound hold
        # most of the variance, they are rescaled so that all add up to 1.
        bound = self._redrawn.with_tied.value.clip(0)
        inside = (value < bound)[:d]
        value = np.minimum(value, bound)
        if (rest := value[:d] @ inside) > 0.5:
            value[:d][inside] *= (1 - value[:d] @ ~inside) / rest
        index = self._index(_Indices(value, margin))
        high = np.minimum(index.high, most.high).clip(index.value)
        return Index(self.labels, index.value, index.low, high, index.floor)
