"""Fit only a few of many outputs, the anchors, if the others are linear combinations of them.

This is an interpolative decomposition (Cheng et al. 2005). It needs about as many fits as principal
components would. But an anchor is an output of the model, which is easy to fit, while the later
components oscillate: their errors would swamp the times that vary little.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from gsalab.base import progress
from gsalab.base.arrays import Array, is_binary
from gsalab.base.options import Settings
from gsalab.data.runs import Runs
from gsalab.surrogates.blend import WELL_FITTED
from gsalab.surrogates.combination import AnchorFits, Combination
from gsalab.surrogates.surrogate import Surrogate

# A surrogate's class, or a function that chooses among several. It is given a standardised output.
Fitter = Callable[[Runs, Array, Settings], Surrogate]

# With fewer outputs than this, there is too little to save.
_FEWEST_OUTPUTS = 12
# A combination may miss this share e of an output's own variance. That moves no index by more
# than about 2 √e = 0.02, and typically by a small fraction of it.
_TOLERANCE = 1e-4
# Standardised outputs that differ by less than this are one, to rounding.
_SAME = 1e-12
# As many anchors as runs would reproduce anything, so each needs this many runs.
_RUNS_PER_ANCHOR, _MOST_ANCHORS = 5, 60
# Sharing must save at least this many fits for each anchor.
_LEAST_SAVING = 0.5
# Weights can magnify the anchors' errors. Unless it fits well, a combination may err at most this
# many times as much as its anchors do on average.
_MOST_MAGNIFIED = 1.25


@dataclass(frozen=True)
class Anchors:
    """`values` is anchors x runs. `inverse` is its pseudo-inverse, which gives the weights."""

    values: Array
    inverse: Array


def choose_anchors(Z: Array) -> Anchors | None:
    """From standardised outputs x runs: each anchor is the output that the others explain least."""
    rest, chosen = Z.copy(), list[int]()
    missed = np.ones(len(Z))
    most = min(Z.shape[1] // _RUNS_PER_ANCHOR, _MOST_ANCHORS)
    while missed.max() > _TOLERANCE and len(chosen) < most:
        chosen.append(int(missed.round(9).argmax()))  # so that the order of the runs breaks no tie
        direction = rest[chosen[-1]] / np.linalg.norm(rest[chosen[-1]])
        rest -= np.outer(rest @ direction, direction)
        missed = np.einsum("ij,ij->i", rest, rest) / Z.shape[1]
    if not chosen or (missed <= _TOLERANCE).sum() < (1 + _LEAST_SAVING) * len(chosen):
        return None
    return Anchors(Z[chosen], np.linalg.pinv(Z[chosen]))


def find_anchors(runs: Runs) -> Anchors | None:
    def find() -> Anchors | None:
        if runs.outputs is None or len(Z := runs.outputs()) < _FEWEST_OUTPUTS:
            return None
        return choose_anchors(Z)

    return runs.once("anchors", find)


def sharing(fit: Fitter, anchors: Anchors) -> Fitter:
    """Like `fit`. An output's surrogate does not depend on which others were asked for."""

    def shared(runs: Runs, y: Array, settings: Settings) -> Surrogate:
        def begin() -> AnchorFits:
            @cache
            def fitted(at: int) -> Surrogate:
                with progress.listening(None):  # it would count as the progress of one output
                    return fit(runs, anchors.values[at], settings)

            return AnchorFits(fitted, len(anchors.values))

        fits = runs.once(("anchor fits", fit), begin)
        if len(same := np.flatnonzero(np.abs(anchors.values - y).max(axis=1) < _SAME)):
            return fits.fitted(int(same[0]))
        weights = y @ anchors.inverse
        missed = float(np.mean((y - weights @ anchors.values) ** 2))
        if missed <= _TOLERANCE and not is_binary(y) and fits.can_be_validated:
            found = Combination(fits, weights, missed, y)
            if found.validation.error <= max(1 - WELL_FITTED, _MOST_MAGNIFIED * found.usual_error):
                return found
        return fit(runs, y, settings)

    return shared
