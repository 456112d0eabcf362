"""Read a table as a factorial grid."""

from dataclasses import replace

import numpy as np

from gsalab.base.arrays import Array
from gsalab.base.limits import MIN_RUNS
from gsalab.base.wording import count
from gsalab.data.dataset import Dataset, Variable
from gsalab.data.structure.description import Asked, Reading, described
from gsalab.data.structure.replicates import are_replicates
from gsalab.data.unused import at_every_level
from gsalab.designs.planned import GridLayout, recognise_grid
from gsalab.designs.recognition import Recognition
from gsalab.inputs.quadrature import continuous_weights
from gsalab.results.notices.data import IncompleteGrid

# A warning names at most this many of a grid's gaps.
_MOST_NAMED = 3


def read(data: Dataset, asked: Asked) -> Reading | None:
    """The distinct rows fill a grid, or nearly, and any repeats are replicates.

    A random sample of discrete inputs fills a grid too, but its frequencies are its weights. So
    does a design on inputs with few levels, which then repeats its points.
    """
    if data.unused:
        return _with_unused_settings(data)
    profile = data.profile
    layout = profile.design.layout
    if layout and layout.in_order and (layout.conclusive or profile.has_repeats):
        return None
    X = profile.distinct.X
    # The values of a single input are a sample, unless they are few, and each was run again.
    if X.shape[1] == 1 and not (profile.has_repeats and len(X) < MIN_RUNS):
        return None
    grid = recognise_grid(X)
    if grid is None or (profile.has_repeats and not are_replicates(data, asked)):
        return None
    return described(data.means(), Recognition(grid))


def _with_unused_settings(data: Dataset) -> Reading | None:
    """A combination that differs from a run only in a setting that it did not use is no gap.

    Repeated runs are left to other readings, as copies of a noisy mean are not independent.
    """
    filled = None if data.profile.has_repeats else at_every_level(data)
    if filled is None or (grid := recognise_grid(filled.X)) is None:
        return None
    rows, structure = described(filled, Recognition(grid))
    sentence = f"{grid.describe()}, in {count(len(data.X), 'run')}."
    return rows, replace(structure, sentence=sentence)


def level_weights(variable: Variable, levels: Array) -> Array | None:
    """The probabilities of these levels under the input's declared distribution, if it has one."""
    distribution = variable.distribution
    if distribution is None:
        return None
    if not distribution.family.discrete:
        return continuous_weights(distribution, levels)
    places = levels
    if distribution.values is not None:  # the table may have rounded them
        places = np.abs(levels[:, None] - distribution.values).argmin(axis=1)
        if not np.allclose(levels, distribution.values[places], 1e-5, 0):
            return None
    weights = np.asarray(distribution.frozen.pmf(places))
    return weights / weights.sum() if weights.any() and not (places % 1).any() else None


def find_gaps(
    data: Dataset, grid: GridLayout, failed: Array | None = None
) -> IncompleteGrid | None:
    """Name the combinations of levels that have no output."""
    gaps = grid.gaps(np.zeros(len(data.X), bool) if failed is None else failed)
    if not len(gaps):
        return None
    named = "; ".join(
        ", ".join(f"{v.name} = {v.spelled(x)}" for v, x in zip(data.inputs, gap, strict=True))
        for gap in gaps[:_MOST_NAMED]
    )
    more = f"; and {len(gaps) - _MOST_NAMED:,} more" * (len(gaps) > _MOST_NAMED)
    return IncompleteGrid(
        f"The grid has no output for {count(len(gaps), 'combination')} of {grid.blocks:,} "
        f"({named}{more}). The exact decomposition needs them all. Until they are run, the others "
        "can only be analysed as a sample.",
    )
