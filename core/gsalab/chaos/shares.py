"""Read variance-based indices, with intervals, off an expansion."""

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations

import numpy as np

from gsalab.arrays import Array, standardise
from gsalab.chaos.expansion import Expansion
from gsalab.intervals import Z95
from gsalab.methods.main_effects import fit_main_effect, powers
from gsalab.ranking import Ranking
from gsalab.results import Index
from gsalab.runs import Runs

# Below this cross-validated R² the fit is poor; below the second, no input is called negligible.
POOR_FIT = 0.8
GOOD_FIT = 0.9
# A term is kept when its t² is about this large, so this many error variances over N can hide.
_DETECTION = 10.0
_MOST_PAIRS = 300


class Shares:
    """Each index is a weighted sum of squared coefficients over the whole variance."""

    def __init__(self, expansion: Expansion, runs: Runs) -> None:
        self.expansion, self.runs = expansion, runs
        self.holds = np.zeros((len(expansion.terms) - 1, runs.d))
        for at, term in enumerate(expansion.terms[1:]):
            self.holds[at, [j for j, _ in term]] = 1
        self.order = self.holds.sum(axis=1, keepdims=True)
        squares, draws = expansion.coefficients[1:] ** 2, expansion.draws[:, 1:] ** 2
        self.variance = squares.sum() + expansion.residual
        self.parts = squares / self.variance
        self.draws = draws / (draws.sum(axis=1) + expansion.residual_draws)[:, None]
        self.unexplained = expansion.residual / self.variance
        self.fit = 1 - expansion.error
        self.missed = min(1.0, expansion.error)
        self.floor = self.missed * min(1.0, _DETECTION / len(expansion.rows))

    def index(
        self, labels: Sequence[str], weights: Array, hidden: Array, error: Array | float = 0.0
    ) -> Index:
        """`hidden` is variance known to be missing from each index; `error` a further error.

        Terms too small to be detected still hold variance. In a spectrum that decays as a power
        law they hold about the detection limit for each kept term, which widens the upper side.
        """
        value, draws = self.parts @ weights, self.draws @ weights
        below, above = np.abs(np.quantile(draws, [0.025, 0.975], axis=0) - draws.mean(axis=0))
        unseen = np.minimum(
            self.missed, np.maximum(hidden, self.floor * (1 + weights.sum(axis=0) / 4))
        )
        return Index(
            labels,
            value,
            np.clip(value - np.hypot(below, Z95 * error), 0, 1),
            np.clip(value + np.hypot(above, Z95 * error) + unseen, value, np.maximum(value, 1)),
            np.full(len(value), self.floor),
        )

    @cached_property
    def _residual_structure(self) -> tuple[Array, Array]:
        """For each input: its main effect in the residuals, and whether they depend on it."""
        residuals, rows = self.expansion.residuals, self.expansion.rows
        main, involved = np.zeros(self.runs.d), np.zeros(self.runs.d, bool)
        if self.missed < 1e-5 or np.ptp(residuals) == 0:
            return main, involved
        size = Ranking(np.abs(residuals)).quantiles()
        moments = powers(standardise(np.array([residuals, size])))
        for at, whole in enumerate(self.runs.rankings):
            effect = fit_main_effect(Ranking(whole.codes[rows], whole.ordered), moments)
            found = effect.p_value < 0.01 / self.runs.d
            main[at], involved[at] = found[0] * effect.raw[0] * self.missed, found.any()
        return main, involved

    def closed(self, members: Array) -> tuple[Array, Array]:
        """Weights and hidden variance of the terms within each set (inputs x sets, 0 or 1)."""
        hidden = self._residual_structure[0] @ members
        return (self.holds @ members == self.order).astype(float), hidden

    def total(self, members: Array) -> tuple[Array, Array]:
        """The same for the terms that touch each set."""
        involved = (self._residual_structure[1] @ members > 0) | (self.fit < POOR_FIT)
        return (self.holds @ members > 0).astype(float), involved * self.missed

    def sampling_error(self, weights: Array) -> Array:
        """The error of a share if the inputs' joint law were known only from the runs."""
        expansion = self.expansion
        parts = expansion.coefficients[1:, None] * expansion.columns[1:]
        y, within = parts.sum(axis=0) + expansion.residuals, weights.T @ parts
        influence = (1 - self.parts @ weights)[:, None] * y**2 - (y - within) ** 2
        return np.asarray(influence.std(axis=1) / self.variance / np.sqrt(self.runs.n))

    def indices(self) -> dict[str, Index]:
        runs = self.runs
        members = np.eye(runs.d, runs.d + len(runs.groups))
        for at, columns in enumerate(runs.groups.values(), runs.d):
            members[columns, at] = 1
        labels = [*runs.names, *runs.groups]
        total = self.total(members)
        found = {"S1": self.index(labels, *self.closed(members)), "ST": self.index(labels, *total)}
        if pairs := self._pairs():
            first, second = map(list, zip(*pairs, strict=True))
            weights = self.holds[:, first] * self.holds[:, second] * (self.order == 2)
            names = [f"{runs.names[i]}:{runs.names[j]}" for i, j in pairs]
            found["S2"] = self.index(names, weights, np.minimum(total[1][first], total[1][second]))
        found["shapley"] = self.index(runs.names, self.holds / self.order, total[1][: runs.d] / 2)
        return found

    def _pairs(self) -> list[tuple[int, int]]:
        """Every pair; with many inputs, those that have a term."""
        if self.runs.d * (self.runs.d - 1) / 2 <= _MOST_PAIRS:
            return list(combinations(range(self.runs.d), 2))
        return sorted({(t[0][0], t[1][0]) for t in self.expansion.terms if len(t) == 2})
