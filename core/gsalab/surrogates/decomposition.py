"""The Sobol' indices of a fitted model: the interface, and Monte Carlo integration for any model.

The output is y = f + misfit + noise, where f is the fitted model. Misfit is part of the true model,
so it belongs to some inputs; noise belongs to none. Every index is divided by the variance of all
three. An interval joins the standard errors of the integration, of the inputs' distributions and of
the fit, and then makes room for the misfit.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np
import scipy
from scipy import special

from gsalab.base import progress
from gsalab.base.arrays import TINY, Array, is_binary
from gsalab.data.runs import Runs
from gsalab.results.result import Index
from gsalab.stats.intervals import z_interval
from gsalab.stats.ranks import class_sums
from gsalab.surrogates.marginals import Marginal, marginals
from gsalab.surrogates.predictor import Predictor
from gsalab.surrogates.validation import (
    POOR_FIT,
    Noise,
    Validation,
    detection_limit,
    most_involved,
    residual_structure,
)

# The integration error is judged from the spread among this many equal blocks of the points.
_BLOCKS = 8
# An input's effect on an index is measured in classes with these normal scores as their edges,
# unless it has so few values that each is a class.
_EDGES, _FEW_VALUES = special.ndtr([-2.2, -1.5, -0.9, -0.3, 0.3, 0.9, 1.5, 2.2]), 16

# Sobol' points: enough to keep the integration error below the others. A 0/1 output needs more, as
# does a well fitted one with a kurtosis above `_HEAVY`.
_POINTS, _POINTS_IF_HEAVY, _HEAVY = 2048, 8192, 7.0
# Each input costs predictions, so every so many inputs halve the points, down to the fewest.
_INPUTS_TO_HALVE, _FEWEST_POINTS = 12, 512
# Squared residuals count at most this many times for lying where the predictions are extreme.
_MOST_AT_EXTREMES = 5.0
# Where f is additive, its error is less likely to be interaction than noise, and this part of it is
# shared out. All of it is, once the total indices of f add up to `_INTERACTING`.
_SHARED_IF_ADDITIVE, _INTERACTING = 0.3, 1.5
# A main effect is much easier to learn than an interaction, so it hides little of the misfit.
_IN_MAIN_EFFECTS = 0.3
# A classifier's error e and its error in a total index T are both proportional to the angle between
# its boundary and the true one. T may be too high, or too low, by these multiples of e √(1 - T).
_TURNED = (0.4, 0.7)
# The likelier class is taken only if the rate of the rarer class comes out within this fraction.
_RATE_TOLERANCE = 0.6
# Pairs are listed among this many leading inputs.
_MOST_PAIRED = 25
# Each triple costs further predictions. They are sought among so many inputs, and from this size.
_MOST_IN_TRIPLES, _LEAST_TRIPLE = 4, 0.02


class Decomposition(ABC):
    """Sobol' indices, with intervals, under independent inputs.

    Sets of inputs are given as `members`: inputs x sets, 1 where the input is in the set. `error`
    is a further standard error of each set's index, which the interval must allow for.

    `variance` is the output's variance under the inputs' distributions over its variance in the
    runs. `unexplained` is the fraction of it that the model leaves to no input.
    """

    runs: Runs
    variance: float
    unexplained: float

    @abstractmethod
    def closed(self, labels: Sequence[str], members: Array, error: Array | float = 0.0) -> Index:
        """Var(E[y | x_u]) / Var(y) for each set u: for one input, its first-order index."""

    @abstractmethod
    def total(self, labels: Sequence[str], members: Array, error: Array | float = 0.0) -> Index:
        """E[Var(y | all inputs but u)] / Var(y) for each set u, noise left out."""

    @abstractmethod
    def sampling_error(self, members: Array) -> Array:
        """The standard error of each set's closed index from estimating the joint distribution."""

    def indices(self) -> dict[str, Index]:
        """Every index that the model gives; at least S1 and ST of each input and group."""
        labels, members = inputs_and_groups(self.runs)
        return {"S1": self.closed(labels, members), "ST": self.total(labels, members)}


def inputs_and_groups(runs: Runs) -> tuple[list[str], Array]:
    """The labels and members of each input alone, then of each declared group."""
    members = np.eye(runs.d, runs.d + len(runs.groups))
    for at, columns in enumerate(runs.groups.values(), runs.d):
        members[columns, at] = 1
    return [*runs.names, *runs.groups], members


class PickFreeze:
    """With a = f(A), b = f(B), c = f(A with the inputs u from B) and d = f(B with u from A):

        closed variance = mean of (c - a)(b - d) / 2          (Azzini et al. 2021)
        total variance  = mean of ((c - a)² + (b - d)²) / 4   (Jansen 1999)
        pure variance of the pair i, j = mean of (c_i - a)(d_j - b)

    The methods return the terms of those means, as sets x points. `reads` lists the inputs on which
    f depends.
    """

    def __init__(
        self, f: Callable[[Array], Array], runs: Runs, reads: Array, points: int, seed: int
    ) -> None:
        self.f, self.runs, self.reads = f, runs, reads
        sequence = scipy.stats.qmc.Sobol(2 * max(len(reads), 1), seed=seed).random(points)
        # Rows: A, then B. The first coordinates are the most even, so the two take turns.
        self._quantiles = np.vstack([sequence[:, 0::2], sequence[:, 1::2]])
        self._X = np.asfortranarray(np.tile(runs.X[0], (2 * points, 1)))
        for u, at in zip(self._quantiles.T, reads, strict=False):
            self._X[:, at] = marginals(runs)[at].ppf(u)
        self.values = f(self._X)
        self.squares = ((self.values - self.values.mean()) ** 2).reshape(2, -1).mean(axis=0)
        self._known = {b"": np.zeros((2, points))}

    def changes(self, members: Array) -> Array:
        """c - a and d - b, as 2 x sets x points."""
        changes = []
        for chosen in members[self.reads].T > 0:
            columns = self.reads[chosen]
            if (key := columns.tobytes()) not in self._known:
                self._swap(columns)
                self._known[key] = (self.f(self._X) - self.values).reshape(2, -1)
                self._swap(columns)
            changes.append(self._known[key])
        return np.stack(changes, axis=1)

    def _swap(self, columns: Array) -> None:
        self._X[:, columns] = np.roll(self._X[:, columns], len(self._X) // 2, axis=0)

    def closed(self, members: Array) -> Array:
        from_a, from_b = self.changes(members)
        return np.asarray(-from_a * from_b / 2)

    def total(self, members: Array) -> Array:
        return np.asarray((self.changes(members) ** 2).sum(axis=0) / 4)

    def pairs(self, first: Array, second: Array) -> Array:
        """Of the pairs of sets in the same columns of `first` and `second`."""
        i, j = self.changes(first), self.changes(second)
        return np.asarray((i[0] * j[1] + i[1] * j[0]) / 2)

    def triples(self, first: Array, second: Array, third: Array) -> Array:
        """The product of the third differences from A and from B has the mean -8 V_ijk."""
        i, j, k = first, second, third
        signed = ((1, i), (1, j), (1, k), (-1, i + j), (-1, i + k), (-1, j + k), (1, i + j + k))
        from_a, from_b = np.sum([sign * self.changes(members) for sign, members in signed], axis=0)
        return np.asarray(-from_a * from_b / 8)

    def integration_error(self, influence: Array) -> Array:
        """The standard error of the mean of each row, from the points being finitely many."""
        means = influence.reshape(len(influence), _BLOCKS, -1).mean(axis=2)
        return np.asarray(means.std(axis=1, ddof=1) / np.sqrt(_BLOCKS))

    def distribution_error(self, influence: Array) -> Array:
        """The standard error of the mean of each row, from the inputs' estimated distributions.

        A change of one input's probabilities moves that mean by the change times the conditional
        means, given the input's value in A and given its value in B.
        """
        centred = np.ascontiguousarray((influence - influence.mean(axis=1, keepdims=True)).T)
        variance = np.zeros(len(influence))
        for halves, tilts in self._classes:
            count = tilts.shape[1]
            means = sum(
                class_sums(labels, count, centred)
                / np.maximum(np.bincount(labels, minlength=count), 1)[:, None]
                for labels in halves
            )
            variance += ((tilts @ means) ** 2).sum(axis=0)
        return np.sqrt(variance)

    def tilts_of_points(self) -> Array:
        """Tilts x points: its product with a row of influence has that error as its norm."""
        blocks = [np.zeros((0, len(self.squares)))]
        for halves, tilts in self._classes:
            in_a, in_b = (tilts[:, labels] / np.bincount(labels)[labels] for labels in halves)
            blocks.append(in_a + in_b)
        matrix = np.vstack(blocks)
        return np.asarray(matrix - matrix.mean(axis=1, keepdims=True))

    @cached_property
    def _classes(self) -> list[tuple[Array, Array]]:
        """For each input: the class of each point in A and in B, and the tilts of the classes."""
        return [
            _in_classes(marginals(self.runs)[at], u.reshape(2, -1))
            for u, at in zip(self._quantiles.T, self.reads, strict=False)
        ]


def _in_classes(marginal: Marginal, u: Array) -> tuple[Array, Array]:
    nodes = len(marginal.nodes)
    of_node = (
        np.arange(nodes) if nodes <= _FEW_VALUES else np.searchsorted(_EDGES, marginal.quantiles)
    )
    count = int(of_node.max()) + 1
    if marginal.tilts is None:  # the multinomial errors of a sample's own shares
        shares = np.bincount(of_node, marginal.weights)
        tilts = np.sqrt(shares / marginal.runs)[:, None] * (np.eye(count) - shares)
    else:
        tilts = marginal.tilts @ np.eye(count)[of_node]
    return of_node[np.searchsorted(marginal.weights.cumsum()[:-1], u)], tilts


@dataclass(frozen=True)
class Fitted:
    """What the indices need of a learner.

    `y` is the standardised output, `reads` lists the inputs on which the predictor depends, and
    `size` is the number of runs from which it learned.
    """

    predictor: Predictor
    y: Array
    validation: Validation
    noise: Noise
    reads: Array
    size: float


@dataclass(frozen=True)
class _Part:
    """An index of f for each of several sets, and the half-widths that its standard errors give."""

    value: Array
    below: Array
    above: Array


class MonteCarlo(Decomposition):
    """The Sobol' indices of a predictor f, by pick-freeze.

    A 0/1 output with no sign of noise is taken as the class that f finds the likelier. That has all
    of the output's variance, and its misfit is a misplaced boundary.
    """

    def __init__(self, fitted: Fitted, runs: Runs, seed: int) -> None:
        self.runs, self._fitted = runs, fitted
        y, validation = fitted.y, fitted.validation
        self._observed, self._missed = y[validation.rows], validation.missed
        self._residuals = self._observed - validation.predicted
        self._classes = float(y.min()), float(y.max())
        self._classifies = (
            is_binary(y) and fitted.noise.value < self._missed / 2 and self._finds_events()
        )
        heavy = np.mean((y * y) ** 2) > _HEAVY and validation.r2 >= POOR_FIT
        points = _POINTS_IF_HEAVY if self._classifies or heavy else _POINTS
        points = max(points >> max(len(fitted.reads) - 1, 0) // _INPUTS_TO_HALVE, _FEWEST_POINTS)
        f = self._likelier_class if self._classifies else fitted.predictor.predict
        self._sample = self._draw(f, points, seed)
        self._explained = max(float(self._sample.squares.mean()), 1e-12)
        self.variance = self._explained + (0.0 if self._classifies else self._missed)
        self.unexplained = min(self._missed / self.variance, 1.0)
        self.floor = detection_limit(self.unexplained, fitted.size)
        self._missed_error = validation.standard_error(y) / self.variance
        # The misfit, as a fraction of the whole variance: the best guess, and the most it may be.
        noise = fitted.noise
        self._misfit = max(self.unexplained - noise.value / self.variance, 0.0)
        self._noisy = 1 - self._misfit / max(self.unexplained, TINY)
        # The lower bound of noise that the fit revealed already allows for the error's own error.
        margin = 0.0 if noise.shown and not noise.measured else z_interval() * self._missed_error
        most = self.unexplained + margin - noise.low / self.variance
        self._most_misfit = float(np.clip(most, self._misfit, 1))

    def _draw(self, f: Callable[[Array], Array], points: int, seed: int) -> PickFreeze:
        return PickFreeze(f, self.runs, self._fitted.reads, points, seed)

    def _likelier_class(self, X: Array) -> Array:
        low, high = self._classes
        return np.where(self._fitted.predictor.predict(X) > (low + high) / 2, high, low)

    def _finds_events(self) -> bool:
        middle = np.mean(self._classes)
        said = np.mean(self._fitted.validation.predicted > middle)
        seen = np.mean(self._observed > middle)
        return bool(0 < said < 1 and abs(said - seen) <= _RATE_TOLERANCE * min(seen, 1 - seen))

    @cached_property
    def _error_weights(self) -> tuple[float, float]:
        """Factors on the fit's error variance, below and above. Both are 1 for normal residuals.

        Where a few runs hold the misfit, the table has few effective runs, n / (kurtosis / 3). The
        features that they show are then mostly smoothed away, which lowers the indices. So the
        upper side takes that factor whole, and the lower side its square root. Residuals that are
        larger where the predictions are extreme raise both sides.
        """
        if self._classifies:  # `_of_classifier` allows for a misplaced boundary
            return 1.0, 1.0
        squares, predicted = self._residuals**2, self._fitted.validation.predicted
        mean = max(squares.mean(), 1e-100)
        heavy = max(1.0, np.mean(squares**2) / mean**2 / 3) ** (1 - self._noisy)
        at_extremes = squares @ predicted**2 / max(predicted @ predicted, 1e-100) / mean
        at_extremes = min(at_extremes, _MOST_AT_EXTREMES)
        return max(heavy**0.5, at_extremes), max(heavy, at_extremes)

    def _part(self, terms: Array, error: Array | float = 0.0) -> _Part:
        """The mean of `terms` over the variance. `error` is a further standard error.

        To first order, residuals r move an index S by twice their covariance with a function of
        variance S (1 - S), which has the standard error 2 √(Var(r) S (1 - S) / n).
        """
        value = terms.mean(axis=1) / self.variance
        influence = (terms - value[:, None] * self._sample.squares) / self.variance
        value = value.clip(0, 1)
        variance = (
            self._sample.integration_error(influence) ** 2
            + self._sample.distribution_error(influence) ** 2
            + np.square(error)
            + (0.0 if self._classifies else value * self._missed_error) ** 2
        )
        of_fit = 4 * self.unexplained * value * (1 - value) / self._fitted.size
        below, above = (z_interval() * np.sqrt(variance + w * of_fit) for w in self._error_weights)
        # An index is a squared size, so its interval reaches further up than down.
        above += np.minimum(above**2 / np.maximum(4 * value, TINY), above)
        return _Part(value, below, above)

    def _index(self, labels: Sequence[str], value: Array, low: Array, high: Array) -> Index:
        low, high = low.clip(0, value), (high + self.floor).clip(value, 1)
        return Index(labels, value, low, high, np.full(len(value), self.floor))

    def _of_classifier(
        self, labels: Sequence[str], part: _Part, too_high: Array, too_low: Array
    ) -> Index:
        """A misplaced boundary may move the index by these multiples of the error."""
        low = part.value - np.hypot(part.below, too_high * self.unexplained) - self.floor
        high = part.value + np.hypot(part.above, too_low * self.unexplained)
        return self._index(labels, part.value, low, high)

    @cached_property
    def _residual_structure(self) -> tuple[Array, Array]:
        rows = self._fitted.validation.rows
        return residual_structure(self.runs, rows, self._residuals, self.unexplained)

    def closed(self, labels: Sequence[str], members: Array, error: Array | float = 0.0) -> Index:
        part = self._part(self._sample.closed(members), error)
        hidden = self._residual_structure[0] @ members
        if self._classifies:
            shift = np.sqrt(part.value * (1 - part.value))
            return self._of_classifier(
                labels, replace(part, above=part.above + hidden), shift, shift
            )
        # A set of several inputs also holds the misfit of the interactions among them.
        within = np.where(members.sum(axis=0) > 1, 1, _IN_MAIN_EFFECTS) * np.sqrt(part.value)
        high = part.value + np.hypot(part.above, within * self._most_misfit) + hidden
        return self._index(labels, part.value, part.value - part.below, high)

    def total(self, labels: Sequence[str], members: Array, error: Array | float = 0.0) -> Index:
        """The misfit is mostly interaction among the inputs that matter, so each holds much of it.

        An input with the total index T is given √T of it. Beside noise the misfit is rather the
        error of estimating effects that were found, and the input's part is T itself.
        """
        part = self._part(self._sample.total(members), error)
        of_f = (part.value * self.variance / self._explained).clip(0, 1)
        if self._classifies:
            return self._of_classifier(labels, part, *np.outer(_TURNED, np.sqrt(1 - of_f)))
        value = np.minimum(part.value + self._shared_misfit * of_f ** ((1 + self._noisy) / 2), 1)
        high = part.value + part.above + self._most_misfit * self._involvement(members, of_f)
        return self._index(labels, value, part.value - part.below, high)

    @cached_property
    def _shared_misfit(self) -> float:
        """The misfit that goes into the values. A model that explains little cannot place much."""
        totals = self._sample.total(np.eye(self.runs.d)).mean(axis=1).sum() / self._explained
        part = float(np.interp(totals, [1, _INTERACTING], [_SHARED_IF_ADDITIVE, 1]))
        return part * min(self._misfit, 1 - self.unexplained)

    def _involvement(self, members: Array, totals: Array) -> Array:
        """The most of the misfit that each set may hold: all, if the fit is too poor to tell."""
        poor = self._missed - self._fitted.noise.low > 1 - POOR_FIT
        shown = poor | (self._residual_structure[1] @ members > 0)
        return np.where(shown, 1.0, most_involved(totals))

    def sampling_error(self, members: Array) -> Array:
        """The standard error of a pick-freeze design with as many blocks as there are runs."""
        terms = self._sample.closed(members)
        influence = terms - terms.mean(axis=1, keepdims=True) / self.variance * self._sample.squares
        return np.asarray(influence.std(axis=1) / self.variance / np.sqrt(self.runs.n))

    def indices(self) -> dict[str, Index]:
        labels, members = inputs_and_groups(self.runs)
        for done, column in enumerate(members.T):
            self._sample.total(column[:, None])
            progress.report((done + 1) / len(labels))
        first, total = self.closed(labels, members), self.total(labels, members)
        # Both are estimates, and a first-order index cannot exceed the total one.
        value = np.minimum(first.value, total.value)
        first = Index(labels, value, np.minimum(first.low, value), first.high, first.floor)
        indices, in_pairs = {"S1": first, "ST": total}, np.zeros(self.runs.d)
        leading = np.sort(np.argsort(-total.value[: self.runs.d], kind="stable")[:_MOST_PAIRED])
        if len(leading) > 1:
            pairs = np.array(list(combinations(leading, 2)))
            indices["S2"] = self._interactions(pairs, total, first)
            in_pairs += np.bincount(pairs.ravel(), indices["S2"].value.repeat(2), self.runs.d)
            indices |= self._triples(total, first, in_pairs)
        return indices | {"shapley": self._shapley(first, total, in_pairs)}

    def _triples(self, total: Index, first: Index, in_pairs: Array) -> dict[str, Index]:
        """Those that matter, among the inputs that have the most in terms of order 3 and more."""
        d = self.runs.d
        higher = self._sample.total(np.eye(d)).mean(axis=1) / self.variance
        higher -= first.value[:d] + in_pairs
        leading = np.argsort(-higher, kind="stable")[:_MOST_IN_TRIPLES]
        sets = np.array(list(combinations(np.sort(leading[higher[leading] > _LEAST_TRIPLE]), 3)))
        if not len(sets):
            return {}
        values = self._sample.triples(*(np.eye(d)[:, at] for at in sets.T)).mean(axis=1)
        sets = sets[np.argsort(-values)[: np.sum(values > _LEAST_TRIPLE * self.variance)]]
        return {"S3": self._interactions(sets, total, first)} if len(sets) else {}

    def _interactions(self, sets: Array, total: Index, first: Index) -> Index:
        """Of pairs or of triples, given as the rows of `sets`."""
        alone, names = np.eye(self.runs.d), self.runs.names
        pure = self._sample.pairs if sets.shape[1] == 2 else self._sample.triples
        part = self._part(pure(*(alone[:, at] for at in sets.T)))
        value = np.minimum(part.value, total.value[sets].min(axis=1))
        involved = self._involvement(alone, total.value[: self.runs.d])[sets].prod(axis=1)
        room = (total.high - first.low)[sets].min(axis=1)
        high = np.minimum(value + part.above + self._most_misfit * involved, room)
        low = value - part.below - self._classifies * self.unexplained * value
        return self._index([":".join(names[at] for at in row) for row in sets], value, low, high)

    def _shapley(self, first: Index, total: Index, in_pairs: Array) -> Index:
        """S1, half of each pair, and a part 1/k of the input's terms of order 3 and more.

        Those terms are known only by their sum for each input. One order k is taken for all, such
        that the effects add up to the variance that is not noise. The interval allows for any.
        """
        d = self.runs.d
        joint = total.value[:d] - first.value[:d]
        in_pairs = np.minimum(in_pairs, joint)
        higher, known = joint - in_pairs, first.value[:d] + in_pairs / 2
        left = 1 - self._fitted.noise.value / self.variance - known.sum()
        part = np.clip(left / max(higher.sum(), TINY), 1 / max(d, 3), 1 / 3)
        value = known + part * higher
        below = np.maximum(first.value - first.low, (total.value - total.low) / 2)[:d]
        above = np.maximum(first.high - first.value, (total.high - total.value) / 2)[:d]
        low = value - np.hypot(below, higher * (part - 1 / max(d, 3)))
        high = value + np.hypot(above, higher * (1 / 3 - part))
        return self._index(self.runs.names, value, low, high - self.floor)
