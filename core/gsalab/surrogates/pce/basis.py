"""Orthonormal polynomials of each input, by the Stieltjes recurrence, and their products."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np

from gsalab.base.arrays import TINY, Array
from gsalab.inputs.copula import normal_scores
from gsalab.inputs.distributions import Distribution
from gsalab.stats.ranks import Ranks
from gsalab.surrogates.marginals import Marginal

# The polynomials may be in the input itself, its logarithm or normal score, or its quantile.
# The indices are the same in each; what differs is how few terms the model needs.
SCALES = ("value", "score", "quantile")
Rows = Array | slice
# For these families, the logarithm takes the place of the normal score.
_LOGARITHMIC = ("lognormal", "log-uniform")
# Below this skewness an input is so near its normal score that trying both would gain nothing.
_SKEWED = 1
# The mean squared error up to which the recurrence counts as reproducing a polynomial.
_MOST_DRIFT = 1e-10
# A Lanczos vector shorter than this is rounding error: the nodes carry no higher degree.
_EXHAUSTED = 1e-13

# A product of polynomials, as (input, degree) pairs in the order of the inputs. () is the constant.
Term = tuple[tuple[int, int], ...]
# The most inputs in one term. Higher interactions are left to the product, which needs fewer runs.
HIGHEST_ORDER = 6
# Beyond this many runs, terms are quicker to multiply one at a time, within the processor's cache.
_LONG_ROW = 1000


def effective_scale(marginal: Marginal, column_ranks: Ranks, scale: str) -> str:
    """The scale, or an earlier one that gives this input the same polynomials."""
    family = marginal.distribution.family.name if marginal.distribution else None
    if column_ranks.discrete or family == "uniform":
        return "value"
    if family == "log-uniform" and scale == "quantile":
        return "score"
    if scale == "score" and family not in _LOGARITHMIC:
        centred = marginal.nodes - marginal.weights @ marginal.nodes
        centred /= np.abs(centred).max()
        skew = marginal.weights @ centred**3 / (marginal.weights @ centred**2) ** 1.5
        return "score" if abs(skew) > _SKEWED else "value"
    return scale


@dataclass(frozen=True)
class Coordinate:
    """The variable of one input's polynomials, as a function of the input's value.

    Its quantile comes from the `distribution`, or else from the `sample`: values and their
    quantiles (2 x nodes). On the scale "table", `sample` holds values and the variable itself.
    """

    scale: Literal["value", "logarithm", "quantile", "score", "table"]
    distribution: Distribution | None = None
    sample: Array | None = None

    @classmethod
    def of(cls, marginal: Marginal, scale: str) -> Self:
        distribution = marginal.distribution
        if scale == "value":
            return cls("value")
        if scale == "score" and distribution and distribution.family.name in _LOGARITHMIC:
            return cls("logarithm")
        sample = None if distribution else np.array([marginal.nodes, marginal.quantiles])
        return cls("score" if scale == "score" else "quantile", distribution, sample)

    def __call__(self, x: Array, quantiles: Array | None = None) -> Array:
        """`quantiles` are those of `x`, if they are known."""
        if self.scale == "value":
            return x
        if self.scale == "logarithm":
            return np.asarray(np.log(np.maximum(x, TINY)))
        if quantiles is None and self.sample is not None:
            quantiles = np.interp(x, self.sample[0], self.sample[1])
        elif quantiles is None:
            assert self.distribution
            quantiles = self.distribution.cdf(x)
        return normal_scores(quantiles) if self.scale == "score" else quantiles


@dataclass(frozen=True)
class Recurrence:
    """The polynomials of a continuous input, in t = (coordinate - centre) / spread.

    b_k p_(k+1)(t) = (t - a_k) p_k(t) - b_(k-1) p_(k-1)(t)
    """

    coordinate: Coordinate
    centre: float
    spread: float
    a: Array
    b: Array

    def __call__(self, x: Array, degree: int, quantiles: Array | None = None) -> Array:
        """Degrees 0 to `degree` x points."""
        t = (self.coordinate(x, quantiles) - self.centre) / self.spread
        values = np.ones((1 + degree, len(t)))
        for k in range(degree):
            np.multiply(t - self.a[k], values[k], out=values[k + 1])
            if k:
                values[k + 1] -= self.b[k - 1] * values[k - 1]
            values[k + 1] /= self.b[k]
        return values


@dataclass(frozen=True)
class Tabulated:
    """The polynomials of a discrete input: their `values` (degrees x levels), joined by lines."""

    levels: Array
    values: Array

    def __call__(self, x: Array, degree: int) -> Array:
        return np.array([np.interp(x, self.levels, row) for row in self.values[: degree + 1]])


class Basis:
    """Calling it gives the polynomials of degree 0 to `degree` at some rows of the table."""

    def __init__(
        self, x: Array, column_ranks: Ranks, marginal: Marginal, scale: str, degree: int
    ) -> None:
        self.x, self.column_ranks, self.marginal = x, column_ranks, marginal
        flat_in = {"uniform": "value", "log-uniform": "score"}
        flat = flat_in.get(marginal.distribution.family.name) if marginal.distribution else None
        self.tails = not column_ranks.discrete and scale not in (flat, "quantile")
        coordinate, weights = Coordinate.of(marginal, scale), marginal.weights
        nodes = coordinate(marginal.nodes, marginal.quantiles)
        centre = float(weights @ nodes)
        spread = np.abs(nodes - centre).max()
        degree = len(nodes) - 1 if column_ranks.discrete else min(degree, len(nodes) - 1)
        a, b, self.at_nodes = _lanczos((nodes - centre) / spread, weights, degree)
        self._recurrence, self.degree = Recurrence(coordinate, centre, spread, a, b), len(a)
        if not column_ranks.discrete:
            # At an outlying node the recurrence is unstable: stop before the degree where it fails.
            with np.errstate(over="ignore", invalid="ignore"):
                recurred = self._recurrence(marginal.nodes, self.degree, marginal.quantiles)
                drift = (recurred - self.at_nodes) ** 2 @ weights
            self.degree = max(1, int(np.logical_and.accumulate(drift < _MOST_DRIFT).sum()) - 1)

    def __call__(self, rows: Rows, degree: int) -> Array:
        if self.column_ranks.discrete:
            return self.at_nodes[: degree + 1, self.column_ranks.codes[rows]]
        ranked = self._recurrence.coordinate.sample is not None
        quantiles = self.column_ranks.quantiles(rows) if ranked else None
        return self._recurrence(self.x[rows], degree, quantiles)

    @cached_property
    def function(self) -> Recurrence | Tabulated:
        """The polynomials at any values of the input."""
        if self.column_ranks.discrete:
            return Tabulated(self.marginal.nodes, self.at_nodes)
        return self._recurrence

    @cached_property
    def portable(self) -> Recurrence | Tabulated:
        """`function`, with a distribution function replaced by lines between its nodes."""
        function = self.function
        if isinstance(function, Tabulated) or function.coordinate.scale in ("value", "logarithm"):
            return function
        nodes, first = np.unique(self.marginal.nodes, return_index=True)
        table = np.array([nodes, function.coordinate(nodes, self.marginal.quantiles[first])])
        return replace(function, coordinate=Coordinate("table", sample=table))

    @cached_property
    def tilts(self) -> Array:
        """Independent perturbations of the weights, each of one standard error (tilts x nodes)."""
        if self.marginal.tilts is not None:
            return self.marginal.tilts
        # The sample mean of each orthonormal polynomial has the standard error 1/√n.
        return np.asarray(
            self.at_nodes[1 : self.degree + 1] * self.marginal.weights / self.column_ranks.n**0.5
        )

    def reweighting(self, degree: int) -> Array:
        """For each tilt of the distribution, the first-order change of basis as a lower triangle.

        Under a tilt the polynomials' Gram matrix is I + E. With L + Lᵀ = E they equal (I + L)
        times the new orthonormal ones, so a coefficient vector c becomes c + Lᵀc.
        """
        values = self.at_nodes[: degree + 1]
        gram = (self.tilts[:, None] * values) @ values.T
        return np.asarray(np.tril(gram) - np.eye(degree + 1) * gram / 2)


def _lanczos(nodes: Array, weights: Array, degree: int) -> tuple[Array, Array, Array]:
    """The recurrence's a and b, and the polynomials at the nodes (degrees x nodes).

    This is the Lanczos iteration on diag(nodes), started at √weights (Gautschi 2004). Each step is
    orthogonalised twice against all earlier ones, which keeps them orthogonal to rounding.
    """
    root = np.sqrt(weights)
    vectors = np.empty((degree + 1, len(nodes)))
    vectors[0] = root
    a, b = [], []
    for k in range(degree):
        step = nodes * vectors[k]
        diagonal = step @ vectors[k]
        for _ in range(2):
            step -= vectors[: k + 1] @ step @ vectors[: k + 1]
        length = np.sqrt(step @ step)
        if length < _EXHAUSTED and k:
            break
        a.append(diagonal)
        b.append(length)
        vectors[k + 1] = step / length
    return np.array(a), np.array(b), vectors[: len(a) + 1] / root


def highest_degrees(terms: Iterable[Term], d: int) -> list[int]:
    """The highest degree of each of `d` inputs in any of the terms."""
    degrees = [0] * d
    for term in terms:
        for j, degree in term:
            degrees[j] = max(degrees[j], degree)
    return degrees


@dataclass(frozen=True)
class Polynomials:
    """Every input's polynomials at the same runs: degree k of input j is row `starts[j] + k`.

    `tails` says that some input has a density that thins out in its polynomials' variable, so that
    they extrapolate where few runs lie.
    """

    values: Array
    starts: list[int]
    degrees: list[int]
    ordered: Sequence[bool]
    tails: bool

    @classmethod
    def at(cls, bases: Sequence[Basis], rows: Rows, terms: Iterable[Term] | None = None) -> Self:
        """With `terms`, only the degrees that those need are computed."""
        degrees = [b.degree for b in bases] if terms is None else highest_degrees(terms, len(bases))
        blocks = [basis(rows, k) for basis, k in zip(bases, degrees, strict=True)]
        ordered = [basis.column_ranks.ordered for basis in bases]
        return cls.stacked(blocks, ordered, any(basis.tails for basis in bases))

    @classmethod
    def stacked(
        cls, blocks: list[Array], ordered: Sequence[bool] = (), tails: bool = False
    ) -> Self:
        """From each input's degrees x points. Only the choice of terms needs the other two."""
        degrees = [len(block) - 1 for block in blocks]
        starts = np.cumsum([0, *map(len, blocks[:-1])]).tolist()
        return cls(np.vstack(blocks), starts, degrees, ordered, tails)

    @property
    def n(self) -> int:
        return int(self.values.shape[1])

    def subset(self, rows: Rows) -> Self:
        return replace(self, values=np.ascontiguousarray(self.values[:, rows]))

    def columns(self, terms: Sequence[Term], values: Array | None = None) -> Array:
        """Terms x runs. `values` may be a single-precision copy of the polynomials."""
        values = self.values if values is None else values
        result = values[[self.starts[term[0][0]] + term[0][1] if term else 0 for term in terms]]
        if self.n > _LONG_ROW:
            for row, term in zip(result, terms, strict=True):
                for j, degree in term[1:]:
                    row *= values[self.starts[j] + degree]
            return result
        for place in range(1, max(map(len, terms), default=0)):
            result *= values[
                [self.starts[t[place][0]] + t[place][1] if len(t) > place else 0 for t in terms]
            ]
        return result

    def steps(self, j: int, degree: int) -> Iterable[int]:
        """The degrees next to one. Two apart counts: an even function skips the odd degrees."""
        if not self.ordered[j]:
            return range(self.degrees[j] + 1)
        return range(max(0, degree - 2), min(self.degrees[j], degree + 2) + 1)

    def neighbours(self, term: Term, partners: Iterable[int]) -> Iterator[Term]:
        """The term with one degree changed, or with one of `partners` brought in."""
        for place, (j, degree) in enumerate(term):
            for other in self.steps(j, degree):
                yield term[:place] + (((j, other),) if other else ()) + term[place + 1 :]
        present = [j for j, _ in term]
        for j in partners if len(term) < HIGHEST_ORDER else ():
            if j not in present:
                place = sum(i < j for i in present)
                for other in self.steps(j, 0):
                    if other:
                        yield (*term[:place], (j, other), *term[place:])
