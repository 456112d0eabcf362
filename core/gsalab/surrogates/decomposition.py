"""What a method asks of a fitted model's variance decomposition."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from gsalab.base.arrays import Array
from gsalab.data.runs import Runs
from gsalab.results.result import Index


class Decomposition(ABC):
    """Sobol' indices, with 95% intervals, under independent inputs.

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
