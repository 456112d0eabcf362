"""How much each output counts in the answer for all of them.

A quantity is a series, or an output that is in none. Quantities may have different units, so they
count equally. Within a series, time k counts by w_k V_k: its trapezoid weight times its variance.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from gsalab.analysis.examination import transformed
from gsalab.analysis.study import Study
from gsalab.base.arrays import Array, is_constant, mean_and_sd, standardise
from gsalab.base.errors import InputError
from gsalab.data.dataset import Series
from gsalab.data.structure.series import find_series
from gsalab.results.result import OutputResult

# A time whose standard deviation is below this share of the series' largest hardly varies: on a
# chart of the curves, all runs lie within the width of one line there.
ALMOST_CONSTANT = 0.01


@dataclass(frozen=True)
class Weights:
    """Each array has one entry for each output.

    Attributes
    ----------
    sd
        The standard deviation, on the scale that was analysed.
    share
        The output's part of its quantity. The parts of a quantity that varies sum to 1.
    varies
        Whether it really varies. Only then do its own indices and verdicts count.
    """

    series: list[Series]
    sd: Array
    share: Array
    varies: Array


def weigh(study: Study, outputs: Sequence[OutputResult]) -> Weights:
    data = study.data
    runs = data.replicates.values if data.replicates else data.Y
    sd = np.array([_spread(_as_analysed(y, study)) for y in runs])
    # Some methods divide by the variance under the inputs' distributions, not that of the runs.
    sd *= np.sqrt([output.diagnostics.get("variance_ratio") or 1.0 for output in outputs])
    varies = sd > 0
    share, series = varies.astype(float), find_series(data)
    for one in series:
        if largest := sd[one.outputs].max():
            relative = sd[one.outputs] / largest
            parts = trapezoid_weights(one.times) * relative**2
            share[one.outputs] = parts / parts.sum()
            varies[one.outputs] = relative >= ALMOST_CONSTANT
    return Weights(series, sd, share, varies)


def trapezoid_weights(times: Array) -> Array:
    steps = np.diff(times, prepend=times[0], append=times[-1])
    return (steps[:-1] + steps[1:]) / 2 if len(times) > 1 else np.ones(1)


def standardised(study: Study, at: int) -> Array:
    """An output as it was analysed, with mean 0 and variance 1; NaN for a failed run."""
    data, event = study.data, study.event
    y = event.shares(data, at).copy() if event else _as_analysed(data.Y[at], study)
    if (ran := np.isfinite(y)).any():
        y[ran] = standardise(y[ran])
    return y


def _as_analysed(y: Array, study: Study) -> Array:
    if study.event:
        return study.event.indicator(y)
    found = y.copy()
    if (ran := np.isfinite(y)).any():
        with suppress(InputError):  # an output that has no logarithm has no indices to weigh
            found[ran] = transformed(y[ran], study.settings["transform"], "")
    return found


def _spread(y: Array) -> float:
    y = y[np.isfinite(y)]
    return 0.0 if not len(y) or is_constant(y.min(), y.max()) else mean_and_sd(y)[1]
