"""Put all the notices of a finished analysis into words."""

from collections.abc import Sequence
from dataclasses import replace

from gsalab.report.notices import said_once, worded
from gsalab.results.analysis import Analysis, Findings


def worded_result(analysis: Analysis) -> Analysis:
    """From what the pipeline gives, to what can be shown and stored."""
    outputs = [_worded(output) for output in analysis.outputs]
    return replace(
        analysis,
        warnings=list(dict.fromkeys(worded(analysis.warnings))),
        outputs=outputs,
        overall=analysis.overall and _worded_overall(analysis.overall, outputs),
    )


def _worded(findings: Findings) -> Findings:
    return replace(findings, warnings=worded(findings.warnings))


def _worded_overall(overall: Findings, outputs: Sequence[Findings]) -> Findings:
    """Its warnings begin with those of the outputs: each kind once, from the heaviest output."""
    weights, series = overall.diagnostics.weights, overall.diagnostics.series or []
    assert weights is not None
    # What is said of a time that hardly varies has no bearing on this answer.
    flat = {at for one in series for k, at in enumerate(one.outputs) if not one.varies[k]}
    by_weight = sorted(set(range(len(outputs))) - flat, key=lambda at: (-weights[at], at))
    notices = [(at, outputs[at].name, outputs[at].warnings) for at in by_weight]
    series = [replace(one, overall=one.overall and _worded(one.overall)) for one in series]
    return replace(
        overall,
        diagnostics=replace(overall.diagnostics, series=series),
        warnings=[*said_once(notices, len(outputs)), *worded(overall.warnings)],
    )
