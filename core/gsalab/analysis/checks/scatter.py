"""Which inputs set how far the runs scatter? Such an input may leave the output's mean alone."""

import numpy as np

from gsalab.analysis.checks.answer import MARGIN, Answer
from gsalab.base.arrays import TINY, Array
from gsalab.results.result import NEGLIGIBLE
from gsalab.stats.ranks import telling_columns


def scatter_drivers(answer: Answer) -> list[str]:
    """The inputs that tell the runs of large scatter from the rest, if the scatter is sizeable."""
    if NEGLIGIBLE not in answer.verdicts.values() or (scatter := _scatter(answer)) is None:
        return []
    rows, shares = scatter
    if not len(rows) or shares.mean() < MARGIN:
        return []
    runs = answer.runs.subset(rows)
    return [runs.names[at] for at in telling_columns(runs.ranks, shares > np.quantile(shares, 0.7))]


def _scatter(answer: Answer) -> tuple[Array, Array] | None:
    """Rows, and their squared scatter over the variance: among replicates, or about a fit."""
    if (averages := answer.averages) and averages.noise:
        variances = averages.variances[slice(None) if answer.runs.layout else averages.counts > 0]
        # The rows of one block of a design share values, so only its base rows are independent.
        base = answer.runs.layout.plain_rows() if answer.runs.layout else slice(None)
        rows = np.arange(answer.runs.n)[slice(None) if base is None else base]
        rows = rows[np.isfinite(variances[rows])]
        return rows, variances[rows] / (averages.spread + averages.noise)
    if model := answer.estimation.model:
        unit = max(float(np.ptp(answer.y)), TINY)
        misses = (answer.y[model.rows] - model.held_out) / unit
        return model.rows, misses**2 / np.var(answer.y / unit)
    return None
