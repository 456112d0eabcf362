"""What a learner must provide, and what it inherits."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from gsalab.base.arrays import Array, mean_and_sd
from gsalab.base.options import Option
from gsalab.base.references import Reference
from gsalab.data.dataset import Variable
from gsalab.data.runs import Runs
from gsalab.results.reported import ModelFacts
from gsalab.stats.ranks import canonical_order
from gsalab.surrogates.decomposition import Decomposition, Fitted, MonteCarlo
from gsalab.surrogates.predictor import Predictor, WeightedSum
from gsalab.surrogates.validation import Noise, Validation, cross_validate


@dataclass(frozen=True)
class FitOptions:
    """`degree` limits a polynomial. `noise` is the share of the variance that replicates show.

    Where only predictions are needed, `cross_validate` may be off. That saves an expansion most of
    its time, and leaves it the optimistic leave-one-out error as its validation. A fit that is
    made `to_predict` goes on after its error has become too small to move an index. It predicts in
    double precision and needs only numpy, so that it can be kept and exported.
    """

    seed: int = 0
    degree: int | None = None
    noise: float | None = None
    cross_validate: bool = True
    to_predict: bool = False


@dataclass(frozen=True)
class FittedModel:
    """What outlives the fit of one output, in the units in which the method was given the output.

    The `predictor` reads one column for each of the `inputs`. `held_out` are predictions at `rows`
    of the runs, each made without that run, and `error` is the root mean squared error to expect at
    a new run.
    """

    predictor: Predictor
    inputs: list[Variable]
    rows: Array
    held_out: Array
    error: float

    @classmethod
    def of(cls, predictor: Predictor, validation: Validation, runs: Runs, y: Array) -> Self:
        """From a predictor of the output `y` standardised, and its validation."""
        mean, sd = mean_and_sd(y)
        return cls(
            WeightedSum([predictor], [sd], mean),
            runs.inputs,
            validation.rows,
            mean + sd * validation.predicted,
            sd * validation.error**0.5,
        )


class Learner(ABC):
    """The fit of one output, which is made with the object. `y` has mean 0 and variance 1.

    A subclass describes itself, writes `fit`, and is listed in `blend.py`. That makes it a method.
    It overrides `validation` or `decomposition` only where it has a quicker or an exact way. It may
    be fitted to dependent inputs, but `decomposition` is asked for only where they are independent,
    or have been transformed to be.

    `noun` names the model in a sentence, after "the". `indices` are those of its decomposition,
    and it `takes` some options from the user, which are fields of `FitOptions`.
    """

    name: ClassVar[str]
    title: ClassVar[str]
    summary: ClassVar[str]
    references: ClassVar[tuple[Reference, ...]]
    noun: ClassVar[str] = "surrogate"
    cost: ClassVar[str] = "100 to 1,000 runs"
    indices: ClassVar[tuple[str, ...]] = ("S1", "ST", "S2", "S3", "shapley")
    takes: ClassVar[tuple[Option, ...]] = ()

    def __init__(self, runs: Runs, y: Array, options: FitOptions) -> None:
        self.runs, self.y, self.options = runs, y, options
        self.predictor = self.fit()

    @abstractmethod
    def fit(self) -> Predictor:
        """Learn `self.y` from `self.runs`."""

    @cached_property
    def validation(self) -> Validation:
        """By default, cross-validation with a fresh fit for each fold."""
        order = canonical_order(self.runs.ranks, self.options.seed, self.y)

        def predict_fold(train: Array, test: Array) -> Array:
            fitted = type(self)(self.runs.subset(order[train]), self.y[order[train]], self.options)
            return fitted.predictor.predict(self.runs.X[order[test]])

        return cross_validate(order, self.y, predict_fold)

    @cached_property
    def decomposition(self) -> Decomposition:
        """By default, Monte Carlo integration of the predictor."""
        return MonteCarlo(self.fitted(), self.runs, self.options.seed)

    def fitted(self) -> Fitted:
        return Fitted(self.predictor, self.y, self.validation, self.noise, self.reads, self.size)

    @property
    def kind(self) -> "type[Learner]":
        """The listed learner under whose name the result goes."""
        return type(self)

    @property
    def size(self) -> float:
        """The number of runs from which it learned."""
        return self.runs.n

    @cached_property
    def reads(self) -> Array:
        """The inputs on which the predictor depends, in ascending order."""
        return np.arange(self.runs.d)

    @cached_property
    def noise(self) -> Noise:
        """From replicates, if there are any; else as far as the fit shows."""
        if (known := self.options.noise) is not None:
            share = min(known, self.validation.missed)
            return Noise(share, share, share, measured=True)
        return self.noise_within(self.validation.missed)

    def noise_within(self, error: float) -> Noise:
        """The noise within `error`, which is the least validation error of any fit to the runs."""
        return Noise.unknown(error)

    def describe(self) -> ModelFacts:
        """Facts about the fit, for the result's diagnostics."""
        return ModelFacts()
