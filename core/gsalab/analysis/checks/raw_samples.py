"""Set aside a design that its runs do not bear out, and analyse its rows as plain samples.

The rows that hold one place in each block, such as a matrix of a pick-freeze design, are
independent draws whatever is wrong between the places. So are those of them that did not fail.
"""

import numpy as np

from gsalab.base.arrays import evenly
from gsalab.base.limits import MIN_RUNS
from gsalab.data.dataset import Dataset, set_aside_constants
from gsalab.data.structure.description import MOST_SUBSAMPLES, Structure
from gsalab.designs.layouts import Layout, SobolLayout
from gsalab.results.notices.checks import (
    DesignSetAside,
    Evidence,
    FailuresBreakDesign,
    LocalSteps,
    NotRedrawn,
)
from gsalab.stats.ranks import telling_columns

# Failures that cost at most this share of the blocks bias the indices by about as little.
_FEW_BLOCKS = 0.1
# Samples are added until they hold this many runs: each costs a whole analysis.
_ENOUGH_RUNS = 1000


def as_samples(
    data: Dataset, structure: Structure, exercised: Evidence, with_failures: bool
) -> tuple[Dataset, Structure, DesignSetAside] | None:
    """None if the design stands, or is too small. `with_failures` keeps failed runs as results."""
    layout = structure.recognition.layout
    if layout is None or data.subsamples:
        return None
    broken = None if with_failures else _failures_break(data, layout)
    cause = exercised if isinstance(exercised, NotRedrawn | LocalSteps) else broken
    if cause is None:
        return None
    ran = np.asarray(np.isfinite(data.Y).any(axis=0) | with_failures)
    distinct = {rows.tobytes(): rows[rows >= 0] for rows in layout.members()}
    places = [rows for rows in distinct.values() if ran[rows].sum() >= MIN_RUNS]
    if not places:
        return None
    wanted = min(MOST_SUBSAMPLES, -(-_ENOUGH_RUNS // layout.blocks))
    samples = data.subsampled([places[at] for at in evenly(len(places), wanted)])
    if not all(variable.span for variable in samples.inputs):  # a design file's were not measured
        set_aside_constants(samples)
    aside = DesignSetAside(layout.design, cause, len(places[0]))
    sentence = f"{structure.sentence} Its runs were analysed as a random sample."
    plain = Structure("sample", len(places[0]), structure.replicates, sentence)
    return samples.noting(aside), plain, aside


def _failures_break(data: Dataset, layout: Layout) -> FailuresBreakDesign | None:
    """A block survives only if all its runs do, so the surviving blocks avoid the region's edge."""
    failed = np.asarray(np.isnan(data.Y).any(axis=0))
    if not isinstance(layout, SobolLayout) or not failed.any():
        return None
    if failed[layout.members()].any(axis=0).mean() <= _FEW_BLOCKS:
        return None
    base = layout.plain_rows()
    telling = telling_columns(data.rows(base).profile.ranks, failed[base])
    return FailuresBreakDesign(tuple(data.inputs[at].name for at in telling)) if telling else None
