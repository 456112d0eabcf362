"""The chance of an event, whether the runs hold enough of it, and what it changes in a verdict."""

import math
from dataclasses import astuple, dataclass, replace

import numpy as np

from gsalab.analysis.study import Study
from gsalab.analysis.uncertainty import Draws, find_draws
from gsalab.base.arrays import Array
from gsalab.base.errors import InputError
from gsalab.base.wording import chance_text, listing, rounded_up
from gsalab.data.dataset import Dataset
from gsalab.data.event import SPEC, Event
from gsalab.designs.planned import BASELINE, SweepLayout
from gsalab.methods.indices import Measure
from gsalab.methods.method import Estimation, Method
from gsalab.results.answers import EventAnswer, EventAsked
from gsalab.results.notices import Notice, Unworded
from gsalab.results.notices.analysis import ChanceWithoutFailed, FewEvents, ForEvent
from gsalab.results.result import Estimate
from gsalab.results.small_chance import COUNTED
from gsalab.stats.intervals import binomial, effective_size

# The rarer outcome sets the precision: a count of k is known to about 2/√k of itself.
LEAST_EVENTS, ADVISED_EVENTS = 10, 50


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


def complement(chance: Estimate) -> Estimate:
    value, high, low = (None if part is None else 1 - part for part in astuple(chance))
    return Estimate(value, low, high)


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


def _check_events(chance: Chance, clause: str, runs: int, hint: str) -> list[Notice]:
    """Refuse, or warn, if the rarer outcome is too rare in a table of so many `runs`."""
    estimate, rarer = chance.estimate, chance.rarer
    exact = bool(estimate and estimate.low == estimate.high)
    if rarer >= ADVISED_EVENTS or (exact and rarer):
        return []
    counted = "runs" if round(chance.size) == runs else "runs that count"
    seen = f"{chance.share * chance.size:,.0f} of {chance.size:,.0f} {counted}"
    message = f"The event that {clause} happens in {seen}"
    if estimate and not exact:
        message += (
            f", a chance of {chance_text(estimate.low or 0)} to {chance_text(estimate.high or 1)}"
        )
    if exact:
        raise InputError(f"{message}, so no input affects it at these levels. {hint}".strip())
    least, advised = (runs_for(wanted, rarer, runs) for wanted in (LEAST_EVENTS, ADVISED_EVENTS))
    if rarer >= LEAST_EVENTS:
        return [Unworded(FewEvents(message, advised, ADVISED_EVENTS))]
    needed = f"about {least:,} runs, and {advised:,} are advised"
    needed = needed if rarer else f"more than {least:,} runs, and perhaps far more"
    raise InputError(
        f"{message}. To find what drives it, at least {LEAST_EVENTS} runs with it and "
        f"{LEAST_EVENTS} without are needed. That takes {needed}. {hint}".strip()
    )


def runs_for(wanted: int, rarer: float, runs: int) -> int:
    """With no event seen, three in so many runs is the 95% bound (the rule of three)."""
    return rounded_up(runs * wanted / (rarer or 3))


def event_asked(study: Study, event: Event, at: int, chance: Chance) -> EventAnswer:
    """The event and its chance, which are reported even if it is too rare for indices."""
    clause = event.clause(study.data.outputs[at])
    if isinstance(study.layout, SweepLayout):
        raise InputError(_not_from_a_sweep(study, study.layout, chance, clause))
    asked = EventAsked(kind=event.kind, limit=event.limit, clause=clause)
    source = COUNTED if chance.estimate else None
    return EventAnswer(event=asked, probability=chance.estimate, probability_source=source)


def check_chance(study: Study, event: Event, at: int, chance: Chance, y: Array) -> list[Notice]:
    """Refuse an event that is too rare, or give the doubts about it. `y` is the runs' values."""
    clause = event.clause(study.data.outputs[at])
    hint = f"The runs give {y.min():.4g} to {y.max():.4g}: a limit well within that needs fewer."
    if event.limit is None:
        hint = "If a number marks a failed run, list it as a missing value." * (chance.share == 0)
    elif event.kind == SPEC:
        hint = ""
    elif y.min() == y.max():
        raise InputError(f"The output is {y[0]:.12g} in every run, so no input affects the event.")
    elif not all(variable.distribution for variable in study.data.inputs):
        hint += " With every input's distribution declared, a fitted model may give the chance."
    notices = _check_events(chance, clause, study.runs_read, hint)
    if event.limit is not None and chance.estimate and (lost := _failed_share(study, at)):
        least = chance.share * (1 - lost)
        notices.append(Unworded(ChanceWithoutFailed(clause, least, least + lost)))
    return notices


def _not_from_a_sweep(study: Study, sweep: SweepLayout, chance: Chance, clause: str) -> str:
    moved = np.unique(sweep.moved[chance.shares > 0])
    names = [study.data.inputs[at].name for at in moved[moved >= 0]]
    if BASELINE in moved:
        seen = "It happens at the baseline itself."
    elif names:
        seen = f"It happens in some runs that move {listing(names, last='or')}."
    else:
        seen = "It happens in no run that moves one input, and yet may when several move."
    return (
        f"A one-at-a-time sweep is not a sample, so it gives no chance that {clause}, nor what "
        f"drives that. {seen} Run a sample that moves all the inputs, such as a Latin hypercube."
    )


def _failed_share(study: Study, at: int) -> float:
    replicates = study.data.replicates
    return float(np.isnan(replicates.values[at] if replicates else study.data.Y[at]).mean())


def for_event(estimation: Estimation, method: Method) -> Estimation:
    """Only a total index clears an input: those of a rare event act almost wholly together."""
    judged = method.judged_of(estimation.indices)
    total = any(method.kinds[name].measure is Measure.TOTAL for name in judged)
    return replace(
        estimation,
        # A chart of predictions against values of 0 and 1 shows nothing.
        reported=replace(estimation.reported, fit=None),
        supports_fixing=estimation.supports_fixing if total else False,
        warnings=[Unworded(ForEvent(w), w.code) for w in estimation.warnings],
    )
