"""The rows of a table that stand for the inputs' distribution, whatever the method uses."""

from dataclasses import dataclass

import numpy as np

from gsalab.base.arrays import ROUNDING, Array
from gsalab.data.dataset import Variable
from gsalab.data.structure.grid import level_weights
from gsalab.designs.layouts import CurveLayout, Layout, MorrisLayout, PairedLayout
from gsalab.designs.planned import GridLayout


@dataclass(frozen=True)
class Draws:
    """`rows` are a fair sample of the inputs, or with `exact` every cell of a grid.

    `blocks` numbers the sets of those rows that are independent of each other, unless each row is.
    Each row is worth `worth` independent runs. `weights` are the chances of a grid's cells, if they
    differ.
    """

    rows: Array
    blocks: Array | None = None
    worth: float = 1.0
    exact: bool = False
    weights: Array | None = None


def find_draws(layout: Layout | None, inputs: list[Variable], known: Array) -> Draws | None:
    """Among the `known` rows. None for a design that only takes steps, as Morris's or a sweep."""
    fair = layout.plain_rows() if layout else slice(None)
    if fair is None or isinstance(layout, MorrisLayout):
        return None
    if isinstance(layout, CurveLayout) and len(layout.rows) > 1:
        ran = known[layout.rows]
        return Draws(layout.rows[ran], np.nonzero(ran)[0])
    if isinstance(layout, GridLayout):
        return _cells(layout, inputs, known)
    rows = np.arange(len(known))[fair]
    # The second half of a paired design repeats the values of the first.
    worth = 0.5 if isinstance(layout, PairedLayout) else 1.0
    return Draws(rows[known[rows]], None, worth)


def _cells(grid: GridLayout, inputs: list[Variable], known: Array) -> Draws:
    weights = np.ones(())
    for variable, levels in zip(inputs, grid.levels, strict=True):
        own = level_weights(variable, levels)
        weights = np.multiply.outer(weights, np.ones(len(levels)) if own is None else own)
    ran = (grid.rows >= 0) & known[grid.rows]
    unequal = np.ptp(weights) > ROUNDING * weights.max()
    complete = bool((grid.rows >= 0).all())
    return Draws(grid.rows[ran], exact=complete, weights=weights[ran] if unequal else None)
