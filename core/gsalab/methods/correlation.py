"""Correlation and regression coefficients, with the R² that says whether to trust them."""

from functools import partial

import numpy as np
from scipy import linalg

from gsalab.arrays import Array, standardise
from gsalab.intervals import Z95, correlation_interval
from gsalab.methods.method import SCREENING, Method, each_output
from gsalab.options import Settings
from gsalab.ranking import Ranking
from gsalab.results import Index, Notice, OutputResult
from gsalab.runs import Runs
from gsalab.wording import listing

_TRUSTED_R2 = 0.7


class _Regression:
    """Standardised inputs, or their ranks, and the inverse of their correlation matrix."""

    def __init__(self, runs: Runs, columns: list[int], ranked: bool) -> None:
        self.x = np.empty((len(columns), runs.n))
        for row, at in zip(self.x, columns, strict=True):
            row[:] = standardise(runs.rankings[at].quantiles() if ranked else runs.X[:, at])
        matrix = self.x @ self.x.T / runs.n
        solvable = runs.n > len(columns) + 3 and np.linalg.eigvalsh(matrix)[0] > 1e-9
        self.inverse = linalg.inv(matrix) if solvable else None


def _through_ranks(ranking: Ranking, slope: Array) -> Array:
    """A run also moves the ranks above its own; `slope` is the statistic's change with each."""
    sums = np.bincount(ranking.codes, slope)
    above = sums.sum() - sums.cumsum() + sums / 2
    spread = (
        np.sqrt((1 - np.sum((ranking.counts / ranking.n) ** 3)) / 12) if ranking.tied else 12**-0.5
    )
    return np.asarray(above[ranking.codes] / ranking.n / spread)


# An input's or the output's ranks, with their weights in the two series that are correlated.
Ranked = list[tuple[Ranking, float, float]]


def _correlate(a: Array, b: Array, ranked: Ranked, dof: int) -> list[float]:
    """Value, bounds and floor of the correlation of two centred series of any law."""
    n = len(a)
    sa, sb = np.sqrt(a @ a / n), np.sqrt(b @ b / n)
    if min(sa, sb) < 1e-7:
        return [np.nan] * 4
    r = float(np.clip(a @ b / n / (sa * sb), -1, 1))
    a, b = a / sa, b / sb
    influence = a * b - r * (a * a + b * b) / 2
    for ranking, in_a, in_b in ranked:
        if max(abs(in_a / sa), abs(in_b / sb)) > 0.1:
            influence += _through_ranks(ranking, in_a * (b - r * a) / sa + in_b * (a - r * b) / sb)
    low, high = correlation_interval(np.array(r), influence.std() / np.sqrt(dof))
    return [r, float(low), float(high), Z95 / np.sqrt(dof)]


def _estimate_one(runs: Runs, y: Array, settings: Settings) -> OutputResult:
    n, output = runs.n, Ranking(y)
    columns = [at for at, r in enumerate(runs.rankings) if r.ordered or r.levels == 2]
    found = {name: np.full((runs.d, 4), np.nan) for name in METHOD.indices}
    r2: dict[str, float] = {}
    for ranked in (False, True) if columns else ():
        fit = runs.once(("regression", ranked), partial(_Regression, runs, columns, ranked))
        z = standardise(output.quantiles() if ranked else y)
        rankings = [runs.rankings[at] for at in columns]
        pairs = [[(ranking, 1.0, 0.0), (output, 0.0, 1.0)] * ranked for ranking in rankings]
        simple = [_correlate(x, z, pair, n - 3) for x, pair in zip(fit.x, pairs, strict=True)]
        found["spearman" if ranked else "pearson"][columns] = simple
        if fit.inverse is None:
            continue
        slopes = fit.inverse @ (fit.x @ z / n)
        residual, dof = z - slopes @ fit.x, n - len(columns) - 2
        r2["rank_r2" if ranked else "r2"] = 1 - residual @ residual / (dof + 1)
        for k, at in enumerate(columns):
            own = fit.inverse[k] @ fit.x  # the part of the input that the others do not predict
            if ranked:
                own /= fit.inverse[k, k]
                in_own = fit.inverse[k] / fit.inverse[k, k]
                parts = [
                    *zip(rankings, in_own, slopes[k] * in_own - slopes, strict=True),
                    (output, 0.0, 1.0),
                ]
                found["prcc"][at] = _correlate(own, residual + slopes[k] * own, parts, dof)
            else:
                influence = own * residual + slopes[k] * (fit.x[k] ** 2 - z**2) / 2
                reach, floor = (
                    Z95 * part.std() / np.sqrt(dof) for part in (influence, own * residual)
                )
                found["src"][at] = slopes[k], slopes[k] - reach, slopes[k] + reach, floor
    indices = {name: Index(runs.names, *rows.T) for name, rows in found.items()}
    return OutputResult(
        indices=indices, diagnostics=r2, warnings=_warnings(runs, columns, r2, found)
    )


def _warnings(
    runs: Runs, columns: list[int], r2: dict[str, float], found: dict[str, Array]
) -> list[Notice]:
    notices = []
    if text := [name for at, name in enumerate(runs.names) if at not in columns]:
        message = f"Text levels have no order, so {listing(text)} cannot be correlated. Use easi."
        notices.append(Notice("not-computed", message))
    if columns and len(r2) < 2:
        message = (
            f"src and prcc need more than {len(columns) + 3} runs, and inputs of which none is a "
            "linear function of the others."
        )
        notices.append(Notice("not-computed", message))
    elif np.isnan(found["prcc"][columns]).any():
        message = "Where the other inputs explain the ranks fully, prcc is not defined."
        notices.append(Notice("not-computed", message))
    if r2 and max(r2.values()) < _TRUSTED_R2:
        message = (
            f"A straight line explains only {max(0, *r2.values()):.0%} of the variance, in values "
            "or in ranks, so these coefficients can miss important inputs. Use pce, easi or delta."
        )
        notices.append(Notice("poor-fit", message))
    return notices


METHOD = Method(
    name="correlation",
    title="Correlation and regression",
    family=SCREENING,
    summary="The strength and direction of linear or monotonic effects.",
    indices=("pearson", "spearman", "src", "prcc"),
    cost="10 runs for each input",
    estimate=each_output(_estimate_one),
    judged=(("spearman", "pearson", "src"),),
    advised=lambda d: max(200, 10 * d),
    least=lambda d: max(30, 3 * d),
    threshold=0.1,
    batch=8,
    references=(
        "Helton, J. C., Johnson, J. D., Sallaberry, C. J. and Storlie, C. B. (2006). Survey of "
        "sampling-based methods for uncertainty and sensitivity analysis. Reliability Engineering "
        "& System Safety 91, 1175–1209.",
    ),
)
