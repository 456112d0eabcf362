"""Indices of several outputs together: G = Σ p_k S_k (Lamboni et al. 2011; Gamboa et al. 2014).

A quantity is a series, or an output that is in none. Quantities may have different units, so they
count equally. Within a series, time k counts by w_k V_k: its trapezoid weight times its variance.

`joint_errors` gives the interval of G.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gsalab.analysis.examination import transformed
from gsalab.analysis.joint_errors import JointErrors, WeightedMean, joint_errors
from gsalab.analysis.study import Study
from gsalab.base.arrays import TINY, Array, is_constant, mean_and_sd, standardise
from gsalab.base.errors import InputError
from gsalab.data.dataset import Series
from gsalab.data.structure.series import find_series, is_logarithmic
from gsalab.methods.indices import IndexKind, Measure
from gsalab.methods.registry import INDICES
from gsalab.results.analysis import Findings
from gsalab.results.result import NOTE_CODES, UNDECIDED, Index

# A time whose standard deviation is below this share of the series' largest hardly varies: on a
# chart of the curves, all runs lie within the width of one line there.
ALMOST_CONSTANT = 0.01
# An index is given if the outputs that lack it hold at most this share of the weight. Its interval
# then allows them any value from 0 to 1.
_MOST_LACKING = 0.1
# Times that together hold less than this share of a series cannot move its indices by more, which
# is the default threshold of an index.
TRIVIAL = 0.01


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
    trivial
        Whether it is a time that varies and is in doubt, but weighs too little to cast that doubt
        on its series.
    """

    series: list[Series]
    sd: Array
    share: Array
    varies: Array
    trivial: Array


def weigh(study: Study, outputs: Sequence[Findings]) -> Weights:
    data = study.data
    runs = data.replicates.values if data.replicates else data.Y
    sd = np.array([_spread(_as_analysed(y, study)) for y in runs])
    # Some methods divide by the variance under the inputs' distributions, not that of the runs.
    sd *= np.sqrt([output.diagnostics.variance_ratio or 1.0 for output in outputs])
    varies = sd > 0
    share, series = varies.astype(float), find_series(data)
    trivial = np.zeros(len(outputs), bool)
    for one in series:
        if largest := sd[one.outputs].max():
            relative = sd[one.outputs] / largest
            parts = trapezoid_weights(_positions(one)) * relative**2
            share[one.outputs] = parts / parts.sum()
            varies[one.outputs] = relative >= ALMOST_CONSTANT
            doubted = [at for at in one.outputs if varies[at] and _is_in_doubt(outputs[at])]
            doubted.sort(key=lambda at: share[at])
            trivial[doubted] = share[doubted].cumsum() < TRIVIAL
    return Weights(series, sd, share, varies, trivial)


def _is_in_doubt(output: Findings) -> bool:
    """A code for failed runs is a fault of the whole table, at whichever time it shows."""
    if output.diagnostics.failure_code is not None:
        return False
    return (
        not output.indices
        or not output.trust.can_clear
        or not all(check.passed for check in output.trust.checks or [])
        or UNDECIDED in output.verdicts.values()
        or any(warning.code not in NOTE_CODES for warning in output.warnings)
    )


def _positions(series: Series) -> Array:
    """Along the axis. On a logarithmic one, a first point at zero lies one step before the next."""
    if not is_logarithmic(series):
        return series.times
    logs = np.log(series.times[series.times > 0])
    return logs if len(logs) == len(series.times) else np.append(2 * logs[0] - logs[1], logs)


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
    scaled = y.copy()
    if (ran := np.isfinite(y)).any():
        with suppress(InputError):  # an output that has no logarithm has no indices to weigh
            scaled[ran] = transformed(y[ran], study.settings.transform, "")
    return scaled


def _spread(y: Array) -> float:
    y = y[np.isfinite(y)]
    return 0.0 if not len(y) or is_constant(y.min(), y.max()) else mean_and_sd(y)[1]


def sizes(output: Findings, name: str, labels: Sequence[str]) -> Array:
    """Value, low, high and floor x labels, on a scale that outputs share; NaN where unknown.

    An index with units becomes a share of the largest input's, and a signed one loses its sign.
    """
    table, kind = np.full((4, len(labels)), np.nan), INDICES[name]
    if (index := output.indices.get(name)) is None:
        return table
    if kind.measure is Measure.INTERACTION:  # one that is not listed was too small to be found
        table[:] = 0
    places = {label: at for at, label in enumerate(index.labels)}
    floor = np.zeros(len(index)) if index.floor is None else index.floor
    known = [at for at, label in enumerate(labels) if label in places]
    rows = np.array([index.value, index.low, index.high, floor])
    table[:, known] = rows[:, [places[labels[at]] for at in known]]
    if kind.signed:
        value, low, high, _ = table
        table[:3] = np.abs(value), np.maximum(low, -high).clip(0), np.maximum(high, -low)
    if kind.has_units:
        lead = output.indices[output.trust.index]
        table /= np.nan_to_num(lead.value).max() or np.nan
    return table


@dataclass
class Aggregation:
    """Of the outputs at the positions `members`, all of which have some indices."""

    study: Study
    outputs: Sequence[Findings]
    weights: Weights
    members: list[int]

    def indices(self) -> dict[str, Index]:
        names = dict.fromkeys(name for at in self.members for name in self.outputs[at].indices)
        # The mean of a signed effect in units says nothing that the mean of its size does not.
        kinds = [INDICES[n] for n in names if not (INDICES[n].signed and INDICES[n].has_units)]
        by_name = {kind.name: self._index(kind) for kind in kinds}
        # One that every output lists stays listed, as it does there, even if it has no value.
        return {
            name: index
            for name, index in by_name.items()
            if np.isfinite(index.value).any()
            or all(name in self.outputs[at].indices for at in self.members)
        }

    def _index(self, kind: IndexKind) -> Index:
        outputs = [self.outputs[at] for at in self.members]
        labels = list(dict.fromkeys(x for one in outputs for x in one.indices.get(kind.name, ())))
        each = np.stack([sizes(one, kind.name, labels) for one in outputs], axis=1)
        share = self.weights.share[self.members]
        p = np.isfinite(each[0]) * (share / share.sum())[:, None]  # outputs x labels
        lacking = (1 - p.sum(axis=0)).round(12)
        p /= p.sum(axis=0).clip(TINY)
        no_interval = ((p > 0) & np.isnan(each[1])).any(axis=0)
        values, lows, highs, floors = np.nan_to_num(each)
        value = (p * values).sum(axis=0)
        parts = p * np.array([values - lows, highs - values])
        mean = WeightedMean(kind.measure, p, parts, self._leverage(p, values))
        below, above = self._errors.half_widths(mean)
        low, high = (1 - lacking) * (value - below), (1 - lacking) * (value + above) + lacking
        # The error of the weights cannot take a mean beyond all the values that it is a mean of.
        low = np.maximum(low, (1 - lacking) * np.where(p > 0, lows, np.inf).min(axis=0, initial=1))
        high = np.minimum(high, highs.max(axis=0, initial=1))
        table = np.array([value, low, high, (p * floors).sum(axis=0)])
        table[1:3, no_interval] = np.nan
        table[:, lacking > _MOST_LACKING] = np.nan
        floor = None if kind.measure is Measure.INTERACTION else table[3]
        return Index(labels, table[0], table[1], table[2], floor)

    def _leverage(self, p: Array, values: Array) -> Array:
        """The derivative of G by ln V_k: p_k (S_k - G of its series), and 0 outside a series."""
        leverage = np.zeros(p.shape)
        for series in self.weights.series:
            rows = np.isin(self.members, series.outputs)
            whole = (p[rows] * values[rows]).sum(axis=0) / p[rows].sum(axis=0).clip(TINY)
            leverage[rows] = p[rows] * (values[rows] - whole)
        return leverage

    @cached_property
    def _errors(self) -> JointErrors:
        Z = np.array([standardised(self.study, at) for at in self.members])
        return joint_errors(self.study, [self.outputs[at] for at in self.members], Z)
