"""A kept model about one point: its prediction there, and each input's curve through it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gsalab.analysis.emulation import Emulation
from gsalab.base.arrays import Array
from gsalab.results.model import ModelInput

_POINTS = 41


@dataclass(frozen=True)
class Curve:
    """Predictions with their intervals at `x`, and whether each lies outside the runs' support."""

    x: Array
    values: Array
    low: Array
    high: Array
    outside: Array


def typical_point(emulation: Emulation) -> Array:
    return np.array([one.typical for one in emulation.description.inputs])


def curves_through(
    emulation: Emulation, output: int, point: Array, inputs: Sequence[int], confidence: float
) -> list[Curve]:
    """The point itself as a curve of one value, then the curve of each of these inputs."""
    grids = [point[:1], *(_grid(emulation.description.inputs[at]) for at in inputs)]
    blocks = [np.tile(point, (len(x), 1)) for x in grids]
    for block, x, at in zip(blocks[1:], grids[1:], inputs, strict=True):
        block[:, at] = x
    made = emulation.predict(np.vstack(blocks), confidence, [output])
    assert made.low is not None
    assert made.high is not None
    assert made.outside is not None
    starts = np.cumsum([len(x) for x in grids[:-1]], dtype=int)
    rows = made.values[0], made.low[0], made.high[0], made.outside
    return [
        Curve(*parts) for parts in zip(grids, *(np.split(r, starts) for r in rows), strict=True)
    ]


def _grid(variable: ModelInput) -> Array:
    if variable.levels:
        return np.array([round((start + end) / 2) for start, end in variable.support], float)
    if variable.values:
        return np.array(variable.values)
    space = np.geomspace if variable.logarithmic else np.linspace
    x = space(variable.low, variable.high, _POINTS)
    return np.unique(x.round()) if variable.whole else x
