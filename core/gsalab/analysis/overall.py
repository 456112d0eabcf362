"""One answer for all the outputs, and one for each series among them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from gsalab.analysis.aggregation import Aggregation, sizes
from gsalab.analysis.study import Study
from gsalab.analysis.verdicts import Judgement, judge
from gsalab.analysis.weights import Weights, weigh
from gsalab.base.arrays import TINY
from gsalab.base.wording import listing
from gsalab.data.dataset import Series
from gsalab.methods.method import Estimation, Method
from gsalab.methods.registry import METHODS
from gsalab.report.notices import said_once, worded
from gsalab.results.result import (
    INFLUENTIAL,
    NEGLIGIBLE,
    OVERALL,
    UNDECIDED,
    Index,
    Notice,
    OutputResult,
)
from gsalab.stats.intervals import Z95

# Diagnostics that describe the runs, and so are those of any output.
_OF_THE_RUNS = ("structure", "design", "groups", "dependence", "copula", "marginals", "levels")


def overall(study: Study, outputs: Sequence[OutputResult]) -> OutputResult:
    """From the results of all the study's outputs, in their order."""
    weights = weigh(study, outputs)
    found = _together(study, outputs, weights, list(range(len(outputs))), OVERALL)
    whole = len(weights.series) == 1 and len(weights.series[0].outputs) == len(outputs)
    total = weights.share.sum() or 1.0
    found.diagnostics["weights"] = weights.share / total
    found.diagnostics["series"] = [
        _of_series(
            series,
            weights,
            None if whole else _together(study, outputs, weights, series.outputs, series.name),
        )
        for series in weights.series
    ]
    # What is said of a time that hardly varies has no bearing on this answer.
    blank = {at for series in weights.series for at in series.outputs if not weights.varies[at]}
    by_weight = sorted(set(range(len(outputs))) - blank, key=lambda at: (-weights.share[at], at))
    notices = [(at, outputs[at].name, outputs[at].warnings) for at in by_weight]
    found.warnings[:] = [*said_once(notices, len(outputs)), *worded(found.warnings)]
    return found


def _of_series(series: Series, weights: Weights, own: OutputResult | None) -> dict[str, Any]:
    """`own` is its answer, unless the series is all the outputs."""
    return {
        **vars(series),
        "sd": weights.sd[series.outputs],
        "varies": weights.varies[series.outputs],
        "overall": own,
    }


def _together(
    study: Study, outputs: Sequence[OutputResult], weights: Weights, among: list[int], name: str
) -> OutputResult:
    members = [at for at in among if outputs[at].indices and weights.share[at]]
    members.sort(key=lambda at: -weights.share[at])
    used = max(outputs[at].diagnostics["runs_used"] for at in among)
    heaviest = outputs[(members or among)[0]].diagnostics
    found = OutputResult(name)
    found.diagnostics = {
        "runs_used": used,
        **{k: heaviest[k] for k in _OF_THE_RUNS if k in heaviest},
    }
    indices = Aggregation(study, outputs, weights, members).indices() if members else {}
    if (method := _method(indices, [outputs[at] for at in members])) is None:
        message = "The outputs have no index in common." if members else "No output has indices."
        found.warnings.append(Notice("not-computed", message))
        return found
    varying = [outputs[at] for at in among if weights.varies[at]]
    computed = [output for output in varying if output.indices]
    if unknown := [output.name for output in varying if not output.indices]:
        message = (
            f"This answer leaves out {listing(unknown, 4)}, for which no indices can be computed. "
            "So no input is called negligible."
        )
        found.warnings.append(Notice("outputs-left-out", message))
    trusts = [output.diagnostics["trust"] for output in computed]
    clears = not unknown and all(trust["can_clear"] for trust in trusts)
    exact = all(outputs[at].diagnostics.get("exact") for at in members)
    groups = heaviest.get("groups", {})
    estimation = Estimation(indices, supports_fixing=clears, groups=groups, exact=exact)
    judgement = judge(estimation, method, study.settings["threshold"], False, used)
    found.indices = indices
    found.verdicts = _verdicts(judgement, computed, clears, study.settings["threshold"])
    settling = [trust["runs_to_settle"] for trust in (vars(judgement.trust), *trusts)]
    to_settle = max(filter(None, settling), default=None)
    trust = replace(
        judgement.trust, runs_to_settle=to_settle if UNDECIDED in found.verdicts.values() else None
    )
    found.diagnostics |= {
        "method": method.name,
        **({"exact": True} if exact else {}),
        **({"sweep": {}} if "sweep" in heaviest else {}),  # each output has its own curves
        "outputs": len(among),
        "varying_outputs": len(varying),
        "largest": _largest(trust.index, list(found.verdicts), computed),
        **_fit([outputs[at] for at in members], weights.share[members].tolist(), computed),
        "noise_floor": judgement.noise_floor,
        "trust": dict(vars(trust)),
    }
    return found


def _method(indices: dict[str, Index], outputs: Sequence[OutputResult]) -> Method | None:
    """Of the methods that the outputs took, the first that can judge these indices.

    A set of indices that all have values comes before one in which only some do.
    """
    methods = [METHODS[name] for name in dict.fromkeys(o.diagnostics["method"] for o in outputs)]
    known = {name for name, index in indices.items() if np.isfinite(index.value).any()}
    for enough in (all, any):
        for method in methods:
            for names in method.judged:
                if indices.keys() >= set(names) and enough(name in known for name in names):
                    return replace(method, judged=(names,))
    return None


def _verdicts(
    of_mean: Judgement, outputs: Sequence[OutputResult], clears: bool, threshold: float | None
) -> dict[str, str]:
    """Influential if so on the whole, or beyond doubt for one output; negligible if so for all."""
    # Tests for any effect at all find one by chance in some output, and so in their mean too.
    # They have no threshold to protect them, so every pair of output and input counts as a test.
    tests = of_mean.trust.threshold == 0
    threshold = TINY if tests else threshold
    chances = len(outputs) * (len(of_mean.verdicts) if tests else 1)
    shown = {x for x, found in of_mean.verdicts.items() if found == INFLUENTIAL and not tests}
    for one in outputs:
        if any(found == INFLUENTIAL and x not in shown for x, found in one.verdicts.items()):
            shown |= _beyond_doubt(one, chances, threshold)

    def verdict(label: str) -> str:
        if label in shown:
            return INFLUENTIAL
        everywhere = all(one.verdicts.get(label) == NEGLIGIBLE for one in outputs)
        return NEGLIGIBLE if clears and everywhere else UNDECIDED

    return {label: verdict(label) for label in of_mean.verdicts}


def _beyond_doubt(output: OutputResult, tests: int, threshold: float | None) -> set[str]:
    """The inputs that stay influential when 5% of error is spread over all tests (Bonferroni)."""
    factor = float(special.ndtri(1 - 0.025 / tests)) / Z95

    def widened(index: Index) -> Index:
        margin = (factor - 1) * (index.high - index.low) / 2
        low, high = index.low - margin, index.high + margin
        floor = None if index.floor is None else index.floor * factor**2  # that of a square
        return replace(index, low=low, high=high, floor=floor)

    diagnostics = output.diagnostics
    indices = {name: widened(output.indices[name]) for name in diagnostics["trust"]["judged"]}
    method = METHODS[diagnostics["method"]]
    verdicts = judge(Estimation(indices), method, threshold, False, 1).verdicts
    return {
        label
        for label, verdict in verdicts.items()
        if verdict == output.verdicts[label] == INFLUENTIAL
    }


def _largest(name: str, labels: list[str], outputs: Sequence[OutputResult]) -> dict[str, Any]:
    """For each input, the output for which its index `name` is largest, and that index."""
    each = np.array([sizes(output, name, labels)[:3] for output in outputs])
    best = np.nan_to_num(each[:, 0], nan=-np.inf).argmax(axis=0) if outputs else []
    return {
        label: {
            "output": outputs[at].name,
            **dict(zip(("value", "low", "high"), each[at, :, column].tolist(), strict=True)),
        }
        for column, (label, at) in enumerate(zip(labels, best, strict=False))
    }


def _fit(
    outputs: Sequence[OutputResult], shares: list[float], varying: Sequence[OutputResult]
) -> dict[str, Any]:
    """The surrogates' weighted mean fit and the worst one, if every output that varies has one."""
    if not varying or any("unexplained" not in output.diagnostics for output in varying):
        return {}
    worst = min(varying, key=lambda output: output.diagnostics["cross_validated_r2"])
    means = {
        key: float(np.average([one.diagnostics.get(key, none) for one in outputs], weights=shares))
        for key, none in (("cross_validated_r2", 0.0), ("unexplained", 1.0))
    }
    return means | {
        "worst_fit": {"output": worst.name, "r2": worst.diagnostics["cross_validated_r2"]}
    }
