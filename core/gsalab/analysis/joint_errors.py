"""The interval of G = Σ p_k S_k, a weighted mean of the indices of several outputs.

Its error has two parts. That of the indices S_k is at most Σ p_k h_k, for half-widths h_k, and less
where the outputs' errors cancel. That of the weights p_k, which hold estimated variances V_k, has
the influence function Σ p_k (S_k - G) z_k², for standardised outputs z_k. All outputs come from the
same runs, so on a Sobol' design the batches of blocks show how all these errors move together.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gsalab.analysis.study import Study
from gsalab.base.arrays import TINY, Array
from gsalab.data.runs import Runs
from gsalab.designs.layouts import SobolLayout
from gsalab.methods.indices import Measure
from gsalab.methods.sobol import net_spectra, uses_ia
from gsalab.results.analysis import Findings
from gsalab.stats.intervals import BATCHES, batched, half_widths, z_interval
from gsalab.stats.nets import uncancelled

# The indices whose influence functions are known.
_SOBOL = (Measure.FIRST_ORDER, Measure.TOTAL)
# The distributions of which a sample estimates only the bounds.
_FLAT = ("uniform", "log-uniform")


@dataclass(frozen=True)
class WeightedMean:
    """Its arrays are outputs x labels.

    `parts` stacks p_k h_k below and above. `leverage` is the derivative of G by ln V_k.
    """

    measure: Measure
    p: Array
    parts: Array
    leverage: Array


@dataclass
class JointErrors:
    """For any runs: the indices' errors add up in full. `Z` is outputs x runs, standardised."""

    runs: Runs
    outputs: Sequence[Findings]
    Z: Array

    def half_widths(self, mean: WeightedMean) -> Array:
        """Below and above x labels."""
        return np.asarray(np.hypot(mean.parts.sum(axis=1), self._of_weights(mean)))

    def _of_weights(self, mean: WeightedMean) -> Array | float:
        layout = self.runs.layout
        # A grid or a sweep is no sample of anything.
        if not mean.leverage.any() or (layout and layout.kind != "design"):
            return 0.0
        return np.asarray(np.linalg.norm(mean.leverage.T @ self._variance_errors, axis=1))

    @cached_property
    def _variance_errors(self) -> Array:
        """Outputs x draws: a combination of the rows has the half-width of that of ln V as norm."""
        layout, ran = self.runs.layout, np.isfinite(self.Z).sum(axis=1, keepdims=True)
        independent = np.minimum(ran, layout.blocks) if layout else ran
        return np.asarray(np.nan_to_num(self.Z**2 - 1) * z_interval() / np.sqrt(independent * ran))


class _OfSample(JointErrors):
    """For a sample of independent inputs, in which every run has every output."""

    @cached_property
    def _variance_errors(self) -> Array:
        """A surrogate f integrates its variance over the distributions, and samples only its error.

        That error e counts as y² - f² ≈ 2 f e. A fitted flat distribution adds its two bounds, each
        known to 1/n of its width, which is like one more of the run nearest to it. Any other fitted
        distribution is taken to be as uncertain as the sample.
        """
        sampled, diagnostics = super()._variance_errors, [one.diagnostics for one in self.outputs]
        marginals = next((one.marginals for one in diagnostics if one.marginals), {})
        fitted = [name for name, one in marginals.items() if one.source != "declared"]
        flat = all(marginals[name].distribution in _FLAT for name in fitted)
        if not (marginals and flat) or any(one.copula for one in diagnostics):
            return sampled
        misfit = [1 - (d.cross_validated_r2 or 0) if d.variance_ratio else 1 for d in diagnostics]
        draws = [sampled * np.minimum(2 * np.sqrt(np.clip(misfit, 0, 1)), 1)[:, None]]
        for x in (self.runs.X[:, self.runs.names.index(name)] for name in fitted):
            draws.append(sampled[:, [x.argmin(), x.argmax()]])
        return np.hstack(draws)


@dataclass
class _OfPickFreeze(JointErrors):
    """For a Sobol' design, whose batches of blocks give every error, as in `methods/sobol.py`."""

    ia: bool

    def half_widths(self, mean: WeightedMean) -> Array:
        """What an output's half-widths have beyond its batches' error shrinks as that does."""
        first, total, variance = self._sums
        if mean.measure not in _SOBOL or mean.p.shape[1] != first.shape[1]:
            return super().half_widths(mean)
        above = first if mean.measure is Measure.FIRST_ORDER else total
        whole = variance.sum(axis=-1, keepdims=True).clip(TINY)
        each = (above - variance * above.sum(axis=-1, keepdims=True) / whole) / whole
        each *= mean.p[..., None]
        apart = self._half_widths(each).sum(axis=1)
        joint = self._half_widths(each.sum(axis=0) + mean.leverage.T @ self._variance_batches)
        # Where the batches show no error, as for an effect that no pair met, nothing cancels.
        share = np.divide(joint, apart, out=np.ones(joint.shape), where=joint < apart)
        return np.asarray(joint + share * (mean.parts.sum(axis=1) - apart))

    def _of_weights(self, mean: WeightedMean) -> Array:
        return self._half_widths(mean.leverage.T @ self._variance_batches)

    def _half_widths(self, errors: Array) -> Array:
        return np.asarray(
            np.array(half_widths(errors, errors.shape[-1])) * uncancelled(errors, self._spectra)
        )

    @cached_property
    def _rows(self) -> Array:
        """Members (A, B, AB.., BA..) x blocks."""
        layout = self.runs.structure(SobolLayout)
        ba = [layout.ba] if self.ia and layout.ba is not None else []
        return np.vstack([layout.a, layout.b, layout.ab, *ba])

    @cached_property
    def _spectra(self) -> Array | None:
        _, total, variance = self._sums
        if np.isnan(self.Z).any():
            return None
        spectra_for = net_spectra(self.runs.X, self._rows, self.runs.structure(SobolLayout).factors)
        return spectra_for(total.sum(axis=(0, 2)) / variance.sum(axis=(0, 2)).clip(TINY))

    @cached_property
    def _variance_batches(self) -> Array:
        """Outputs x batches: the errors of ln V, which is taken over all the runs."""
        members, errors = self.runs.structure(SobolLayout).members(), []
        for z in self.Z:
            squares = np.where(members >= 0, z[members] ** 2 - 1, np.nan)
            sums = batched(np.nansum(squares, axis=0)).sum(axis=-1)
            errors.append((sums - sums.mean()) / np.isfinite(squares).sum())
        return np.array(errors)

    @cached_property
    def _sums(self) -> Array:
        """(First-order and total numerators, denominator) x outputs x factors x batches."""
        return np.stack([self._sums_of(z) for z in self.Z], axis=1)

    def _sums_of(self, z: Array) -> Array:
        (a, b), mixed = np.split(z[self._rows], [2])
        if self.ia:
            ab, ba = np.split(mixed, 2)
            first, total = 2 * (a - ab) * (ba - b), (a - ab) ** 2 + (ba - b) ** 2
            variance = (a - b) ** 2 + (ab - ba) ** 2
        else:
            first, total = b * (mixed - a), (mixed - a) ** 2 / 2
            variance = np.broadcast_to((a**2 + b**2) / 2, mixed.shape)
        terms = np.array([first, total, variance])
        return np.asarray(batched(np.where(np.isfinite(terms).all(axis=(0, 1)), terms, 0)).sum(-1))


def joint_errors(study: Study, outputs: Sequence[Findings], Z: Array) -> JointErrors:
    """For these `outputs` of the study, whose standardised values are the rows of `Z`."""
    runs = study.runs()
    if isinstance(runs.layout, SobolLayout) and runs.layout.blocks >= BATCHES:
        return _OfPickFreeze(runs, outputs, Z, uses_ia(runs.layout, study.options()))
    if runs.layout or np.isnan(Z).any() or any(one.diagnostics.dependence for one in outputs):
        return JointErrors(runs, outputs, Z)
    return _OfSample(runs, outputs, Z)
