"""How a design describes itself."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Self

import numpy as np
import scipy

from gsalab.base.arrays import Array
from gsalab.base.options import Option, Settings
from gsalab.designs.layouts import Factors, Layout
from gsalab.inputs.problem import Problem, factors


@dataclass(frozen=True)
class Plan:
    """A checked request for a design. If it grew, `batches` are its base sizes, up to `n`."""

    problem: Problem
    n: int
    settings: Settings
    batches: tuple[int, ...] = ()

    @property
    def first_n(self) -> int:
        """The base size that the design began with, and that its settings were chosen for."""
        return self.batches[0] if self.batches else self.n

    @property
    def d(self) -> int:
        return len(self.problem.inputs)

    @property
    def factors(self) -> Factors:
        return list(factors(self.problem.inputs).values())


@dataclass(frozen=True)
class Draft:
    """Runs as quantiles, and the arrays (`parts`) that the analysis needs besides."""

    u: Array
    parts: Mapping[str, Array] = field(default_factory=dict)

    @classmethod
    def stacked(cls, drafts: Sequence[Self]) -> Self:
        parts = {name: np.vstack([d.parts[name] for d in drafts]) for name in drafts[0].parts}
        return cls(np.vstack([draft.u for draft in drafts]), parts)

    def values(self, problem: Problem) -> Array:
        values = np.empty(self.u.shape)
        for at, item in enumerate(problem.inputs):
            # Each quantile is inverted once, so that values which a design repeats are equal.
            quantiles, position = np.unique(np.nan_to_num(self.u[:, at]), return_inverse=True)
            values[:, at] = item.distribution.ppf(quantiles)[position]
        return values


@dataclass(frozen=True)
class Earlier:
    """The base size and the runs that a growing design has so far."""

    n: int
    values: Array

    def quantile_ranges(self, problem: Problem) -> tuple[Array, Array]:
        """P(X < x) and P(X ≤ x) for every value, which differ only for a discrete input."""
        middle, half = np.empty(self.values.shape), np.zeros(self.values.shape)
        for at, (item, x) in enumerate(zip(problem.inputs, self.values.T, strict=True)):
            distribution = item.distribution
            middle[:, at] = distribution.cdf(x)
            if distribution.family.discrete:
                levels = distribution.values
                places = x if levels is None else np.searchsorted(levels, x)
                half[:, at] = distribution.frozen.pmf(places) / 2
        return middle - half, middle + half


class Sizes(Enum):
    """The base sizes to which a design can grow."""

    ANY = auto()
    DOUBLING = auto()  # any, but a power of 2 is best
    MULTIPLE = auto()  # a multiple of the present size
    COPIES = auto()  # a multiple of the first size
    FIXED = auto()


@dataclass(frozen=True)
class DesignKind:
    """The description of one kind of design, which the library, command and pages all read.

    `runs` counts the runs of a plan, and refuses an impossible size before anything is allocated.
    `draw` makes them, and `layout` says which row plays which part; a plain sample has none.
    `check_new` refuses a plan that is no longer made, but that a stored design may have.

    A `nested` design begins with every smaller one of the same seed, and grows by being drawn
    further. Otherwise `grow` draws the new runs, with NaN for a quantile that stays as in the last
    old run; without it they are an independent batch.
    """

    name: str
    title: str
    delivers: str
    cost: str
    method: str
    default_n: int
    runs: Callable[[Plan], int]
    draw: Callable[[Plan, np.random.Generator], Draft]
    layout: Callable[[Plan, Array, Mapping[str, Array]], Layout] | None = None
    options: tuple[Option, ...] = ()
    size_name: str = "base size N"
    least_n: int = 2
    least_factors: int = 1
    groups: bool = True
    correlation: bool = False
    sizes: Sizes = Sizes.FIXED
    nested: bool = False
    grow: Callable[[Plan, Earlier, np.random.Generator], Draft] | None = None
    check_new: Callable[[Plan], None] | None = None


def sobol_points(n: int, d: int, rng: np.random.Generator) -> Array:
    """The first n points of a scrambled Sobol' sequence, none of them on the boundary."""
    sequence = scipy.stats.qmc.Sobol(d, bits=30, rng=rng)
    return np.asarray(sequence.random_base2(max(1, (n - 1).bit_length()))[:n] + 2.0**-31)
