"""Correlation and regression coefficients, with the R² that says whether to trust them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import linalg

from gsalab.base.arrays import Array, chunks, standardise
from gsalab.base.literature import HELTON_2006
from gsalab.base.options import Settings
from gsalab.base.palette import BLUE, GREEN, ORANGE, SKY
from gsalab.base.wording import listing
from gsalab.data.runs import Runs
from gsalab.methods.indices import IndexKind, Measure
from gsalab.methods.method import SCREENING, Applied, Estimation, Method, each_output
from gsalab.results.notices import Notice, Unworded
from gsalab.results.notices.methods import (
    NotLinear,
    SingularRegression,
    TextNotCorrelated,
    UndefinedPrcc,
)
from gsalab.results.reported import Reported
from gsalab.results.result import Index
from gsalab.stats.intervals import (
    Z_TWO_SIDED,
    correlation_interval,
    half_widths_of_sums,
    power_sums,
    z_interval,
)
from gsalab.stats.ranks import Ranks

# Below this R², too much of the variance lies outside a straight line to trust the coefficients.
_TRUSTED_R2 = 0.7
# Inputs are collinear if their correlation matrix has a smaller eigenvalue.
_COLLINEAR = 1e-9
# The output is a function of the other inputs if they leave it a smaller standard deviation.
_DETERMINED = 1e-7
# The error of a column's ranks is allowed for where it has more than this weight in a series.
_LEAST_WEIGHT = 0.1
# For the errors alone, ranks are pooled into this many classes.
_RANK_CLASSES = 1024
# Errors are summed over parts of this many runs and coefficients, which fit in the cache.
_PART_RUNS, _PART_COEFFICIENTS = 4096, 16


class _Regression:
    """Standardised inputs, or their ranks, and the inverse of their correlation matrix."""

    def __init__(self, runs: Runs, columns: list[int], ranked: bool) -> None:
        self.x = np.empty((len(columns), runs.n))
        for row, at in zip(self.x, columns, strict=True):
            row[:] = runs.ranks[at].quantiles() if ranked else runs.X[:, at]
            row[:] = standardise(row)
        matrix = self.x @ self.x.T / runs.n
        solvable = runs.n > len(columns) + 3 and np.linalg.eigvalsh(matrix)[0] > _COLLINEAR
        solvable = solvable and not runs.dependence.constraints  # which ranks and rounding hide
        self.inverse = linalg.inv(matrix) if solvable else None


@dataclass(frozen=True)
class _Table:
    """Standardised inputs and output. If they are ranks, `ranks` has theirs, the output's last.

    A series is a weighted sum of them, given as a row of weights with the output's last.
    """

    x: Array
    z: Array
    ranks: list[Ranks]

    def parts(self, *series: Array) -> Iterator[tuple[slice, Array]]:
        """Some runs at a time, with each set of series at those runs."""
        weights = np.array(series)
        for rows in chunks(len(self.z), _PART_RUNS):
            yield rows, weights @ np.vstack([self.x[:, rows], self.z[rows]])


def _through_ranks(table: _Table, a: Array, b: Array, r: Array) -> list[tuple[int, Array, Array]]:
    """The part of the influence functions that comes from the ranks being estimated.

    A run raises the ranks of all runs above it. For each coefficient k and each column that weighs
    in it, this gives k, the runs' classes in that column, and the influence of a run in each class.
    """
    if not table.ranks:
        return []
    cases = np.argwhere(np.maximum(np.abs(a), np.abs(b)) > _LEAST_WEIGHT).tolist()
    classes = [table.ranks[j].classes(_RANK_CLASSES) for _, j in cases]
    slopes = [np.zeros(len(sizes)) for _, sizes in classes]
    for rows, (by_a, by_b) in table.parts(b - r[:, None] * a, a - r[:, None] * b):
        for (k, j), (labels, _), sums in zip(cases, classes, slopes, strict=True):
            sums += np.bincount(labels[rows], a[k, j] * by_a[k] + b[k, j] * by_b[k], len(sums))
    n, shifts = len(table.z), []
    for (k, _), (labels, sizes), sums in zip(cases, classes, slopes, strict=True):
        spread = np.sqrt((1 - np.sum((sizes / n) ** 3)) / 12)
        shift = (sums.sum() - sums.cumsum() + sums / 2) / n / spread
        shifts.append((k, labels, shift - shift @ sizes / n))
    return shifts


def _correlations(table: _Table, a: Array, b: Array, r: Array, dof: int) -> Array:
    """Value, bounds and floor of the correlations `r` of standardised series, normal or not."""
    shifts = _through_ranks(table, a, b, r)
    n, sums = len(table.z), np.zeros((3, len(r)))
    for rows, (u, v) in table.parts(a, b):
        influence = u * v - r[:, None] / 2 * (u * u + v * v)
        for k, labels, shift in shifts:
            influence[k] += shift.take(labels[rows])
        sums += power_sums(influence)
    down, up = np.array(half_widths_of_sums(sums, n)) / np.sqrt(n * dof) / z_interval()
    bounds = correlation_interval(r, down)[0], correlation_interval(r, up)[1]
    return np.column_stack([r, *bounds, np.full(len(r), Z_TWO_SIDED / np.sqrt(dof))])


def _slopes(table: _Table, slopes: Array, x: Array, own: Array, rest: Array, dof: int) -> Array:
    """The same for standardised regression coefficients, whose residual is the series `rest`.

    Where a few runs hold the output's variance, their influences widen and skew the interval.
    """
    n, sums, of_noise = len(table.z), np.zeros((3, len(x))), np.zeros(len(x))
    for rows, (values, owns, residuals) in table.parts(x, own, np.broadcast_to(rest, x.shape)):
        squares = table.z[rows] ** 2
        noise, scaling = owns * residuals, (values**2 - squares) / 2
        sums += power_sums((noise + slopes[:, None] * scaling) / np.sqrt(n * dof))
        of_noise += np.vecdot(noise, noise) / (n * dof)
    down, up = half_widths_of_sums(sums, n)
    return np.column_stack([slopes, slopes - down, slopes + up, Z_TWO_SIDED * np.sqrt(of_noise)])


def _coefficients(table: _Table, inverse: Array | None) -> tuple[Array, Array, float | None]:
    """The simple correlations; the slopes, or for ranks the partial correlations; and R²."""
    (d, n), unit = table.x.shape, np.eye(len(table.x) + 1)
    r, (simple, joint) = np.clip(table.x @ table.z / n, -1, 1), np.full((2, d, 4), np.nan)
    parts = [np.arange(d)[part] for part in chunks(d, _PART_COEFFICIENTS)]
    for k in parts:
        simple[k] = _correlations(table, unit[k], unit[[d] * len(k)], r[k], n - 3)
    if inverse is None:
        return simple, joint, None
    slopes, dof = inverse @ r, n - d - 2
    rest, unexplained = np.append(-slopes, 1), np.mean((table.z - slopes @ table.x) ** 2)
    own = np.pad(inverse, ((0, 0), (0, 1)))  # in proportion to what the others do not predict
    root = np.sqrt(np.diag(inverse))
    left = np.sqrt(unexplained + (slopes / root) ** 2)  # the sd of the output, given the others
    for k in parts:
        if not table.ranks:
            joint[k] = _slopes(table, slopes[k], unit[k], own[k], rest, dof)
        elif len(k := k[left[k] > _DETERMINED]):
            a, along = own[k] / root[k, None], slopes[k] / root[k]
            b = (rest + along[:, None] * a) / left[k, None]
            joint[k] = _correlations(table, a, b, np.clip(along / left[k], -1, 1), dof)
    return simple, joint, float(1 - unexplained * n / (dof + 1))


def _estimate_one(runs: Runs, y: Array, settings: Settings) -> Estimation:
    output = Ranks(y)
    columns = [at for at, r in enumerate(runs.ranks) if r.ordered or r.levels == 2]
    tables = {name: np.full((runs.d, 4), np.nan) for name in METHOD.indices}
    r2: list[float | None] = [None, None]  # of the values, and of the ranks
    for ranked in (False, True) if columns else ():
        fit = runs.once(("regression", ranked), partial(_Regression, runs, columns, ranked))
        ranks = [*(runs.ranks[at] for at in columns), output] if ranked else []
        table = _Table(fit.x, standardise(output.quantiles() if ranked else y), ranks)
        simple, joint = ("spearman", "prcc") if ranked else ("pearson", "src")
        tables[simple][columns], tables[joint][columns], r2[ranked] = _coefficients(
            table, fit.inverse
        )
    return Estimation(
        indices={name: Index(runs.names, *rows.T) for name, rows in tables.items()},
        warnings=_warnings(runs, columns, [x for x in r2 if x is not None], tables["prcc"]),
        reported=Reported(r2=r2[0], rank_r2=r2[1]),
    )


def _warnings(runs: Runs, columns: list[int], r2: list[float], prcc: Array) -> list[Notice]:
    notices: list[Notice] = []
    if text := tuple(name for at, name in enumerate(runs.names) if at not in columns):
        notices.append(Unworded(TextNotCorrelated(text)))
    if columns and len(r2) < 2:
        notices.append(Unworded(SingularRegression(len(columns) + 3)))
    elif np.isnan(prcc[columns]).any():
        notices.append(Unworded(UndefinedPrcc()))
    if r2 and max(r2) < _TRUSTED_R2:
        notices.append(Unworded(NotLinear(max(r2))))
    return notices


def _account(applied: Applied) -> list[str]:
    given = listing(METHOD.kinds[name].title for name in applied.indices)
    return [
        f"effects were measured by correlation and regression coefficients ({given}; "
        f"{HELTON_2006.cited}), which see only linear or monotonic trends."
    ]


METHOD = Method(
    name="correlation",
    title="Correlation and regression",
    family=SCREENING,
    summary="The strength and direction of linear or monotonic effects.",
    indices=("pearson", "spearman", "src", "prcc"),
    defines=tuple(
        IndexKind(name, title, meaning, Measure.ASSOCIATION, colour, signed=True)
        for name, title, meaning, colour in (
            ("pearson", "Pearson", "the linear correlation", SKY),
            ("spearman", "Spearman", "the correlation of ranks", BLUE),
            ("src", "SRC", "the standardised regression coefficient", ORANGE),
            ("prcc", "PRCC", "the rank correlation once the other inputs are accounted for", GREEN),
        )
    ),
    cost="10 runs for each input",
    estimate=each_output(_estimate_one),
    judged=(("spearman", "pearson", "src"),),
    advised=lambda d: max(200, 10 * d),
    least=lambda d: max(30, 3 * d),
    threshold=0.1,
    batch=8,
    references=(HELTON_2006,),
    account=_account,
)
