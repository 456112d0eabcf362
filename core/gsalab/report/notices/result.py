"""Put the notices and checks of a finished analysis into words, and store how far to trust it."""

from collections.abc import Sequence
from dataclasses import replace

from gsalab.report.cautions import cautions
from gsalab.report.notices import said_once, warnings_of, worded
from gsalab.report.notices.wording import words
from gsalab.report.trust import STORED_LEVELS, assess
from gsalab.results.analysis import Analysis, Findings, Trust


def worded_result(analysis: Analysis) -> Analysis:
    """From what the pipeline gives, to what can be shown and stored."""
    outputs = [_worded(output) for output in analysis.outputs]
    result = replace(
        analysis,
        warnings=list(dict.fromkeys(worded(analysis.warnings))),
        outputs=outputs,
        overall=analysis.overall and _worded_overall(analysis.overall, outputs),
    )
    return replace(
        result,
        outputs=[_with_level(result, output) for output in outputs],
        overall=result.overall and _with_level(result, result.overall),
    )


def _with_level(result: Analysis, findings: Findings) -> Findings:
    """Also for each series within the answer for all outputs."""
    diagnostics = findings.diagnostics
    has_figures = diagnostics.small_chance or "what_if" in diagnostics.answers
    if trust := diagnostics.trust or (_without_verdicts() if has_figures else None):
        causes = cautions(warnings_of(result, findings), result, findings)
        level = STORED_LEVELS[assess(findings, causes).level]
        diagnostics = replace(diagnostics, trust=replace(trust, level=level))
    series = diagnostics.series and [
        replace(one, overall=one.overall and _with_level(result, one.overall))
        for one in diagnostics.series
    ]
    return replace(findings, diagnostics=replace(diagnostics, series=series))


def _without_verdicts() -> Trust:
    """A small chance has a level of trust, but no index to judge the inputs by."""
    return Trust(
        index="",
        judged=[],
        threshold=0.0,
        can_clear=False,
        ranking=[],
        ranking_settled=False,
        close_pairs=[],
        runs_to_halve=None,
        runs_to_settle=None,
        checks=[],
    )


def _worded(findings: Findings) -> Findings:
    diagnostics = findings.diagnostics
    if (trust := diagnostics.trust) and trust.checks:
        checks = [
            replace(one, sentence=words(one.evidence), evidence=None) if one.evidence else one
            for one in trust.checks
        ]
        diagnostics = replace(diagnostics, trust=replace(trust, checks=checks))
    return replace(findings, diagnostics=diagnostics, warnings=worded(findings.warnings))


def _worded_overall(overall: Findings, outputs: Sequence[Findings]) -> Findings:
    """Its warnings begin with those of the outputs: each kind once, from the heaviest output."""
    overall = _worded(overall)
    weights, series = overall.diagnostics.weights, overall.diagnostics.series or []
    assert weights is not None
    # What is said of a time that hardly varies, or is trivial, has no bearing on this answer.
    flat = {at for one in series for k, at in enumerate(one.outputs) if not one.varies[k]}
    flat |= {at for one in series for at in one.trivial or ()}
    by_weight = sorted(set(range(len(outputs))) - flat, key=lambda at: (-weights[at], at))
    notices = [(at, outputs[at].name, outputs[at].warnings) for at in by_weight]
    series = [replace(one, overall=one.overall and _worded(one.overall)) for one in series]
    return replace(
        overall,
        diagnostics=replace(overall.diagnostics, series=series),
        warnings=[*said_once(notices, len(outputs)), *overall.warnings],
    )
