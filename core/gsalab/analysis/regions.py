"""Where an event happens: its chance against each input, and a box of input values.

The box is shaped on some runs and judged on the others.
"""

from dataclasses import dataclass

import numpy as np

from gsalab.analysis.chance import LEAST_EVENTS, Chance
from gsalab.analysis.study import Study
from gsalab.base.arrays import Array, evenly
from gsalab.data.runs import Runs
from gsalab.results.answers import (
    ChanceCurve,
    EventAnswer,
    LevelsBound,
    RangeBound,
    Region,
    TradeOff,
)
from gsalab.results.result import Estimate
from gsalab.stats import boxes
from gsalab.stats.boxes import Box
from gsalab.stats.intervals import binomial
from gsalab.stats.ranks import Ranks, canonical_order

# The chance is drawn against this many leading inputs.
_CURVES = 6
# A curve has at most this many classes of the input, and about so many events for each.
_MOST_CLASSES, _EVENTS_PER_CLASS = 12, 10
# One run in this many is held out.
_HELD_OUT = 3
# The significance level of a box: the most often that pure noise gives one.
_FALSE_BOX = 0.001
# A good box has this correlation with the event: for a rare one, say 60% of density and coverage.
_GOOD = 0.6
# A box where the event does not happen is also given if its correlation is higher by this much.
_CLEARLY_BETTER = 0.1
# The runs that shape a box: enough for this many of the rarer outcome, and at least the second.
_AMPLE_EVENTS, _AMPLE_RUNS = 1000, 10_000
_TRADE_OFF_POINTS, _FEWEST_JUDGED = 30, 10


def where_it_happens(study: Study, chance: Chance, ranking: list[str]) -> EventAnswer:
    """The chance against each leading input, and the box. Both need runs that are a sample."""
    if chance.draws is None or chance.draws.weights is not None:
        return EventAnswer()
    rows = chance.draws.rows
    runs = Runs(study.data.X[rows], study.data.inputs)
    leading = [name for name in ranking if name in runs.names][:_CURVES]
    curves = {name: _chance_curve(runs, runs.names.index(name), chance) for name in leading}
    # Along a search curve the inputs move together, so a box would bound the wrong ones. A small
    # grid has too few events to hold some out.
    if chance.draws.blocks is not None or chance.rarer < LEAST_EVENTS:
        return EventAnswer(chance_by_input=curves)
    box, safe_box = _find_boxes(runs, chance.shares[rows], study.settings.seed)
    return EventAnswer(chance_by_input=curves, box=box, safe_box=safe_box)


def _chance_curve(runs: Runs, column: int, chance: Chance) -> ChanceCurve:
    """The chance within classes of one input. `runs` holds the draws alone."""
    assert chance.draws
    assert chance.estimate
    shares, x = chance.shares[chance.draws.rows], runs.X[:, column]
    most = int(np.clip(min(chance.rarer / _EVENTS_PER_CLASS, runs.n**0.5), 3, _MOST_CLASSES))
    labels, sizes = runs.ranks[column].classes(most)
    means, ends = np.bincount(labels, shares) / sizes, np.cumsum(sizes)
    ascending, exact = np.sort(x), chance.estimate.low == chance.estimate.high
    worth = min(chance.size / runs.n, 1.0) if chance.draws.exact else chance.size / runs.n
    texts = runs.inputs[column].labels
    middles = ascending[ends - (sizes + 1) // 2]
    return ChanceCurve(
        x=[texts[int(code)] for code in middles] if texts else middles,
        chances=[
            Estimate(mean, mean, mean) if exact else binomial(mean, size * worth)
            for mean, size in zip(means.tolist(), sizes, strict=True)
        ],
        distance=_distance(runs.ranks[column], shares),
    )


def _distance(ranks: Ranks, shares: Array) -> float | None:
    """Kolmogorov and Smirnov's, between the input's values with the event and without it.

    For levels that have no order it is the largest that any order gives.
    """
    if not 0 < shares.mean() < 1:
        return None
    with_it, without = (np.bincount(ranks.codes, w) / w.sum() for w in (shares, 1 - shares))
    gaps = with_it - without
    return float(np.abs(gaps.cumsum()).max() if ranks.ordered else gaps.clip(0).sum())


@dataclass(frozen=True)
class _Search:
    """`X` has each text input's levels renumbered, in the order of the event's frequency."""

    runs: Runs
    X: Array
    hits: Array
    shaping: Array
    judging: Array


def _find_boxes(runs: Runs, shares: Array, seed: int) -> tuple[Region | None, Region | None]:
    """The box where the event happens, if one beats chance; and a better one where it does not."""
    order = canonical_order(runs.ranks, seed, shares)
    order = order[np.argsort(shares[order], kind="stable")]  # both parts get their share of events
    held_out = np.arange(runs.n) % _HELD_OUT == _HELD_OUT - 1
    shaping, judging = order[~held_out], order[held_out]
    rarer = min(shares.mean(), 1 - shares.mean())
    if not rarer or not len(judging):
        return None, None
    shaping = shaping[evenly(len(shaping), max(_AMPLE_RUNS, int(_AMPLE_EVENTS / rarer)))]
    X = _with_ordered_levels(runs, shares, shaping)
    box = _judged(_Search(runs, X, shares, shaping, judging))
    to_beat = box.correlation + _CLEARLY_BETTER if box else 0.0
    safe = _judged(_Search(runs, X, 1 - shares, shaping, judging)) if to_beat < 1 else None
    better = safe and safe.good and safe.correlation > to_beat
    return box, (safe if better else None)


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


def _judged(search: _Search) -> Region | None:
    """A box fitted to the shaping runs and scored on the others; None unless it beats chance."""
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
    density = _figures(binomial(held / int(within.sum()), int(within.sum())))
    coverage = _figures(binomial(min(held / float(new_hits.sum()), 1.0), float(new_hits.sum())))
    correlation = boxes.score(box, new_X, new_hits)
    columns = np.unique([side.column for side in box])
    return Region(
        bounds=_bounds(box, search),
        density=density[0],
        coverage=coverage[0],
        density_interval=density[1:],
        coverage_interval=coverage[1:],
        correlation=correlation,
        good=bool(correlation >= _GOOD),
        shaped_on=len(hits),
        judged_on=len(new_hits),
        trade_off=_trade_off(list(boxes.peeling(X, hits, columns)), new_X, new_hits),
    )


def _figures(estimate: Estimate) -> list[float]:
    return [np.nan if x is None else x for x in (estimate.value, estimate.low, estimate.high)]


def _bounds(box: Box, search: _Search) -> dict[str, RangeBound | LevelsBound]:
    """By input, the most restrictive first. An input with few values has `inclusive` bounds."""
    bounds: dict[str, RangeBound | LevelsBound] = {}
    kept = {
        at: boxes.inside({side: cut for side, cut in box.items() if side.column == at}, search.X)
        for at in sorted({side.column for side in box})
    }
    for at in sorted(kept, key=lambda at: kept[at].sum()):
        variable, values = search.runs.inputs[at], search.runs.X[kept[at], at]
        low, high = box.get(boxes.Side(at, 1)), box.get(boxes.Side(at, -1))
        if variable.labels:
            levels = [variable.labels[int(code)] for code in np.unique(values)]
            bounds[variable.name] = LevelsBound(levels=levels)
        elif search.runs.ranks[at].discrete:
            bounds[variable.name] = RangeBound(
                low=None if low is None else values.min(),
                high=None if high is None else values.max(),
                inclusive=True,
            )
        else:
            bounds[variable.name] = RangeBound(low=low, high=None if high is None else 0.0 - high)
    return bounds


def _trade_off(sequence: list[Box], X: Array, hits: Array) -> TradeOff:
    """Density and coverage of wider and narrower boxes on the same inputs."""
    chosen: list[Box] = [{}, *(sequence[at] for at in evenly(len(sequence), _TRADE_OFF_POINTS))]
    held = [hits[boxes.inside(box, X)] for box in chosen]
    held = [part for part in held if len(part) >= _FEWEST_JUDGED]
    return TradeOff(
        density=[float(part.mean()) for part in held],
        coverage=[float(part.sum() / hits.sum()) for part in held],
    )
