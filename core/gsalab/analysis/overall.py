"""One answer for all the outputs, and one for each series among them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from gsalab.analysis.aggregation import Aggregation, Weights, sizes, weigh
from gsalab.analysis.checks.outcomes import worst_checks
from gsalab.analysis.questions.limit import passing
from gsalab.analysis.study import Study
from gsalab.analysis.verdicts import Judgement, judge
from gsalab.base.arrays import TINY
from gsalab.data.structure.series import is_logarithmic
from gsalab.methods.method import Estimation, Method
from gsalab.methods.registry import METHODS
from gsalab.results.analysis import (
    TRIVIAL_TIME,
    Diagnostics,
    Findings,
    Largest,
    SeriesFindings,
    WorstFit,
)
from gsalab.results.notices import Unworded
from gsalab.results.notices.analysis import NoCommonIndex, OutputsLeftOut
from gsalab.results.reported import Sweep
from gsalab.results.result import (
    INFLUENTIAL,
    NEGLIGIBLE,
    OVERALL,
    UNDECIDED,
    Index,
)
from gsalab.stats.intervals import FLOOR_ALPHA, Z_TWO_SIDED, ends, z_interval


def overall(study: Study, outputs: Sequence[Findings]) -> Findings:
    """From the findings of all the study's outputs, in their order."""
    weights = weigh(study, outputs)
    together = _together(study, outputs, weights, list(range(len(outputs))), OVERALL)
    whole = len(weights.series) == 1 and len(weights.series[0].outputs) == len(outputs)
    series = [
        SeriesFindings(
            name=one.name,
            axis=one.axis,
            times=one.times,
            outputs=one.outputs,
            sd=weights.sd[one.outputs],
            varies=weights.varies[one.outputs],
            overall=None if whole else _together(study, outputs, weights, one.outputs, one.name),
            passing=passing(study, one, outputs),
            logarithmic=is_logarithmic(one),
            trivial=[at for at in one.outputs if weights.trivial[at]] or None,
        )
        for one in weights.series
    ]
    shares = weights.share / (weights.share.sum() or 1.0)
    diagnostics = replace(together.diagnostics, weights=shares, series=series)
    return replace(together, diagnostics=diagnostics)


def _together(
    study: Study, outputs: Sequence[Findings], weights: Weights, among: list[int], name: str
) -> Findings:
    """Of the outputs at the positions `among`."""
    members = [at for at in among if outputs[at].indices and weights.share[at]]
    members.sort(key=lambda at: -weights.share[at])
    weighed = [outputs[at] for at in members]
    used = max(outputs[at].diagnostics.runs_used for at in among)
    heaviest = outputs[(members or among)[0]].diagnostics
    diagnostics = _of_the_runs(heaviest, used)
    indices = Aggregation(study, outputs, weights, members).indices() if members else {}
    if (method := _method(indices, weighed)) is None:
        reason = Unworded(NoCommonIndex(some_have_indices=bool(members)))
        return Findings(name=name, diagnostics=diagnostics, warnings=[reason])
    varying = [outputs[at] for at in among if weights.varies[at] and not weights.trivial[at]]
    trivial = [outputs[at] for at in among if weights.trivial[at]]
    computed = [output for output in varying if output.indices]
    left_out = tuple(output.name for output in varying if not output.indices)
    clears = not left_out and all(output.trust.can_clear for output in computed)
    exact = all(output.diagnostics.exact for output in weighed)
    groups, threshold = heaviest.groups or {}, study.settings.threshold
    estimation = Estimation(indices, supports_fixing=clears, groups=groups, exact=exact)
    judgement = judge(estimation, method, threshold, False, used)
    # A trivial time can still show an effect, unless it failed a check, and still forbids clearing.
    showing = [*computed, *filter(_failed_no_check, trivial)]
    verdicts = _verdicts(judgement, showing, computed if clears else [], threshold)
    settling = [judgement.trust.runs_to_settle, *(one.trust.runs_to_settle for one in computed)]
    kept = {label: why for one in computed for label, why in (one.trust.kept or {}).items()}
    for label in [label for label, said in verdicts.items() if said == NEGLIGIBLE]:
        if any(one.verdicts.get(label) != NEGLIGIBLE for one in trivial):
            verdicts[label], kept[label] = UNDECIDED, TRIVIAL_TIME
    to_settle = max(filter(None, settling), default=None)
    diagnostics = replace(
        _with_fit(diagnostics, weighed, weights.share[members].tolist(), computed),
        method=method.name,
        exact=exact,
        sweep=Sweep() if heaviest.sweep else None,  # each output has its own curves
        outputs=len(among),
        varying_outputs=len(varying) + len(trivial),
        largest=_largest(judgement.trust.index, list(verdicts), showing),
        noise_floor=judgement.noise_floor,
        trust=replace(
            judgement.trust,
            runs_to_settle=to_settle if UNDECIDED in verdicts.values() else None,
            checks=worst_checks(computed),
            kept={x: why for x, why in kept.items() if verdicts.get(x) == UNDECIDED} or None,
        ),
    )
    return Findings(
        name=name,
        indices=indices,
        verdicts=verdicts,
        diagnostics=diagnostics,
        warnings=[Unworded(OutputsLeftOut(left_out))] if left_out else [],
    )


def _failed_no_check(output: Findings) -> bool:
    return bool(output.indices) and all(c.passed is not False for c in output.trust.checks or [])


def _of_the_runs(of_output: Diagnostics, runs_used: int) -> Diagnostics:
    """The diagnostics that describe the runs, and so are the same for every output."""
    return Diagnostics(
        runs_used=runs_used,
        confidence=of_output.confidence,
        structure=of_output.structure,
        design=of_output.design,
        groups=of_output.groups,
        dependence=of_output.dependence,
        copula=of_output.copula,
        marginals=of_output.marginals,
        levels=of_output.levels,
    )


def _method(indices: dict[str, Index], outputs: Sequence[Findings]) -> Method | None:
    """Of the methods that the outputs took, the first that can judge these indices.

    A set of indices that all have values comes before one in which only some do.
    """
    methods = [METHODS[name] for name in dict.fromkeys(o.method for o in outputs)]
    known = {name for name, index in indices.items() if np.isfinite(index.value).any()}
    for enough in (all, any):
        for method in methods:
            for names in method.judged:
                if indices.keys() >= set(names) and enough(name in known for name in names):
                    return replace(method, judged=(names,))
    return None


def _verdicts(
    of_mean: Judgement,
    outputs: Sequence[Findings],
    clearing: Sequence[Findings],
    threshold: float | None,
) -> dict[str, str]:
    """Influential if so on the whole, or beyond doubt for one of the `outputs`.

    Negligible if so for all that are `clearing`, of which there must be some.
    """
    # Tests for any effect at all find one by chance in some output, and so in their mean too.
    # They have no threshold to protect them, so every pair of output and input counts as a test.
    tests = of_mean.trust.threshold == 0
    threshold = TINY if tests else threshold
    chances = len(outputs) * (len(of_mean.verdicts) if tests else 1)
    shown = set() if tests else _influential(of_mean.verdicts)
    for one in outputs:
        if _influential(one.verdicts) - shown:
            shown |= _beyond_doubt(one, chances, threshold)

    def verdict(label: str) -> str:
        if label in shown:
            return INFLUENTIAL
        everywhere = all(one.verdicts.get(label) == NEGLIGIBLE for one in clearing)
        return NEGLIGIBLE if clearing and everywhere else UNDECIDED

    return {label: verdict(label) for label in of_mean.verdicts}


def _beyond_doubt(output: Findings, tests: int, threshold: float | None) -> set[str]:
    """The inputs that stay influential when all tests share the error rate (Bonferroni)."""
    factor = float(special.ndtri(1 - ends()[0] / tests)) / z_interval()
    of_floor = float(special.ndtri(1 - FLOOR_ALPHA / 2 / tests)) / Z_TWO_SIDED

    def widened(index: Index) -> Index:
        margin = (factor - 1) * (index.high - index.low) / 2
        low, high = index.low - margin, index.high + margin
        floor = None if index.floor is None else index.floor * of_floor**2  # that of a square
        return replace(index, low=low, high=high, floor=floor)

    indices = {name: widened(output.indices[name]) for name in output.trust.judged}
    method = METHODS[output.method]
    verdicts = judge(Estimation(indices), method, threshold, False, 1).verdicts
    return _influential(verdicts) & _influential(output.verdicts)


def _influential(verdicts: dict[str, str]) -> set[str]:
    return {label for label, verdict in verdicts.items() if verdict == INFLUENTIAL}


def _largest(name: str, labels: list[str], outputs: Sequence[Findings]) -> dict[str, Largest]:
    """For each input, the output for which its index `name` is largest, and that index."""
    if not outputs:
        return {}
    each = np.array([sizes(output, name, labels)[:3] for output in outputs])
    best = np.nan_to_num(each[:, 0], nan=-np.inf).argmax(axis=0)
    largest = {}
    for column, (label, at) in enumerate(zip(labels, best, strict=True)):
        value, low, high = each[at, :, column].tolist()
        largest[label] = Largest(output=outputs[at].name, value=value, low=low, high=high)
    return largest


def _with_fit(
    diagnostics: Diagnostics,
    outputs: Sequence[Findings],
    shares: list[float],
    varying: Sequence[Findings],
) -> Diagnostics:
    """Add the surrogates' weighted mean fit and the worst, if every output that varies has one."""
    if not varying or any(output.diagnostics.unexplained is None for output in varying):
        return diagnostics

    def r2(output: Findings) -> float:
        return output.diagnostics.cross_validated_r2 or 0.0

    def unexplained(output: Findings) -> float:
        return 1.0 if output.diagnostics.unexplained is None else output.diagnostics.unexplained

    worst = min(varying, key=r2)
    return replace(
        diagnostics,
        cross_validated_r2=float(np.average([r2(one) for one in outputs], weights=shares)),
        unexplained=float(np.average([unexplained(one) for one in outputs], weights=shares)),
        worst_fit=WorstFit(output=worst.name, r2=r2(worst)),
    )
