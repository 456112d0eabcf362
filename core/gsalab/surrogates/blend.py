"""The learners, and the choice among them: an expansion if it fits well, else the best blend."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from gsalab.base import progress
from gsalab.base.arrays import TINY, Array
from gsalab.data.runs import Runs
from gsalab.results.reported import ModelFacts
from gsalab.surrogates.gp.process import GaussianProcess, blend_weights
from gsalab.surrogates.learner import FitOptions, Learner
from gsalab.surrogates.pce.chaos import PolynomialChaos
from gsalab.surrogates.predictor import Predictor, weighted_sum
from gsalab.surrogates.validation import GOOD_FIT, Noise, Validation

# Each of these is a method of the same name.
LEARNERS: list[type[Learner]] = [PolynomialChaos, GaussianProcess]

# An expansion with this cross-validated R² is kept, and nothing else is fitted.
WELL_FITTED = 0.95
# A model with a smaller share of the blend is left out: with few runs, chance can give as much.
_MINOR = 0.3
# For predictions, nothing else is fitted if an expansion misses less of the variance than `_EXACT`.
# It predicts far more quickly than a blend, which must cut its squared error to `_WORTH_BLENDING`.
_EXACT, _WORTH_BLENDING = 1e-7, 0.9


def best_learner(runs: Runs, y: Array, options: FitOptions) -> Learner:
    """The expansion, the process or their blend, for the standardised output `y`."""
    with progress.stage(0, 0.3):
        expansion = PolynomialChaos(runs, y, options)
    if expansion.validation.r2 >= WELL_FITTED:
        return expansion
    with progress.stage(0.3, 1):
        process = GaussianProcess(runs, y, options)
    blend = Blend(expansion, process)
    if blend.share < _MINOR:
        return process
    alone = blend.share > 1 - _MINOR and expansion.validation.r2 >= GOOD_FIT
    return expansion if alone and not blend.noise.shown else blend


def best_predictor(runs: Runs, y: Array, options: FitOptions) -> Learner:
    """As `best_learner`, where the error of a prediction counts however small it is already."""
    with progress.stage(0, 0.3):
        expansion = PolynomialChaos(runs, y, options)
    if expansion.validation.error < _EXACT:
        return expansion
    with progress.stage(0.3, 1):
        process = GaussianProcess(runs, y, options)
    blend = Blend(expansion, process)
    worthwhile = blend.validation.error < _WORTH_BLENDING * expansion.validation.error
    return blend if worthwhile or expansion.validation.r2 < WELL_FITTED else expansion


class Blend(Learner):
    """A weighted sum of two fitted models. `share` is the expansion's part in it."""

    noun = GaussianProcess.noun

    def __init__(self, expansion: PolynomialChaos, process: GaussianProcess) -> None:
        self.expansion, self.process = expansion, process
        super().__init__(process.runs, process.y, process.options)

    def fit(self) -> Predictor:
        first, second = self.expansion.validation, self.process.validation
        # In the process's order, which does not depend on that of the table.
        in_second = np.flatnonzero(np.isin(second.rows, first.rows))
        self._rows = second.rows[in_second]
        predicted = np.empty(self.runs.n)
        predicted[first.rows] = first.predicted
        self._unseen = np.column_stack([predicted[self._rows], second.predicted[in_second]])
        self._weights = blend_weights(self._unseen, self.y[self._rows], self.options.seed)
        parts = self._weights * self._unseen.std(axis=0)
        self.share = float(parts[0] / (parts.sum() or 1))
        return weighted_sum([self.expansion.predictor, self.process.predictor], self._weights)

    @property
    def kind(self) -> type[Learner]:
        return PolynomialChaos if self.share > 0.5 else GaussianProcess

    @property
    def size(self) -> float:
        return 1 / (self.share / self.expansion.size + (1 - self.share) / self.process.size)

    @cached_property
    def reads(self) -> Array:
        return np.union1d(self.expansion.reads, self.process.reads)

    @cached_property
    def validation(self) -> Validation:
        """The process's error, times the blend's gain over it on the runs that both held out."""
        y, predicted = self.y[self._rows], self._unseen @ self._weights
        gain = np.sum((predicted - y) ** 2) / max(np.sum((self._unseen[:, 1] - y) ** 2), TINY)
        return Validation(self._rows, predicted, float(gain * self.process.validation.error))

    def noise_within(self, error: float) -> Noise:
        return self.process.noise_within(error)

    def describe(self) -> ModelFacts:
        rest = {name: (1 - self.share) * part for name, part in self.process.blend.items()}
        shares = {self.expansion.name: self.share, **rest}
        return replace(self.process.describe(), blend={k: v for k, v in shares.items() if v})
