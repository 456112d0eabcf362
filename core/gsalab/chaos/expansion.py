"""Fit a sparse expansion to one output, validate it, and draw from its uncertainty."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from gsalab.arrays import Array, chunks
from gsalab.chaos.basis import SCALES, Basis, effective_scale
from gsalab.chaos.marginals import Marginal, choose_marginal, share_widths
from gsalab.chaos.selection import select_terms
from gsalab.chaos.terms import Polynomials, Term
from gsalab.ranking import canonical_order
from gsalab.runs import Runs

# Terms are chosen on at most this many runs; their coefficients are then fitted to all.
SELECTION_RUNS = 4000
_DRAWS = 400
# The unexplained share at which more terms are of no use: with declared laws, and with estimated
# ones, whose own error is then the larger by far.
_ENOUGH_DECLARED, _ENOUGH_ESTIMATED = 1e-10, 1e-5


@dataclass
class _Regression:
    """Least squares for given terms. `spread` is the inverse Gram matrix times the columns."""

    terms: list[Term]
    columns: Array
    coefficients: Array
    spread: Array
    residuals: Array
    left_out: Array

    @property
    def risk(self) -> float:
        """The leave-one-out error, raised where the runs show the terms poorly (Chapelle 2002)."""
        return float(np.mean(self.left_out**2) * (1 + (self.spread**2).sum()))


@dataclass
class Expansion:
    """The output is standardised. `rows` are the runs that `columns` and `residuals` refer to.

    `draws` (draws x terms) and `residual_draws` sample the uncertainty of `coefficients` and of
    `residual`, the unexplained variance. `error` is the cross-validated mean squared error.
    """

    terms: list[Term]
    coefficients: Array
    residual: float
    error: float
    draws: Array
    residual_draws: Array
    rows: Array
    columns: Array
    residuals: Array
    held_out: Array
    predicted: Array
    scale: str


def marginals(runs: Runs) -> list[Marginal]:
    columns = zip(runs.X.T, runs.rankings, runs.inputs, strict=True)
    return runs.once(
        "marginals", lambda: share_widths([choose_marginal(*column) for column in columns], runs.n)
    )


def _bases(runs: Runs, degree: int) -> dict[str, list[Basis]]:
    """One set of bases for each scale that differs from the earlier ones."""
    built: dict[tuple[int, str], Basis] = {}
    sets: dict[str, list[Basis]] = {}
    for scale in SCALES:
        bases = []
        for at, (marginal, ranking) in enumerate(zip(marginals(runs), runs.rankings, strict=True)):
            key = (at, effective_scale(marginal, ranking, scale))
            if key not in built:
                built[key] = Basis(runs.X[:, at], ranking, marginal, key[1], degree)
            bases.append(built[key])
        if bases not in sets.values():
            sets[scale] = bases
    return sets


def _regress(polynomials: Polynomials, y: Array, enough: float) -> _Regression:
    terms = select_terms(polynomials, y, enough)
    columns = polynomials.columns(terms)
    spread = linalg.inv(columns @ columns.T, check_finite=False) @ columns
    coefficients = spread @ y
    residuals = y - coefficients @ columns
    leverage = np.minimum(np.einsum("ij,ij->j", spread, columns), 0.99)
    return _Regression(terms, columns, coefficients, spread, residuals, residuals / (1 - leverage))


def fit_expansion(runs: Runs, y: Array, seed: int, degree: int | None) -> Expansion:
    """`y` is standardised."""
    order = canonical_order(runs.rankings, seed, y)
    size = runs.n if runs.n < SELECTION_RUNS + 600 else SELECTION_RUNS
    rows = order[:size]
    degree = degree or min(30 if runs.d <= 100 else 8, max(4, size // 5))
    declared = all(marginal.source == "declared" for marginal in marginals(runs))
    best, enough = None, _ENOUGH_DECLARED if declared else _ENOUGH_ESTIMATED
    for scale, bases in runs.once(("bases", degree), lambda: _bases(runs, degree)).items():
        polynomials = Polynomials.at(bases, rows)
        fit = _regress(polynomials, y[rows], enough)
        if best is None or fit.risk < best[0].risk:
            best = fit, polynomials, bases, scale
        if fit.risk < max(1e-7, 3 * enough):
            break
    assert best is not None
    fit, polynomials, bases, scale = best
    if size == runs.n:
        tested, predicted = _cross_validate(polynomials, y[rows], enough)
        held_out, coefficients = rows[tested], fit.coefficients
        residual = float(fit.residuals @ fit.residuals) / (size - len(fit.terms))
    else:
        held_out = order[size : 2 * size]
        columns = Polynomials.at(bases, held_out, fit.terms).columns(fit.terms)
        predicted = fit.coefficients @ columns
        coefficients, residual = _refit(bases, fit.terms, y)
    # A few folds may miss the hardest runs, so the error is never taken below that on all runs.
    error = max(
        float(np.mean((predicted - y[held_out]) ** 2)), float(np.mean(fit.left_out**2)), residual
    )
    rng = np.random.default_rng(seed)
    noise = (
        fit.spread
        * fit.left_out
        * np.sqrt(error * size / runs.n / max(np.mean(fit.left_out**2), 1e-300))
    )
    values, vectors = np.linalg.eigh(noise @ noise.T)
    root = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
    draws = coefficients + rng.standard_normal((_DRAWS, len(root))) @ root
    draws += _law_uncertainty(bases, fit.terms, coefficients, rng)
    squares = fit.residuals**2
    wobble = squares.std() / max(squares.mean(), 1e-300) / np.sqrt(runs.n)
    return Expansion(
        terms=fit.terms,
        coefficients=coefficients,
        residual=residual,
        error=error,
        draws=draws,
        residual_draws=residual * np.exp(wobble * rng.standard_normal(_DRAWS)),
        rows=rows,
        columns=fit.columns,
        residuals=fit.residuals,
        held_out=held_out,
        predicted=predicted,
        scale=scale,
    )


def _cross_validate(polynomials: Polynomials, y: Array, enough: float) -> tuple[Array, Array]:
    """Predict held-out runs with terms chosen anew without them. Stops at 200 such runs."""
    n = len(y)
    folds = 10 if n <= 150 else 5
    fold = np.arange(n) % folds
    tested, predicted = [], []
    for number in range(min(folds, -(-200 * folds // n))):
        train, test = np.flatnonzero(fold != number), np.flatnonzero(fold == number)
        fit = _regress(polynomials.subset(train), y[train], enough)
        tested.append(test)
        predicted.append(fit.coefficients @ polynomials.subset(test).columns(fit.terms))
    return np.concatenate(tested), np.concatenate(predicted)


def _refit(bases: list[Basis], terms: list[Term], y: Array) -> tuple[Array, float]:
    gram, moments = np.zeros((len(terms), len(terms))), np.zeros(len(terms))
    for part in chunks(len(y), 4096):
        columns = Polynomials.at(bases, part, terms).columns(terms)
        gram += columns @ columns.T
        moments += columns @ y[part]
    coefficients = np.linalg.solve(gram, moments)
    return coefficients, max(float(y @ y - coefficients @ moments), 0.0) / (len(y) - len(terms))


def _law_uncertainty(
    bases: list[Basis], terms: list[Term], coefficients: Array, rng: np.random.Generator
) -> Array:
    """How the coefficients move when the inputs' estimated laws move within their errors."""
    lines: dict[int, dict[Term, list[tuple[int, int]]]] = {}
    place = {term: at for at, term in enumerate(terms)}
    for at, term in enumerate(terms):
        for k, (j, degree) in enumerate(term):
            rest = term[:k] + term[k + 1 :]
            start = [(place[rest], 0)] if rest in place else []
            lines.setdefault(j, {}).setdefault(rest, start).append((at, degree))
    shifts = np.zeros((_DRAWS, len(terms)))
    for j in sorted(lines):
        top = max(degree for line in lines[j].values() for _, degree in line)
        change = bases[j].reweighting(top)
        effect = np.zeros((len(change), len(terms)))
        for line in lines[j].values():  # terms that differ only in their degree in input j
            members, degrees = map(list, zip(*line, strict=True))
            effect[:, members] = coefficients[members] @ change[:, degrees][:, :, degrees]
        shifts += rng.standard_normal((_DRAWS, len(effect))) @ effect
    return shifts
