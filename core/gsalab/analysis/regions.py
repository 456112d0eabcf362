"""Where an event happens: a box of input values, shaped on some runs and judged on the others."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gsalab.base.arrays import Array, evenly
from gsalab.data.runs import Runs
from gsalab.stats import boxes
from gsalab.stats.boxes import Box
from gsalab.stats.intervals import binomial
from gsalab.stats.ranks import canonical_order

# One run in this many is held out.
_HELD_OUT = 3
# So often does pure noise give a box, at most.
_FALSE_BOX = 0.001
# A good box has this correlation with the event: for a rare one, say 60% of density and coverage.
_GOOD = 0.6
# A box where the event does not happen is also given if its correlation is higher by this much.
_CLEARLY_BETTER = 0.1
# The runs that shape a box: enough for this many of the rarer outcome, and at least the second.
_AMPLE_EVENTS, _AMPLE_RUNS = 1000, 10_000
_TRADE_OFF_POINTS, _FEWEST_JUDGED = 30, 10


@dataclass(frozen=True)
class _Search:
    """`X` has each text input's levels renumbered, in the order of the event's frequency."""

    runs: Runs
    X: Array
    hits: Array
    shaping: Array
    judging: Array


def find_regions(runs: Runs, shares: Array, seed: int) -> dict[str, Any]:
    """`box` is None if none beats chance. `safe_box` is one where the event does not happen."""
    order = canonical_order(runs.ranks, seed, shares)
    order = order[np.argsort(shares[order], kind="stable")]  # both parts get their share of events
    held_out = np.arange(runs.n) % _HELD_OUT == _HELD_OUT - 1
    shaping, judging = order[~held_out], order[held_out]
    rarer = min(shares.mean(), 1 - shares.mean())
    if not rarer or not len(judging):
        return {"box": None}
    shaping = shaping[evenly(len(shaping), max(_AMPLE_RUNS, int(_AMPLE_EVENTS / rarer)))]
    X = _with_ordered_levels(runs, shares, shaping)
    box = _judged(_Search(runs, X, shares, shaping, judging))
    to_beat = box["correlation"] + _CLEARLY_BETTER if box else 0.0
    safe = _judged(_Search(runs, X, 1 - shares, shaping, judging)) if to_beat < 1 else None
    better = safe and safe["good"] and safe["correlation"] > to_beat
    return {"box": box} | ({"safe_box": safe} if better else {})


def _with_ordered_levels(runs: Runs, shares: Array, shaping: Array) -> Array:
    X = runs.X.copy() if any(variable.labels for variable in runs.inputs) else runs.X
    for at, variable in enumerate(runs.inputs):
        if levels := len(variable.labels):
            codes = X[:, at].astype(int)
            # One more run, at the overall rate, puts a level that was not seen in the middle.
            held = np.bincount(codes[shaping], shares[shaping], levels) + shares[shaping].mean()
            rates = held / (np.bincount(codes[shaping], minlength=levels) + 1)
            X[:, at] = np.lexsort((variable.labels, rates)).argsort()[codes]
    return X


def _judged(search: _Search) -> dict[str, Any] | None:
    X, hits = search.X[search.shaping], search.hits[search.shaping]
    box = boxes.find_box(X, hits)
    for side in box:
        if not search.runs.ranks[side.column].discrete:
            box[side] = boxes.round_cut(box, side, X)
    new_X, new_hits = search.X[search.judging], search.hits[search.judging]
    within = boxes.inside(box, new_X)
    if not (box and within.any()) or boxes.chance_of_contrast(within, new_hits) > _FALSE_BOX:
        return None
    held = float(new_hits[within].sum())
    density = binomial(held / int(within.sum()), int(within.sum()))
    coverage = binomial(min(held / float(new_hits.sum()), 1.0), float(new_hits.sum()))
    correlation = boxes.score(box, new_X, new_hits)
    columns = np.unique([side.column for side in box])
    return {
        "bounds": _bounds(box, search),
        "density": density.value,
        "coverage": coverage.value,
        "density_interval": [density.low, density.high],
        "coverage_interval": [coverage.low, coverage.high],
        "correlation": correlation,
        "good": correlation >= _GOOD,
        "shaped_on": len(hits),
        "judged_on": len(new_hits),
        "trade_off": _trade_off(list(boxes.peeling(X, hits, columns)), new_X, new_hits),
    }


def _bounds(box: Box, search: _Search) -> dict[str, dict[str, Any]]:
    """By input, the most restrictive first. An input with few values has `inclusive` bounds."""
    found = {}
    kept = {
        at: boxes.inside({side: cut for side, cut in box.items() if side.column == at}, search.X)
        for at in sorted({side.column for side in box})
    }
    for at in sorted(kept, key=lambda at: kept[at].sum()):
        variable, values = search.runs.inputs[at], search.runs.X[kept[at], at]
        low, high = box.get(boxes.Side(at, 1)), box.get(boxes.Side(at, -1))
        bound: dict[str, Any] = {"low": low, "high": None if high is None else 0.0 - high}
        if variable.labels:
            bound = {"levels": [variable.labels[int(code)] for code in np.unique(values)]}
        elif search.runs.ranks[at].discrete:
            bound = {
                "low": None if low is None else values.min(),
                "high": None if high is None else values.max(),
                "inclusive": True,
            }
        found[variable.name] = bound
    return found


def _trade_off(sequence: list[Box], X: Array, hits: Array) -> dict[str, list[float]]:
    """Density and coverage of wider and narrower boxes on the same inputs."""
    chosen: list[Box] = [{}, *(sequence[at] for at in evenly(len(sequence), _TRADE_OFF_POINTS))]
    held = [hits[boxes.inside(box, X)] for box in chosen]
    held = [part for part in held if len(part) >= _FEWEST_JUDGED]
    return {
        "density": [float(part.mean()) for part in held],
        "coverage": [float(part.sum() / hits.sum()) for part in held],
    }
