"""Forward stepwise regression on functions of single inputs and on their products.

A term enters only if a test shows its effect, so inputs that have none leave a constant. The terms
are grown as in Friedman's (1991) MARS: a product multiplies a term that is already there, or a
linear one, by a function of another input.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import special

from gsalab.base.arrays import TINY, Array, standardise
from gsalab.stats.ranks import Ranks

_COSINES = 10
# The best step of an input is searched for among all its values, which counts as this many tests.
_STEP_TESTS = 30
# Each round ranks all candidates by a quick score, and selects exactly among the leading ones.
_ROUNDS, _SHORTLIST = 8, 48
_MOST_TERMS, _RUNS_PER_TERM, _MOST_FACTORS = 100, 6, 4
# Among this many inputs or fewer, three are also tried together when no two of them act.
_FEW_INPUTS = 10
# A candidate with less than this share of its variance outside the model adds nothing.
_COLLINEAR = 1e-8


@dataclass(frozen=True)
class Rule:
    """When a term enters.

    `alpha` is the chance that noise lets in any term of one kind: linear, curved or product. A term
    that explains a variance below `least` stays out, however sure. `inflation` is the number of
    runs that are worth one independent run.
    """

    alpha: float
    least: float
    inflation: float


class Functions:
    """Centred functions of one input, each a row of values at the runs.

    `linear` is the input itself, or the indicators of a text's levels. `curved` are its powers,
    its logarithm and cosines of its rank, each less its linear part; or the indicators of a
    number's few levels.
    """

    def __init__(self, x: Array, ranks: Ranks) -> None:
        self.order = None
        if ranks.discrete:
            levels = standardise((ranks.codes == np.arange(ranks.levels)[:, None]).astype(float))
            self.linear = standardise(x)[None] if ranks.ordered else levels[: ranks.levels - 1]
            self.curved = levels if ranks.levels > 2 else levels[:0]
            return
        z = standardise(x)
        cosines = np.cos(np.pi * np.arange(1, _COSINES + 1)[:, None] * ranks.quantiles())
        logarithm = [np.log(x)] if x.min() > 0 else []
        curved = standardise(np.vstack([z * z, z * z * z, *logarithm, cosines]))
        self.linear = z[None]
        self.curved = standardise(curved - np.outer(curved @ z / len(z), z))
        self.order, self._sorted = np.argsort(ranks.codes), np.sort(x)

    @property
    def square(self) -> Array:
        """The first curved function of a number, as one row; else no rows."""
        return self.curved[: int(len(self.linear) == 1)]

    def best_step(self, residual: Array) -> Array | None:
        """The indicator of x above a threshold that is most correlated with `residual`."""
        if self.order is None:
            return None
        n = len(residual)
        below = np.arange(1, n)
        allowed = (np.diff(self._sorted) > 0) & (np.minimum(below, n - below) >= _RUNS_PER_TERM)
        scores = allowed * residual[self.order].cumsum()[:-1] ** 2 / (below * (n - below))
        step = np.zeros(n)
        step[self.order[scores.argmax() + 1 :]] = 1
        return standardise(step) if scores.any() else None


@dataclass(frozen=True)
class Term:
    """A function of these `inputs`. `tests` counts the candidates of its kind."""

    inputs: frozenset[int]
    values: Array
    tests: int = 1


@dataclass(frozen=True)
class Regression:
    """A least-squares fit in a `basis` (functions x runs) that is orthonormal over the runs.

    The basis holds the constant, the selected `terms`, and then the inputs' linear terms and their
    squares, as far as they were not selected. `coefficients` are those of least squares. `weights`
    says how much of each to keep: all of a selected one, and a common share of each of the two
    other sets, which is 0 unless the inputs are shown to act.
    """

    terms: list[Term]
    basis: Array
    coefficients: Array
    weights: Array
    residual: Array

    def fitted(self) -> Array:
        return np.asarray((self.weights * self.coefficients) @ self.basis)

    def influence(self) -> Array:
        """Functions x runs: each run's part in the error of each coefficient (the HC3 sandwich)."""
        n = len(self.residual)
        leverage = np.minimum(np.einsum("ij,ij->j", self.basis, self.basis) / n, 0.9)
        return np.asarray(self.basis * (self.residual / (1 - leverage) / n))

    def parts(self) -> Array:
        """Terms x runs: what each selected term contributes to the fit."""
        values = np.array([term.values for term in self.terms]).reshape(-1, len(self.residual))
        kept = slice(1, 1 + len(values))
        triangle = self.basis[kept] @ values.T / len(self.residual)
        return np.asarray(np.linalg.solve(triangle, self.coefficients[kept])[:, None] * values)


def regress(inputs: Mapping[int, Functions], y: Array, rule: Rule) -> Regression:
    """Fit `y` to functions of these inputs."""
    n = len(y)
    model = _Growing(y, rule)
    for _ in range(_ROUNDS):
        if model.is_full or not model.select(_shortlist(inputs, model.terms, model.residual)):
            break
    basis, blocks = model.basis, []
    for rows in zip(*((one.linear, one.square) for one in inputs.values()), strict=True):
        spare = np.vstack(rows)[: n // 6]
        spare = _orthonormal(spare - (spare @ basis.T / n) @ basis)
        blocks.append(slice(len(basis), len(basis) + len(spare)))
        basis = np.vstack([basis, spare])
    coefficients = basis @ y / n
    weights = np.ones(len(basis))
    fit = Regression(model.terms, basis, coefficients, weights, y - coefficients @ basis)
    variances = np.maximum((fit.influence() ** 2).sum(axis=1), fit.residual.var() / n)
    acts = bool(model.terms)
    for block in (block for block in blocks if block.stop > block.start):
        size = block.stop - block.start
        chi2 = np.sum(coefficients[block] ** 2) / max(
            variances[block].mean() * rule.inflation, rule.least
        )
        acts = acts or chi2 > special.chdtri(size, rule.alpha)
        # The weight leaves them an unbiased estimate of the variance that they truly explain.
        weights[block] = np.sqrt(1 - size / chi2) if acts and chi2 > size else 0
    return fit


def varies_with(values: Array, inputs: Sequence[Functions], rule: Rule) -> Array:
    """Whether each row of `values` is correlated with some input, or with its square."""
    functions = np.vstack([rows for one in inputs for rows in (one.linear, one.square)])
    chi2 = (values @ functions.T) ** 2 / np.maximum(values**2 @ functions.T**2, TINY)
    return np.asarray(
        chi2.max(axis=1) > rule.inflation * special.chdtri(1, rule.alpha / max(chi2.size, 1))
    )


def _orthonormal(rows: Array) -> Array:
    """A basis of the span of `rows`, whose variances were 1 before a part was taken out."""
    variances, directions = np.linalg.eigh(rows @ rows.T / rows.shape[1])
    kept = variances > _COLLINEAR
    return np.asarray((directions[:, kept] / np.sqrt(variances[kept])).T @ rows)


class _Growing:
    """The terms so far, their orthonormal basis, and what they leave of y."""

    def __init__(self, y: Array, rule: Rule) -> None:
        self.n, self.rule = len(y), rule
        self.terms: list[Term] = []
        self._rows = np.empty(
            (min(_MOST_TERMS, int(self.n / rule.inflation) // _RUNS_PER_TERM) + 1, self.n)
        )
        self._rows[0] = 1
        self.residual, self.leverage = y - y.mean(), np.full(self.n, 1 / self.n)

    @property
    def basis(self) -> Array:
        return self._rows[: len(self.terms) + 1]

    @property
    def is_full(self) -> bool:
        return len(self.terms) + 1 == len(self._rows) or self.residual.var() <= self.rule.least

    def select(self, candidates: Sequence[Term]) -> bool:
        """Add the candidates that pass, the most significant first. False if none does."""
        n, before = self.n, len(self.terms)
        rest = np.array([term.values for term in candidates])
        rest -= (rest @ self.basis.T / n) @ self.basis
        variances = np.einsum("ij,ij->i", rest, rest) / n
        critical = special.chdtri(
            1, self.rule.alpha / np.array([term.tests for term in candidates])
        )
        critical *= self.rule.inflation
        while not self.is_full:
            gains = (rest @ self.residual / n) ** 2 / np.maximum(variances, _COLLINEAR)
            gains[(variances <= _COLLINEAR) | (gains <= self.rule.least)] = 0
            left = np.maximum(self.residual.var() - gains, TINY)
            passing = gains * (n - len(self.terms) - 2) > critical * left
            if not passing.any():
                break
            at = int(np.argmax(passing * gains / critical))
            direction = rest[at] - (self.basis @ rest[at] / n) @ self.basis
            direction /= direction.std()
            variances[at] = 0
            if self._add(candidates[at], direction, critical[at]):
                overlaps = rest @ direction / n
                rest -= overlaps[:, None] * direction
                variances -= overlaps**2
        return len(self.terms) > before

    def _add(self, term: Term, direction: Array, critical: float) -> bool:
        """Unless its effect rests on a few runs, or on a noisy stretch: the test with HC3."""
        coefficient = direction @ self.residual / self.n
        residual = self.residual - coefficient * direction
        leverage = self.leverage + direction**2 / self.n
        errors = direction * residual / np.maximum(1 - leverage, 1e-6) / self.n
        if coefficient**2 <= critical * (errors @ errors):
            return False
        self.terms.append(term)
        self._rows[len(self.terms)] = direction
        self.residual, self.leverage = residual, leverage
        return True


def _shortlist(inputs: Mapping[int, Functions], terms: list[Term], residual: Array) -> list[Term]:
    """The candidates that are most correlated with the residual, among singles and products."""
    singles = list(_singles(inputs, residual))
    singles.sort(key=lambda term: -abs(term.values @ residual))
    return singles[:_SHORTLIST] + (_products(inputs, terms, residual) if len(inputs) > 1 else [])


def _singles(inputs: Mapping[int, Functions], residual: Array) -> Iterator[Term]:
    linear = sum(len(functions.linear) for functions in inputs.values())
    curved = sum(len(functions.curved) + _STEP_TESTS for functions in inputs.values())
    for at, functions in inputs.items():
        own = frozenset([at])
        yield from (Term(own, values, linear) for values in functions.linear)
        yield from (Term(own, values, curved) for values in functions.curved)
        if (step := functions.best_step(residual)) is not None:
            yield Term(own, step, curved)


def _products(inputs: Mapping[int, Functions], terms: list[Term], residual: Array) -> list[Term]:
    def first(kind: str, most: int) -> list[Term]:
        rows = ((at, getattr(functions, kind)[:most]) for at, functions in inputs.items())
        return [Term(frozenset([at]), values) for at, several in rows for values in several]

    linear = first("linear", _FEW_INPUTS)
    factors = [*linear, *first("square", 1), *(term for term in terms if len(term.inputs) == 1)]
    parents = [*linear, *(term for term in terms if len(term.inputs) < _MOST_FACTORS)]
    if len(linear) <= _FEW_INPUTS:
        pairs = (pair for pair in combinations(linear, 2) if pair[0].inputs != pair[1].inputs)
        parents += [Term(a.inputs | b.inputs, a.values * b.values) for a, b in pairs]
    left, right = (np.array([term.values for term in side]) for side in (parents, factors))
    apart = np.array([[a.inputs.isdisjoint(b.inputs) for b in factors] for a in parents])
    scores = apart * ((left * residual) @ right.T) ** 2 / np.maximum(left**2 @ right.T**2, TINY)
    # A product is found by several ways, which all have its score.
    _, distinct = np.unique(-scores.astype(np.float32), return_index=True)
    leading = zip(*np.unravel_index(distinct[:_SHORTLIST], scores.shape), strict=True)
    return [
        Term(parents[a].inputs | factors[b].inputs, standardise(left[a] * right[b]), apart.sum())
        for a, b in leading
        if scores[a, b]
    ]
