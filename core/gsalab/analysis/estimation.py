"""Estimate and judge some outputs, and write each one's diagnostics."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from gsalab.analysis.chance import for_event
from gsalab.analysis.checks.answer import Answer
from gsalab.analysis.checks.outcomes import check
from gsalab.analysis.details import with_details
from gsalab.analysis.examination import Draft, Output, Successes, examine, find_successes
from gsalab.analysis.hidden_noise import hidden_noise
from gsalab.analysis.noise import noise_notice
from gsalab.analysis.questions.question import Subject
from gsalab.analysis.questions.registry import QUESTIONS
from gsalab.analysis.study import Study
from gsalab.analysis.verdicts import judge
from gsalab.base import progress
from gsalab.base.errors import InputError
from gsalab.data.runs import Runs
from gsalab.methods.method import Estimation, Method
from gsalab.results.analysis import DependentPair, DesignUsed, Diagnostics, Findings, RowStructure
from gsalab.results.notices import Unworded
from gsalab.results.notices.analysis import GroupsIgnored, Refused, Unanswered
from gsalab.results.notices.data import PerhapsNoOutput
from gsalab.results.result import Index, Notice
from gsalab.stats.intervals import for_a_test

_MOST_STORED_PAIRS = 50
# The convergence study takes about twice as long as the analysis itself.
_BEFORE_DETAILS = 1 / 3


def analyse_outputs(
    study: Study, successes: Successes, positions: list[int], details: bool
) -> list[Findings]:
    """The findings of the outputs at `positions`, all of which have these `successes`."""
    details = details and not study.what_if  # they would show the runs, and not the what-if
    with progress.stage(0, _BEFORE_DETAILS if details or study.what_if else 1):
        drafts = _estimate(study, successes, positions)
    return [_finished(study, successes, draft, details) for draft in drafts]


def _finished(study: Study, successes: Successes, draft: Draft, details: bool) -> Findings:
    name, output = study.data.outputs[draft.at], draft.output
    findings = Findings(name=name, diagnostics=draft.diagnostics, warnings=draft.warnings)
    if output is None or output.estimation is None:
        return _with_answers(Subject(study, draft.at, findings, None), details)
    estimation, used = output.estimation, output.runs_used
    method = estimation.method or study.method
    if others := _in_subsamples(study, method, draft.at):
        estimation = _pooled(estimation, [o.estimation for o in others if o.estimation], method)
        used += sum(other.runs_used for other in others)
    used = min(used, study.runs_read)  # a run fills several points of a grid with unused settings
    if study.event:
        estimation = for_event(estimation, method)
    if not details:
        estimation = replace(estimation, reported=estimation.reported.without_charts())
    warnings = [*draft.warnings, *estimation.warnings, *_ignored_groups(method, output.runs)]
    judged = partial(
        judge,
        method=method,
        threshold=study.settings.threshold,
        dependent=successes.dependent,
        runs=used,
        searched=study.structure.searched,
        withheld=any(notice.code == PerhapsNoOutput.code for notice in study.data.notices),
    )
    unchecked, scale = judged(estimation), output.noise.scale if output.noise else 1.0
    tested = {name: for_a_test(index) for name, index in estimation.indices.items()}
    answer = Answer(
        name,
        output.runs,
        output.y,
        replace(estimation, indices=tested),
        method,
        unchecked.verdicts,
        successes.dependent,
        scale,
        output.averages,
    )
    outcomes = check(study, successes, answer, warnings)
    judgement = outcomes.applied(unchecked, partial(judged, estimation))
    diagnostics = replace(
        _with_estimation(draft.diagnostics, estimation, successes),
        runs_used=used,
        method=method.name,
        noise_floor=judgement.noise_floor,
        trust=judgement.trust,
    )
    findings = Findings(
        name=name,
        indices=estimation.indices,
        verdicts=judgement.verdicts,
        diagnostics=with_details(diagnostics, study, output, estimation)
        if details
        else diagnostics,
        warnings=[*warnings, *outcomes.warnings],
    )
    return _with_answers(Subject(study, draft.at, findings, estimation), details)


def _with_answers(subject: Subject, details: bool) -> Findings:
    """Where a question has no answer, only a user who asked it is told so."""
    findings = subject.findings
    for question in QUESTIONS.values():
        asked = question.is_asked(subject.study.settings)
        if asked or (details and question.in_details):
            try:
                findings = question.applied(replace(subject, findings=findings))
            except InputError as error:
                reasons = [Unworded(Unanswered(str(error)))] if asked else []
                at = len(findings.warnings) - (not findings.indices)  # the last says why not
                warnings = [*findings.warnings[:at], *reasons, *findings.warnings[at:]]
                findings = replace(findings, warnings=warnings)
    return findings


def _estimate(study: Study, successes: Successes, positions: list[int]) -> list[Draft]:
    """Examine the outputs at `positions`, and run the estimator on those that pass."""
    rows = study.structure
    structure = RowStructure(
        kind=rows.kind, points=rows.points, replicates=rows.replicates, sentence=rows.sentence
    )
    begun = Diagnostics(
        runs_used=int(successes.ran.sum()),
        confidence=study.settings.confidence,
        structure=structure,
    )
    drafts = [Draft(at, begun) for at in positions]
    for draft in drafts:
        try:
            draft.output = examine(study, successes, draft)
        except InputError as error:
            draft.warnings.append(Unworded(Refused(str(error))))
    ready = [(draft, draft.output) for draft in drafts if draft.output]
    # Each output has its own noise or margin, so such outputs cannot share a call.
    apart = study.data.replicates or study.event
    for batch in [[one] for one in ready] if apart else filter(None, [ready]):
        outputs = [output for _, output in batch]
        Y = np.array([output.y for output in outputs])
        try:
            estimations = study.method.estimate(outputs[0].runs, Y, study.options())
        except InputError as error:
            if error.field not in (None, "method"):  # an option is at fault, not this output
                raise
            for draft, _ in batch:
                draft.warnings.append(Unworded(Refused(str(error))))
            continue
        for output, estimation in zip(outputs, estimations, strict=True):
            method = estimation.method or study.method
            _take_out_noise(output, estimation, method, study.settings.seed)
    return drafts


def _take_out_noise(output: Output, estimation: Estimation, method: Method, seed: int) -> None:
    if estimation.runs_used:  # it counts rows, each of which may stand for several runs
        rows = int(np.isfinite(output.y).sum())
        output.runs_used = round(output.runs_used * estimation.runs_used / rows)
    if output.runs.averages and estimation.noise_share:
        notice = noise_notice(estimation.noise_share, by_replicates=True)
        estimation.warnings[:0] = filter(None, [notice])
    if output.noise is None and output.runs.layout:
        output.noise = hidden_noise(estimation, method, output.runs, output.y, seed)
    output.estimation = output.noise.corrected(estimation, method) if output.noise else estimation


def _in_subsamples(study: Study, method: Method, at: int) -> list[Output]:
    """The same output in the table's other subsamples, by the method that the first one took."""
    outputs = []
    for data in study.data.subsamples:
        data = replace(data, inputs=study.data.inputs, correlation=study.data.correlation)
        part = replace(study.handed_to(method), data=data)
        successes = find_successes(part, part.runs(), np.isnan(data.Y[at]))
        output = _estimate(part, successes, [at])[0].output
        outputs += [output] if output and output.estimation else []
    return outputs


def _pooled(first: Estimation, others: Sequence[Estimation], method: Method) -> Estimation:
    """The mean of the values and of each bound.

    The subsamples are not independent, so the intervals stay those of one: a mean of estimates
    varies no more than each of them does. An input is cleared only if every fit supports that.
    """
    indices = {}
    for name, index in first.indices.items():
        alike = [
            same
            for other in (first, *others)
            if (same := other.indices.get(name)) and list(same.labels) == list(index.labels)
        ]
        # A mean of tests would find an effect whenever any one of them did.
        indices[name] = _mean(alike) if method.kinds[name].ranks else index
    doubted = any(other.supports_fixing is False for other in others)
    return replace(first, indices=indices, supports_fixing=not doubted and first.supports_fixing)


def _mean(indices: list[Index]) -> Index:
    parts = [
        part for part in ("value", "low", "high", "floor") if getattr(indices[0], part) is not None
    ]
    means = {part: np.mean([getattr(index, part) for index in indices], axis=0) for part in parts}
    return replace(indices[0], **means)


def _ignored_groups(method: Method, runs: Runs) -> list[Notice]:
    if not runs.groups or runs.layout or method.groups:
        return []
    return [Unworded(GroupsIgnored(method.title, tuple(runs.groups)))]


def _with_estimation(
    diagnostics: Diagnostics, estimation: Estimation, successes: Successes
) -> Diagnostics:
    """Add what the estimator reports, and what it was given: the design and dependent pairs."""
    layout, names, design = successes.runs.layout, successes.runs.names, None
    if layout:
        factors = len(set(map(tuple, layout.factors)))
        design = DesignUsed(name=layout.design, n=layout.blocks, factors=factors)
    pairs = [
        DependentPair(
            inputs=[names[pair.first], names[pair.second]],
            spearman=pair.spearman,
            strength=pair.strength,
        )
        for pair in successes.dependent_pairs[:_MOST_STORED_PAIRS]
    ]
    return replace(
        diagnostics.updated(estimation.reported),
        cross_validated_r2=estimation.cross_validated_r2,
        supports_fixing=estimation.supports_fixing,
        noise_share=estimation.noise_share,
        exact=bool(estimation.exact),
        design=design,
        groups=estimation.groups or None,
        dependence=pairs or None,
    )
