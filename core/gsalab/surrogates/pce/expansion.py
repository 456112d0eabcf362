"""Fit a sparse expansion to one output, validate it, and draw from its uncertainty."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from gsalab.base.arrays import TINY, Array, chunks
from gsalab.data.runs import Runs
from gsalab.stats.ranks import canonical_order
from gsalab.surrogates.learner import FitOptions
from gsalab.surrogates.marginals import marginals
from gsalab.surrogates.pce.basis import (
    SCALES,
    Basis,
    Polynomials,
    Rows,
    Term,
    effective_scale,
    highest_degrees,
)
from gsalab.surrogates.pce.form import CHUNK, Form, Polynomial, Surface, invert
from gsalab.surrogates.pce.regression import Regression, regress
from gsalab.surrogates.pce.selection import FULL, Limits
from gsalab.surrogates.validation import Validation, cross_validate

# Terms are chosen on at most this many runs; their coefficients are then fitted to all.
SELECTION_RUNS = 4000
# Fewer runs beyond those would be too few to validate on, so a table that small is used whole.
_LEAST_SPARE_RUNS = 600
# Draws of the coefficients: enough to place the 2.5% quantiles within about 7% of a half-width.
_DRAWS = 400
# The most coefficients in a trial fit, which compares scales cheaply, and in the final one. The
# work grows as their square.
_TRIAL_SIZE, _MOST_SIZE = 64, 250
# The default highest degree in one input. It is high enough to follow a kink, lower where many
# inputs make the bases dear, and at most a fifth of the runs unless that is below a quartic.
_DEGREE, _DEGREE_IF_MANY, _MANY_INPUTS, _RUNS_PER_DEGREE, _LEAST_DEGREE = 30, 8, 100, 5, 4
# The unexplained variance at which more terms are of no use: with declared distributions, and with
# estimated ones, whose own error is then the larger by far.
_ENOUGH_DECLARED, _ENOUGH_ESTIMATED = 1e-10, 1e-5
# No further trial is made after one whose risk is within this multiple of that variance, or so
# small that no index could change in its fourth decimal.
_NEARLY_ENOUGH, _NEGLIGIBLE_RISK = 3, 1e-7
# Polynomials on a bounded scale cannot extrapolate, so they gain more from further terms. An
# unfinished trial with tails counts as this much worse when choosing which to finish first.
_TAILS_HANDICAP = 1.5

# The extreme runs withheld to test extrapolation. One would be a noisy guide, and many would take
# more of the tail than any sample lacks.
_MOST_WITHHELD, _RUNS_PER_WITHHELD = 5, 50

# The places and degrees of terms that differ only in their degree in one input.
Line = list[tuple[int, int]]


@dataclass
class Expansion:
    """The output is standardised. `rows` are the runs that `surface` and `residuals` refer to.

    `draws` (draws x coefficients) and `residual_draws` sample the uncertainty of the
    coefficients and of `residual`, the unexplained variance. `suspect` is the variance that the
    runs do not bear out, and `tail_error` the standard error of that beyond the most extreme runs.
    """

    predictor: Polynomial
    surface: Surface
    residual: float
    validation: Validation
    suspect: float
    tail_error: float
    draws: Array
    residual_draws: Array
    rows: Array
    residuals: Array
    scale: str


def _bases(runs: Runs, degree: int) -> dict[str, list[Basis]]:
    """One set of bases for each scale that differs from the earlier ones."""
    built: dict[tuple[int, str], Basis] = {}
    sets: dict[str, list[Basis]] = {}
    for scale in SCALES:
        bases = []
        for at, (marginal, column_ranks) in enumerate(
            zip(marginals(runs), runs.ranks, strict=True)
        ):
            key = (at, effective_scale(marginal, column_ranks, scale))
            if key not in built:
                built[key] = Basis(runs.X[:, at], column_ranks, marginal, key[1], degree)
            bases.append(built[key])
        if bases not in sets.values():
            sets[scale] = bases
    return sets


def _trials(
    sets: dict[str, list[Basis]], rows: Array, y: Array, limits: Limits
) -> Iterator[tuple[str, Regression]]:
    """Each scale without and with a product, until a fit leaves nothing to gain."""
    for scale, bases in sets.items():
        polynomials = Polynomials.at(bases, rows)
        for multiplied in (False, True)[: len(bases)]:
            fit = regress(polynomials, y, multiplied, replace(limits, size=_TRIAL_SIZE))
            yield scale, fit
            if fit.risk < max(_NEGLIGIBLE_RISK, _NEARLY_ENOUGH * limits.enough):
                return


def _growing(trial: Regression) -> bool:
    """Whether the trial was ended by its limit on size."""
    return trial.form.size > FULL * _TRIAL_SIZE


def _priority(trial: tuple[str, Regression]) -> float:
    """The order in which trials are finished: least risk first."""
    fit = trial[1]
    return fit.risk * (_TAILS_HANDICAP if fit.tails and _growing(fit) else 1)


def _best_fit(
    sets: dict[str, list[Basis]], rows: Array, y: Array, limits: Limits
) -> tuple[str, Regression]:
    """Finish the best of the small trials, and the next while that could still beat it."""
    best: tuple[str, Regression] | None = None
    for scale, fit in sorted(_trials(sets, rows, y, limits), key=_priority):
        if best and best[1].risk <= fit.risk:
            continue
        if _growing(fit):
            fit = regress(Polynomials.at(sets[scale], rows), y, bool(fit.form.factors), limits)
        best = best if best and best[1].risk <= fit.risk else (scale, fit)
    assert best is not None
    return best


def fit_expansion(runs: Runs, y: Array, options: FitOptions) -> Expansion:
    """Choose a scale and terms for the standardised output `y`, fit them, and validate.

    The coefficients are drawn from a normal distribution with the sandwich covariance
    Σ g_i g_iᵀ e_i² (HC3: g_i is run i's influence and e_i its leave-one-out residual), rescaled
    to the validation error. The error of any estimated input distributions is added to that.
    """
    order = canonical_order(runs.ranks, options.seed, y)
    size = runs.n if runs.n < SELECTION_RUNS + _LEAST_SPARE_RUNS else SELECTION_RUNS
    rows = order[:size]
    highest = _DEGREE if runs.d <= _MANY_INPUTS else _DEGREE_IF_MANY
    degree = options.degree or min(highest, max(_LEAST_DEGREE, size // _RUNS_PER_DEGREE))
    declared = all(marginal.source == "declared" for marginal in marginals(runs))
    enough = _ENOUGH_DECLARED if declared or options.to_predict else _ENOUGH_ESTIMATED
    limits = Limits(_MOST_SIZE, enough)
    sets = runs.once(("bases", degree), lambda: _bases(runs, degree))
    scale, fit = _best_fit(sets, rows, y[rows], limits)
    bases = sets[scale]
    # An estimated distribution is far less sure of its own tails, and the draws allow for that.
    tested = declared and options.cross_validate
    in_tail = _tail_error(fit, bases, rows, y[rows], limits) if tested else 0.0
    if size == runs.n:
        validation = (
            _cross_validate(
                Polynomials.at(bases, rows), rows, y, bool(fit.form.factors), limits, options
            )
            if options.cross_validate
            else Validation.of(rows, y[rows] - fit.loo_residuals, y)
        )
        coefficients = fit.coefficients
        residual = float(fit.residuals @ fit.residuals) / (size - fit.form.size)
    else:
        held_out = order[size : 2 * size]
        predicted = _surface(fit.form, bases, held_out)(fit.coefficients)
        validation = Validation.of(held_out, predicted, y)
        coefficients, residual = _refit(bases, fit, y)
    # A few folds may miss the hardest runs, so the error is never taken below that on all runs.
    error = max(validation.error, float(np.mean(fit.loo_residuals**2)), residual)
    rng = np.random.default_rng(options.seed)
    noise = (
        fit.influence
        * fit.loo_residuals
        * np.sqrt(error * size / runs.n / max(np.mean(fit.loo_residuals**2), TINY))
    )
    values, vectors = np.linalg.eigh(noise @ noise.T)
    root = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
    draws = coefficients + rng.standard_normal((_DRAWS, len(root))) @ root
    draws += _distribution_uncertainty(bases, fit.form, coefficients, _DRAWS, rng)
    squares = fit.residuals**2
    relative_error = squares.std() / max(squares.mean(), TINY) / np.sqrt(runs.n)
    degrees = highest_degrees(fit.form.all_terms, runs.d)
    functions = [
        (basis.portable if options.to_predict else basis.function) if k else None
        for basis, k in zip(bases, degrees, strict=True)
    ]
    predictor = Polynomial(fit.form, coefficients, root, functions)
    if options.to_predict:  # what tabulating the bases changes is a part of the error
        unseen = validation.rows
        change = predictor.predict(runs.X[unseen]) - _surface(fit.form, bases, unseen)(coefficients)
        validation = Validation.of(unseen, validation.predicted + change, y)
        error = max(error, validation.error)
    return Expansion(
        predictor=predictor,
        surface=fit.surface,
        residual=residual,
        validation=replace(validation, error=error),
        suspect=fit.suspect,
        tail_error=in_tail * (size / runs.n) ** 0.5,
        draws=draws,
        residual_draws=residual * np.exp(relative_error * rng.standard_normal(_DRAWS)),
        rows=rows,
        residuals=fit.residuals,
        scale=scale,
    )


def _cross_validate(
    polynomials: Polynomials,
    rows: Array,
    y: Array,
    multiplied: bool,
    limits: Limits,
    options: FitOptions,
) -> Validation:
    """Each fold chooses its terms anew, so that the optimism of the selection is counted."""

    def predict_fold(train: Array, test: Array) -> Array:
        fit = regress(polynomials.subset(train), y[rows[train]], multiplied, limits)
        return Surface(fit.form, polynomials.subset(test))(fit.coefficients)

    return cross_validate(rows, y, predict_fold, options.to_predict)


def _surface(form: Form, bases: list[Basis], rows: Rows) -> Surface:
    return Surface(form, Polynomials.at(bases, rows, form.all_terms))


def _refit(bases: list[Basis], fit: Regression, y: Array) -> tuple[Array, float]:
    """The coefficients and residual variance after one Gauss-Newton step on all the runs.

    That is the least-squares solution for a sum of terms, and very near it with a product.
    """
    size = fit.form.size
    gram, moments, squares = np.zeros((size, size)), np.zeros(size), 0.0
    for part in chunks(len(y), CHUNK):
        surface = _surface(fit.form, bases, part)
        jacobian, rest = surface.jacobian(fit.coefficients), y[part] - surface(fit.coefficients)
        gram += jacobian @ jacobian.T
        moments += jacobian @ rest
        squares += rest @ rest
    change = invert(gram) @ moments
    return fit.coefficients + change, max(float(squares - change @ moments), 0.0) / (len(y) - size)


def _tail_error(
    fit: Regression, bases: list[Basis], rows: Array, y: Array, limits: Limits
) -> float:
    """A standard error for the variance in the unseen tail of `y`, the output at `rows`.

    Where the output has a long tail, a fit errs mostly out there, often by ten times what
    cross-validation shows. A fit that is denied the most extreme runs shows how it extrapolates.

    `y` is standardised. If the fit f moves by δ at the withheld runs, their part of the variance
    moves by up to 2 ‖f‖ ‖δ‖ / n. The terms are chosen anew, as some were kept for those very runs.
    """
    n, order = len(y), np.argsort(-np.abs(y), kind="stable")
    # An output is bounded if its extreme value repeats, or lies nearer than a normal sample's.
    if y[order[0]] == y[order[1]] or abs(y[order[0]]) < -special.ndtri(0.5 / n):
        return 0.0
    withheld, kept = np.split(order, [min(_MOST_WITHHELD, math.ceil(n / _RUNS_PER_WITHHELD))])
    kept.sort()
    polynomials = Polynomials.at(bases, rows)
    blind = regress(polynomials.subset(kept), y[kept], bool(fit.form.factors), limits)
    fitted = (y - fit.residuals)[withheld]
    change = fitted - Surface(blind.form, polynomials.subset(withheld))(blind.coefficients)
    return float(2 * np.linalg.norm(fitted) * np.linalg.norm(change) / n)


def _lines(terms: Sequence[Term]) -> dict[int, dict[Term, Line]]:
    """For each input, its lines, keyed by what their terms have in common."""
    lines: dict[int, dict[Term, Line]] = {}
    place = {term: at for at, term in enumerate(terms)}
    for at, term in enumerate(terms):
        for k, (j, degree) in enumerate(term):
            rest = term[:k] + term[k + 1 :]
            start = [(place[rest], 0)] if rest in place else []
            lines.setdefault(j, {}).setdefault(rest, start).append((at, degree))
    return lines


def _on_product(form: Form, coefficients: Array, j: int, change: Array) -> Array:
    """The change of the product's coefficients and κ under each tilt of input j (tilts x those).

    A tilt gives a_j a mean m. Taking 1 + κm out of its factor, to restore a mean of zero,
    multiplies every other a_i by 1 + κm and divides κ by it.
    """
    _, own, coupling = form.split(coefficients)
    mine = form.owners[form.inputs.index(j)] > 0
    degrees = np.array(form.factors)[mine, 1]
    moved = own[mine] @ change[:, degrees]
    effect = coupling * moved[:, :1] * np.append(own * ~mine, -coupling)
    effect[:, np.flatnonzero(mine)] = moved[:, degrees]
    return np.asarray(effect)


def _distribution_uncertainty(
    bases: list[Basis], form: Form, coefficients: Array, draws: int, rng: np.random.Generator
) -> Array:
    """Changes of the coefficients under normal multiples of every tilt (draws x coefficients)."""
    lines, shifts = _lines(form.terms), np.zeros((draws, form.size))
    tops = dict(sorted(factor for term in form.all_terms for factor in term))
    for j, top in tops.items():
        change = bases[j].reweighting(top)
        effect = np.zeros((len(change), form.size))
        for line in lines.get(j, {}).values():
            members, degrees = map(list, zip(*line, strict=True))
            effect[:, members] = coefficients[members] @ change[:, degrees][:, :, degrees]
        if j in form.inputs:
            effect[:, len(form.terms) :] = _on_product(form, coefficients, j, change)
        shifts += rng.standard_normal((draws, len(effect))) @ effect
    return shifts
