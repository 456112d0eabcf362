"""Validation on whole blocks of a design.

The rows of a block differ in one input or a few. A row that is held out alone is predicted from
its neighbours far better than a new point would be.
"""

from functools import cached_property

import numpy as np

from gsalab.base.arrays import Array
from gsalab.data.runs import Runs
from gsalab.results.reported import ModelFacts
from gsalab.surrogates.anchors import Fitter
from gsalab.surrogates.learner import FitOptions, Learner
from gsalab.surrogates.predictor import Predictor
from gsalab.surrogates.validation import Noise, Validation


class WithBlocksHeldOut(Learner):
    """The fit of some `learner` to all but the `held_out` rows, which validate it."""

    def __init__(
        self, learner: Fitter, held_out: Array, runs: Runs, y: Array, options: FitOptions
    ) -> None:
        self._held_out, kept = held_out, np.setdiff1d(np.arange(runs.n), held_out)
        self.model = learner(
            runs.once("fitted blocks", lambda: runs.subset(kept)), y[kept], options
        )
        super().__init__(runs, y, options)

    def fit(self) -> Predictor:
        return self.model.predictor

    @cached_property
    def validation(self) -> Validation:
        predicted = self.predictor.predict(self.runs.X[self._held_out])
        return Validation.of(self._held_out, predicted, self.y)

    def noise_within(self, error: float) -> Noise:
        return self.model.noise_within(error)

    @property
    def kind(self) -> type[Learner]:
        return self.model.kind

    @cached_property
    def reads(self) -> Array:
        return self.model.reads

    def describe(self) -> ModelFacts:
        return self.model.describe()
