"""The learner `pce`: Bayesian sparse polynomial chaos (Shao et al. 2017).

Its Sobol' indices and Shapley effects, with their intervals, follow from its coefficients.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np
from scipy import special

from gsalab.base.arrays import Array
from gsalab.base.literature import MARA_2021, SHAO_2017
from gsalab.base.options import Option
from gsalab.data.runs import Runs
from gsalab.results.reported import ModelFacts
from gsalab.results.result import Index
from gsalab.stats.intervals import ends, z_interval
from gsalab.surrogates.decomposition import Decomposition, inputs_and_groups
from gsalab.surrogates.learner import Learner
from gsalab.surrogates.pce.expansion import Expansion, fit_expansion
from gsalab.surrogates.pce.form import combine
from gsalab.surrogates.predictor import Predictor
from gsalab.surrogates.validation import POOR_FIT, Validation, detection_limit, residual_structure

DEGREE = Option(
    "degree", int, None, "The highest degree in one input: up to 30 by default.", low=1, high=40
)

# If the terms' variances decay as a power law, the undetected ones together hold an amount that
# grows with the number of kept ones: one detection limit is allowed for every this many.
_TERMS_PER_LIMIT = 4
# All pairs are listed up to this many (25 inputs). Beyond that, only those with a term of their
# own, and those among this many leading inputs of the product.
_MOST_PAIRS, _MOST_PAIRED = 300, 20
# Triples are too many to list, so only those with half of the default threshold or more are. The
# product's are sought among this many of its leading inputs: 220 triples, more than can pass.
_LEAST_TRIPLE, _MOST_IN_TRIPLES = 0.005, 12


class PolynomialChaos(Learner):
    name = "pce"
    title = "Sparse polynomial chaos"
    summary = (
        "Sobol' indices of every order from few runs, through a validated polynomial surrogate."
    )
    noun = "expansion"
    takes = (DEGREE,)
    references = (SHAO_2017, MARA_2021)

    def fit(self) -> Predictor:
        self.expansion = fit_expansion(self.runs, self.y, self.options)
        return self.expansion.predictor

    @cached_property
    def reads(self) -> Array:
        form = self.expansion.surface.form
        return np.unique([j for term in form.all_terms for j, _ in term]).astype(int)

    @cached_property
    def validation(self) -> Validation:
        return self.expansion.validation

    @cached_property
    def decomposition(self) -> "SobolIndices":
        return SobolIndices(self.expansion, self.runs)

    def describe(self) -> ModelFacts:
        form = self.expansion.surface.form
        return ModelFacts(
            terms=form.size - 1, scale=self.expansion.scale, product=bool(form.factors)
        )


@dataclass(frozen=True)
class Part:
    """One index, for each of several sets of inputs.

    `values` (1 + draws x sets) has the estimate, then its draws. `terms` counts the coefficients
    behind each, and `hidden` is the fraction of the variance that the residuals show it may lack.
    """

    values: Array
    terms: Array
    hidden: Array


class SobolIndices(Decomposition):
    """Each index is the variance of some terms and some of the product, over the whole variance."""

    def __init__(self, expansion: Expansion, runs: Runs) -> None:
        self.expansion, self.runs, self.form = expansion, runs, expansion.surface.form
        form = self.form
        # Terms x inputs: 1 where the term involves the input.
        self.holds = np.zeros((len(form.terms) - 1, runs.d))
        for at, term in enumerate(form.terms[1:]):
            self.holds[at, [j for j, _ in term]] = 1
        self.order = self.holds.sum(axis=1, keepdims=True)
        coefficients = np.vstack([expansion.predictor.coefficients, expansion.draws])
        self._of_terms, self._of_effects = form.variances(coefficients)
        self._coupling = form.split(coefficients)[2] ** 2
        self._of_product = combine(self._coupling, self._of_effects)
        residual = np.append(expansion.residual, expansion.residual_draws)
        self._whole = self._of_terms.sum(axis=1) + self._of_product + residual
        self.variance = float(self._whole[0])
        self.unexplained = expansion.residual / self.variance
        self.missed = expansion.validation.missed
        self.floor = detection_limit(self.missed, len(expansion.rows))

    def _part(self, weights: Array, product: Array, members: Array, hidden: Array) -> Part:
        """From the terms by their `weights` (terms x sets), plus `product` (draws x sets)."""
        values = (self._of_terms @ weights + product) / self._whole[:, None]
        factors = self.form.owners.sum(axis=1) @ members[self.form.inputs]
        return Part(np.clip(values, 0, 1), weights.sum(axis=0) + factors, hidden)

    def _index(self, labels: Sequence[str], part: Part, error: Array | float = 0.0) -> Index:
        """The interval of the draws, widened by further standard errors and by two biases.

        Undetected terms can only raise an index, so they widen the upper side alone.
        """
        value, draws = part.values[0], part.values[1:]
        below, above = np.abs(np.quantile(draws, ends(), axis=0) - draws.mean(axis=0))
        unseen = np.minimum(
            self.missed, np.maximum(part.hidden, self.floor * (1 + part.terms / _TERMS_PER_LIMIT))
        )
        # An index may hold all of the unseen tail's variance or none, so it moves as a share does.
        in_tail = self.expansion.tail_error / self.variance * np.sqrt(value * (1 - value))
        error = np.hypot(error, in_tail)
        # Suspect variance may lie within the index, and raise it, or outside, and lower it.
        doubt = min(1.0, self.expansion.suspect / self.variance)
        low = value - np.hypot(np.hypot(below, z_interval() * error), doubt * (1 - value))
        high = value + np.hypot(np.hypot(above, z_interval() * error), doubt * value) + unseen
        floor = np.full(len(value), self.floor)
        return Index(labels, value, np.maximum(low, 0), np.minimum(high, 1), floor)

    @cached_property
    def _residual_structure(self) -> tuple[Array, Array]:
        expansion = self.expansion
        return residual_structure(self.runs, expansion.rows, expansion.residuals, self.missed)

    def _within(self, members: Array) -> Array:
        """The product's closed variance of each set: (Π (1 + κ² Var a_j) - 1) / κ² over its j."""
        return combine(self._coupling, self._of_effects, members[self.form.inputs])

    def _closed(self, members: Array) -> Part:
        """What each set (inputs x sets, 0 or 1) explains on its own."""
        weights = (self.holds @ members == self.order).astype(float)
        hidden = self._residual_structure[0] @ members
        return self._part(weights, self._within(members), members, hidden)

    def _total(self, members: Array) -> Part:
        """All that involves each set.

        The misfit may all belong to a set on which the residuals depend, or to any if the fit is
        poor. Otherwise it may still be a jump where the output passes a level, which tests of one
        input miss. Such a jump's total index is about the square root of the set's own.
        """
        poor = self.expansion.validation.r2 < POOR_FIT
        involved = (self._residual_structure[1] @ members > 0) | poor
        product = self._of_product[:, None] - self._within(1 - members)
        weights = (self.holds @ members > 0).astype(float)
        part = self._part(weights, product, members, involved)
        return replace(part, hidden=self.missed * np.maximum(involved, np.sqrt(part.values[0])))

    def closed(self, labels: Sequence[str], members: Array, error: Array | float = 0.0) -> Index:
        return self._index(labels, self._closed(members), error)

    def total(self, labels: Sequence[str], members: Array, error: Array | float = 0.0) -> Index:
        return self._index(labels, self._total(members), error)

    def sampling_error(self, members: Array) -> Array:
        """From the influence function (1 - S) y² - (y - E[y | x_u])² of a closed index S."""
        surface, coefficients = self.expansion.surface, self.expansion.predictor.coefficients
        sparse, _, coupling = self.form.split(coefficients)
        within = (sparse[1:, None] * surface.terms[1:]).T @ (self.holds @ members == self.order)
        within += combine(coupling, surface.effects(coefficients), members[self.form.inputs])
        y = (surface(coefficients) - sparse[0] + self.expansion.residuals)[:, None]
        influence = (1 - self._closed(members).values[0]) * y**2 - (y - within) ** 2
        return np.asarray(influence.std(axis=0) / self.variance / np.sqrt(self.runs.n))

    def indices(self) -> dict[str, Index]:
        runs = self.runs
        labels, members = inputs_and_groups(runs)
        total = self._total(members)
        indices = {"S1": self.closed(labels, members), "ST": self._index(labels, total)}
        effects = np.zeros((len(self._whole), runs.d))
        effects[:, self.form.inputs] = self._of_effects.T
        if pairs := self._pairs():
            indices["S2"] = self._interactions(np.array(pairs), effects, total.hidden)
        if len(triples := self._triples(effects)):
            indices["S3"] = self._interactions(triples, effects, total.hidden)
        shared, hidden = self._shapley(effects), total.hidden[: runs.d] / 2
        part = self._part(self.holds / self.order, shared, members[:, : runs.d], hidden)
        return indices | {"shapley": self._index(runs.names, part)}

    def _pure(self, sets: Array, effects: Array, hidden: Array) -> Part:
        """What the k inputs of each set (sets x k) explain only together.

        That is the terms in exactly those inputs, and κ^(2k - 2) Π v_j of the product.
        """
        k = sets.shape[1]
        weights = self.holds[:, sets].prod(axis=2) * (self.order == k)
        product = self._coupling[:, None] ** (k - 1) * effects[:, sets].prod(axis=2)
        return self._part(weights, product, np.zeros((self.runs.d, len(sets))), hidden[sets].min(1))

    def _interactions(self, sets: Array, effects: Array, hidden: Array) -> Index:
        labels = [":".join(self.runs.names[at] for at in members) for members in sets]
        return self._index(labels, self._pure(sets, effects, hidden))

    def _shapley(self, effects: Array) -> Array:
        """The product's part of each Shapley effect, from the variances v of the a_j (draws x d).

        It is v_j ∫₀¹ Π_(i≠j) (1 + t κ² v_i) dt, which Gauss-Legendre quadrature gives exactly.
        """
        shared = np.zeros(effects.shape)
        for t, weight in zip(
            *special.roots_sh_legendre(len(self.form.inputs) // 2 + 1), strict=True
        ):
            factors = 1 + t * self._coupling[:, None] * effects
            shared += weight * effects * factors.prod(axis=1, keepdims=True) / factors
        return shared

    def _sets(self, k: int, leading: int) -> list[tuple[int, ...]]:
        """The sets of k inputs that have a term, or are among the `leading` ones of the product."""
        order = np.argsort(-self._of_effects[:, 0])[:leading]
        of_terms = {tuple(j for j, _ in term) for term in self.form.terms if len(term) == k}
        return sorted(of_terms.union(combinations(sorted(self.form.inputs[at] for at in order), k)))

    def _pairs(self) -> list[tuple[int, ...]]:
        if self.runs.d * (self.runs.d - 1) / 2 <= _MOST_PAIRS:
            return list(combinations(range(self.runs.d), 2))
        return self._sets(2, _MOST_PAIRED)

    def _triples(self, effects: Array) -> Array:
        """Those that matter, the largest first (triples x 3)."""
        sets = np.array(self._sets(3, _MOST_IN_TRIPLES), int).reshape(-1, 3)
        values = self._pure(sets, effects, np.zeros(self.runs.d)).values[0]
        return sets[np.argsort(-values, kind="stable")[: np.sum(values >= _LEAST_TRIPLE)]]
