"""The extended Fourier amplitude sensitivity test (Saltelli, Tarantola and Chan 1999)."""

import numpy as np

from gsalab.base.arrays import Array, standardise
from gsalab.base.literature import SALTELLI_1999
from gsalab.base.options import Settings
from gsalab.data.runs import Runs
from gsalab.methods.method import VARIANCE, Applied, Estimation, Method
from gsalab.methods.spectra import (
    Spectrum,
    curve_half_widths,
    variance_error,
    whole_curves,
    widened,
)
from gsalab.results.notices import Notice, Unworded
from gsalab.results.notices.methods import TooFewFrequencies
from gsalab.results.reported import Reported
from gsalab.results.result import Index

# The gap between the slow inputs' harmonics and the focal frequency, as fractions of the latter.
_VALLEY = (0.4, 0.6)
# S1's noise floor is this many times the mean power that lies between its peaks.
_ABOVE_BACKGROUND = 3


def _leaks(spectrum: Spectrum, focal: int) -> tuple[Array, Array]:
    """The slow inputs' power above half the focal frequency, which ST takes for the focal input's.

    It shows in the valleys between the focal input's harmonics. Power that falls as 1/f², as at a
    jump, is extrapolated from the first valley. Spikes spread theirs over all frequencies, so the
    second figure sums every valley's median, which ignores aliased harmonics, if that is more.
    """
    start, end = _VALLEY
    of_jumps = spectrum.between(start * focal, end * focal) * 2 / (1 / start - 1 / end)
    harmonic, place = np.divmod(spectrum.frequencies / focal, 1)
    valleys = np.flatnonzero((place > start) & (place <= end))
    if not len(valleys):
        return of_jumps, of_jumps
    parts = np.split(valleys, np.flatnonzero(np.diff(harmonic[valleys])) + 1)
    # The power of noise at one frequency is exponential, and so has a mean of its median over ln 2.
    levels = np.array([np.median(spectrum.power[:, part], axis=1) for part in parts]) / np.log(2)
    return of_jumps, np.maximum(of_jumps, focal * np.trapezoid(levels, axis=0))


def _indices(Y: Array, block: Runs, focal: int, harmonics: int) -> Array:
    """(S1, ST, ST without spikes) x (value, low, high, floor) x outputs, at frequency `focal`."""
    spectrum, peaks = Spectrum(standardise(Y)), focal * np.arange(1, harmonics + 1)
    y, slow = spectrum.y, focal // 2
    first, total = spectrum.power[:, peaks].sum(axis=1), spectrum.between(slow, block.n)
    own, fast = (
        spectrum.part(np.isin(spectrum.frequencies, peaks)),
        spectrum.part(spectrum.frequencies > slow),
    )
    influences = (1 - first[:, None]) * y**2 - (y - own) ** 2, fast**2 - total[:, None] * y**2
    (first_down, first_up), (total_down, total_up) = (
        curve_half_widths(influence, block, slow) for influence in influences
    )
    # Harmonics past the M-th are missing from S1; they fold back onto known frequencies.
    # At a jump or a long tail their power falls as 1/p², so those up to 2M hold half of it.
    folded = np.arange(harmonics + 1, 2 * harmonics) * focal % block.n
    cut_off = 2 * spectrum.power[:, np.minimum(folded, block.n - folded)].sum(axis=1)
    of_jumps, of_spikes = _leaks(spectrum, focal)
    background = _ABOVE_BACKGROUND * harmonics * (total - first) / (block.n / 2 - slow)
    return np.array(
        [
            [first, first - first_down, first + first_up + cut_off, background],
            [total, total - total_down - of_spikes, total + total_up, of_spikes],
            [total, total - total_down - of_jumps, total + total_up, of_jumps],
        ]
    ).clip(0, 1)


def estimate(runs: Runs, Y: Array, settings: Settings) -> list[Estimation]:
    layout = whole_curves(runs, Y)
    tables = [
        _indices(Y[:, r], runs.subset(r), layout.frequency, layout.harmonics) for r in layout.rows
    ]
    error = variance_error(Y, layout)
    tables = [np.array([widened(table, error) for table in own]) for own in tables]
    warnings: list[Notice] = []
    if layout.blocks <= (needed := 4 * layout.harmonics**2 * (runs.d - 1)):
        warnings.append(Unworded(TooFewFrequencies(layout.blocks, runs.d, needed)))
    return [
        Estimation(
            indices={"S1": Index(runs.names, *first), "ST": Index(runs.names, *total)},
            totals_with_noise=Index(runs.names, *without_spikes),
            reported=Reported(harmonics=layout.harmonics, frequency=layout.frequency),
            warnings=list(warnings),
        )
        for first, total, without_spikes in np.transpose(tables, (3, 1, 2, 0))
    ]


def _account(applied: Applied) -> list[str]:
    return [
        f"estimated by the extended Fourier amplitude sensitivity test ({SALTELLI_1999.cited})."
    ]


METHOD = Method(
    name="efast",
    title="Extended FAST",
    family=VARIANCE,
    summary="First-order and total indices from spectra, with one curve for each input.",
    indices=("S1", "ST"),
    cost="N·d, N ≈ 4,000",
    estimate=estimate,
    judged=(("ST",),),
    advised=lambda d: max(4001, 500 * d + 1),
    least=lambda d: 65,
    designs=("efast",),
    references=(SALTELLI_1999,),
    account=_account,
)
