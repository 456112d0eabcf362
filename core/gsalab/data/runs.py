"""The inputs of a set of runs, with everything that depends on them alone computed once."""

from collections.abc import Callable, Hashable
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np

from gsalab.base.arrays import Array
from gsalab.data.dataset import Variable, text_columns
from gsalab.data.dependence.pairs import Dependence
from gsalab.data.profile import Profile, profile_of
from gsalab.data.replicates import Averages
from gsalab.designs.layouts import Factors, Layout
from gsalab.stats.ranks import Ranks

T = TypeVar("T")
L = TypeVar("L", bound=Layout)


@dataclass(eq=False)
class Runs:
    """What an estimator sees of the inputs: `X` is runs x inputs.

    `layout` is the structure of the design, for the methods that need one. Where each row is the
    mean of replicates, `noise` is the variance of that mean, for the one output at hand. Where
    the points were not drawn, noise is the only error: the estimator gets the `averages`, and takes
    the noise out itself. Where the output is the indicator of passing a limit, `margin` is by how
    much each run passes it (runs x limits, for a specification).
    `outputs` gives all the outputs of these very runs, standardised,
    so that a surrogate can share its work among them. `last_profile` is used if it is of this `X`.
    """

    X: Array
    inputs: list[Variable]
    correlation: Array | None = None
    layout: Layout | None = None
    noise: Array | None = None
    margin: Array | None = None
    averages: Averages | None = None
    last_profile: Profile | None = field(default=None, repr=False)
    outputs: Callable[[], Array] | None = field(default=None, init=False, repr=False)
    _memory: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    @property
    def n(self) -> int:
        return len(self.X)

    @property
    def d(self) -> int:
        return len(self.inputs)

    @cached_property
    def names(self) -> list[str]:
        return [variable.name for variable in self.inputs]

    @cached_property
    def profile(self) -> Profile:
        return profile_of(self.X, text_columns(self.inputs), self.last_profile)

    @cached_property
    def ranks(self) -> list[Ranks]:
        return self.profile.ranks

    @cached_property
    def dependence(self) -> Dependence:
        return self.profile.dependence(self.correlation)

    @cached_property
    def groups(self) -> dict[str, list[int]]:
        members: dict[str, list[int]] = {}
        for at, variable in enumerate(self.inputs):
            if variable.group and variable.group != variable.name:
                members.setdefault(variable.group, []).append(at)
        return members

    def labels(self, factors: Factors) -> list[str]:
        """A name for each set of columns that moves as one: its group's, or ``a+b``."""
        declared = {tuple(columns): name for name, columns in self.groups.items()}
        return [
            declared.get(tuple(columns)) or "+".join(self.names[at] for at in columns)
            for columns in factors
        ]

    def structure(self, kind: type[L]) -> L:
        assert isinstance(self.layout, kind)
        return self.layout

    def subset(self, rows: Array | slice) -> Self:
        noise = None if self.noise is None else self.noise[rows]
        margin = None if self.margin is None else self.margin[rows]
        return replace(self, X=self.X[rows], layout=None, noise=noise, margin=margin)

    def with_margin(self, margin: Array) -> Self:
        """The same runs, which share what has been computed from the inputs."""
        twin = copy(self)
        twin.margin = margin
        return twin

    def columns(self, kept: Array) -> Self:
        matrix = None if self.correlation is None else self.correlation[np.ix_(kept, kept)]
        inputs = [self.inputs[at] for at in kept]
        return replace(self, X=self.X[:, kept], inputs=inputs, correlation=matrix, layout=None)

    def once(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Compute on first use, then share among all outputs."""
        if key not in self._memory:
            self._memory[key] = compute()
        value: T = self._memory[key]
        return value
