"""Check the runs and one output, and prepare its values: transform or threshold, then average."""

from dataclasses import dataclass, field, replace

import numpy as np

from gsalab.analysis.chance import Chance, check_chance, event_asked, find_chance
from gsalab.analysis.noise import LEAST_FREEDOM, Noise, freedom, is_typical, measured_noise
from gsalab.analysis.small_chance import is_small, small_chance
from gsalab.analysis.study import Study
from gsalab.analysis.uncertainty import describe, describe_population, find_draws
from gsalab.base.arrays import Array, is_constant
from gsalab.base.errors import InputError
from gsalab.base.limits import MIN_RUNS
from gsalab.base.options import Settings
from gsalab.base.wording import quoted
from gsalab.data.dataset import Dataset, constant_notice
from gsalab.data.dependence.pairs import Dependence, Pair, dependence_notice, repeated_values_notice
from gsalab.data.event import FAILED, SPEC, Event, Missed
from gsalab.data.outputs import (
    code_facts,
    failure_code,
    failure_notice,
    heavy_tail_notice,
    varies_by_rounding,
    written_code,
)
from gsalab.data.replicates import Averages
from gsalab.data.runs import Runs
from gsalab.data.structure.grid import find_gaps
from gsalab.designs.layouts import CurveLayout, MorrisLayout, owners
from gsalab.designs.planned import GridLayout
from gsalab.methods.method import Estimation, Method
from gsalab.results.analysis import Diagnostics, Uncertainty
from gsalab.results.notices import Unworded
from gsalab.results.notices.analysis import ConstantOutput, SmallSample, UnevenNoise
from gsalab.results.result import Notice
from gsalab.stats.ranks import Ranks

# A design's inputs are tested for dependence on at most this many of its base rows.
_MOST_TESTED_BLOCKS = 2000
# The square of an output's range must neither overflow nor underflow.
_LEAST_UNIT = 1e-150


@dataclass
class Successes:
    """The runs that succeeded, and the checks on their inputs, for outputs that failed alike.

    `ran` marks the rows that have an output. `runs` holds those rows alone for a given-data
    method, and the whole design for a design's method. `refusal` says why they cannot be analysed.
    """

    ran: Array
    runs: Runs
    failure: Notice | None = None
    refusal: str | None = None
    dependent: bool = False
    dependent_pairs: list[Pair] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)


def find_successes(study: Study, runs: Runs, failed: Array) -> Successes:
    successes = Successes(~failed, runs)
    if study.chosen:  # the checks are those of a sample
        return successes
    if failed.any():
        successes.failure = failure_notice(runs, failed)
        if not study.method.designs:
            _leave_out_failures(successes)
    if isinstance(study.layout, GridLayout) and (
        gaps := find_gaps(study.data, study.layout, failed)
    ):
        if successes.refusal and successes.ran.any():
            successes.refusal = f"{gaps.advice} {successes.refusal}"
        elif not successes.refusal:
            successes.notices.append(Unworded(gaps))
    if not successes.refusal:
        successes.notices += _small_sample(study.method, successes.runs)
        _check_dependence(successes, study)
    return successes


def _leave_out_failures(successes: Successes) -> None:
    if successes.ran.sum() < MIN_RUNS:
        successes.refusal = (
            f"Only {successes.ran.sum()} of {len(successes.ran):,} runs have an output, and at "
            f"least {MIN_RUNS} are needed. Make more runs, or check the column."
        )
        return
    runs = successes.runs.subset(successes.ran)
    constant = is_constant(runs.X.min(axis=0), runs.X.max(axis=0))
    if constant.all():
        successes.refusal = "No input varies among the runs that have an output. Make more runs."
    elif constant.any():
        variables = [runs.inputs[at] for at in np.flatnonzero(constant)]
        successes.notices.append(constant_notice(variables, among_successes=True))
        runs = runs.columns(np.flatnonzero(~constant))
    successes.runs = runs


def _small_sample(method: Method, runs: Runs) -> list[Notice]:
    size, least = runs.layout.blocks if runs.layout else runs.n, method.least(runs.d)
    if size >= least:
        return []
    advised, of_design = method.advised(runs.d), runs.layout is not None
    return [Unworded(SmallSample(method.title, runs.d, size, least, advised, of_design))]


def _check_dependence(successes: Successes, study: Study) -> None:
    runs, layout = successes.runs, successes.runs.layout
    if isinstance(layout, MorrisLayout | CurveLayout) or (layout and not layout.drawn):
        successes.dependent = isinstance(layout, MorrisLayout) and layout.correlated
        return
    dependence: Dependence
    if layout:
        base = np.arange(runs.n)[layout.plain_rows()][: min(layout.blocks, _MOST_TESTED_BLOCKS)]
        dependence = runs.subset(base).dependence.across(owners(layout.factors))
    else:
        dependence = runs.dependence
        warned = any(notice.code == "structured-design" for notice in study.data.notices)
        if not (warned or study.layout):
            successes.notices += filter(None, [repeated_values_notice(runs.ranks, runs.names)])
    if dependence:
        successes.dependent, successes.dependent_pairs = True, dependence.pairs
        successes.notices.append(
            dependence_notice(dependence, runs.names, assumed_away=bool(layout))
        )


@dataclass
class Output:
    """The values `y` of one output that the estimator gets, and what it made of them."""

    runs: Runs
    y: Array
    runs_used: int
    averages: Averages | None = None
    noise: Noise | None = None
    estimation: Estimation | None = None


@dataclass
class Draft:
    """What is known so far of the output at position `at`. It is kept if the output is refused."""

    at: int
    diagnostics: Diagnostics
    warnings: list[Notice] = field(default_factory=list)
    output: Output | None = None


def examine(study: Study, successes: Successes, draft: Draft) -> Output | None:
    """Describe the output, and prepare its values for the estimator. None if it needs none."""
    ran, runs, replicates = successes.ran, successes.runs, study.data.replicates
    if successes.refusal or not ran.any():
        raise InputError(successes.refusal or "No run has an output. Check the column.")
    at = draft.at
    if study.chosen:
        draft.diagnostics = replace(draft.diagnostics, uncertainty=None)
        _note_failure_code(study.data, draft, np.sort(study.data.Y[at][ran]))
        _add_small_chance(study, draft, None)
        return None
    y = replicates.values[at] if replicates else study.data.Y[at]
    known = np.isfinite(y) if replicates else ran
    values = y if known.all() else y[known]
    fair = runs.layout.plain_rows() if runs.layout else slice(None)
    shown = np.arange(len(ran))[slice(None) if fair is None else fair]
    if not ran.all():
        shown = shown[ran[shown]] if ran[shown].any() else np.flatnonzero(ran)
    ascending = replicates.rows(shown).average(y).ascending() if replicates else np.sort(y[shown])
    uncertainty = None if fair is None else describe(ascending, len(shown))
    if runs.layout and not runs.layout.drawn:
        noisy = bool(replicates and replicates.average(y).noise)
        uncertainty = _over_levels(runs, study.data.Y[at], ascending if noisy else None)
    draft.diagnostics = replace(draft.diagnostics, uncertainty=uncertainty)
    if study.event:
        return _event(study, study.event, successes, draft, y, ascending)
    low, high = values.min(), values.max()
    if is_constant(low, high):
        draft.warnings.append(Unworded(ConstantOutput(float(low))))
        return None
    if varies_by_rounding(np.sort(values) if is_constant(*ascending[[0, -1]]) else ascending):
        middle = 0.0 if low <= 0 <= high else float(np.median(ascending))
        draft.warnings.append(Unworded(ConstantOutput(middle, by_rounding=True)))
        return None
    # In a sweep many runs share the baseline's output, and the few that differ are the point.
    local = bool(runs.layout and runs.layout.local)
    if not (local and np.median(ascending) in (low, high)):
        _note_failure_code(study.data, draft, ascending)
    if (transform := study.settings.transform) != "none":
        values = transformed(values, transform, study.data.outputs[at])
        ascending, y = np.sort(values), y.copy()
        y[known] = values
    if not (study.method.on_ranks or local):
        by_row = y if study.data.as_read else None
        draft.warnings += filter(None, [heavy_tail_notice(ascending, by_row)])
    if replicates:
        return _replicated(runs, ran, replicates.average(y), study.options())
    return Output(runs, y if runs.layout else values, int(ran.sum()))


def _note_failure_code(data: Dataset, draft: Draft, ascending: Array) -> None:
    """`ascending` are the outputs of a fair sample, but a code may stand in any run."""
    if data.raw and data.raw.outputs == data.outputs:  # scenarios may have become outputs
        data = data.raw
    y = (data.replicates.values if data.replicates else data.Y)[draft.at]
    if (code := failure_code(ascending) or written_code(y)) is not None:
        draft.diagnostics = replace(draft.diagnostics, failure_code=code)
        draft.warnings.append(Unworded(code_facts(y, code, data.as_read)))


def _over_levels(runs: Runs, means: Array, noisy_runs: Array | None) -> Uncertainty | None:
    """The output's distribution over a grid. None for noisy runs that are not equally likely."""
    if (cells := find_draws(runs.layout, runs.inputs, np.isfinite(means))) is None:
        return None
    if noisy_runs is None:
        return describe_population(means[cells.rows], cells.weights)
    return describe(noisy_runs) if cells.weights is None else None


def transformed(values: Array, transform: str, name: str) -> Array:
    """The known values of the output `name`, on the scale that is analysed."""
    if transform == "none":
        return values
    if transform == "log" and values.min() <= 0:
        advice = "Use the rank transform."
        if (code := failure_code(np.sort(values))) is not None and code < 0:
            advice = f"If {code:.10g} marks a failed run, list it as a missing value."
        raise InputError(
            f"{quoted(name)} has values of zero or less, so it has no logarithm. {advice}"
        )
    return np.asarray(np.log(values) if transform == "log" else Ranks(values).quantiles())


def _event(
    study: Study,
    event: Event,
    successes: Successes,
    draft: Draft,
    y: Array,
    ascending: Array,
) -> Output | None:
    """The indicator is taken of each run, before any mean. A transform only helps a surrogate."""
    ran, runs, replicates = successes.ran, successes.runs, study.data.replicates
    if event.kind in (FAILED, SPEC):
        draft.diagnostics = replace(draft.diagnostics, uncertainty=None)
    else:
        _note_failure_code(study.data, draft, ascending)
    at = draft.at
    chance = find_chance(study, event, at)
    if is_small(study, chance) and not is_constant(np.nanmin(y), np.nanmax(y)):
        _add_small_chance(study, draft, chance)
        return None
    draft.diagnostics = draft.diagnostics.updated(event_asked(study, event, at, chance))
    draft.warnings += check_chance(study, event, at, chance, y[np.isfinite(y)])
    if replicates:
        output = _replicated(runs, ran, replicates.average(event.indicator(y)), study.options())
    else:
        output = Output(runs, chance.shares[slice(None) if runs.layout else ran], int(ran.sum()))
    means = study.data.Y[at][ran]
    # A further subsample has other rows than the margins, and only the worst of them.
    if (
        isinstance(event, Missed)
        and event.margins.X is study.data.X
        and not (replicates or runs.layout)
    ):
        return replace(output, runs=output.runs.with_margin(-event.margins.Y[:, ran].T))
    # Where replicates fall on both sides of the limit, their shares are fitted as they are.
    if not runs.layout and event.limit is not None and (event.indicator(means) == output.y).all():
        scaled = transformed(means, study.settings.transform, study.data.outputs[at])
        output.runs = output.runs.with_margin(event.margin(means, scaled))
    return output


def _add_small_chance(study: Study, draft: Draft, count: Chance | None) -> None:
    answer, notices = small_chance(study, draft.at, count)
    draft.diagnostics = draft.diagnostics.updated(answer)
    draft.warnings += notices


def _replicated(runs: Runs, ran: Array, averages: Averages, settings: Settings) -> Output:
    """The means of the replicates as the values to analyse, with the noise that they measure."""
    rows = slice(None) if runs.layout else ran
    output = Output(runs, averages.means[rows], averages.runs, averages)
    if is_constant(np.nanmin(output.y), np.nanmax(output.y)):
        raise InputError("The mean of the replicates is the same at every point.")
    if runs.layout and not runs.layout.drawn:
        output.runs = replace(runs, averages=averages)
    elif not runs.layout and not is_typical(averages, runs.X):
        output.noise = Noise(notice=Unworded(UnevenNoise(int((averages.counts > 1).sum()))))
    elif freedom(averages) >= LEAST_FREEDOM:
        output.noise = measured_noise(averages, runs.layout, settings)
        if _LEAST_UNIT < averages.unit < 1 / _LEAST_UNIT:
            output.runs = replace(runs, noise=averages.of_means()[rows] * averages.unit**2)
            output.runs.ranks = runs.ranks
    return output
