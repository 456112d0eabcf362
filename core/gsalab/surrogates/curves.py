"""The main effect E[y | x_j] of any fitted model, as a curve with a pointwise confidence band."""

import numpy as np
import scipy

from gsalab.base.arrays import Array
from gsalab.data.runs import Runs
from gsalab.stats.ranks import Ranks, middles
from gsalab.stats.smoother import Curve, smooth
from gsalab.surrogates.decomposition import Fitted
from gsalab.surrogates.marginals import inputs_at

# Values of the input at which the curve is drawn: enough to look smooth in a small panel.
_PLACES = 41
# The curve ends this far inside the extreme quantiles, beyond which a model would extrapolate.
_MARGIN = 0.01
# The other inputs are averaged over this many Sobol' points. Each of the blocks is a Sobol' set
# of its own, and their spread overstates the error of the whole.
_POINTS, _BLOCKS = 256, 4


def main_effect(model: Fitted, runs: Runs, seed: int, at: int) -> Curve:
    """The mean of the model's predictions over all inputs but the one `at`, standardised.

    Its error joins that of the integration, that of the other inputs' distributions (taken as
    known no better than from the runs), and that of the fit. The last is the error with which the
    runs would show a main effect in the residuals; any that they do show is allowed for as bias.
    """
    places = _places(runs.X[:, at], runs.ranks[at])
    others = runs.once(
        "curve points",
        lambda: inputs_at(runs, scipy.stats.qmc.Sobol(runs.d, seed=seed).random(_POINTS)),
    )
    X = np.tile(others, (len(places), 1))
    X[:, at] = np.repeat(places, _POINTS)
    predicted = model.predictor.predict(X).reshape(len(places), _POINTS)
    blocks = predicted.reshape(len(places), _BLOCKS, -1).mean(axis=2)
    variance = blocks.var(axis=1, ddof=1) / _BLOCKS + predicted.var(axis=1) / runs.n

    rows, x = model.validation.rows, runs.X[model.validation.rows, at]
    missed = smooth(x, Ranks(x, runs.ranks[at].ordered), model.y[rows] - model.validation.predicted)
    variance += np.interp(places, missed.x, missed.error) ** 2 * len(rows) / runs.n
    bias = np.interp(places, missed.x, np.maximum(np.abs(missed.y) - missed.error, 0))
    return Curve(places, predicted.mean(axis=1), np.sqrt(variance), bias)


def _places(x: Array, column_ranks: Ranks) -> Array:
    """Values that occur in the runs: every level, or a spread even in both value and rank."""
    values = np.empty(column_ranks.levels)
    values[column_ranks.codes] = x
    if column_ranks.discrete or len(values) <= _PLACES:
        return values
    quantiles = middles(column_ranks.counts)
    inside = np.abs(quantiles - 0.5) <= 0.5 - _MARGIN
    if inside.sum() > _PLACES:
        values, quantiles = values[inside], quantiles[inside]
    position = quantiles + (values - values[0]) / (values[-1] - values[0])
    wanted = np.linspace(position[0], position[-1], _PLACES)
    return np.asarray(values[np.unique(np.searchsorted(position, wanted))])
