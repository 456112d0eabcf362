"""The form of an expansion: a sum of terms, and perhaps a product of one polynomial in each input.

    y = Σ b Ψ(x)  +  (Π (1 + κ a_j(x_j)) - 1) / κ

Each a_j has mean zero and is that input's main effect. With κ = 0 the effects add; otherwise they
multiply, as those of many physical models nearly do. The product holds interactions of every
order, which as separate terms would each need runs of their own.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gsalab.base.arrays import Array, chunks
from gsalab.surrogates.pce.basis import Polynomials, Recurrence, Tabulated, Term, highest_degrees
from gsalab.surrogates.predictor import Predictor

# The fractions of a Gauss-Newton step that are tried in turn, until one lowers the residuals.
_STEP_LENGTHS = (1, 0.5, 0.2, 0.05)
# Points evaluated at a time, so that the values of all terms stay within a few megabytes.
CHUNK = 4096
# A ridge at the level of rounding, relative and absolute: it changes no well-posed solution.
_RELATIVE_RIDGE, _ABSOLUTE_RIDGE = 1e-13, 1e-20


def combine(coupling: Array, values: Array, members: Array | None = None) -> Array:
    """(Π_j (1 + κ v_j) - 1) / κ, with j along the first axis of `values` and κ the `coupling`.

    The recurrence t ← t + v (1 + κ t) also holds at κ = 0, where it gives Σ v. With `members`
    (j x sets, 0 or 1), a new last axis holds the result for each set of the j.
    """
    if members is not None:
        coupling = coupling[..., None]
    total = np.zeros(values.shape[1:] + (() if members is None else members.shape[1:]))
    for at, value in enumerate(values):
        part = value if members is None else value[..., None] * members[at]
        total += part * (1 + coupling * total)
    return total


@dataclass(frozen=True)
class Form:
    """`terms` start with the constant. `factors` are the a_j's terms, as (input, degree).

    Coefficients come in that order, on the last axis; where there are factors, κ follows them.
    """

    terms: Sequence[Term]
    factors: Sequence[tuple[int, int]]

    @property
    def size(self) -> int:
        return len(self.terms) + len(self.factors) + bool(self.factors)

    @property
    def singles(self) -> list[Term]:
        return [(factor,) for factor in self.factors]

    @property
    def all_terms(self) -> list[Term]:
        """Those of the sum, then those of the product's factors."""
        return [*self.terms, *self.singles]

    @cached_property
    def inputs(self) -> list[int]:
        """The inputs in the product."""
        return sorted({j for j, _ in self.factors})

    @cached_property
    def owners(self) -> Array:
        """Which of `inputs` each factor belongs to (inputs x factors, 0 or 1)."""
        return np.equal.outer(self.inputs, [j for j, _ in self.factors]).astype(float)

    def split(self, coefficients: Array) -> tuple[Array, Array, Array]:
        """The coefficients of the terms, those of the factors, and κ."""
        start = len(self.terms)
        coupling = coefficients[..., -1] * bool(self.factors)
        return (
            coefficients[..., :start],
            coefficients[..., start : start + len(self.factors)],
            coupling,
        )

    def variances(self, coefficients: Array) -> tuple[Array, Array]:
        """The variance of each term but the constant (draws x terms), and of each a_j (j x draws).

        Where the product already holds a term's polynomial with coefficient h, the term's own
        coefficient b adds (b + h)² - h² = b (b + 2h).
        """
        sparse, own, coupling = self.split(coefficients)
        held, place = np.zeros(sparse.shape), {f: at for at, f in enumerate(self.factors)}
        for at, term in enumerate(self.terms):
            if term and all(factor in place for factor in term):
                parts = own[..., [place[factor] for factor in term]]
                held[..., at] = coupling ** (len(term) - 1) * parts.prod(axis=-1)
        return (sparse * (sparse + 2 * held))[..., 1:], self.owners @ own.T**2


class Surface:
    """A form at a set of runs. Called with coefficients, it gives the predictions there."""

    def __init__(self, form: Form, polynomials: Polynomials) -> None:
        self.form = form
        self.terms, self.factors = (
            polynomials.columns(form.terms),
            polynomials.columns(form.singles),
        )

    def effects(self, coefficients: Array) -> Array:
        """The a_j, as inputs x runs."""
        return np.asarray((self.form.owners * self.form.split(coefficients)[1]) @ self.factors)

    def __call__(self, coefficients: Array) -> Array:
        sparse, _, coupling = self.form.split(coefficients)
        return np.asarray(sparse @ self.terms + combine(coupling, self.effects(coefficients)))

    def others(self, coefficients: Array) -> Array:
        """Π (1 + κ a_i) over i ≠ j for each input j of the product, as (inputs + 1) x runs.

        The last row is the whole product, which serves any input that is not yet in it.
        """
        factors = 1 + self.form.split(coefficients)[2] * self.effects(coefficients)
        products = np.ones((len(factors) + 1, factors.shape[1]))
        np.cumprod(factors, axis=0, out=products[1:])
        products[:-2] *= np.cumprod(factors[:0:-1], axis=0)[::-1]
        return products

    def jacobian(self, coefficients: Array) -> Array:
        """The derivatives by each coefficient, as coefficients x runs."""
        if not self.form.factors:
            return self.terms
        coupling = coefficients[-1]
        total, by_coupling = np.zeros((2, self.terms.shape[1]))
        for effect in self.effects(coefficients):
            factor = 1 + coupling * effect
            total, by_coupling = total * factor + effect, by_coupling * factor + total * effect
        others = self.others(coefficients)[self.form.owners.argmax(axis=0)]
        return np.vstack([self.terms, self.factors * others, by_coupling])

    def step(self, coefficients: Array, change: Array, y: Array, misfit: float) -> Array:
        """A backtracking line search along `change`, from a residual sum of squares `misfit`."""
        for length in _STEP_LENGTHS:
            if np.sum((y - self(coefficients + length * change)) ** 2) < misfit:
                return np.asarray(coefficients + length * change)
        return coefficients


@dataclass(frozen=True)
class Polynomial(Predictor):
    """A form with its `coefficients`, whose covariance matrix is `root` squared.

    `bases` has the polynomials of each input, or None where no term involves it.
    """

    form: Form
    coefficients: Array
    root: Array
    bases: Sequence[Recurrence | Tabulated | None]

    def _surfaces(self, X: Array) -> Iterator[tuple[slice, Surface]]:
        degrees = highest_degrees(self.form.all_terms, len(self.bases))
        for part in chunks(len(X), CHUNK):
            columns = zip(self.bases, X[part].T, degrees, strict=True)
            constant = np.ones((1, part.stop - part.start))
            blocks = [basis(x, degree) if basis else constant for basis, x, degree in columns]
            yield part, Surface(self.form, Polynomials.stacked(blocks))

    def predict(self, X: Array) -> Array:
        predicted = np.empty(len(X))
        for part, surface in self._surfaces(X):
            predicted[part] = surface(self.coefficients)
        return predicted

    def spread(self, X: Array) -> Array:
        """By the delta method, with the choice of terms taken as right."""
        spread = np.empty(len(X))
        for part, surface in self._surfaces(X):
            spread[part] = np.linalg.norm(self.root @ surface.jacobian(self.coefficients), axis=0)
        return spread


def invert(gram: Array) -> Array:
    """The inverse of a Gram matrix that may be singular: with one factor, κ's column is zero."""
    regularised = gram + np.diag(_RELATIVE_RIDGE * np.diag(gram) + _ABSOLUTE_RIDGE)
    return np.asarray(np.linalg.inv(regularised))
