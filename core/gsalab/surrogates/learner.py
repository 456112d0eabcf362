"""What a learner must provide, and what it inherits."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from gsalab.base.arrays import Array
from gsalab.base.options import Option, Settings
from gsalab.base.references import Reference
from gsalab.data.runs import Runs
from gsalab.stats.ranks import canonical_order
from gsalab.surrogates.decomposition import Decomposition, Fitted, MonteCarlo
from gsalab.surrogates.validation import Noise, Validation, cross_validate


class Learner(ABC):
    """A model of one output, fitted when it is made. `y` has mean 0 and variance 1.

    A subclass describes itself, writes `fit` and `predict`, and is listed in `blend.py`. That
    makes it a method. It overrides `validation` or `decomposition` only where it has a quicker or
    an exact way. It may be fitted to dependent inputs, but `decomposition` is asked for only where
    they are independent, or have been transformed to be.

    `noun` names the model in a sentence, after "the". `indices` are those of its decomposition.
    """

    name: ClassVar[str]
    title: ClassVar[str]
    summary: ClassVar[str]
    references: ClassVar[tuple[Reference, ...]]
    noun: ClassVar[str] = "surrogate"
    cost: ClassVar[str] = "100 to 1,000 runs"
    indices: ClassVar[tuple[str, ...]] = ("S1", "ST", "S2", "S3", "shapley")
    options: ClassVar[tuple[Option, ...]] = ()

    def __init__(self, runs: Runs, y: Array, settings: Settings) -> None:
        self.runs, self.y, self.settings = runs, y, settings
        self.fit()

    @abstractmethod
    def fit(self) -> None:
        """Learn from `self.runs` and `self.y`."""

    @abstractmethod
    def predict(self, X: Array) -> Array:
        """The standardised output at any input values (points x inputs, coded as `runs.X` is)."""

    @cached_property
    def validation(self) -> Validation:
        """By default, cross-validation with a fresh fit for each fold."""
        order = canonical_order(self.runs.ranks, self.settings["seed"], self.y)

        def predict_fold(train: Array, test: Array) -> Array:
            fitted = type(self)(self.runs.subset(order[train]), self.y[order[train]], self.settings)
            return fitted.predict(self.runs.X[order[test]])

        return cross_validate(order, self.y, predict_fold)

    @cached_property
    def decomposition(self) -> Decomposition:
        """By default, Monte Carlo integration of `predict`."""
        return MonteCarlo(self.fitted(), self.runs, self.settings["seed"])

    def fitted(self) -> Fitted:
        return Fitted(self.predict, self.y, self.validation, self.noise, self.reads, self.size)

    @property
    def kind(self) -> "type[Learner]":
        """The listed surrogate under whose name the result goes."""
        return type(self)

    @property
    def size(self) -> float:
        """The number of runs from which it learned."""
        return self.runs.n

    @cached_property
    def reads(self) -> Array:
        """The inputs on which `predict` depends, in ascending order."""
        return np.arange(self.runs.d)

    @cached_property
    def noise(self) -> Noise:
        """From replicates, if the setting `noise` gives its share; else as far as the fit shows."""
        if (known := self.settings.get("noise")) is not None:
            share = min(known, self.validation.missed)
            return Noise(share, share, share, measured=True)
        return self.noise_within(self.validation.missed)

    def noise_within(self, error: float) -> Noise:
        """How much of `error`, the least that any model of these runs reaches, is noise."""
        return Noise.unknown(error)

    def describe(self) -> dict[str, Any]:
        """Facts about the fit, for the result's diagnostics."""
        return {}
