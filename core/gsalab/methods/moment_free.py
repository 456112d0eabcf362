"""What delta and pawn share: options, and the joint table of input and output ranks.

Both indices are suprema of a linear statistic of this contingency table: delta over sets of cells,
pawn over a cut point in each row. The maximiser is found on a smoothed table, and the statistic is
evaluated on the raw one. Its in-sample value is biased upwards, and its leave-one-out value
downwards. For Gaussian signal and noise, the geometric mean of the two is exact.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from gsalab.base.arrays import Array
from gsalab.base.options import Option
from gsalab.results.result import Index
from gsalab.stats.intervals import FLOOR_ALPHA, Z_ONE_SIDED, z_interval
from gsalab.stats.ranks import Ranks, harmonic_basis, joint_counts

# Cut-off orders of the Gaussian filters among which each table chooses.
_CUT_OFFS = np.array([2, 3, 4.5, 7, 10, 15, 22, 33, 50, 75, 110, 200])
_FEWEST_CLASSES = 8
# Bootstrap tables: they give a standard error to about 7%.
_RESAMPLES = 100

# How a methods paragraph describes `corrected_index`, and the correction of `resampled_index`.
ON_THE_GRID = (
    "counts the runs on a smoothed grid of ranks, and takes a geometric mean of an in-sample and a "
    "leave-one-out estimate, which removes most of the bias"
)
NOISE_TAKEN_OUT = "its mean under independence was subtracted in quadrature"
CORRECTED = Option(
    "corrected",
    bool,
    True,
    "Remove the bias that noise causes. Turn off to compare with other tools.",
)
CLASSES = Option(
    "classes",
    int,
    None,
    "Classes of each input, where the estimate is taken class by class.",
    low=2,
    high=200,
)


@dataclass(frozen=True)
class Smoothed:
    """A contingency table (classes of the input x classes of the output), raw and smoothed.

    `shares` are the cells' relative frequencies, and `excess` the smoothed frequencies less the
    product of the margins. A run in cell (a, b) adds `own_x[a] * kernel_y[b]` to row a of `excess`,
    which is what leaving it out removes. `overlap` is ∫K²/K(0) for the smoothing kernel K. It
    scales the optimism (in-sample less leave-one-out) to that of a projection of equal variance.
    """

    n: int
    shares: Array
    excess: Array
    own_x: Array
    kernel_y: Array
    overlap: float


def smooth(x: Ranks, y: Ranks, most: int) -> Iterator[Smoothed]:
    """Filter the table's cosine coefficients: with the widths of least risk, then ever narrower.

    Each side has 2√n classes, or `most` if that is fewer.
    """
    n = x.n
    classes = min(most, max(_FEWEST_CLASSES, int(2 * n**0.5)))
    sides = [x.classes(classes), y.classes(classes)]
    shares = joint_counts(*sides) / n
    (bx, ox), (by, oy) = (
        harmonic_basis(side, sizes, len(sizes))
        for side, (_, sizes) in zip((x, y), sides, strict=True)
    )
    coefficients = bx.T @ shares @ by
    fx, fy = (np.exp(-((orders / _CUT_OFFS[:, None]) ** 2)) for orders in (ox, oy))
    power = coefficients**2
    risk = fx**2 @ power @ (fy**2).T - 2 * fx @ (power - 1 / (n - 1)) @ fy.T
    # The risk is penalised by about its standard error, so that noise does not pick a rough filter.
    risk += 2 * np.sqrt(np.outer((fx**2).sum(axis=1), (fy**2).sum(axis=1))) / n
    best = np.array(np.unravel_index(risk.argmin(), risk.shape))
    p, q = shares.sum(axis=1), shares.sum(axis=0)
    for steps in range(len(_CUT_OFFS)):
        i, j = np.minimum(best + steps, len(_CUT_OFFS) - 1)
        left, right = p[:, None] * bx * fx[i], q[:, None] * by * fy[j]
        overlap = float((fx[i] ** 2).sum() / fx[i].sum() * (fy[j] ** 2).sum() / fy[j].sum())
        own_x = (left * bx).sum(axis=1) / (n - 1)
        yield Smoothed(n, shares, left @ coefficients @ right.T, own_x, by @ right.T, overlap)


@dataclass(frozen=True)
class Scores:
    """`chosen` is each cell's weight in the statistic; `held_out` is its leave-one-out value."""

    chosen: Array
    held_out: float


def _combine(table: Smoothed, scores: Scores) -> tuple[float, float, float, float]:
    """The bias-corrected index, the bounds of its interval, and its noise floor."""
    shares, weight = table.shares, scores.chosen
    p, q = shares.sum(axis=1), shares.sum(axis=0)
    centred = weight - (weight @ q)[:, None] - p @ weight + p @ weight @ q
    inside = float((shares * centred).sum())
    optimism = table.overlap * max(inside - scores.held_out, 0.0)
    error = np.sqrt(max((shares * centred**2).sum() - inside**2, 0.0) / table.n)
    null_error = np.sqrt(p @ centred**2 @ q / table.n)

    def corrected(held_out: float) -> float:
        return min(1.0, float(np.sqrt(max(held_out, 0.0) * (max(held_out, 0.0) + optimism))))

    # Without signal the variance doubles, since the same runs choose the weights and evaluate them.
    noisy = optimism / max(optimism + max(scores.held_out, 0.0), 1e-12)
    # The truth lies between the in-sample and leave-one-out values. Taking that gap as a 95% range,
    # four standard errors long, allows for signal and noise that are not Gaussian.
    half_width = z_interval() * np.hypot(error * np.sqrt(1 + noisy), optimism / 4)
    floor = corrected(Z_ONE_SIDED * np.sqrt(2) * null_error)
    # Smoothing blurs sharp features, which can only lower the score: where signal dominates, the
    # upper bound starts from the middle of that gap.
    high = corrected(max(scores.held_out + half_width + (1 - noisy) * optimism / 2, half_width / 2))
    return corrected(scores.held_out), corrected(scores.held_out - half_width), high, floor


def corrected_index(
    names: Sequence[str],
    ranks: Sequence[Ranks],
    y: Ranks,
    most: int,
    score: Callable[[Smoothed], Scores],
) -> Index:
    """Smoothing lowers the index, so a clear effect also gets the upper end of a rougher table."""
    rows = []
    for column_ranks in ranks:
        results = (_combine(table, score(table)) for table in smooth(column_ranks, y, most))
        value, low, high, floor = next(results)
        rows.append((value, low, max(high, next(results)[2]) if value > floor else high, floor))
    return Index(names, *np.array(rows).T)


def resampled_index(
    names: Sequence[str],
    tables: Iterable[tuple[Array, Callable[[Array], Array]]],
    seed: int,
    corrected: bool,
    values: Array | None = None,
) -> Index:
    """An index from each input's contingency table, with a multinomial bootstrap of the counts.

    The noise floor is the 95% quantile of the statistic on tables drawn under independence.
    `corrected` subtracts its mean on those tables in quadrature: sqrt(value² - mean²).
    `values` replaces the statistic where it is known more exactly than the tables allow.
    """
    rng, rows = np.random.default_rng(seed), []
    for at, (table, statistic) in enumerate(tables):
        sizes, overall = table.sum(axis=1), table.sum(axis=0) / table.sum()
        shape = (_RESAMPLES, len(sizes))
        value = float(statistic(table)) if values is None else values[at]
        error = statistic(rng.multinomial(sizes, table / sizes[:, None], shape)).std()
        noise = statistic(rng.multinomial(sizes, overall, shape))
        row = np.array(
            [
                value,
                value - z_interval() * error,
                value + z_interval() * error,
                np.quantile(noise, 1 - FLOOR_ALPHA),
            ]
        )
        rows.append(
            np.sqrt(np.maximum(row**2 - noise.mean() ** 2, 0)) * (row > 0) if corrected else row
        )
    return Index(names, *np.clip(rows, 0, 1).T)
