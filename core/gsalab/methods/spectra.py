"""Spectra along a search curve, shared by scrambled-fast and efast."""

import numpy as np
import scipy

from gsalab.base.arrays import TINY, Array, standardise
from gsalab.base.errors import InputError
from gsalab.data.runs import Runs
from gsalab.designs.layouts import CurveLayout
from gsalab.designs.phrases import design_phrase
from gsalab.stats.intervals import half_widths, strata, without_main_effects, z_interval

# The power near frequency zero is averaged over at least this many frequencies.
_FEWEST_FREQUENCIES = 8


def whole_curves(runs: Runs, Y: Array) -> CurveLayout:
    layout = runs.structure(CurveLayout)
    if failed := int(np.isnan(Y[0]).sum()):
        raise InputError(
            f"{failed:,} run(s) failed or are missing, and {design_phrase(layout.design)} needs "
            "every point of its curves. Supply them, or use polynomial chaos or EASI, which work "
            "with the runs that remain.",
            "method",
        )
    return layout


class Spectrum:
    """Of centred outputs (outputs x points); `power` sums to their variance."""

    def __init__(self, Y: Array) -> None:
        self.y, self.n = Y, Y.shape[1]
        self.waves = scipy.fft.rfft(self.y)
        self.frequencies = np.arange(self.waves.shape[1])
        self.power = 2 * np.abs(self.waves / self.n) ** 2
        if self.n % 2 == 0:
            self.power[:, -1] /= 2

    def part(self, band: Array) -> Array:
        """The outputs with only the frequencies in `band` kept."""
        return np.asarray(scipy.fft.irfft(self.waves * band, self.n))

    def between(self, low: float, high: float) -> Array:
        return np.asarray(
            self.power[:, (self.frequencies > low) & (self.frequencies <= high)].sum(1)
        )


def variance_error(Y: Array, layout: CurveLayout) -> Array:
    """For each output, the relative standard error of the variance along one curve.

    Every curve estimates the same variance. Their disagreement reveals resonances between the
    inputs' frequencies, which no single spectrum shows.
    """
    variances = standardise(Y)[:, layout.rows].var(axis=2)
    return np.asarray(variances.std(axis=1, ddof=1) / variances.mean(axis=1))


def widened(table: Array, error: Array) -> Array:
    """Widen (value, low, high, floor) x outputs for this relative error in the variance."""
    value, low, high, floor = table
    factor = np.exp(z_interval() * error)
    low, high = np.minimum(low, value / factor), np.maximum(high, np.minimum(value * factor, 1))
    return np.array([value, low, high, floor])


def curve_half_widths(influence: Array, block: Runs, highest: int) -> tuple[Array, Array]:
    """Below and above a mean along a curve, for `influence` as outputs x points.

    Each input's own effect is integrated almost exactly. Interactions are spread over the
    frequencies, and the error is the part that lands on zero: about as much as on those up to
    `highest`. Long tails widen the interval as they would that of independent points.
    """
    rest = without_main_effects(influence.T, strata(block.ranks, block.n)).T
    power = np.abs(scipy.fft.rfft(rest)[:, 1 : max(highest, _FEWEST_FREQUENCIES) + 1]) ** 2
    whole = np.vecdot(rest, rest)  # the mean power over all frequencies
    low_band = np.sqrt(power.mean(axis=1) / np.maximum(whole, TINY))
    down, up = half_widths(rest / block.n, block.n)
    return low_band * down, low_band * up
