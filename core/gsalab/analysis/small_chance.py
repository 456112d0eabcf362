"""The chance of an event that cannot be counted: it is too rare, or the runs were chosen for it.

A model fitted to the runs gives it, through the declared distributions. Where that model cannot
tell, the answer is a bound.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gsalab.analysis.chance import LEAST_EVENTS, Chance, complement, event_asked, runs_for
from gsalab.analysis.study import Study
from gsalab.analysis.uncertainty import find_draws
from gsalab.base.arrays import Array
from gsalab.base.confidence import confidence_level
from gsalab.base.errors import InputError
from gsalab.data.dataset import Dataset
from gsalab.data.declared import drop_contradicted
from gsalab.data.event import ABOVE, FAILED, Event, Missed
from gsalab.data.runs import Runs
from gsalab.data.structure.series import find_series
from gsalab.inputs import copula
from gsalab.reliability.choice import BEYOND_FIRST, fewest_runs
from gsalab.reliability.limit_state import FittedChance, LimitState
from gsalab.reliability.space import Space
from gsalab.reliability.subset import weighted_chance
from gsalab.results.answers import EventAnswer, EventAsked
from gsalab.results.notices import Notice, Unworded
from gsalab.results.notices.analysis import ChanceWithoutFailed
from gsalab.results.notices.small_chance import (
    BeyondTheRuns,
    FailedChosen,
    NoEventIndices,
    UndeclaredDependence,
)
from gsalab.results.result import Estimate
from gsalab.results.small_chance import (
    BOUND,
    COUNTED,
    FITTED,
    SIMULATED,
    SURROGATE,
    Blame,
    SmallChance,
)
from gsalab.stats.intervals import binomial

# A fit gives a value only if its 95% interval stays within this factor of it. A wider one comes
# from a fit that strays far from its runs, and its upper end cannot be trusted either.
_FACTOR = 3.0
# Quantile functions lose their precision at about this tail.
SMALLEST_CHANCE = 1e-12
# Each output takes a fit of up to a few seconds.
_MOST_OUTPUTS = 20
_TYPICAL = (0.1, 0.9)


@dataclass(frozen=True)
class Margins:
    """Every run, before any mean, with its `values` (limits x runs): negative where it misses."""

    X: Array
    values: Array

    @classmethod
    def of(cls, study: Study, at: int) -> "Margins":
        event = study.event
        assert event
        if isinstance(event, Missed):
            runs = event.margins.raw or event.margins
            values = runs.Y
        else:
            runs = study.data.raw or study.data
            values = (runs.Y[[at]] - event.limit) * (-1 if event.kind == ABOVE else 1)
        return cls(runs.X, np.where(np.isfinite(runs.X).all(axis=1), values, np.nan))

    @property
    def failed(self) -> Array:
        return np.asarray(np.isnan(self.values).any(axis=0))


def is_small(study: Study, chance: Chance) -> bool:
    """Whether a sample holds too few events to count, and all that a fit needs is declared."""
    event, data = study.event, study.data
    return bool(
        event
        and event.kind != FAILED
        and chance.estimate
        and chance.rarer < LEAST_EVENTS
        and not (chance.share > 0.5 and isinstance(event, Missed))
        and (study.layout is None or study.layout.drawn)
        and has_few_outputs(data)
        and Space.of(data.inputs, data.correlation)
    )


def has_few_outputs(data: Dataset) -> bool:
    return len(data.outputs) <= _MOST_OUTPUTS and not find_series(data)


def has_undeclared_dependence(study: Study) -> bool:
    """Whether a sample's inputs depend on each other, while the declared ones are independent."""
    data = study.data
    if study.chosen or data.correlation is not None:
        return False
    draws = find_draws(study.layout, data.inputs, np.asarray(np.isfinite(data.X).all(axis=1)))
    return bool(draws and Runs(data.X[draws.rows], data.inputs).dependence)


def fitted_state(study: Study, margins: Margins) -> LimitState | None:
    """None if the output takes too few values for a fit, or there are too many inputs."""
    space = Space.of(study.data.inputs, study.data.correlation)
    assert space
    try:
        return LimitState.fit(
            space, margins.X, margins.values, study.settings.seed, chosen=bool(study.chosen)
        )
    except InputError:
        return None


def small_chance(study: Study, at: int, count: Chance | None) -> tuple[EventAnswer, list[Notice]]:
    """`count` is what a sample shows, and None for chosen runs."""
    event, margins = study.event, Margins.of(study, at)
    assert event
    if count:
        asked = event_asked(study, event, at, count)
    else:
        clause = event.clause(study.data.outputs[at])
        asked = EventAnswer(event=EventAsked(kind=event.kind, limit=event.limit, clause=clause))
    if has_weights(study):
        answer = _simulated(study, event, margins)
    elif count and count.share > 0.5:
        opposite = replace(count, share=1 - count.share)
        answer = _through_fit(study, event, replace(margins, values=-margins.values), opposite)
        answer = replace(answer, probability=answer.probability and complement(answer.probability))
    else:
        answer = _through_fit(study, event, margins, count)
    answer = asked.updated(answer)
    unstated = [Unworded(UndeclaredDependence())] if has_undeclared_dependence(study) else []
    return answer, [*unstated, *_notices(answer, margins, count)]


def has_weights(study: Study) -> bool:
    """Whether the table holds whole subset simulations of the distributions that are declared."""
    if not (study.chosen and study.chosen.is_weighted):
        return False
    families, first = np.unique(study.chosen.families, return_index=True)
    roots = replace(study.data.rows(first[families >= 0]), inputs=[*study.data.inputs], notices=[])
    drop_contradicted(roots, None)
    return not roots.notices


def _simulated(study: Study, event: Event, margins: Margins) -> EventAnswer:
    assert study.chosen
    rows = study.chosen.families >= 0
    weights, families = study.chosen.weights[rows], study.chosen.families[rows]

    def chance(limits: Sequence[int] | slice) -> Estimate:
        happens = np.asarray((margins.values[limits][:, rows] < 0).any(axis=0))
        estimate = weighted_chance(happens, weights, families)
        return estimate if estimate.value else replace(estimate, value=None)

    estimate = chance(slice(None))
    return EventAnswer(
        probability=estimate,
        probability_source=COUNTED,
        specs={text: chance(limits) for text, limits in _conditions(event)} or None,
        small_chance=SmallChance(
            method=SIMULATED if estimate.value else BOUND, runs=int(rows.sum()), chosen=True
        ),
    )


def _through_fit(study: Study, event: Event, margins: Margins, count: Chance | None) -> EventAnswer:
    state = None if has_undeclared_dependence(study) else fitted_state(study, margins)
    state = state if state and state.fits_well else None
    fitted = state.chance() if state else None
    if count:
        counted = binomial(count.share, count.size)
        bound = counted if count.share else replace(counted, value=None)
    elif fitted:
        bound = Estimate(None, 0.0, max(fitted.estimate.high or 0, BEYOND_FIRST))
    else:
        raise InputError(
            "These runs were chosen, so the event cannot be counted, and no model fits them. Let "
            "gsalab run go on, or run a random sample."
        )
    facts = SmallChance(
        method=BOUND,
        runs=int((~margins.failed).sum()),
        chosen=count is None,
        events=round(count.share * count.size) if count else None,
        counted=round(count.size) if count else None,
        runs_to_count=runs_for(LEAST_EVENTS, count.rarer, study.runs_read) if count else None,
        explored=study.chosen.runs >= fewest_runs(len(study.data.inputs)) if study.chosen else None,
    )
    if not (state and fitted and _tells(fitted) and _agrees(fitted, count)):
        return EventAnswer(
            probability=bound,
            probability_source=COUNTED if count else SURROGATE,
            specs={text: replace(bound, value=None, low=0.0) for text, _ in _conditions(event)}
            or None,
            small_chance=facts,
        )
    estimate, conditions = fitted.estimate, _conditions(event)

    def of_condition(limits: list[int]) -> Estimate:
        """If the fit cannot tell it, it is still no likelier than missing any."""
        own = fitted if len(conditions) == 1 else state.only(limits).chance()
        return own.estimate if _tells(own) else Estimate(None, 0.0, estimate.high)

    return EventAnswer(
        probability=estimate,
        probability_source=SURROGATE,
        specs={text: of_condition(limits) for text, limits in conditions} or None,
        small_chance=replace(facts, method=FITTED, blame=_blame(study.data, state, fitted)),
    )


def _conditions(event: Event) -> list[tuple[str, list[int]]]:
    """The text of each condition of a specification, and the positions of its limits."""
    if not isinstance(event, Missed):
        return []
    texts = [condition.text for condition in event.specification.conditions]
    return list(zip(texts, event.specification.limits_of_conditions, strict=True))


def _tells(fitted: FittedChance) -> bool:
    with confidence_level(None):
        low, high = fitted.estimate.low or 0, fitted.estimate.high or 1
    return SMALLEST_CHANCE < high / _FACTOR <= fitted.value <= low * _FACTOR


def _agrees(fitted: FittedChance, count: Chance | None) -> bool:
    """Whether the count could come from a chance in the fit's interval, at the level 0.01."""
    if count is None:
        return True
    with confidence_level(0.99):
        fit, counted = fitted.estimate, binomial(count.share, count.size)
    return (fit.low or 0) <= (counted.high or 1) and (counted.low or 0) <= (fit.high or 1)


def _blame(data: Dataset, state: LimitState, fitted: FittedChance) -> dict[str, Blame]:
    """Each input's share of Σ (E[z² | event] - 1), where z is its normal score.

    For independent inputs a term is d ln(chance) / d ln(spread of z). For a linear limit state the
    shares are the importance factors α² of the first-order reliability method.
    """
    space, Z = state.space, fitted.events
    if space.correlation is not None:
        Z = copula.correlate(Z, space.correlation, np.arange(space.d))
    excess = np.maximum((Z**2).mean(axis=0) - 1, 0)
    X = space.values(fitted.events)
    blame = {}
    for at in np.argsort(-excess, kind="stable"):
        variable = data.inputs[at]
        ends = np.quantile(X[:, at], _TYPICAL, method="nearest")
        if variable.labels:
            ends[:] = np.bincount(X[:, at].astype(int)).argmax()
        low, high = map(variable.reported, ends)
        blame[variable.name] = Blame(share=excess[at] / (excess.sum() or 1), low=low, high=high)
    return blame


def _notices(answer: EventAnswer, margins: Margins, count: Chance | None) -> list[Notice]:
    """The last says why there are no indices."""
    facts, estimate = answer.small_chance, answer.probability
    assert facts
    assert estimate
    assert answer.event
    notices: list[Notice] = []
    if count and facts.method == FITTED:
        notices.append(Unworded(BeyondTheRuns()))
    if (lost := float(margins.failed.mean())) and count:
        least = (estimate.value or estimate.low or 0) * (1 - lost)
        notices.append(Unworded(ChanceWithoutFailed(answer.event.clause, least, least + lost)))
    elif lost:
        notices.append(Unworded(FailedChosen(int(margins.failed.sum()), facts.method == FITTED)))
    return [*notices, Unworded(NoEventIndices(facts.chosen, LEAST_EVENTS))]
