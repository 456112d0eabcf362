"""The inputs as a function of independent standard normal scores, in which all sampling is done."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from gsalab.base.arrays import Array
from gsalab.data.dataset import Variable
from gsalab.designs.kind import sobol_points
from gsalab.inputs import copula
from gsalab.inputs.distributions import Distribution


@dataclass(frozen=True, eq=False)
class Space:
    """The declared distributions, and the correlation of their Gaussian copula."""

    distributions: Sequence[Distribution]
    correlation: Array | None = None

    @classmethod
    def of(cls, inputs: Sequence[Variable], correlation: Array | None) -> Self | None:
        """None unless every input has a declared distribution."""
        declared = [variable.distribution for variable in inputs if variable.distribution]
        return cls(declared, correlation) if len(declared) == len(inputs) else None

    @property
    def d(self) -> int:
        return len(self.distributions)

    def values(self, U: Array) -> Array:
        """The inputs at these scores (points x inputs). A text is the position of its label."""
        if self.correlation is not None:
            U = copula.correlate(U, self.correlation, np.arange(self.d))
        columns = zip(self.distributions, copula.quantiles(U).T, strict=True)
        return np.column_stack([distribution.ppf(u) for distribution, u in columns]).astype(float)

    def scores(self, X: Array) -> Array:
        """The inverse of `values`. A discrete input has the score of the middle of its level."""
        columns = zip(self.distributions, X.T, strict=True)
        Z = copula.normal_scores(np.column_stack([one.cdf(x) for one, x in columns]))
        if self.correlation is None:
            return Z
        return copula.decorrelate(Z, self.correlation, np.arange(self.d))


def even_normals(n: int, d: int, rng: np.random.Generator) -> Array:
    """Standard normal points (n x d) from a scrambled Sobol' sequence."""
    return copula.normal_scores(sobol_points(n, d, rng))
