"""Choose a form for an output at some runs, and fit it by least squares.

The factors of its product are chosen by Gauss-Newton steps that add and drop them.
"""

from dataclasses import dataclass

import numpy as np

from gsalab.base.arrays import Array
from gsalab.surrogates.pce.basis import Polynomials
from gsalab.surrogates.pce.form import Form, Surface, combine, invert
from gsalab.surrogates.pce.selection import FULL, LEAST_NORM, LEAST_SEEN, Limits, select_terms

# Gauss-Newton steps for the final fit. It starts near its optimum; without a product one is exact.
_MOST_STEPS = 8
# A run that alone fixes a coefficient has leverage 1, and would get an infinite residual.
_MOST_LEVERAGE = 0.99

# The t² that a factor's term needs. An input's first term needs 2 ln d more, for the search
# among d inputs.
_PENALTY = 5.0
# Factors may help only together, so the first steps admit the best term whatever its t².
_EAGER_STEPS = 6
# A bound on the work, for a search that keeps exchanging terms.
_MOST_PRODUCT_STEPS = 40
# Candidates go this far above an input's highest degree: an even effect skips the odd degrees.
_DEGREES_AHEAD = 4
# A step that gains less than this many residual variances is within the noise: the fit has settled.
_SETTLED = 0.25
# Terms this many times weaker than the best wait a step, as the best may account for them.
_WEAKER = 10
# Keeps t² finite when the fit is exact.
_LEAST_NOISE = 1e-30


@dataclass(frozen=True)
class Regression:
    """A least-squares fit with Jacobian J (coefficients x runs).

    `influence`, (J Jᵀ)⁻¹ J, is the change of each coefficient with each run's output.
    `loo_residuals` are the leave-one-out residuals r / (1 - h), with h the leverage.
    `risk` is the squared error to expect under the inputs' distributions. Its part `suspect` is
    variance that the fit has under those distributions, but that the runs do not bear out.
    """

    surface: Surface
    coefficients: Array
    influence: Array
    residuals: Array
    loo_residuals: Array
    risk: float
    suspect: float
    tails: bool

    @property
    def form(self) -> Form:
        return self.surface.form


def _solve(form: Form, polynomials: Polynomials, coefficients: Array, y: Array) -> Regression:
    surface = Surface(form, polynomials)
    for _ in range(_MOST_STEPS):
        jacobian, before = surface.jacobian(coefficients), y - surface(coefficients)
        inverse = invert(jacobian @ jacobian.T)
        coefficients = surface.step(coefficients, inverse @ (jacobian @ before), y, before @ before)
        residuals = y - surface(coefficients)
        if not form.factors or before @ before <= (1 + _SETTLED / len(y)) * (residuals @ residuals):
            break
    influence = inverse @ jacobian
    leverage = np.minimum(np.einsum("ij,ij->j", influence, jacobian), _MOST_LEVERAGE)
    loo_residuals = residuals / (1 - leverage)
    error, suspect = _risks(form, coefficients, inverse, y, float(np.mean(loo_residuals**2)))
    suspect *= polynomials.tails
    return Regression(
        surface,
        coefficients,
        influence,
        residuals,
        loo_residuals,
        error + suspect,
        suspect,
        polynomials.tails,
    )


def _risks(
    form: Form, coefficients: Array, inverse: Array, y: Array, loo_error: float
) -> tuple[float, float]:
    """The prediction error and the suspect variance, given the leave-one-out error."""
    (of_terms, of_effects), coupling = form.variances(coefficients), form.split(coefficients)[2]
    if form.factors:
        # Condition on κ, and rescale as if the Jacobian's other rows had unit mean square under
        # the inputs' distributions, as those of the terms have.
        squares = 1 + coupling**2 * of_effects
        sizes = np.append(np.ones(len(form.terms)), squares.prod() / squares @ form.owners) ** 0.5
        inverse = (inverse - np.outer(inverse[-1], inverse[-1]) / inverse[-1, -1])[:-1, :-1]
        inverse = inverse * np.outer(sizes, sizes)
    # The leave-one-out error is corrected by 1 + tr (J Jᵀ)⁻¹ (Chapelle et al. 2002).
    error = loo_error * (1 + np.trace(inverse))
    # Polynomials extrapolate wildly in tails that no run reaches. Variance that exceeds the runs'
    # by more than a standard error is suspect, up to what the misfit could have caused.
    seen = (y - y.mean()) ** 2
    beyond = of_terms.sum() + combine(coupling**2, of_effects) - seen.mean()
    most = loo_error * len(y) * np.linalg.norm(inverse)
    return float(error), float(np.clip(beyond - seen.std() / np.sqrt(len(y)), 0, most))


def regress(polynomials: Polynomials, y: Array, multiplied: bool, limits: Limits) -> Regression:
    """Choose the terms; if `multiplied`, choose a product first, and the terms that it lacks."""
    form, coefficients = Form([()], []), np.zeros(1)
    if multiplied and len((product := _fit_product(polynomials, y, limits))[0].inputs) > 1:
        form, coefficients = product
    alone = Surface(form, polynomials)
    fixed, rest = alone.jacobian(coefficients)[1:], y - alone(coefficients)
    form = Form(select_terms(polynomials, rest, fixed, limits), form.factors)
    coefficients = np.insert(coefficients, 1, np.zeros(len(form.terms) - 1))
    return _solve(form, polynomials, coefficients, y)


def _candidates(form: Form, polynomials: Polynomials) -> list[tuple[int, int]]:
    top, kept = dict(sorted(form.factors)), set(form.factors)
    tops = (
        min(highest, top.get(j, 0) + _DEGREES_AHEAD) if polynomials.ordered[j] else highest
        for j, highest in enumerate(polynomials.degrees)
    )
    pool = ((j, degree) for j, most in enumerate(tops) for degree in range(1, most + 1))
    return [factor for factor in pool if factor not in kept]


class _Linearised:
    """The Gauss-Newton step from some coefficients: change = (J Jᵀ)⁻¹ J r, with J the Jacobian."""

    def __init__(self, surface: Surface, coefficients: Array, y: Array) -> None:
        self.surface, self.coefficients = surface, coefficients
        self.jacobian, before = surface.jacobian(coefficients), y - surface(coefficients)
        self.misfit = float(before @ before)
        self.inverse = invert(self.jacobian @ self.jacobian.T)
        self.change = self.inverse @ (self.jacobian @ before)
        self.residuals = before - self.change @ self.jacobian
        self.noise = self.residuals @ self.residuals / (len(y) - len(self.jacobian)) + _LEAST_NOISE
        self.settled = self.misfit - self.residuals @ self.residuals < _SETTLED * self.noise

    def weakest(self) -> list[tuple[int, int]]:
        """The factor's term with the least t², if that is below the penalty."""
        form = self.surface.form
        scores = form.split((self.coefficients + self.change) ** 2 / np.diag(self.inverse))[1]
        weak = len(scores) and scores.min() < _PENALTY * self.noise
        return [form.factors[int(scores.argmin())]] if weak else []

    def strongest(self, polynomials: Polynomials, eager: bool) -> list[tuple[int, int]]:
        """Each input's best new term, if it passes the penalty and is near the best of all.

        For a candidate with derivative c, t² = (c·r)² / (|c_free|² σ²), where c_free is the part
        of c orthogonal to the Jacobian.
        """
        form, pool = self.surface.form, _candidates(self.surface.form, polynomials)
        if not pool:
            return []
        coupling = form.split(self.coefficients)[2]
        places = np.full(len(polynomials.degrees), -1)
        places[form.inputs] = range(len(form.inputs))
        places = places[[j for j, _ in pool]]
        columns = polynomials.columns([(factor,) for factor in pool])
        columns *= self.surface.others(self.coefficients)[places]
        inside = columns @ self.jacobian.T
        free = np.einsum("ij,ij->i", columns, columns) - np.vecdot(inside @ self.inverse, inside)
        squares = np.append(1 + coupling**2 * form.variances(self.coefficients)[1], 1)
        seen = free > LEAST_SEEN * polynomials.n * squares.prod() / squares[places]
        scores = seen * (columns @ self.residuals) ** 2 / np.maximum(free, LEAST_NORM) / self.noise
        penalties = _PENALTY + 2 * np.log(len(polynomials.degrees)) * (places < 0)
        worthy = (scores > np.maximum(penalties, scores.max() / _WEAKER)) | (
            eager & seen & (scores == scores.max())
        )
        best: dict[int, tuple[int, int]] = {}
        for at in np.flatnonzero(worthy)[np.argsort(-scores[worthy], kind="stable")]:
            best.setdefault(pool[at][0], pool[at])
        return list(best.values())


def _fit_product(polynomials: Polynomials, y: Array, limits: Limits) -> tuple[Form, Array]:
    """A form with no term but the constant, and its coefficients."""
    form, coefficients = Form([()], []), np.array([y.mean()])
    most, tried = min(int(FULL * limits.size), len(y) // 2), set[frozenset[tuple[int, int]]]()
    for number in range(_MOST_PRODUCT_STEPS):
        surface = Surface(form, polynomials)
        linearised = _Linearised(surface, coefficients, y)
        eager, factors = number < _EAGER_STEPS, form.factors
        if linearised.noise > limits.enough:
            dropped = [] if eager else linearised.weakest()
            factors = [f for f in factors if f not in dropped] + linearised.strongest(
                polynomials, eager
            )
        if frozenset(factors := factors[:most]) in tried:
            factors = form.factors
        tried.add(frozenset(factors))
        if factors == form.factors and linearised.settled:
            break
        moved = surface.step(coefficients, linearised.change, y, linearised.misfit)
        if factors == form.factors and moved is coefficients:
            break
        constant, own, coupling = form.split(moved)
        values, form = dict(zip(form.factors, own, strict=True)), Form([()], factors)
        coefficients = np.array([*constant, *(values.get(f, 0.0) for f in factors), coupling])
        coefficients = coefficients[: form.size]
    return form, coefficients
