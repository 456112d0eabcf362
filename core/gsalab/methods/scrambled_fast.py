"""First-order and total indices from curves with one factor shuffled (Mara 2009)."""

from collections.abc import Iterable

import numpy as np

from gsalab.base.arrays import Array, standardise
from gsalab.base.literature import MARA_2009
from gsalab.base.options import Settings
from gsalab.data.runs import Runs
from gsalab.designs.balance import matching_rows
from gsalab.methods.method import VARIANCE, Applied, Estimation, Method
from gsalab.methods.spectra import (
    Spectrum,
    curve_half_widths,
    variance_error,
    whole_curves,
    widened,
)
from gsalab.results.reported import Reported
from gsalab.results.result import Index
from gsalab.stats.intervals import z_interval
from gsalab.stats.main_effects import first_order, fit_main_effect, powers
from gsalab.stats.ranks import class_sums


def _noise_share(
    Y: Array, block: Runs, cut: int, on_curve: Iterable[int], others: Array | None = None
) -> Array:
    """Value, low, high and floor of the white noise's share, measured above frequency `cut`.

    `others` are the other blocks' parts above the cut, as outputs x blocks x points.
    """
    # The steps of a discrete input on the curve would pass for noise: take its main effect out.
    y = rest = standardise(Y)
    for column_ranks in (block.ranks[at] for at in on_curve if block.ranks[at].discrete):
        means = (
            class_sums(column_ranks.codes, column_ranks.levels, rest.T)
            / column_ranks.counts[:, None]
        )
        rest = rest - means[column_ranks.codes].T
    spectrum = Spectrum(rest)
    n, band = block.n, spectrum.frequencies > cut
    scale = (n - 1) / (n - 1 - 2 * cut)
    share = scale * spectrum.between(cut, n)
    fast = spectrum.part(band)
    down, up = curve_half_widths(scale * fast**2 - share[:, None] * y**2, block, cut)
    # Signal that leaks past the cut fades with frequency, and noise does not.
    middle = (cut + n / 2) / 2
    leak = scale * (spectrum.between(cut, middle) - spectrum.between(middle, n))
    leak = np.maximum(leak - 2 * share * np.sqrt(2 * scale / n), 0)
    floor = 2 * leak  # if the upper half of the band holds no more than half as much as the lower
    if others is not None:
        # Jumps and spikes leak without fading. But blocks share their curve and not their
        # shuffles, so whatever two of them have in common above the cut is signal.
        common = scale * np.vecdot(others, fast[:, None]).max(axis=1) / n
        floor = np.maximum(floor, common)
    floor = np.minimum(share, floor)
    return np.array([share, share - down - floor, share + up, floor]).clip(0, 1)


def estimate(runs: Runs, Y: Array, settings: Settings) -> list[Estimation]:
    layout = whole_curves(runs, Y)
    cut = layout.harmonics * layout.frequency
    first, total = [], []
    spectra = (Spectrum(standardise(Y[:, rows])) for rows in layout.rows)
    fast = np.stack([each.part(each.frequencies > cut) for each in spectra], axis=1)
    for number, (columns, rows) in enumerate(zip(layout.factors, layout.rows, strict=True)):
        block, outputs = runs.subset(rows), Y[:, rows]
        on_curve = sorted(set(range(runs.d)) - set(columns))
        total.append(_noise_share(outputs, block, cut, on_curve, np.delete(fast, number, axis=1)))
        if len(columns) == 1:
            moments = powers(standardise(outputs))
            effect = fit_main_effect(block.ranks[columns[0]], moments)
            error = (
                np.maximum(*curve_half_widths(effect.influence(moments).T, block, cut))
                / z_interval()
            )
            indices = first_order([""], [effect], [error])
            first.append(np.array([(i.value, i.low, i.high, i.floor) for i in indices])[:, :, 0].T)
        else:
            # With the group back on its curve the other inputs are the noise.
            curve = runs.X[layout.rows[number - 1]][:, columns]
            order = matching_rows(curve, block.X[:, columns])
            rest, low, high, _ = _noise_share(outputs[:, order], block.subset(order), cut, columns)
            first.append(np.array([1 - rest, 1 - high, 1 - low, (high - low) / 2]))
    error = variance_error(Y, layout)
    first, total = ([widened(table, error) for table in tables] for tables in (first, total))
    labels = runs.labels(layout.factors)
    return [
        Estimation(
            indices={"S1": Index(labels, *s1), "ST": Index(labels, *st)},
            reported=Reported(harmonics=layout.harmonics, highest_frequency=layout.frequency),
        )
        for s1, st in zip(
            np.transpose(first, (2, 1, 0)), np.transpose(total, (2, 1, 0)), strict=True
        )
    ]


def _account(applied: Applied) -> list[str]:
    return [
        f"estimated from the spectra of curves on which one factor is shuffled ({MARA_2009.cited})."
    ]


METHOD = Method(
    name="scrambled-fast",
    title="Scrambled FAST",
    family=VARIANCE,
    summary=(
        "First-order and total indices from spectra, by shuffling one input or group at a time."
    ),
    indices=("S1", "ST"),
    cost="N·d, N ≈ 4,000",
    estimate=estimate,
    judged=(("ST",),),
    advised=lambda d: max(4001, 400 * d + 1),
    least=lambda d: 100 * d,
    designs=("scrambled-fast",),
    references=(MARA_2009,),
    account=_account,
)
