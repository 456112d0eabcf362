"""The Sobol' indices of simulated outcomes, by the machinery that serves real runs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gsalab.analysis.chance import LEAST_EVENTS
from gsalab.analysis.what_if.outcomes import Outcomes
from gsalab.base.arrays import Array, is_constant, mean_and_sd, standardise
from gsalab.base.errors import InputError
from gsalab.data.dependence.pairs import Dependence
from gsalab.data.event import Event
from gsalab.data.runs import Runs
from gsalab.methods import surrogate
from gsalab.methods.indices import Measure
from gsalab.methods.method import Estimation
from gsalab.methods.registry import INDICES
from gsalab.results.reported import ModelFacts
from gsalab.results.result import Index
from gsalab.stats.intervals import z_interval
from gsalab.surrogates.blend import best_learner
from gsalab.surrogates.learner import FitOptions, Learner
from gsalab.surrogates.predictor import Predictor, WeightedSum
from gsalab.surrogates.thresholded import Thresholded
from gsalab.surrogates.validation import Noise, Validation

# The draws that serve as runs. An event takes them all, and dependent inputs need a new fit.
_AS_RUNS, _TO_FIT = 2048, 1000


@dataclass(frozen=True)
class _OfFreeInputs(Predictor):
    """The emulator of some outcomes, as a function of the inputs that are not fixed."""

    outcomes: Outcomes
    free: Array

    def _whole(self, X: Array) -> Array:
        whole = np.tile(self.outcomes.draws.X[0], (len(X), 1))
        whole[:, self.free] = X
        return whole

    def predict(self, X: Array) -> Array:
        return self.outcomes.fit.emulator.predict(self._whole(X))

    def spread(self, X: Array) -> Array:
        return self.outcomes.fit.emulator.sd(self._whole(X))


class _Fitted(Learner):
    """The fit that is there already, times a `sign`. The simulated runs validate it."""

    noun = "fitted model"

    def __init__(
        self, outcomes: Outcomes, free: Array, sign: int, runs: Runs, options: FitOptions
    ) -> None:
        self.outcomes, self.free = outcomes, free
        self.mean, sd = mean_and_sd(outcomes.values[: runs.n])
        self.sd = sign * sd
        super().__init__(runs, sign * standardise(outcomes.values[: runs.n]), options)

    def fit(self) -> Predictor:
        model = _OfFreeInputs(self.outcomes, self.free)
        return WeightedSum([model], [1 / self.sd], -self.mean / self.sd)

    @cached_property
    def validation(self) -> Validation:
        predicted = (self.outcomes.predicted[: self.runs.n] - self.mean) / self.sd
        return Validation.of(np.arange(self.runs.n), predicted, self.y)

    def noise_within(self, error: float) -> Noise:
        surely, likely = self.outcomes.fit.noise
        return Noise(likely * error, surely * error, error)

    @property
    def kind(self) -> type[Learner]:
        return self.outcomes.fit.learner.kind

    @property
    def size(self) -> float:
        return self.outcomes.size

    @cached_property
    def reads(self) -> Array:
        return np.flatnonzero(np.isin(self.free, self.outcomes.fit.learner.reads))

    def describe(self) -> ModelFacts:
        return self.outcomes.fit.learner.describe()


def indices_of(outcomes: Outcomes, event: Event | None, seed: int) -> Estimation:
    """Of the output, or of an `event` that it passes a limit. A fixed input has the index 0."""
    draws = outcomes.draws
    free = np.flatnonzero([marginal is not None for marginal in draws.marginals])
    count = len(draws.X) if event else _AS_RUNS
    count = min(draws.distinct, _TO_FIT) if draws.dependent else count
    values, predicted = outcomes.values[:count], outcomes.predicted[:count]
    if is_constant(predicted.min(), predicted.max()) or not np.ptp(values):
        raise InputError("With these changes, the inputs no longer move the output.")
    y = event.indicator(values) if event else values
    if event and min(y.sum(), count - y.sum()) < LEAST_EVENTS:
        rare = "rare" if y.mean() < 0.5 else "common"
        raise InputError(f"With these changes, the event is too {rare} to find what drives it.")
    runs = Runs(draws.X[:count, free], [draws.inputs[at] for at in free])
    margin = event.margin(values, values) if event else None
    if draws.dependent:
        runs = runs if margin is None else runs.with_margin(margin)
        estimation = surrogate.estimate_one(best_learner, runs, y, {"seed": seed})
        estimation.indices = _with_doubt(estimation.indices, outcomes)
    else:
        runs.dependence = Dependence([], [])
        runs.once("marginals", lambda: [draws.marginals[at] for at in free])

        def fitted(runs: Runs, y: Array, options: FitOptions) -> Learner:
            if margin is None:
                return _Fitted(outcomes, free, 1, runs, options)
            sign, (centre, spread) = 1 if margin[values.argmax()] > 0 else -1, mean_and_sd(margin)
            return Thresholded(_Fitted(outcomes, free, sign, runs, options), -centre / spread, y)

        estimation = surrogate.estimate_one(fitted, runs, y, {"seed": seed})
    names = [variable.name for variable in draws.inputs]
    indices = {key: _with_fixed(key, index, names) for key, index in estimation.indices.items()}
    return replace(estimation, indices=indices, reported=estimation.reported.without_charts())


def _with_doubt(indices: dict[str, Index], outcomes: Outcomes) -> dict[str, Index]:
    """Indices of a fit to simulated runs, widened by the error of the fit to the real ones.

    That moves an index S by 2 √(e S (1 - S) / n), where e is the share of the variance missed.
    """
    missed = min(np.mean((outcomes.sd / mean_and_sd(outcomes.values)[1]) ** 2), 1)
    widened = {}
    for name, index in indices.items():
        share = index.value.clip(0, 1)
        more = 2 * z_interval() * np.sqrt(missed * share * (1 - share) / outcomes.size)
        low = np.minimum(index.value - np.hypot(index.value - index.low, more), 1)
        high = index.value + np.hypot(index.high - index.value, more)
        widened[name] = replace(
            index, low=np.maximum(low, index.low.clip(max=0)), high=high.clip(max=1)
        )
    return widened


def _with_fixed(key: str, index: Index, names: Sequence[str]) -> Index:
    if INDICES[key].measure is Measure.INTERACTION:
        return index
    labels = [*names, *(label for label in index.labels if label not in names)]
    rows = np.zeros((4, len(labels)))
    floor = np.zeros(len(index)) if index.floor is None else index.floor
    rows[:, [labels.index(one) for one in index.labels]] = index.value, index.low, index.high, floor
    return Index(labels, *rows)
