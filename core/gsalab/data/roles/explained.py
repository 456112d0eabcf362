"""How far some columns explain another, by a quick sparse regression on the subsample."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.polynomial import legendre
from scipy import special, stats

from gsalab.base.arrays import Array, standardise
from gsalab.data.roles.values import MANY_LEVELS, Values

_DEGREE = 6
_MOST_PREDICTORS = 40
_INTERACTING = 7
_MOST_TERMS = 40
# A term names a parent when its F statistic passes this: by chance, about 1 in 10,000 do.
_PARENT_F = 15.0


@dataclass(frozen=True)
class Explained:
    """Shares of a column's variance, on ranks or normal scores.

    `copula` is the share that a Gaussian copula explains, which is how correlated inputs are
    usually drawn. `parents` are the predictors that matter, as positions among those given.
    """

    share: float
    copula: float
    parents: list[int]
    completes_a_total: bool = False


def explain(target: Values, predictors: Sequence[Values]) -> Explained:
    rows = np.flatnonzero(target.known)
    if target.sampled_levels >= MANY_LEVELS:  # a value that a design repeats counts once
        rows = rows[np.unique(target.sample[rows], return_index=True)[1]]
    if len(rows) < 8 or not predictors:
        return Explained(0.0, 0.0, [])
    quantiles = np.array([column.quantiles[rows] for column in predictors])
    scores = standardise(special.ndtri(target.quantiles[rows]))
    normal = standardise(special.ndtri(quantiles))
    strongest = np.argsort(-np.abs(normal @ scores))[:_MOST_PREDICTORS]
    raw = standardise(np.array([column.filled[rows] for column in predictors]))
    values = standardise(target.sample[rows])
    copula = _linear_fit(normal, scores)[0]
    linear, slopes = _linear_fit(raw, values)
    terms, owners = _terms(quantiles[strongest], normal[strongest], raw[strongest], scores)
    share, _, telling = _forward_selection(terms, scores)
    parents = {int(strongest[at]) for term in telling for at in owners[term]}
    # A sum or a product is simpler on its own scale. Ranks judge that fit, as outliers cannot.
    fitted = _forward_selection(terms, values)[1]
    if np.ptp(fitted) > 0 and parents:
        share = max(share, float(stats.spearmanr(fitted, values).statistic) ** 2)
    total = False
    if linear > 0.95:
        material = np.flatnonzero(np.abs(slopes) > 4 * np.sqrt((1 - linear) / len(rows)) + 1e-3)
        spreads = np.array([np.std(predictors[at].filled[rows]) for at in material.tolist()])
        weights = slopes[material] * np.std(target.sample[rows]) / spreads
        total = len(material) > 0 and bool(np.abs(weights + 1).max() < 0.2)
        if linear > max(share, 0.99) and copula > 0.5:  # else one outlier may make the fit
            share, parents = linear, set(material.tolist())
    return Explained(max(share, copula), copula, sorted(parents), total)


def _linear_fit(X: Array, y: Array) -> tuple[float, Array]:
    """Adjusted R² and slopes. `X` is predictors x rows, and all are standardised."""
    spare = len(y) - len(X) - 1
    if spare < 5:
        return 0.0, np.zeros(len(X))
    slopes = np.linalg.solve(X @ X.T + 1e-9 * len(y) * np.eye(len(X)), X @ y)
    return float(1 - np.sum((y - slopes @ X) ** 2) / len(y) * (len(y) - 1) / spare), slopes


def _terms(
    quantiles: Array, normal: Array, raw: Array, y: Array
) -> tuple[Array, list[tuple[int, ...]]]:
    """Main effects of all predictors and interactions of the strongest, and whose each term is."""
    curves = legendre.legvander(2 * quantiles - 1, _DEGREE).transpose(0, 2, 1)[:, 1:]
    mains = standardise(np.concatenate([curves, normal[:, None], raw[:, None]], axis=1))
    # An input that acts only through another still changes the output's spread.
    strength = ((mains[:, :_DEGREE] @ np.column_stack([y, standardise(y**2)])) ** 2).sum((1, 2))
    pairs = list(combinations(np.argsort(-strength)[:_INTERACTING].tolist(), 2))
    products = [(mains[i, :2, None] * mains[j, :2]).reshape(4, -1) for i, j in pairs]
    owners: list[tuple[int, ...]] = [(at,) for at in range(len(mains)) for _ in mains[at]]
    owners += [pair for pair in pairs for _ in range(4)]
    return standardise(np.concatenate([*mains, *products])), owners


def _forward_selection(terms: Array, y: Array) -> tuple[float, Array, list[int]]:
    """Adjusted R², the fitted values, and the terms that were far beyond chance.

    A term enters while its F statistic passes 2 log(terms), the risk inflation criterion.
    """
    n = len(y)
    residual, lengths = y.copy(), np.einsum("ij,ij->i", terms, terms)
    basis = np.empty((0, n))
    chosen: list[int] = []
    for _ in range(min(_MOST_TERMS, n // 4)):
        left = float(residual @ residual)
        gains = np.where(lengths > 1e-6 * n, (terms @ residual) ** 2 / np.maximum(lengths, 1e-9), 0)
        best = int(gains.argmax())
        ratio = gains[best] * (n - len(basis) - 2) / max(left - gains[best], 1e-12)
        if left < 1e-5 * n or ratio < 2 * np.log(len(terms)):
            break
        direction = terms[best] - (basis @ terms[best]) @ basis
        direction /= np.linalg.norm(direction)
        basis = np.vstack([basis, direction])
        residual -= (direction @ residual) * direction
        lengths -= (terms @ direction) ** 2
        chosen.append(best)
    if not chosen:
        return 0.0, y - residual, []
    noise = max(float(residual @ residual) / (n - len(chosen) - 1), 1e-5)
    telling = [term for term, z in zip(chosen, basis @ y, strict=True) if z**2 > _PARENT_F * noise]
    return 1 - noise, y - residual, telling
