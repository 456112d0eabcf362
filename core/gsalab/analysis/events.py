"""What an event adds to an output's result, and what it changes in the indices' reading."""

from dataclasses import replace
from typing import Any

import numpy as np

from gsalab.analysis.chance import LEAST_EVENTS, Chance, chance_curve, check_events, find_chance
from gsalab.analysis.regions import find_regions
from gsalab.analysis.study import Study
from gsalab.base.arrays import Array
from gsalab.base.errors import InputError
from gsalab.base.wording import chance_text, listing
from gsalab.data.event import Event
from gsalab.data.runs import Runs
from gsalab.designs.planned import BASELINE, SweepLayout
from gsalab.methods.indices import Measure
from gsalab.methods.method import Estimation, Method
from gsalab.results.notices import Unworded
from gsalab.results.notices.analysis import ForEvent
from gsalab.results.result import Notice, OutputResult

# The chance is drawn against this many leading inputs.
_CURVES = 6


def count_events(study: Study, event: Event, at: int, result: OutputResult, y: Array) -> Chance:
    """Record the event and its chance, and refuse if it is too rare. `y` is the runs' values."""
    chance, clause = find_chance(study, event, at), event.clause(result.name)
    if isinstance(study.layout, SweepLayout):
        raise InputError(_not_from_a_sweep(study, study.layout, chance, clause))
    result.diagnostics["event"] = {"kind": event.kind, "limit": event.limit, "clause": clause}
    if chance.estimate:
        result.diagnostics["probability"] = chance.estimate
    hint = f"The runs give {y.min():.4g} to {y.max():.4g}: a limit well within that needs fewer."
    if event.limit is None:
        hint = "If a number marks a failed run, list it as a missing value." * (chance.share == 0)
    elif y.min() == y.max():
        raise InputError(f"The output is {y[0]:.12g} in every run, so no input affects the event.")
    result.warnings += check_events(chance, clause, study.runs_read, hint)
    if event.limit is not None and chance.estimate and (lost := _failed_share(study, at)):
        least = chance.share * (1 - lost)
        message = (
            f"The chance that {clause} is among the runs that have an output. Of all runs it is "
            f"{chance_text(least)} if no failed run passes the limit, and "
            f"{chance_text(least + lost)} if all do."
        )
        result.warnings.append(Notice("chance-without-failed", message))
    return chance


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
        reported={key: item for key, item in estimation.reported.items() if key != "fit"},
        supports_fixing=estimation.supports_fixing if total else False,
        warnings=[Unworded(ForEvent(w), w.code) for w in estimation.warnings],
    )


def where_it_happens(study: Study, chance: Chance, ranking: list[str]) -> dict[str, Any]:
    """The chance against each leading input, and the box. Both need runs that are a sample."""
    if chance.draws is None or chance.draws.weights is not None:
        return {}
    rows = chance.draws.rows
    runs = Runs(study.data.X[rows], study.data.inputs)
    leading = [name for name in ranking if name in runs.names][:_CURVES]
    found: dict[str, Any] = {
        "chance_by_input": {
            name: chance_curve(runs, runs.names.index(name), chance) for name in leading
        }
    }
    # Along a search curve the inputs move together, so a box would bound the wrong ones. A small
    # grid has too few events to hold some out.
    if chance.draws.blocks is None and chance.rarer >= LEAST_EVENTS:
        found |= find_regions(runs, chance.shares[rows], study.settings["seed"])
    return found
