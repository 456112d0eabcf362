"""Indices of several outputs together: G = Σ p_k S_k (Lamboni et al. 2011; Gamboa et al. 2014).

A quantity is a series, or an output that is in none. Quantities may have different units, so they
count equally. Within a series, time k counts by w_k V_k: its trapezoid weight times its variance.

The error of G has two parts. That of the indices S_k is at most Σ p_k h_k, for half-widths h_k,
whatever the correlation between the outputs. That of the weights p_k, which hold estimated
variances, has the influence function Σ p_k (S_k - G) z_k², for standardised outputs z_k. On a
Sobol' design the correlations are estimated too, from the same batches of blocks for every output.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gsalab.analysis.examination import transformed
from gsalab.analysis.study import Study
from gsalab.base.arrays import TINY, Array, is_constant, mean_and_sd, standardise
from gsalab.base.errors import InputError
from gsalab.data.dataset import Series
from gsalab.data.structure.series import find_series
from gsalab.designs.layouts import SobolLayout
from gsalab.methods.indices import IndexKind, Measure
from gsalab.methods.registry import INDICES
from gsalab.methods.sobol import uses_ia
from gsalab.results.analysis import Findings
from gsalab.results.result import Index
from gsalab.stats.intervals import t_interval, z_interval

# A time whose standard deviation is below this share of the series' largest hardly varies: on a
# chart of the curves, all runs lie within the width of one line there.
ALMOST_CONSTANT = 0.01
# An index is given if the outputs that lack it hold at most this share of the weight. Its interval
# then allows them any value from 0 to 1.
_MOST_LACKING = 0.1
# Consecutive blocks are summed in this many batches, whose spread also suits a Sobol' sequence.
_BATCHES = 16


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


def weigh(study: Study, outputs: Sequence[Findings]) -> Weights:
    data = study.data
    runs = data.replicates.values if data.replicates else data.Y
    sd = np.array([_spread(_as_analysed(y, study)) for y in runs])
    # Some methods divide by the variance under the inputs' distributions, not that of the runs.
    sd *= np.sqrt([output.diagnostics.variance_ratio or 1.0 for output in outputs])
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
        below, above = self._half_widths(
            kind, values, p * np.array([values - lows, highs - values]), self._leverage(p, values)
        )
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

    def _half_widths(self, kind: IndexKind, values: Array, parts: Array, leverage: Array) -> Array:
        """Below and above x labels, from each output's weighted `parts` of them."""
        of_weights = leverage.T @ self._variance_errors if leverage.any() else np.zeros((1, 1))
        influence = self._influence.get(kind.measure)
        if influence is None or influence.shape[2] != values.shape[1]:
            return np.asarray(np.hypot(parts.sum(axis=1), np.linalg.norm(of_weights, axis=1)))
        errors = influence[0] - values[..., None] * influence[1]
        errors -= errors.mean(axis=2, keepdims=True)
        lengths = np.linalg.norm(errors, axis=2)
        directions = errors / lengths.clip(TINY)[..., None]
        # What the batches do not show, such as an allowance for noise, adds up in full.
        unshown = (parts * (lengths == 0)).sum(axis=1)
        joint = np.einsum("skl,klb->slb", parts, directions) + of_weights
        return np.asarray(np.linalg.norm(joint, axis=2) + unshown)

    @cached_property
    def _variance_errors(self) -> Array:
        """Outputs x draws: a combination of the rows has the half-width of that of ln V as norm."""
        layout = self.study.runs().layout
        if layout and layout.kind != "design":  # a grid or a sweep is no sample of anything
            return np.zeros((len(self.members), 1))
        rows = []
        for at in self.members:
            z = standardised(self.study, at)
            ran = np.isfinite(z)
            errors = np.where(ran, z**2 - 1, 0)
            if isinstance(layout, SobolLayout) and layout.blocks >= _BATCHES:
                matrices = (layout.a, layout.b, layout.ab, layout.ba)
                members = np.vstack([matrix for matrix in matrices if matrix is not None])
                sums = _batch_sums(errors[members].sum(axis=0)) / ran[members].sum()
                rows.append(
                    (sums - sums.mean()) * t_interval(_BATCHES - 1) / (1 - 1 / _BATCHES) ** 0.5
                )
            else:
                independent = min(ran.sum(), layout.blocks) if layout else ran.sum()
                errors *= z_interval() / np.sqrt(independent * ran.sum())
                rows.append(errors * self._uncertain_part(at))
        return np.array(rows)

    def _uncertain_part(self, at: int) -> float:
        """The share of the sampling error of an output's variance that its weight keeps.

        Under declared distributions, only a surrogate's error e is sampled: y² - f² ≈ 2 f e.
        """
        diagnostics, inputs = self.outputs[at].diagnostics, self.study.data.inputs
        r2 = diagnostics.cross_validated_r2
        exact = all(variable.distribution for variable in inputs) and not diagnostics.copula
        if not exact or diagnostics.variance_ratio is None or r2 is None:
            return 1.0
        return min(1.0, 2 * float(np.sqrt(max(0.0, 1 - r2))))

    @cached_property
    def _influence(self) -> dict[Measure, Array]:
        """On a Sobol' design: numerator and denominator x outputs x factors x batches."""
        layout = self.study.runs().layout
        if not isinstance(layout, SobolLayout) or layout.blocks < _BATCHES:
            return {}
        ia = uses_ia(layout, self.study.options())
        sums = [_pick_freeze_sums(standardised(self.study, at), layout, ia) for at in self.members]
        first, total, variance = np.stack(sums, axis=1)
        return {
            Measure.FIRST_ORDER: np.array([first, variance]),
            Measure.TOTAL: np.array([total, variance]),
        }


def _pick_freeze_sums(z: Array, layout: SobolLayout, ia: bool) -> Array:
    """The first-order and total numerators and their denominator, as in `methods/sobol.py`."""
    a, b, ab = z[layout.a], z[layout.b], z[layout.ab]
    if ia:
        ba = z[layout.ba]
        first, total = 2 * (a - ab) * (ba - b), (a - ab) ** 2 + (ba - b) ** 2
        variance = (a - b) ** 2 + (ab - ba) ** 2
    else:
        first, total = b * (ab - a), (ab - a) ** 2 / 2
        variance = np.broadcast_to((a**2 + b**2) / 2, ab.shape)
    terms = np.array([first, total, variance])
    return _batch_sums(np.where(np.isfinite(terms).all(axis=(0, 1)), terms, 0))


def _batch_sums(values: Array) -> Array:
    return np.add.reduceat(values, np.arange(_BATCHES) * values.shape[-1] // _BATCHES, axis=-1)
