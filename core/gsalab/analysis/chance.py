"""The chance of an event, whether the runs hold enough of it, and how it varies with each input."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from gsalab.analysis.draws import Draws, find_draws
from gsalab.analysis.study import Study
from gsalab.base.arrays import Array
from gsalab.base.errors import InputError
from gsalab.base.wording import chance_text, rounded_up
from gsalab.data.dataset import Dataset
from gsalab.data.event import Event
from gsalab.data.runs import Runs
from gsalab.results.result import Estimate, Notice
from gsalab.stats.intervals import binomial, effective_size
from gsalab.stats.ranks import Ranks

# The rarer outcome sets the precision: a count of k is known to about 2/√k of itself.
LEAST_EVENTS, ADVISED_EVENTS = 10, 50
# A curve has at most this many classes of the input, and about so many events for each.
_MOST_CLASSES, _EVENTS_PER_CLASS = 12, 10


@dataclass(frozen=True)
class Chance:
    """`shares` is, for each row of the dataset, the share of its runs that have the event.

    `draws` are the rows that were counted, and they are worth `size` independent runs. Without
    draws, `share` is only that of the design's rows, and `estimate` is None.
    """

    shares: Array
    draws: Draws | None
    share: float
    size: float
    estimate: Estimate | None

    @property
    def rarer(self) -> float:
        """The count of the rarer outcome."""
        return round(self.size * min(self.share, 1 - self.share), 6)


def find_chance(study: Study, event: Event, at: int) -> Chance:
    """Subsamples are averaged, and keep the interval of one."""
    data = study.data
    shares = event.shares(data, at)
    draws = find_draws(study.layout, data.inputs, np.isfinite(shares))
    if draws is None or not len(draws.rows):
        known = shares[np.isfinite(shares)]
        return Chance(shares, None, float(known.mean()), len(known), None)
    others = (event.shares(part, at) for part in data.subsamples)
    means = [np.nanmean(other) for other in others if np.isfinite(other).any()]
    share = float(np.mean([np.average(shares[draws.rows], weights=draws.weights), *means]))
    size = _size(shares[draws.rows], draws, data, event, at)
    if size == math.inf:
        return Chance(shares, draws, share, len(draws.rows), Estimate(share, share, share))
    return Chance(shares, draws, share, size, binomial(share, size))


def _size(shares: Array, draws: Draws, data: Dataset, event: Event, at: int) -> float:
    """The number of independent runs that the draws are worth; infinite if there is no error."""
    if draws.blocks is not None:
        sizes = np.bincount(draws.blocks)
        means = np.bincount(draws.blocks, shares)[sizes > 0] / sizes[sizes > 0]
        return effective_size(means, len(shares)) if np.ptp(means) else len(shares)
    weights = np.ones(len(shares)) if draws.weights is None else draws.weights
    weights = weights / weights.sum()
    worth = draws.worth if draws.weights is None else 1 / float(len(shares) * weights @ weights)
    if data.replicates is None:
        return math.inf if draws.exact else worth * len(shares)
    averages = data.replicates.average(event.indicator(data.replicates.values[at]))
    if not draws.exact:
        return worth * effective_size(shares, averages.counts[draws.rows].sum())
    # A grid's cells are given, so only the noise within them makes an error.
    share, variance = weights @ shares, weights**2 @ averages.of_means()[draws.rows]
    return float(share * (1 - share) / variance) if variance else math.inf


def check_events(chance: Chance, clause: str, runs: int, hint: str) -> list[Notice]:
    """Refuse, or warn, if the rarer outcome is too rare in a table of so many `runs`."""
    found, rarer = chance.estimate, chance.rarer
    exact = bool(found and found.low == found.high)
    if rarer >= ADVISED_EVENTS or (exact and rarer):
        return []
    counted = "runs" if round(chance.size) == runs else "runs that count"
    seen = f"{chance.share * chance.size:,.0f} of {chance.size:,.0f} {counted}"
    message = f"The event that {clause} happens in {seen}"
    if found and not exact:
        message += f", a chance of {chance_text(found.low or 0)} to {chance_text(found.high or 1)}"
    if exact:
        raise InputError(f"{message}, so no input affects it at these levels. {hint}".strip())
    least, advised = (_runs_for(wanted, rarer, runs) for wanted in (LEAST_EVENTS, ADVISED_EVENTS))
    if rarer >= LEAST_EVENTS:
        message += f". So few of one outcome make the results rough: about {advised:,} runs would "
        return [Notice("few-events", f"{message}give {ADVISED_EVENTS}.")]
    needed = f"about {least:,} runs, and {advised:,} are advised"
    needed = needed if rarer else f"more than {least:,} runs, and perhaps far more"
    raise InputError(
        f"{message}. To find what drives it, at least {LEAST_EVENTS} runs with it and "
        f"{LEAST_EVENTS} without are needed. That takes {needed}. {hint}".strip()
    )


def _runs_for(wanted: int, rarer: float, runs: int) -> int:
    """With no event seen, three in so many runs is the 95% bound (the rule of three)."""
    return rounded_up(runs * wanted / (rarer or 3))


def chance_curve(runs: Runs, column: int, chance: Chance) -> dict[str, Any]:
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
    return {
        "x": [texts[int(code)] for code in middles] if texts else middles,
        "chances": [
            Estimate(mean, mean, mean) if exact else binomial(mean, size * worth)
            for mean, size in zip(means.tolist(), sizes, strict=True)
        ],
        "distance": _distance(runs.ranks[column], shares),
    }


def _distance(ranks: Ranks, shares: Array) -> float | None:
    """Kolmogorov and Smirnov's, between the input's values with the event and without it.

    For levels that have no order it is the largest that any order gives.
    """
    if not 0 < shares.mean() < 1:
        return None
    with_it, without = (np.bincount(ranks.codes, w) / w.sum() for w in (shares, 1 - shares))
    gaps = with_it - without
    return float(np.abs(gaps.cumsum()).max() if ranks.ordered else gaps.clip(0).sum())
