"""Make dependent inputs independent through a Gaussian copula, declared or estimated."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gsalab.base.arrays import Array, standardise
from gsalab.base.wording import listing
from gsalab.data.runs import Runs
from gsalab.inputs import copula
from gsalab.inputs.distributions import make_distribution
from gsalab.surrogates.marginals import marginals
from gsalab.surrogates.predictor import Predictor, Transformed

# Times that the clusters may be enlarged. Dependence that is left after those is not Gaussian.
_ATTEMPTS = 3
# Below this eigenvalue of the correlation matrix, an input's own part is mostly ranking error.
_LEAST_EIGENVALUE = 1e-5
# Rounding can put a value on a bound, whose normal score is infinite. Quantiles are held this
# fraction of 1/n inside, which hardly any true value passes.
_EDGE = 1e-3
# The normal score of a new value is interpolated between at most this many of the runs' own.
_MOST_KNOTS = 2000


@dataclass(frozen=True)
class Decorrelation:
    """The Rosenblatt transform of one cluster at any points, with its members in this `order`.

    `knots` holds each member's ascending values and their normal scores (2 x knots), and `matrix`
    is the members' correlation.
    """

    order: Array
    knots: Sequence[Array]
    matrix: Array

    def __call__(self, X: Array) -> Array:
        scores = []
        for x, (values, at_values) in zip(X[:, self.order].T, self.knots, strict=True):
            beyond = x - x.clip(values[0], values[-1])  # it continues at the mean slope
            slope = np.ptp(at_values) / np.ptp(values)
            scores.append(np.interp(x, values, at_values) + slope * beyond)
        own = copula.decorrelate(np.column_stack(scores), self.matrix, np.arange(len(self.order)))
        transformed = X.astype(float)
        transformed[:, self.order[1:]] = own[:, 1:]
        return transformed


@dataclass(frozen=True)
class Transform:
    """Only the inputs in `clusters` are touched. `obstacle` says why the transform fails."""

    runs: Runs
    clusters: list[Array]
    scores: list[Array]
    matrices: list[Array]
    declared: bool
    obstacle: str | None = None

    def independent(self, shift: int = 0) -> Runs:
        """The runs with each cluster in its cyclic order `shift`.

        The first input stays as it is; each later one becomes the standard normal part of it that
        the earlier ones do not predict.
        """
        X, inputs = self.runs.X.copy(order="F"), list(self.runs.inputs)
        normal = make_distribution("normal", {"mean": 0, "sd": 1})
        for members, scores, matrix in zip(self.clusters, self.scores, self.matrices, strict=True):
            order = np.roll(np.arange(len(members)), -shift)
            X[:, members[order[1:]]] = copula.decorrelate(scores, matrix, order)[:, order[1:]]
            for at in members[order[1:]]:
                inputs[at] = replace(inputs[at], distribution=normal)
        return Runs(X, inputs, noise=self.runs.noise)

    def of_own_values(self, model: Predictor, shift: int) -> Predictor:
        """A `model` that was fitted to `independent(shift)`, for the inputs as they were given."""
        for members, scores, matrix in zip(self.clusters, self.scores, self.matrices, strict=True):
            order = np.roll(np.arange(len(members)), -shift)
            knots = [_knots(self.runs.X[:, members[at]], scores[:, at]) for at in order]
            transform = Decorrelation(members[order], knots, matrix[np.ix_(order, order)])
            model = Transformed(transform, model)
        return model


def _knots(x: Array, scores: Array) -> Array:
    """Distinct values in ascending order, and their scores. Many are thinned evenly in score."""
    rows = np.unique(x, return_index=True)[1]
    if len(rows) > _MOST_KNOTS:
        wanted = np.linspace(scores.min(), scores.max(), _MOST_KNOTS)
        rows = rows[np.unique(np.searchsorted(scores[rows], wanted))]
    return np.array([x[rows], scores[rows]])


def find_transform(runs: Runs) -> Transform:
    """By the declared copula if that leaves the inputs independent, else by an estimated one."""

    def find() -> Transform:
        if runs.correlation is not None and not (declared := _transform(runs, True)).obstacle:
            return declared
        return _transform(runs, False)

    return runs.once("transform", find)


def _transform(runs: Runs, declared: bool) -> Transform:
    linked = runs.dependence.links(runs.d)
    if constraints := runs.dependence.constraints:
        # In normal scores a constraint is curved, so a copula would leave each member a false
        # part of its own.
        obstacle = f"{constraints[0].describe(runs.names)}, so none of them has a part of its own"
        return Transform(runs, copula.clusters(linked), [], [], declared, obstacle)
    # Links too weak to be seen alone can show once the strong ones are gone: add them and retry.
    for _ in range(_ATTEMPTS):
        clusters = copula.clusters(linked)
        transform = _build(runs, clusters, declared)
        if transform.obstacle:
            return transform
        left = transform.independent().dependence
        if not left:
            return transform
        linked = linked | left.links(runs.d)
        if declared or sum(map(len, copula.clusters(linked))) == sum(map(len, clusters)):
            break
    obstacle = f"after the transform some dependence is left: {left.describe(runs.names)}"
    return replace(transform, obstacle=obstacle)


def _build(runs: Runs, clusters: list[Array], declared: bool) -> Transform:
    failed = Transform(runs, clusters, [], [], declared)
    involved = np.concatenate(clusters)
    if discrete := [
        runs.names[j] for j in involved if runs.ranks[j].discrete or runs.ranks[j].atoms
    ]:
        return replace(
            failed, obstacle=f"a copula needs continuous inputs, unlike {listing(discrete)}"
        )
    scores = [np.column_stack([_scores(runs, j) for j in members]) for members in clusters]
    if declared and runs.correlation is not None:
        matrices = [runs.correlation[np.ix_(members, members)] for members in clusters]
    else:
        scores = [standardise(block.T).T for block in scores]
        matrices = [block.T @ block / runs.n for block in scores]
        if any(np.linalg.eigvalsh(matrix)[0] < _LEAST_EIGENVALUE for matrix in matrices):
            return replace(failed, obstacle="some input is all but a function of the others")
    return Transform(runs, clusters, scores, matrices, declared)


def _scores(runs: Runs, at: int) -> Array:
    """Normal scores: from the distribution, or from ranks where its bounds are estimated."""
    marginal = marginals(runs)[at]
    distribution = marginal.distribution
    if distribution is None or (marginal.source == "fitted" and distribution.bounded):
        return runs.ranks[at].normal_scores()
    edge = _EDGE / runs.n
    return copula.normal_scores(np.clip(distribution.cdf(runs.X[:, at]), edge, 1 - edge))
