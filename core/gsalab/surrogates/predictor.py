"""A fitted model as a function of the inputs, apart from the runs and the fitting behind it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from gsalab.base.arrays import Array

# Arrays of up to 8,192 points each: 128 MB.
_MOST_REMEMBERED = 2000


class Predictor(ABC):
    """A frozen dataclass of numbers, arrays and other such classes, so that `state.py` can keep it.

    `X` is points x inputs, in the inputs' own values. A text is the position of its label.
    """

    @abstractmethod
    def predict(self, X: Array) -> Array:
        """The output's mean at each point."""

    @abstractmethod
    def spread(self, X: Array) -> Array:
        """The standard error of each prediction, as the learner judges it. Noise is not in it.

        It shows where the fit is less sure. Only held-out errors can calibrate its size.
        """

    def spread_left_out(self, X: Array) -> Array:
        """The spread at runs of the fit, each as if it had been left out."""
        return self.spread(X)


@dataclass(frozen=True)
class WeightedSum(Predictor):
    """offset + Σ weight × part. Parts fitted to the same runs err alike, so their spreads add."""

    parts: Sequence[Predictor]
    weights: Sequence[float]
    offset: float = 0.0

    def predict(self, X: Array) -> Array:
        total = np.full(len(X), self.offset)
        for part, weight in zip(self.parts, self.weights, strict=True):
            total += weight * part.predict(X)
        return total

    def spread(self, X: Array) -> Array:
        total = np.zeros(len(X))
        for part, weight in zip(self.parts, self.weights, strict=True):
            total += abs(weight) * part.spread(X)
        return total

    def spread_left_out(self, X: Array) -> Array:
        total = np.zeros(len(X))
        for part, weight in zip(self.parts, self.weights, strict=True):
            total += abs(weight) * part.spread_left_out(X)
        return total


def weighted_sum(parts: Sequence[Predictor], weights: Array) -> WeightedSum:
    """Parts with no weight are left out."""
    used = np.flatnonzero(weights).tolist()
    return WeightedSum([parts[at] for at in used], weights[used].tolist())


Memory = dict[Hashable, tuple[Predictor, Array]]


@dataclass(frozen=True)
class Remembering(Predictor):
    """A `model` whose parts keep their latest values in a `memory`, which other models share.

    The many outputs of a series are sums of the same few anchors. Asked about the same points,
    they then evaluate each anchor once.
    """

    model: Predictor
    memory: Memory

    def predict(self, X: Array) -> Array:
        return self._summed(self.model, "predict", X, hash(X.tobytes()))

    def spread(self, X: Array) -> Array:
        return self._summed(self.model, "spread", X, hash(X.tobytes()))

    def spread_left_out(self, X: Array) -> Array:
        return self._summed(self.model, "spread_left_out", X, hash(X.tobytes()))

    def _summed(self, model: Predictor, method: str, X: Array, points: int) -> Array:
        if isinstance(model, WeightedSum):
            signed = method == "predict"
            total = np.full(len(X), model.offset if signed else 0.0)
            for part, weight in zip(model.parts, model.weights, strict=True):
                total += (weight if signed else abs(weight)) * self._summed(part, method, X, points)
            return total
        if (key := (id(model), method, points)) not in self.memory:
            if len(self.memory) >= _MOST_REMEMBERED:
                del self.memory[next(iter(self.memory))]
            self.memory[key] = (
                model,
                getattr(model, method)(X),
            )  # held, so that its id stays its own
        return self.memory[key][1]


@dataclass(frozen=True)
class Transformed(Predictor):
    """A `model` that was fitted to a `transform` of the inputs."""

    transform: Callable[[Array], Array]
    model: Predictor

    def predict(self, X: Array) -> Array:
        return self.model.predict(self.transform(X))

    def spread(self, X: Array) -> Array:
        return self.model.spread(self.transform(X))

    def spread_left_out(self, X: Array) -> Array:
        return self.model.spread_left_out(self.transform(X))
