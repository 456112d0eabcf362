"""The output against each leading input: a cloud of runs, and the main effect with its band."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from gsalab.base.arrays import Array, mean_and_sd, standardise
from gsalab.base.limits import PLOTTED_RUNS
from gsalab.data.runs import Runs
from gsalab.stats.main_effects import Series, without_other_effects
from gsalab.stats.ranks import canonical_order
from gsalab.stats.smoother import Curve, smooth
from gsalab.surrogates.curves import main_effect
from gsalab.surrogates.learner import Learner


def scatter(
    runs: Runs, y: Array, columns: list[int], models: Mapping[str, Learner], seed: int
) -> dict[str, Any]:
    """The curves come from the `models`, by input, if every input has one; else from a smoother."""
    columns = [at for at in columns if runs.ranks[at].levels > 1]
    names = [runs.names[at] for at in columns]
    fitted = bool(models) and models.keys() >= set(names)
    if fitted:
        curves = [main_effect(models[name], models[name].runs.names.index(name)) for name in names]
    else:
        curves = _smoothed(runs, standardise(y), columns)
    shown, (centre, spread) = canonical_order(runs.ranks, seed, y, PLOTTED_RUNS), mean_and_sd(y)
    inputs, ends = {}, (y.min(), y.max())
    for at, curve in zip(columns, curves, strict=True):
        middle, half_width = centre + spread * curve.y, spread * curve.half_width
        # A mean of the output cannot pass its bounds, as at zero; the runs' range stands for them.
        inputs[runs.names[at]] = {
            "x": runs.X[shown, at],
            "curve_x": curve.x,
            "curve_y": middle.clip(*ends),
            "curve_low": (middle - half_width).clip(*ends),
            "curve_high": (middle + half_width).clip(*ends),
            "discrete": runs.ranks[at].discrete,
            "labels": runs.inputs[at].labels,
        }
    source = "surrogate" if fitted else "smoother"
    return {"runs": runs.n, "y": y[shown], "curves": source, "inputs": inputs}


def _smoothed(runs: Runs, y: Array, columns: list[int]) -> list[Curve]:
    """Independent inputs are smoothed without each other's main effects, which are only noise."""
    ranks = [runs.ranks[at] for at in columns]
    if len(columns) < 2 or runs.dependence:
        return [smooth(runs.X[:, at], runs.ranks[at], y) for at in columns]
    rest, fitted = without_other_effects(ranks, y[None])
    effects = [curve[Series.of(r).labels, 0] for r, curve in zip(ranks, fitted, strict=True)]
    scale = np.std(rest.y[:, 0] + sum(effects))  # the joint fit rescales the output a little
    curves = []
    for at, effect in zip(columns, effects, strict=True):
        curve = smooth(runs.X[:, at], runs.ranks[at], (rest.y[:, 0] + effect) / scale)
        # The level is still the mean of the runs, whose error the other effects add to.
        level = np.var(sum(effects) - effect) / runs.n
        curves.append(Curve(curve.x, curve.y, np.sqrt(curve.error**2 + level)))
    return curves
