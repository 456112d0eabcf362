"""Describe and check one output, and prepare its values: transform or threshold, then average."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gsalab.analysis.chance import Chance
from gsalab.analysis.events import count_events
from gsalab.analysis.noise import LEAST_FREEDOM, Noise, freedom, measured_noise
from gsalab.analysis.study import Study
from gsalab.analysis.successes import Successes
from gsalab.analysis.uncertainty import describe, describe_population
from gsalab.base.arrays import ROUNDING, Array, is_constant
from gsalab.base.errors import InputError
from gsalab.base.options import Settings
from gsalab.base.wording import quoted
from gsalab.data.event import Event
from gsalab.data.outputs import failure_code, failure_code_notice, heavy_tail_notice
from gsalab.data.replicates import Averages
from gsalab.data.runs import Runs
from gsalab.data.structure.grid import level_weights
from gsalab.designs.planned import GridLayout
from gsalab.methods.method import Estimation
from gsalab.results.result import Notice, OutputResult
from gsalab.stats.ranks import Ranks

# The square of an output's range must neither overflow nor underflow.
_LEAST_UNIT = 1e-150


@dataclass
class Output:
    """One output on its way: the values `y` that the estimator gets, and what it made of them."""

    result: OutputResult
    runs: Runs
    y: Array
    runs_used: int
    noise: Noise | None = None
    estimation: Estimation | None = None
    chance: Chance | None = None


def examine(study: Study, successes: Successes, at: int, result: OutputResult) -> Output | None:
    """Describe the output, and prepare its values for the estimator. None if it is constant."""
    ran, runs, replicates = successes.ran, successes.runs, study.data.replicates
    if successes.refusal or not ran.any():
        raise InputError(successes.refusal or "No run has an output. Check the column.")
    y = replicates.values[at] if replicates else study.data.Y[at]
    known = np.isfinite(y) if replicates else ran
    values = y if known.all() else y[known]
    fair = runs.layout.plain_rows() if runs.layout else slice(None)
    shown = np.arange(len(ran))[slice(None) if fair is None else fair]
    if not ran.all():
        shown = shown[ran[shown]] if ran[shown].any() else np.flatnonzero(ran)
    ascending = replicates.rows(shown).average(y).ascending() if replicates else np.sort(y[shown])
    result.diagnostics["uncertainty"] = None if fair is None else describe(ascending, len(shown))
    if runs.layout and not runs.layout.drawn:
        noisy = bool(replicates and replicates.average(y).noise)
        result.diagnostics["uncertainty"] = _over_levels(runs, ascending, noisy)
    if study.event:
        return _event(study, study.event, successes, at, result, y, ascending)
    low, high = values.min(), values.max()
    if is_constant(low, high):
        message = f"The output is {low:.12g} in every run, so no input affects it here."
        result.warnings.append(Notice("constant-output", message))
        return None
    # In a sweep many runs share the baseline's output, and the few that differ are the point.
    local = bool(runs.layout and runs.layout.local)
    if not (local and np.median(ascending) in (low, high)):
        _note_failure_code(result, ascending)
    if (transform := study.settings["transform"]) != "none":
        values = transformed(values, transform, result.name)
        ascending, y = np.sort(values), y.copy()
        y[known] = values
    if not (study.method.on_ranks or local):
        by_row = y if study.data.as_read else None
        result.warnings += filter(None, [heavy_tail_notice(ascending, by_row)])
    if replicates:
        return _replicated(result, runs, ran, replicates.average(y), study.settings)
    return Output(result, runs, y if runs.layout else values, int(ran.sum()))


def _note_failure_code(result: OutputResult, ascending: Array) -> None:
    if (code := failure_code(ascending)) is not None:
        result.diagnostics["failure_code"] = code
        result.warnings.append(failure_code_notice(ascending, code))


def _over_levels(runs: Runs, ascending: Array, noisy: bool) -> dict[str, Any] | None:
    """The output's distribution over a grid. None where the runs are not equally likely."""
    if not isinstance(runs.layout, GridLayout):
        return None
    weights = map(level_weights, runs.inputs, runs.layout.levels)
    if any(w is not None and np.ptp(w) > ROUNDING for w in weights):
        return None
    return describe(ascending) if noisy else describe_population(ascending)


def transformed(values: Array, transform: str, name: str) -> Array:
    """The known values of the output `name`, on the scale that is analysed."""
    if transform == "none":
        return values
    if transform == "log" and values.min() <= 0:
        raise InputError(
            f"{quoted(name)} has values of zero or less, so it has no logarithm. "
            "Use the rank transform."
        )
    return np.asarray(np.log(values) if transform == "log" else Ranks(values).quantiles())


def _event(
    study: Study,
    event: Event,
    successes: Successes,
    at: int,
    result: OutputResult,
    y: Array,
    ascending: Array,
) -> Output:
    """The indicator is taken of each run, before any mean. A transform only helps a surrogate."""
    ran, runs, replicates = successes.ran, successes.runs, study.data.replicates
    if event.limit is None:
        result.diagnostics["uncertainty"] = None
    else:
        _note_failure_code(result, ascending)
    chance = count_events(study, event, at, result, y[np.isfinite(y)])
    if replicates:
        output = _replicated(
            result, runs, ran, replicates.average(event.indicator(y)), study.settings
        )
    else:
        output = Output(
            result, runs, chance.shares[slice(None) if runs.layout else ran], int(ran.sum())
        )
    output.chance, means = chance, study.data.Y[at][ran]
    # Where replicates fall on both sides of the limit, their shares are fitted as they are.
    if not runs.layout and event.limit is not None and (event.indicator(means) == output.y).all():
        scaled = transformed(means, study.settings["transform"], result.name)
        output.runs = output.runs.with_margin(event.margin(means, scaled))
    return output


def _replicated(
    result: OutputResult, runs: Runs, ran: Array, averages: Averages, settings: Settings
) -> Output:
    rows = slice(None) if runs.layout else ran
    output = Output(result, runs, averages.means[rows], averages.runs)
    if is_constant(np.nanmin(output.y), np.nanmax(output.y)):
        raise InputError("The mean of the replicates is the same at every point.")
    if runs.layout and not runs.layout.drawn:
        output.runs = replace(runs, averages=averages)
    elif freedom(averages) >= LEAST_FREEDOM:
        output.noise = measured_noise(averages, runs.layout, settings)
        if _LEAST_UNIT < averages.unit < 1 / _LEAST_UNIT:
            output.runs = replace(runs, noise=averages.of_means()[rows] * averages.unit**2)
            output.runs.ranks = runs.ranks
    return output
