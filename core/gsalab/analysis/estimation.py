"""Estimate and judge some outputs, and write each one's diagnostics."""

from dataclasses import replace
from typing import Any

import numpy as np

from gsalab.analysis import details as extras
from gsalab.analysis.events import for_event, where_it_happens
from gsalab.analysis.examination import Output, examine
from gsalab.analysis.hidden_noise import hidden_noise
from gsalab.analysis.noise import REPLICATES_DIFFER, noise_notice
from gsalab.analysis.simdec import Decomposable
from gsalab.analysis.study import Study
from gsalab.analysis.subsamples import pooled
from gsalab.analysis.successes import Successes, find_successes
from gsalab.analysis.verdicts import Judgement, judge
from gsalab.base import progress
from gsalab.base.errors import InputError
from gsalab.base.options import Settings, resolve
from gsalab.base.wording import listing, quoted
from gsalab.data.runs import Runs
from gsalab.methods.method import Estimation, Method
from gsalab.results.result import Notice, OutputResult, plain

_MOST_STORED_PAIRS = 50
# The convergence study takes about twice as long as the analysis itself.
_BEFORE_DETAILS = 1 / 3


def analyse_outputs(
    study: Study, successes: Successes, positions: list[int], details: bool
) -> list[OutputResult]:
    """The results of the outputs at `positions`, all of which have these `successes`."""
    settings = {**study.settings, "details": details}
    with progress.stage(0, _BEFORE_DETAILS if details else 1):
        results, outputs = _estimate(study, successes, positions, settings)
    for at, output in outputs.items():
        if (estimation := output.estimation) is None:
            continue
        result, method, used = output.result, estimation.method or study.method, output.runs_used
        if others := _in_subsamples(study, method, at):
            estimation = pooled(
                estimation, [other.estimation for other in others if other.estimation], method
            )
            used += sum(other.runs_used for other in others)
        if output.chance:
            estimation = for_event(estimation, method)
        judgement = judge(estimation, method, settings["threshold"], successes.dependent, used)
        result.indices, result.verdicts = estimation.indices, judgement.verdicts
        result.warnings += [*estimation.warnings, *_ignored_groups(method, output.runs)]
        result.diagnostics |= _diagnostics(estimation, method, successes, judgement, used)
        if output.chance:
            result.diagnostics |= where_it_happens(study, output.chance, judgement.trust.ranking)
        if details or "simdec" in settings:
            _add_simdec(study, at, result)
        if details:
            result.diagnostics |= extras.collect(
                estimation,
                method,
                judgement.trust,
                output.runs,
                output.y,
                used,
                settings,
                output.noise,
            )
    return results


def _add_simdec(study: Study, at: int, result: OutputResult) -> None:
    """Where there is no histogram to colour, only a user who asked for it is told so."""
    runs, choice = Decomposable(study.data, study.layout, study.event), study.settings.get("simdec")
    try:
        result.diagnostics["simdec"] = runs.decompose(
            at, plain(replace(result, warnings=[])), choice or {}
        )
    except InputError as error:
        result.warnings += [] if choice is None else [Notice("not-computed", str(error))]


def _estimate(
    study: Study, successes: Successes, positions: list[int], settings: Settings
) -> tuple[list[OutputResult], dict[int, Output]]:
    """A result for each position, begun; and by position, the outputs that could be examined."""
    results, outputs = [], {}
    for at in positions:
        result = OutputResult(study.data.outputs[at])
        result.diagnostics["runs_used"] = int(successes.ran.sum())
        result.diagnostics["structure"] = study.structure.stored()
        results.append(result)
        try:
            if output := examine(study, successes, at, result):
                outputs[at] = output
        except InputError as error:
            result.warnings.append(Notice("refused", str(error)))
    # Each output has its own noise or margin, so such outputs cannot share a call.
    apart = study.data.replicates or study.event
    ready = list(outputs.values())
    for batch in [[one] for one in ready] if apart else filter(None, [ready]):
        try:
            found = study.method.estimate(batch[0].runs, np.array([o.y for o in batch]), settings)
        except InputError as error:
            if error.field not in (None, "method"):  # an option is at fault, not this output
                raise
            for output in batch:
                output.result.warnings.append(Notice("refused", str(error)))
            continue
        for output, estimation in zip(batch, found, strict=True):
            _take_out_noise(output, estimation, estimation.method or study.method, settings["seed"])
    return results, outputs


def _take_out_noise(output: Output, estimation: Estimation, method: Method, seed: int) -> None:
    if estimation.runs_used:  # it counts rows, each of which may stand for several runs
        rows = int(np.isfinite(output.y).sum())
        output.runs_used = round(output.runs_used * estimation.runs_used / rows)
    if output.runs.averages and estimation.noise_share:
        notice = noise_notice(estimation.noise_share, REPLICATES_DIFFER)
        estimation.warnings[:0] = filter(None, [notice])
    if output.noise is None and output.runs.layout:
        output.noise = hidden_noise(estimation, method, output.runs, output.y, seed)
    output.estimation = output.noise.corrected(estimation, method) if output.noise else estimation


def _in_subsamples(study: Study, method: Method, at: int) -> list[Output]:
    """The same output in the table's other subsamples, by the method that the first one took."""
    found = []
    for data in study.data.subsamples:
        data = replace(data, inputs=study.data.inputs, correlation=study.data.correlation)
        part = replace(study, data=data, method=method)
        successes = find_successes(part, part.runs(), np.isnan(data.Y[at]))
        settings = resolve(method.options, {}, method.name) | study.settings | {"details": False}
        output = _estimate(part, successes, [at], settings)[1].get(at)
        found += [output] if output and output.estimation else []
    return found


def _ignored_groups(method: Method, runs: Runs) -> list[Notice]:
    if not runs.groups or runs.layout or method.groups:
        return []
    message = (
        f"{method.title} gives no indices of groups, so the members of "
        f"{listing(map(quoted, runs.groups))} were analysed one by one. For the groups, use a "
        "surrogate such as polynomial chaos, or a Sobol' design made with them."
    )
    return [Notice("not-computed", message)]


def _diagnostics(
    estimation: Estimation, method: Method, successes: Successes, judgement: Judgement, used: int
) -> dict[str, Any]:
    """The typed facts in the stored format. What does not apply is left out."""
    layout, names = successes.runs.layout, successes.runs.names
    found = {
        "runs_used": used,
        "method": method.name,
        "cross_validated_r2": estimation.cross_validated_r2,
        "supports_fixing": estimation.supports_fixing,
        **estimation.reported,
        "noise_share": estimation.noise_share,
        "exact": estimation.exact or None,
        "design": layout
        and {
            "name": layout.design,
            "n": layout.blocks,
            "factors": len(set(map(tuple, layout.factors))),
        },
        "groups": estimation.groups or None,
        "dependence": [
            {
                "inputs": [names[pair.first], names[pair.second]],
                "spearman": pair.spearman,
                "strength": pair.strength,
            }
            for pair in successes.dependent_pairs[:_MOST_STORED_PAIRS]
        ]
        or None,
        "noise_floor": judgement.noise_floor,
        "trust": dict(vars(judgement.trust)),
    }
    return {key: value for key, value in found.items() if value is not None}
